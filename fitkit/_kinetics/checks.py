"""Curves that cannot be fitted at all."""

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Study
from fitkit._messages import Message, Option
from fitkit.errors import InputError


def readings(run: Run) -> tuple[Array, Array]:
    """The times from the start of the reaction, and the conversions, that are to be fitted."""
    return run.time[run.used] - run.start, run.conversion[run.used]


def direction(conversion: Array) -> int:
    """1 for a curve that rises, −1 for one that falls, and 0 for one that is flat within its scatter."""
    if conversion.size == 1:
        return int(conversion[0] > 0)
    order = np.linspace(-0.5, 0.5, conversion.size)
    rise = order @ conversion / (order @ order)
    misses = conversion - conversion.mean() - rise * order
    stderr = np.sqrt(misses @ misses / max(conversion.size - 2, 1) / (order @ order))
    if np.ptp(conversion) > 0.25 and conversion[0] == conversion.min():
        return 1
    if abs(rise) <= 0.01 * np.abs(conversion).max() or abs(rise) < min(3 * stderr, 0.1):
        return 0
    return int(np.sign(rise))


def require_curves(study: Study) -> None:
    runs = [run for series in study.series for run in series.runs]
    file = ", ".join(entry.name for entry in study.provenance.inputs[:3]) or None
    for run in runs:
        if not np.any(readings(run)[0] > 0):
            raise InputError(
                f"run '{run.name}' has no reading after time zero",
                "Add readings, or remove the run.",
                file=file,
            )
    directions = [direction(readings(run)[1]) for run in runs]
    if max(directions) > 0:
        return
    if min(directions) < 0:
        raise InputError(
            "conversion falls with time",
            Message(
                "If the column is the fraction left, give 1 minus it; if it is another quantity,"
                " name its role with ",
                Option("columns"),
                ".",
            ),
            file=file,
        )
    level = np.mean(readings(runs[0])[1])
    raise InputError(
        f"the curve is flat: conversion stays near {level:.0%}, so it holds no rate",
        "Check the conversion column; if it is right, "
        + ("sample earlier." if level > 0.1 else "run longer."),
        file=file,
    )
