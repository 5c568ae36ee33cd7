"""Straight lines through one number per run, with the error taken from the scatter between runs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from fitkit._core.arrays import Array
from fitkit.fitting._estimate import Estimate, student, symmetric

ASSUMED_SCATTER = 0.1
SCATTER_ASSUMED = f"error assumes {ASSUMED_SCATTER:.0%} scatter between runs"
ASSUMED_DOF = 4
_OWN_DOF = 20  # to which the runs' own errors are known, between them
UNKNOWN_VARIANCE = 9.0  # of the logarithm of a time that a run does not determine


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Array  # the intercept, then a slope per column
    covariance: Array
    dof: float
    assumed: bool  # as many coefficients as runs, so that no scatter could be seen

    def estimate(self, index: int) -> Estimate:
        found = symmetric(self.coefficients[index], np.sqrt(self.covariance[index, index]), self.dof)
        return replace(found, note=SCATTER_ASSUMED) if self.assumed else found


def regress(values: Array, variances: Array, columns: Array) -> Regression:
    """Random-effects regression (Paule–Mandel weights, Knapp–Hartung errors) of `values` on `columns`.

    Runs that agree by luck never shrink an error, or an interval, below what their own variances imply.
    """
    design = np.column_stack([np.ones(values.size), columns])
    scales = np.where(design.any(0), np.abs(design).max(0), 1.0)
    design, variances = design / scales, np.maximum(variances, 1e-16)
    # A run that determines nothing cannot show the scatter either.
    telling = variances < UNKNOWN_VARIANCE
    dof = telling.sum() - np.linalg.matrix_rank(design[telling], tol=1e-6) if telling.any() else 0
    scatter = 0.0 if dof else ASSUMED_SCATTER**2
    for _ in range(60):
        weights = 1 / (variances + scatter)
        solver = np.linalg.pinv(design * np.sqrt(weights)[:, None], rcond=1e-10)
        coefficients, covariance = solver @ (values * np.sqrt(weights)), solver @ solver.T
        squares = (values - design @ coefficients) ** 2 * telling
        chi_square = weights @ squares
        if not dof or chi_square < 1.001 * dof:
            break
        # Newton's step on 1/χ², which is nearly linear in the scatter.
        scatter += (chi_square - dof) / (weights**2 @ squares) * chi_square / dof
    known_to = dof_of_scatter(chi_square, dof) if dof else ASSUMED_DOF
    return Regression(coefficients / scales, covariance / np.outer(scales, scales), known_to, not dof)


def dof_of_scatter(chi_square: float, spare: float) -> float:
    """Where runs agree better than their own errors, an interval keeps Knapp and Hartung's width as long as
    that is the wider. These are the degrees of freedom that give it."""
    dofs = np.geomspace(max(_OWN_DOF, spare), spare, 60)
    return float(np.interp(student(spare) * np.sqrt(chi_square / spare), stdtrit(dofs, 0.975), dofs))
