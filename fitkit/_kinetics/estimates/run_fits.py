"""Each run's own τ, with the rest of its curve from the law; or its whole own curve, as in a textbook."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtri

from fitkit._core.arrays import Array
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem, fit_curve
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit.fitting._estimate import Estimate, student, symmetric
from fitkit.fitting._law import MOVING_TERMS, Law
from fitkit.fitting._noise import Noise
from fitkit.fitting._points import Points
from fitkit.fitting._profile import Range
from fitkit.fitting._response import TERMS, key_of

_COMMON = "common to all runs"


def fit_runs(
    found: FittedLaw,
    runs: Sequence[Points],
    noises: Sequence[Noise],
    own_fits: Sequence[Mapping[str, float]] | None,
    fixed: Collection[str],
    textbook: bool,
    advance: Callable[[], None],
) -> list[CurveFit]:
    """With `own_fits` to start from, each run has its own terms and shape; only departures are shared."""
    law, readings, effects = found.law, found.fit.problem.readings, found.fit.effects
    if own_fits is None or "supply" in law.values:  # summed as finely as in the law's own fit
        law = replace(law, setting=found.fit.law.setting)
    offsets, shape = law.offsets(readings.conditions), [each.name for each in law.model.shape]
    absent = [name for name in shape if name not in found.fitted and name not in fixed]
    errors = _errors_by_run(law, offsets, readings.supply, len(runs))

    def fit(run: int, whole: bool) -> CurveFit:
        at, points = {key: values[run, 0] for key, values in offsets.items()}, runs[run]
        model, solid = law.solid(at, None if readings.supply is None else readings.supply[run, 0])
        start = {
            name: float(value)
            for name, value in solid.items()
            if name not in TERMS or key_of(name) in law.values
        }
        start["tau"] *= 1.0 if "tau" in fixed else math.exp(-effects[run, 0])
        own = ["tau", "lag"]
        if points.free_scale:
            own.append("x_max")
            start |= {
                name: float(solid[name] * (1 + effects[run, 1]))
                for name in MOVING_TERMS
                if name in (*start, "x_max")
            }
        if own_fits is not None:
            own = ["tau", *TERMS, *(name for name in shape if whole or name not in absent)]
            if set(own_fits[run]) == set(start) - {"supply_order"}:
                start |= {name: own_fits[run][name] for name in own if name in start}
        free = [name for name in own if name in start and name not in fixed]
        # A run with fewer readings than parameters keeps the rest at their most probable values.
        most = np.unique(points.time[points.time > 0]).size
        held = {name: value for name, value in start.items() if name not in free[:most]}
        problem = CurveProblem(model, law.setting, points, tuple(free[:most]), held, tuple(free[most:]))
        curve = fit_curve(problem, start, textbook=textbook, typical_noise=noises[run].size)
        shared = [name for name in held if name not in free and name in errors and errors[name][:, run].any()]
        if not shared:
            return curve
        roots = np.array([errors[name][:, run] for name in shared])
        estimates = {
            name: _at_run(found, name, held[name], root) for name, root in zip(shared, roots, strict=True)
        }
        return _released(curve, estimates, roots @ roots.T * (student(law.dof) / student(math.inf)) ** 2)

    fits = []
    for run in range(len(runs)):
        fits.append(fit(run, whole=False))
        advance()
    # Film and ash together imitate reaction, so a third resistance is fitted only if the data need it.
    spare = sum(each.dof - 1 for each in fits)
    if own_fits is not None and absent and spare > 0:
        full = [fit(run, whole=True) for run in range(len(runs))]
        without, with_third = (sum(each.solution.rss for each in group) for group in (fits, full))
        if without > 1e-16 + with_third * (1 + fdtri(len(fits), spare, 0.99) * len(fits) / spare):
            return full
    return fits


def _errors_by_run(
    law: Law, offsets: Mapping[str, Any], supply: Array | None, count: int
) -> dict[str, Array]:
    """(independent errors, runs) of each value of the solid."""
    names = [name for name in law.solid(offsets, supply)[1] if name not in ("tau", "supply_order")]

    def values(each: Law) -> Array:
        solid = each.solid(offsets, supply)[1]
        return np.concatenate(
            np.broadcast_arrays(*(solid[name] + np.zeros((count, 1)) for name in names)), -1
        )

    errors = law.errors_of(values)[1]
    return {name: errors[:, :, place] for place, name in enumerate(names)}


def _at_run(found: FittedLaw, name: str, value: float, errors: Array) -> Estimate:
    common = found.estimates.get(key_of(name))
    if common and math.isclose(common.value, value, rel_tol=1e-9):
        return replace(common, note=common.note or (_COMMON if name == "x_max" else None))
    highest = 1.0 if name in (*MOVING_TERMS, "film_share", "ash_split") and value <= 1 else math.inf
    return symmetric(value, float(np.linalg.norm(errors)), found.law.dof, 0.0, highest)


def _released(fit: CurveFit, estimates: Mapping[str, Estimate], covariance: Array) -> CurveFit:
    """`fit` held these parameters. They join its free ones, and their uncertainty spreads to the rest."""
    narrow, count = fit.problem, len(fit.problem.free)
    held = {name: value for name, value in narrow.held.items() if name not in estimates}
    problem = replace(narrow, free=(*narrow.free, *estimates), held=held, shared=tuple(estimates))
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
    # The run did not fit them, so they absorb none of its misses.
    at_bound = np.append(fit.solution.at_bound, np.ones(len(estimates), dtype=bool))
    return replace(
        fit,
        problem=problem,
        solution=replace(fit.solution, values=values, jacobian=jacobian, at_bound=at_bound),
        covariance=np.pad(fit.covariance, (0, len(estimates))) + added,
        scaled_estimates=found
        | {name: each.scaled(problem.per_unit(name)) for name, each in estimates.items()},
    )


def _spread(estimate: Estimate, stderr: float, limits: Range) -> Estimate:
    value, margin = estimate.value, student(math.inf) * stderr
    low, high = estimate.low, estimate.high
    return replace(
        estimate,
        stderr=None if estimate.stderr is None else math.hypot(estimate.stderr, stderr),
        low=None if low is None else max(value - math.hypot(value - low, margin), limits.low),
        high=None if high is None else min(value + math.hypot(high - value, margin), limits.high),
    )
