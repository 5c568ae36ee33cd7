"""Rate coefficients: from physical properties to τ and back. SI throughout."""

from typing import Any

from fitkit._core.units import GAS_CONSTANT
from fitkit.errors import InputError
from fitkit.models._definition import ParticleModel


def gas_concentration(mole_fraction: Any, pressure: Any, temperature: Any) -> Any:
    """C = y P / (R T) in mol/m³, for an ideal gas at `pressure` (Pa) and `temperature` (K).

    >>> round(gas_concentration(0.08, 1e5, 1173.0), 4)
    0.8203
    """
    return mole_fraction * pressure / (GAS_CONSTANT * temperature)


def sphere_sherwood(reynolds: Any, schmidt: Any) -> Any:
    """Sh = k_g d y / D = 2 + 0.6 Sc^(1/3) Re^(1/2), for a lone sphere and Re up to about 1000.

    Ranz and Marshall (1952), from evaporating drops; as commonly quoted, not checked against the original.

    >>> round(sphere_sherwood(100.0, 1.0), 6)
    8.0
    """
    return 2 + 0.6 * schmidt ** (1 / 3) * reynolds**0.5


def complete_conversion_time(
    model: ParticleModel,
    coefficient: Any,
    *,
    radius: Any,
    molar_density: Any,
    concentration: Any,
    stoichiometry: Any = 1.0,
    **shape: Any,
) -> Any:
    """τ = ρ R^p / (divisor · b · coefficient · C), in s, for one resistance.

    `coefficient` is k_g or k_s (m/s) or D_e (m²/s); for a small shrinking sphere it is D/y (m²/s).
    `radius` is in m, `molar_density` and `concentration` in mol/m³, and `stoichiometry` is b.
    `shape` holds the model's own parameters, if the divisor depends on them. Fickian diffusion has τ = R²/D.

    >>> from fitkit.models import particle_model
    >>> complete_conversion_time(
    ...     particle_model("reaction"), 0.5, radius=1e-3, molar_density=5e4, concentration=2.0)
    50.0
    """
    if model.coefficient is None or model.size_exponent is None:
        raise InputError(
            f"the {model.name} model has no single rate coefficient", "Use film, ash or reaction."
        )
    solid_per_fluid = molar_density / (stoichiometry * concentration) if model.needs_properties else 1.0
    return solid_per_fluid * radius**model.size_exponent / (model.divisor_at(shape) * coefficient)
