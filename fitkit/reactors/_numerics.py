"""Quadrature and root finding over whole arrays."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from fitkit._core.arrays import Array

_COARSEST_INTERVALS = 64
_MOST_STEPS = 150


@cache
def unit_rule(halvings: int) -> tuple[Array, Array]:
    """Nodes and weights of a tanh-sinh rule on 0…1. Each halving adds the odd-numbered nodes."""
    extent, stretch = 2.49, 6.0  # the outermost node just fails to round to 1
    steps, step = np.linspace(-extent, extent, _COARSEST_INTERVALS * 2**halvings + 1, retstep=True)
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


def root_near(
    function: Callable[[Array], tuple[Array, Any]], guess: Any, low: Any, high: Any, tolerance: float
) -> tuple[Array, Any]:
    """Where a rising, elementwise function is within `tolerance` of zero, or the end that comes nearest.

    `function` also returns what it found on the way, and so does this. Secant steps start from `guess` and
    give way to bisection: for nested searches, where `falling_root` would start from afar every time.
    """
    here = np.clip(guess, low, high)
    value, found = function(here)
    here, low, high = (np.array(each) for each in np.broadcast_arrays(here, low, high, value)[:3])
    slope, extent = np.ones(value.shape), 3.0
    has_low = has_high = stalled = np.zeros(value.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        low, has_low = np.where(value < 0, here, low), has_low | (value < 0)
        high, has_high = np.where(value > 0, here, high), has_high | (value > 0)
        unsettled = (np.abs(value) > tolerance) & (high - low > 4 * np.spacing(np.abs(here) + 1))
        if not unsettled.any():
            break
        trial = here - np.clip(value / slope, -extent, extent)
        astray = has_low & has_high & (stalled | (trial <= low) | (trial >= high))
        trial = np.where(unsettled, np.where(astray, (low + high) / 2, np.clip(trial, low, high)), here)
        following, found = function(trial)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.fmax((following - value) / (trial - here), 1e-12)
        stalled = ~astray & (np.abs(following) > np.abs(value) / 2)
        here, value, extent = trial, following, min(1.5 * extent, 1e3)
    return here, found
