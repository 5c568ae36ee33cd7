"""Resistances in series, fitted to every run of a study at once.

Each run may be faster or slower than the law says and has its own extra terms. Those enter linearly
around the run's own best fit and are projected out, so that the search sees only the study's few parameters
and the cost is linear in the number of runs.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._batch import central_jacobian, linearise, minimise
from fitkit.fitting._estimate import FAILED, student
from fitkit.fitting._hypotheses import DELAY, SHAPE, TIME, rise
from fitkit.fitting._least_squares import Solution, unit_covariance
from fitkit.fitting._marginal import normal_points
from fitkit.fitting._priors import TIME_SPREAD
from fitkit.fitting._response import PLAIN_TERMS
from fitkit.fitting._survey import Survey
from fitkit.models._departures import parameters_of
from fitkit.models._mixed import from_part_times, part_shares

_DRAWS = 256
_LONGEST = 1e3  # a resistance's τ, over the typical τ of the runs


@dataclass(frozen=True, eq=False)
class Slope:
    """ln τ of resistance number `part` changes by slope × `values`. A `spread` of 0 holds the slope."""

    name: str
    part: int
    values: Array
    typical: float
    spread: float


@dataclass(frozen=True, eq=False)
class JointFit:
    times: Array  # (draws, parts): each resistance's τ in common units; the first row is the best fit
    slopes: Mapping[str, tuple[float, float]]  # value and standard error
    dof: float
    residuals: Sequence[Array]  # per run, in X
    note: str | None


class _Study:
    """The runs' grouped readings side by side, and the residuals of all of them."""

    def __init__(self, tried: Survey, index: int, slopes: Sequence[Slope], scatter: float) -> None:
        self.tried, self.scatter = tried, scatter
        self.model = tried.hypotheses.families[tried.hypotheses.family[index]].model
        self.fitted = [slope for slope in slopes if slope.spread]
        parts, runs = self.model.parts, range(len(tried.runs))
        own = [PLAIN_TERMS | tried.best_fit(run, index) for run in runs]
        held = (*PLAIN_TERMS, *parameters_of(tried.hypotheses.departures[index]))
        self.terms = {name: np.array([fit[name] for fit in own])[:, None] for name in held}
        # The law is that of the rate, which a run with a lower plateau has in a shorter τ.
        self.rises = np.array([rise(tried.runs[run], own[run]["x_max"], own[run]["x0"]) for run in runs])
        self.own_times = np.array([fit["tau"] * np.array(part_shares(self.model, fit)) for fit in own])
        self.typical_tau = np.exp(np.log(self.own_times.sum(1)).mean())
        # A run's speed is compared with the law's at a conversion that the run has reached.
        levels = np.array([min(0.7 * points.top, 0.5) for points in tried.runs])
        self.at_level = np.array([part.reduced_time(levels) for part in parts]).T
        self.anchor = (self.own_times * self.at_level).sum(1)
        self.base = np.zeros((len(runs), len(parts)))
        self.effects = np.zeros((len(self.fitted), len(runs), len(parts)))
        for slope in slopes:
            self.base[:, slope.part] += slope.typical * slope.values
        for effect, slope in zip(self.effects, self.fitted, strict=True):
            effect[:, slope.part] = slope.spread * slope.values
        width = max(points.grouped.time.size for points in tried.runs)
        self.time, self.conversion = np.zeros((2, len(runs), width))
        self.projection = np.zeros((len(runs), width + 1, width + 2 + DELAY))
        self.offset = np.zeros((len(runs), width + 2 + DELAY))
        self.adjustment = np.zeros((len(runs), width + 1, DELAY + 1))
        for run in runs:
            self._add(run, index, width)

    def _add(self, run: int, index: int, width: int) -> None:
        tried, points = self.tried, self.tried.runs[run]
        hypotheses, z, grouped = tried.hypotheses, tried.modes[run][index], points.grouped
        count, whitener = grouped.time.size, tried.noises[run].whitener
        self.time[run, :count] = grouped.time * points.span
        self.conversion[run, :count] = grouped.conversion
        # A reading taken before the jump says nothing of the curve.
        own_curve = hypotheses.curve(points, index, z, grouped.time)
        whitener = whitener * (grouped.misses(own_curve) == grouped.conversion - own_curve)[:, None]
        slopes = linearise(lambda trial: hypotheses.misses(points, index, trial, grouped), z[None])[1][0]
        # Rows: the whitened readings, the run's departure from the law, and the priors of its own parameters.
        rows = np.zeros((width + 1, width + 2 + DELAY))
        rows[:count, :count], rows[width, width] = whitener, 1 / self.scatter
        own = np.zeros((DELAY + 1, width + 2 + DELAY))
        own[:, :count], own[TIME, width] = slopes[:SHAPE] @ whitener, TIME_SPREAD / self.scatter
        own[1:, width + 2 :] = np.eye(DELAY)
        inverse = np.linalg.pinv(own)
        self.projection[run] = rows - rows @ inverse @ own
        self.adjustment[run] = -rows @ inverse
        priors = np.concatenate([np.zeros(width + 2), z[1:SHAPE]])
        self.offset[run] = priors - priors @ inverse @ own

    def departures(self, vector: Array) -> tuple[Array, Array, dict[str, Array]]:
        """Per run: the misses in X followed by its log departure from the law; and its τ and shape."""
        count = len(self.model.parts)
        exponent = np.clip(self.base + np.tensordot(vector[..., count:], self.effects, 1), -50, 50)
        times = (
            (vector[..., None, :count] + 1e-12) * self.typical_tau * np.exp(exponent) * self.rises[:, None]
        )
        speed = self.anchor / (times * self.at_level).sum(-1)
        tau, shape = from_part_times([times[..., part, None] * speed[..., None] for part in range(count)])
        curve = self.tried.hypotheses.setting.conversion(
            self.model, self.time, self.terms | shape | {"tau": tau}
        )
        return np.concatenate([self.conversion - curve, np.log(speed)[..., None]], axis=-1), tau, shape

    def residual(self, vector: Array) -> Array:
        projected = (self.departures(vector)[0][..., None, :] @ self.projection)[..., 0, :] + self.offset
        priors = vector[..., len(self.model.parts) :]
        return np.concatenate([projected.reshape(*vector.shape[:-1], -1), priors], axis=-1)

    def misses(self, vector: Array, index: int) -> list[Array]:
        """Every reading's residual in X, once each run has taken its own speed and terms."""
        departures, tau, shape = self.departures(vector)
        hypotheses, found = self.tried.hypotheses, []
        for run, points in enumerate(self.tried.runs):
            z = self.tried.modes[run][index].copy()
            step = departures[run] @ self.adjustment[run]
            z[1:SHAPE] += step[1:]
            x_max, x0, _ = hypotheses.term_values(points, index, z)
            values = hypotheses.parameters(points, index, z) | {
                name: each[run] for name, each in shape.items()
            }
            stretch = (
                np.exp(np.clip(TIME_SPREAD * step[TIME], -5, 5)) * rise(points, x_max, x0) / self.rises[run]
            )
            values["tau"] = tau[run] * stretch
            curve = hypotheses.setting.conversion(self.model, points.time * points.span, values)
            found.append(points.misses(curve))
        return found


