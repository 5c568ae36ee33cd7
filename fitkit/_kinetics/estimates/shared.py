"""Parameters that all runs share: the departures fitted to them together, and the spreading of a shared
parameter's uncertainty to each run's own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from fitkit._core.arrays import Array
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem
from fitkit.fitting._estimate import FAILED, UNDETERMINED, Estimate, student
from fitkit.fitting._families import from_level, to_level
from fitkit.fitting._noise import Noise
from fitkit.fitting._profile import Range

_LOOSENED = 2.0  # times the spread of the weighing's prior: enough to hold what the data leave open, no more
_REACH = 2.5  # of those loosened spreads: where the search ends
_DENSE_RUNS = 20
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class SharedDepartures:
    names: tuple[str, ...]
    levels: Array
    covariance: Array  # of the levels
    dof: float
    notes: tuple[str | None, ...]
    shifts: Array  # (runs, names): how far each run's conditions move a level

    def values(self, run: int) -> dict[str, float]:
        levels = self.levels + self.shifts[run]
        return {name: float(from_level(name, level)) for name, level in zip(self.names, levels, strict=True)}

    def estimates(self, run: int | None = None) -> tuple[dict[str, Estimate], Array]:
        """For one run or at the reference conditions, with their covariance."""
        levels, found, slopes = self.levels + (0.0 if run is None else self.shifts[run]), {}, []
        stderrs = np.sqrt(np.diagonal(self.covariance))
        for name, level, stderr, note in zip(self.names, levels, stderrs, self.notes, strict=True):
            reach = student(self.dof) * stderr
            value, low, high, beside = from_level(name, level + np.array([0, -reach, reach, _STEP])).tolist()
            slopes.append((beside - value) / _STEP)
            found[name] = Estimate(value, slopes[-1] * float(stderr), low, high, note)
        return found, self.covariance * np.outer(slopes, slopes)


def fit_departures(
    problems: Sequence[CurveProblem],
    starts: Sequence[Mapping[str, float]],
    noises: Sequence[Noise],
    priors: Mapping[str, tuple[float, float]],
    log_supply: Array,
) -> tuple[SharedDepartures, list[dict[str, float]]]:
    """The parameters named in `priors`, and each run's own values to go with them."""
    names, count = tuple(priors), len(priors)
    centre, spread = np.array(list(priors.values())).T * [[1.0], [_LOOSENED]]
    shifts = np.outer(log_supply, [name == "supply" for name in names])
    first = np.mean([[to_level(name, start[name]) for name in names] for start in starts] - shifts, axis=0)
    edges = count + np.cumsum([0, *(len(problem.free) for problem in problems)])
    low = np.concatenate([np.full(count, -_REACH), *(problem.bounds[0] for problem in problems)])
    high = np.concatenate([np.full(count, _REACH), *(problem.bounds[1] for problem in problems)])
    scale = 1.0  # of the noise, once the residuals have shown it

    def of_run(run: int, shared: Array, own: Array) -> Array:
        problem, levels = problems[run], centre + spread * shared + shifts[run]
        held = {name: from_level(name, levels[..., place, None]) for place, name in enumerate(names)}
        problem = replace(problem, held={**problem.held, **held})
        return problem.misses(own, problem.points.grouped) @ noises[run].whitener / scale

    def residual(vector: Array) -> Array:
        parts = [
            of_run(run, vector[:count], vector[edges[run] : edges[run + 1]]) for run in range(len(starts))
        ]
        return np.concatenate([*parts, vector[:count]])

    def slopes(vector: Array) -> list[Array]:
        found = []
        for run in range(len(starts)):
            places = np.r_[:count, edges[run] : edges[run + 1]]
            steps = np.where(vector[places] + _STEP > high[places], -_STEP, _STEP)
            trials = vector[places] + np.eye(places.size + 1, places.size, -1) * steps
            misses = of_run(run, trials[:, :count], trials[:, count:])
            found.append((misses[1:] - misses[0]).T / steps)
        return found

    def jacobian(vector: Array) -> Array:
        blocks = slopes(vector)
        shared = np.vstack([*(block[:, :count] for block in blocks), np.eye(count)])
        whole = np.hstack([shared, block_diag(*(block[:, count:] for block in blocks), np.empty((count, 0)))])
        return whole if len(blocks) <= _DENSE_RUNS else sparse.csr_matrix(whole)

    owns = (problem.pack(start) for problem, start in zip(problems, starts, strict=True))
    vector = np.clip(np.concatenate([(first - centre) / spread, *owns]), low, high)
    spare = sum(len(noise.whitener) for noise in noises) - vector.size
    for last in (False, True):
        solved = least_squares(residual, vector, jacobian, (low, high), x_scale="jac", ftol=1e-4, max_nfev=60)
        vector, seen = solved.x, np.linalg.norm(solved.fun[:-count]) / math.sqrt(max(spare, 1))
        if last or spare < 3 or 0.7 < seen < 1.4:
            break
        scale = max(float(seen), 1e-3)
    information = np.eye(count)
    for block in slopes(vector):
        shared, own = block[:, :count], block[:, count:]
        apart = shared - own @ np.linalg.lstsq(own, shared, rcond=1e-9)[0] if own.size else shared
        information += apart.T @ apart
    covariance = np.linalg.inv(information)
    # The data are silent where they hardly narrow the loosened prior, or where the search ran out.
    silent = (np.diagonal(covariance) > 0.3) | (np.abs(vector[:count]) > 0.98 * _REACH)
    found = SharedDepartures(
        names,
        centre + spread * vector[:count],
        covariance * np.outer(spread, spread),
        max(spare, 3),
        tuple(FAILED if not solved.success else UNDETERMINED if each else None for each in silent),
        shifts,
    )
    return found, [
        dict(starts[run]) | problem.in_seconds(vector[edges[run] : edges[run + 1]]) | found.values(run)
        for run, problem in enumerate(problems)
    ]


