"""A run's own clock: the time at reference conditions that each moment of the run is worth."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit.fitting._estimate import Estimate


@dataclass(frozen=True, eq=False)
class Clock:
    time: Array  # s from the start of the run, ascending from zero
    equivalent: Array  # s at the reference conditions, strictly ascending from zero

    @classmethod
    def from_pace(cls, time: Array, pace: Array) -> "Clock":
        """`pace` is the rate at each time over that at the reference conditions, and is positive."""
        return cls(time, np.append(0.0, np.cumsum(np.diff(time) * (pace[1:] + pace[:-1]) / 2)))

    def __call__(self, time: ArrayLike) -> Array:
        return _continued(time, self.time, self.equivalent)

    def when(self, equivalent: Estimate) -> Estimate:
        """The time of the run at which the clock shows `equivalent`."""
        value, low, high = (
            None if end is None else float(_continued(end, self.equivalent, self.time))
            for end in (equivalent.value, equivalent.low, equivalent.high)
        )
        stretch = (
            (high - low) / (equivalent.high - equivalent.low)
            if low and high and equivalent.low and equivalent.high and equivalent.high > equivalent.low
            else 1.0
        )
        stderr = None if equivalent.stderr is None else equivalent.stderr * stretch
        return replace(equivalent, value=value or 0.0, stderr=stderr, low=low, high=high)


def _continued(at: ArrayLike, known: Array, values: Array) -> Array:
    """Beyond the run, the last pace is kept."""
    pace = (values[-1] - values[-2]) / max(known[-1] - known[-2], 1e-300)
    return np.interp(np.asarray(at, dtype=float), known, values) + pace * np.maximum(
        np.subtract(at, known[-1]), 0.0
    )
