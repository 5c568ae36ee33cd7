"""The approach to equilibrium: every rate is multiplied by the driving force 1 − Q/K."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.units import GAS_CONSTANT

DRIVING_FORCE = "driving force"  # a condition of the law, in which the order is 1


@dataclass(frozen=True)
class VantHoff:
    """In a fixed gas, Q/K = exp[(ΔH/R)(1/T − 1/T_eq)], with ΔH constant, and positive for a decomposition."""

    temperature: float  # K
    enthalpy: float  # J/mol

    def driving_force(self, temperature: Any) -> Array:
        """Zero at and beyond equilibrium, since the reverse reaction is not followed."""
        exponent = self.enthalpy / GAS_CONSTANT * (1 / temperature - 1 / self.temperature)
        return -np.expm1(np.minimum(exponent, 0.0))
