"""What a particle model consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from fitkit._core.arrays import Array
from fitkit.errors import InputError

STEPS = ("film", "ash", "reaction", "mixed", "uniform", "other")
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
    symbol: str = ""  # in an equation, where that is not its name
    meaning: str = ""  # in a word or two, to go before its symbol
    singular: tuple[float, str] | None = None  # a value at which the written g(X) is 0/0, and its limit there
    spread: float = 0.7  # of its logarithm, or whatever scale `quantile` takes: a factor of two either way

    @property
    def title(self) -> str:
        return f"{self.meaning} {self.symbol or self.name}".strip()

    @property
    def scale(self) -> float:
        """A change that is neither small nor large."""
        return abs(self.typical) or min((self.high - self.low) / 4, 1.0)

    def quantile(self, z: Any) -> Any:
        """The value `z` standard deviations along its prior, which fills its range around `typical`."""
        z, low, high, middle = self.spread * z, self.low, self.high, self.typical
        if low >= 0 < middle and high >= 4 * middle:
            return np.clip(middle * np.exp(z), low, high)
        if not np.isfinite(high - low):
            return np.clip(middle + self.scale * z, low, high)
        return low + (high - low) * expit(logit(np.clip((middle - low) / (high - low), 0.03, 0.97)) + 1.5 * z)


@dataclass(frozen=True)
class ParticleModel:
    """A rate law t/τ = g(X) for one particle. Get one from `particle_model` or `custom_model`.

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
    divisor: float | Callable[..., Any] = 1.0  # or a function of the shape parameters
    needs_properties: bool = True  # False when τ = R^p / (divisor · coefficient)
    look_alike: bool = False  # ranked on request only, and with no say in the verdict
    called_for: str = ""  # the kind of curve for which it is tried unasked; empty if it always is
    defined: str = ""  # what g is, where `equation` cannot say
    parts: tuple["ParticleModel", ...] = field(default=(), repr=False)  # resistances in series

    def __hash__(self) -> int:
        return hash(self.name)  # models are keys throughout a fit, and all their fields are slow to hash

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

    def divisor_at(self, shape: Mapping[str, Any]) -> Any:
        if not callable(self.divisor):
            return self.divisor
        self.check_shape(shape)
        return self.divisor(**shape)

    def check_shape(self, shape: Mapping[str, Any]) -> None:
        names = [parameter.name for parameter in self.shape]
        if set(shape) != set(names):
            raise InputError(
                f"the {self.name} model takes {' and '.join(names) or 'no shape parameter'}",
                f"It was given: {', '.join(shape) or 'none'}.",
            )
        for parameter in self.shape:
            _require(parameter.name, shape[parameter.name], parameter.domain)
