"""Reactors as plain functions on SI arrays, for any particle model."""

from fitkit.reactors._bubbling import bubbling_bed
from fitkit.reactors._elutriation import elutriating_bed
from fitkit.reactors._gas import concentration_ratio, gas_balance
from fitkit.reactors._instantaneous import instantaneous_limit
from fitkit.reactors._patterns import tracer_distribution
from fitkit.reactors._residence import mean_conversion, residence_time_for, unconverted_fraction
from fitkit.reactors._size_change import changing_size_bed
from fitkit.reactors._vessel import vessel_diameter

__all__ = [
    "bubbling_bed",
    "changing_size_bed",
    "concentration_ratio",
    "elutriating_bed",
    "gas_balance",
    "instantaneous_limit",
    "mean_conversion",
    "residence_time_for",
    "tracer_distribution",
    "unconverted_fraction",
    "vessel_diameter",
]
