"""One model fitted to one run by lmfit, with intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc

from fitkit._core.arrays import Array
from fitkit.fitting._batch import BatchResidual, central_jacobian, minimise
from fitkit.fitting._estimate import AT_BOUND, FAILED, UNDETERMINED, Estimate, student, symmetric
from fitkit.fitting._least_squares import Solution, Unknown, solve, unit_covariance
from fitkit.fitting._noise import correlation_length
from fitkit.fitting._points import Points
from fitkit.fitting._profile import Range, profile_estimate, trial_values
from fitkit.fitting._response import TIMES, Setting
from fitkit.models import ParticleModel
from fitkit.models._departures import LIMITS

_WELL_KNOWN = 1000.0  # degrees of freedom of a standard deviation that the user states
_EXACT = 1e-14  # a variance below this is rounding, and a profile would trace only that


@dataclass(frozen=True, eq=False)
class CurveProblem:
    """Parameters are fitted on the run's own time scale, τ as its logarithm."""

    model: ParticleModel
    setting: Setting
    points: Points
    free: tuple[str, ...]
    held: Mapping[str, float]  # times in s
    guessed: tuple[str, ...] = ()  # held only because the run has too few readings
    shared: tuple[str, ...] = ()  # those of the free parameters that the law gives, and the run did not fit

    @cached_property
    def ranges(self) -> list[Range]:
        points = self.points
        ceiling = 100 * points.top if points.free_scale else 1.0
        known = {parameter.name: Range(parameter.low, parameter.high) for parameter in self.model.shape} | {
            "tau": Range(-18.0, 18.0, open_low=True, open_high=True),
            "x_max": Range(0.0, ceiling, open_high=points.free_scale),
            "x0": Range(
                0.0,
                ceiling if "x0" in self.shared else min(max(points.top, points.conversion.max()), ceiling),
            ),
            "lag": Range(0.0, 1.0),
        }
        return [known.get(name) or Range(*LIMITS[name]) for name in self.free]

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.array([r.low for r in self.ranges]), np.array([r.high for r in self.ranges])

    def pack(self, parameters: Mapping[str, float]) -> Array:
        scaled = self._scaled(parameters)
        return np.clip([math.log(scaled[n]) if n == "tau" else scaled[n] for n in self.free], *self.bounds)

    def unpack(self, vector: Array) -> dict[str, Any]:
        """Every parameter on the run's time scale, with a last axis of length 1."""
        columns = {name: vector[..., index, None] for index, name in enumerate(self.free)}
        if "tau" in columns:
            columns["tau"] = np.exp(columns["tau"])
        return self._scaled(self.held) | columns

    def _scaled(self, parameters: Mapping[str, float]) -> dict[str, float]:
        return {name: value * self.per_unit(name) for name, value in parameters.items()}

    def per_unit(self, name: str) -> float:
        return 1 / self.points.span if name in TIMES else 1.0

    def curve(self, vector: Array, time: Array) -> Array:
        return self.setting.conversion(self.model, time, self.unpack(vector))

    def misses(self, vector: Array, readings: Points) -> Array:
        return readings.misses(self.curve(vector, readings.time))

    def slopes(self, function: Any, vector: Array) -> Array:
        if not self.free:
            return np.empty((np.size(function(vector)), 0))
        return central_jacobian(function, vector, *self.bounds)


