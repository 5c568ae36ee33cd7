"""One heated record, and whether a series of them is a temperature programme."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._reading.heated.reaction_range import (
    DRY,
    Profile,
    direction_of,
    find_onset,
    smoothed,
)
from fitkit._reading.reader import Reader
from fitkit._reading.runs.hold import (
    STEADY,
    Hold,
    heating_rate,
    is_isothermal,
    reacting_holds,
    temperature_bounds,
)
from fitkit._reading.runs.window import Record, inside_window, starts_at_gas_switch
from fitkit.errors import InputError

BEFORE_THE_HOLD, _AFTER_THE_HOLD = 0.02, 0.05  # of the change: less is not worth a clock
_CARRIES_ON = 0.15  # the rate as the hold starts, over the highest, from which both are one reaction
_COOLED = 15.0  # K below the hottest
NEAR = 3.0  # K


@dataclass(frozen=True, eq=False)
class HeatedRecord:
    """A record with a logged temperature that changes, up to any final cooling in which nothing reacts."""

    record: Record
    temperature: Array
    progress: Array  # rises from 0 to about 1

    @classmethod
    def of(cls, record: Record, kept: Mask | None = None) -> "HeatedRecord | None":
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
        """Up to the first hold that is too hot for drying, whose change would pass for a sudden step."""
        end = next((hold.first + 1 for hold in self.holds_from(0) if hold.level > DRY and hold.first), None)
        return Profile.of(self.temperature[:end], self.progress[:end])

    @property
    def change(self) -> float:
        """Per mass of sample, where the signal is a whole mass."""
        signal = self.record.signal[: self.temperature.size]
        return float(np.ptp(smoothed(signal)) / (signal[0] if self.record.is_whole_mass else 1.0))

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
        near = near[np.abs(self.temperature[near] - self.temperature[place]) <= NEAR]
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
        if last <= first:
            return None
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
    heated = list(filter(None, map(HeatedRecord.of, records)))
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


def _reacts_beside(run: HeatedRecord, first: int, hold: Hold) -> bool:
    """Whether the hold's reaction begins before it or goes on after it."""
    if 1 - run.share(first, hold.end - 1) > _AFTER_THE_HOLD and not run.record.curve.block.grid.gas_switches:
        return True
    if run.share(first, hold.first) < BEFORE_THE_HOLD:
        return False
    rising, time = np.maximum.accumulate(run.smooth[first : hold.end]), run.time[first : hold.end]
    times = np.interp(np.linspace(rising[0], rising[-1], 26), rising, time)
    steps = np.diff(times)
    at_start = steps[np.clip(np.searchsorted(times, run.time[hold.first]) - 1, 0, steps.size - 1)]
    return bool(steps.min() > _CARRIES_ON * at_start)
