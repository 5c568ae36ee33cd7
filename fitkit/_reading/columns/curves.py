"""Each response column of each table, with the axis, names and conditions of its points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.arrays import Mask
from fitkit._core.study import ColumnReading
from fitkit._reading.columns.conditions import (
    Conditions,
    column_condition,
    condition_columns,
    file_conditions,
    stated_conditions,
)
from fitkit._reading.columns.dilution import dilution_factors, scaled
from fitkit._reading.columns.exclude import excluded_rows, row_ranges
from fitkit._reading.columns.name_columns import Names, name_columns, run_labels
from fitkit._reading.columns.numbers import NO_VALUE, leave_out_cells
from fitkit._reading.columns.quantities import Quantity, read_quantity, record
from fitkit._reading.columns.responses import sigma_column
from fitkit._reading.log import shortened
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import InputTable
from fitkit._reading.text.cells import EMPTY, PERCENTAGE, read_cell
from fitkit._reading.text.role_match import CHOSEN, IMPLIED, SECOND_CHOICE
from fitkit._reading.text.roles import LABELS
from fitkit._reading.text.spelled_units import FRACTION, PERCENT, unit_among
from fitkit._reading.text.vocabulary import RUN_WORD, fold

_MOST_CELLS_LISTED = 500


@dataclass(eq=False)
class Curve:
    """Arrays have one entry per row of the table; one curve may hold several runs."""

    table: InputTable
    column: Column
    axis: Quantity
    response: Quantity
    sigma: Quantity | None
    names: dict[str, Names]
    conditions: Conditions
    overrides: Conditions  # single values that the user gave
    in_columns: tuple[str, ...]  # the conditions that may differ from row to row
    excluded: Mask
    species: str | None

    @property
    def block(self) -> Block:
        return self.table.block

    @property
    def place(self) -> str:
        return self.block.grid.place


def table_curves(table: InputTable, axis: Quantity, given: Conditions, reader: Reader) -> list[Curve]:
    block, responses = table.block, table.responses
    overrides = given | file_conditions(table, reader)
    names = name_columns(block, reader, has_curves=axis.role in ("time", "length"))
    for role in (role for role in LABELS if role in names):
        record(block, names[role].column, role, "", reader)
    shared = {
        name: [
            column_condition(
                block, column, reader, required=axis.role == "length", overridden=name in overrides
            )
            for column in columns
        ]
        for name, columns in condition_columns(block, responses, reader).items()
    }
    # A lone letter is an element only among other elements.
    has_elements = any(len(column.heading.species or "") > 1 for column in responses)
    # "Recovery" beside "Yield" is another quantity, not another run.
    are_quantities = len({column.title for column in responses}) > 1 and not any(
        column.heading.name or column.heading.species or column.heading.rank == CHOSEN for column in responses
    )
    curves = []
    for index, column in enumerate(responses):
        known = {name: own for name, found in shared.items() if (own := found[index % len(found)])}
        response = read_quantity(block, column, column.role or "", reader)
        list_gaps(block, column, np.isnan(response.values), reader)
        sigma = None if axis.role == "tau" else _sigma(block, column, responses, response, reader)
        factors = dilution_factors(block, column, response, reader)
        if column.heading.rank == IMPLIED and column.role == "conversion":
            reader.log.assume(
                "Columns whose headers name no quantity were read as conversion.", block.grid.place
            )
        curves.append(
            Curve(
                table,
                column,
                axis,
                scaled(response, factors),
                sigma and scaled(sigma, factors),
                names,
                stated_conditions(table, column, run_labels(names), known, reader),
                overrides,
                tuple(known),
                excluded_rows(block, column.index, reader),
                column.title if are_quantities else _analyte(column) if has_elements else None,
            )
        )
    return curves


def _analyte(column: Column) -> str | None:
    """Beside elements, a name such as TREO is another analyte, and no run of some unnamed one."""
    name = column.heading.name
    return column.heading.species or (name if name and not RUN_WORD.match(fold(name)) else None)


def _sigma(
    block: Block, column: Column, responses: list[Column], response: Quantity, reader: Reader
) -> Quantity | None:
    """Without a unit of its own, it shares the response's."""
    found = sigma_column(block, column, responses, reader)
    if found is None:
        return _spread_in_cells(block, column, response)
    sigma = read_quantity(block, found, "sigma", reader)
    if response.dimension not in (sigma.dimension, None) and sigma.dimension:
        reader.log.warn(
            f"'{found.title}' was not used: its unit is not that of '{column.title}'.", block.grid.place
        )
        return None
    leave_out_cells(block, found, sigma.values, sigma.values < 0, reader, "is a negative error")
    record(block, found, "standard deviation", sigma.unit.symbol, reader, f"of '{column.title}'")
    if (sigma.values == 0).any():
        reader.log.assume(
            "A stated error of zero does not make a point exact; it is weighted like a typical one."
        )
    if (sigma.dimension and sigma.unit != FRACTION) or not response.dimension:
        return sigma
    # Beside cells formatted as percentages, a plain error is stored as the fraction it is.
    is_formatted = (
        not block.grid.delimiter
        and (block.kinds(column) == PERCENTAGE).any()
        and np.nanmax(sigma.values) < 0.2
    )
    return replace(response, values=sigma.values * (1 if is_formatted else response.unit.factor))


