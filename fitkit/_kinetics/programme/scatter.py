"""A slope through one number per run, with its error from the scatter between runs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from fitkit._core.arrays import Array
from fitkit.fitting._estimate import Estimate, symmetric
from fitkit.fitting._regression import ASSUMED_SCATTER, SCATTER_ASSUMED

_LEAST_SCATTER = 0.003  # of ln t: what interpolating the readings leaves, however exact they are
ASSUMED_DOF = 4.0


@dataclass(frozen=True)
class RunSlope:
    value: float
    stderr: float
    dof: float
    scatter: float  # of one run about the line
    assumed: bool = False

    @property
    def estimate(self) -> Estimate:
        found = symmetric(self.value, self.stderr, self.dof)
        return replace(found, note=SCATTER_ASSUMED) if self.assumed else found


def without(columns: Array, values: Array) -> Array:
    """What is left of `values` when their mean and the effect of `columns` are taken out."""
    if not columns.size:
        return values - values.mean(0)
    design = np.column_stack([np.ones(len(values)), columns])
    return values - design @ np.linalg.lstsq(design, values, rcond=1e-8)[0]


def slope_between_runs(x: Array, y: Array, programmes: Array, others: Array) -> RunSlope:
    """`others` are further conditions to allow for. Repeats of a programme count one by one, unless the
    programmes lie further from the line than their repeats explain: then each programme counts once."""
    x, y = without(others, x), without(others, y)
    leverage = max(float(x @ x), 1e-300)
    value = float(x @ y) / leverage
    misses = y - value * x
    fitted = 2 + (np.linalg.matrix_rank(others - others.mean(0), 1e-6) if others.size else 0)
    dof = x.size - fitted
    if dof < 1:
        return RunSlope(value, ASSUMED_SCATTER / np.sqrt(leverage), ASSUMED_DOF, ASSUMED_SCATTER, True)
    variance = scatter = max(float(misses @ misses) / dof, _LEAST_SCATTER**2)
    _, members, sizes = np.unique(programmes, return_inverse=True, return_counts=True)
    between_dof, within_dof = sizes.size - 2, dof - sizes.size + 2
    if between_dof > 0 and within_dof > 0:
        between = float(np.sum(np.bincount(members, misses) ** 2 / sizes)) / between_dof
        within = max(float(misses @ misses) - between * between_dof, 1e-300) / within_dof
        if between > variance and fdtrc(between_dof, within_dof, between / within) < 0.1:
            variance, dof = between, between_dof
    return RunSlope(value, float(np.sqrt(variance / leverage)), float(dof), float(np.sqrt(scatter)))
