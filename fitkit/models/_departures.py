"""The ways in which a real solid departs from one ideal particle, while its step stays what it was.

A solid is a `ParticleModel` and a mapping of values: τ, the model's shape parameters, and the parameters of
whichever departures it has. Weighing, fitting, prediction and design all read that one description.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import exprel

from fitkit._core.arrays import Array
from fitkit.models._definition import ParticleModel
from fitkit.models._mixed import resized

Sizes = Sequence[tuple[float, float]]  # radius over the reference radius, and mass fraction


@dataclass(frozen=True)
class Departure:
    name: str
    title: str
    parameters: tuple[str, ...]
    of_the_rig: bool  # it belongs to the experiment, so that a plant does not inherit it
    removal: str  # how to run an experiment without it


DEPARTURES = {
    departure.name: departure
    for departure in (
        Departure("size_spread", "a spread of sizes", ("geometric_deviation",), False, "sieve a narrow cut"),
        Departure(
            "two_fractions",
            "a fast and a slow fraction",
            ("fast_fraction", "speed_ratio"),
            False,
            "wash out the fines or separate the minerals",
        ),
        Departure(
            "reagent_used_up",
            "the reagent being used up",
            ("supply",),
            True,
            "dilute the pulp to five times the reagent needed",
        ),
        Departure(
            "slow_start", "a slow start", ("warm_up",), True, "preheat and wet the solid before it is added"
        ),
    )
}
LIMITS = {
    "geometric_deviation": (1.0, 10.0),
    "fast_fraction": (0.0, 1.0),
    "speed_ratio": (1.0, 1e4),
    "supply": (0.01, np.inf),
    "warm_up": (1e-30, np.inf),
}
FINE_CLASSES = 61  # of a log-normal spread of sizes: good to 0.001 in X at any width
_DREGS = 1e-6  # of the initial reagent: the least that is taken to be left, so that every time is finite


def departures_in(names: Iterable[str]) -> tuple[str, ...]:
    """The departures that these parameters belong to."""
    present = set(names)
    return tuple(name for name, each in DEPARTURES.items() if present.issuperset(each.parameters))


def parameters_of(departures: Iterable[str]) -> tuple[str, ...]:
    return tuple(parameter for name in departures for parameter in DEPARTURES[name].parameters)


def feels_size(model: ParticleModel) -> bool:
    return bool(model.parts or model.size_exponent)


@cache
def _normal_classes(count: int) -> tuple[Array, Array]:
    """Evenly spaced, which suits curves with a corner better than Gauss's nodes do."""
    nodes = np.linspace(-1, 1, count) * min(4.2, 0.26 * (count - 1))
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def ideal_classes(
    model: ParticleModel, values: Mapping[str, Any], sizes: Sizes = (), count: int = 41
) -> tuple[Any, Any, Mapping[str, Any]]:
    """The solid as a mixture of ideal particles, along a new last axis: their mass fractions, their τ over
    the solid's, and their shape parameters.

    τ is that of the mass-median size, or of the reference radius of `sizes`, and of the slow fraction.
    """
    column = {name: np.asarray(value)[..., None] for name, value in values.items() if name != "tau"}
    shape: Mapping[str, Any] = {
        p.name: column[p.name] if np.ndim(values[p.name]) else values[p.name] for p in model.shape
    }
    weights, ratios = np.ones(1), None
    if sizes and feels_size(model):
        ratios, weights = np.array(sizes).T
    elif "geometric_deviation" in values and feels_size(model):
        # Resistances in series are slow to invert, so a rough sum has fewer classes still.
        nodes, weights = _normal_classes(13 if model.parts and count < FINE_CLASSES else count)
        ratios = column["geometric_deviation"] ** nodes
    if "fast_fraction" in values:
        is_fast = np.repeat([True, False], weights.size)
        ratios = None if ratios is None else np.tile(ratios, 2)
        weights = np.tile(weights, 2) * np.where(
            is_fast, column["fast_fraction"], 1 - column["fast_fraction"]
        )
        slowness = np.where(is_fast, 1 / column["speed_ratio"], 1.0)
    else:
        slowness = np.ones(1)
    if ratios is not None:
        slowness, shape = resized(model, slowness, shape, ratios)
    return weights, slowness, shape


def warmed(time: Any, warm_up: Any) -> Array:
    """The time at full rate that `time` is worth, when the rate nears its own as 1 − exp(−t/warm_up)."""
    time = np.maximum(time, 0.0)
    return time * (1 - exprel(-time / np.maximum(warm_up, 1e-300)))


def time_to_warm(equivalent: Any, warm_up: Any) -> Array:
    """The reverse of `warmed`. Newton's method, from above, where it cannot overshoot."""
    time = np.minimum(equivalent + warm_up, np.sqrt(2 * equivalent * warm_up) + equivalent)
    for _ in range(5):
        time = time + (warmed(time, warm_up) - equivalent) / np.expm1(-time / warm_up)
    return time


def exposure_in_batch(
    fresh: Callable[[Array], Array], time: Array, supply: Any, order: Any, steps: int
) -> Array:
    """The time in fresh reagent, s, that `time` is worth when ds/dt = (1 − fresh(s)/supply)^order.

    Times run along the last axis, along which `supply` and `order` do not vary. The curve is taken as
    straight over each of `steps` steps, and the equation is solved exactly on it.
    """
    time = np.clip(np.atleast_1d(time), 0.0, 1e12)
    last = np.maximum(time.max(-1, keepdims=True), 1e-30)
    first = np.minimum(np.where(time > 0, time, last).min(-1, keepdims=True), supply)
    # A curve that starts as √s is far from straight in its first step, which must therefore be short.
    first = np.maximum(first, np.minimum(1e-8, last)) * 50 / steps**2
    nodes = first * (last / first) ** np.linspace(0, 1, steps)
    nodes = np.concatenate([np.zeros_like(nodes[..., :1]), nodes], axis=-1)
    left = 1 - fresh(nodes) / supply
    kept = np.maximum(left, _DREGS)
    # The step in which the reagent runs out ends there.
    widths = np.diff(nodes) * np.where(
        (left[..., 1:] < _DREGS) & (left[..., :-1] > _DREGS),
        np.diff(kept) / np.minimum(np.diff(left), -1e-300),
        1.0,
    )
    log_left, power = np.log(kept), np.where(np.abs(1 - order) < 1e-7, 1e-7, 1 - order)
    fall = np.minimum(np.diff(log_left), -1e-12)
    bend, drop = np.expm1(power * fall), np.expm1(fall)
    durations = widths * np.exp(-order * log_left[..., :-1]) * bend / (power * drop)
    ends = np.cumsum(durations, axis=-1)
    # Laid end to end, all the curves are searched in one pass.
    rows = np.arange(ends[..., 0].size).reshape(*ends.shape[:-1], 1)
    known, wanted = (np.log(np.clip(each, 1e-40, 1e40)) + 256.0 * rows for each in (ends, time))
    step = np.minimum(np.searchsorted(known.ravel(), wanted), (rows + 1) * steps - 1)
    start, width, bend, drop, duration = (
        np.broadcast_to(each, ends.shape).ravel()[step]
        for each in (nodes[..., :-1], widths, bend, drop, durations)
    )
    before = np.where(step > rows * steps, ends.ravel()[step - 1], 0.0)
    passed = np.clip((time - before) / np.maximum(duration, 1e-300), 0.0, 1.0)
    return start + width * np.expm1(np.log1p(passed * bend) / power) / drop