def _spread_in_cells(block: Block, column: Column, response: Quantity) -> Quantity | None:
    joined = block.written(column)
    if "±" not in joined and "+/-" not in joined and "+-" not in joined:
        return None
    cells = [read_cell(text) for text in block.texts(column)]
    factors = [
        PERCENT.factor if cell.unit and unit_among(cell.unit, ("fraction",)) else response.unit.factor
        for cell in cells
    ]
    return replace(response, values=np.array([cell.spread for cell in cells]) * factors)


def list_gaps(block: Block, column: Column, gaps: Mask, reader: Reader) -> None:
    if not gaps.any():
        return
    grid, empty = block.grid, block.kinds(column) == EMPTY
    written = block.rows[gaps & ~empty]
    for row in written[:_MOST_CELLS_LISTED].tolist():
        text = shortened(grid.text(row, column.index))
        reader.log.skip(f"{grid.place}, cell {grid.address(row, column.index)}", f"'{text}' {NO_VALUE}")
    unlisted = np.sort(np.concatenate([written[_MOST_CELLS_LISTED:], block.rows[empty]]))
    if unlisted.size:
        rows = row_ranges(grid.row_numbers(unlisted, column.index))
        reader.log.skip(f"{grid.place}, {rows}", f"no value in column '{column.title}'")


def record_columns(tables: Sequence[InputTable], curves: Sequence[Curve], reader: Reader) -> None:
    """Adds the responses and the unused columns, and puts all in the order of the input."""
    for curve in (curve for curve in curves if curve.column.role != "k"):
        role, unit = curve.response.role, curve.response.unit.symbol
        remark = ", ".join(filter(None, [curve.species, *map(str, curve.column.heading.conditions)]))
        record(
            curve.block,
            curve.column,
            "1 − X" if role == "remaining" else role,
            unit,
            reader,
            remark.replace("μ", "µ"),
        )
    record_unused([table.block for table in tables], reader)


def record_unused(blocks: Sequence[Block], reader: Reader) -> None:
    used = {(each.place, each.header) for each in reader.log.columns}
    order: dict[tuple[str, str], int] = {}
    for block in blocks:
        for column in block.columns:
            key = block.grid.place, column.title
            order.setdefault(key, len(order))
            if key not in used and block.kinds(column).any():
                varies = not column.heading.derived and _varies(block, column)
                reader.log.columns[ColumnReading(*key, "ignored", "", _why_unused(column), varies)] = None
    reader.log.columns = dict.fromkeys(
        sorted(reader.log.columns, key=lambda each: order.get((each.place, each.header), 0))
    )


def _varies(block: Block, column: Column) -> bool:
    values = block.values(column)
    return (
        bool(np.fmax.reduce(values) > np.fmin.reduce(values))
        or len(set(block.written(column).split("\n"))) > 1
    )


def _why_unused(column: Column) -> str:
    heading = column.heading
    if heading.rank == CHOSEN and heading.derived:
        return "on request"
    if heading.derived or heading.rank == SECOND_CHOICE:
        return "another column is the measurement"
    return f"not needed as {spoken(heading.role)}" if heading.role else ""
