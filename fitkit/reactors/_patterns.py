"""Residence-time distributions."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.special import gammainc

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError


@dataclass(frozen=True)
class ResidenceTimes:
    """A spread of residence times. The supported members are `mean` and `variance`."""

    left_by: Callable[[Array], Array] = field(repr=False)  # t/t̄ → the fraction that has left
    mean: float
    variance: float
    measured: bool = False


def spread_of(flow: str | ResidenceTimes, stages: float = 1) -> ResidenceTimes | None:
    """The distribution that `flow` stands for; None for plug flow."""
    if not 1 <= stages < np.inf or (stages != 1 and flow != "mixed"):
        raise InputError(f"stages = {stages} is not possible", "Use 1, or more with mixed flow.")
    if isinstance(flow, ResidenceTimes):
        return flow
    if flow == "plug":
        return None
    if flow != "mixed":
        raise InputError(f"unknown flow '{flow}'", suggest(flow, ("plug", "mixed")))
    if stages == 1:
        return ResidenceTimes(lambda time: -np.expm1(-time), 1.0, 1.0)
    return ResidenceTimes(lambda time: gammainc(stages, stages * time), 1.0, 1 / stages)


def tracer_distribution(time: ArrayLike, signal: ArrayLike, injection: str = "pulse") -> ResidenceTimes:
    """The residence times behind a tracer curve, to pass as `flow`.

    `time` counts from the injection. `signal` is on any scale: E(t) or the response to a `"pulse"`, or
    F(t) or the response to a `"step"`. Points are joined by straight lines, negative readings count as
    zero, and nothing leaves outside the table.

    >>> round(tracer_distribution([0, 10, 20], [0, 5, 0]).mean, 9)
    10.0
    """
    if injection not in ("pulse", "step"):
        raise InputError(f"unknown injection '{injection}'", suggest(injection, ("pulse", "step")))
    times, signals = _checked_curve(time, signal)
    if injection == "pulse":
        left = make_interp_spline(times, signals, k=1).antiderivative()
    else:
        # The mean of the rising envelopes from either end, so that noise pushes neither way.
        rising = (np.maximum.accumulate(signals) + np.minimum.accumulate(signals[::-1])[::-1]) / 2
        left = make_interp_spline(times, rising, k=1)
    first, last = times[0], times[-1]
    whole = float(left(last))
    once, twice = left.antiderivative(), left.antiderivative(2)
    before_last = float(once(last) - once(first)) / whole
    squared = 2 * float(twice(last) - twice(first) - once(first) * (last - first)) / whole
    mean = float(last) - before_last
    if mean <= 1e-9 * last:
        raise InputError("the step response never rises", "Check the signal, or use a pulse injection.")

    def left_by(reduced: Array) -> Array:
        elapsed = reduced * mean
        return np.where(elapsed < first, 0.0, left(np.clip(elapsed, first, last)) / whole)

    return ResidenceTimes(left_by, mean, squared - before_last**2, measured=True)


def _checked_curve(time: ArrayLike, signal: ArrayLike) -> tuple[Array, Array]:
    times, signals = np.asarray(time, dtype=float), np.asarray(signal, dtype=float)
    if times.ndim != 1 or times.shape != signals.shape or times.size < 2:
        raise InputError("the tracer curve needs two or more points", "Give one signal for each time.")
    if not np.all(np.isfinite(times + signals)) or times[0] < 0 or np.any(np.diff(times) <= 0):
        raise InputError(
            "the tracer times must rise from zero or later", "Count from the injection; give each time once."
        )
    if signals.max() <= 0:
        raise InputError("the tracer signal is never above zero", "Check the signal column.")
    return times, np.maximum(signals, 0.0)
