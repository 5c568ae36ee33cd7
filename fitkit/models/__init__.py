"""Physics as plain functions on SI arrays."""

from fitkit.models._custom import custom_model
from fitkit.models._definition import ParticleModel
from fitkit.models._downer import downer_conversion, downer_holdup, downer_resistance
from fitkit.models._particle import particle_model, particle_models
from fitkit.models._transport import complete_conversion_time, gas_concentration, sphere_sherwood

__all__ = [
    "ParticleModel",
    "complete_conversion_time",
    "custom_model",
    "downer_conversion",
    "downer_holdup",
    "downer_resistance",
    "gas_concentration",
    "particle_model",
    "particle_models",
    "sphere_sherwood",
]
