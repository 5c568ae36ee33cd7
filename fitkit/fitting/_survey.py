"""Every hypothesis tried on every run of a series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._hypotheses import DIMENSIONS, Hypotheses
from fitkit.fitting._marginal import Marginals, closest_fits, find_modes, integrate, normal_points
from fitkit.fitting._noise import Noise, estimate_noise
from fitkit.fitting._points import Points


@dataclass(frozen=True, eq=False)
class Survey:
    hypotheses: Hypotheses
    runs: Sequence[Points]
    modes: Sequence[Array]  # per run: every hypothesis's best fit
    noises: Sequence[Noise]
    marginals: Sequence[Marginals]

    def least_squares(self, indices: Sequence[int]) -> "Survey":
        """With these hypotheses' modes moved to their least-squares fits, which a prior holds them from."""
        chosen = np.unique(indices)
        modes = [mode.copy() for mode in self.modes]
        for mode, points, noise in zip(modes, self.runs, self.noises, strict=True):
            mode[chosen] = closest_fits(self.hypotheses, points, noise, chosen, mode[chosen])
        return replace(self, modes=modes)

    def curve(self, run: int, index: int) -> Callable[[Array], Array]:
        """X against time in s."""
        points, z = self.runs[run], self.modes[run][index]
        return lambda time: self.hypotheses.curve(points, index, z, points.scaled(time))

    def residuals(self, index: Any) -> list[Array]:
        """Of each run, under one hypothesis or an array of them."""
        pairs = zip(self.runs, self.modes, strict=True)
        return [self.hypotheses.misses(points, index, modes[index], points) for points, modes in pairs]

    def best_fit(self, run: int, index: int) -> dict[str, float]:
        found = self.hypotheses.parameters(self.runs[run], index, self.modes[run][index])
        return {name: float(value) for name, value in found.items()}

    def draws(self, run: int, index: int, count: int = 64) -> Array:
        """Coordinates that the run allows under one hypothesis."""
        marginal = self.marginals[run]
        root = np.linalg.cholesky(marginal.covariance[index])
        return marginal.mean[index] + normal_points(count, DIMENSIONS) @ root.T


def survey(hypotheses: Hypotheses, runs: Sequence[Points], advance: Callable[[], None]) -> Survey:
    """A first pass finds the best fits and, from them, the noise; a second weighs the hypotheses."""
    modes, score = [], hypotheses.log_prior.copy()
    for points in runs:
        size = 0.005 * points.amplitude
        weight = points.grouped.weight
        rough = Noise(np.diag(weight / np.median(weight) / size), 0.5, size)
        best, _, log_evidence = find_modes(hypotheses, points, rough)
        modes.append(best)
        score += log_evidence
        advance()
    leader = int(np.argmax(score))
    residuals = [
        points.weight * hypotheses.misses(points, leader, best[leader], points)
        for points, best in zip(runs, modes, strict=True)
    ]
    noises = estimate_noise(runs, residuals, int(hypotheses.active[leader].sum()))
    marginals = []
    for points, noise, best in zip(runs, noises, modes, strict=True):
        marginals.append(integrate(hypotheses, points, noise, best))
        advance()
    return Survey(hypotheses, runs, modes, noises, marginals)
