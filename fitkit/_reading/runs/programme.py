"""Runs that react while their temperature changes: which they are, and where their X is 0 and 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._messages import Message, Option
from fitkit._reading.columns.responses import CONVERSIONS
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.runs.hold import (
    STEADY,
    Hold,
    heating_rate,
    is_isothermal,
    reacting_holds,
    temperature_bounds,
)
from fitkit._reading.runs.reaction_range import Onset, Profile, direction_of, find_end, find_onset, smoothed
from fitkit._reading.runs.window import Record, Window, choose_window, inside_window, starts_at_gas_switch
from fitkit.errors import InputError

_BEFORE_THE_HOLD, _AFTER_THE_HOLD = 0.02, 0.05  # of the change: less is not worth a clock
_CARRIES_ON = 0.15  # the rate as the hold starts, over the highest, from which both are one reaction
_COOLED = 15.0  # K below the hottest
# A run has levelled off if, over either last part of its reaction, it changes by less than this share.
_LAST_PARTS, _LEVEL = np.array([0.2, 0.08]), np.array([0.012, 0.003])
_NEAR = 3.0  # K
_ALIKE = 0.1  # relative difference between the final changes of runs that have all finished


class Ends(NamedTuple):
    """The signal at X = 0 and at X = 1."""

    zero: float
    full: float
    known: bool = True  # False when no run finishes, so that `full` is only the furthest that one got


@dataclass(frozen=True, eq=False)
class _Heated:
    """A record with a logged temperature that changes, up to any final cooling in which nothing reacts."""

    record: Record
    temperature: Array
    progress: Array  # rises from 0 to about 1

    @classmethod
    def of(cls, record: Record, kept: Mask | None = None) -> "_Heated | None":
        temperature, signal = record.temperature, record.signal
        if temperature is None or np.ptp(temperature) <= STEADY or record.curve.axis.role != "time":
            return None
        if starts_at_gas_switch(record):
            return None
        if kept is not None and 1 < kept.sum() < kept.size:
            signal = np.interp(record.time, record.time[kept], signal[kept])
        hot = int(np.flatnonzero(temperature >= temperature.max() - _COOLED)[-1]) + 1
        turned = direction_of(temperature[:hot], signal[:hot]) * (signal - signal[0])
        smooth = smoothed(turned)
        end = (
            signal.size
            if hot < 4 or smooth.max() - smooth[:hot].max() > _AFTER_THE_HOLD * np.ptp(smooth)
            else hot
        )
        return cls(
            record._replace(signal=signal), temperature[:end], turned[:end] / (np.ptp(smooth[:end]) or 1.0)
        )

    @property
    def time(self) -> Array:
        return self.record.time[: self.temperature.size]

    @cached_property
    def profile(self) -> Profile:
        return Profile.of(self.temperature, self.progress)

    @cached_property
    def smooth(self) -> Array:
        return smoothed(self.progress)

    def passing(self, kelvin: float) -> int:
        """The first point at or above that temperature, after the coldest one before the reaction."""
        halfway = int(np.argmax(self.smooth >= (self.smooth.min() + self.smooth.max()) / 2))
        coldest = int(self.temperature[: halfway + 1].argmin())
        coldest *= self.temperature[0] > self.temperature[coldest] + STEADY
        above = np.flatnonzero(self.temperature[coldest:] >= kelvin)
        return coldest + int(above[0]) if above.size else self.temperature.size - 1

    def reading(self, place: int, kelvin: float | None = None) -> float:
        """The signal at a point, or just where the ramp passes `kelvin`, with the noise averaged down."""
        time, signal, moment = self.time, self.record.signal, self.time[place]
        if kelvin is not None and place and self.temperature[place - 1] < kelvin <= self.temperature[place]:
            moment = np.interp(kelvin, self.temperature[place - 1 : place + 1], time[place - 1 : place + 1])
        near = np.arange(max(place - time.size // 100, 0), min(place + time.size // 100 + 1, time.size))
        near = near[np.abs(self.temperature[near] - self.temperature[place]) <= _NEAR]
        if near.size < 5 or not np.ptp(time[near]):
            return float(np.interp(moment, time, signal[: time.size]))
        return float(np.polyfit(time[near] - moment, signal[near], 1)[1])

    def holds_from(self, first: int) -> list[Hold]:
        found = reacting_holds(self.time[first:], self.temperature[first:], self.smooth[first:])
        return [Hold(hold.first + first, hold.end + first, hold.level) for hold in found]

    def share(self, first: int, place: int) -> float:
        """Of the change from `first` on, how much is over at `place`."""
        return float(
            (self.smooth[place] - self.smooth[first]) / max(self.smooth.max() - self.smooth[first], 1e-9)
        )

    def rate_from(self, first: int, last: int) -> float | None:
        """Of heating, over the bulk of the reaction between those points."""
        rising = np.maximum.accumulate(self.smooth[first : last + 1])
        ends = np.interp(
            rising[0] + np.array([0.1, 0.9]) * np.ptp(rising), rising, self.time[first : last + 1]
        )
        return heating_rate(self.time, self.temperature, *ends)


def is_programme(records: Sequence[Record], reader: Reader) -> bool:
    """Whether any of a series' runs reacts while its temperature changes."""
    window = reader.options.get("window")
    if window is not None and not temperature_bounds(window):
        chosen = ((record, inside_window(record, reader)) for record in records)
        return any(
            record.temperature is not None
            and used.any()
            and not is_isothermal(record.time, record.temperature, used)
            for record, used in chosen
        )
    heated = list(filter(None, map(_Heated.of, records)))
    if window is not None and not heated:
        raise InputError(
            f"window = '{window}' is a range of temperatures, but no run logs a temperature that changes",
            'Give times, as in "85..130 min".',
        )
    if window is not None:
        return True
    rates: list[float] = []
    for each in heated:
        onset = find_onset([each.profile])
        first = each.passing(onset.temperature) if onset else 0
        holds = each.holds_from(first)
        if len(holds) != 1 or _reacts_beside(each, first, holds[0]):
            return True
        if each.share(first, holds[0].first) > 0.5:
            rates += filter(None, [each.rate_from(first, holds[0].first)])
    # Ramps at several rates are the experiment, even where a final hold finishes them off.
    return bool(rates) and max(rates) > 1.5 * min(rates)


