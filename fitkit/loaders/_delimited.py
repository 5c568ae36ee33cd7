"""Text tables: CSV, TSV and columns aligned with spaces."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from fitkit.errors import InputError
from fitkit.loaders import _limits
from fitkit.loaders._aligned import aligned_to_tabs, fields_by_space
from fitkit.loaders._cells import NUMBER, TEXT, read_cell
from fitkit.loaders._grid import CHUNK, Grid

_DELIMITERS = ("\t", ";", "|", ",", "，", " ")  # earlier ones are less likely to be part of a cell
_UNSPLIT = re.compile(r"\d[\s;|]+[-+]?\.?\d")
# A spreadsheet that did not know the delimiter saves each line as one cell.
_WHOLE_LINE_QUOTED = re.compile(r'"(?:[^"]|"")*"|')
_SAMPLE = 60
_LONGEST_RECORD = 20  # lines that a quoted cell may span


def text_grid(text: str, file: str) -> Grid:
    _limits.check(text.count("\n"), _limits.ROWS, "rows", file)
    lines = text.rstrip().split("\n")
    if len(lines) > 2 and all(_WHOLE_LINE_QUOTED.fullmatch(line) for line in lines):
        lines = [line[1:-1].replace('""', '"') for line in lines]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)
    delimiter = declared[1] if declared else _find_delimiter(lines)
    if declared:
        lines[0] = ""
    if delimiter == " ":
        lines, delimiter = aligned_to_tabs(lines, file), "\t"
    elif delimiter == "\t" and _is_padded_with_tabs(lines):
        lines = [re.sub("\t+", "\t", line) for line in lines]
    separator = delimiter
    if '"' in text:
        lines, separator = list(_unquoted(lines, delimiter, file)), "\0"
    counts = np.fromiter(map(str.count, lines, repeat(separator)), np.intp, len(lines)) + 1
    if counts.max() > _limits.COLUMNS:
        lines = [line.rstrip(separator) for line in lines]
        counts = np.array([line.count(separator) + 1 for line in lines])
    grid = Grid.blank(file, None, len(lines), int(counts.max()))
    grid.delimiter, grid.field_counts = delimiter, counts
    for top in range(0, len(lines), CHUNK):
        chunk, missing = lines[top : top + CHUNK], counts[top : top + CHUNK]
        width = int(missing.max())
        if missing.min() < width:
            chunk = [
                line + separator * count
                for line, count in zip(chunk, (width - missing).tolist(), strict=True)
            ]
        cells = separator.join(chunk).split(separator)
        for column in range(width):
            grid.put_texts(top, column, cells[column::width])
    return grid


def _is_padded_with_tabs(lines: Sequence[str]) -> bool:
    """Typed to line up in an editor: as many values on every line, but not as many tabs."""
    rows = [line.rstrip().split("\t") for line in lines[:_SAMPLE] if "\t" in line.strip()]
    return len({len(row) - row.count("") for row in rows}) == 1 < len(set(map(len, rows))) and all(
        row[0] for row in rows
    )


def _unquoted(lines: Sequence[str], delimiter: str, file: str) -> Iterator[str]:
    """Each record with NUL between its cells."""
    safe = (
        line.replace('"', "'") if line.startswith("#") and line.count('"') % 2 else line for line in lines
    )
    start = 0
    try:
        reader = csv.reader(safe, delimiter=delimiter, skipinitialspace=True)
        for record in reader:
            if reader.line_num > start + 1 and _swallows_rows(lines[start : reader.line_num], delimiter):
                break
            start = reader.line_num
            yield "\0".join(record)
        else:
            return
    except (csv.Error, ValueError):
        pass
    raise InputError(
        f"a quotation mark on line {start + 1} is never closed", "Close or remove it.", file=file
    )


def _swallows_rows(lines: Sequence[str], delimiter: str) -> bool:
    return (
        len(lines) > _LONGEST_RECORD
        or sum(line.count('"') for line in lines) % 2 == 1
        or any(_line_score(line, delimiter) == 1 for line in lines[1:-1])
    )


def _find_delimiter(lines: Sequence[str]) -> str:
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // _SAMPLE)] if not line.startswith("#")]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if len(present) < 2:
        return present[0] if present else ","
    scores = {mark: sum(_line_score(line, mark) for line in sample) for mark in present}
    return next(mark for mark, score in scores.items() if score >= 0.6 * max(scores.values()))


def _line_score(line: str, delimiter: str) -> float:
    """1 for a line that the delimiter parts into a row of numbers."""
    if delimiter not in line:
        return 0.0
    if delimiter == " ":
        fields = fields_by_space(line)
    else:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    kinds = [read_cell(field).kind for field in fields[:12]]
    numbers = sum(kind >= NUMBER for kind in kinds)
    texts = (field for field, kind in zip(fields, kinds, strict=False) if kind == TEXT)
    if any(_UNSPLIT.search(text) and not re.search(r"[^\W\deE]", text) for text in texts):
        return 0.0
    return 1.0 if numbers > 1 else 0.3 * numbers
