"""Everything a column's header says: role, unit, conditions and a name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import MEASURE, NUMBER, PERCENTAGE, read_cell
from fitkit._reading.text.labels import GASES, Condition, read_label, species_in
from fitkit._reading.text.role_match import IMPLIED, NAMED, match_role
from fitkit._reading.text.roles import LABELS, Schema
from fitkit._reading.text.spelled_units import units_spelled

_POWER = re.compile(r"(?:\b[Xxαt]|\))[²³½⅓⅔⁰¹]")
_X_OF = re.compile(r"[xXα]([A-Z]\w*)")  # xZn
_GAS_FRACTION = re.compile(rf"y[_ (]?({GASES})\)?|({GASES})[ _](?:(?:mole?|volume|gas)[ _])?fraction")
_WAVELENGTH = re.compile(r"(?<!\d)[2-9]\d\d ?nm\)?$")
_PHRASES = re.compile(
    r"standard[ _](?:dev\w*|error)|st[d. _]+(?:dev|err)\w*|écart.type|burn.off", re.IGNORECASE
)


class Heading(NamedTuple):
    role: str | None
    rank: int = IMPLIED
    unit: str = ""
    conditions: tuple[Condition, ...] = ()
    name: str = ""  # what tells this column from others of its role: "50 °C", "run 2"
    species: str | None = None
    derived: bool = False
    stem: str = ""  # the header without its unit and conditions


@lru_cache(maxsize=4096)
def read_heading(text: str, schema: Schema) -> Heading:
    if _POWER.search(text):
        return Heading(None, derived=True)
    if read_cell(text).kind == PERCENTAGE:
        return Heading(None, name=text.strip())  # "5%" labels a run; it is not the unit of its readings
    if "signal" in schema.named and _WAVELENGTH.search(text) and words.OPTICAL.match(words.fold(text)):
        return Heading("signal", NAMED, name=text.strip())
    if "reagent" in schema.named and (gas := _GAS_FRACTION.fullmatch(text.strip())):
        return Heading("concentration", NAMED, "fraction", stem=gas[1] or gas[2])
    label = read_label(
        re.sub(r"^[#%]+ +(?=.{0,8}time|t\b)|^#+ *(?=\w)", "", text.strip(), flags=re.I), schema
    )
    match = match_role(label.rest, schema)
    role = match.role
    # In "Sample 50 °C" and "50 °C H2SO4 leach" the words describe the run.
    if label.conditions and role in LABELS:
        role = None
    if (
        role is None
        and "conversion" in schema.named
        and (glued := _X_OF.fullmatch(match.stem))
        and species_in(glued[1])
    ):
        match = match_role(label.rest.replace(glued[1], f" {glued[1]}", 1), schema)
        role = match.role
    tokens = _own_words(match.stem, role, schema)
    species = next(
        filter(None, map(species_in, [" ".join(tokens), *(t for t in tokens if len(t) > 1)])), None
    )
    if role is None and not match.unit and not species and not (label.conditions and ": " in text):
        name = text.strip()
    else:
        shown = [str(condition).replace("μ", "µ") for condition in label.conditions]
        name = " ".join([*(token for token in tokens if not species or species_in(token) != species), *shown])
    return Heading(role, match.rank, match.unit, label.conditions, name, species, match.derived, match.stem)


def _own_words(stem: str, role: str | None, schema: Schema) -> list[str]:
    symbols = schema.named[role].symbols if role else ""
    kept = []
    for token in re.split(r"[\s_,:;]+", _PHRASES.sub(" ", stem)):
        bare = token.strip("()[]")
        if not token.isascii() and re.search("[\u2e80-\ud7ff]", token):
            bare = token = words.RESPONSE_WORD.sub("", bare).rstrip("的")
        folded = words.fold(bare)
        is_role = words.RESPONSE_WORD.search(folded) or words.FILLER.fullmatch(folded)
        if symbols and not bare[-1:].isdigit() and re.fullmatch(symbols, bare, re.IGNORECASE):
            continue
        if folded and (not is_role or (role != "sigma" and bare.istitle() and species_in(bare))):
            kept.append(bare)
    return kept


def joined_header(parts: Sequence[str], schema: Schema) -> str:
    """The rows of a header as one text."""
    text = ""
    for part in filter(None, parts):
        is_amount = read_cell(part).kind in (NUMBER, MEASURE) and not read_cell(part).unit
        if not text:
            text = part
        elif (
            not is_amount
            and (unit := read_heading(text, schema).unit)
            and (part.strip("-()[]") in ("", "1", unit) or units_spelled(part) == units_spelled(unit) != {})
        ):
            continue
        elif is_amount and read_heading(text, schema).role not in (*LABELS, None):
            text = f"{text.rstrip(' :=')}: {part}"
        elif units_spelled(part) and not is_amount and part[0] not in "([" and not _is_bare_amount(text):
            is_name = part.isupper() and len(part) == 1 and read_heading(text, schema).role != "temperature"
            text = f"{text} {part}" if is_name else f"{text} ({part})"
        else:
            text = f"{text}; {part}" if re.search(r": [-\d.,]+$", text) else f"{text} {part}"
    return text


def _is_bare_amount(text: str) -> bool:
    cell = read_cell(text)
    return cell.kind in (NUMBER, MEASURE) and not cell.unit
