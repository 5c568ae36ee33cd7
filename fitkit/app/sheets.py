"""The top of each sheet as the reader sees it, so that its header and columns can be picked by eye."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from fitkit._core.options import given
from fitkit._reading.formats.grid import Grid
from fitkit._reading.log import shortened
from fitkit._reading.reader import Reader
from fitkit._reading.tables.likely_columns import first_row_of_numbers
from fitkit._reading.tables.rows import find_blocks
from fitkit._reading.tables.sheets import open_grids
from fitkit._reading.text.cells import NUMBER, TEXT
from fitkit.app.choices import COLUMN, HEADER, Choices
from fitkit.app.columns import RoleRow
from fitkit.app.kinds import Kind
from fitkit.errors import InputError

_MOST_SHEETS, _MOST_ROWS, _MOST_COLUMNS = 60, 200, 40
_DATA_ROWS = 40
_NEAR = 4  # rows between a header and its numbers, within which the reader finds it by name


@dataclass(frozen=True)
class Excerpt:
    place: str
    height: int
    width: int
    cells: Mapping[int, list[str]]  # by row, counted from 0
    header_rows: frozenset[int]
    data_rows: frozenset[int]
    columns: Mapping[int, RoleRow]  # with the role that the header suggests
    above: str | None  # the entry of `exclude` for a table above the header that was picked


def excerpts(choices: Choices, kind: Kind, options: Mapping[str, Any]) -> list[Excerpt]:
    found: list[Excerpt] = []
    # What cannot be opened is reported by the reading itself.
    with contextlib.suppress(InputError):
        wanted = given(options, ("sheet", "encoding", "decimal", "columns"))
        reader = Reader(kind.schema, wanted, wanted)
        for grid in islice(_grids(choices, reader), _MOST_SHEETS):
            found.append(_excerpt(grid, choices, reader))
    return found


def _grids(choices: Choices, reader: Reader) -> Iterator[Grid]:
    for file in choices.files:
        with contextlib.suppress(InputError):
            yield from (grid for grid in open_grids(file.source, reader) if grid.kinds.any())


def _excerpt(grid: Grid, choices: Choices, reader: Reader) -> Excerpt:
    blocks, picked = find_blocks(grid, reader), choices.entries.get(HEADER + grid.place, "")
    header = int(picked[:9]) - 1 if picked.isdecimal() and 0 < int(picked[:9]) <= grid.height else None
    above = None
    if header is not None:
        if any(block.rows[0] < header for block in blocks):
            above = f"{grid.place} rows 1-{header}"
        blocks = [block for block in blocks if header in block.header_rows]
    first = int(blocks[0].rows[0]) if blocks else first_row_of_numbers(grid) if header is None else header + 1
    if header is None and not blocks and first > 0 and (grid.kinds[first - 1] == TEXT).any():
        header = first - 1
    headers = {column.index: column.header for block in reversed(blocks) for column in block.columns}
    if header is not None and not blocks and (grid.kinds[header + 1 : header + 1 + _NEAR] >= NUMBER).any():
        headers = {at: grid.text(header, at) for at in range(grid.width) if grid.kinds[header, at] == TEXT}
    width, end = min(grid.width, _MOST_COLUMNS), min(grid.height, first + _DATA_ROWS)
    for column in [column for column, each in grid.unspelled.items() if each.seconds is not None]:
        grid.spell(column)
    return Excerpt(
        grid.place,
        grid.height,
        grid.width,
        {
            row: [shortened(grid.text(row, column), 40) for column in range(width)]
            for row in range(max(end - _MOST_ROWS, 0), end)
        },
        frozenset(
            [row for block in blocks for row in block.header_rows] + ([] if header is None else [header])
        ),
        frozenset(int(row) for block in blocks for row in block.rows[block.rows < end]),
        {
            column: _column(column, headers.get(column, "").strip(), choices, reader)
            for column in np.flatnonzero(grid.kinds[:, :width].any(axis=0)).tolist()
        },
        above,
    )


def _column(index: int, header: str, choices: Choices, reader: Reader) -> RoleRow:
    number = str(index + 1)
    if not header or COLUMN + number in choices.entries:
        return RoleRow(number, None, header=header)
    return RoleRow(header, reader.heading(header).role, header=header)
