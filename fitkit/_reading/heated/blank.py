"""Taking the signal of an empty pan, under the same programme, from each run."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._messages import Message, Option
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.reader import Reader
from fitkit._reading.runs.choices import Member
from fitkit._reading.runs.hold import STEADY
from fitkit._reading.runs.split import Piece
from fitkit.errors import InputError

_SAME_PROGRAMME = 0.02  # of the range of temperature, as a typical difference at equal times
_SAME_RATE = 0.1


class _Trace(NamedTuple):
    rows: Array
    time: Array
    signal: Array
    temperature: Array | None

    @classmethod
    def of(cls, piece: Piece) -> "_Trace":
        curve = piece.curve
        rows = piece.rows[np.isfinite(curve.response.values[piece.rows])]
        rows = rows[np.argsort(curve.axis.values[rows], kind="stable")]
        time, temperature = curve.axis.values[rows], None
        if "temperature" in curve.in_columns:
            logged = curve.conditions["temperature"].values[rows]
            known = np.isfinite(logged)
            temperature = np.interp(time, time[known], logged[known]) if known.any() else None
        return cls(rows, time, curve.response.values[rows], temperature)

    @property
    def heating(self) -> tuple[float, float] | None:
        """When the record is halfway up its heating, and its rate there."""
        if self.temperature is None or np.ptp(self.temperature) <= STEADY:
            return None
        hottest = np.maximum.accumulate(self.temperature)
        times = np.interp(hottest[0] + np.ptp(hottest) * np.array([0.3, 0.5, 0.7]), hottest, self.time)
        return (float(times[1]), float(0.4 * np.ptp(hottest) / np.ptp(times))) if np.ptp(times) else None


def without_blanks(members: list[Member], blanks: list[Piece], reader: Reader) -> list[Member]:
    """A blank that is also among the runs, as in one folder with them, is no run."""
    if not blanks:
        return members
    traces = [(blank, _Trace.of(blank)) for blank in blanks]
    corrected = []
    for member in members:
        piece, run = member.piece, _Trace.of(member.piece)
        if any(np.array_equal(run.signal, trace.signal) for _, trace in traces):
            reader.log.skip(piece.curve.place, "it is the blank")
            continue
        blank, trace = min(traces, key=lambda pair: _mismatch(run, pair[1]))
        _require_same_kind(piece, blank)
        values = piece.curve.response.values.copy()
        values[run.rows] -= _drift(run, trace, piece, blank, reader)
        piece.curve.response = replace(piece.curve.response, values=values)
        corrected.append(member)
    if not corrected:
        raise InputError("there is no run besides the blank", "Name the runs too.")
    return corrected


def _mismatch(run: _Trace, blank: _Trace) -> float:
    if (own := run.heating) and (other := blank.heating):
        return abs(np.log(own[1] / other[1]))
    if run.temperature is None or blank.temperature is None:
        return np.inf
    return 10 + abs(float(np.median(run.temperature) - np.median(blank.temperature)))


def _require_same_kind(piece: Piece, blank: Piece) -> None:
    own, other = piece.curve.response, blank.curve.response
    if own.role in CONVERSIONS or own.dimension != other.dimension:
        raise blank.curve.block.grid.error(
            f"the blank's '{blank.curve.column.title}' cannot be taken from '{piece.curve.column.title}' in"
            f" {piece.curve.place}",
            Message(
                "Give both as raw readings of one kind, such as a mass in mg, or drop ", Option("blank"), "."
            ),
        )


def _drift(run: _Trace, blank: _Trace, piece: Piece, source: Piece, reader: Reader) -> Array:
    """The blank's change from the run's first reading on: at equal times, or else at equal temperatures."""
    drift, place = np.interp(run.time, blank.time, blank.signal), piece.curve.place
    how = "at equal times"
    if (
        (own := run.heating)
        and (other := blank.heating)
        and run.temperature is not None
        and blank.temperature is not None
    ):
        apart = np.abs(np.interp(run.time, blank.time, blank.temperature) - run.temperature)
        if np.quantile(apart, 0.9) > _SAME_PROGRAMME * np.ptp(run.temperature):
            top = int(blank.temperature.argmax()) + 1
            drift = np.interp(
                run.temperature, np.maximum.accumulate(blank.temperature[:top]), blank.signal[:top]
            )
            how = "at equal temperatures"
            if run.temperature.max() > blank.temperature.max() + STEADY:
                reader.log.warn(
                    "The blank stops at a lower temperature, and is taken as level beyond it.", place
                )
        if abs(np.log(own[1] / other[1])) > _SAME_RATE:
            reader.log.warn(
                "No blank was run at this heating rate, so the nearest is used; buoyancy changes with the"
                " rate.",
                place,
            )
    elif run.time[-1] > blank.time[-1] + 0.05 * np.ptp(run.time):
        reader.log.warn("The blank is shorter than the run, and is taken as level beyond its end.", place)
    reader.log.assume(f"The blank in {source.curve.place} is subtracted {how}.", place)
    is_loss = [each.curve.response.role == "mass_loss" for each in (piece, source)]
    return (drift - drift[0]) * (1 if is_loss[0] == is_loss[1] else -1)