def _reacts_beside(run: _Heated, first: int, hold: Hold) -> bool:
    """Whether the hold's reaction begins before it or goes on after it."""
    if 1 - run.share(first, hold.end - 1) > _AFTER_THE_HOLD and not run.record.curve.block.grid.gas_switches:
        return True
    if run.share(first, hold.first) < _BEFORE_THE_HOLD:
        return False
    rising, time = np.maximum.accumulate(run.smooth[first : hold.end]), run.time[first : hold.end]
    times = np.interp(np.linspace(rising[0], rising[-1], 26), rising, time)
    steps = np.diff(times)
    at_start = steps[np.clip(np.searchsorted(times, run.time[hold.first]) - 1, 0, steps.size - 1)]
    return bool(steps.min() > _CARRIES_ON * at_start)


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The part of a record that is fitted."""

    record: Record
    window: Window
    zero: float
    last: float  # the signal where it ends
    closes: bool = False  # at the temperature at which X is 1

    @property
    def change(self) -> float:
        """Per mass of dry solid, where the signal is a whole mass."""
        return (self.last - self.zero) / self.base

    @property
    def base(self) -> float:
        return self.zero if self.record.is_whole_mass else 1.0

    @property
    def has_levelled_off(self) -> bool:
        time, signal = self.record.time[self.window.used], smoothed(self.record.signal[self.window.used])
        began = time[np.argmax(np.abs(signal - self.zero) >= 0.1 * abs(self.last - self.zero))]
        late = np.interp(time[-1] - _LAST_PARTS * (time[-1] - began), time, signal)
        return bool((np.abs(signal[-1] - late) < _LEVEL * abs(self.last - self.zero)).any())


def programme_windows(
    records: Sequence[Record],
    kept: Sequence[Mask],
    given: Sequence[tuple[float | None, float | None]],
    reader: Reader,
) -> list[tuple[Window, Ends]]:
    """`kept` marks the points that were not excluded; `given` holds the user's own ends of each run."""
    window = reader.options.get("window")
    bounds = None if window is None else temperature_bounds(window)
    is_converted = all(record.curve.response.role in CONVERSIONS for record in records)
    if window is not None and not bounds:
        stretches = [
            _in_time(record, mask, reader, closes=True) for record, mask in zip(records, kept, strict=True)
        ]
    else:
        stretches = _in_temperature(records, kept, bounds, is_converted, reader)
    ends = {
        each: Ends(0.0, 1.0)
        for each in stretches
        if each.record.curve.response.role in CONVERSIONS and not bounds
    }
    unknown = [
        each for each, (_, full) in zip(stretches, given, strict=True) if each not in ends and full is None
    ]
    ends |= zip(unknown, _on_one_scale(unknown, reader) if unknown else [], strict=True)
    chosen = []
    for each, (zero, full) in zip(stretches, given, strict=True):
        own = ends.get(each, Ends(each.zero, each.last))
        chosen.append(
            (
                each.window,
                Ends(own.zero if zero is None else zero, own.full if full is None else full, own.known),
            )
        )
    return chosen


