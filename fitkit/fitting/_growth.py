"""The law of a layer that grows without limit. X is the layer over the study's largest, and may pass 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit.fitting._law import Law


def grown(time: Array, parabolic: Any, linear: Any, initial: Any = 0.0) -> Array:
    """Deal and Grove's law, with two times: parabolic (X² − initial²) + linear (X − initial) = t."""
    total = np.maximum(time, 0.0) + initial * (parabolic * initial + linear)
    return 2 * total / np.maximum(linear + np.sqrt(linear**2 + 4 * parabolic * total), 1e-300)


def grown_by_power(time: Array, tau: Any, exponent: Any, initial: Any = 0.0) -> Array:
    """Xⁿ − initialⁿ = t/τ."""
    return (np.maximum(time, 0.0) / tau + initial**exponent) ** (1 / exponent)


@dataclass(frozen=True, eq=False)
class GrowthLaw(Law):
    """Its model is a plate's. `x0` adds to the layer at once, and `initial_layer` is there to grow on."""

    def conversion(self, offsets: Mapping[str, Any], time: Array, supply: Any = None) -> Array:
        times, initial = self.resistances(offsets), self.values.get("initial_layer", 0.0)
        if "n" in self.values:
            found = grown_by_power(time, times["other"], 1 / self._shape()["n"], initial)
        else:
            found = grown(time, times.get("ash", 0.0), times.get("reaction", 0.0), initial)
        return found + self.values.get("x0", 0.0) * (time > 0)
