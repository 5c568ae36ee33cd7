"""Columns, labels and options as quantities in SI."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import ColumnReading
from fitkit._core.units import Unit
from fitkit._messages import Blank, Message, Option
from fitkit._reading.columns.name_columns import read_names
from fitkit._reading.columns.numbers import column_numbers, decimal_marks, leave_out_cells
from fitkit._reading.formats.grid import distinct
from fitkit._reading.reader import Reader, example_unit, spoken
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.cells import LIMIT, MEASURE, MISSING, NUMBER, PERCENTAGE, TIME, plain, read_cell
from fitkit._reading.text.labels import Condition
from fitkit._reading.text.roles import SIZES
from fitkit._reading.text.sizes import CUT_NOTE, MESH_NOTE, OPEN_CUT_NOTE, Cut, opening, read_cut
from fitkit._reading.text.solids import Solids, read_solids
from fitkit._reading.text.spelled_units import FRACTION, MESH, NO_UNIT, PERCENT, unit_among
from fitkit.errors import InputError, asking

_MICROMETRE = Unit("µm", 1e-6)
_PASSING_SIZE = re.compile(r"(?<![a-z])[pdk][ _]?80|80 ?% passing", re.IGNORECASE)
_TIME_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_DEGREES = {"C": "°C", "K": "kelvin"}
_COLDEST = 200.0  # K; a smaller number without a unit is in °C


@dataclass(frozen=True, eq=False)
class Quantity:
    role: str
    values: Array  # in SI, or as written when there is no unit
    dimension: str | None = None
    unit: Unit = NO_UNIT
    name: str = ""  # of a reagent
    cuts: Mapping[float, Cut] = field(default_factory=dict)  # the range that each size stands for


def record(block: Block, column: Column, role: str, unit: str, reader: Reader, remark: str = "") -> None:
    reader.log.columns[ColumnReading(block.grid.place, column.title, spoken(role), unit, remark)] = None


def stated_unit(column: Column, role: str, reader: Reader) -> tuple[str, Unit] | None:
    """The user's, or else the header's."""
    return unit_among(reader.unit(role) or column.heading.unit, reader.schema.named[role].dimensions)


def read_quantity(block: Block, column: Column, role: str, reader: Reader) -> Quantity:
    """A cell's own unit comes first. Without any unit the values are left as written."""
    if role == "solid_liquid":
        return _solids_column(block, column, reader)
    dimensions = reader.schema.named[role].dimensions
    dimension, unit = stated_unit(column, role, reader) or (None, None)
    written = column_numbers(block, column, reader, (PERCENTAGE, MEASURE, TIME))
    kinds = block.kinds(column)
    is_share = (kinds == PERCENTAGE).all() and (dimension or "".join(dimensions[:1])) == "fraction"
    if is_share and all(text.endswith("%") for text in block.written(column).split("\n")):
        return Quantity(role, PERCENT.to_si(written), "fraction", PERCENT)
    if (kinds > NUMBER).any():
        block.grid.spell(column.index)
    own_units, wrong = {}, np.zeros(len(written), bool)
    for position in (
        ((kinds > NUMBER) | ((kinds == LIMIT) & (dimensions == ("length",)))).nonzero()[0].tolist()
    ):
        text = block.grid.text(block.rows[position], column.index)
        spelled = read_cell(text).unit.replace("#", "mesh")
        found = unit_among(spelled, (dimension,) if dimension and role != "sigma" else dimensions)
        if spelled and found:
            own_units[position] = found[1]
            dimension = dimension or found[0]
        elif spelled or dimensions != ("length",):
            wrong[position] = True
    leave_out_cells(block, column, written, wrong, reader)
    if dimensions == ("length",):
        unit = unit or next(iter(own_units.values()), None)
        return _lengths(block, column, role, written, unit, own_units, reader)
    if not own_units:
        return Quantity(role, unit.to_si(written), dimension, unit) if unit else Quantity(role, written)
    shown = next(iter(own_units.values()))
    values = written.copy()
    values[list(own_units)] = [each.to_si(written[position]) for position, each in own_units.items()]
    bare = (kinds == NUMBER).nonzero()[0]
    if bare.size and shown == PERCENT:
        unit = _scale_beside(values, bare, list(own_units), written)
        if written[bare].any():
            sentence = (
                f"In '{column.title}' the cells without a % sign were read as {unit.symbol},"
                " like their neighbours."
            )
            reader.log.assume(
                sentence.replace("as %", "as percentages").replace("as fraction", "as fractions"),
                block.grid.place,
            )
    values[bare] = (unit or shown).to_si(written[bare])
    return Quantity(role, values, dimension, shown if shown == PERCENT else unit or shown)


