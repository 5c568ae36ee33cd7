"""Telling a layer that grows without limit from a solid that is used up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Layer, Series
from fitkit._messages import Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.reader import Reader
from fitkit._reading.runs.choices import Member
from fitkit._reading.runs.hold import STEADY, find_holds, reacting_hold
from fitkit._reading.runs.split import Piece
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.role_match import CHOSEN


def mark_layers(members: Sequence[Member], reader: Reader) -> bool:
    """Whether the study is of layers. Its curves then have that role, and otherwise none has."""
    pieces = [member.piece for member in members]
    curves = list(dict.fromkeys(piece.curve for piece in pieces))
    is_layer = "full_conversion" not in reader.options and _are_layers(curves, pieces)
    for curve in curves:
        if is_layer or curve.response.role == "layer":
            curve.response = replace(curve.response, role="layer" if is_layer else "signal")
    if is_layer:
        reader.log.assume(
            Message(
                f"'{curves[0].column.title}' is a layer that grows with no end; ",
                Option("full_conversion"),
                " gives it one.",
            )
        )
    return is_layer


def _are_layers(curves: Sequence[Curve], pieces: Sequence[Piece]) -> bool:
    kinds = {(curve.axis.role, curve.response.dimension) for curve in curves}
    if kinds not in ({("time", "mass per area")}, {("time", "length")}, {("time", None)}):
        return False
    records = [each for each in map(_readings, pieces) if each[0].size]
    if not (all(curve.response.role in ("layer", "mass_change") for curve in curves) and records):
        return False
    if not all(map(_is_held, pieces)) or max(values.max() for _, values in records) <= 0:
        return False
    if all(curve.response.role == "layer" and curve.column.heading.rank == CHOSEN for curve in curves):
        return True
    if any(
        curve.column.heading.rank == CHOSEN or words.LOSS.search(words.fold(curve.column.header))
        for curve in curves
    ):
        return False
    if curves[0].response.dimension is None:  # with no unit to go by, only a scale that flakes off is sure
        return any(_loses_its_gain(values) for _, values in records)
    return not all(_has_levelled_off(*each) for each in records)


def _readings(piece: Piece) -> tuple[Array, Array]:
    time, values = piece.curve.axis.values[piece.rows], piece.curve.response.values[piece.rows]
    order = np.argsort(time, kind="stable")
    order = order[np.isfinite(values[order])]
    return time[order], values[order]


def _is_held(piece: Piece) -> bool:
    """Whether it grows at one temperature, for the most part."""
    curve = piece.curve
    if "temperature" not in curve.in_columns or "temperature" in curve.overrides:
        return True
    columns = curve.axis, curve.conditions["temperature"], curve.response
    logged = np.array([each.values[piece.rows] for each in columns])
    time, temperature, values = logged[:, np.isfinite(logged).all(0)]
    if not time.size or np.ptp(temperature) <= STEADY:
        return True
    hold = reacting_hold(find_holds(time, temperature), values)
    return hold is not None and bool(np.ptp(values[hold.first : hold.end]) > np.ptp(values) / 2)


def _loses_its_gain(values: Array) -> bool:
    top = int(values.argmax())
    return 1 < top < values.size - 3 and values[top] > 0 and bool(values[-3:].max() < 0.7 * values[top])


def _has_levelled_off(time: Array, values: Array) -> bool:
    late = values[time >= 0.4 * time[-1]]
    first, second = np.array_split(late, 2)
    return late.size > 3 and bool(abs(first.mean() - second.mean()) < 0.02 * values.max())


def as_layers(series: Sequence[Series], curve: Curve) -> tuple[tuple[Series, ...], Layer]:
    """With every run on the scale of the study's largest reading."""
    largest = max(
        float(np.abs(run.conversion[run.used]).max(initial=0.0)) for each in series for run in each.runs
    )
    scaled = tuple(
        replace(
            each,
            runs=tuple(
                replace(
                    run,
                    conversion=run.conversion / largest,
                    sigma=None if run.sigma is None else run.sigma / largest,
                )
                for run in each.runs
            ),
        )
        for each in series
    )
    return scaled, Layer(curve.response.dimension, curve.response.unit, largest)
