"""One x_max for all runs, where the data allow it.

A slow run that stops short of the plateau cannot tell a low x_max from a long τ; the faster runs can.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import fdtri

from fitkit._core.arrays import Array
from fitkit._kinetics.estimates.curve_fit import CurveFit, fit_curve, quick_residual
from fitkit._kinetics.estimates.shared import released
from fitkit.fitting._batch import minimise
from fitkit.fitting._estimate import Estimate, student
from fitkit.fitting._profile import Range, profile_estimate

COMMON = "common to all runs"
_NAME, _TRIALS = "x_max", 25


def with_common_plateau(fits: Sequence[CurveFit], typical_noise: float) -> list[CurveFit]:
    """The runs refitted with one x_max, or as they are if an F-test at 5% says that theirs differ."""
    if len(fits) < 2 or any(_NAME not in fit.problem.free or fit.problem.points.free_scale for fit in fits):
        return list(fits)
    dof = sum(fit.dof for fit in fits)
    variance = max(sum(fit.variance * fit.dof for fit in fits) / dof, 1e-14)
    trials, rises, low, high = np.empty(0), np.empty(0), 0.0, 1.0
    for _ in range(3):
        more = np.linspace(low, high, _TRIALS)
        trials = np.append(trials, more)
        rises = np.append(rises, sum(_rises(fit, more, variance) for fit in fits))
        best, step = float(trials[rises.argmin()]), 2 * (more[1] - more[0])
        low, high = max(best - step, 0.0), min(best + step, 1.0)
    if rises.min() > (len(fits) - 1) * fdtri(len(fits) - 1, dof, 0.95):
        return list(fits)
    order = trials.argsort()
    found = profile_estimate(best, 0.0, dof, trials[order], rises[order] - rises.min(), Range(0.0, 1.0))
    if found.note:
        return list(fits)
    stderr = ((found.high or 1.0) - (found.low or 0.0)) / 2 / student(dof)
    return [_refit(fit, replace(found, stderr=stderr, note=COMMON), typical_noise) for fit in fits]


def _rises(fit: CurveFit, plateaus: Array, variance: float) -> Array:
    residual, best = quick_residual(fit.problem, fit.solution, variance), fit.solution.values
    held = np.array(fit.problem.free) == _NAME
    starts = np.where(held, plateaus[:, None], best)
    costs = minimise(
        residual, starts, np.broadcast_to(~held, starts.shape), *fit.problem.bounds, tolerance=0.01
    )[1]
    return costs - (residual(best) ** 2).sum()


def _refit(own: CurveFit, plateau: Estimate, typical_noise: float) -> CurveFit:
    problem = own.problem
    others = tuple(name for name in problem.free if name != _NAME)
    narrow = replace(problem, free=others, held={**problem.held, _NAME: plateau.value})
    held = fit_curve(narrow, own.parameters(), textbook=False, typical_noise=typical_noise)
    return released(held, {_NAME: plateau}, np.array([[(plateau.stderr or 0.0) ** 2]]))
