"""What an experiment sees of a particle model: over a spread of sizes, in a reactor, with extra terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models import ParticleModel
from fitkit.models._mixed import resized
from fitkit.reactors._residence import mixed_flow_conversion

PLAIN_TERMS = {"x_max": 1.0, "x0": 0.0, "lag": 0.0}
TERMS = tuple(PLAIN_TERMS)


def checked_terms(terms: str | Sequence[str]) -> tuple[str, ...]:
    """The named terms in their usual order, from a list or from text such as "x_max,lag" or "none"."""
    names = [terms] if isinstance(terms, str) or not isinstance(terms, Iterable) else terms
    asked = [word for name in names for word in str(name).replace(",", " ").split() if word != "none"]
    for name in asked:
        if name not in TERMS:
            raise InputError(f"unknown term '{name}'", suggest(name, (*TERMS, "none")))
    return tuple(name for name in TERMS if name in asked)


@dataclass(frozen=True)
class Setting:
    flow: bool = False  # time is the mean residence time in a mixed-flow reactor
    sizes: tuple[tuple[float, float], ...] = ()  # radius over the mass-mean radius, and mass fraction

    @property
    def single_particle(self) -> bool:
        return not self.flow and not self.sizes

    def progress(self, model: ParticleModel, time: Any, tau: Any, shape: dict[str, Any]) -> Array:
        """Mean conversion with no extra terms; τ is that of the mass-mean radius."""
        if not self.sizes or not (model.parts or model.size_exponent):
            return self._one_size(model, time, tau, shape)
        total: Any = 0.0
        for ratio, fraction in self.sizes:
            total = total + fraction * self._one_size(model, time, *resized(model, tau, shape, ratio))
        return total

    def _one_size(self, model: ParticleModel, time: Any, tau: Any, shape: Any) -> Array:
        if not self.flow:
            return model.unchecked_conversion(time, tau, **shape)
        return (time > 0) * mixed_flow_conversion(model, tau / np.where(time > 0, time, 1.0), **shape)

    def delayed(self, time: Any, lag: Any) -> tuple[Any, Any]:
        """The time spent reacting, and the fraction of the solids that stays long enough to start."""
        if self.flow:
            return time, np.exp(-lag / np.maximum(time, 1e-12))
        return time - lag, 1.0

    def conversion(self, model: ParticleModel, time: Any, values: dict[str, Any]) -> Array:
        """X = x0 + (x_max − x0) · progress(t − lag); `values` holds tau, shape parameters and any terms."""
        x_max, x0, lag = (values.get(name, plain) for name, plain in PLAIN_TERMS.items())
        reacting, started = self.delayed(time, lag)
        shape = {parameter.name: values[parameter.name] for parameter in model.shape}
        return x0 + (x_max - x0) * started * self.progress(model, reacting, values["tau"], shape)

    def half_time(self, model: ParticleModel, shape: dict[str, Any]) -> Array:
        """t/τ at which progress is one half."""
        time = model.unchecked_reduced_time(0.5, **shape)
        if self.single_particle:
            return time
        low, high = np.log(time) - 8, np.log(time) + 8
        for _ in range(12):
            middle = (low + high) / 2
            early = self.progress(model, np.exp(middle), 1.0, shape) < 0.5
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        below, above = (self.progress(model, np.exp(end), 1.0, shape) for end in (low, high))
        return np.exp(low + (high - low) * (0.5 - below) / np.maximum(above - below, 1e-300))
