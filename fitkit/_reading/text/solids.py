"""The ratio of solid to liquid, in the many ways that it is written."""

import math
import re
from typing import NamedTuple

from fitkit._core.units import Unit
from fitkit._reading.text.spelled_units import units_spelled

_SOLID, _LIQUID = r"(?:solids?|s|fest|s[oó]lido)", r"(?:liquids?|liquor|l|fl[uü]ssig|l[ií]quido)"
_TO = r"(?: ?[/:] ?|[ _-]to[ _-])"
_INVERSE = rf"{_LIQUID}{_TO}{_SOLID}|liquid[ _-]solids?|ls(?=[ _]ratio)|液固比|ж ?: ?т"
_KEY = (
    rf"(?<![a-z/])(?:{_INVERSE}|{_SOLID}{_TO}{_LIQUID}|solids?[ _-]liquid"
    r"|(?:pulp|slurry)[ _]?density|pulp|sl(?=[ _]ratio)"
    r"|solids?[ _](?:loading|content|concentration)|solids|densidad de pulpa|trübedichte"
    r"|固液比|矿浆浓度|т ?: ?ж)"
    r"(?![a-z])(?:[ _-]ratio)?"
)
_BASIS = r"(?:w/[vw]|m/[vm]|wt|solids)"
_UNIT = (
    rf"(?:wt\.? ?)?%(?: ?\({_BASIS}\)| ?{_BASIS})*"
    r"|(?:[mk]?g|m?l|cm3|dm3|m3)[ /_](?:[mk]?g|m?l|cm3|dm3|m3|t)(?:-1)?"
    r"|gpl|w/[vw]|v/w"
)
_AMOUNT = r"\d+(?:[.,]\d+)?(?: ?[:/] ?\d+(?:[.,]\d+)?)?"
_HEADER = re.compile(
    rf"(?P<before>% ?|wt ?% )?(?P<key>{_KEY})[ _,/]*[(\[]?(?P<unit>{_UNIT}|-|)[)\]]?", re.IGNORECASE
)
_STATEMENTS = (
    re.compile(
        rf"(?P<key>{_KEY})(?:[ ,]*[(\[]?(?P<early>{_UNIT})[)\]]?)?(?: of)?[ _:=]*(?P<amount>{_AMOUNT})"
        rf"(?:[ _]?(?P<unit>{_UNIT})(?![a-z])|(?![\d.,:/]*\d| ?[^\W\d]| ?[°%]))",
        re.IGNORECASE,
    ),
    re.compile(rf"(?P<amount>{_AMOUNT}) ?(?P<unit>{_UNIT}) (?P<key>{_KEY})(?P<early>)", re.IGNORECASE),
)
# A spreadsheet takes a typed 1:10 for a time, and adds the seconds.
_VALUE = re.compile(rf"({_AMOUNT})(?::00)? ?({_UNIT}|)", re.IGNORECASE)
_WATER = 1000.0  # kg/m³
_GRAMS_PER_LITRE = Unit("g/L")


class Written(NamedTuple):
    key: str
    amount: str
    unit: str


class Solids(NamedTuple):
    value: float  # kg of solid per m³ of liquid
    unit: Unit = _GRAMS_PER_LITRE
    assumed: str = ""


def solids_header(text: str) -> Written | None:
    found = _HEADER.fullmatch(re.sub("[ _]per[ _]", "/", text))
    if not found or (found["key"].lower() in ("solids", "pulp") and not (found["unit"] or found["before"])):
        return None
    return Written(found["key"], "", found["unit"].strip("-") or (found["before"] or "").strip())


def solids_named(title: str) -> str:
    """The words in which a title such as "Effect of pulp density" names the ratio, without giving it."""
    found = re.search(_KEY, take_solids(title)[1], re.IGNORECASE)
    return found[0] if found and found[0].lower() not in ("solids", "pulp") else ""


def take_solids(text: str) -> tuple[list[Written], str]:
    """The ratios that a label states, and the label without them."""
    stated = []
    for pattern in _STATEMENTS:
        stated += [
            Written(each["key"], each["amount"], each["unit"] or each["early"] or "")
            for each in pattern.finditer(text)
        ]
        text = pattern.sub(" ", text)
    return stated, text


def read_solids(key: str, text: str, unit: str = "") -> Solids:
    """NaN for what is no ratio. A unit in `text` comes before `unit`."""
    found = _VALUE.fullmatch(text)
    if not found:
        return Solids(math.nan)
    first, *second = (float(part.replace(",", ".")) for part in re.split("[:/]", found[1]))
    unit = unit if not found[2] or (found[2] == "%" and "%" in unit) else found[2]
    if not all([first, *second]):
        return Solids(math.nan)
    value = first / math.prod(second)
    if "%" in unit:
        if re.search("[wm]/v", unit) or not re.search("wt|w/w|m/m|solids", f"{key} {unit}", re.IGNORECASE):
            doubt = "" if "/v" in unit else "A pulp density in % was read as g of solid per 100 mL of liquid."
            return Solids(10 * value, Unit("% w/v", 10.0), doubt)
        by_mass = "Percent solids were read as a share of the pulp's mass, in a liquid of 1 kg/L."
        return Solids(_WATER * value / (100 - value) if value < 100 else math.nan, assumed=by_mass)
    if spelled := units_spelled(unit).get("density"):
        return Solids(spelled.to_si(value), spelled)
    if inverse := units_spelled("/".join(re.split("[ /_]", unit.removesuffix("-1"))[::-1])).get("density"):
        return Solids(inverse.to_si(1 / value))
    if re.match(_INVERSE, key, re.IGNORECASE):
        return Solids(_WATER / value, assumed="The liquid/solid ratio was read as mL per g.")
    if second or value < 1:
        return Solids(_WATER * value, assumed="The solid/liquid ratio was read as g per mL.")
    return Solids(value, assumed="The solid/liquid ratio has no unit and was read as g/L.")