def fit_in_series(tried: Survey, index: int, slopes: Sequence[Slope], scatter: float) -> JointFit:
    """`index` is the mixed-control hypothesis to start from; `scatter` is that of ln τ between like runs."""
    study = _Study(tried, index, slopes, scatter)
    count, extra = len(study.model.parts), len(study.fitted)
    low, high = np.repeat([0.0, -6.0], [count, extra]), np.repeat([_LONGEST, 6.0], [count, extra])
    shares = (study.own_times / study.own_times.sum(1, keepdims=True)).mean(0)
    # A slope cannot move while its resistance is absent, so each resistance gets a start in the lead.
    starts = np.vstack([shares, 0.85 * np.eye(count) + 0.05]) if extra else shares[None]
    starts = np.hstack([starts, np.zeros((len(starts), extra))])
    found, costs, _ = minimise(
        study.residual, starts, np.isfinite(starts), low, high, tolerance=2e-3, iterations=40
    )
    solution = _at(study, found[costs.argmin()], low, high)
    readings = sum(points.grouped.time.size for points in tried.runs)
    spare = max(readings - count - len(tried.runs) * int(tried.hypotheses.active[index, 1:SHAPE].sum()), 1)
    variance = max(solution.rss / spare, 1.0)
    stderrs = np.sqrt(variance * np.diagonal(unit_covariance(solution.jacobian)))
    spread = np.sqrt(variance) * student(spare + 1) / student(np.inf)
    return JointFit(
        times=np.vstack([solution.values[:count], _refits(solution, count, spread)]),
        slopes={
            slope.name: (float(slope.typical + slope.spread * value), float(slope.spread * stderr))
            for slope, value, stderr in zip(
                study.fitted, solution.values[count:], stderrs[count:], strict=True
            )
        },
        dof=max(len(tried.runs) - 2, 2),
        residuals=study.misses(solution.values, index),
        note=None if solution.converged else FAILED,
    )


def _at(study: _Study, values: Array, low: Array, high: Array) -> Solution:
    residuals, jacobian = study.residual(values), central_jacobian(study.residual, values, low, high)
    at_bound = (values <= low) | (values >= high)
    moving = jacobian[:, ~at_bound]
    # What a further step could still gain, in variances.
    gain = float(np.sum((moving @ np.linalg.lstsq(moving, residuals, rcond=1e-4)[0]) ** 2))
    return Solution(
        values, residuals, jacobian, bool(gain < max(1.0, 0.02 * float(residuals @ residuals))), at_bound
    )


def _refits(solution: Solution, count: int, spread: float) -> Array:
    """The first `count` parameters, kept from going negative, refitted to data shaken by their noise."""
    times, others = solution.jacobian[:, :count], solution.jacobian[:, count:]
    times = times - others @ np.linalg.lstsq(others, times)[0] if others.size else times
    basis, triangle = np.linalg.qr(times)
    targets = triangle @ solution.values[:count] - basis.T @ solution.residuals
    targets = targets + spread * normal_points(_DRAWS, count)
    best, least = np.tile(solution.values[:count], (_DRAWS, 1)), np.full(_DRAWS, np.inf)
    for present in itertools.product((1.0, 0.0), repeat=count):
        if any(present):
            trial = targets @ np.linalg.pinv(triangle * present).T * present
            cost = np.where((trial >= 0).all(1), ((trial @ triangle.T - targets) ** 2).sum(1), np.inf)
            best, least = np.where((cost < least)[:, None], trial, best), np.minimum(cost, least)
    return best
