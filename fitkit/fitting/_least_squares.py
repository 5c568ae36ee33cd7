"""The one place where lmfit's minimiser is called, and the errors that follow from its answer."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.cores import OWNS_PROCESS

Residual = Callable[[Array], Array]
_SEARCH = {"xtol": 1e-10, "gtol": 1e-14}


@dataclass(frozen=True)
class Unknown:
    """A parameter to fit. Scale it to be of order 1, or fit its logarithm."""

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    residuals: Array
    jacobian: Array
    converged: bool
    at_bound: Mask

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)


def _load_lmfit() -> None:
    """It takes a second, so only once a fit is certain. A third of that is pandas, which it can spare."""
    if OWNS_PROCESS.get() and not {"lmfit", "pandas"} & sys.modules.keys():
        sys.modules["pandas"] = None  # type: ignore[assignment]
        try:
            import lmfit  # noqa: F401
        finally:
            del sys.modules["pandas"]


def solve(
    residual: Residual, unknowns: Sequence[Unknown], jacobian: Residual | None = None, gain: float = 1e-11
) -> Solution:
    """Minimise the sum of squares of `residual(values)`, with values in the order of `unknowns`.

    The search ends when a step lowers the sum by less than the share `gain`.
    """
    _load_lmfit()
    import lmfit

    if not unknowns:
        residuals = residual(np.empty(0))
        return Solution(np.empty(0), residuals, np.empty((residuals.size, 0)), True, np.empty(0, dtype=bool))
    parameters = lmfit.Parameters()
    for unknown in unknowns:
        parameters.add(unknown.name, unknown.start, min=unknown.low, max=unknown.high)

    def vector(trial: lmfit.Parameters | Array) -> Array:
        # lmfit 1.3.2 hands a Jacobian SciPy's own vector, and a keyword meant for the residual.
        if isinstance(trial, np.ndarray):
            return trial.copy()
        return np.array([parameter.value for parameter in trial.values()])

    minimizer = lmfit.Minimizer(lambda trial: residual(vector(trial)), parameters)
    # SciPy's own limit, unlike lmfit's, returns the last point with its Jacobian.
    minimizer.kws["max_nfev"] = 100 * (len(unknowns) + 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        fitted = minimizer.least_squares(
            jac=(lambda trial, **_: jacobian(vector(trial))) if jacobian else "3-point",
            ftol=gain,
            **_SEARCH,
        )
    values = vector(fitted.params)
    edges = np.array([[unknown.low, unknown.high] for unknown in unknowns])
    near = np.abs(values[:, None] - edges) < 1e-7 * (1 + np.abs(values[:, None]))
    at_bound = near.any(axis=1)
    values = np.where(at_bound, np.where(near[:, 0], edges[:, 0], edges[:, 1]), values)
    residuals = residual(values)
    slopes = getattr(fitted, "jac", np.zeros((residuals.size, values.size)))
    return Solution(values, residuals, np.asarray(slopes), bool(fitted.success), at_bound)


def unit_covariance(jacobian: Array) -> Array:
    """(JᵀJ)⁻¹: the covariance for residuals of variance 1. Huge where the data say nothing."""
    size = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-12)
    strengths, directions = np.linalg.eigh((jacobian / size).T @ (jacobian / size))
    return (directions / np.maximum(strengths, 1e-15)) @ directions.T / np.outer(size, size)
