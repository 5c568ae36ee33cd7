"""The least-squares problem of a downer study, and the many refits that profiles and scans need."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._downer.regression.model import DownerModel, Ports
from fitkit._downer.regression.noise import DownerNoise
from fitkit.fitting._batch import minimise
from fitkit.fitting._profile import Range

Quantity = Callable[[Array], Array]  # vectors → one column of values

_MOST_STEPS = 60
_BATCH_VALUES = 100_000  # bounds the memory that a long table takes


@dataclass(frozen=True, eq=False)
class Pull:
    """One more residual, stiffness · (quantity − target), which holds a derived quantity near a target."""

    quantity: Quantity
    stiffness: float
    targets: Array  # one per refit


def gradient(quantity: Quantity, vectors: Array) -> Array:
    steps = 1e-7 * np.eye(vectors.shape[-1])
    return (quantity(vectors[..., None, :] + steps)[..., 0] - quantity(vectors)) / 1e-7


@dataclass(frozen=True, eq=False)
class DownerProblem:
    model: DownerModel
    points: Ports
    conversion: Array
    noise: DownerNoise
    limits: tuple[Range, ...]
    free: Mask
    resolution: float  # the standard deviation below which readings count as exact

    def residuals(self, vectors: Array) -> Array:
        return self.noise.whiten(self.model.conversion(vectors, self.points) - self.conversion)

    def slopes(self, vectors: Array) -> Array:
        return self.noise.whiten(self.model.slopes(vectors, self.points))

    def rss(self, vectors: Array) -> Array:
        return np.sum(self.residuals(vectors) ** 2, axis=-1)

    def with_free(self, index: int, free: bool) -> "DownerProblem":
        return replace(self, free=np.where(np.arange(self.free.size) == index, free, self.free))

    def on_limit(self, vectors: Array) -> Mask:
        low, high = self._box()
        return self.free & (np.minimum(vectors - low, high - vectors) < 1e-6)

    def refit(self, starts: Array, variance: float, pull: Pull | None = None) -> Array:
        """The nearest minimum from each row of `starts`, whose held entries stay as they are.

        The sum of squares is found to a small part of `variance`.
        """
        batches = math.ceil(len(starts) * self.conversion.size / _BATCH_VALUES)
        parts = np.array_split(np.arange(len(starts)), min(batches, len(starts)))
        return np.vstack([self._refit_rows(starts, rows, variance, pull) for rows in parts])

    def _refit_rows(self, starts: Array, rows: Array, variance: float, pull: Pull | None) -> Array:
        def residual(vectors: Array) -> Array:
            misses = self.residuals(vectors) / math.sqrt(variance)
            if pull is None:
                return misses
            away = pull.quantity(vectors) - pull.targets[rows, None, None]
            return np.concatenate([misses, pull.stiffness * away], axis=-1)

        low, high = self._box()
        start = np.clip(starts[rows], low, high)
        return minimise(residual, start, self.free, low, high, tolerance=1e-4, iterations=_MOST_STEPS)[0]

    def _box(self) -> tuple[Array, Array]:
        low, high = np.array([(limits.low, limits.high) for limits in self.limits]).T
        return np.where(self.free, low, -np.inf), np.where(self.free, high, np.inf)
