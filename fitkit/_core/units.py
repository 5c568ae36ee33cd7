"""Units as laboratories write them, converted to SI."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fitkit.errors import InputError

GAS_CONSTANT = 8.314462618  # J/(mol K)
GRAVITY = 9.80665  # m/s²
ATMOSPHERE = 101325.0  # Pa
NORMAL_CUBIC_METRE = ATMOSPHERE / (GAS_CONSTANT * 273.15)  # mol, at 0 °C and 1 atm
STANDARD_CUBIC_METRE = ATMOSPHERE / (GAS_CONSTANT * 288.15)  # mol, at 15 °C and 1 atm

_Powers = tuple[int, int, int, int]  # of kg, m, s, mol

# Each dimension's powers, and the unit that messages offer as an example.
_DIMENSIONS: dict[str, tuple[_Powers, str]] = {
    "time": ((0, 0, 1, 0), "min"),
    "length": ((0, 1, 0, 0), "mm"),
    "area": ((0, 2, 0, 0), "m2"),
    "volume": ((0, 3, 0, 0), "mL"),
    "mass": ((1, 0, 0, 0), "kg"),
    "amount": ((0, 0, 0, 1), "mol"),
    "velocity": ((0, 1, -1, 0), "m/s"),
    "frequency": ((0, 0, -1, 0), "1/min"),
    "density": ((1, -3, 0, 0), "kg/m3"),
    "molar concentration": ((0, -3, 0, 1), "mol/L"),
    "molar mass": ((1, 0, 0, -1), "g/mol"),
    "molar flow": ((0, 0, -1, 1), "mol/s"),
    "mass flow": ((1, 0, -1, 0), "kg/min"),
    "volume flow": ((0, 3, -1, 0), "m3/s"),
    "mass per area": ((1, -2, 0, 0), "mg/cm2"),
    "mass flux": ((1, -2, -1, 0), "kg/m2/s"),
    "diffusivity": ((0, 2, -1, 0), "m2/s"),
    "viscosity": ((1, -1, -1, 0), "Pa s"),
    "pressure": ((1, -1, -2, 0), "bar"),
    "molar energy": ((1, 2, -2, -1), "kJ/mol"),
    "catalytic rate constant": ((-1, 3, -1, 0), "m3/kg/s"),
    "mass ratio": ((0, 0, 0, 0), "kg/t"),
}

# Per dimension: "symbol other-spellings" and the size in SI.
_SIMPLE: dict[_Powers, dict[str, float]] = {
    (0, 0, 1, 0): {
        "ms msec": 1e-3,
        "s sec secs second seconds sek sekunden secondes seg segundos secondi с сек 秒": 1.0,
        "min mins minute minutes minuten minutos minuti minuty mn мин 分钟 分鐘 分 분": 60.0,
        "h hr hrs hour hours std stunden heures horas ore uur godz ч 小时 小時": 3600.0,
        "d day days tage jours días dias giorni dagen dni сут 天": 86400.0,
    },
    (0, 1, 0, 0): {
        "nm": 1e-9,
        "µm um micron microns micrometre micrometer micrometres micrometers мкм 微米": 1e-6,
        "mm мм 毫米": 1e-3,
        "cm см": 1e-2,
        "dm": 0.1,
        "m metre metres meter meters м 米": 1.0,
        "ft": 0.3048,
    },
    (1, 0, 0, 0): {
        "µg ug": 1e-9,
        "mg мг 毫克": 1e-6,
        "g gram grams г 克": 1e-3,
        "kg кг": 1.0,
        "t tonne tonnes": 1e3,
    },
    (0, 3, 0, 0): {"µL ul": 1e-9, "mL cc мл": 1e-6, "L litre liter л": 1e-3},
    (0, 0, 0, 1): {"µmol umol": 1e-6, "mmol": 1e-3, "mol моль": 1.0, "kmol": 1e3},
    (0, 0, -1, 0): {"rpm": 1 / 60, "Hz rps": 1.0},
    (1, -1, -2, 0): {
        "µPa upa": 1e-6,
        "Pa": 1.0,
        "kPa": 1e3,
        "MPa": 1e6,
        "mbar": 100.0,
        "bar bara": 1e5,
        "atm": ATMOSPHERE,
    },
    (1, -1, -1, 0): {"cP mPas": 1e-3, "Pas": 1.0},
    (1, 2, -2, 0): {"J": 1.0, "kJ": 1e3, "cal": 4.184, "kcal": 4184.0},
}
_BY_SPELLING = {
    spelling.casefold(): (spellings.split()[0], size, powers)
    for powers, units in _SIMPLE.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
_MOLARITY = {"M": 1e3, "mM": 1.0, "μM": 1e-3, "uM": 1e-3, "nM": 1e-6, "molar": 1e3}
# Whole spellings, in any case, that are not built from the symbols above.
_IDIOMS: dict[str, dict[str, tuple[str, float]]] = {
    "density": {"ppm": ("ppm", 1e-3), "ppb": ("ppb", 1e-6), "gpl": ("g/L", 1.0)},
    "mass flow": {"tph": ("t/h", 1e3 / 3600), "tpd": ("t/d", 1e3 / 86400)},
    "frequency": {
        r"(?:r|u|tr|rev|obr|giri|об|转) ?[/.·] ?(?:min|мин|分)(?:-1)?|r min-1|upm": ("rpm", 1 / 60)
    },
}
# Gas counted by its volume at a reference state is an amount. Nobody means cubic nanometres.
_GAS_VOLUMES = {
    r"(?i:n ?m\^?3|m\^?3 ?\((?:n|stp)\))": NORMAL_CUBIC_METRE,
    r"(?i:sm\^?3)": STANDARD_CUBIC_METRE,
    r"N[Ll]": NORMAL_CUBIC_METRE * 1e-3,
    r"Nm[Ll]": NORMAL_CUBIC_METRE * 1e-6,
}
# A capital M is mega in a plant and a slip for milli in a laboratory.
_MEGA_OR_MILLI = re.compile(r"M(?:g|L|l|mol)\b")
_PLANT_SCALE = re.compile(r"[/ ]\(?(?:h|hr|d|day|s|m\^?-?[23])(?![a-z])")
_EXPLANATIONS = {
    _MEGA_OR_MILLI.pattern: "Its M could be mega or milli; write t or mg, m3 or mL, kmol or mmol.",
    r"mPa$|MPa\W*s": "Write MPa for megapascals, and mPa s for a viscosity.",
    r"(?i:(?:bar|kpa|mpa) ?\(?g\)?$)": "Add the atmosphere to a gauge pressure, and write it in bar.",
    r"(?i:.*/ ?(?:a|y|yr|year)$|[km]?tp[ay]$)": "Divide by the hours that the plant runs in a year.",
    "|".join(_GAS_VOLUMES): "Normal and standard volumes are amounts of gas, as mol is.",
}
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    symbol: str
    factor: float = 1.0
    offset: float = 0.0

    def to_si(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


_TEMPERATURES = {
    spelling: unit
    for spellings, unit in {
        "k kelvin к": Unit("K"),
        "c celsius centigrade 摄氏度": Unit("°C", 1.0, 273.15),
        "f fahrenheit": Unit("°F", 5 / 9, 459.67 * 5 / 9),
    }.items()
    for spelling in spellings.split()
}


@lru_cache(maxsize=4096)
def find_unit(text: str, dimension: str) -> Unit | None:
    """The unit that `text` spells, or None when it is not a unit of that dimension."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    if dimension == "temperature":
        return _TEMPERATURES.get(re.sub(r"^(°|o|deg(rees?)?\.?)[\s_]*", "", plain.casefold()))
    if dimension == "molar concentration" and plain in _MOLARITY:
        return Unit(plain, _MOLARITY[plain])
    for spelling, (symbol, size) in _IDIOMS.get(dimension, {}).items():
        if re.fullmatch(spelling, plain, re.IGNORECASE):
            return Unit(symbol, size)
    wanted = _DIMENSIONS[dimension][0]
    if plain == "mPa" or (dimension == "mass ratio" and not re.match(r"(?i:[kmμu]?g|t)(?:/| )", plain)):
        return None
    if simple := _BY_SPELLING.get(plain.casefold()):
        return Unit(simple[0], simple[1]) if simple[2] == wanted else None
    spaced = re.sub(r"(?<=[23])(?=[sh]\b)", " ", re.sub(r"[ _]per[ _]", "/", plain))
    run_together = re.sub(r"^([mμu]?g|m?mol)([lL])$", r"\1/\2", spaced)
    for variant in dict.fromkeys((spaced, spaced.replace("_", "/"), spaced.replace("_", " "), run_together)):
        factor, powers = _compound(variant, dimension) or (None, None)
        if factor and powers == wanted:
            return Unit((variant if variant != spaced else text).strip(), factor)
    return None


