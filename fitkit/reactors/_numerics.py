"""Quadrature and root finding over whole arrays."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from fitkit._core.arrays import Array

_COARSEST_INTERVALS = 64


@cache
def unit_rule(halvings: int) -> tuple[Array, Array]:
    """Nodes and weights of a tanh-sinh rule on 0…1. Each halving adds the odd-numbered nodes."""
    reach, stretch = 2.49, 6.0  # the outermost node just fails to round to 1
    steps, step = np.linspace(-reach, reach, _COARSEST_INTERVALS * 2**halvings + 1, retstep=True)
    logit = stretch * np.sinh(steps)
    return expit(logit), step * stretch * np.cosh(steps) * expit(logit) * expit(-logit)


def falling_root(function: Callable[[Array], Array], low: ArrayLike, high: ArrayLike) -> Array:
    """Where a falling, elementwise function of a positive number crosses zero.

    The answer is `high` itself where the function has not yet turned negative there, and `low` where it
    starts negative.
    """
    ends = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    at_low, at_high, low, high = np.broadcast_arrays(function(ends[0]), function(ends[1]), *ends)
    answer = np.where(at_high >= 0, high, low)
    inside = np.flatnonzero((at_low > 0) & (at_high < 0))

    # SciPy passes the unsettled elements only, while `function` is tied to arrays of the full shape.
    def unsettled(logarithm: Array, index: Array) -> Array:
        answer.flat[index] = np.exp(logarithm)
        return np.asarray(function(answer)).flat[index]

    if inside.size:
        bracket = np.log(low.flat[inside]), np.log(high.flat[inside])
        found = find_root(unsettled, bracket, args=(inside,), tolerances={"xatol": 1e-12})
        # A root within rounding of an end can slip out of the bracket.
        nearer_end = np.where(at_low < -at_high, low, high).flat[inside]
        answer.flat[inside] = np.where(np.isnan(found.x), nearer_end, np.exp(found.x))
    return answer[()]