@dataclass(frozen=True, eq=False)
class CurveFit:
    problem: CurveProblem
    solution: Solution
    variance: float  # of a reading, inflated for correlation
    covariance: Array
    dof: float
    scaled_estimates: Mapping[str, Estimate]  # of the free parameters, as they are fitted
    effective_points: float | None
    noise_assumed: bool

    def curve(self, time: Array) -> Array:
        return self.problem.curve(self.solution.values, self.problem.points.scaled(time))

    def band(self, time: Array) -> tuple[Array, Array]:
        scaled, centre = self.problem.points.scaled(time), self.curve(time)
        slopes = self.problem.slopes(lambda vector: self.problem.curve(vector, scaled), self.solution.values)
        spread = np.sqrt(np.maximum(((slopes @ self.covariance) * slopes).sum(1), 0.0))
        half = min(student(self.dof), 1e6) * spread
        ceiling = 2 * max(self.problem.points.top, centre.max()) if self.problem.points.free_scale else 1.0
        return np.maximum(centre - half, 0.0), np.minimum(centre + half, np.maximum(ceiling, centre))

    def derived(self, function: Any, low: float = -math.inf) -> Estimate:
        """Any smooth function of the parameters (as `unpack` gives them), by the delta method."""

        def of_vector(vector: Array) -> Array:
            return function(self.problem.unpack(vector)) + np.zeros((*vector.shape[:-1], 1))

        slopes = self.problem.slopes(of_vector, self.solution.values)[0]
        stderr = math.sqrt(max(slopes @ self.covariance @ slopes, 0.0))
        estimate = symmetric(float(of_vector(self.solution.values)[0]), stderr, self.dof, low)
        return estimate if self.solution.converged else replace(estimate, note=FAILED)

    def parameters(self) -> dict[str, float]:
        return {name: self.estimate(name).value for name in (*self.problem.free, *self.problem.held)}

    def estimate(self, name: str) -> Estimate:
        """A parameter with its times in s."""
        if name in self.problem.held:
            return Estimate.fixed(self.problem.held[name])
        found = self.scaled_estimates[name]
        found = found.exponentiated() if name == "tau" else found
        return found.scaled(self.problem.points.span) if name in TIMES else found


def fit_curve(
    problem: CurveProblem, start: Mapping[str, float], *, textbook: bool, typical_noise: float
) -> CurveFit:
    """`textbook` asks for plain least-squares errors; `typical_noise` serves a very short run."""
    solution = _solve(problem, problem.pack(start), textbook)
    for last_try in (False, True):
        variance, dof, length, assumed = _variance(problem.points, solution, textbook, typical_noise)
        covariance = variance * unit_covariance(solution.jacobian)
        stderrs = np.sqrt(np.diagonal(covariance))
        profiled, better = _profile(problem, solution, covariance, max(variance, _EXACT), max(dof, 1))
        if better is None or last_try:
            break
        solution = min(solution, _solve(problem, better, textbook), key=lambda found: found.rss)
    estimates = {}
    for index, (name, limits) in enumerate(zip(problem.free, problem.ranges, strict=True)):
        estimate = profiled[index]
        if dof <= 0 or ((textbook or variance < _EXACT) and estimate.note != UNDETERMINED):
            estimate = symmetric(solution.values[index], stderrs[index], dof, limits.low, limits.high)
            estimate = replace(
                estimate, note=estimate.note or (AT_BOUND if solution.at_bound[index] else None)
            )
        estimates[name] = estimate if solution.converged else replace(estimate, note=FAILED)
    effective = problem.points.time.size / length if length > 1 else None
    return CurveFit(problem, solution, variance, covariance, dof, estimates, effective, assumed)


def _solve(problem: CurveProblem, start: Array, textbook: bool) -> Solution:
    def residual(vector: Array) -> Array:
        return problem.points.weight * problem.misses(vector, problem.points)

    unknowns = [
        Unknown(name, value, limits.low, limits.high)
        for name, value, limits in zip(problem.free, start, problem.ranges, strict=True)
    ]
    # A mixture or a balance is summed in steps, which blur the last digits.
    gain = 1e-6 if {"supply", "geometric_deviation"} & set(problem.held) else 1e-11 if textbook else 1e-7
    return solve(residual, unknowns, lambda vector: problem.slopes(residual, vector), gain)


