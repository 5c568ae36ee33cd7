"""Straight lines through one number per run, with the error taken from the scatter between runs."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._estimate import Estimate, student, symmetric

ASSUMED_SCATTER = 0.1
SCATTER_ASSUMED = f"error assumes {ASSUMED_SCATTER:.0%} scatter between runs"
_ASSUMED_DOF = 4


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Array  # the intercept, then a slope per column
    covariance: Array
    dof: float
    assumed: bool  # as many coefficients as runs, so that no scatter could be seen

    def estimate(self, index: int) -> Estimate:
        found = symmetric(self.coefficients[index], np.sqrt(self.covariance[index, index]), self.dof)
        return replace(found, note=SCATTER_ASSUMED) if self.assumed else found


def regress(values: Array, variances: Array, columns: Array, *, cautious: bool = False) -> Regression:
    """Random-effects regression (Paule–Mandel weights, Knapp–Hartung errors) of `values` on `columns`.

    `cautious` never lets the errors fall below what the runs' own variances imply.
    """
    design = np.column_stack([np.ones(values.size), columns])
    scales = np.maximum(np.abs(design).max(0), 1e-300)
    design, variances = design / scales, np.maximum(variances, 1e-16)
    dof = values.size - np.linalg.matrix_rank(design, tol=1e-6)
    scatter = 0.0 if dof else ASSUMED_SCATTER**2
    for _ in range(60):
        weights = 1 / (variances + scatter)
        solver = np.linalg.pinv(design * np.sqrt(weights)[:, None], rcond=1e-10)
        coefficients, covariance = solver @ (values * np.sqrt(weights)), solver @ solver.T
        squares = (values - design @ coefficients) ** 2
        chi_square = weights @ squares
        if not dof or chi_square < 1.001 * dof:
            break
        # Newton's step on 1/χ², which is nearly linear in the scatter.
        scatter += (chi_square - dof) / (weights**2 @ squares) * chi_square / dof
    if dof:
        # Runs that agree by luck may not shrink the interval below one standard error of their own fits.
        covariance = covariance * max(chi_square / dof, 1.0 if cautious else student(dof) ** -2)
    return Regression(
        coefficients / scales, covariance / np.outer(scales, scales), dof or _ASSUMED_DOF, not dof
    )
