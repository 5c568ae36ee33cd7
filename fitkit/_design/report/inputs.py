"""The case in words, with its values as the user wrote them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from fitkit._design.case.keys import METALS
from fitkit._design.report.display import DesignDisplay
from fitkit._render.document import Table
from fitkit._render.numbers import format_number
from fitkit.models import particle_models

_LONGEST_ENTRY = 400
_TABLES = {
    "kinetics": "Kinetics",
    "solid": "Solid",
    "fluid": "Fluid",
    "feed": "Feed",
    "reactor": "Reactor",
    "tracer": "Tracer test",
    "bubbling": "Bubbling bed",
    "elutriation": "Carry-over",
    "size_change": "Change of size",
    "target": "Target",
    "sweep": "Further cases",
}
# A key that reads well with spaces for its underscores needs no entry.
_WORDS = {
    "tau": "time scale τ",
    "tau_film": "τ of the fluid film",
    "tau_ash": "τ of the product layer",
    "tau_reaction": "τ of the surface reaction",
    "k_g": "film coefficient",
    "D_e": "diffusivity in the product layer",
    "k_s": "surface rate constant",
    "from": "fitted in",
    "conditions": "further conditions in the plant",
    "rivals": "allow for rival models",
    "x0": "converted at once",
    "x_max": "most that can be converted",
    "lag": "delay before reacting",
    **{each.name: each.title for model in particle_models() for each in model.shape},
    "kinetics.radius": "radius at which τ holds",
    "kinetics.diameter": "diameter at which τ holds",
    "kinetics.temperature": "temperature at which τ holds",
    "kinetics.concentration": "concentration at which τ holds",
    "kinetics.pressure": "total pressure at which τ holds",
    "concentration_order": "order in the concentration",
    "stoichiometry": "moles of solid per mole of reagent",
    "consumption": "reagent used by full conversion",
    "fluid.name": "reagent",
    "fluid.flow": "flow pattern",
    "fluid.rate": "flow",
    "fluid.molar_mass": "molar mass of the reagent",
    "fluid.concentration": "reagent in the feed",
    "mole_fraction": "mole fraction of reagent",
    "product_fraction": "mole fraction of product",
    "equilibrium_constant": "product ÷ reagent at equilibrium",
    "supply": "reagent fed ÷ stoichiometric",
    "dose": "reagent fed, per mass of solids",
    "added": "reagent added to each tank",
    "feed.rate": "solids fed",
    "mass_fraction": "share of each size, by mass",
    "sieve": "sieve analysis",
    "p80": "80% passing (P80)",
    "slope": "slope of the size distribution",
    "reactor.flow": "flow pattern of the solids",
    "stages": "vessels in series",
    "bed_mass": "solids held",
    "residence_time": "mean residence time",
    "height": "height of the bed",
    "height_to_diameter": "height ÷ diameter",
    "volume_ratio": "relative volumes",
    "tank_volume": "working volume of each tank",
    "minimum_velocity": "velocity at minimum fluidisation",
    "minimum_voidage": "voidage at minimum fluidisation",
    "open_area": "open share of the cross-section",
    "exponent": "exponent of the size",
    "radius_rate": "change of radius",
    "diameter_rate": "change of diameter",
}
_SHARES = ("conversion", "grade", "x0", "x_max", "cyclone_efficiency")
_SYMBOLS = (
    (r"(?<=[\d ])um\b", "µm"),
    (r"(?<=[\d ])C$", "°C"),
    (r"(?<=m)3(?!\d)", "³"),
    (r"(?<=m)2(?!\d)", "²"),
)


def inputs(display: DesignDisplay) -> Table:
    rows = [
        (title if index == 0 else "", _words(table, key), _shortened(_plain(key, value)))
        for title, table, entries in _groups(display.outcome.case)
        for index, (key, value) in enumerate(entries.items())
    ]
    return Table("What the design rests on, as given.", ("", "quantity", "value"), tuple(rows))


def _groups(case: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    for table, entries in case.items():
        if table == METALS:
            yield from ((name, "kinetics", own) for name, own in entries.items())
        elif table in _TABLES:
            yield _TABLES[table], table, entries


def _words(table: str, key: str) -> str:
    return _WORDS.get(f"{table}.{key}") or _WORDS.get(key) or key.replace("_", " ")


def _plain(key: str, value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(_plain(key, item) for item in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_plain(key, item)}" for name, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{format_number(100 * value, 10)}%" if key in _SHARES else format_number(value, 12)
    text = str(value)
    is_quantity = re.match(r"[-+]?[\d.]", text) and key not in ("from", "sieve", "file", "name", "series")
    for written, symbol in _SYMBOLS if is_quantity else ():
        text = re.sub(written, symbol, text)
    return text


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_ENTRY else f"{text[:_LONGEST_ENTRY]}… (in full in result.json)"
