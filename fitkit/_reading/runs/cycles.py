"""Cycles in one thermobalance record: each cycle's reaction is a run, with its own start."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from fitkit._core.arrays import Array, noise_of
from fitkit._core.phrases import suggest
from fitkit._messages import Message, Option
from fitkit._reading.reader import Reader
from fitkit._reading.runs.choices import Member
from fitkit._reading.runs.hold import STEADY, temperature_bounds, window_bounds
from fitkit._reading.runs.split import Cycle
from fitkit._reading.runs.window import shown
from fitkit.errors import InputError

_CHOICES = ("auto", "gain", "loss", "none")
_FEWEST_POINTS, _MOST_SEARCHED = 40, 4000
_SWING = 0.2  # of the record's range: the least turn back that ends a leg
_CLEAR = 15.0  # times the noise: the least turn back that is one at all
_SHORTEST = 5  # readings on the way up, without which a leg has no shape


class _Leg(NamedTuple):
    first: int  # the last reading at rest before it
    end: int
    sign: int
    steady: bool  # in temperature
    length: float  # s, from a tenth of the way to nine tenths


def in_cycles(members: Sequence[Member], reader: Reader) -> list[Member]:
    wanted = str(reader.options.get("cycles", "auto")).casefold()
    if wanted not in _CHOICES:
        raise InputError(f"unknown cycles '{wanted}'", suggest(wanted, _CHOICES))
    parted = [
        [] if wanted == "none" else _parted(member, wanted, len(members) > 1, reader) for member in members
    ]
    if wanted in ("gain", "loss") and not any(parted):
        raise InputError(
            f"no record has two cycles of a {wanted} in mass", Message("Drop ", Option("cycles"), ".")
        )
    return [each for member, cycles in zip(members, parted, strict=True) for each in cycles or [member]]


def _parted(member: Member, wanted: str, has_others: bool, reader: Reader) -> list[Member]:
    curve, rows = member.piece.curve, member.piece.rows
    window = reader.options.get("window")
    if curve.axis.role != "time" or curve.response.role not in ("mass", "mass_change", "conversion"):
        return []
    if rows.size < _FEWEST_POINTS or (window and temperature_bounds(window)):
        return []
    few = curve.response.values[rows[:: -(-rows.size // _MOST_SEARCHED)]]
    if len(_turns(few[np.isfinite(few)])) < 4:
        return []
    rows = rows[np.argsort(curve.axis.values[rows], kind="stable")]
    first, last = window_bounds(window or "all", curve.axis.unit)
    rows = rows[
        np.isfinite(curve.response.values[rows])
        & (curve.axis.values[rows] >= first)
        & (curve.axis.values[rows] <= last)
    ]
    time, signal = curve.axis.values[rows], curve.response.values[rows]
    logged = (
        curve.conditions["temperature"].values[rows]
        if "temperature" in curve.in_columns
        else np.zeros(rows.size)
    )
    legs = (
        list(_legs(time, signal, logged)) if rows.size >= _FEWEST_POINTS and np.diff(time).min() > 0 else []
    )
    sign = (
        1
        if curve.response.role == "conversion"
        else {"gain": 1, "loss": -1}.get(wanted) or _reacting_sign(legs)
    )
    if not legs:
        return []
    chosen = [leg for leg in legs if leg.sign == sign and leg.end - leg.first > _SHORTEST]
    # On the way up one ramp, a balance may drift, lose mass and drift again.
    is_one_ramp = np.nanmax(np.fmax.accumulate(logged) - logged) < STEADY and not all(
        leg.steady for leg in chosen
    )
    if len(chosen) < 2 or (is_one_ramp and wanted == "auto"):
        return []
    drift, (word, other) = _drift(time, signal, chosen), ("gain", "loss")[::sign]
    reader.log.assume(
        Message(
            f"'{member.name}' holds {len(chosen)} cycles, and the {word} in each is a run; ",
            Option("cycles", other),
            " takes the other half.",
        )
    )
    left = rows.size - sum(leg.end - leg.first for leg in chosen)
    reader.log.skip(
        f"run '{member.name}'",
        f"{left:,} points between the cycles' {word}{'es' if sign < 0 else 's'} are not fitted",
    )
    if drift:
        total = shown(drift * (time[-1] - time[0]), curve.response.unit, 2)
        reader.log.assume(
            f"The reading of '{member.name}' drifts by {total} over the record, which was taken off."
        )
    return [
        Member(
            member.series,
            f"{member.name}, " * has_others + f"cycle {number}",
            replace(member.piece, rows=rows[leg.first : leg.end], cycle=Cycle(number, member.name, drift)),
            member.conditions
            | (
                {"temperature": float(np.nanmedian(logged[leg.first : leg.end]))}
                if logged.any() and "temperature" not in curve.overrides
                else {}
            ),
        )
        for number, leg in enumerate(chosen, 1)
    ]


def _turns(signal: Array) -> list[int]:
    """The highest and lowest points between which it swings, with the first and the last of them."""
    if signal.size < _FEWEST_POINTS:
        return []
    smooth = median_filter(signal, 5, mode="nearest")
    least = max(_SWING * np.ptp(smooth), _CLEAR * noise_of(signal))
    if np.abs(np.diff(smooth)).sum() < 3 * least or np.ptp(smooth) <= least:
        return []
    turns: list[int] = []
    at = sign = 0
    while True:
        rest = smooth[at:]
        rises, falls = rest - np.minimum.accumulate(rest) > least, np.maximum.accumulate(rest) - rest > least
        back = falls if sign > 0 else rises if sign < 0 else rises | falls
        if not back.any():
            return [*turns, at + int(np.argmax(sign * rest))]
        passed = int(back.argmax())
        sign = -sign or (1 if rises[passed] else -1)
        at += int(np.argmin(sign * rest[:passed]))
        turns.append(at)


def _legs(time: Array, signal: Array, temperature: Array) -> Iterator[_Leg]:
    turns, noise = _turns(signal), noise_of(signal)
    signs = [int(np.sign(signal[end] - signal[first])) for first, end in itertools.pairwise(turns)]
    starts = [
        first + _onset(time[first : end + 1], sign * signal[first : end + 1], noise)
        for (first, end), sign in zip(itertools.pairwise(turns), signs, strict=True)
    ]
    for first, following, sign in zip(starts, [*starts[1:], time.size - 1], signs, strict=True):
        rising = np.maximum.accumulate(sign * signal[first : following + 1])
        tenth, most = first + np.searchsorted(rising, rising[0] + np.ptp(rising) * np.array([0.1, 0.9]))
        # It ends where the furnace leaves its hold, which may be before the mass turns.
        away = np.abs(temperature[tenth : following + 1] - temperature[tenth]) > STEADY / 2
        leaves = tenth + int(away.argmax()) if away.any() else following + 1
        steady = leaves > (tenth + most) / 2 and rising[leaves - 1 - first] - rising[0] > 0.8 * np.ptp(rising)
        yield _Leg(
            first, leaves if steady else following + 1, sign, bool(steady), float(time[most] - time[tenth])
        )


def _onset(time: Array, rising: Array, noise: float) -> int:
    """The last reading at rest before a rise, which is where the curve is furthest below its own chord."""
    third = max(int(np.argmax(rising > rising[0] + 0.35 * np.ptp(rising))), 1)
    chord = np.interp(time[: third + 1], time[[0, third]], rising[[0, third]])
    corner = int(np.argmax(chord - rising[: third + 1]))
    if rising[corner + 1] - rising[corner] < 0.25 * np.ptp(rising[corner + 1 : corner + 3]):
        corner += 1  # noise put it a reading early
    if corner < 4:
        return corner
    # A slow start leaves the baseline some way before that corner.
    before = slice(corner // 4, max(3 * corner // 4, corner // 4 + 2))
    baseline = np.polyval(np.polyfit(time[before] - time[0], rising[before], 1), time[: corner + 1] - time[0])
    at_rest = rising[: corner + 1] - baseline < max(3 * noise, 0.01 * np.ptp(rising))
    return int(np.flatnonzero(at_rest)[-1]) if at_rest.any() else corner


def _reacting_sign(legs: Sequence[_Leg]) -> int:
    """The half that goes at one temperature, and is not over at once; the first, if both are alike."""

    def merit(sign: int) -> tuple[bool, float]:
        own = [leg for leg in legs if leg.sign == sign]
        steady = [leg.length for leg in own if leg.steady]
        return len(steady) > 1, float(np.median(steady or [0.0])) * (3 if legs[0].sign == sign else 1)

    return max((legs[0].sign, -legs[0].sign), key=merit) if legs else 1


def _drift(time: Array, signal: Array, legs: Sequence[_Leg]) -> float:
    """Per s. A loss of capacity moves the cycles' starts too, but does not slope the rests between."""
    starts = [leg.first for leg in legs]
    overall = float(np.polyfit(time[starts], signal[starts], 1)[0])
    slopes = []
    for before, leg in itertools.pairwise(legs):
        rest = slice((before.end + 2 * leg.first) // 3, leg.first)
        if rest.stop - rest.start > 4:
            slopes.append(np.polyfit(time[rest], signal[rest], 1)[0])
    drift_so_far = abs(overall) * (time[legs[0].end - 1] - time[starts[0]])
    return (
        overall
        if slopes and drift_so_far > 2 * noise_of(signal) and abs(np.mean(slopes) / overall - 1) < 0.4
        else 0.0
    )
