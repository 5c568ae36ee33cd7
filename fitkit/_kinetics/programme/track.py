"""One run as a path through time, temperature and conversion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression
from scipy.special import exprel

from fitkit._core.arrays import Array
from fitkit._core.study import Run
from fitkit._core.units import GAS_CONSTANT
from fitkit._reading.runs.hold import heating_rate, reacting_holds

_WIDEST_BIN = 0.025  # in X
_DENSE = 60  # readings
_FINEST_STEP = 1.0  # K between the ticks of a clock


def inverse_rt(temperature: ArrayLike) -> Array:
    """1/RT, on which the logarithm of an Arrhenius time is straight."""
    return 1 / (GAS_CONSTANT * np.asarray(temperature, dtype=float))


def equivalent_steps(steps: Array, log_pace: Array) -> Array:
    """The integral of the pace over each step, exact where its logarithm is straight within the step."""
    return (
        steps * np.exp(np.maximum(log_pace[..., 1:], log_pace[..., :-1])) * exprel(-np.abs(np.diff(log_pace)))
    )


def finely(time: Array, temperature: Array) -> tuple[Array, Array]:
    """The same programme, with moments added wherever the temperature takes a long stride."""
    strides = np.clip(np.ceil(np.abs(np.diff(temperature)) / _FINEST_STEP), 1, 2000)
    places = np.append(0.0, np.cumsum(strides))
    wanted = np.arange(places[-1] + 1)
    return np.interp(wanted, places, time), np.interp(wanted, places, temperature)


def isothermal_time(time: Array, temperature: Array, energy: float, reference: float) -> Array:
    """The time at the `reference` temperature that the programme is worth, up to each of its moments."""
    log_pace = np.clip(-energy * (inverse_rt(temperature) - inverse_rt(reference)), -300, 300)
    return np.append(0.0, np.cumsum(equivalent_steps(np.diff(time), log_pace)))


@dataclass(frozen=True, eq=False)
class Track:
    run: Run
    time: Array  # s from the start of the run, from zero and strictly ascending
    temperature: Array
    knots: Array  # the times of a curve that always rises, with the noise averaged down
    levels: Array  # its conversions

    @classmethod
    def of(cls, run: Run) -> "Track":
        elapsed = run.time - run.start
        logged = np.full(elapsed.size, run.temperature) if run.temperatures is None else run.temperatures
        time = np.unique(np.append(0.0, elapsed[(elapsed > 0) & (elapsed <= elapsed[run.used][-1])]))
        knots, levels = _rising_curve(elapsed[run.used], run.conversion[run.used])
        return cls(run, *finely(time, np.interp(time, elapsed, logged)), knots, levels)

    @property
    def noise(self) -> float:
        """The root-mean-square distance of the readings from a smooth curve."""
        readings = self.run.conversion[self.run.used]
        return _noise(readings) if readings.size > 8 else 0.0

    @property
    def is_sparse(self) -> bool:
        """Too few readings lie on the rise for their noise to average out."""
        readings = self.run.conversion[self.run.used]
        return int(np.count_nonzero((readings > 0.05 * self.top) & (readings < 0.95 * self.top))) < 16

    @property
    def top(self) -> float:
        return float(self.levels[-1])

    @cached_property
    def _time_by_height(self) -> PchipInterpolator | None:
        inner = (self.levels > 1e-4) & (self.levels < 1 - 1e-4)
        if inner.sum() < 2:
            return None
        return PchipInterpolator(_height(self.levels[inner]), self.knots[inner], extrapolate=False)

    def time_at(self, conversion: ArrayLike) -> Array:
        """NaN for a conversion that the run does not reach."""
        straight = np.interp(np.asarray(conversion, dtype=float), self.levels, self.knots, right=np.nan)
        if self._time_by_height is None:
            return straight
        curved = self._time_by_height(_height(np.clip(conversion, 1e-9, 1 - 1e-9)))
        return np.where(np.isnan(curved), straight, curved)

    def temperature_at(self, time: ArrayLike) -> Array:
        return np.interp(np.asarray(time, dtype=float), self.time, self.temperature)

    def conversion_at(self, time: Array) -> Array:
        levels = np.union1d(self.levels, np.linspace(self.levels[0], self.top, 200))
        return np.interp(time, np.maximum.accumulate(self.time_at(levels)), levels)

    def sees(self, conversion: Array) -> Array:
        """Whether readings lie close enough on both sides of each conversion to say when it was passed."""
        after = np.clip(np.searchsorted(self.levels, conversion), 1, self.levels.size - 1)
        gap = self.levels[after] - self.levels[after - 1]
        # On a plateau, the least noise moves that moment far.
        highest = self.top if self.top > 0.97 else 0.95 * self.top
        return (conversion <= highest) & (gap <= np.where(after == 1, 0.06, 0.4))

    @cached_property
    def _body(self) -> Array:
        """The times of evenly spaced conversions over the bulk of the rise."""
        return self.time_at(np.linspace(0.1, 0.9, 33) * min(self.top, 1.0))

    @property
    def duration(self) -> float:
        """The time that a unit of conversion takes, at the mean rate over the bulk of the rise."""
        return float(self._body[-1] - self._body[0]) / (0.8 * min(self.top, 1.0))

    @property
    def reacting_range(self) -> tuple[float, float]:
        """The lowest and the highest temperature over the bulk of the rise."""
        passed = self.temperature_at(self._body)
        return float(passed.min()), float(passed.max())

    @cached_property
    def heating_rate(self) -> float | None:
        """K/s, where the solid reacts on one straight ramp."""
        return heating_rate(self.time, self.temperature, *self._body[[0, -1]])

    @cached_property
    def holds(self) -> tuple[float, ...]:
        """The temperatures of the holds in which the solid reacts."""
        if self.run.isothermal and self.run.temperature:
            return (self.run.temperature,)
        if self.heating_rate:
            return ()
        found = reacting_holds(self.time, self.temperature, np.interp(self.time, self.knots, self.levels))
        return tuple(hold.level for hold in found)

    @cached_property
    def reference(self) -> float:
        """The temperature at which the run's τ is given: its one hold, or the middle of its reaction."""
        if len(self.holds) == 1:
            return self.holds[0]
        if self.levels.size < 2:
            return float(self.temperature.max())
        return float(1 / np.mean(1 / self.temperature_at(self._body)))

    def resembles(self, other: "Track") -> bool:
        """Whether the two follow one programme."""
        if self.heating_rate and other.heating_rate:
            return abs(np.log(self.heating_rate / other.heating_rate)) < 0.08
        if self.holds and len(self.holds) == len(other.holds):
            return bool(np.allclose(self.holds, other.holds, rtol=0, atol=2.5))
        return bool(np.allclose(self.temperature_at(self._body), other.temperature_at(self._body), 0, 2.5))