def _compound(text: str, dimension: str) -> tuple[float, tuple[int, ...]] | None:
    """The size in SI, and the powers, of a product of symbols."""
    factor, powers = 1.0, [0, 0, 0, 0]
    for spelling, moles in _GAS_VOLUMES.items():
        if found := re.match(rf"(?:{spelling})(?!\w)", text):
            factor, text = moles, "mol" + text[found.end() :]
    if re.fullmatch(r"Mg ?/ ?m\^?3|Mg[ ·.]m\^?-3", text):
        text = "t/m3"
    if _MEGA_OR_MILLI.match(text) and _PLANT_SCALE.search(text):
        return None
    # Everything after the first slash divides: kg/m2/s, kg/(m2 s) and kg/m2·s are one unit.
    for position, part in enumerate(text.split("/")):
        for token in re.findall(r"[^\s·⋅*.()]+", part):
            if token == "1":
                continue
            match = re.fullmatch(r"([^\W\d]+)\^?(-?\d)?", token)
            if not match or match[1].casefold() not in _BY_SPELLING:
                return None
            symbol, size, base = _BY_SPELLING[match[1].casefold()]
            exponent = int(match[2] or 1) * (-1 if position else 1)
            if (symbol, abs(exponent)) == ("nm", 3) or (match[1], dimension) == ("MPa", "viscosity"):
                return None
            size = 1e-3 if (symbol, dimension) == ("MPa", "viscosity") else size
            factor *= size**exponent
            powers = [total + exponent * power for total, power in zip(powers, base, strict=True)]
    return factor, tuple(powers)


