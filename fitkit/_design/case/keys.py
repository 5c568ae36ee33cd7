"""The tables and keys of a case. Stored cases rely on every one of them."""

from collections.abc import Mapping
from typing import Any

from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models import particle_models

_SIZE = "radius diameter"
_SHAPES = sorted({parameter.name for model in particle_models() for parameter in model.shape})
_SPELLED_OUT = {
    "kinetics": "model geometry product tau tau_film tau_ash tau_reaction k_g D_e k_s from series rivals "
    f"{_SIZE} temperature concentration size_exponent activation_energy concentration_order x0 x_max lag "
    + " ".join(_SHAPES),
    "solid": "density molar_mass molar_density stoichiometry",
    "fluid": "flow supply rate concentration mole_fraction pressure velocity diffusivity density viscosity "
    "inert_fraction",
    "feed": f"{_SIZE} mass_fraction sieve rate",
    "reactor": "flow stages bed_mass residence_time overflow temperature voidage height height_to_diameter",
    "tracer": "file time signal time_unit injection",
    "bubbling": "minimum_velocity minimum_voidage bubble_diameter effective_diameter bubble_velocity "
    "solids_in_bubbles wake_fraction area vessel_diameter open_area",
    "elutriation": f"rate_constant exponent {_SIZE} cyclone_efficiency",
    "size_change": f"radius_rate diameter_rate exponent {_SIZE}",
    "target": "conversion",
    "sweep": "feed_rate residence_time",
}
KEYS = {table: tuple(keys.split()) for table, keys in _SPELLED_OUT.items()}
_OTHER_WORDS = {"gas": "fluid", "liquid": "fluid", "rtd": "tracer", "particle": "solid", "bed": "reactor"}


def check_keys(tables: Mapping[str, Any]) -> None:
    for table, entries in tables.items():
        if table not in KEYS:
            raise InputError(f"unknown table [{table}]", _remedy_for_table(table))
        if not isinstance(entries, Mapping):
            raise InputError(f"{table} must be a table", f"Write [{table}] on a line above its keys.")
        for key in entries:
            if key not in KEYS[table]:
                remedy = _where_it_belongs(key) or suggest(key, KEYS[table])
                raise InputError(f"unknown key '{key}' in [{table}]", remedy)


def _remedy_for_table(table: str) -> str:
    if table in _OTHER_WORDS:
        return f"It is called [{_OTHER_WORDS[table]}]."
    return _where_it_belongs(table) or suggest(table, KEYS)


def _where_it_belongs(key: str) -> str:
    homes = [f"[{table}]" for table, keys in KEYS.items() if key in keys]
    return f"'{key}' belongs in {' or '.join(homes)}." if homes else ""
