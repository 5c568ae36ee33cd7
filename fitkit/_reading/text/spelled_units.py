"""Which units a piece of a header or cell may spell."""

import re
from functools import lru_cache

from fitkit._core.units import Unit, find_unit
from fitkit._reading.text.vocabulary import normalise

PERCENT = Unit("%", 0.01)
FRACTION = Unit("fraction")
MESH = Unit("mesh")
NO_UNIT = Unit("")

_DIMENSIONS = (
    *("time", "temperature", "length", "mass", "volume", "amount", "velocity", "frequency", "pressure"),
    *("molar concentration", "density", "mass flow", "volume flow", "mass flux", "diffusivity", "viscosity"),
    *("catalytic rate constant", "mass per area"),
)
_BASIS = r"(?:wt|vol|mol|mass|weight|at|gew|ma|w/w|v/v|m/m)"
_OWN_SPELLINGS = (
    (
        rf"(?:{_BASIS}[. -]*)?(?:%|pct|perc|per ?cent(?:age)?|prozent)(?: ?\(?{_BASIS}\)?)?|0 ?- ?100",
        "fraction",
        PERCENT,
    ),
    (r"-+|1|0 ?(?:-|\.\.|to) ?1|frac\.?|fraction|dimensionless|g/g|mol/mol", "fraction", FRACTION),
    (r"ppmv", "fraction", Unit("ppmv", 1e-6)),
    (r"(?:tyler |us |astm )?mesh(?: no\.?)?|malla|malha|目", "length", MESH),
    (r"d?d?[: ]?hh?:mm(?::ss)?|h:min(?::s)?", "time", Unit("h", 3600.0)),
    (r"mm?:ss|min:s(?:ec)?", "time", Unit("min", 60.0)),
)


@lru_cache(maxsize=4096)
def units_spelled(text: str) -> dict[str, Unit]:
    """By dimension; "fraction" stands for percent too."""
    text = normalise(text).strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    text = re.sub(r"[ _]per[ _]", "/", re.sub(r"^(?:in|en|em)[ _]", "", text))
    if (
        not text
        or len(text) > 24
        or text.count("(") != text.count(")")
        or re.search(r"_\(|[a-z]_?0", text, re.I)
    ):
        return {}
    for spelling, dimension, unit in _OWN_SPELLINGS:
        if re.fullmatch(spelling, text, re.IGNORECASE):
            return {dimension: unit}
    found = {}
    for variant in dict.fromkeys((text, text.rstrip("."), text.replace("_", " "))):
        for dimension in _DIMENSIONS:
            if dimension not in found and (spelled := find_unit(variant, dimension)):
                found[dimension] = spelled
    return found


def unit_among(text: str, dimensions: tuple[str, ...]) -> tuple[str, Unit] | None:
    units = units_spelled(text)
    return next(((dimension, units[dimension]) for dimension in dimensions if dimension in units), None)
