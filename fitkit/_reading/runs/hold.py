"""The holds and ramps of a temperature log, and the window that the user chose."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.units import Unit
from fitkit._reading.text.cells import NUMBER, plain, read_cell
from fitkit._reading.text.clock import clock_seconds
from fitkit._reading.text.spelled_units import unit_among
from fitkit.errors import InputError

STEADY = 10.0  # K; a record that stays within this range is isothermal throughout
_BAND = 3.0  # K either side of a hold
_EXCURSION = 15.0  # K; overshoot or self-heating up to this does not end a hold
_LEAST_SHARE = 0.05  # of the whole change in the signal
_MOST_LEVELS = 12
_ENOUGH = 5000  # points from which to judge the noise, or a level


class Hold(NamedTuple):
    first: int
    end: int  # the position after its last point
    level: float  # K


def find_holds(time: Array, temperature: Array) -> list[Hold]:
    """In order of time."""
    if len(time) < 5 or time[-1] <= time[0]:
        return []
    noise = float(np.median(np.abs(np.diff(temperature[:_ENOUGH], 2))))
    band = min(max(_BAND, 2 * noise), 5.0)
    stride = max(len(time) // (2 * _ENOUGH), 1)
    logged = temperature[::stride]
    bins = np.round(logged - logged.min()).astype(np.intp)
    weights = np.diff(time[::stride], append=time[-1]) / (time[-1] - time[0])
    holds: list[Hold] = []
    for _ in range(_MOST_LEVELS):
        dwell = np.convolve(np.bincount(bins, weights), np.ones(3))[1:-1]
        if dwell.max() < 0.01:
            break
        near = np.abs(bins - dwell.argmax()) <= 1
        level = float(np.median(logged[near]))
        holds += _holds_at(level, band, time, temperature)
        weights[near | (np.abs(logged - level) <= 2 * band)] = 0
    return sorted(holds)


def _holds_at(level: float, band: float, time: Array, temperature: Array) -> Iterator[Hold]:
    distance = np.abs(temperature - level)
    edges = np.diff(distance <= _EXCURSION, prepend=False, append=False).nonzero()[0]
    for left, right in zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True):
        inside = left + (distance[left:right] <= band).nonzero()[0]
        if len(inside) < 4 or time[inside[-1]] - time[inside[0]] < 0.01 * (time[-1] - time[0]):
            continue
        quarters = [float(part.mean()) for part in np.array_split(temperature[inside], 4)]
        # A ramp crosses the band at a steady rate; a hold levels off in it.
        if abs(quarters[3] - quarters[1]) < band / 2 and len(inside) > (inside[-1] - inside[0]) / 2:
            yield Hold(int(inside[0]), int(inside[-1]) + 1, level)


def reacting_hold(holds: list[Hold], signal: Array) -> Hold | None:
    """The one in which most happens; none when the reaction belongs to a ramp."""
    best = max(holds, key=lambda hold: float(np.ptp(signal[hold.first : hold.end])), default=None)
    return best if best and np.ptp(signal[best.first : best.end]) >= _LEAST_SHARE * np.ptp(signal) else None


def reacting_holds(time: Array, temperature: Array, progress: Array) -> list[Hold]:
    """Every hold in which `progress`, a smooth curve, rises by a share of its whole rise."""
    least = _LEAST_SHARE * np.ptp(progress)
    found = find_holds(time, temperature)
    return [hold for hold in found if progress[hold.end - 1] - progress[hold.first] > least]


def heating_rate(time: Array, temperature: Array, first: float, last: float) -> float | None:
    """K/s between two moments, if the temperature rises along one straight line there."""
    if last <= first:
        return None
    moments = np.linspace(0, last - first, 60)
    temperatures = np.interp(first + moments, time, temperature)
    rate, start = np.polyfit(moments, temperatures, 1)
    rise = rate * moments[-1]
    is_straight = rise > _BAND and np.std(temperatures - start - rate * moments) < 0.04 * rise
    return float(rate) if is_straight else None


def after_gas_switch(hold: Hold, time: Array, signal: Array, switches: Array) -> Hold:
    """A hold under inert gas is only the wait for the reactant."""
    for first in np.searchsorted(time, switches)[::-1].tolist():
        if hold.first < first < hold.end - 3 and np.ptp(signal[first : hold.end]) > 3 * np.ptp(
            signal[hold.first : first]
        ):
            return hold._replace(first=first)
    return hold


def _ends(given: object) -> list[str]:
    text = (
        "..".join("" if end is None else str(end) for end in given)
        if isinstance(given, list | tuple)
        else plain(str(given))
    )
    return [end.strip() for end in re.split(r"\.\.+| to |(?<=[\w ])(?<![eE])-", text)]


def temperature_bounds(given: object) -> tuple[float, float] | None:
    """In K, from "420..773 K" or "150 °C.."; None for a window that is not in temperature."""
    ends = _ends(given)
    cells = [read_cell(end) for end in ends]
    spelled = [cell.unit for cell in cells if cell.unit]
    if not any(unit_among(unit, ("temperature",)) for unit in spelled):
        return None
    bounds = []
    for end, cell, default in zip(ends, cells, (-np.inf, np.inf), strict=False):
        found = unit_among(cell.unit or spelled[-1], ("temperature",))
        bounds.append(default if not end else found[1].to_si(cell.value) if found else np.nan)
    if len(ends) != 2 or not abs(bounds[0] - bounds[1]) > 0:
        raise InputError(
            f"window = '{given}' is not a range of temperatures",
            'Write it like "420..773 K" or "150..500 °C".',
        )
    return bounds[0], bounds[1]


def window_bounds(given: object, unit: Unit) -> tuple[float, float]:
    """In s, from "85..130 min", "85 min..", a pair or "all". A bare number is in `unit`."""
    ends = _ends(given)
    if [end.lower() for end in ends] == ["all"]:
        return -np.inf, np.inf
    refusal = InputError(
        f"window = '{given}' is not a range of times or of temperatures",
        'Write it like "85..130 min", "85 min..", "420..773 K" or "all".',
    )
    if len(ends) != 2 or not any(ends):
        raise refusal
    cells = [read_cell(end) for end in ends]
    bounds = []
    for end, cell, default in zip(ends, cells, (-np.inf, np.inf), strict=True):
        _, own = unit_among(cell.unit or cells[1].unit or cells[0].unit, ("time",)) or (
            None,
            unit if cell.kind == NUMBER else None,
        )
        seconds = clock_seconds(end) if end.count(":") == 2 else own.to_si(cell.value) if own else None
        bounds.append(default if not end else np.nan if seconds is None else seconds)
    if not bounds[0] < bounds[1]:
        raise refusal
    return bounds[0], bounds[1]


def is_isothermal(time: Array, temperature: Array, used: Mask) -> bool:
    inside = temperature[used]
    if np.ptp(inside) <= STEADY:
        return True
    # A window that the user chose may take in the last of the heating.
    return any(hold.end - hold.first > len(inside) / 2 for hold in find_holds(time[used], inside))
