"""Text tables: CSV, TSV and columns aligned with spaces."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from fitkit._reading import limits
from fitkit._reading.formats.aligned import aligned_to_tabs, fields_by_space
from fitkit._reading.formats.bulk import Bulk, parse_bulk, put_bulk
from fitkit._reading.formats.grid import CHUNK, Grid, Indices
from fitkit._reading.text.cells import NUMBER, TEXT, read_cell
from fitkit._reading.text.headings import read_heading
from fitkit._reading.text.roles import KINETICS
from fitkit.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",", "，", " ")  # earlier ones are less likely to be part of a cell
_UNSPLIT = re.compile(r"\d[\s;|]+[-+]?\.?\d")
# A spreadsheet that did not know the delimiter saves each line as one cell.
_WHOLE_LINE_QUOTED = re.compile(r'"(?:[^"]|"")*"|')
_ONE_CELL_OVER_NUMBERS = re.compile(r"^([^\t\n]+)\t*\n([-\d.,]+\t.*)", re.MULTILINE)
_NEARLY_BEST = 0.6
_SAMPLE = 40
_LONG, _HEAD, _TAIL = 10_000, 150, 30  # lines
_LONGEST_RECORD = 20  # lines that a quoted cell may span


def text_grid(text: str, file: str) -> Grid:
    text = text.rstrip()
    lines = text.count("\n") + 1
    limits.check(lines, limits.ROWS, "rows", file)
    if text.count('"\n"', 0, 10_000) > 1 and all(map(_WHOLE_LINE_QUOTED.fullmatch, _sample(text))):
        text = re.sub(r'^"|"$', "", text, flags=re.MULTILINE).replace('""', '"')
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _find_delimiter(_sample(text))
    text = text[declared.end() :] if declared else text
    if delimiter == " ":
        text, delimiter = "\n".join(aligned_to_tabs(text.split("\n"), file)), "\t"
    elif delimiter == "\t" and _is_padded_with_tabs(text.split("\n", _SAMPLE)):
        text = re.sub("\t+", "\t", text)
    elif delimiter == "\t" and (found := _ONE_CELL_OVER_NUMBERS.search(text, 0, 10_000)):
        names = fields_by_space(found[1])  # typed with spaces, over rows that were pasted
        if (
            len(names) == len(found[2].split())
            and sum(read_heading(name, KINETICS).role is not None for name in names) > 1
        ):
            text = text.replace(found[1], "\t".join(names), 1)
    return _long_grid(text, lines, delimiter, file) or _grid(
        _records(text, delimiter, file), None, [], delimiter, file
    )


def _sample(text: str) -> list[str]:
    """Lines from all over the text."""
    if len(text) < 100 * _SAMPLE:
        lines = text.split("\n")
        return lines[:: max(1, len(lines) // _SAMPLE)]
    starts = dict.fromkeys(text.rfind("\n", 0, at) + 1 for at in range(0, len(text), len(text) // _SAMPLE))
    return [text[start : start + 2000].partition("\n")[0] for start in starts]


def _long_grid(text: str, lines: int, delimiter: str, file: str) -> Grid | None:
    """The ends are read cell by cell, since titles and footers are there."""
    height = lines - _HEAD - _TAIL
    if height < _LONG or not delimiter.isascii():
        return None
    *top, rest = text.split("\n", _HEAD)
    middle, *bottom = rest.rsplit("\n", _TAIL)
    if sum(line.count('"') for line in top) % 2 or sum(line.count('"') for line in bottom) % 2:
        return None
    head, tail = (_records("\n".join(lines), delimiter, file) for lines in (top, bottom))
    limits.check_shape(height, middle.count(delimiter, 0, middle.find("\n")) + 1, file)
    bulk = parse_bulk(middle, height, delimiter, head[-1].split("\0"))
    return bulk and _grid(head, bulk, tail, delimiter, file)


def _records(text: str, delimiter: str, file: str) -> list[str]:
    """Each with NUL between its cells."""
    if '"' in text:
        return list(_unquoted(text.split("\n"), delimiter, file))
    return text.replace(delimiter, "\0").split("\n")


def _grid(head: list[str], bulk: Bulk | None, tail: list[str], delimiter: str, file: str) -> Grid:
    if max(map(str.count, head, repeat("\0"))) >= limits.COLUMNS:
        head = [record.rstrip("\0") for record in head]
    above, below = (np.fromiter(map(str.count, part, repeat("\0")), np.intp) + 1 for part in (head, tail))
    counts = np.concatenate([above, np.full(*(bulk.frame.shape if bulk else (0, 0))), below])
    grid = Grid.blank(file, None, len(counts), int(counts.max()))
    grid.delimiter, grid.field_counts = delimiter, counts
    _put_records(grid, 0, head, above)
    if bulk:
        put_bulk(grid, len(head), bulk)
    _put_records(grid, len(counts) - len(tail), tail, below)
    return grid


def _put_records(grid: Grid, top: int, records: list[str], counts: Indices) -> None:
    for start in range(0, len(records), CHUNK):
        chunk, widths = records[start : start + CHUNK], counts[start : start + CHUNK]
        width = int(widths.max())
        if widths.min() < width:
            chunk = [
                record + "\0" * (width - own) for record, own in zip(chunk, widths.tolist(), strict=True)
            ]
        cells = "\0".join(chunk).split("\0")
        for column in range(width):
            grid.put_texts(top + start, column, cells[column::width])


def _is_padded_with_tabs(lines: Sequence[str]) -> bool:
    """Typed to line up in an editor: as many values on every line, but not as many tabs."""
    rows = [line.rstrip().split("\t") for line in lines[:_SAMPLE] if "\t" in line.strip()]
    return len({len(row) - row.count("") for row in rows}) == 1 < len(set(map(len, rows))) and all(
        row[0] for row in rows
    )


def _unquoted(lines: Sequence[str], delimiter: str, file: str) -> Iterator[str]:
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
    sample = [line[:2000] for line in lines if not line.startswith("#")]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if len(present) < 2:
        return present[0] if present else ","
    scores = {}
    for mark in present:
        scores[mark] = sum(_line_score(line, mark) for line in sample)
        if scores[mark] > _NEARLY_BEST * len(sample):
            break
    return next(mark for mark, score in scores.items() if score >= _NEARLY_BEST * max(scores.values()))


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
