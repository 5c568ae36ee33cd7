"""Intervals from a profiled sum of squares, which hold where curvature alone misleads."""

from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate, finite, student

_HALF_WIDTHS = np.array([0.5, 0.9, 1.3, 2.0, 4.0, 12.0])


@dataclass(frozen=True)
class Range:
    """Where a parameter is searched. An open end only limits the search; a closed one is physical."""

    low: float
    high: float
    open_low: bool = False
    open_high: bool = False


def trial_values(value: float, stderr: float, dof: float, limits: Range) -> Array:
    """Values to hold a parameter at, ascending: around where its interval should end, and at its limits."""
    half = student(dof) * stderr
    # A parameter that curvature cannot place is stepped evenly towards its limits instead.
    down, up = (np.fmin(half, abs(limit - value) / 4) * _HALF_WIDTHS for limit in (limits.low, limits.high))
    trials = np.concatenate([[limits.low], value - down[::-1], value + up, [limits.high]])
    return np.clip(trials, limits.low, limits.high)


def profile_estimate(
    value: float, stderr: float, dof: float, trials: Array, rise: Array, limits: Range
) -> Estimate:
    """The 95% interval, given the `rise` of the sum of squares, in variances, at each of `trials`."""
    critical = student(dof)
    distance = np.sqrt(np.maximum(rise, 0.0))
    below, above = trials < value, trials > value
    low = _crossing(value, trials[below][::-1], distance[below][::-1], critical)
    high = _crossing(value, trials[above], distance[above], critical)
    spans_range = low is None and high is None
    if low is None and not limits.open_low:
        low = limits.low
    if high is None and not limits.open_high:
        high = limits.high
    note = None
    if spans_range or low is None or high is None:
        note = UNDETERMINED
    elif min(value - limits.low, limits.high - value) < 1e-6 * (1 + abs(value)):
        note = AT_BOUND
    return Estimate(float(value), None if note == UNDETERMINED else finite(stderr), low, high, note)


def _crossing(value: float, outward: Array, distance: Array, critical: float) -> float | None:
    """The farthest point at which the profile passes the critical distance; None if it never does."""
    if not outward.size or distance[-1] <= critical:
        return None
    places, heights = np.append(value, outward), np.append(0.0, distance)
    last = np.flatnonzero(heights <= critical)[-1]
    return float(np.interp(critical, heights[last : last + 2], places[last : last + 2]))
