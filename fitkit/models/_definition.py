"""What a particle model consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit.errors import InputError

# The values at which a law means something, which may go beyond those that a fit searches.
_DOMAINS: dict[str, Callable[[Array], Any]] = {
    "a finite number": np.isfinite,
    "above zero": lambda value: value > 0,
    "zero or more": lambda value: value >= 0,
    "from 0 to 1": lambda value: (value >= 0) & (value <= 1),
}


def _require(name: str, value: Any, domain: str) -> None:
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}") from None
    if (wrong := values[~_DOMAINS[domain](values)]).size:
        raise InputError(f"{name} must be {domain}, not {wrong[0]:g}")


@dataclass(frozen=True)
class ShapeParameter:
    name: str
    typical: float
    low: float  # the range that a fit searches
    high: float
    domain: str = "above zero"  # a key of _DOMAINS


@dataclass(frozen=True)
class ParticleModel:
    """A rate law t/τ = g(X) for one particle. Get one from `particle_model`.

    The supported members are `name`, `step`, `equation`, `conversion` and `reduced_time`.
    """

    name: str
    step: str
    equation: str  # g(X), as plain text
    title: str
    assumptions: str
    source: str
    valid: str  # the range in which the law holds
    g: Callable[..., Any] = field(repr=False)
    inverse: Callable[..., Any] = field(repr=False)
    aliases: tuple[str, ...] = ()
    shape: tuple[ShapeParameter, ...] = ()
    completes: bool = True  # False when τ is 1/k and X only approaches 1
    size_exponent: float | None = None  # p in τ ∝ R^p; None when the model does not say
    coefficient: str | None = None  # k_g, D_e, k_s or D, in τ = ρ R^p / (divisor · b · coefficient · C)
    divisor: float = 1.0
    look_alike: bool = False  # ranked on request only
    parts: tuple["ParticleModel", ...] = field(default=(), repr=False)  # resistances in series

    def conversion(self, time: ArrayLike, tau: ArrayLike = 1.0, **shape: Any) -> Array:
        """X at `time`, in the same unit as `tau`: 0 before the start, 1 once the particle is used up.

        Raises `InputError` unless `tau` is above zero and each shape parameter is possible.
        """
        _require("tau", tau, "above zero")
        self.check_shape(shape)
        return self.unchecked_conversion(time, tau, **shape)

    def reduced_time(self, conversion: ArrayLike, **shape: Any) -> Array:
        """g(X) = t/τ, with X limited to 0…1. Infinite at X = 1 for a model that never completes."""
        self.check_shape(shape)
        return self.unchecked_reduced_time(conversion, **shape)

    # Searches and derivatives call these two many times, and step slightly over the bounds.
    def unchecked_conversion(self, time: ArrayLike, tau: ArrayLike, **shape: Any) -> Array:
        return self.inverse(np.clip(np.divide(time, tau), 0.0, 1.0 if self.completes else np.inf), **shape)

    def unchecked_reduced_time(self, conversion: ArrayLike, **shape: Any) -> Array:
        with np.errstate(divide="ignore"):
            return self.g(np.clip(np.asarray(conversion, dtype=float), 0.0, 1.0), **shape)

    def check_shape(self, shape: Mapping[str, Any]) -> None:
        names = [parameter.name for parameter in self.shape]
        if set(shape) != set(names):
            raise InputError(
                f"the {self.name} model takes {' and '.join(names) or 'no shape parameter'}",
                f"It was given: {', '.join(shape) or 'none'}.",
            )
        for parameter in self.shape:
            _require(parameter.name, shape[parameter.name], parameter.domain)
