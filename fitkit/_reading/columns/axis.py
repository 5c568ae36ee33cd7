"""What a kinetics table is laid out along: time, mean residence time, a feed rate, or nothing but τ."""

from dataclasses import replace

import numpy as np

from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading.columns.conditions import Conditions, column_condition, stated_conditions
from fitkit._reading.columns.curves import Curve, list_gaps, table_curves
from fitkit._reading.columns.name_columns import read_names
from fitkit._reading.columns.numbers import leave_out_cells
from fitkit._reading.columns.quantities import Quantity, missing_unit, read_quantity, record, stated_unit
from fitkit._reading.columns.responses import CONVERSIONS, response_columns
from fitkit._reading.columns.times import read_times
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import InputTable
from fitkit._reading.text.cells import NUMBER, TIME
from fitkit._reading.text.role_match import CHOSEN
from fitkit._reading.text.roles import SIZES
from fitkit._reading.text.spelled_units import units_spelled
from fitkit._reading.text.vocabulary import MEAN_WORD, fold

_OF_THE_FLUID = ("concentration", "stirring", "velocity", "solid_liquid")


def measured_columns(block: Block, reader: Reader) -> list[Column]:
    """Empty for a table that is not one of kinetics."""
    given = block.having("tau") or ([] if block.having("time") else block.having("k"))
    taus = [column for column in given if (block.kinds(column) >= NUMBER).any()]
    responses = response_columns(block, reader)
    is_converted = bool(responses) and responses[0].role in CONVERSIONS
    if (
        taus
        and not is_converted
        and (
            block.having(*SIZES, "temperature", *_OF_THE_FLUID * (not block.having("time")))
            or taus[0].heading.rank == CHOSEN
        )
    ):
        return sorted(taus, key=lambda column: column.index)
    if is_converted and len(responses) == 1 and _are_end_times(block, responses[0]):
        reader.log.assume("Every conversion is complete, so the times were read as τ.", block.grid.place)
        column = time_column(block, reader)
        return [replace(column, heading=column.heading._replace(role="tau"))]
    has_times = block.having("time") or any(_dates_samples(block, column) for column in block.having("date"))
    return (
        responses
        if has_times or (is_converted and block.having("residence_time", "tau", "feed_rate"))
        else []
    )


def _dates_samples(block: Block, column: Column) -> bool:
    """Days without a time of day date the samples, unless each row is a run of its own."""
    if ":" in block.written(column):
        return True
    days = len(set(block.written(column).split("\n")))
    runs = max((len(read_names(block, each).texts) for each in block.having("run")), default=1)
    return bool((block.kinds(column) == TIME).any()) and days > 2 and runs <= len(block.rows) / 3


def _are_end_times(block: Block, conversion: Column) -> bool:
    values = block.values(conversion)
    is_complete = conversion.role == "conversion" and values[0] in (1, 100) and (values == values[0]).all()
    return bool(
        is_complete and len(values) > 1 and block.having("time") and block.having(*SIZES, "temperature")
    )


def kinetics_curves(table: InputTable, given: Conditions, reader: Reader) -> list[Curve]:
    block, responses = table.block, table.responses
    if responses[0].role in ("tau", "k"):
        curves = table_curves(table, Quantity("tau", np.zeros(len(block.rows))), given, reader)
        for curve in curves:
            curve.response = _time_constants(block, curve.column, reader)
            curve.axis = replace(
                curve.response, values=np.where(np.isfinite(curve.response.values), 0.0, np.nan)
            )
        return curves
    axis = read_axis(table, reader)
    list_gaps(block, time_column(block, reader), np.isnan(axis.values), reader)
    return table_curves(table, axis, given, reader)


def _time_constants(block: Block, column: Column, reader: Reader) -> Quantity:
    if column.role != "k":
        return _positive(block, column, read_times(block, column, "tau", reader), reader)
    rates = _positive(block, column, read_quantity(block, column, "k", reader), reader)
    if rates.dimension is None:
        raise missing_unit(block, column, "k", reader)
    reader.log.assume(f"'{column.title}' is a rate constant, and τ is 1/k.", block.grid.place)
    record(block, column, "k", rates.unit.symbol, reader)
    symbol = {60: "min", 3600: "h", 86400: "d"}.get(round(1 / rates.unit.factor), "s")
    return Quantity("tau", 1 / rates.values, "time", units_spelled(symbol)["time"])


def read_axis(table: InputTable, reader: Reader) -> Quantity:
    block = table.block
    column = time_column(block, reader)
    if column.role == "feed_rate":
        axis = _holding_time(table, column, reader)
    elif column.role in ("time", "date"):
        axis = read_times(block, column, "time", reader)
        record(block, column, "time", axis.unit.symbol, reader)
    else:
        axis = _positive(
            block, column, read_times(block, column, "residence_time", reader), reader, zero=True
        )
        record(block, column, "mean residence time", axis.unit.symbol, reader)
        if column.heading.rank != CHOSEN and not MEAN_WORD.search(fold(column.header)):
            reader.log.warn(
                Message(
                    f"'{column.title}' was read as the mean residence time of a mixed-flow reactor. For"
                    " a batch or plug flow, ",
                    Option("columns", {"time": column.title}, verb="pass"),
                    ".",
                ),
                block.grid.place,
            )
    return axis


def time_column(block: Block, reader: Reader) -> Column:
    """Elapsed times with a unit are better than a clock."""

    def merit(column: Column) -> tuple[object, ...]:
        kinds = block.kinds(column)
        is_plain = bool((kinds == NUMBER).any() and not (kinds == TIME).any())
        has_unit = column.role != "date" and stated_unit(column, column.role or "", reader) is not None
        is_missing = not (kinds >= NUMBER).any()
        order = reader.schema.axes.index(column.role or "")
        return (
            column.heading.rank != CHOSEN,
            is_missing,
            order,
            not (is_plain and has_unit),
            is_plain,
            column.heading.rank,
        )

    return min(block.having(*reader.schema.axes), key=merit)


def _positive(
    block: Block, column: Column, quantity: Quantity, reader: Reader, zero: bool = False
) -> Quantity:
    wrong = quantity.values < 0 if zero else quantity.values <= 0
    leave_out_cells(block, column, quantity.values, wrong, reader, "must be above zero")
    return quantity


def _holding_time(table: InputTable, column: Column, reader: Reader) -> Quantity:
    block = table.block
    feed = column_condition(block, column, reader, required=True)
    masses = [
        replace(each, heading=each.heading._replace(role="bed_mass"))
        for each in block.having("bed_mass", "mass")
    ]
    mass = column_condition(block, masses[0], reader, required=True) if masses else None
    mass = mass or stated_conditions(table, column, None, {}, reader).get("bed_mass")
    if mass is None or feed is None:
        raise block.grid.error(
            "the table has a feed rate but no bed mass",
            "Add a column 'bed mass (kg)', or one of mean residence time.",
        )
    reader.log.assume("The mean residence time is the bed mass over the feed rate.", block.grid.place)
    return Quantity("residence_time", mass.values / feed.values, "time", Unit("min", 60.0))
