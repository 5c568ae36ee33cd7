"""What an experiment sees of a particle model: with departures, in a reactor, with extra terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models import ParticleModel
from fitkit.models._departures import FINE_CLASSES, exposure_in_batch, feels_size, ideal_classes, warmed
from fitkit.reactors._residence import mixed_flow_conversion

PLAIN_TERMS = {"x_max": 1.0, "x0": 0.0, "lag": 0.0}
TERMS = tuple(PLAIN_TERMS)
TIMES = ("tau", "lag", "warm_up")  # the parameters that are times
_TRACED = (-18.5, 11.5)  # the range of ln(t/τ) over which a mixture of sizes is traced
_BRACKET = np.arange(13.0)


def checked_terms(terms: str | Sequence[str]) -> tuple[str, ...]:
    """The named terms in their usual order, from a list or from text such as "x_max,lag" or "none"."""
    return checked_names(terms, TERMS, "term")


def checked_names(given: str | Sequence[str], known: tuple[str, ...], kind: str) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    asked = [word for name in names for word in str(name).replace(",", " ").split() if word != "none"]
    for name in asked:
        if name not in known:
            raise InputError(f"unknown {kind} '{name}'", suggest(name, (*known, "none")))
    return tuple(name for name in known if name in asked)


@dataclass(frozen=True)
class Setting:
    flow: bool = False  # time is the mean residence time in a mixed-flow reactor
    sizes: tuple[tuple[float, float], ...] = ()  # radius over the mass-mean radius, and mass fraction
    classes: int = FINE_CLASSES  # into which a log-normal spread of sizes is cut
    fineness: int = 400  # the steps in which a reagent is used up; a mixture is traced in ten times as many

    def with_sieve(self, radius: Array, mass_fraction: Array) -> "Setting":
        pairs = zip((radius / (radius @ mass_fraction)).tolist(), mass_fraction.tolist(), strict=True)
        return replace(self, sizes=tuple((ratio, fraction) for ratio, fraction in pairs if fraction))

    def progress(self, model: ParticleModel, time: Any, tau: Any, shape: Mapping[str, Any]) -> Array:
        """Mean conversion with no extra terms. `shape` holds the parameters of the model and of any
        departures; they broadcast against `time`, and may not vary along its last axis."""
        if "supply" not in shape:
            return self._in_fresh_reagent(model, time, tau, shape)
        fresh = partial(self._in_fresh_reagent, model, tau=1.0, shape=shape)
        exposure = exposure_in_batch(
            fresh,
            time / tau * shape.get("pace", 1.0),
            shape["supply"],
            shape.get("supply_order", 1.0),
            self.fineness,
        )
        return np.minimum(fresh(exposure), shape["supply"])

    def _in_fresh_reagent(self, model: ParticleModel, time: Any, tau: Any, shape: Mapping[str, Any]) -> Array:
        own = {p.name: shape[p.name] for p in model.shape}
        if "fast_fraction" in shape:
            rest = {name: value for name, value in shape.items() if name != "fast_fraction"}
            slow, fast = (
                self._in_fresh_reagent(model, time, each, rest) for each in (tau, tau / shape["speed_ratio"])
            )
            return slow + shape["fast_fraction"] * (fast - slow)
        if not ((self.sizes or "geometric_deviation" in shape) and feels_size(model)):
            return self._one_size(model, time, tau, own)
        own |= {name: shape[name] for name in ("geometric_deviation",) if name in shape}
        weights, slowness, shapes = ideal_classes(model, own, self.sizes, self.classes)
        reduced, curves = np.asarray(time / tau), np.broadcast(1.0, *own.values())
        if reduced.size <= 10 * self.fineness * curves.size or not reduced.ndim:
            return np.vecdot(self._one_size(model, reduced[..., None], slowness, shapes), weights)
        # Many readings share each curve, so it is traced once rather than summed for each.
        knots = np.linspace(*_TRACED, 10 * self.fineness)
        traced = np.vecdot(self._one_size(model, np.exp(knots)[:, None], slowness, shapes), weights)
        apart = 64.0 * np.arange(curves.size).reshape(curves.shape)
        wanted = np.clip(np.log(np.maximum(reduced, 1e-300)), *_TRACED)
        return np.interp(wanted + apart, (knots + apart).ravel(), traced.ravel()) * (reduced > 0)

    def _one_size(self, model: ParticleModel, time: Any, tau: Any, shape: Any) -> Array:
        if not self.flow:
            return model.unchecked_conversion(time, tau, **shape)
        return (time > 0) * mixed_flow_conversion(model, tau / np.where(time > 0, time, 1.0), **shape)

    def delayed(self, time: Any, lag: Any) -> tuple[Any, Any]:
        """The time spent reacting, and the fraction of the solids that stays long enough to start."""
        if self.flow:
            return time + 0 * lag, np.exp(-lag / np.maximum(time, 1e-12))
        return time - lag, 1.0

    def conversion(self, model: ParticleModel, time: Any, values: Mapping[str, Any]) -> Array:
        """X = x0 + (x_max − x0) · progress(t − lag); `values` holds tau, shape parameters, and those of any
        terms and departures."""
        x_max, x0, lag = (values.get(name, plain) for name, plain in PLAIN_TERMS.items())
        reacting, started = self.delayed(time, lag)
        if "warm_up" in values:
            reacting = warmed(reacting, values["warm_up"])
        return x0 + (x_max - x0) * started * self.progress(model, reacting, values["tau"], shape_of(values))

    def half_time(self, model: ParticleModel, shape: Mapping[str, Any]) -> Array:
        """t/τ at which progress is halfway to its end."""
        return self.time_to(np.minimum(shape.get("supply", 1.0), 1.0) / 2, model, shape)

    def time_to(self, wanted: Any, model: ParticleModel, shape: Mapping[str, Any]) -> Array:
        """t/τ at which progress is `wanted`."""
        own = {parameter.name: shape[parameter.name] for parameter in model.shape}
        time = model.unchecked_reduced_time(wanted, **own)
        if not self.flow and not self.sizes and len(own) == len(shape):
            return time
        low = np.log(time) - 8 + np.zeros(np.broadcast(wanted, *shape.values()).shape or 1)
        for step in 16 / (_BRACKET.size - 1) ** np.arange(1, 4):
            trials = low + step * _BRACKET
            reached = self.progress(model, np.exp(trials), 1.0, shape)
            last = np.clip((reached < wanted).sum(-1, keepdims=True) - 1, 0, _BRACKET.size - 2)
            low = np.take_along_axis(trials, last, -1)
        below, above = (np.take_along_axis(reached, last + side, -1) for side in (0, 1))
        return np.exp(low + step * np.clip((wanted - below) / np.maximum(above - below, 1e-300), -9, 9))


def key_of(parameter: str) -> str:
    """Its name in a result, where a time carries its unit."""
    return f"{parameter}_s" if parameter in TIMES else parameter


def shape_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that shape the curve, as opposed to stretching, shifting or delaying it."""
    shape = {name: value for name, value in values.items() if name not in (*TIMES, *TERMS)}
    if "supply_order" not in shape:
        return shape
    # With an order, the supply is counted in X. The jump takes its reagent first, and the curve has the rest.
    x_max, x0 = values.get("x_max", 1.0), values.get("x0", 0.0)
    left = np.maximum(shape["supply"] - x0, 1e-9)
    pace = (left / shape["supply"]) ** shape["supply_order"]
    return shape | {"supply": left / np.maximum(x_max - x0, 1e-9), "pace": pace}
