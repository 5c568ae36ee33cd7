"""How fast a lone sphere falls. SI throughout."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from fitkit._core.units import GRAVITY

_STOKES_LIMIT = 0.01  # Re
_CURVE_LIMIT = 1e6  # Re
# Drag rises with speed up to the first of these; the rest step through the drag crisis.
_CRISIS = np.geomspace(2e5, _CURVE_LIMIT, 200).tolist()


def terminal_velocity(
    particle_diameter: Any, particle_density: Any, gas_density: Any, gas_viscosity: Any
) -> Any:
    """u_t in m/s of a smooth lone sphere released from rest, in a gas or a liquid.

    The drag curve is that of Barati et al. (2014) as the `fluids` library has it, with Stokes' law below
    Re = 0.01. It holds to Re = 10⁶, beyond which C_D is kept at its last value. In the drag crisis, from
    Re = 2·10⁵, several speeds balance the weight; the sphere reaches the lowest.

    >>> float(terminal_velocity(62e-6, 1747.0, 1.204, 1.81e-5).round(5))
    0.18676
    """
    properties = np.stack(
        np.broadcast_arrays(particle_diameter, particle_density, gas_density, gas_viscosity), axis=-1
    )
    distinct, index = np.unique(properties.reshape(-1, 4), axis=0, return_inverse=True)
    return np.array([_one_sphere(*row) for row in distinct.tolist()])[index.reshape(properties.shape[:-1])]


def _one_sphere(diameter: float, density: float, fluid_density: float, viscosity: float) -> float:
    from fluids.drag import drag_sphere  # slow to import, and seldom needed

    unit_speed = viscosity / (fluid_density * diameter)  # at Re = 1
    # The buoyant weight, on the scale on which drag is C_D Re².
    weight = 4 / 3 * GRAVITY * diameter * (density / fluid_density - 1) / unit_speed**2
    if not weight > 24 * _STOKES_LIMIT:
        return unit_speed * weight / 24

    def excess_drag(reynolds: float) -> float:
        return drag_sphere(reynolds) * reynolds**2 - weight

    low = _STOKES_LIMIT / 2
    for high in _CRISIS:
        if excess_drag(high) >= 0:
            return unit_speed * brentq(excess_drag, low, high, xtol=1e-15, maxiter=500)
        low = high
    return unit_speed * (weight / drag_sphere(_CURVE_LIMIT)) ** 0.5
