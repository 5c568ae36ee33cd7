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
        body = _table_lines(replace(block, rows=rows), width)
        return _wrapped(block.caption, width) + body + _wrapped(footnotes, width, _GAP, _GAP)
    return []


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
    """The widest columns give way first, but never so far as to break a word."""
    columns = list(zip(*rows, strict=True))
    widths = [max(1, *map(_cells, column)) for column in columns]
    floors = [max([_NARROWEST_COLUMN, *map(_cells, " ".join(column).split())]) for column in columns]
    for _ in range(sum(widths) + len(_GAP) * len(widths) - width):
        if spare := [index for index, size in enumerate(widths) if size > floors[index]]:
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
