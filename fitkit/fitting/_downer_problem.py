"""The least-squares problem of a downer study, and the many refits that profiles and scans need."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitkit._arrays import Array, Mask
from fitkit.fitting._downer_model import DownerModel, Points
from fitkit.fitting._downer_noise import Noise
from fitkit.fitting._profile import Range

Quantity = Callable[[Array], Array]  # vectors → one column of values

_LONGEST_STEP = np.array([2.0, 1.0, np.inf, np.inf])  # a longer one can land where the model is flat
_MOST_STEPS = 200
_BATCH_VALUES = 400_000  # bounds the memory that a long table takes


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
class Problem:
    model: DownerModel
    points: Points
    conversion: Array
    noise: Noise
    limits: tuple[Range, ...]
    free: Mask
    resolution: float  # the standard deviation below which readings count as exact

    def residuals(self, vectors: Array) -> Array:
        return self.noise.whiten(self.model.conversion(vectors, self.points) - self.conversion)

    def slopes(self, vectors: Array) -> Array:
        return self.noise.whiten(self.model.slopes(vectors, self.points))

    def rss(self, vectors: Array) -> Array:
        return np.sum(self.residuals(vectors) ** 2, axis=-1)

    def with_free(self, index: int, free: bool) -> "Problem":
        return replace(self, free=np.where(np.arange(self.free.size) == index, free, self.free))

    def clip(self, vectors: Array) -> Array:
        low, high = self._box()
        return np.where(self.free, np.clip(vectors, low, high), vectors)

    def on_limit(self, vectors: Array) -> Mask:
        low, high = self._box()
        return self.free & (np.minimum(vectors - low, high - vectors) < 1e-6)

    def refit(self, starts: Array, pull: Pull | None = None) -> Array:
        """The nearest minimum from each row of `starts`, whose held entries stay as they are.

        A profile takes hundreds of four-parameter fits. Stepping them together as arrays is what makes
        that quick, and no library minimiser does so.
        """
        size = max(1, _BATCH_VALUES // self.conversion.size)
        found = self.clip(starts)
        for first in range(0, len(starts), size):
            self._descend(found, np.arange(first, min(first + size, len(starts))), pull)
        return found

    def _descend(self, vectors: Array, rows: Array, pull: Pull | None) -> None:
        """Levenberg–Marquardt on `vectors[rows]`, in place; a row leaves once it has settled."""
        damping = np.full(rows.size, 1e-6)
        errors = self._errors(vectors[rows], rows, pull)
        for _ in range(_MOST_STEPS):
            current = vectors[rows]
            trial = self.clip(current + self._step(current, errors, damping, pull))
            trial_errors = self._errors(trial, rows, pull)
            before, after = np.sum(errors**2, axis=1), np.sum(trial_errors**2, axis=1)
            better = after < before
            vectors[rows[better]], errors[better] = trial[better], trial_errors[better]
            negligible = 1e-5 * (before / self.conversion.size + self.resolution**2)
            going = (np.abs(before - after) > negligible) & (damping < 1e8)
            rows, errors = rows[going], errors[going]
            damping = np.where(better, np.maximum(damping / 5, 1e-13), damping * 10)[going]
            if not rows.size:
                return

    def _errors(self, vectors: Array, rows: Array, pull: Pull | None) -> Array:
        residuals = self.residuals(vectors)
        if pull is None:
            return residuals
        return np.hstack([residuals, pull.stiffness * (pull.quantity(vectors) - pull.targets[rows, None])])

    def _step(self, vectors: Array, errors: Array, damping: Array, pull: Pull | None) -> Array:
        slopes = self.slopes(vectors)
        size = np.maximum(np.linalg.norm(slopes, axis=2), 1e-12)
        if pull is not None:
            slopes = np.concatenate([slopes, pull.stiffness * gradient(pull.quantity, vectors)[..., None]], 2)
        slopes = slopes / size[..., None]
        normal = slopes @ slopes.transpose(0, 2, 1)
        downhill = -(slopes @ errors[..., None])[..., 0]
        low, high = self._box()
        moving = self.free & ~((vectors <= low) & (downhill < 0) | (vectors >= high) & (downhill > 0))
        # The ridge keeps the matrix regular beside a stiff pull.
        diagonal = (damping[:, None] + 1e-14 * np.diagonal(normal, axis1=1, axis2=2))[..., None] * np.eye(4)
        for _ in range(2):
            masked = normal * moving[:, :, None] * moving[:, None, :] + diagonal
            step = np.linalg.solve(masked, (downhill * moving)[..., None])[..., 0] / size
            # An entry on its limit that the others would push outward stays there while they move.
            blocked = (vectors <= low) & (step < 0) | (vectors >= high) & (step > 0)
            if not blocked.any():
                break
            moving = moving & ~blocked
        room = np.minimum(np.where(step > 0, high - vectors, vectors - low) + 1e-12, _LONGEST_STEP)
        overshoot = np.where(room > 1e-11, np.abs(step) / np.maximum(room, 1e-11), 0.0)
        return step / np.maximum(overshoot.max(axis=1, keepdims=True), 1.0)

    def _box(self) -> tuple[Array, Array]:
        return np.array([r.low for r in self.limits]), np.array([r.high for r in self.limits])
