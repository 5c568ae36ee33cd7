"""A table of times and conditions at which to predict: the data's own kind of table, without a conversion."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID, Provenance
from fitkit._core.units import Unit
from fitkit._reading.columns.axis import read_axis
from fitkit._reading.columns.conditions import (
    Conditions,
    column_condition,
    condition_columns,
    file_conditions,
    given_conditions,
    stated_conditions,
)
from fitkit._reading.columns.curves import record_unused
from fitkit._reading.columns.name_columns import Names, name_columns, run_labels
from fitkit._reading.columns.quantities import Quantity, record
from fitkit._reading.columns.reagents import MAIN
from fitkit._reading.columns.times import MOMENT
from fitkit._reading.kinetics import READING_OPTIONS
from fitkit._reading.reader import Reader
from fitkit._reading.runs.settings import is_further, settings_among
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.tables.table import InputTable, read_tables
from fitkit._reading.text.cells import NUMBER
from fitkit._reading.text.roles import KINETICS, LABELS
from fitkit.errors import InputError


@dataclass(frozen=True, eq=False)
class Requests:
    """One entry per row of the input, in its order."""

    time: Array  # s; NaN for a blank
    is_flow: bool  # the times are mean residence times
    run: tuple[str, ...] | None
    series: tuple[str, ...] | None
    # Those that the table gives, keyed as in Run.conditions (so "size" is a radius), in SI, NaN for a blank.
    conditions: Mapping[str, Array]
    units: Mapping[str, Unit]  # of "time" and of each condition
    kinds: Mapping[str, str]  # the dimension of each condition, named as in Study.concentration_kind
    size_is_diameter: bool
    size_range: Array | None  # two radii for each row; NaN where the size is no sieve cut
    provenance: Provenance


@dataclass(frozen=True)
class _Part:
    time: Quantity
    names: dict[str, Names]
    conditions: Conditions


def read_requests(source: Any, *, further: Collection[str] | None = None, **options: Any) -> Requests:
    """`further` names the study's further conditions, so that a table of only those has no main reagent."""
    reader = Reader(KINETICS, options, READING_OPTIONS)
    reader.needs_every_cell = True
    given = given_conditions(reader.options, reader)
    tables = read_tables(source, reader, _time_columns)
    parts = [_part(table, given, further, reader) for table in tables]
    record_unused([table.block for table in tables], reader)
    first: Conditions = {}
    for part in parts:
        for name, quantity in part.conditions.items():
            if first.setdefault(name, quantity).dimension != quantity.dimension:
                raise InputError(f"the {name} is in units of different kinds", "Use one kind for all.")
    conditions = {
        name: np.concatenate([_values(part, name) for part in parts]) for name in settings_among(first)
    }
    cuts = {
        size: cut
        for part in parts
        if "size" in part.conditions
        for size, cut in part.conditions["size"].cuts.items()
    }
    return Requests(
        np.concatenate([part.time.values for part in parts]),
        parts[0].time.role == "residence_time",
        _labels(parts, "run"),
        _labels(parts, "series"),
        conditions,
        {"time": parts[0].time.unit} | {name: first[name].unit for name in conditions},
        {name: first[name].dimension or "" for name in conditions},
        "size" in first and first["size"].role != "radius",
        np.array([cuts.get(size, (np.nan, np.nan)) for size in conditions["size"].tolist()])
        if cuts
        else None,
        reader.log.provenance(),
    )


def _time_columns(block: Block, _reader: Reader) -> list[Column]:
    return block.having(*KINETICS.axes)[:1]


def _part(table: InputTable, given: Conditions, further: Collection[str] | None, reader: Reader) -> _Part:
    block = table.block
    _restore_rows_without_time(table)
    names = name_columns(block, reader, has_curves=False)
    names |= {"run": labels} if (labels := run_labels(names)) else {}
    for role in (role for role in LABELS if role in names):
        record(block, names[role].column, role, "", reader)
    time = read_axis(table, reader)
    if time.dimension == MOMENT:
        runs = names["run"].codes if "run" in names else np.zeros(len(block.rows), np.intp)
        starts = np.full(runs.max() + 1, np.inf)
        np.fmin.at(starts, runs, time.values)
        time = replace(time, values=time.values - starts[runs])
    known = {
        name: quantity
        for name, columns in condition_columns(block, block.having("conversion"), reader).items()
        if (quantity := column_condition(block, columns[0], reader, required=True, fill=False))
    }
    found = _keyed_like(
        stated_conditions(table, table.responses[0], names.get("run"), known, reader), further
    )
    return _Part(time, names, found | given | file_conditions(table, reader))


def _restore_rows_without_time(table: InputTable) -> None:
    block = table.block
    grid, top = block.grid, max(block.header_rows, default=-1) + 1
    if table.source.is_frame and block.header_rows[:1] == [0] and not block.labels:
        block.rows = np.arange(top, grid.height)
        return
    rows = np.arange(block.rows[0] if block.labels else top, block.rows[-1] + 1)
    kinds = grid.kinds[rows][:, [column.index for column in block.columns]]
    block.rows = np.union1d(
        block.rows, rows[(kinds >= NUMBER).any(axis=1) & ~grid.kinds[rows, block.axis].astype(bool)]
    )


def _keyed_like(conditions: Conditions, further: Collection[str] | None) -> Conditions:
    known = {name.casefold(): name for name in further or ()}
    keyed = {known.get((each.name or key).casefold(), key): each for key, each in conditions.items()}
    others = [key for key in keyed if is_further(key) and key != SOLID_LIQUID and key not in known.values()]
    if others and MAIN not in keyed:
        keyed[MAIN] = keyed.pop(others[0])
    return keyed


def _values(part: _Part, name: str) -> Array:
    values = part.conditions[name].values if name in part.conditions else np.nan
    return np.broadcast_to(values, part.time.values.shape)


def _labels(parts: list[_Part], role: str) -> tuple[str, ...] | None:
    if not any(role in part.names for part in parts):
        return None
    return tuple(
        part.names[role].at(row) if role in part.names else ""
        for part in parts
        for row in range(len(part.time.values))
    )
