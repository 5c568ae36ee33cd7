"""A first look at the curves: whether they can be fitted at all, and of what kind they may be."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Study
from fitkit._kinetics.words import runs_named
from fitkit._messages import Message, Option
from fitkit.errors import InputError
from fitkit.fitting import _priors as priors
from fitkit.fitting._points import Points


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


def fittable(study: Study) -> Study:
    """Without the runs that have no reading after time zero. Refuses a study that holds no rate at all."""
    file = ", ".join(entry.name for entry in study.provenance.inputs[:3]) or None
    empty = [run for series in study.series for run in series.runs if not np.any(readings(run)[0] > 0)]
    kept = (replace(each, runs=tuple(run for run in each.runs if run not in empty)) for each in study.series)
    series = tuple(each for each in kept if each.runs)
    if not series:
        raise InputError(
            f"run '{empty[0].name}' has no reading after time zero",
            "Add readings, or remove the run.",
            file=file,
        )
    if not study.layer:  # which may well fall, as its scale flakes off
        _require_a_rise([run for each in series for run in each.runs], file)
    if not empty:
        return study
    skipped = (f"run '{run.name}': no reading after time zero" for run in empty)
    warning = f"Left out, for want of a reading after time zero: {runs_named(run.name for run in empty)}."
    before = study.provenance
    provenance = replace(before, skipped=(*before.skipped, *skipped), warnings=(*before.warnings, warning))
    return replace(study, series=series, provenance=provenance)


def _require_a_rise(runs: Sequence[Run], file: str | None) -> None:
    directions = [direction(readings(run)[1]) for run in runs]
    # Among several runs, a flat one still bounds the rate.
    if max(directions) > 0 or (max(directions) == 0 and len(runs) > 1):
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


def kinds_of_curve(runs: Sequence[Points]) -> list[str]:
    """What the curves may be, for the models that are tried only where they are `called_for`."""
    early, middle, late = np.array([_times_to_quarters(points.grouped) for points in runs]).T
    kinds = {
        "a root of time": np.median(late / early) > priors.ROOT_OF_TIME_FROM,
        "a rising rate": np.median(middle / early) < priors.RISING_RATE_BELOW,
    }
    return [kind for kind, is_possible in kinds.items() if is_possible]


def _times_to_quarters(points: Points) -> Array:
    """Before the first reading the curve is taken to rise as √t, which is the most that it might."""
    later = points.time > 0
    times, levels = np.append(0.0, points.time[later]), np.append(0.0, np.maximum(points.rising[later], 1e-9))
    wanted = points.top * np.array([0.25, 0.5, 0.75])
    return np.where(
        wanted < levels[1], times[1] * (wanted / levels[1]) ** 2, np.interp(wanted, levels, times)
    )