def _solids_column(block: Block, column: Column, reader: Reader) -> Quantity:
    names, unit = read_names(block, column), reader.unit("solid_liquid") or column.heading.unit
    read = [read_solids(column.heading.stem, plain(text), unit) for text in names.texts]
    values = np.array([each.value for each in read])[names.codes]
    leave_out_cells(block, column, values, np.isnan(values) & (block.kinds(column) > MISSING), reader)
    known = [each for each in read if np.isfinite(each.value)] or read
    return _solids_quantity(values, known[0], reader, block.grid.place)


def _solids_quantity(values: Array, like: Solids, reader: Reader, place: str) -> Quantity:
    if like.assumed:
        reader.log.assume(like.assumed, place)
    return Quantity("solid_liquid", values, "density", like.unit)


def _scale_beside(values: Array, bare: np.ndarray, marked: list[int], written: Array) -> Unit:
    nearby = np.interp(bare, marked, values[marked])
    return min((PERCENT, FRACTION), key=lambda unit: float(np.abs(unit.to_si(written[bare]) - nearby).sum()))


def _lengths(
    block: Block,
    column: Column,
    role: str,
    written: Array,
    unit: Unit | None,
    own: dict[int, Unit],
    reader: Reader,
) -> Quantity:
    if unit is None:
        sizes = [read_cut(plain(text), NO_UNIT) for text in block.texts(column)]
        return Quantity(
            role, np.array([cut.size if cut else value for cut, value in zip(sizes, written, strict=True)])
        )
    values, cuts = unit.to_si(written), {}
    if unit == MESH or own or not (written >= 0).all():
        texts, sizes_of = block.texts(column), {}
        for position, value in enumerate(written.tolist()):
            key = (texts[position], value if value == value else None, own.get(position, unit))
            if key not in sizes_of:
                cut = cut_of(texts[position], value, key[2], role)
                sizes_of[key] = noted_size(cut, key[2], reader, block.grid.place)
                cuts[cut.size] = cut
                reader.cuts_have_signs |= "+" in texts[position]
            values[position] = sizes_of[key]
    ranges = _ranges(values, cuts, column.heading.stem)
    return Quantity(role, values, "length", _MICROMETRE if unit == MESH else unit, cuts=ranges)


def _ranges(sizes: Array, cuts: Mapping[float, Cut], key: str) -> dict[float, Cut]:
    if _PASSING_SIZE.search(key):
        return {size: Cut(0.0, size) for size in distinct(sizes[np.isfinite(sizes)]).tolist()}
    return {size: cut for size, cut in cuts.items() if cut.lower < cut.upper < np.inf}


def cut_of(text: str, value: float, unit: Unit, role: str = "size") -> Cut:
    """A plain number is a cut with both openings the same."""
    is_size = role in (*SIZES, "particle_diameter")
    cut = read_cut(plain(text) or f"{value:.15g}", unit) if is_size else None
    return cut or Cut(*[opening(value, unit)] * 2)


def noted_size(cut: Cut, unit: Unit, reader: Reader, place: str) -> float:
    if np.isnan(cut.lower):
        return cut.lower
    if unit == MESH:
        reader.log.assume(MESH_NOTE, place)
    if cut.is_open:
        reader.log.warn(OPEN_CUT_NOTE, place)
    elif cut.lower != cut.upper:
        reader.log.assume(CUT_NOTE, place)
    return cut.size


def with_usual_unit(quantity: Quantity, reader: Reader, place: str) -> Quantity | None:
    """None when the quantity has no unit, needs one, and no unit is the only likely one."""
    role, values = quantity.role, quantity.values
    dimensions = reader.schema.named[role].dimensions
    if quantity.dimension or not dimensions:
        return quantity
    if role == "temperature" and (values < _COLDEST).any():
        usual = "°C"
    elif role == "stirring":
        usual = "rpm"
    elif role == "holdup" and not (values >= 1).any():
        usual = "fraction"
    elif role == "saturation":
        usual = "%" if (values > 1.5).any() else "fraction"
    else:
        return None
    reader.log.assume(
        Message(
            f"The {role} has no unit and was read as {usual}; ",
            Option("units", {role: Blank("UNIT")}),
            " overrides.",
        ),
        place,
    )
    dimension, unit = unit_among(usual, dimensions) or ("", NO_UNIT)
    return Quantity(role, unit.to_si(values), dimension, unit)


