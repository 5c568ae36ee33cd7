"""The tables and keys of a case. Stored cases rely on every one of them."""

from collections.abc import Mapping
from typing import Any

from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.models import ParticleModel, particle_models

_SIZE = "radius diameter"
_SHAPES = sorted({parameter.name for model in particle_models() for parameter in model.shape})
_SPELLED_OUT = {
    "kinetics": "model geometry product tau tau_film tau_ash tau_reaction k_g D_e k_s from series rivals "
    f"{_SIZE} temperature concentration size_exponent activation_energy concentration_order x0 x_max lag "
    "conditions pressure " + " ".join(_SHAPES),
    "solid": "name grade density molar_mass molar_density stoichiometry consumption",
    "fluid": "flow supply rate concentration mole_fraction pressure velocity diffusivity density viscosity "
    "inert_fraction name molar_mass dose added equilibrium_constant product_fraction",
    "feed": f"{_SIZE} mass_fraction sieve rate p80 slope distribution pulp_density",
    "reactor": "flow stages bed_mass residence_time overflow temperature voidage height height_to_diameter "
    "vessel_diameter tank_volume volume_ratio",
    "tracer": "file time signal time_unit injection",
    "bubbling": "minimum_velocity minimum_voidage bubble_diameter effective_diameter bubble_velocity "
    "solids_in_bubbles wake_fraction area vessel_diameter open_area",
    "elutriation": f"rate_constant exponent {_SIZE} cyclone_efficiency",
    "size_change": f"radius_rate diameter_rate exponent {_SIZE}",
    "target": "conversion",
    "sweep": "feed_rate residence_time",
    "report": "title",
}
KEYS = {table: tuple(keys.split()) for table, keys in _SPELLED_OUT.items()}
METALS = "metals"  # holds a table for each, with the keys of [kinetics] and [solid]
_METAL_KEYS = tuple(key for key in (*KEYS["kinetics"], *KEYS["solid"]) if key not in ("name", "density"))
_MOST_METALS = 12
_OTHER_WORDS = {
    **dict.fromkeys(("gas", "liquid", "liquor", "reagent"), "fluid"),
    **dict.fromkeys(("bed", "tanks", "shaft"), "reactor"),
    **{"rtd": "tracer", "particle": "solid", "ore": "feed", "metal": "metals.NAME"},
}


def check_keys(tables: Mapping[str, Any]) -> None:
    for table, entries in tables.items():
        if table == METALS:
            _check_metals(entries)
            continue
        if table not in KEYS:
            raise InputError(f"unknown table [{table}]", _remedy_for_table(table))
        if not isinstance(entries, Mapping):
            raise InputError(f"{table} must be a table", f"Write [{table}] on a line above its keys.")
        for key in entries:
            if key not in (*KEYS[table], *_own_parameters(entries)):
                remedy = _where_it_belongs(key) or suggest(key, KEYS[table])
                raise InputError(f"unknown key '{key}' in [{table}]", remedy)


def _own_parameters(entries: Mapping[str, Any]) -> list[str]:
    model = entries.get("model")
    return [each.name for each in model.shape] if isinstance(model, ParticleModel) else []


def _check_metals(metals: Any) -> None:
    if not isinstance(metals, Mapping) or not all(isinstance(one, Mapping) for one in metals.values()):
        raise InputError("each further metal needs a table of its own", "Write [metals.Fe] above its keys.")
    if len(metals) > _MOST_METALS:
        raise InputError(f"there are {len(metals)} further metals", f"Give at most {_MOST_METALS}.")
    for name, entries in metals.items():
        for key in entries:
            if key not in (*_METAL_KEYS, *_own_parameters(entries)):
                remedy = _where_it_belongs(key) or suggest(key, _METAL_KEYS)
                raise InputError(f"unknown key '{key}' in [metals.{name}]", remedy)


def _remedy_for_table(table: str) -> str:
    if table in _OTHER_WORDS:
        return f"It is called [{_OTHER_WORDS[table]}]."
    return _where_it_belongs(table) or suggest(table, KEYS)


def _where_it_belongs(key: str) -> str:
    homes = [f"[{table}]" for table, keys in KEYS.items() if key in keys]
    return f"'{key}' belongs in {' or '.join(homes)}." if homes else ""
