"""The role and the unit that a header names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.roles import LABELS, Role, Schema
from fitkit._reading.text.solids import solids_header
from fitkit._reading.text.spelled_units import unit_among, units_spelled

CHOSEN, NAMED, IMPLIED, SECOND_CHOICE = 0, 1, 2, 3  # by the user, by its words, by its unit alone

_BRACKETS = (re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]"), re.compile(r"[(\[{](.*)[)\]}]"))
_BEFORE_UNIT = re.compile(r"[\s_/,:.-]+|(?=[°%])|(?<=[\u2e80-\ud7ff])(?=[A-Za-zμ])")
_PERCENT = re.compile(
    r"(?<![a-z])(?:wt\.? ?)?(?:pct|per ?cent(?:age)?)(?![a-z])|(?:wt\.? ?)?%(?! ?/)", re.IGNORECASE
)
_FORMULA = re.compile(
    r"[\w)] ?(?:\^|\*\*)|√|(?<![\w.])1 ?- ?(?:\(|[23] ?[(/*xXα])"
    r"|(?<![\w(])1(?:000)? ?/ ?[TRdt(]|d\w+ ?/ ?d[tT]"
    r"|\b[gfGF] ?\([xXα]\)|\bt ?/ ?(?:τ|tau)|\bt_?(?:0[.,]5|1.2)|[xXα]\)\(?\d"
)
_PLAINLY_A_UNIT = re.compile(
    r"[/%°]|^(?:mg|mm|(?i:min|mins|sec|hrs?|hours|days|rpm|[uμ]m|pp[mb]|ml|deg.*|pct|kpa|bar|mesh))$"
)
_ALSO_WORDS = ("of", "ore")  # not °F and hours
_NUMBERING = words.pattern("id, no, nr, num, number, name, code, label, n, type, 号, 名称, 名, 编号")


class Match(NamedTuple):
    role: str | None
    rank: int
    stem: str  # the header without its unit
    unit: str  # as written, and possibly not a unit at all
    derived: bool = False


@lru_cache(maxsize=4096)
def match_role(text: str, schema: Schema) -> Match:
    """`text` is normalised and holds no conditions."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
    if "solid_liquid" in schema.named and (solids := solids_header(text)):
        return Match("solid_liquid", NAMED, solids.key, solids.unit)
    readings = [(stem.strip(" _/,:-"), unit) for stem, unit in _readings(text) if units_spelled(unit)]
    stem, unit = next((each for each in readings if _is_marked(text, each[1])), (text, ""))
    if _FORMULA.search(stem) or words.DERIVED.search(
        words.pattern(words.INCREMENT).sub("", words.fold(stem))
    ):
        return Match(None, NAMED, stem, unit, derived=True)
    found = _with_unit(readings, schema) or (None if unit else _without_unit(text, schema))
    if not found and unit == "-" and (plain := _without_unit(stem, schema)) and plain.role:
        found = None if schema.named[plain.role].dimensions else plain
    found = found or _by_unit(stem, unit, schema)
    if found.role and words.SECOND_CHOICE.search(words.fold(found.stem)):
        return found._replace(rank=SECOND_CHOICE)
    return found


def unit_for(text: str, role: Role) -> str:
    """The unit in a header whose role is already known."""
    return next((unit for _, unit in _readings(text) if unit_among(unit, role.dimensions)), "")


def _readings(text: str) -> Iterator[tuple[str, str]]:
    """Each way to part a header into a stem and what may be a unit, likeliest first."""
    for brackets in _BRACKETS:
        for found in reversed(list(brackets.finditer(text))):
            yield f"{text[: found.start()]} {text[found.end() :]}".strip(), found[1].strip()
    if (len(text) > 1 or text == "%") and text.lower() not in _ALSO_WORDS:
        yield "", text
    for found in _BEFORE_UNIT.finditer(text, 1):
        if not text[found.end() :].isdigit() and text[found.end() :].lower() not in _ALSO_WORDS:
            yield text[: found.start()], text[found.end() :]
    if _PERCENT.search(text):
        yield _PERCENT.sub(" ", text).strip(), "%"
    for found in re.finditer(r"(?<=[ _])[^\W\d_]{2,}(?=[ _])", text):
        if found[0].lower() not in _ALSO_WORDS:
            yield text[: found.start()] + text[found.end() + 1 :], found[0]


