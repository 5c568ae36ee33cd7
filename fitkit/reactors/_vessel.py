"""The vessel: the cylinder that holds a bed, and the pulp that fills a tank."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.units import GRAVITY
from fitkit.errors import InputError


@dataclass(frozen=True)
class Pulp:
    liquor_per_solid: float  # m³/kg
    solid_density: float
    liquor_density: float

    @property
    def volume_per_solid(self) -> float:
        return 1 / self.solid_density + self.liquor_per_solid

    @property
    def solids_by_volume(self) -> float:
        return 1 / (self.solid_density * self.volume_per_solid)

    @property
    def solids_by_mass(self) -> float:
        return 1 / (1 + self.liquor_per_solid * self.liquor_density)


def lifting_velocity(
    diameter: float, voidage: float, solid_density: float, fluid_density: float, viscosity: float
) -> float:
    """The superficial velocity at which Ergun's pressure drop carries the weight of a bed of spheres."""
    inertial = 1.75 * fluid_density / (diameter * voidage**3)
    viscous = 150 * viscosity * (1 - voidage) / (diameter**2 * voidage**3)
    weight = max(solid_density - fluid_density, 0.0) * GRAVITY
    return float((np.sqrt(viscous**2 + 4 * inertial * weight) - viscous) / (2 * inertial))


def vessel_diameter(
    bed_mass: Any, density: float, voidage: float, *, height: Any = None, height_to_diameter: Any = None
) -> Any:
    """The diameter in m from W = ρ (1 − ε) (π/4) d² H, given the bed's height (m) or its H/d.

    >>> round(vessel_diameter(169.8e3, 2500.0, 0.4, height_to_diameter=0.5), 2)
    6.61
    """
    if (height is None) == (height_to_diameter is None):
        raise InputError("give either height or height_to_diameter")
    squared_by_height = 4 / np.pi * bed_mass / (density * (1 - voidage))
    if height is None:
        return (squared_by_height / height_to_diameter) ** (1 / 3)
    return (squared_by_height / height) ** 0.5