def _variance(
    points: Points, solution: Solution, textbook: bool, typical_noise: float
) -> tuple[float, float, float, bool]:
    """The variance that scales the covariance, its degrees of freedom, the correlation length, and
    whether the variance had to be assumed."""
    count, fitted, rss = points.time.size, solution.values.size, solution.rss
    if textbook:
        return rss / max(count - fitted, 1), count - fitted, 1.0, False
    # A reading of exactly 0 at time 0 is a definition, and says nothing about the noise.
    count -= int(np.sum((points.time == 0) & (points.conversion == 0)))
    length = correlation_length(solution.residuals)
    dof = count - fitted if length == 1 else max(count / length - fitted, 2.0)
    stated = points.stated_noise
    if stated and length == 1 and (dof < 1 or chdtrc(dof, rss / stated**2) > 0.05):
        return stated**2, _WELL_KNOWN, 1.0, False
    if dof < 2:
        dof = max(dof, 0) + 3
        return (rss + 3 * typical_noise**2) / dof, dof, 1.0, True
    return rss / dof, dof, length, False


def _quick_residual(problem: CurveProblem, solution: Solution, variance: float) -> BatchResidual:
    """Residuals in standard deviations, on a long run's groups rather than on all its readings."""
    readings = problem.points.grouped
    if readings is not problem.points:
        # Groups keep their mean residual, so that the curve's bend within a group biases nothing.
        means = problem.points.group_means(solution.residuals / problem.points.weight)
        readings = replace(
            readings, conversion=readings.conversion - problem.misses(solution.values, readings) + means
        )

    def residual(vector: Array) -> Array:
        return readings.weight * problem.misses(vector, readings) / math.sqrt(variance)

    return residual


def _profile(
    problem: CurveProblem, solution: Solution, covariance: Array, variance: float, dof: float
) -> tuple[list[Estimate], Array | None]:
    """Each parameter's profile interval, and a better starting point if the profile came across one."""
    best, size = solution.values, solution.values.size
    if not size:
        return [], None
    residual = _quick_residual(problem, solution, variance)
    stderrs = np.sqrt(np.maximum(np.diagonal(covariance), 1e-24))
    least, scales, better = (residual(best) ** 2).sum(), stderrs, None
    trials, rises = np.empty((2, size, 0))
    for _ in range(3):
        more = np.array([trial_values(best[i], scales[i], dof, problem.ranges[i]) for i in range(size)])
        found, costs = _refit_holding(
            residual, more, best, covariance / stderrs[:, None] ** 2, problem.bounds
        )
        if costs.min() < least - 0.05:
            better = found[costs.argmin()]
        trials, rises = np.hstack([trials, more]), np.hstack([rises, costs.reshape(more.shape) - least])
        order = trials.argsort(axis=1)
        estimates = [
            profile_estimate(
                best[i], stderrs[i], dof, trials[i, order[i]], rises[i, order[i]], problem.ranges[i]
            )
            for i in range(size)
        ]
        # Curvature can overstate an interval so far that no trial falls inside it.
        margins = [[abs(end - e.value) for end in (e.low, e.high) if end is not None] for e in estimates]
        nearest = np.where(trials == best[:, None], np.inf, np.abs(trials - best[:, None])).min(1)
        widths = np.array([max(margin, default=np.inf) for margin in margins])
        if (widths > nearest).all():
            break
        scales = np.minimum(widths / student(dof), scales)
    return estimates, better


def _refit_holding(
    residual: BatchResidual, trials: Array, best: Array, follow: Array, bounds: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Holds each parameter at each of its `trials` in turn. Row i of `follow` is how the rest move with i."""
    held = np.repeat(np.eye(best.size, dtype=bool), trials.shape[1], axis=0)
    starts = np.where(held, trials.reshape(-1, 1), best)
    if best.size == 1:
        return starts, (residual(starts) ** 2).sum(-1)
    along = ((trials - best[:, None])[:, :, None] * follow[:, None, :]).reshape(starts.shape)
    guesses = np.stack([starts, np.clip(best + along, *bounds)], axis=1)
    starts = guesses[np.arange(len(starts)), (residual(guesses) ** 2).sum(-1).argmin(1)]
    return minimise(residual, starts, ~held, *bounds, tolerance=0.01, iterations=10)[:2]
