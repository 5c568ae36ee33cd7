"""Finding the tables on a sheet.

A table is found by its anchor: a header that names the axis (time, length or size) above numbers.
It reaches sideways to a blank column or the next anchor, and down to the next header.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid
from fitkit._reading.reader import Reader
from fitkit._reading.text.cells import EMPTY, LIMIT, MISSING, NUMBER, TEXT
from fitkit._reading.text.role_match import IMPLIED
from fitkit._reading.text.roles import LABELS
from fitkit._reading.text.spelled_units import units_spelled

_LOOK_BACK = 6  # filled cells above the first number in which its header may be
_LOOK_AHEAD = 20  # rows in which a column of the table shows a number


class Anchor(NamedTuple):
    row: int  # -1 where numbers start on the first row
    column: int
    first: int  # the row of the first number


@dataclass
class Span:
    anchor: Anchor
    columns: list[int]
    alone: bool = True  # no other table shares its header row
    end: int = 0  # the row after its last


def find_spans(grid: Grid, reader: Reader) -> list[Span]:
    """In reading order."""
    anchors = sorted(_anchors(grid, reader))
    limits.check(len(anchors), limits.RUNS, "tables", grid.file, grid.sheet)
    spans: list[Span] = []
    for _, group in groupby(anchors, key=lambda anchor: anchor.row):
        beside = _spans_in_row(grid, reader, list(group), anchors)
        for span in beside:
            span.alone = len(beside) == 1
        spans += beside
    next_header = np.full(grid.width, grid.height)
    for _, same_row in groupby(reversed(spans), key=lambda span: span.anchor.row):
        beside = list(same_row)
        for span in beside:
            span.end = int(next_header[span.columns].min())
        for span in beside:
            next_header[span.columns] = span.anchor.row
    return [span for span in spans if span.end > span.anchor.first]


def is_axis_kind(kinds: np.ndarray, reader: Reader) -> np.ndarray:
    return reduce(np.logical_or, (kinds == kind for kind in reader.schema.axis_kinds))


def _anchors(grid: Grid, reader: Reader) -> Iterator[Anchor]:
    positions = reader.positions(grid)
    on_axis = is_axis_kind(grid.kinds, reader)
    for column in np.flatnonzero(on_axis.any(axis=0)).tolist():
        if column in positions:
            if reader.heading("", positions[column]).role in reader.schema.axes:
                yield from _positioned_anchor(grid, on_axis, column)
            continue
        kinds = grid.kinds[:, column]
        rows = ((kinds > MISSING) & ((kinds != LIMIT) | on_axis[:, column])).nonzero()[0]
        numeric = on_axis[rows, column]
        for start in ((numeric[1:] & ~numeric[:-1]).nonzero()[0] + 1).tolist():
            above = []
            for index in range(start - 1, max(start - _LOOK_BACK, 0) - 1, -1):
                if numeric[index]:
                    break
                above.append(int(rows[index]))
            if (row := _header_row(grid, reader, above, column)) is not None:
                yield Anchor(row, column, int(rows[start]))


def _positioned_anchor(grid: Grid, on_axis: np.ndarray, column: int) -> Iterator[Anchor]:
    """The longest unbroken stretch of rows of numbers."""
    full = on_axis[:, column] & ((grid.kinds >= NUMBER).sum(axis=1) > 1)
    edges = np.diff(full, prepend=False, append=False).nonzero()[0]
    if edges.size:
        lengths = edges[1::2] - edges[::2]
        first = int(edges[::2][np.argmax(lengths >= min(lengths.max(), 2))])
        yield Anchor(first - 1, column, first)


def _header_row(grid: Grid, reader: Reader, above: list[int], column: int) -> int | None:
    """`above` holds the rows over the first number, nearest first."""
    unit_row = None
    for row in above:
        text = grid.text(row, column)
        heading = reader.heading(text)
        filled = np.count_nonzero(grid.kinds[row])
        is_unit = bool(units_spelled(text))
        if heading.role in reader.schema.axes and grid.kinds[row, column] == TEXT:
            if is_unit and heading.rank == IMPLIED:
                unit_row = row
            elif filled > 1 or (unit_row is None and _opens_two_rows(grid, row, column)):
                return row
            continue
        is_in_between = is_unit or filled == 1 or text.startswith("#") or (grid.kinds[row] >= LIMIT).any()
        is_lower_half = row - 1 in above and np.count_nonzero(grid.kinds[row - 1]) > 1 and not heading.role
        if not (is_in_between or is_lower_half):
            break
    return unit_row


def _opens_two_rows(grid: Grid, row: int, column: int) -> bool:
    """A lone "Time", with the other headers on the next row; or a table of that one column."""
    return grid.width == 1 or (grid.kinds[row + 1, column] == EMPTY and grid.kinds[row + 1].any())


def _spans_in_row(grid: Grid, reader: Reader, anchors: list[Anchor], everywhere: list[Anchor]) -> list[Span]:
    row, first = anchors[0].row, max(anchor.first for anchor in anchors)
    filled = (grid.kinds[max(row, 0) : first + 1] != EMPTY).any(axis=0)
    edges = np.diff(filled, prepend=False, append=False).nonzero()[0].tolist()
    spans: list[Span] = []
    waiting: list[int] = []
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        inside = [anchor for anchor in anchors if left <= anchor.column < right]
        if inside:
            spans += _parted(grid, reader, inside, [*waiting, *range(left, right)])
            waiting = []
        elif _continues_table(grid, reader, row, first, left) and not _is_taken(
            everywhere, left, right, first
        ):
            (spans[-1].columns if spans else waiting).extend(range(left, right))
    return spans


def _is_taken(anchors: list[Anchor], left: int, right: int, row: int) -> bool:
    return any(left <= anchor.column < right and anchor.row <= row for anchor in anchors)


def _continues_table(grid: Grid, reader: Reader, row: int, first: int, column: int) -> bool:
    """Columns beyond a blank one belong to the table, unless they are notes or keys and values."""
    header = grid.kinds[max(row, 0) : first, column]
    if not header.any():
        return False
    below = grid.kinds[first : first + _LOOK_AHEAD, column]
    return (below[0] != TEXT and bool((below >= NUMBER).any())) or reader.heading(
        grid.text(row, column)
    ).role in LABELS


def _parted(grid: Grid, reader: Reader, anchors: list[Anchor], columns: list[int]) -> list[Span]:
    """Tables that stand side by side with no blank column between them."""
    row = anchors[0].row

    def role(column: int) -> str | None:
        return reader.heading(grid.text(row, column)).role if row >= 0 else None

    def has_response(left: int, right: int) -> bool:
        return any(
            role(column) in (None, *reader.schema.responses) for column in columns if left < column < right
        )

    heads = [anchors[0]]
    for anchor in anchors[1:]:
        last = heads[-1]
        alike = role(anchor.column) == role(last.column) and (
            grid.kinds[anchor.first, anchor.column] == grid.kinds[last.first, last.column]
        )
        if (
            alike
            and has_response(last.column, anchor.column)
            and has_response(anchor.column, columns[-1] + 1)
        ):
            heads.append(anchor)
    if len(heads) == 1:
        return [Span(min(anchors, key=lambda anchor: (role(anchor.column) == "k", anchor.first)), columns)]
    leading = columns[: columns.index(heads[0].column)]
    repeats = bool(leading) and grid.text(row, leading[0]) == grid.text(row, heads[1].column - len(leading))
    shared, shift = ([], len(leading)) if repeats else (leading, 0)
    starts = [columns.index(head.column) - shift for head in heads]
    bounds = pairwise([*starts, len(columns)])
    return [
        Span(head, [*shared, *columns[left:right]]) for head, (left, right) in zip(heads, bounds, strict=True)
    ]
