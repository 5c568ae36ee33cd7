"""What one cell of text holds."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from fitkit._reading.text.clock import iso_timestamp, looks_like_time
from fitkit._reading.text.sizes import CUT, OPEN_CUT, PAN
from fitkit._reading.text.spelled_units import units_spelled
from fitkit._reading.text.vocabulary import normalise

EMPTY = 0
MISSING = 1  # n.d., #DIV/0!
TEXT = 2
LIMIT = 3  # <0.1, pan
NUMBER = 4
PERCENTAGE = 5
TIME = 6  # 1:30:00, a timestamp, 10 min
MEASURE = 7  # any other number with a unit, or a sieve cut
UNSAVED = 8  # a formula with no saved value

UNSAVED_TEXT = "(formula with no saved value)"

_DIGITS = r"[-+]? ?(?:\d+(?:(?! 1/[a-z])[.,' ’]\d+)*[.,]?|[.,]\d+)(?:[eEdD][-+]?\d+| ?[x×*·] ?10\^?[-+]?\d+)?"
_QUANTITY = re.compile(rf"({_DIGITS}) ?(%?) ?(?:\(?(?:±|\+/?-) ?({_DIGITS})\)?)? ?(.*)")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ’])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d*))?")
_DECORATION = re.compile(r"""^(?:'|=(?=")|[~≈]|ca\.? )|"|(?<=\S) +#.*|(?<=[\d%]) ?[*†‡]+$""")
_MISSING = re.compile(
    r"[-/?.*_]+|n\.? ?/?[adbm]\.?|nan|<na>|nat|null|none|[-+]?inf|missing|lost"
    r"|not (?:detected|determined|measured|"
    r"available)|no (?:data|sample)|b\.?[dl]\.?l?\.?|<? ?(?:lo[dq]|m?dl)|k\.a\.|n\.n\.|s/d|н/д|未检出|未测|无"
    r"|#(?:div/0|n/?a|nv|n/d|value|valeur|¡?valore?|¡div/0|wert|ref|bezug|num|zahl|name|null|error|spill|calc)[!?]?"
    r"|#{3,}|err:\d+",
    re.IGNORECASE,
)
_PER_TIME = re.compile(r"1/[a-z]+")
_LONGEST_VALUE = 80


class Cell(NamedTuple):
    kind: int
    value: float = math.nan  # a lone point or comma is taken as the decimal mark
    unit: str = ""
    spread: float = math.nan  # after ±


def plain(text: str) -> str:
    return _DECORATION.sub("", normalise(text)).strip()


def read_cell(text: str) -> Cell:
    digits = text.removesuffix("%")
    try:
        value = float(digits)
    except ValueError:
        return _read_text(text) if len(text.strip()) <= _LONGEST_VALUE else Cell(TEXT)
    if "_" in text:
        return Cell(TEXT)
    if not math.isfinite(value):
        return Cell(MISSING)
    return Cell(NUMBER, value) if digits == text else Cell(PERCENTAGE, value, "%")


@lru_cache(maxsize=4096)
def _read_text(text: str) -> Cell:
    if text == UNSAVED_TEXT:
        return Cell(UNSAVED)
    if iso_timestamp(text) is not None:
        return Cell(TIME)
    text = plain(text)
    if not text:
        return Cell(EMPTY)
    if _MISSING.fullmatch(text):
        return Cell(MISSING)
    if found := _QUANTITY.fullmatch(text):
        value, unit = number(found[1]), found[2] or found[4]
        if math.isfinite(value) and (kind := _kind_of_unit(unit)) and found[4] in ("", unit):
            return Cell(kind, value, unit, number(found[3]) if found[3] else math.nan)
    if looks_like_time(text):
        return Cell(TIME)
    if found := CUT.fullmatch(text) or OPEN_CUT.fullmatch(text):
        unit = found["unit"]
        if not unit or unit == "#" or units_spelled(unit):
            return Cell(MEASURE if found.re is CUT else LIMIT, unit=unit)
    return Cell(LIMIT if PAN.fullmatch(text) else TEXT)


def _kind_of_unit(unit: str) -> int | None:
    if not unit:
        return NUMBER
    dimensions = units_spelled(unit) if unit[0] not in "-0123456789" or _PER_TIME.fullmatch(unit) else {}
    if "fraction" in dimensions:
        return PERCENTAGE
    return TIME if "time" in dimensions else MEASURE if dimensions or unit == "#" else None


def number(text: str) -> float:
    """NaN for digits that no convention explains."""
    digits, *power = re.split(r"[eEdD]| ?[x×*·] ?10\^?", re.sub(r"^([-+]) ", r"\1", text))
    grouped = _GROUPED.fullmatch(digits)
    if grouped and (grouped[2] not in ".," or grouped[3] is not None or digits.count(grouped[2]) > 1):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    try:
        return float("e".join([digits.replace(",", "."), *power]))
    except ValueError:
        return math.nan