def _in_time(record: Record, kept: Mask, reader: Reader, closes: bool = False) -> _Stretch:
    window = choose_window(record, reader)
    window = window._replace(used=window.used & kept)
    signal = record.signal[window.used] if window.used.any() else record.signal
    is_a_change = not record.is_whole_mass and not window.start and abs(signal[-1]) >= abs(signal[0])
    zero = 0.0 if is_a_change and window.isothermal else float(signal[0])
    return _Stretch(record, window, zero, float(smoothed(signal)[-1]), closes and not window.isothermal)


def _in_temperature(
    records: Sequence[Record],
    kept: Sequence[Mask],
    bounds: tuple[float, float] | None,
    is_converted: bool,
    reader: Reader,
) -> list[_Stretch]:
    runs = [_Heated.of(record, mask) for record, mask in zip(records, kept, strict=True)]
    heated = list(filter(None, runs))
    low, high = bounds or (-np.inf, np.inf)
    onset = None if bounds or is_converted else find_onset([each.profile for each in heated])
    low = onset.temperature if onset else low
    if (
        onset
        and onset.after == "moisture"
        and heated[0].reading(heated[0].passing(low)) > heated[0].reading(0)
    ):
        onset = onset._replace(after="drift")  # drying makes nothing heavier
    for each in heated:
        if each.temperature.max() <= low or each.temperature.min() >= high:
            span = " to ".join(each.record.degrees(end(each.temperature)) for end in (np.min, np.max))
            raise each.record.curve.block.grid.error(
                f"run '{each.record.name}' goes from {span}, so none of it lies between X = 0 and X = 1",
                Message(
                    "Choose another ",
                    Option("window"),
                    ", or leave it out with ",
                    Option("exclude", [each.record.name]),
                    ".",
                ),
            )
    ramps = [each for each in heated if not each.holds_from(each.passing(low))]
    if np.isfinite(high):
        closing = [
            each
            for each in heated
            if each.temperature.max() >= high - _NEAR
            and (each in ramps or each.temperature.max() > high + STEADY)
        ]
    else:
        ends = {} if is_converted else {each: end for each in ramps if (end := find_end(each.profile))}
        closing, high = list(ends), max(ends.values(), default=np.inf)
    stretches = [
        _in_time(record, mask, reader)
        if each is None
        else _between(each, mask, low, high if each in closing else None, len(records) == 1, reader)
        for record, mask, each in zip(records, kept, runs, strict=True)
    ]
    if bounds or not is_converted:
        _say_where(heated[0].record, onset, low, high if closing else None, bounds is not None, reader)
    rates = {each.record.name: each.rate_from(each.passing(low), each.passing(high)) for each in ramps}
    if texts := [f"{60 * rate:.3g} in '{name}'" for name, rate in rates.items() if rate]:
        reader.log.assume(
            f"Heating rates in K/min, from the temperatures in the table: {listing(texts, '', 8)}."
        )
    return stretches


