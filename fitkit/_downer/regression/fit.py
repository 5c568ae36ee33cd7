"""The best fit of the downer model, with profile intervals for its parameters and what follows from them."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from fitkit._core.arrays import Array
from fitkit._downer.regression.model import (
    INTERCEPT,
    LOG_SHERWOOD,
    MIXING,
    NAMES,
    PLUG_FLOW_TANKS,
    DownerModel,
    M,
    Ports,
)
from fitkit._downer.regression.noise import DownerNoise, likeliest_noise
from fitkit._downer.regression.problem import DownerProblem, Pull, Quantity, gradient
from fitkit.fitting._estimate import UNDETERMINED, Estimate, student
from fitkit.fitting._least_squares import Unknown, solve, unit_covariance
from fitkit.fitting._profile import Range, profile_estimate, trial_values

_M_LIMITS = Range(-4.0, 6.0, open_low=True, open_high=True)
_MIXING_LIMITS = Range(1 / PLUG_FLOW_TANKS, 1.0, open_low=True)
_INTERCEPT_LIMITS = Range(1e-9, 100.0, open_high=True)
_FEWEST_SPARE_POINTS = 6  # with fewer, the residuals say nothing about the kind of noise


@dataclass(frozen=True, eq=False)
class Fit:
    problem: DownerProblem
    vector: Array
    converged: bool

    @cached_property
    def rss(self) -> float:
        return float(self.problem.rss(self.vector))

    @property
    def spare_points(self) -> int:
        return self.problem.conversion.size - int(self.problem.free.sum())

    @property
    def dof(self) -> int:
        """When whole runs scatter, only the number of runs counts for what is learnt between them."""
        return _spare_runs(self.problem) if self.problem.noise.scatter else self.spare_points

    def dof_of(self, index: int) -> int:
        """n is learnt within runs, unless the tanks fill the column and every profile is exponential."""
        return self.spare_points if index == MIXING and self.problem.model.height is None else self.dof

    @property
    def variance(self) -> float:
        return max(self.rss / max(self.spare_points, 1), self.problem.resolution**2)

    @property
    def run_scatter(self) -> float:
        """The relative standard deviation of whole runs."""
        return math.sqrt(self.problem.noise.scatter * self.variance)

    @cached_property
    def covariance(self) -> Array:
        free, full = self.problem.free, np.zeros((4, 4))
        if free.any():
            full[np.ix_(free, free)] = unit_covariance(self.problem.slopes(self.vector)[free].T)
        return full * self.variance

    @cached_property
    def fitted(self) -> Array:
        return self.problem.model.conversion(self.vector, self.problem.points)

    @cached_property
    def level(self) -> Estimate:
        """Of ln(Sh/Sh_sp) at the central ratio; open above when the reaction alone explains the data."""
        return (
            self.parameter(LOG_SHERWOOD)
            if self.problem.free[LOG_SHERWOOD]
            else Estimate.fixed(self.vector[LOG_SHERWOOD])
        )

    def released(self, index: int) -> "Fit":
        """The fit with one more entry free."""
        if self.problem.free[index]:
            return self
        return _best(self.problem.with_free(index, True), self.vector)

    def holding(self, index: int, value: float) -> "Fit":
        start = np.where(np.arange(4) == index, value, self.vector)
        return _best(self.problem.with_free(index, False), start)

    def along(self, index: int, values: Array) -> Array:
        """The best vectors with one entry held at each of `values`."""
        starts = np.tile(self.vector, (values.size, 1))
        starts[:, index] = values
        return self.problem.with_free(index, False).refit(starts, self.variance)

    def parameter(self, index: int) -> Estimate:
        """The profile interval of a free entry of the vector."""

        def trace(trials: Array) -> tuple[Array, Array]:
            return trials, self.problem.rss(self.along(index, trials))

        stderr = math.sqrt(self.covariance[index, index])
        value, limits = float(self.vector[index]), self.problem.limits[index]
        return self._profiled(value, stderr, self.dof_of(index), limits, trace)

    def derived(self, quantity: Quantity, limits: Range | None = None) -> Estimate:
        """The profile interval of any function of the vector: a logarithm, unless `limits` are given."""
        value = float(quantity(self.vector)[0])
        slope = gradient(quantity, self.vector)
        stderr = math.sqrt(max(slope @ self.covariance @ slope, 0.0))
        if stderr == 0:
            return Estimate.fixed(value)
        stiffness = 10 / min(stderr, 0.3)

        def trace(trials: Array) -> tuple[Array, Array]:
            # Wherever a pulled refit settles, it lies on the profile of the value that it reached.
            starts = np.tile(self.vector, (trials.size, 1))
            found = self.problem.refit(starts, self.variance, Pull(quantity, stiffness, trials))
            return quantity(found)[:, 0], self.problem.rss(found)

        return self._profiled(
            value, stderr, self.dof, limits or Range(value - 20, value + 20, True, True), trace
        )

    def band_half_width(self, points: Ports) -> Array:
        """Of the 95% band of X, to first order, which is enough at the conditions that were measured."""
        slopes = self.problem.model.slopes(self.vector, points)
        return student(self.dof) * np.sqrt(
            np.maximum(np.sum(slopes * (self.covariance @ slopes), axis=0), 0.0)
        )

    def joint_rise(self, levels: Array, exponents: Array) -> Array:
        """The rise of the sum of squares at each level and m, over that which bounds their 95% region."""
        starts = np.tile(self.vector, (levels.size, 1))
        starts[:, LOG_SHERWOOD], starts[:, M] = levels.ravel(), exponents.ravel()
        problem = self.problem.with_free(LOG_SHERWOOD, False).with_free(M, False)
        batches = np.array_split(starts, 8)
        rise = (
            np.concatenate([problem.rss(problem.refit(batch, self.variance)) for batch in batches]) - self.rss
        )
        return rise.reshape(levels.shape) / (2 * fdtri(2, self.dof, 0.95) * self.variance)

    def _profiled(
        self,
        value: float,
        stderr: float,
        dof: int,
        limits: Range,
        trace: Callable[[Array], tuple[Array, Array]],
    ) -> Estimate:
        if dof <= 0:
            return Estimate(value, note=UNDETERMINED)
        trials = trial_values(value, stderr, dof, limits)
        reached, rise = np.array([value]), np.zeros(1)
        for _ in range(3):
            places, rss = trace(trials)
            reached, rise = np.append(reached, places), np.append(rise, (rss - self.rss) / self.variance)
            order = np.argsort(reached)
            reached, rise = reached[order], rise[order]
            trials = _refinements(reached, np.sqrt(np.maximum(rise, 0.0)) / student(dof))
            if not trials.size:
                break
        return profile_estimate(value, stderr, dof, reached, rise, limits)


def _refinements(places: Array, distance: Array) -> Array:
    """More trials in each gap where the profile leaves the interval too abruptly to interpolate."""
    gaps = np.flatnonzero((np.diff(np.sign(distance - 1)) != 0) & (np.abs(np.diff(distance)) > 0.45))
    return np.linspace(places[gaps], places[gaps + 1], 7)[1:-1].ravel()


def fit_downer_model(
    points: Ports, conversion: Array, noise: DownerNoise, height: float | None, fix: Mapping[str, float]
) -> Fit:
    """Fit everything that `fix` does not hold of c1, m, n and intercept_s. Some X must lie in (0, 1)."""
    inside = (conversion > 0) & (conversion < 1)
    implied = DownerModel(0.0, 1.0, height).implied_resistance(points[inside], conversion[inside], 0.5)
    typical = float(np.median(implied))
    log_ratio = float(np.mean(np.log(points.ratio)))
    level = math.log(np.median(points.lone_resistance) / typical)
    model = DownerModel(0.0 if "c1" in fix else log_ratio, typical, height)
    limits = (Range(level - 7, level + 12, True, True), _M_LIMITS, _MIXING_LIMITS, _INTERCEPT_LIMITS)
    free = np.array([name not in fix for name in ("c1", "m", "n", "intercept_s")])
    start = np.array([level, fix.get("m", 1.0), 1 / fix.get("n", 2.0), fix.get("intercept_s", 0.0) / typical])
    if "c1" in fix:
        start[LOG_SHERWOOD] = math.log(fix["c1"])
        start[M] = fix.get("m", (level - start[LOG_SHERWOOD]) / (log_ratio or 1.0))
    resolution = 1e-8 * float(np.abs(conversion).max())
    return _best(DownerProblem(model, points, conversion, noise, limits, free, resolution), start)


def with_likeliest_noise(fit: Fit) -> Fit:
    """The fit repeated under the kind of noise that its residuals show."""
    stated = fit.problem.noise
    if fit.spare_points < _FEWEST_SPARE_POINTS or fit.variance <= fit.problem.resolution**2:
        return fit
    runs = stated.run[-1] + 1
    allow_scatter = _spare_runs(fit.problem) >= 2 and stated.run.size >= 1.5 * runs
    for _ in range(2):
        problem, model = fit.problem, fit.problem.model
        noise = likeliest_noise(
            stated,
            fit.fitted,
            problem.conversion - fit.fitted,
            model.slopes(fit.vector, problem.points)[problem.free],
            model.throughput_slope(fit.vector, problem.points),
            allow_scatter,
        )
        if noise is problem.noise:
            break
        refitted = _best(replace(problem, noise=noise), fit.vector)
        if refitted.run_scatter > 1:  # no longer a scatter about the model, but a failure of it
            break
        fit = refitted
    return fit


def _spare_runs(problem: DownerProblem) -> int:
    between = problem.free.sum() - (problem.free[MIXING] and problem.model.height is None)
    return int(problem.noise.run[-1] + 1 - between)


def _best(problem: DownerProblem, start: Array) -> Fit:
    """Search from `start` and from spread-out values of the free entries, then finish with lmfit."""
    others = {M: (-1.0, 2.0), MIXING: (0.02, 0.9), INTERCEPT: (0.1, 0.8)}
    choices = [others.get(i, (start[i],)) if problem.free[i] else (start[i],) for i in range(4)]
    found = problem.refit(np.array([start, *itertools.product(*choices)]), (1e4 * problem.resolution) ** 2)
    nearest = found[np.argmin(problem.rss(found))]
    free = np.flatnonzero(problem.free)

    def whole(values: Array) -> Array:
        vector = nearest.copy()
        vector[free] = values
        return vector

    solution = solve(
        lambda values: problem.residuals(whole(values)),
        [Unknown(NAMES[i], nearest[i], problem.limits[i].low, problem.limits[i].high) for i in free],
        lambda values: problem.slopes(whole(values))[free].T,
    )
    return Fit(problem, whole(solution.values), solution.converged)
