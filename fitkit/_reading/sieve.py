"""Sieve analyses and other size distributions."""

import math
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Provenance, SieveAnalysis, SizeDistribution
from fitkit._core.units import Unit
from fitkit._reading.columns.conditions import given_conditions
from fitkit._reading.columns.curves import list_gaps, record_unused
from fitkit._reading.columns.numbers import column_numbers, leave_out_cells
from fitkit._reading.columns.quantities import cut_of, missing_unit, read_quantity, record, stated_unit
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import only_table
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import MEASURE, NUMBER, plain, read_cell
from fitkit._reading.text.roles import KINETICS, SIEVE, SIZES
from fitkit._reading.text.sizes import CUT_NOTE, MESH_NOTE, PAN, Cut
from fitkit._reading.text.spelled_units import MESH, unit_among

_OPENING = words.pattern(
    "sieve, screen, aperture, opening, mesh, maschenweite, sieb, tamis, tamiz, peneira, 筛孔"
)
_MEAN_SIZE = words.pattern(f"{words.MEAN}, mid*, nominal")
_WITH_TARE = words.pattern("sieve, empty, gross")
_SLACK = 0.05  # of the sum
_PAN = Cut(0.0, 0.0)


def read_sieve(source: Any) -> SieveAnalysis:
    """Sizes ascending, without the classes that hold nothing."""
    reader = Reader(SIEVE, {}, ())
    table = only_table(source, reader, _amount_columns)
    block, column = table.block, table.responses[0]
    size_column, cuts = _cuts(block, reader)
    amount = read_quantity(block, column, column.role or "", reader)
    list_gaps(block, column, np.isnan(amount.values), reader)
    rows = sorted(
        np.isfinite(amount.values).nonzero()[0].tolist(), key=lambda row: (cuts[row].size, cuts[row].lower)
    )
    for row in (row for row in rows if amount.values[row] < 0):
        raise block.grid.error("an amount is negative", "Correct it.", (int(block.rows[row]), column.index))
    cuts, amounts = [cuts[row] for row in rows], amount.values[rows]
    if not amounts.any():
        raise block.grid.error(f"column '{column.title}' holds no amount above zero", "Fill it in.")
    is_cumulative = column.role in ("passing", "cumulative")
    if is_cumulative:
        cuts, amounts = _differenced(block, column, cuts, amounts, amount.dimension)
    elif _PAN in cuts or column.role == "retained" or _names_openings(size_column):
        cuts = _above_each_sieve(cuts, reader)
    if not is_cumulative and amount.dimension != "mass":
        _require_whole(block, column, float(amounts.sum()), amount.dimension, reader)
    sizes = _sizes(block, cuts, amounts, reader)
    if size_column.role == "size":
        reader.log.assume("The sizes in the sieve analysis are taken as diameters.")
    record(block, column, "cumulative amount" if is_cumulative else "amount", amount.unit.symbol, reader)
    record_unused([block], reader)
    radius = sizes if size_column.role == "radius" else sizes / 2
    return SieveAnalysis(
        SizeDistribution(radius, amounts[amounts > 0] / amounts.sum()), reader.log.provenance()
    )


def _amount_columns(block: Block, reader: Reader) -> list[Column]:
    if not block.having(*SIZES):
        return []
    columns = [column for column in block.having(*SIEVE.responses) if (block.kinds(column) >= NUMBER).any()]
    return sorted(
        columns,
        key=lambda column: bool(_WITH_TARE.search(words.fold(column.header))) and column.role == "share",
    )


def _names_openings(column: Column) -> bool:
    folded = words.fold(column.header)
    return bool(_OPENING.search(folded)) and not _MEAN_SIZE.search(folded)


def _cuts(block: Block, reader: Reader) -> tuple[Column, list[Cut]]:
    """From one column of sizes or cuts, or from two that give the bounds."""
    columns = sorted(
        block.having(*SIZES),
        key=lambda each: (
            not _MEAN_SIZE.search(words.fold(each.header)),
            _unit(each, reader) in (MESH, None),
        ),
    )
    cuts = _column_cuts(block, columns[0], reader)
    for position in (position for position, cut in enumerate(cuts) if math.isnan(cut.size)):
        cuts[position] = (
            _PAN if any(map(PAN.fullmatch, block.grid.row_texts(block.rows[position]))) else cuts[position]
        )
    is_pair = (
        len(columns) == 2
        and columns[0].role == columns[1].role
        and _unit(columns[0], reader) == _unit(columns[1], reader)
    )
    if is_pair and not _MEAN_SIZE.search(words.fold(columns[0].header)):
        bounds = np.array(
            [[cut.size for cut in cuts], [cut.size for cut in _column_cuts(block, columns[1], reader)]]
        )
        lower, upper = bounds[::-1] if np.nansum(bounds[0] - bounds[1]) > 0 else bounds
        cuts = list(map(Cut, np.nan_to_num(lower).tolist(), np.nan_to_num(upper, nan=math.inf).tolist()))
    sizes = np.array([cut.size for cut in cuts])
    leave_out_cells(block, columns[0], sizes, ~((sizes >= 0) & (sizes < math.inf)), reader, "is not a size")
    return columns[0], cuts


