"""The reading, checked against what an experiment can be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fitkit._core.study import SOLID_LIQUID, Run
from fitkit._messages import Message, Option
from fitkit._reading.columns.curves import Curve
from fitkit._reading.columns.quantities import Quantity
from fitkit._reading.reader import Reader
from fitkit._reading.runs.settings import quantity_of, settings_among
from fitkit._reading.runs.split import UNMODELLED, Piece
from fitkit._reading.runs.window import shown
from fitkit._reading.text.spelled_units import unit_among


class _Range(NamedTuple):
    low: float  # in SI
    high: float
    units: tuple[str, ...]  # that a value outside it may really be in, likeliest first


_PLAUSIBLE = {
    "temperature": _Range(190, 2500, ("°C", "K")),
    "length": _Range(2e-9, 0.5, ("µm", "mm")),
    "molar concentration": _Range(0, 30e3, ("mmol/L", "g/L")),
    "density": _Range(0, 3000, ("g/L", "mg/L")),
    "fraction": _Range(0, 1, ("%", "ppmv")),
    "pressure": _Range(0, 1e8, ("kPa", "Pa")),
    "frequency": _Range(0, 20_000 / 60, ("rpm",)),
    "velocity": _Range(0, 100, ("cm/s", "mm/s")),
}
_IN_LIQUID = _Range(190, 273.15 + 275, ("°C", "K"))  # no autoclave leach is hotter


def warn_of_implausible(curves: Sequence[Curve], reader: Reader) -> None:
    warned = set()
    for curve in curves:
        for name in settings_among([*curve.conditions, *curve.overrides]):
            quantity = quantity_of(curve, name)
            if quantity and name not in warned and (doubt := _doubt(curve, name, quantity)):
                warned.add(name)
                reader.log.doubt(doubt, curve.place)


def _doubt(curve: Curve, name: str, quantity: Quantity) -> str:
    limits = _PLAUSIBLE.get(quantity.dimension or "")
    if name == "temperature" and _is_in_liquid(curve):
        limits = _IN_LIQUID
    if limits is None or np.isnan(quantity.values).all():
        return ""
    factor = 2 if quantity.role in ("size", "diameter") else 1
    ends = factor * np.array([np.nanmin(quantity.values), np.nanmax(quantity.values)])
    odd = ends[(ends < limits.low) | (ends > limits.high)]
    if not odd.size:
        return ""
    doubt = f"A {name} of {shown(odd[0], quantity.unit)} is not plausible, but was used."
    for symbol in limits.units:
        found = unit_among(symbol, (quantity.dimension or "",))
        if found and limits.low <= found[1].to_si(quantity.unit.from_si(odd[0])) <= limits.high:
            if name not in curve.in_columns or name in curve.overrides:
                return f"{doubt} Is it in {symbol}?"
            option = Option("units", {quantity.role: symbol.lstrip("°").replace("µ", "u")}, verb="pass")
            return Message(f"{doubt} If it is in {symbol}, ", option, ".")
    return f"{doubt} Check its unit."


def _is_in_liquid(curve: Curve) -> bool:
    reagent = quantity_of(curve, "concentration")
    is_molar = reagent is not None and reagent.unit.symbol in ("M", "mol/L")
    return is_molar or bool(quantity_of(curve, SOLID_LIQUID) or quantity_of(curve, "stirring"))


def only_curves(runs: list[Run], reader: Reader) -> list[Run]:
    """Without end-point tests, unless there is nothing else."""
    lone = [run for run in runs if run.time[0] == run.time[-1]]
    if len(lone) == len(runs):
        return runs
    for run in lone:
        reader.log.leave_out(f"run '{run.name}'", "a single point in time is not a curve")
    return [run for run in runs if run.time[0] != run.time[-1]]


def without_copies(runs: list[Run], named_in: Mapping[str, object], reader: Reader) -> list[Run]:
    """A run that two tables share counts once, with the conditions that either gives it.

    `named_in` has the table of each run that a column names; two runs of one such table are never one.
    """
    kept: list[Run] = []
    first: dict[bytes, int] = {}
    for run in runs:
        is_telling = 3 < run.time.size < 10_000 and np.ptp(run.conversion)
        key = run.time.tobytes() + np.round(run.conversion, 9).tobytes() if is_telling else b""
        at = first.setdefault(key, len(kept)) if key else len(kept)
        twin = kept[at] if at < len(kept) else None
        is_distinct = twin and run.name in named_in and named_in[run.name] is named_in.get(twin.name)
        if (
            twin
            and not is_distinct
            and all(
                np.isclose(twin.conditions.get(name, value), value, atol=0)
                for name, value in run.conditions.items()
            )
        ):
            reader.log.leave_out(f"run '{run.name}'", f"a copy, which repeats the numbers of '{twin.name}'")
            kept[at] = _completed(twin, run)
            continue
        if twin:
            reader.log.warn(
                Message(
                    f"Runs '{twin.name}' and '{run.name}' hold the same numbers; if"
                    " one is a copy, leave it out with ",
                    Option("exclude", [run.name]),
                    ".",
                )
            )
        kept.append(run)
    return kept


def _completed(run: Run, copy: Run) -> Run:
    names = (
        "radius",
        "size_range",
        "temperature",
        "concentration",
        "stirring",
        "velocity",
        "supply",
        "saturation",
    )
    missing = {name: getattr(copy, name) for name in names if getattr(run, name) is None}
    return replace(run, further={**copy.further, **run.further}, **missing)


def warn_of_unmodelled(pieces: Sequence[Piece], reader: Reader) -> None:
    """An unused column that is constant within each run, but differs between them, may be a condition."""
    unused = {(each.place, each.header) for each in reader.log.columns if each.varies and not each.remark}
    for block, group in groupby(pieces, lambda piece: piece.curve.block):
        own, place = list(group), block.grid.place
        for column in (each for each in block.columns if (place, each.title) in unused):
            values = block.values(column)
            is_set = all((values[piece.rows] == values[piece.rows[0]]).all() for piece in own)
            levels = {values[piece.rows[0]] for piece in own}
            if (
                is_set
                and own[0].curve.axis.role == "time"
                and levels - {*range(1, len(own) + 1)}
                and len(levels) > 1
            ):
                reader.log.warn(f"Runs also differ in '{column.title}', {UNMODELLED}", place)