def released(fit: CurveFit, estimates: Mapping[str, Estimate], covariance: Array) -> CurveFit:
    """`fit` held these parameters. They join its free ones, and their uncertainty spreads to the rest."""
    narrow, count = fit.problem, len(fit.problem.free)
    held = {name: value for name, value in narrow.held.items() if name not in estimates}
    problem = replace(narrow, free=(*narrow.free, *estimates), held=held)
    per_unit = np.array([problem.per_unit(name) for name in estimates])
    values = np.append(fit.solution.values, per_unit * [each.value for each in estimates.values()])
    points = problem.points
    jacobian = problem.slopes(lambda vector: points.weight * problem.misses(vector, points), values)
    moving = jacobian[:, :count] * ~fit.solution.at_bound
    follow = np.vstack([-np.linalg.lstsq(moving, jacobian[:, count:], rcond=1e-9)[0], np.eye(len(estimates))])
    added = follow @ (covariance * np.outer(per_unit, per_unit)) @ follow.T
    found = {
        name: _spread(fit.scaled_estimates[name], math.sqrt(max(variance, 0.0)), limits)
        for name, variance, limits in zip(narrow.free, np.diagonal(added), narrow.ranges, strict=False)
    }
    at_bound = np.append(fit.solution.at_bound, np.zeros(len(estimates), dtype=bool))
    return replace(
        fit,
        problem=problem,
        solution=replace(fit.solution, values=values, jacobian=jacobian, at_bound=at_bound),
        covariance=np.pad(fit.covariance, (0, len(estimates))) + added,
        scaled_estimates=found
        | {name: each.scaled(problem.per_unit(name)) for name, each in estimates.items()},
        shared=(*fit.shared, *estimates),
    )


def _spread(estimate: Estimate, stderr: float, limits: Range) -> Estimate:
    value, reach = estimate.value, student(math.inf) * stderr
    low, high = estimate.low, estimate.high
    return replace(
        estimate,
        stderr=None if estimate.stderr is None else math.hypot(estimate.stderr, stderr),
        low=None if low is None else max(value - math.hypot(value - low, reach), limits.low),
        high=None if high is None else min(value + math.hypot(high - value, reach), limits.high),
    )
