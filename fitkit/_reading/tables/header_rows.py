"""The rows at the top of a table: which are its header, and which are labels for the whole of it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from fitkit._reading.formats.grid import Grid, column_letters
from fitkit._reading.reader import Reader
from fitkit._reading.tables.layout import Span
from fitkit._reading.text.cells import LIMIT, MEASURE, NUMBER, TEXT
from fitkit._reading.text.headings import Heading, joined_header
from fitkit._reading.text.labels import read_label
from fitkit._reading.text.role_match import CHOSEN
from fitkit._reading.text.roles import LABELS
from fitkit._reading.text.spelled_units import units_spelled

_MOST_ROWS_ABOVE = 80
_RULE = re.compile(r"(?:[-=_:+]{2,})?")
_Cells = list[str]


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    heading: Heading

    @property
    def role(self) -> str | None:
        return self.heading.role

    @property
    def title(self) -> str:
        return self.header or f"column {column_letters(self.index)}"


class Head(NamedTuple):
    columns: list[Column]
    rows: list[int]
    label_rows: list[int]
    body: int  # the first row after it


def read_head(grid: Grid, reader: Reader, span: Span, floor: int) -> Head:
    """`floor` is the first row that no table above has taken."""
    anchor = span.anchor
    own = [_cells(grid, anchor.row, span)]
    groups: list[_Cells] = []
    label_rows: list[int] = []
    rows, body = [anchor.row] if anchor.row >= 0 else [], anchor.first
    for row in _rows_above(grid, span, floor):
        cells = _cells(grid, row, span)
        if (keyed := _per_column(cells, reader, span)) is not None:
            groups.insert(0, keyed)
        elif row == rows[0] - 1 and _is_group_row(cells, span, reader):
            groups.insert(0, _spread(cells, own[0]))
        else:
            label_rows.insert(0, row)
            continue
        rows.insert(0, row)
    for row in range(anchor.row + 1, anchor.first):
        cells = _cells(grid, row, span)
        if (keyed := _per_column(cells, reader, span)) is not None:
            groups.append(keyed)
        elif _is_label(cells):
            label_rows.append(row)
            continue
        elif _is_data(grid, row, span, own):
            body = row
            break
        elif not all(_RULE.fullmatch(cell) for cell in cells):
            own = [*(_spread(upper, cells) for upper in own), cells]
        rows.append(row)
    positions = reader.positions(grid)
    columns = [
        _column(
            index, [part[at] for part in groups], [part[at] for part in own], reader, positions.get(index)
        )
        for at, index in enumerate(span.columns)
    ]
    return Head(columns, rows, label_rows, body)


def _cells(grid: Grid, row: int, span: Span) -> _Cells:
    return [grid.text(row, column) if row >= 0 else "" for column in span.columns]


def _rows_above(grid: Grid, span: Span, floor: int) -> list[int]:
    """Nearest first, as far as a blank row; blank rows right above the header do not count."""
    rows: list[int] = []
    for row in range(span.anchor.row - 1, max(floor, span.anchor.row - _MOST_ROWS_ABOVE) - 1, -1):
        if (grid.kinds[row] if span.alone else grid.kinds[row, span.columns]).any():
            rows.append(row)
        elif rows:
            break
    return rows


def _per_column(cells: _Cells, reader: Reader, span: Span) -> _Cells | None:
    """A row such as "Temperature (°C) | 50 | 60", which gives each column a value of its own."""
    start = span.columns.index(span.anchor.column) + 1
    key, values = " ".join(filter(None, cells[:start])), cells[start:]
    filled = list(filter(None, values))
    if not key or key.startswith("#") or len(filled) < 2 or units_spelled(key):
        return None
    role = reader.heading(key).role
    if role in LABELS:
        named = [f"{key} {value}" if value[:1].isdigit() and role != "series" else value for value in values]
        return [""] * start + _spread(named, ["any"] * len(values))
    if role in reader.schema.conditions:
        values = [f"{key}: {value}" if value else "" for value in values]
    stated = [read_label(value, reader.schema).conditions for value in filter(None, values)]
    if all(stated) and len({conditions[0].role for conditions in stated}) == 1:
        return [""] * start + _spread(values, ["any"] * len(values))
    return None


def _is_group_row(cells: _Cells, span: Span, reader: Reader) -> bool:
    """Headers over several columns, as merged cells leave them; or the top half of every header."""
    if not cells[0]:
        return any(cells)
    filled = list(filter(None, cells))
    has_values = any(any(map(str.isdigit, cell)) or cell.endswith(":") for cell in filled)
    is_key = reader.heading(cells[0]).role in (*LABELS, *reader.schema.conditions)
    return len(filled) == len(cells) > 2 and not (has_values or is_key or cells[0].startswith("#"))


def _spread(upper: _Cells, lower: _Cells) -> _Cells:
    spread = list(upper)
    for index in range(1, len(spread)):
        if not spread[index] and lower[index]:
            spread[index] = spread[index - 1]
    return spread


def _is_label(cells: _Cells) -> bool:
    is_comment = cells[0].startswith("#") and not units_spelled(cells[0].lstrip("# "))
    return is_comment or (bool(cells[0]) and not any(cells[1:]) and not units_spelled(cells[0]))


def _is_data(grid: Grid, row: int, span: Span, header: list[_Cells]) -> bool:
    """Numbers under a header are a second row of it only where one header spans several of them."""
    kinds = grid.kinds[row, span.columns].tolist()
    numeric = [at for at, kind in enumerate(kinds) if kind >= NUMBER and kind != MEASURE]
    on_axis = grid.kinds[row, span.anchor.column]
    if not numeric or (on_axis == TEXT and units_spelled(grid.text(row, span.anchor.column))):
        return False
    return on_axis in (TEXT, LIMIT) or all(header[-1][at] for at in numeric)


def _column(index: int, groups: _Cells, parts: _Cells, reader: Reader, chosen: str | None) -> Column:
    own_text = joined_header(
        [part.lstrip("# ") if at else part for at, part in enumerate(parts)], reader.schema
    )
    own = reader.heading(own_text, chosen)
    if not any(groups) or own.role in (*LABELS, *reader.schema.axes):
        return Column(index, own_text, own)
    text = joined_header([*groups, own_text], reader.schema)
    whole = reader.heading(text, chosen)
    if own.rank != CHOSEN and not own.derived and own.role in (None, whole.role):
        return Column(index, text, whole)
    above = reader.heading(joined_header(groups, reader.schema))
    name = " ".join(filter(None, [above.name, own.name]))
    merged = own._replace(conditions=own.conditions + above.conditions, species=own.species or above.species)
    return Column(index, text, merged._replace(name=name))
