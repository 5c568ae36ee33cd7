"""The temperatures between which a heated solid reacts: past its moisture, and up to its last step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from fitkit._core.arrays import Array

DRY = 430.0  # K; water is gone by about here
_STEP = 1.0  # K between the points of a profile
_MOISTURE_PEAK, _MOISTURE_END = 410.0, 460.0  # K, at the latest
_MOST_MOISTURE = 0.35  # of the whole change; a larger step is the reaction itself
_NOTICEABLE = 0.002  # of the whole change
_STEP_RATE, _DRIFT_RATE, _NO_RATE = 0.04, 0.01, 0.001  # of the peak rate


class Onset(NamedTuple):
    temperature: float
    after: Literal["moisture", "drift", "reversal"]


@dataclass(frozen=True, eq=False)
class Profile:
    """A record's progress, from 0 to about 1, against the highest temperature that it has seen."""

    temperature: Array  # whole kelvins
    progress: Array

    @classmethod
    def of(cls, temperature: Array, progress: Array) -> "Profile":
        hottest = np.maximum.accumulate(temperature)
        # What happens in a final hold belongs to no temperature on the way up.
        rising = slice(max(int(np.searchsorted(hottest, hottest[-1] - 3.0)) + 1, 2))
        _, members, counts = np.unique(
            np.round(hottest[rising] / _STEP), return_inverse=True, return_counts=True
        )
        at, means = (np.bincount(members, values[rising]) / counts for values in (hottest, progress))
        grid = np.arange(np.floor(at[0]), np.floor(at[-1]) + 2, _STEP)
        return cls(grid, np.interp(grid, at, means))

    @cached_property
    def width(self) -> float:
        """Of the main step, in K, as if it kept its highest rate throughout."""
        rising = np.maximum.accumulate(self.progress)
        tenths = np.interp(np.arange(1, 10) / 10 * rising[-1], rising, self.temperature)
        return float(max(5 * np.min(tenths[2:] - tenths[:-2]), 8.0))

    def rate(self, smoothing: float) -> Array:
        """Per K, as the least-squares slope over `smoothing` either side."""
        half = int(max(min(smoothing / _STEP, self.progress.size - 1), 1))
        offsets = np.arange(-half, half + 1)
        padded = np.pad(self.progress, half, "reflect", reflect_type="odd")
        return np.correlate(padded, offsets / (offsets @ offsets) / _STEP, "valid")


def _roughness(rate: Array, smoothing: float) -> float:
    """The standard deviation that noise gives a smoothed rate."""
    apart = int(smoothing / _STEP)
    if rate.size < 4 * apart:
        return 0.0
    return float(np.median(np.abs(rate[2 * apart :] - 2 * rate[apart:-apart] + rate[: -2 * apart]))) / 1.9


def direction_of(temperature: Array, signal: Array) -> float:
    """1 if the reaction raises the signal, −1 if it lowers it. A gain may follow a larger loss of water."""
    dry = int(np.searchsorted(np.maximum.accumulate(temperature), DRY))
    whole = _excursion(signal)
    later = _excursion(signal[dry:]) if 0 < dry < signal.size - 3 else 0.0
    return float(np.sign(later if abs(later) > 0.4 * abs(whole) else whole)) or 1.0


def _excursion(signal: Array) -> float:
    smooth = smoothed(signal[:: signal.size // 10_000 + 1])
    return float(smooth[np.abs(smooth - smooth[0]).argmax()] - smooth[0])


def smoothed(signal: Array) -> Array:
    """A running mean over a hundredth of a long record, so that no single reading decides anything."""
    half = signal.size // 200
    if signal.size > 60:
        # The median of each reading and its neighbours; np.median takes ten times as long.
        before, after = np.append(signal[1], signal[:-1]), np.append(signal[1:], signal[-2])
        signal = np.clip(signal, np.minimum(before, after), np.maximum(before, after))
    sums = np.append(0.0, np.pad(signal, half, "edge").cumsum())
    return (sums[2 * half + 1 :] - sums[: signal.size]) / (2 * half + 1)


def find_onset(profiles: Sequence[Profile]) -> Onset | None:
    """One for all the records; None when nothing comes before the reaction."""
    smoothing = 8.0
    grid = np.unique(np.concatenate([profile.temperature for profile in profiles]))
    rates = np.array([np.interp(grid, p.temperature, p.rate(smoothing), np.nan, np.nan) for p in profiles])
    rate = np.nanmean(rates, axis=0)
    progress, noise = rate.cumsum() * _STEP, _roughness(rate, smoothing)
    halfway = int(np.argmax(progress >= 0.5)) if progress.max() >= 0.5 else grid.size - 1
    found, first = None, 0
    speed = np.abs(rate[: min(halfway + 1, int(np.searchsorted(grid, _MOISTURE_END)))])
    if speed.size and grid[0] < _MOISTURE_PEAK:
        drops = (speed - np.minimum.accumulate(speed[::-1])[::-1])[grid[: speed.size] <= _MOISTURE_PEAK]
        peak = int(drops.argmax())
        valley = peak + int(speed[peak:].argmin())
        lost = abs(progress[valley])
        if (
            drops[peak] > max(1.5 * speed[valley], 4 * noise)
            and lost > _NOTICEABLE
            and progress[valley] < _MOST_MOISTURE
        ):
            found, first = Onset(float(grid[valley]), "moisture"), valley
    # The foot of a step holds less than its rate times the step's width; a drift or a slow drying holds more.
    width = float(np.median([profile.width for profile in profiles]))
    calm = np.logical_and.accumulate((grid <= DRY) | (np.abs(rate) < _DRIFT_RATE / width + 3 * noise))
    excess = np.where(calm & (progress < _MOST_MOISTURE), progress - 1.2 * width * np.abs(rate), -np.inf)
    later = first + int(excess[first : halfway + 1].argmax())
    if excess[later] - max(excess[first], 0.0) > _NOTICEABLE + 3 * smoothing * noise:
        found, first = (
            Onset(float(grid[later]), "moisture" if found and grid[later] < _MOISTURE_END else "drift"),
            later,
        )
    lowest = first + int(progress[first : halfway + 1].argmin())
    if progress[first] - progress[lowest] > max(2 * _NOTICEABLE, 6 * smoothing * noise):
        return Onset(float(grid[lowest]), "reversal")
    return found


def find_end(profile: Profile) -> float | None:
    """Where the last step has died away or given way to a steady drift; None if the ramp stops short."""
    smoothing = max(profile.width / 5, 3.0)
    rate = profile.rate(smoothing)
    peak, noise = rate.max(), _roughness(rate, smoothing)
    if peak <= 0:
        return None
    last = int(np.flatnonzero(rate >= min(max(_STEP_RATE * peak, 5 * noise), peak / 2))[-1])
    if last >= rate.size - 2:
        return None
    ahead = int(profile.width / _STEP)
    slow = profile.rate(profile.width / 2)
    for place in range(last, rate.size - ahead):
        if slow[place] < _NO_RATE * peak or slow[place + ahead] > 0.5 * slow[place]:
            return float(profile.temperature[place])
    return float(profile.temperature[-1])