def _is_marked(text: str, unit: str) -> bool:
    """The C of "Run C" and the g of "rho_g" are not units."""
    if re.search(rf"[(\[{{] ?{re.escape(unit)} ?[)\]}}]|/ ?{re.escape(unit)}$", text):
        return unit != "1"
    return bool(_PLAINLY_A_UNIT.search(unit)) or (
        text == unit and len(unit) > 2 and unit.casefold() not in ("fraction", "std")
    )


def _with_unit(readings: list[tuple[str, str]], schema: Schema) -> Match | None:
    for role in schema.roles:
        for stem, unit in readings:
            if unit_among(unit, role.dimensions) and _is_named(stem, role, role.symbols, re.IGNORECASE):
                return Match(role.name, NAMED, stem, unit)
    return None


def _without_unit(text: str, schema: Schema) -> Match | None:
    bracket = _BRACKETS[1].search(text)
    outside = _BRACKETS[1].sub("", text).strip()
    unknown = bracket[1] if bracket else text.partition("/")[2].strip()
    for role in schema.roles:
        if role.name in LABELS:
            if role.pattern.search(folded := words.fold(outside)) and not _is_more_than(folded, role):
                return Match(role.name, NAMED, text, "")
        elif role.dimensions[:1] == ("fraction",) and bracket and "/" in unknown:
            continue  # a rate, such as %/min
        elif _is_named(text, role, role.bare) or (bracket and _is_named(outside, role, role.bare)):
            return Match(role.name, NAMED, text, unknown if "fraction" not in role.dimensions else "")
    return None


def _is_more_than(folded: str, role: Role) -> bool:
    """ "Run no." heads a column of names; "Run 2" is itself a name."""
    return bool(words.FILLER.sub("", _NUMBERING.sub("", role.pattern.sub("", folded))).strip())


def _is_named(stem: str, role: Role, symbols: str, flags: int = 0) -> bool:
    folded = words.fold(stem)
    if role.unless and role.unless.search(folded):
        return False
    if role.pattern.search(folded):
        return True
    if not symbols or not stem:
        return False
    tokens = re.split(r"[\s_,:]+", stem)
    # "Run X" is a name, but "X run 2" and "Co X" are conversions.
    is_name = words.RUN_WORD.fullmatch(words.fold(tokens[0]))
    pieces = [
        stem,
        "_".join(tokens),
        "_".join(tokens[:2]),
        tokens[0],
        *([tokens[-1]] if role.name == "conversion" and not is_name else []),
    ]
    return any(re.fullmatch(symbols, piece, flags) for piece in pieces)


def _by_unit(stem: str, unit: str, schema: Schema) -> Match:
    dimension, _ = unit_among(unit, tuple(schema.by_dimension)) or ("", None)
    name = schema.by_dimension.get(dimension)
    role = schema.named[name] if name else None
    if role is None or (role.unless and role.unless.search(words.fold(stem))):
        return Match(None, IMPLIED, stem, unit)
    # A wavelength is not a particle size, nor a rate constant a stirring speed.
    is_rate = bool(re.search(r"(?:%|°C|K|mg|g|m[lL]|L|mol|[mμu]m)$", stem)) and dimension == "time"
    is_doubtful = dimension in ("length", "frequency", "velocity") and stem and "rpm" not in unit.casefold()
    return Match(None if is_rate or (is_doubtful and schema.conditions) else name, IMPLIED, stem, unit)
