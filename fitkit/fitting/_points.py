"""One run's readings made ready for fitting: on a time scale of 1, weighted, and in a few groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from fitkit._core.arrays import Array
from fitkit.fitting._clock import Clock

MOST_GROUPS = 32
_BLOCK = 2**14


@dataclass(frozen=True, eq=False)
class Points:
    time: Array  # over `span`
    conversion: Array
    weight: Array  # 1 at the typical standard deviation
    span: float  # s
    stated_noise: float | None  # the typical standard deviation, when the user supplied them
    free_scale: bool  # the readings are not fractions of a known total, so x_max may exceed 1
    at_origin: int  # how many leading readings were taken at, or as good as at, time zero
    clock: Clock | None = None  # `time` and `span` are on it, where the run's conditions change

    def scaled(self, seconds: Array) -> Array:
        """From s since the start of the run to the scale of `time`."""
        return np.asarray(self.clock(seconds) if self.clock else seconds) / self.span

    def misses_of(self, curve: Callable[[Array], Array]) -> Array:
        """`misses` of a function of time. A long run is taken in blocks that fit the processor's cache."""
        if self.time.size <= _BLOCK:
            return self.misses(curve(self.time))
        blocks = np.array_split(self.time, -(-self.time.size // _BLOCK))
        return self.misses(np.concatenate(list(map(curve, blocks)), axis=-1))

    def misses(self, predicted: Array) -> Array:
        """Readings minus `predicted`. A reading at the origin counts from zero when that is the nearer,
        since it may have been taken before an initial jump."""
        misses = self.conversion - predicted
        if self.at_origin:
            first, expected = self.conversion[: self.at_origin], predicted[..., : self.at_origin]
            misses[..., : self.at_origin] += expected * (first < expected / 2)
        return misses

    @cached_property
    def rising(self) -> Array:
        """The nearest curve that never falls."""
        return isotonic_regression(self.conversion).x

    @cached_property
    def top(self) -> float:
        return max(float(self.rising[-1]), 1e-3)

    @cached_property
    def amplitude(self) -> float:
        """What tolerances on X scale with: 1 for a curve that gets well along, less for a small signal."""
        return self.top if self.top > 1 else min(self.top / 0.7, 1.0)

    @cached_property
    def halfway(self) -> int:
        """The first reading after time zero that is half-way up the measured rise."""
        middle = (max(self.rising[0], 0.0) + self.top) / 2
        reached = max(np.searchsorted(self.rising, middle), np.searchsorted(self.time, 0.0, side="right"))
        return int(min(reached, self.time.size - 1))

    @cached_property
    def edges(self) -> Array:
        """Indices that cut a long run into groups of about equal length along the curve."""
        count = self.time.size
        if count <= MOST_GROUPS:
            return np.arange(count + 1)
        length = self.time + 2 * np.clip(self.rising / self.top, 0, 1) + np.arange(count) / count / 2
        cuts = np.searchsorted(length, np.linspace(length[0], length[-1], MOST_GROUPS - 6)[1:-1])
        return np.unique(np.concatenate([[0, self.at_origin], cuts, [count]]))

    def group_means(self, values: Array) -> Array:
        starts, precision = self.edges[:-1], self.weight**2
        return np.add.reduceat(values * precision, starts) / np.add.reduceat(precision, starts)

    @cached_property
    def grouped(self) -> "Points":
        """The group means, weighted as if the readings were independent."""
        if self.time.size <= MOST_GROUPS:
            return self
        return replace(
            self,
            time=self.group_means(self.time),
            conversion=self.group_means(self.conversion),
            weight=np.sqrt(np.add.reduceat(self.weight**2, self.edges[:-1])),
            at_origin=min(self.at_origin, 1),
        )


def prepare(
    time: Array,
    conversion: Array,
    sigma: Array | None,
    scale_known: bool,
    literal: bool,
    clock: Clock | None = None,
) -> Points:
    """`time` is in s from the start of the reaction, ascending, and ends after zero.

    Unless times are `literal`, a first reading a hair after zero is the origin, as in a digitised figure.
    """
    time = clock(time) if clock else time
    span = float(time[-1])
    weight, stated_noise = np.ones(time.size), None
    if sigma is not None and (usable := sigma > 0).any():
        stated_noise = float(np.median(sigma[usable]))
        weight = stated_noise / np.where(usable, sigma, stated_noise)
    at_origin = int(np.searchsorted(time, 0.0, side="right")) if literal else _at_origin(time, conversion)
    tail = conversion[-max(3, time.size // 10) :]
    overshoots = tail.mean() > 1.03 or tail[-1] > 1.15
    return Points(
        time / span, conversion, weight, span, stated_noise, not scale_known or overshoots, at_origin, clock
    )


def _at_origin(time: Array, conversion: Array) -> int:
    # Readings of nothing just after zero, with the next far along: no lag ends that abruptly.
    early = int(np.argmin((np.abs(conversion) < 0.02) & (time < 0.03 * time[-1])))
    if 0 < early <= 2 and conversion[early] > 0.2 and time[early - 1] < 0.3 * time[early]:
        return max(early, int(np.count_nonzero(time <= 0)))
    if time[0] > 0 and time.size > 1:
        return int(time[0] < min(0.01 * time[-1], 0.1 * time[1]))
    return int(np.count_nonzero(time <= 0))
