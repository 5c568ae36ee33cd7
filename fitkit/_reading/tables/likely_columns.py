"""Which columns to suggest, by their numbers alone, when their headers do not tell."""

from itertools import starmap
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._messages import Blank, Option
from fitkit._reading.formats.grid import Grid
from fitkit._reading.reader import Reader, as_texts, spoken
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.cells import NUMBER

_ROWS = 5000
_RAMP = 20  # rows from which a rising column may be a temperature
_STEADY = 0.6  # of a column's travel that is in one direction


def first_row_of_numbers(grid: Grid) -> int:
    return int((grid.kinds[:_ROWS] >= NUMBER).sum(axis=1).argmax())


def likely_columns(
    grid: Grid, block: Block | None, headers: list[str], lacking: list[str], reader: Reader
) -> list[Option]:
    """Each likely `columns` option for the roles in `lacking`, with a blank for any that no column suits."""
    found, along = _likeliest(grid, block, headers, lacking, reader)
    readings = [found]
    if (
        "time" in found
        and along is not None
        and along.size >= _RAMP
        and 15 <= along[0] < along[-1] - 50 < 2500
    ):
        readings.insert(0, {"temperature" if role == "time" else role: name for role, name in found.items()})

    return [Option("columns", each, label=", ".join(starmap(_said, each.items()))) for each in readings]


def _said(role: str, names: Any) -> str:
    columns = (f"column {name}" if name.isdigit() else f"'{name}'" for name in as_texts(names))
    return f"{listed(columns)} as {spoken(role)}"


def _likeliest(
    grid: Grid, block: Block | None, headers: list[str], lacking: list[str], reader: Reader
) -> tuple[dict[str, Any], Array | None]:
    """And the values along the axis."""
    rows = block.rows if block else np.arange(first_row_of_numbers(grid), grid.height)
    rows = rows[(grid.kinds[rows] >= NUMBER).sum(axis=1) > 1][:_ROWS]
    names = {column.index: column.header for column in block.columns} if block else _names(grid, headers)
    free = {
        index: values
        for index, values in enumerate(np.clip(grid.values[rows].T, -1e100, 1e100))
        if np.isfinite(values).sum() > max(len(rows) / 2, 1) and np.nanmax(values) > np.nanmin(values)
        if not block or (index in names and index != block.axis)
    }
    roles = {index: reader.heading(names.get(index, "")).role for index in free}
    if reader.schema.axes[0] in lacking and len(lacking) == 1:
        free = {
            index: values for index, values in free.items() if roles[index] not in reader.schema.responses
        }
    free = {
        index: values for index, values in free.items() if roles[index] in (None, *reader.schema.responses)
    }

    def name(index: int) -> str:
        return names[index] if headers.count(names.get(index, "")) == 1 else str(index + 1)

    found: dict[str, Any] = {}
    axis, times = (
        reader.schema.axes[0],
        np.clip(grid.values[rows, block.axis], -1e100, 1e100) if block else None,
    )
    if axis in lacking:
        rising = [index for index, values in free.items() if np.mean(np.diff(values) > 0) > _STEADY]
        # A column that only counts the rows is the time if nothing else can be.
        rising.sort(
            key=lambda index: (
                len(rising) > 2 and free[index][0] == 1 and bool((np.diff(free[index]) == 1).all())
            )
        )
        found[axis] = name(rising[0]) if rising else Blank("HEADER")
        times = free.pop(rising[0]) if rising else None
    if lacking == [axis]:
        return found, times
    trends = {index: _trend(times, values) for index, values in free.items()} if times is not None else {}
    steady = [index for index, trend in trends.items() if abs(trend) > _STEADY]
    if not steady:
        return found | {lacking[-1]: Blank("HEADER")}, times
    kinds = {index: _likely_role(free[index], trends[index], reader) for index in steady}
    role = min(kinds.values(), key=reader.schema.responses.index)
    alike = [name(index) for index in steady if kinds[index] == role]
    return found | {role: alike[0] if len(alike) == 1 else alike}, times


def _names(grid: Grid, headers: list[str]) -> dict[int, str]:
    first = first_row_of_numbers(grid)
    for row in range(first - 1, max(first - 9, -1), -1):
        if headers and grid.row_texts(row) == headers:
            return dict(zip(grid.kinds[row].nonzero()[0].tolist(), headers, strict=True))
    return {}


def _trend(times: Array, values: Array) -> float:
    """1 for values that only rise with time, and −1 for those that only fall."""
    known = np.isfinite(values) & np.isfinite(times)
    stride = max(np.count_nonzero(known) // 100, 1) if (np.diff(times[known]) >= 0).all() else 1
    steps = np.diff(values[known][::stride])[np.diff(times[known][::stride]) > 0]
    return float(steps.sum() / np.abs(steps).sum()) if steps.any() else 0.0


def _likely_role(values: Array, trend: float, reader: Reader) -> str:
    low, high = np.nanmin(values), np.nanmax(values)
    is_share = low < 0.7 * high and (high <= 1.1 or 3 < high <= 110)
    role = ("conversion" if is_share else "signal") if trend > 0 else "mass" if low > 0 else "signal"
    known = (
        each for each in (role, "conversion" if trend > 0 else "remaining") if each in reader.schema.responses
    )
    return next(known, reader.schema.responses[0])
