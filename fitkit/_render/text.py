"""Blocks as plain text, for a terminal or `str()`."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fitkit._messages import in_python, worded
from fitkit._render.document import (
    SIMULATED,
    Block,
    Bullets,
    Document,
    Equations,
    Paragraph,
    Table,
    printable,
)
from fitkit._render.numbers import MISSING

WIDTH = 100
_GAP = "  "
_NARROWEST_COLUMN = 8


def document_text(document: Document, width: int = WIDTH, *, warnings: bool = True) -> str:
    """The headline and the one-screen summary. The terminal prints the warnings itself."""
    lead = [document.headline, *([SIMULATED] if document.simulated else [])]
    notes = [Paragraph(f"Warning: {worded(warning, in_python)}") for warning in document.warnings if warnings]
    top = "\n".join(line for text in lead for line in _wrapped(text, width))
    return "\n\n".join(filter(None, [top, blocks_text([*document.screen, *notes], width)]))


def blocks_text(blocks: Iterable[Block], width: int = WIDTH) -> str:
    """Plots are left out."""
    return "\n\n".join(filter(None, ("\n".join(_lines(block, width)) for block in blocks)))


def fits_one_line(table: Table, width: int = WIDTH) -> bool:
    """Whether no cell need wrap."""
    columns = zip(table.headers, *table.with_footnotes()[0], strict=True)
    return sum(len(_GAP) + max(map(_cells, column)) for column in columns) <= width


def _lines(block: Block, width: int) -> list[str]:
    if isinstance(block, Paragraph):
        return _wrapped(block.text, width)
    if isinstance(block, Bullets):
        return [line for item in block.items for line in _wrapped(item, width, "- ", "  ")]
    if isinstance(block, Equations):
        lines = (line for (text,) in block.rows for line in _wrapped(text, width, _GAP, 3 * _GAP))
        return [*_wrapped(block.caption, width), *lines]
    if isinstance(block, Table):
        rows, footnotes = block.with_footnotes()
        table, shared = _less_what_is_shared(replace(block, rows=rows))
        parts = ["\n".join(_table_lines(part, width)) for part in _side_by_side(table, width)]
        notes = [line for text in (shared, footnotes) for line in _wrapped(text, width, _GAP, _GAP)]
        return [*_wrapped(block.caption, width), "\n\n".join(parts), *notes]
    return []


def _less_what_is_shared(table: Table) -> tuple[Table, str]:
    """A table of runs without the columns that are the same in all, and the line that says them once."""
    if "run" not in table.headers[:2] or len(table.rows) < 2:
        return table, ""
    first = table.headers.index("run")
    shared = {
        at: table.rows[0][at]
        for at in range(first + 1, len(table.headers))
        if len({row[at] for row in table.rows}) == 1
    }
    if len(shared) + first + 1 == len(table.headers):
        return table, ""
    said = "; ".join(
        f"{table.headers[at]} {cell}" for at, cell in shared.items() if cell not in ("", MISSING)
    )
    kept = [at for at in range(len(table.headers)) if at not in shared]
    return _with_columns(table, kept), f"In each of these runs: {said}." * bool(said)


def _with_columns(table: Table, kept: Sequence[int]) -> Table:
    headers, *rows = (tuple(row[at] for at in kept) for row in (table.headers, *table.rows))
    return replace(table, headers=headers, rows=tuple(rows))


def _unbroken_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Of each column, if only its header, in the first row, may wrap."""
    return [
        max([_NARROWEST_COLUMN, *map(_cells, (*header.split(), *cells))])
        if " " in header
        else max(map(_cells, (header, *cells)))
        for header, *cells in zip(*rows, strict=True)
    ]


def _fits(table: Table, width: int) -> bool:
    return sum(len(_GAP) + each for each in _unbroken_widths([table.headers, *table.rows])) <= width


def _side_by_side(table: Table, width: int) -> list[Table]:
    """As many columns as fit, and then the rest, each time beside the names. Only prose is left to wrap."""
    names = list(range(2 if table.headers[:2] == ("series", "run") else 1))
    parts = [names]
    for at in range(len(names), len(table.headers)):
        if not _fits(_with_columns(table, [*names, at]), width):
            return [table]
        if not _fits(_with_columns(table, [*parts[-1], at]), width):
            parts.append(names)
        parts[-1] = [*parts[-1], at]
    return [_with_columns(table, kept) for kept in parts]


def _wrapped(text: str, width: int, first: str = "", later: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _table_lines(table: Table, width: int) -> list[str]:
    headers = [table.headers] if any(table.headers) else []
    rows = [[printable(cell) for cell in row] for row in (*headers, *table.rows)]
    widths = _column_widths(rows, width)
    lines = [_row_lines(row, widths) for row in rows]
    if headers:
        lines.insert(1, _row_lines(["-" * size for size in widths], widths))
    return [line for row in lines for line in row]


def _column_widths(rows: Sequence[Sequence[str]], width: int) -> list[int]:
    """Headers give way first, and then the widest columns, but never so far as to break a word."""
    columns = list(zip(*rows, strict=True))
    widths = [max(1, *map(_cells, column)) for column in columns]
    floors = [max([_NARROWEST_COLUMN, *map(_cells, " ".join(column).split())]) for column in columns]
    for least in (_unbroken_widths(rows), floors):
        for _ in range(sum(widths) + len(_GAP) * len(widths) - width):
            if spare := [index for index, size in enumerate(widths) if size > least[index]]:
                widths[max(spare, key=widths.__getitem__)] -= 1
    return widths


def _cell_lines(cell: str, width: int) -> list[str]:
    """An interval that does not fit beside its value goes under it whole."""
    value, bracket, interval = cell.partition(" (")
    if bracket and "(" not in interval and _cells(cell) > width >= max(_cells(value), _cells(interval) + 1):
        return [value, f"({interval}"]
    return _wrapped(cell, width) or [""]


def _row_lines(row: Sequence[str], widths: Sequence[int]) -> list[str]:
    cells = [_cell_lines(cell, size) for cell, size in zip(row, widths, strict=True)]
    lines = []
    for index in range(max(map(len, cells))):
        parts = (cell[index] if index < len(cell) else "" for cell in cells)
        padded = (_GAP + part + " " * (size - _cells(part)) for part, size in zip(parts, widths, strict=True))
        lines.append("".join(padded).rstrip())
    return lines


def _cells(text: str) -> int:
    """How many terminal cells `text` takes."""
    if text.isascii():
        return len(text)
    visible = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in visible)
