"""Names for series and runs: the user's own words, and no more of them than tells the runs apart."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fitkit._core.study import SOLID_LIQUID
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.runs.settings import is_further
from fitkit._reading.runs.split import Piece
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.role_match import IMPLIED
from fitkit._reading.text.roles import LABELS

_EFFECT_ON = re.compile(r"\b(?:effect|influence) of .+? on (?:the )?([^(\[,;]+)", re.I)
_STOCK_SHEET = re.compile(
    r"(sheet|tabelle|feuille?|hoja|foglio|planilha|blad|arkusz|лист|工作表|data|daten)? ?\d*", re.I
)


def run_names(pieces: Sequence[Piece], conditions: Sequence[str]) -> list[str]:
    """For the runs of one series. `conditions` has, for each, the text of those that vary."""
    names = [label(piece, "run") for piece in pieces]
    keys = dict.fromkeys(key for piece in pieces for key in piece.curve.names if key not in LABELS)
    candidates = [
        *([label(piece, key) for piece in pieces] for key in keys),
        *zip(*map(places, pieces), strict=True),
        [_column_name(piece) for piece in pieces],
        conditions,
        [", ".join(piece.marks) for piece in pieces],
        [f"replicate {name}" if (name := label(piece, "replicate")) else "" for piece in pieces],
    ]
    for texts in candidates:
        longer = [", ".join(filter(None, pair)) for pair in zip(names, texts, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    if len(pieces) == 1:
        return [names[0] or _lone_name(pieces[0])]
    totals, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        while totals[name] > 1 or not name:
            seen[name] += 1
            names[index] = f"{name} ({seen[name]})" if name else f"run {seen[name]}"
            if names[index] not in totals:
                break
    return names


def condition_texts(pieces: Sequence[Piece], values: Sequence[dict[str, float]]) -> list[str]:
    """As in "50 °C, 90 µm", for the conditions that differ among the pieces."""
    names = dict.fromkeys(name for each in values for name in each)
    varied = [name for name in names if len({each.get(name) for each in values}) > 1]
    texts = []
    for piece, each in zip(pieces, values, strict=True):
        shown = []
        for name in (name for name in varied if name in each):
            quantity = piece.curve.overrides.get(name) or piece.curve.conditions[name]
            value = each[name] * (2 if quantity.role in ("size", "diameter") else 1)
            number = np.format_float_positional(
                round(quantity.unit.from_si(value), 9),
                5 if quantity.unit.symbol == "K" else 4,
                fractional=False,
                trim="-",
            )
            label = (
                "S/L"
                if name == SOLID_LIQUID
                else name
                if is_further(name) or name in ("supply", "saturation")
                else ""
            )
            shown.append(f"{label} {number} {quantity.unit.symbol}".removesuffix("fraction").strip())
        texts.append(", ".join(shown))
    return texts


def label(piece: Piece, role: str) -> str:
    names = piece.curve.names.get(role)
    return names.at(piece.rows[0]) if names else ""


def places(piece: Piece) -> tuple[str, str, str]:
    """The file, the sheet and the label above the table."""
    source, block = piece.curve.table.source, piece.curve.block
    rows = [re.sub(r"^#+ +", "", " ".join(cells)) for cells in block.labels.values() if cells]
    named = [row for row in rows if words.RUN_WORD.match(words.fold(row))]
    return source.label or source.name, block.grid.sheet or "", (named or rows or [""])[-1]


def _column_name(piece: Piece) -> str:
    heading = piece.curve.column.heading
    names = (name for name in (heading.species, heading.name) if name != piece.curve.species)
    return " ".join(filter(None, names))


def _lone_name(piece: Piece) -> str:
    curve = piece.curve
    sheet, heading = curve.block.grid.sheet or "", curve.column.heading
    column = _column_name(piece) if heading.rank == IMPLIED and heading.role == "conversion" else ""
    return column or ("" if _STOCK_SHEET.fullmatch(sheet) else sheet) or curve.table.source.label or "run 1"


def own_words(curves: Sequence[Curve], settings: Mapping[str, Quantity]) -> dict[str, str]:
    """What the input calls the conversion and the main reagent, where it has one name for each."""
    names = set()
    for curve in curves:
        titles = [" ".join(cells) for cells in curve.block.labels.values()]
        subjects = [found[1] for title in titles if (found := _EFFECT_ON.search(title))]
        heading = curve.column.heading
        name = (subjects or [""])[0] if heading.rank == IMPLIED else heading.stem.replace("_", " ")
        is_named = words.pattern(words.CONVERSION).search(words.fold(name)) and len(name.strip()) > 5
        names.add(name.strip() if is_named and curve.response.role == "conversion" else "")
    own = {"conversion": names.pop()} if len(names) == 1 else {}
    own |= {"concentration": settings["concentration"].name} if "concentration" in settings else {}
    return {key: name for key, name in own.items() if name and len(name) <= 30}
