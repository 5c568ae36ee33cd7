"""The cylinder that holds a bed."""

from typing import Any

import numpy as np

from fitkit.errors import InputError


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
