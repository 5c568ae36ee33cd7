"""Downer tables: conversion against length."""

from typing import Any

from fitkit.loaders._read import _columns
from fitkit.loaders._study import DownerTable

_ROLES = {
    "run": ("run", None),
    "length": ("L", "length"),
    "conversion": ("X", None),
    "sigma": ("sd|sigma", None),
    "gas_velocity": ("u0", "velocity"),
    "solids_flux": ("W", "mass flux"),
    "particle_diameter": ("dp", "length"),
    "particle_density": ("rho_p", "density"),
    "rate_constant": ("kr", "catalytic rate constant"),
    "diffusivity": ("Dm", "diffusivity"),
    "terminal_velocity": ("ut", "velocity"),
    "single_particle_sherwood": ("Sh_sp", None),
    "holdup": ("holdup", None),
    "gas_density": ("rho_g", "density"),
    "gas_viscosity": ("mu_g", "viscosity"),
}
DOWNER_READING_OPTIONS = ("columns", "units", "sheet", "encoding", "decimal", "exclude", *list(_ROLES)[4:])


def read_downer(source: Any, **options: Any) -> DownerTable:
    found, units, provenance = _columns(source, _ROLES)
    names = (
        f"{u:g} m/s, {w:g} kg/m2/s" for u, w in zip(found["gas_velocity"], found["solids_flux"], strict=True)
    )
    return DownerTable(tuple(map(str, found.pop("run", names))), provenance=provenance, units=units, **found)