def _unit(column: Column, reader: Reader) -> Unit | None:
    return (stated_unit(column, "size", reader) or (None, None))[1]


def _column_cuts(block: Block, column: Column, reader: Reader) -> list[Cut]:
    values, texts = column_numbers(block, column, reader, (MEASURE,)), block.texts(column)
    own = [
        (unit_among(read_cell(text).unit.replace("#", "mesh"), ("length",)) or (None, None))[1]
        for text in texts
    ]
    unit = _unit(column, reader) or next(filter(None, own), None)
    if unit is None:
        raise missing_unit(block, column, column.role or "", reader)
    if MESH in (unit, *own):
        reader.log.assume(MESH_NOTE)
    record(block, column, "radius" if column.role == "radius" else "diameter", unit.symbol, reader)
    return [
        _PAN if PAN.fullmatch(plain(text)) else cut_of(text, value, cell_unit or unit)
        for text, value, cell_unit in zip(texts, values.tolist(), own, strict=True)
    ]


def _above_each_sieve(cuts: list[Cut], reader: Reader) -> list[Cut]:
    """What a sieve retains lies between its opening and the next larger."""
    if any(cut.lower == cut.upper > 0 for cut in cuts):
        reader.log.assume(
            "Each amount is what its sieve retained: the cut between that opening and the next larger."
        )
    uppers = [*(cut.lower for cut in cuts[1:]), math.inf]
    return [
        Cut(cut.lower, upper) if cut.lower == cut.upper else cut
        for cut, upper in zip(cuts, uppers, strict=True)
    ]


def _differenced(
    block: Block, column: Column, cuts: list[Cut], totals: Array, dimension: str | None
) -> tuple[list[Cut], Array]:
    is_passing = totals[-1] >= totals[0]
    whole = (
        float(totals.max())
        if dimension == "mass"
        else 1.0
        if dimension or totals.max() <= 1 + _SLACK
        else 100.0
    )
    sieves = [
        index for index, cut in enumerate(cuts) if 0 < (cut.upper if is_passing else cut.lower) < math.inf
    ]
    openings = [cuts[index].upper if is_passing else cuts[index].lower for index in sieves]
    passing = totals[sieves] if is_passing else whole - totals[sieves]
    amounts = np.diff(passing, prepend=0, append=whole) / whole
    if amounts.min() < -0.005:
        raise block.grid.error(
            f"the cumulative amounts in '{column.title}' do not rise or fall steadily with size,"
            " between 0 and 100%",
            "Correct them, or give the amount in each class.",
        )
    return list(map(Cut, [0.0, *openings], [*openings, math.inf])), np.where(amounts > 1e-12, amounts, 0.0)


def _require_whole(block: Block, column: Column, total: float, dimension: str | None, reader: Reader) -> None:
    share = total / 100 if dimension is None and total > 10 else total
    if abs(share - 1) > _SLACK:
        raise block.grid.error(
            f"the shares in '{column.title}' add up to {share:.1%}, not 100%",
            "Check for a missing class. Head weights 'mass (g)',"
            " and running totals 'cumulative passing (%)'.",
        )
    if abs(share - 1) > 1e-3:
        reader.log.assume(f"The shares in the sieve analysis add up to {share:.1%} and were scaled to 100%.")


def _sizes(block: Block, cuts: list[Cut], amounts: Array, reader: Reader) -> Array:
    held = [cut for cut, amount in zip(cuts, amounts, strict=True) if amount > 0]
    sizes = np.array([cut.size for cut in held])
    if not (sizes > 0).all():
        raise block.grid.error("a class has no size above zero", "Give the opening of at least one sieve.")
    if any(cut.lower != cut.upper for cut in held):
        reader.log.assume(CUT_NOTE)
    if any(cut.is_open for cut in held):
        reader.log.assume(
            "The pan is taken at half the finest opening, and the oversize at 1.19 times the coarsest."
        )
    return sizes


def read_size(text: str) -> tuple[float, Unit, Provenance]:
    """A sieve cut or a mesh number, as a run's diameter is read: in m, with its unit and what was assumed."""
    reader = Reader(KINETICS, {"diameter": text}, ("diameter",))
    size = given_conditions(reader.options, reader)["size"]
    return 2 * float(size.values[0]), size.unit, reader.log.provenance()
