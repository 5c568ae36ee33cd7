"""A first-order catalytic reaction in a downer: two phases, n tanks in series (Subbarao). SI throughout."""

from typing import Any

import numpy as np

from fitkit._core.units import GRAVITY
from fitkit.models._transport import sphere_sherwood

# Sh = coefficient · (u₀ρ_p/W)^exponent, for sand (Raghuramulu et al.).
SAND_CORRELATIONS = {"sand, 2.5 cm column": (8e-6, 1.43), "sand, 5 cm column": (5e-5, 0.94)}
# Sh/Sh_sp = c₁ (u₀ρ_p/W)^m, as published for ozone over FCC catalyst in the downer of Fan et al. (2008),
# as Subbarao quotes it: u₀ 2.2 to 3.7 m/s, W 8.4 to 26.8 kg/(m² s), 62 µm, 1747 kg/m³.
OZONE_CORRELATIONS = {"ozone on FCC, n = 1": (2.19e-7, 1.22), "ozone on FCC, n = 10000": (4.2e-7, 1.0)}


def downer_conversion(length: Any, *, gas_velocity: Any, holdup: Any, resistance: Any, tanks: Any) -> Any:
    """X = 1 − [1 + L ε_s / (n u₀ Ω)]^(−n), for `length` L in m, u₀ in m/s and `resistance` Ω in s.

    One tank is a stirred tank, and `math.inf` tanks are plug flow. Subbarao's model, for an
    isothermal first-order reaction with u₀, ε_s and Ω constant along the length.

    >>> float(downer_conversion(8.0, gas_velocity=2.0, holdup=0.01, resistance=0.04, tanks=1).round(6))
    0.5
    """
    damkohler = length * holdup / (gas_velocity * resistance)
    return -np.expm1(-transfer_units(damkohler, 1 / np.asarray(tanks, dtype=float)))


def downer_resistance(
    *, rate_constant: Any, particle_density: Any, particle_diameter: Any, sherwood: Any, diffusivity: Any
) -> Any:
    """Ω = 1/(k_r ρ_p) + d_p² / (6 D_m Sh), in s: reaction and mass transfer in series.

    k_r is in m³/(kg s), ρ_p in kg/m³, d_p in m and D_m in m²/s. Sh = Sh_sp c₁ (u₀ρ_p/W)^m, after
    Subbarao; c₁ and m are empirical, and hold over the range of u₀ρ_p/W to which they were fitted.

    >>> round(downer_resistance(rate_constant=0.1, particle_density=2000.0, particle_diameter=6e-5,
    ...                         sherwood=1e-3, diffusivity=2e-5), 6)
    0.035
    """
    return 1 / (rate_constant * particle_density) + film_resistance(particle_diameter, sherwood, diffusivity)


def film_resistance(particle_diameter: Any, sherwood: Any, diffusivity: Any) -> Any:
    """1/(k_m · 6/d_p) in s, where k_m = Sh D_m / d_p.

    >>> round(film_resistance(6e-5, 1e-3, 2e-5), 6)
    0.03
    """
    return particle_diameter**2 / (6 * diffusivity * sherwood)


def transfer_units(damkohler: Any, mixing: Any) -> Any:
    """−ln(1 − X) = n ln(1 + Da/n), where `mixing` is 1/n, so that plug flow is an ordinary value: 0.

    >>> transfer_units(1.0, np.array([0.0, 1.0])).round(4).tolist()
    [1.0, 0.6931]
    """
    per_tank = np.maximum(damkohler * mixing, 1e-100)
    return damkohler * (np.log1p(per_tank) / per_tank)


def damkohler_for(conversion: Any, mixing: Any) -> Any:
    """Da = L ε_s / (u₀ Ω) = n [(1 − X)^(−1/n) − 1] that reaches `conversion`, where `mixing` is 1/n.

    >>> damkohler_for(0.5, np.array([0.0, 1.0])).round(4).tolist()
    [0.6931, 1.0]
    """
    units = -np.log1p(-conversion)
    per_tank = np.maximum(units * mixing, 1e-100)
    return units * (np.expm1(per_tank) / per_tank)


def slip_holdup(*, gas_velocity: Any, solids_flux: Any, particle_density: Any, terminal_velocity: Any) -> Any:
    """ε_s = W / (ρ_p (u₀ + u_t)): particles that outrun the gas by u_t. W is in kg/(m² s).

    A mass balance, for dilute, developed flow without clusters.

    >>> slip_holdup(gas_velocity=1.5, solids_flux=8.0, particle_density=2000.0, terminal_velocity=0.5)
    0.002
    """
    return solids_flux / (particle_density * (gas_velocity + terminal_velocity))


def downer_holdup(
    *,
    gas_velocity: Any,
    solids_flux: Any,
    particle_diameter: Any,
    particle_density: Any,
    terminal_velocity: Any,
    gas_density: Any,
    gas_viscosity: Any,
) -> Any:
    """ε_s = 0.125 · W/(ρ_p (u₀ + u_t)) · (u₀/√(g d_p))^0.25 · Ar^0.15, in the developed zone.

    From Qi, Zhang and Zhu (2008) as Subbarao quotes it; not checked against the original, whose range
    of conditions is not known here. It does not hold near the inlet, where the solids still accelerate.
    Velocities are in m/s, W in kg/(m² s), d_p in m, densities in kg/m³ and the viscosity in Pa s.

    >>> round(downer_holdup(gas_velocity=3.0, solids_flux=15.0, particle_diameter=62e-6,
    ...     particle_density=1747.0, terminal_velocity=0.18676, gas_density=1.204, gas_viscosity=1.81e-5), 6)
    0.001679
    """
    slip = slip_holdup(
        gas_velocity=gas_velocity,
        solids_flux=solids_flux,
        particle_density=particle_density,
        terminal_velocity=terminal_velocity,
    )
    froude = gas_velocity / (GRAVITY * particle_diameter) ** 0.5
    buoyancy = archimedes(particle_diameter, particle_density, gas_density, gas_viscosity)
    return 0.125 * slip * froude**0.25 * buoyancy**0.15


def archimedes(particle_diameter: Any, particle_density: Any, gas_density: Any, gas_viscosity: Any) -> Any:
    """Ar = g d_p³ ρ_g (ρ_p − ρ_g) / µ².

    >>> round(archimedes(62e-6, 1747.0, 1.204, 1.81e-5), 2)
    15.0
    """
    return GRAVITY * particle_diameter**3 * gas_density * (particle_density - gas_density) / gas_viscosity**2


def falling_sphere_sherwood(
    *, terminal_velocity: Any, particle_diameter: Any, diffusivity: Any, gas_density: Any, gas_viscosity: Any
) -> Any:
    """Sh_sp: the film correlation for a lone sphere, at a slip of u_t.

    >>> round(falling_sphere_sherwood(terminal_velocity=0.18676, particle_diameter=62e-6,
    ...                               diffusivity=1.8e-5, gas_density=1.204, gas_viscosity=1.81e-5), 4)
    2.4959
    """
    kinematic_viscosity = gas_viscosity / gas_density
    reynolds = terminal_velocity * particle_diameter / kinematic_viscosity
    return sphere_sherwood(reynolds, kinematic_viscosity / diffusivity)
