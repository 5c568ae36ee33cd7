"""The one place where lmfit's minimiser is called, and the errors that follow from its answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit._arrays import Array, Mask

Residual = Callable[[Array], Array]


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


def solve(
    residual: Residual,
    unknowns: Sequence[Unknown],
    jacobian: Residual | None = None,
    tolerance: float = 1e-11,
) -> Solution:
    """Minimise the sum of squares of `residual(values)`, with values in the order of `unknowns`."""
    import lmfit  # takes seconds, so only once a fit is certain

    if not unknowns:
        residuals = residual(np.empty(0))
        return Solution(np.empty(0), residuals, np.empty((residuals.size, 0)), True, np.empty(0, dtype=bool))
    parameters = lmfit.Parameters()
    for unknown in unknowns:
        parameters.add(unknown.name, unknown.start, min=unknown.low, max=unknown.high)

    def vector(trial: lmfit.Parameters) -> Array:
        return np.array([parameter.value for parameter in trial.values()])

    slopes = {"jac": lambda trial: jacobian(vector(trial))} if jacobian else {"jac": "3-point"}
    with np.errstate(invalid="ignore", divide="ignore"):
        fitted = lmfit.minimize(
            lambda trial: residual(vector(trial)),
            parameters,
            method="least_squares",
            xtol=10 * tolerance,
            ftol=tolerance,
            gtol=1e-14,
            **slopes,
        )
    values = vector(fitted.params)
    edges = np.array([[unknown.low, unknown.high] for unknown in unknowns])
    at_bound = np.abs(values[:, None] - edges).min(axis=1) < 1e-6 * (1 + np.abs(values))
    residuals = residual(values)
    slopes_found = getattr(fitted, "jac", np.zeros((residuals.size, values.size)))
    return Solution(values, residuals, np.asarray(slopes_found), bool(fitted.success), at_bound)


def unit_covariance(jacobian: Array) -> Array:
    """(JᵀJ)⁻¹: the covariance for residuals of variance 1. Huge where the data say nothing."""
    size = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-12)
    strengths, directions = np.linalg.eigh((jacobian / size).T @ (jacobian / size))
    return (directions / np.maximum(strengths, 1e-15)) @ directions.T / np.outer(size, size)
