"""Tracer tables: any signal against time."""

from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Provenance
from fitkit._reading.columns.axis import time_column
from fitkit._reading.columns.curves import list_gaps, record_unused
from fitkit._reading.columns.numbers import column_numbers
from fitkit._reading.columns.quantities import record
from fitkit._reading.columns.times import MOMENT, read_times
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import only_table
from fitkit._reading.text.cells import MEASURE, NUMBER, PERCENTAGE
from fitkit._reading.text.roles import TRACER


def read_tracer(source: Any, time_unit: str | None = None) -> tuple[Array, Array, Provenance]:
    """Times in s, ascending, and the signal as written."""
    reader = Reader(TRACER, {"time_unit": time_unit}, ("time_unit",))
    table = only_table(source, reader, _signal_columns)
    block, (signal_column, *others) = table.block, table.responses
    if others:
        reader.log.warn(
            f"'{signal_column.title}' was read as the tracer signal,"
            f" and not {listing(each.title for each in others)}."
        )
    column = time_column(block, reader)
    time = read_times(block, column, "time", reader)
    signal = column_numbers(block, signal_column, reader, (PERCENTAGE, MEASURE))
    record(block, column, "time", time.unit.symbol, reader)
    record(block, signal_column, "tracer signal", signal_column.heading.unit, reader)
    record_unused([block], reader)
    list_gaps(block, column, np.isnan(time.values), reader)
    list_gaps(block, signal_column, np.isnan(signal), reader)
    known = (np.isfinite(time.values) & np.isfinite(signal)).nonzero()[0]
    if known.size < 2:
        raise block.grid.error("fewer than two rows have both a time and a signal", "Fill in the table.")
    known = known[np.argsort(time.values[known], kind="stable")]
    times = time.values[known]
    if time.dimension == MOMENT:
        times = times - times[0]
        reader.log.assume("The tracer is taken to enter at the time of the first row.")
    return times, signal[known], reader.log.provenance()


def _signal_columns(block: Block, reader: Reader) -> list[Column]:
    """Whatever the detector measures will do, when it is the only other column of numbers."""
    named, unknown = (
        [
            each
            for each in block.having(role)
            if not each.heading.derived and (block.kinds(each) >= NUMBER).any()
        ]
        for role in ("signal", None)
    )
    return (named or (unknown if len(unknown) == 1 else [])) if block.having(*TRACER.axes) else []