def _between(
    run: _Heated, kept: Mask, low: float, high: float | None, alone: bool, reader: Reader
) -> _Stretch:
    record, time = run.record, run.record.time
    first, last = run.passing(low), run.time.size - 1 if high is None else run.passing(high)
    used = np.zeros(time.size, bool)
    used[first : last + 1] = True
    if cooling := time.size - run.time.size:
        reader.log.skip(f"run '{record.name}'", f"{cooling:,} points of the final cooling are not fitted")
    if outside := run.time.size - np.count_nonzero(used):
        reader.log.skip(
            f"run '{record.name}'", f"{outside:,} points before X = 0 or after X = 1 are not fitted"
        )
    holds = run.holds_from(first)
    if len(holds) > 1:
        levels = listing((record.degrees(hold.level) for hold in holds), "")
        reader.log.assume(f"Run '{record.name}' is fitted through all its holds ({levels}).")
    elif holds and (early := run.share(first, holds[0].first)) > _BEFORE_THE_HOLD:
        lost = record.is_whole_mass and record.signal[last] < record.signal[first]
        (reader.log.warn if early > 0.1 and alone else reader.log.assume)(
            f"In run '{record.name}', {early:.0%} of the"
            f" {'reacting mass was lost' if lost else 'change came'} before the hold at"
            f" {record.degrees(holds[0].level)}, which starts at {record.at(time[holds[0].first])}, so the"
            " heat-up is fitted too" + Message("; ", Option("window"), " in time fits the hold alone.")
        )
    window = Window(used & kept, min(float(time[0]), 0.0), isothermal=False)
    return _Stretch(record, window, run.reading(first, low), run.reading(last, high), high is not None)


def _say_where(
    record: Record, onset: Onset | None, low: float, high: float | None, chosen: bool, reader: Reader
) -> None:
    name = spoken(record.curve.response.role)
    reasons = {
        "moisture": ", past a first step that is taken for moisture",
        "drift": ", past a slow change that is taken for drying or drift",
        "reversal": f", once the {name} has stopped moving the other way",
    }
    zero = (
        f"at {record.degrees(low)}{reasons[onset.after] if onset else ''}"
        if np.isfinite(low)
        else "at the start"
    )
    sentence = f"Each heated run has X = 0 at its own {name} {zero}"
    if high is not None:
        sentence += (
            f", and each ramp X = 1 at {record.degrees(high)}"
            + ", where the last step has ended in all" * (not chosen)
        )
    if chosen:
        reader.log.assume(f"{sentence}.")
        return
    ends = (
        record.degrees(kelvin)
        for kelvin in (max(low, record.temperature_range[0]), high or record.temperature_range[1])
    )
    first, last = ends
    example = f"{first.rpartition(' ')[0]}..{last}"
    reader.log.assume(Message(f"{sentence}. To choose otherwise, change ", Option("window", example), "."))


def _on_one_scale(stretches: Sequence[_Stretch], reader: Reader) -> list[Ends]:
    """A run that stops short gets the change of those that finish, never its own last point."""
    furthest = max(stretches, key=lambda each: abs(each.change)).change
    if not furthest:
        raise InputError(
            "the signal does not change in any run, so it holds no rate", "Check the column that is read."
        )
    finished = [each for each in stretches if each.closes] or [
        each for each in stretches if each.has_levelled_off and each.change / furthest > 1 - _ALIKE
    ]
    change = float(np.median([each.change for each in finished])) if finished else furthest
    record = stretches[0].record
    amount = (
        f"{'loss' if change < 0 else 'gain'} of {abs(change):.1%} of the dry mass"
        if record.is_whole_mass
        else "change"
    )
    odd = [each for each in finished if not 0.5 < each.change / change < 2]
    short = [each.record.name for each in stretches if each not in finished or each in odd]
    if odd:
        reader.log.warn(
            f"The change in {listing(each.record.name for each in odd)} is far from the other runs' {amount}."
            + Message(
                " If it is another solid or an empty pan, see ",
                Option("exclude"),
                " and ",
                Option("blank"),
                ".",
            )
        )
    if not finished:
        reader.log.warn(
            f"No run finishes reacting, so X = 1 stands for the furthest that one gets, a {amount}, and the"
            " plateau is fitted; " + Message(Option("full_conversion"), " sets it.")
        )
    elif short:
        reader.log.assume(f"For {listing(short)}, X = 1 is the {amount} of the runs that finish.")
    elif not any(each.closes for each in finished):
        reader.log.assume(
            Message("X is 1 where each run has levelled off; ", Option("full_conversion"), " overrides.")
        )
    if (
        len(finished) > 1
        and not odd
        and np.ptp([each.change for each in finished]) > 2 * _ALIKE * abs(change)
    ):
        reader.log.warn(
            "The final change differs by over a fifth from run to run. Scaling each to X = 1 hides that;"
            " competing reactions, whose yield depends on the programme, would do it."
        )
    return [
        Ends(
            each.zero,
            each.last if each in finished and each not in odd else each.zero + change * each.base,
            bool(finished),
        )
        for each in stretches
    ]
