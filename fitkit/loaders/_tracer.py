"""Tracer tables: any signal against time."""

from typing import Any

import numpy as np

from fitkit._arrays import Array
from fitkit.loaders._axis import time_column
from fitkit.loaders._blocks import Block
from fitkit.loaders._cells import MEASURE, NUMBER, PERCENTAGE
from fitkit.loaders._curves import list_gaps, record_unused
from fitkit.loaders._header_rows import Column
from fitkit.loaders._log import listing
from fitkit.loaders._numbers import column_numbers
from fitkit.loaders._quantities import record
from fitkit.loaders._reader import Reader
from fitkit.loaders._roles import TRACER
from fitkit.loaders._study import Provenance
from fitkit.loaders._tables import only_table
from fitkit.loaders._times import MOMENT, read_times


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