def counts_gas(unit: str) -> bool:
    """Whether it starts with a normal or standard volume, as Nm³/h does."""
    return bool(re.match("|".join(_GAS_VOLUMES), unicodedata.normalize("NFKC", unit).strip()))


def why_refused(unit: str) -> str:
    """What to do about a real unit that cannot be taken as it is written; empty for any other."""
    plain = unicodedata.normalize("NFKC", unit).strip()
    return next((why for spelling, why in _EXPLANATIONS.items() if re.match(spelling, plain)), "")


def split_quantity(text: object, dimension: str, name: str) -> tuple[float, Unit]:
    """The SI value and the unit of a string such as "10 min". `name` labels any error."""
    example = "°C" if dimension == "temperature" else _DIMENSIONS[dimension][1]
    match = _NUMBER.fullmatch(str(text).replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise InputError(name + f" = '{text}' is not a number with a unit", f'Write it like "10 {example}".')
    if not match[2]:
        raise InputError(name + f" = {text} has no unit", f'Write it like "{match[1]} {example}".')
    unit = find_unit(match[2], dimension)
    if unit is None or _MEGA_OR_MILLI.fullmatch(match[2].strip()):
        raise InputError(
            name + f" = '{text}': '{match[2]}' is not a unit of {dimension}",
            why_refused(match[2]) or f"Use a decimal point and a unit such as {example}.",
        )
    return unit.to_si(float(match[1])), unit


def parse_quantity(text: object, dimension: str, name: str) -> float:
    """The SI value of a string such as "10 min"."""
    return split_quantity(text, dimension, name)[0]
