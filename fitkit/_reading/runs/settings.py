"""The conditions that set one run apart from another, and the value that each has in a run."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._core.study import SOLID_LIQUID
from fitkit._messages import Blank, Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.columns.reagents import MAIN, is_consumed
from fitkit._reading.formats.grid import Indices
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.runs.hold import STEADY
from fitkit._reading.runs.split import Piece
from fitkit._reading.text.roles import DOWNER, KINETICS
from fitkit.errors import InputError

LOGGED = 50  # points; with fewer, a temperature that wanders is one setting read with jitter
_WIDEST = 0.3  # relative spread of a condition within a run
_OF_THE_LIQUOR = (MAIN, "solid_liquid", "stirring", "velocity")
_FIELDS = {"temperature": "temperature", "size": "radius"} | {
    name: name for name in (MAIN, "stirring", "velocity", "supply", "saturation")
}


def settings_among(names: Iterable[str]) -> tuple[str, ...]:
    """Those that a Run has a field for, then the further ones."""
    given = dict.fromkeys(names)
    return (*(name for name in _FIELDS if name in given), *filter(is_further, given))


def is_further(name: str) -> bool:
    return name not in KINETICS.named and name not in DOWNER.named


def quantity_of(curve: Curve, name: str) -> Quantity | None:
    return curve.overrides.get(name) or curve.conditions.get(name)


def settle_reagents(curves: Sequence[Curve], reader: Reader) -> None:
    """Gives each reagent one key in all tables. Where none is plainly the lixiviant, the first is."""
    spellings: dict[str, str] = {}
    for curve in curves:
        _rename(curve, {key: spellings.setdefault(key.casefold(), key) for key in curve.conditions})
    others = [key for key in spellings.values() if is_further(key) and key != SOLID_LIQUID]
    mains = [curve for curve in curves if MAIN in curve.conditions]
    if not any(curve.conditions[MAIN].name for curve in mains):
        for key in [key for key in others if not any(key in curve.conditions for curve in mains)][:1]:
            others.remove(key)
            for curve in curves:
                _rename(curve, {key: MAIN})
    names = [curve.conditions[MAIN].name for curve in curves if MAIN in curve.conditions]
    formulas = dict.fromkeys(name for name in names if re.fullmatch(r"(?:[A-Z][a-z]?\d*){2,}", name))
    if len(formulas) > 1:
        mixed = f"The runs use different reagents ({listed(formulas)}), whose concentrations count as one; "
        reader.log.warn(Message(mixed, Option("group"), " parts them."))
    if others:
        reader.log.assume(
            Message(
                f"The fluid reactant is {next(filter(None, names), 'the unnamed concentration')};"
                f" {listed(others)} {'is a further one' if len(others) == 1 else 'are further ones'}. ",
                Option("columns", {MAIN: Blank("HEADER")}),
                " chooses another.",
            )
        )


def _rename(curve: Curve, keys: dict[str, str]) -> None:
    curve.conditions = {keys.get(key, key): each for key, each in curve.conditions.items()}
    curve.in_columns = tuple(keys.get(key, key) for key in curve.in_columns)


def carry_titles(curves: Sequence[Curve], reader: Reader) -> None:
    """What one sheet's title says of the liquor holds for the workbook's sheets that are silent on it."""
    books: dict[object, list[Curve]] = {}
    for curve in (curve for curve in curves if curve.block.grid.sheet):
        books.setdefault(curve.table.source, []).append(curve)
    for book in books.values():
        carried: dict[str, dict[str, None]] = {}
        for name in dict.fromkeys(name for curve in book for name in curve.conditions):
            having = [curve for curve in book if name in curve.conditions]
            first, stated = having[0], having[0].conditions[name]
            in_title = stated.role in _OF_THE_LIQUOR and any(
                each.condition.role == stated.role for each in first.table.on_sheet
            )
            if not in_title or any(
                (each.conditions[name].values != stated.values[0]).any() for each in having
            ):
                continue
            sheets = {curve.place for curve in having}
            # A sheet that varies nothing of its own may well differ in just this.
            for curve in book:
                if (
                    curve.place not in sheets
                    and name not in curve.overrides
                    and {"size", "temperature", MAIN} & {*curve.conditions} - {*carried}
                ):
                    values = np.full(len(curve.block.rows), stated.values[0])
                    curve.conditions[name] = replace(stated, values=values)
                    carried.setdefault(name, {})[curve.block.grid.sheet or ""] = None
        if carried:
            sheets_text = listing(dict.fromkeys(sheet for each in carried.values() for sheet in each))
            reader.log.warn(
                Message(
                    f"The {listed(carried)} in another sheet's title "
                    f"{'was' if len(carried) == 1 else 'were'}"
                    f" taken to hold for {sheets_text} too; ",
                    Option("elsewhere"),
                    " overrides.",
                )
            )


def shown_quantities(curves: Sequence[Curve]) -> dict[str, Quantity]:
    """For each setting, the first quantity that gives it, whose unit the results are shown in."""
    shown = {}
    for name in settings_among(key for curve in curves for key in (*curve.conditions, *curve.overrides)):
        first, *others = (each for curve in curves if (each := quantity_of(curve, name)))
        for other in others:
            if other.dimension != first.dimension:
                raise InputError(
                    f"the {name} is in {first.unit.symbol} for some runs"
                    f" and in {other.unit.symbol} for others",
                    "Use one kind of unit for all.",
                )
        shown[name] = first
    return shown


def run_conditions(piece: Piece, reader: Reader) -> dict[str, float]:
    """One value of each condition."""
    curve, found = piece.curve, {}
    settings = settings_among(curve.conditions)
    for name, quantity in curve.conditions.items():
        values = quantity.values[piece.rows]
        values = values[np.isfinite(values)]
        if not values.size:
            continue
        if name not in settings or (values == values[0]).all():
            found[name] = float(values[0])
        elif (falling := _falling(piece, name, piece.rows)) is not None:
            found[name] = float(falling[curve.axis.values[piece.rows].argmin()])
            reader.log.assume(
                f"The {quantity.name or name} falls within a run; its first reading is the initial value.",
                curve.place,
            )
        elif name == "temperature" or np.ptp(values) <= _WIDEST * values.mean():
            found[name] = float(values.mean())
            if name != "temperature" or (np.ptp(values) <= STEADY and len(values) < LOGGED):
                reader.log.assume(f"The {name} varies a little within a run; its mean is used.", curve.place)
        else:
            reader.log.warn(
                f"The {name} changes within a run, so it was not used as a condition of that run.",
                curve.place,
            )
    for name, quantity in curve.overrides.items():
        if name in found and not np.isclose(found[name], quantity.values[0], rtol=1e-3, atol=0):
            reader.log.warn(
                Message(
                    f"The {spoken(name)} that was given replaces a different one in the table; ",
                    Option("elsewhere"),
                    " only fills the gaps.",
                ),
                curve.place,
            )
        found[name] = float(quantity.values[0])
    return found


def _falling(piece: Piece, name: str, rows: Indices) -> Array | None:
    """A reagent at each of `rows`, if it was measured as the run used it up."""
    curve = piece.curve
    if name not in curve.in_columns or curve.conditions[name].role not in (MAIN, "reagent"):
        return None
    times, values = curve.axis.values, curve.conditions[name].values
    known = piece.rows[np.isfinite(values[piece.rows])]
    if not known.size or not np.ptp(values[known]):
        return None
    known = known[np.argsort(times[known], kind="stable")]
    if curve.axis.role != "time" or not is_consumed(times[known], values[known]):
        return None
    return np.interp(times[rows], times[known], values[known])


def run_fields(piece: Piece, rows: Indices, conditions: dict[str, float]) -> dict[str, Any]:
    """The conditions as arguments of Run, whose points are `rows`."""
    size = quantity_of(piece.curve, "size")
    cut = size.cuts.get(conditions["size"]) if size and "size" in conditions else None
    return {field: conditions[name] for name, field in _FIELDS.items() if name in conditions} | {
        "further": {name: value for name, value in conditions.items() if is_further(name)},
        **({"cycle": piece.cycle.number, "record": piece.cycle.record} if piece.cycle else {}),
        "size_range": cut and tuple(cut),
        "concentrations": None if MAIN in piece.curve.overrides else _falling(piece, MAIN, rows),
    }
