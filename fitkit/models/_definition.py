"""What a particle model consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit.errors import InputError


@dataclass(frozen=True)
class ShapeParameter:
    name: str
    typical: float
    low: float
    high: float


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
        """X at `time`, in the same unit as `tau`: 0 before the start, 1 once the particle is used up."""
        reduced = np.clip(np.divide(time, tau), 0.0, 1.0 if self.completes else np.inf)
        return self.inverse(reduced, **self._checked(shape))

    def reduced_time(self, conversion: ArrayLike, **shape: Any) -> Array:
        """g(X) = t/τ, with X limited to 0…1. Infinite at X = 1 for a model that never completes."""
        with np.errstate(divide="ignore"):
            return self.g(np.clip(np.asarray(conversion, dtype=float), 0.0, 1.0), **self._checked(shape))

    def _checked(self, shape: Mapping[str, Any]) -> Mapping[str, Any]:
        names = [parameter.name for parameter in self.shape]
        if set(shape) != set(names):
            raise InputError(
                f"the {self.name} model takes {' and '.join(names) or 'no shape parameter'}",
                f"It was given: {', '.join(shape) or 'none'}.",
            )
        return shape