def _height(conversion: Array) -> Array:
    """Nearly straight in time on a ramp, so that interpolation between sparse readings adds little error."""
    return np.log(-np.log1p(-conversion))


def _noise(readings: Array) -> float:
    return float(np.median(np.abs(np.diff(readings, 3)))) / 3


def _rising_curve(time: Array, conversion: Array) -> tuple[Array, Array]:
    noise = _noise(conversion) if conversion.size > _DENSE else 0.0
    # A running median leaves a rising curve as it is, and takes out a balance's spikes.
    conversion = median_filter(conversion, 5, mode="nearest") if conversion.size > _DENSE else conversion
    rising = isotonic_regression(conversion).x
    width = min(max(6 * noise, 1e-9), _WIDEST_BIN)
    # Towards either end the curve bends too much to be averaged over a whole bin.
    bins = np.floor(np.arcsin(2 * np.clip(rising, 0, 1) - 1) / (2 * width))
    starts = np.flatnonzero(np.diff(bins + np.maximum(rising - 1, 0) // width, prepend=-np.inf) > 0)
    counts = np.diff(starts, append=rising.size)
    knots, levels = (np.add.reduceat(values, starts) / counts for values in (time, rising))
    kept = (levels > 0) & (knots > 0)
    # X is zero until the last reading that says so.
    idle = time[rising <= 0]
    origin = min(idle[-1], knots[kept][0]) if idle.size and kept.any() else 0.0
    return np.append(max(origin, 0.0), knots[kept]), np.append(0.0, levels[kept])
