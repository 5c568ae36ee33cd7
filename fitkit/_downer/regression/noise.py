"""How a downer's readings scatter: evenly or in proportion, and independently or run by run."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitkit._core.arrays import Array

_RELATIVE_SHARES = (0.5, 0.9, 0.999)  # of the mean variance
_SCATTER_RATIOS = np.geomspace(0.1, 1e5, 19)  # a run's own variance over that of the mean of its readings
# Twice the log-likelihood that a departure from even, independent noise must gain.
_PRICE_OF_UNEVENNESS = 4.0
_PRICE_OF_SCATTER = 0.5  # low, since missing a modest scatter does more harm than imagining one


@dataclass(frozen=True, eq=False)
class DownerNoise:
    """The covariance of the readings, up to one factor. The points of a run are adjacent."""

    spread: Array  # of each reading, relative
    run: Array  # each point's run, numbered from 0
    kind: str = "even"  # or supplied; or conversion or remainder, for noise that grows with X or 1 − X
    scatter: float = 0.0  # variance of a run's ln ε_s, over the common factor
    shift: Array | None = None  # ∂X/∂ln ε_s

    @cached_property
    def _run_effect(self) -> tuple[Array, Array, Array]:
        """Each run's first point, the direction in which it moves as a whole, and its extra variance."""
        assert self.shift is not None
        firsts = np.flatnonzero(np.diff(self.run, prepend=-1))
        direction = self.shift / self.spread
        size = np.maximum(np.add.reduceat(direction**2, firsts), 1e-300)
        return firsts, direction / np.sqrt(size)[self.run], self.scatter * size

    def whiten(self, values: Array) -> Array:
        """Residuals or slopes, along the last axis, made independent and of equal variance."""
        scaled = values / self.spread
        if not self.scatter:
            return scaled
        firsts, direction, extra = self._run_effect
        common = np.add.reduceat(scaled * direction, firsts, axis=-1) * (1 - (1 + extra) ** -0.5)
        return scaled - common[..., self.run] * direction

    def log_determinant(self) -> float:
        between = np.log1p(self._run_effect[2]).sum() if self.scatter else 0.0
        return float(2 * np.log(self.spread).sum() + between)


def stated_noise(run: Array, sigma: Array | None) -> DownerNoise:
    """Even noise, or the supplied deviations as relative weights. A zero or blank one takes the median."""
    if sigma is None or not np.any(sigma > 0):
        return DownerNoise(np.ones(run.size), run)
    spread = np.where(sigma > 0, sigma, np.median(sigma[sigma > 0]))
    return DownerNoise(_normalised(spread), run, "supplied")


def likeliest_noise(
    stated: DownerNoise, fitted: Array, residuals: Array, slopes: Array, shift: Array, allow_scatter: bool
) -> DownerNoise:
    """The noise of highest restricted likelihood, the model being linear in the rows of `slopes`."""
    basis = _independent_rows(slopes)

    def deviance(noise: DownerNoise) -> float:
        whitened, errors = noise.whiten(basis), noise.whiten(residuals)
        normal = whitened @ whitened.T
        left = errors - np.linalg.solve(normal, whitened @ errors) @ whitened
        misfit = (residuals.size - len(basis)) * math.log(max(left @ left, 1e-300))
        price = _PRICE_OF_UNEVENNESS * (noise.kind != stated.kind) + _PRICE_OF_SCATTER * (noise.scatter > 0)
        return misfit + noise.log_determinant() + np.linalg.slogdet(normal)[1] + price

    shapes = [stated]
    if stated.kind == "even":
        for kind, signal in (("conversion", fitted), ("remainder", 1 - fitted)):
            relative = signal**2 / max(np.mean(signal**2), 1e-300)
            shapes += [
                DownerNoise(_normalised(np.sqrt(1 - share + share * relative)), stated.run, kind)
                for share in _RELATIVE_SHARES
            ]
    candidates = list(shapes)
    for shape in shapes if allow_scatter else ():
        per_run = max(np.sum((shift / shape.spread) ** 2) / (stated.run[-1] + 1), 1e-300)
        candidates += [
            DownerNoise(shape.spread, shape.run, shape.kind, ratio / per_run, shift)
            for ratio in _SCATTER_RATIOS
        ]
    return min(candidates, key=deviance)


def _normalised(spread: Array) -> Array:
    """Scaled so that a weighted sum of squares stays comparable with a plain one."""
    return spread / np.sqrt(np.mean(spread**2))


def _independent_rows(slopes: Array) -> Array:
    if not len(slopes):
        return slopes
    lengths = np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
    _, strengths, rows = np.linalg.svd(slopes / lengths, full_matrices=False)
    return rows[strengths > 1e-7]