def missing_unit(block: Block, column: Column, role: str, reader: Reader) -> InputError:
    example, written = likely_unit(role, block.values(column), reader), column.heading.unit
    cause = (
        f"the {spoken(role)} column '{column.title}' has no unit"
        + f" that is known ('{written}')" * bool(written)
    )
    if reader.schema.example:
        return block.error(cause, f"Use headers such as {reader.schema.example}.")
    # The numbers cannot tell these apart, and a wrong one gives a wrong answer.
    rivals = next((each for each in (_TIME_UNITS, _DEGREES) if example in each), {example: example})
    name = "time_unit" if rivals is _TIME_UNITS else "units"
    answers = [
        Option(name, {role: unit} if name == "units" else unit, "pass", rivals[unit])
        for unit in dict.fromkeys([example, *rivals])
    ]
    others = f" (or {', '.join(unit for unit in rivals if unit != example)})" * (len(rivals) > 1)
    remedy = Message(
        f"Add it to the header, as in '{spoken(role)} ({example})', or ", answers[0], f"{others}."
    )
    return asking(
        block.error(cause, remedy), *answers, *[Option("units", {role: Blank("UNIT")})] * (not others)
    )


def likely_unit(role: str, values: Array, reader: Reader) -> str:
    """The one to suggest."""
    example, largest = example_unit(reader.schema.named[role].dimensions), np.nanmax(values, initial=0)
    if example == "min":
        return (
            "s"
            if largest > (100 if len(values) > 150 and np.ptp(values) >= len(values) / 2 else 1500)
            else example
        )
    if example == "C":
        return "K" if np.nanmin(values, initial=np.inf) >= 273 and largest < 375 else example
    return "m" if role == "length" else "mm" if example == "um" and largest < 10 else example


def condition_quantity(condition: Condition, reader: Reader, block: Block | None = None) -> Quantity:
    """One value. The unit in the text comes first, since --unit is about columns."""
    role, amount, place = condition.role, condition.amount, block.grid.place if block else ""
    if role == "solid_liquid":
        solids = read_solids(condition.name, amount, condition.unit or reader.unit(role) or "")
        return _solids_quantity(np.array([solids.value]), solids, reader, place)
    dimension, unit = unit_among(
        condition.unit or reader.unit(role) or "", reader.schema.named[role].dimensions
    ) or (None, NO_UNIT)
    value = read_cell(amount).value
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", amount):
        marks = {reader.decimal} if reader.decimal else decimal_marks(block.grid) if block else set()
        value = round(value * 1000) if grouped[1] not in (marks or {"."}) else value
    if dimension == "length":
        text = amount if np.isnan(value) or amount[0] in "+-" else ""
        cut = cut_of(text, value, unit, role)
        reader.cuts_have_signs |= "+" in text
        sizes = np.array([noted_size(cut, unit, reader, place)])
        ranges = _ranges(sizes, {cut.size: cut}, condition.name)
        return Quantity(role, sizes, dimension, _MICROMETRE if unit == MESH else unit, cuts=ranges)
    name = condition.name if role == "concentration" else ""
    return Quantity(role, np.array([unit.to_si(value)]), dimension, unit, name)


def option_quantity(role: str, given: Any, reader: Reader) -> Quantity:
    dimensions = reader.schema.named[role].dimensions
    text = plain(str(given))
    cell = read_cell(text)
    unit = cell.unit.replace("#", "mesh")
    is_bare = not dimensions or dimensions == ("fraction",)
    if role == "solid_liquid":
        if cell.kind != NUMBER and np.isfinite((solids := read_solids("", text)).value):
            return _solids_quantity(np.array([solids.value]), solids, reader, "")
    elif cell.kind >= LIMIT and (unit_among(unit, dimensions) or (is_bare and not unit)):
        quantity = condition_quantity(
            Condition(role, text.removesuffix(cell.unit).strip(), unit, True), reader
        )
        if np.isfinite(quantity.values[0]):
            return replace(quantity, dimension=quantity.dimension or ("fraction" if dimensions else None))
    example = "0.01" if is_bare else f"10 {example_unit(dimensions)}"
    cause = "has no unit" if cell.kind == NUMBER else f"is not a {spoken(role)}"
    raise InputError(f"{role} = '{given}' {cause}", f'Write it like "{example}".')
