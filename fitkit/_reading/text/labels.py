"""Conditions in free text: a title, a sheet or file name, a column label, a key and its value."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import LIMIT, MEASURE, NUMBER, TEXT, read_cell
from fitkit._reading.text.reagents import reagent_after, reagent_name
from fitkit._reading.text.role_match import NAMED, Match, match_role
from fitkit._reading.text.roles import Schema
from fitkit._reading.text.sizes import BETWEEN
from fitkit._reading.text.solids import take_solids
from fitkit._reading.text.spelled_units import unit_among, units_spelled

_NUMBER = r"(?:(?<![\d.])0_\d+|\d+(?:[.,p]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(
    rf"(?:(?<![^\W_])(?<![)\]])[-+<>≤≥] ?)?(?P<first>{_NUMBER})(?:{BETWEEN}(?P<second>{_NUMBER}))?"
)
_UNIT_END = re.compile(r"(?<=[^\s_])(?![^\W\d_])|(?<=[A-Za-z])(?=[\u2e80-\ud7ff])")
_ELEMENTS = re.findall(
    "[A-Z][a-z]?",
    "HLiBeBCNOFNaMgAlSiPSClKCaScTiVCrMnFeCoNiCuZnGaGeAsSeBrRbSrYZrNbMoRuRhPdAgCdInSnSbTeICsBa"
    "LaCePrNdSmEuGdTbDyHoErTmYbLuHfTaWReOsIrPtAuHgTlPbBiThU",
)
_METAL = "|".join(symbol for symbol in _ELEMENTS if len(symbol) == 2 or symbol in "KPUVWY")
_SPECIES = re.compile(rf"(?:{_METAL})(?:[2-9]?[OS][2-9]?|\d\+| ?\([IV]+)?|[SF]")
_GAS_SHARE = re.compile(r"(?:vol\.? ?%|% ?(?:v/v|vol)|%(?= ?(?:H2|O2|CO|CH4|SO2|Cl2|HCl|HNO3|NaOH)))")
GASES = "H2O|H2|CO2|CO|O2|CH4|SO2|Cl2"
# A file's name has no room for % or a dash: "10CO_100_200um".
_GLUED_GAS = re.compile(rf"(?<![^\W_])(\d\d?|100)({GASES})(?![^\W_])")
_GLUED_CUT = re.compile(r"(?<![^\W_])(?<!\.)([1-9]\d+)_(\d+)(?=_?[uμ]m(?![a-z]))")
_PARTICLE_UNITS = {"nm", "µm", "mm", "cm", "mesh"}
_LONGEST_LABEL = 400


class Condition(NamedTuple):
    role: str
    amount: str  # a number or a sieve cut
    unit: str
    keyed: bool  # the text names the quantity, as in "T = 50 °C"
    name: str = ""  # the reagent, or the words that name the quantity

    def __str__(self) -> str:
        return f"{self.amount} {self.unit}".strip()


class Label(NamedTuple):
    conditions: tuple[Condition, ...]
    rest: str


@lru_cache(maxsize=4096)
def read_label(text: str, schema: Schema) -> Label:
    text = words.normalise(text)[:_LONGEST_LABEL]
    text = re.sub(r"(?<=[^\W\d_]) - (?=\d)", ", ", text)  # a dash, not a minus sign
    text = _GLUED_CUT.sub(lambda cut: cut[0].replace("_", "_-"[1 < int(cut[2]) / int(cut[1]) <= 3]), text)
    text = _GLUED_GAS.sub(r"\1 vol% \2", text)
    solids, text = take_solids(text) if "solid_liquid" in schema.named else ([], text)
    conditions = [Condition("solid_liquid", each.amount, each.unit, True, each.key) for each in solids]
    rest, done, position = [], 0, 0
    while found := _AMOUNT.search(text, position):
        position = found.end()
        before = text[done : found.start()]
        if read := _condition(before, found, text[found.end() :], schema):
            condition, key_length, unit_length = read
            conditions.append(condition)
            rest.append(before[: len(before) - key_length])
            done = found.end() + unit_length
            # The digits in the H2SO4 of "1 M H2SO4" are no amount.
            position = done + (len(reagent_after(text[done:])) + 1 if condition.name else 0)
    remainder = re.sub(r"[(\[][\s,;]*[)\]]", "", " ".join([*rest, text[done:]])) if conditions else text
    return Label(tuple(conditions), " ".join(remainder.split()).strip(" _,;@"))


def _condition(
    before: str, found: re.Match[str], after: str, schema: Schema
) -> tuple[Condition, int, int] | None:
    """The condition, and how many characters its key and its unit take."""
    glued = bool(re.search(r"[A-Za-z]$", before))
    unit, length = _unit_after(after, opens_text=not before)
    if glued and (after[:1] in (" ", "_") or not unit):
        unit, length = "", 0
    clause = re.split(r"[;|]|\. ", before)[-1]
    nearby = words.fold(" ".join(clause.split(",")[-1].split()[-4:]))
    if words.ELSEWHERE.search(nearby) or _is_wavelength(found["first"], unit, nearby):
        return None
    key, key_length = _key(clause, unit, schema)
    amount = re.sub(r"(?<=\d)[p_](?=\d)", ".", found[0])
    if (
        key
        and key.role == "concentration"
        and re.search(r"(?:[,+&]|\band) ?\+?$", before + found[0][:1].strip("0123456789"))
    ):
        key, key_length = None, 0  # in "1 M HCl + 2 M NaCl" the HCl belongs to the first amount
    if key and key.role:
        has_sign = bool(re.search(r"[:=] ?$", before))
        is_short_form = glued and key.role == "temperature" and len(found["first"]) > 1
        if not (unit or is_short_form or (has_sign and not re.match(r" ?[^\W\d_]|[:/.]\d|-\d", after))):
            return None
        role, unit = key.role, unit or key.unit
    elif not glued and (implied := _implied_role(clause, amount, unit, schema)):
        role = implied
    else:
        return None
    if found["second"] and "length" not in schema.named[role].dimensions:
        # "Exp 3-50C" is a run at 50 °C; "25-90 °C" is a range, and no one run's condition.
        if (len(found["first"]) > 1 and not found["first"].startswith("0")) or " " in found[0] or key:
            return None
        amount = found["second"]
    name = key.stem if key else ""
    if role == "concentration":
        name, amount = reagent_after(after[length:]) or reagent_name(name), amount.lstrip("+- ")
    return Condition(role, amount, unit, bool(key), name), key_length, length


def _is_wavelength(amount: str, unit: str, nearby: str) -> bool:
    """Light, unless the words before it speak of a size."""
    is_sized = words.pattern(f"{words.SIZE}, {words.DIAMETER}, {words.RADIUS}, particle*, d, dp, r").search(
        nearby
    )
    is_lit = words.OPTICAL.search(nearby) or nearby.split()[-1:] == ["at"]
    return unit == "nm" and not is_sized and bool(is_lit) and 180 <= read_cell(amount).value <= 1100


def _unit_after(after: str, opens_text: bool) -> tuple[str, int]:
    start = 1 if after[:1] in (" ", "_") else 0
    if not re.match(r"[^\W\d_]|[°%#(\[]", after[start:]):
        return "", 0
    if share := _GAS_SHARE.match(after, start):
        return "vol%", share.end()
    for end in reversed([found.end() for found in _UNIT_END.finditer(after[:26], start + 1)]):
        unit = after[start:end]
        is_whole = (
            unit not in ("of", "ore") and unit[-1] not in ".*/(-" and (unit[0] not in "([" or opens_text)
        )
        if is_whole and not re.search(r"[_ ]1$", unit) and (units_spelled(unit) or unit == "#"):
            # 10 K/min is a heating rate.
            is_rate = re.match(r" ?(?:/ ?|per )?min|/[sh]\b", after[end:])
            return (
                ("", 0)
                if is_rate
                else ("mesh" if unit == "#" else unit[1:-1] if unit[0] in "([" else unit, end)
            )
    return "", 0


def _key(clause: str, unit: str, schema: Schema) -> tuple[Match | None, int]:
    """The condition that the last words of `clause` name."""
    text = clause.rstrip(" :=_-(")
    starts = [0, *(found.end() for found in re.finditer(r"[ _,;(]+(?=\S)", text))]
    best: tuple[Match | None, int] = None, 0
    for count, start in enumerate(reversed(starts[-6:])):
        piece = text[start:]
        if not piece or piece.count("(") != piece.count(")"):
            continue
        own = match_role(piece, schema)
        match = (
            match_role(
                f"{own.stem if unit_among(own.unit, tuple(units_spelled(unit))) else piece} ({unit})", schema
            )
            if unit
            else own
        )
        if match.rank == NAMED and match.role in (*schema.conditions, *schema.axes):
            if not best[0] or match.role != best[0].role or piece[0].isupper():
                best = match, len(clause) - start
        elif best[0] and (match.derived or words.APPARATUS.search(words.fold(piece))) and count < 3:
            return Match(None, NAMED, "", ""), 0
        elif not best[0] and count >= 1 and not (own.unit or units_spelled(piece)):
            break
    return best


def _implied_role(clause: str, amount: str, unit: str, schema: Schema) -> str | None:
    if unit == "vol%":
        return "concentration" if "concentration" in schema.named else None
    dimension, spelled = unit_among(unit, tuple(schema.by_dimension)) or ("", None)
    nearby = words.fold(" ".join(clause.split()[-3:]))
    if spelled is None or dimension == "mass" or words.DERIVED.search(nearby):
        return None
    role = schema.by_dimension[dimension]
    if dimension == "temperature":
        # 1A, 1B and 1C are run names, and 10K is a heating rate.
        size = abs(read_cell(amount).value)
        return (
            None
            if unit in ("F", "f") or (unit in "Cc" and amount in "123") or (unit in "Kk" and size < 150)
            else role
        )
    if dimension in ("molar concentration", "frequency"):
        return role
    key = clause.split(",")[-1].strip()
    if key.endswith((":", "=")) and not (
        words.RUN_WORD.search(words.fold(key)) or match_role(key, schema).role
    ):
        return None
    if dimension == "length":
        is_small = spelled.symbol in _PARTICLE_UNITS
        if words.APPARATUS.search(nearby) or (role == "size" and not is_small):
            return None
        return "particle_diameter" if role == "length" and spelled.symbol == "µm" else role
    return role


def row_sentence(cells: Sequence[str]) -> str:
    """A row of notes as one text, with each key joined to its value and unit."""
    pieces: list[str] = []
    kinds = [read_cell(cell).kind for cell in cells]
    for index, cell in enumerate(cells):
        before = kinds[index - 1] if index else None
        if index and before in (NUMBER, LIMIT, MEASURE) and units_spelled(cell) and kinds[index] == TEXT:
            pieces[-1] += f" {cell}"
        elif before == TEXT and kinds[index] == TEXT and units_spelled(cell):
            pieces[-1] += f" ({cell.strip('()[]')})"
        elif (
            before == TEXT
            and (kinds[index] >= LIMIT or cell[0].isdigit())
            and kinds[index : index + 2] != [NUMBER] * 2
        ):
            pieces[-1] = f"{pieces[-1].rstrip(' :=')}: {cell}"
        else:
            pieces.append(cell)
    return "; ".join(pieces)


def species_in(text: str) -> str | None:
    """The element, oxide or sulfide that is all of `text`."""
    name = text.strip(" _,;:-[]()")
    if len(name) == 2 and name.isalpha() and name.title() in _ELEMENTS:
        return name.title()
    return name if _SPECIES.fullmatch(name) or words.METALS.fullmatch(words.fold(name)) else None
