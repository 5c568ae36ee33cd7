"""What stands outside the tables: titles, keys and values, and tables of conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fitkit._reading.formats.grid import Grid, Indices
from fitkit._reading.log import shortened
from fitkit._reading.reader import Reader
from fitkit._reading.tables.rows import Block
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import LIMIT, MEASURE, NUMBER, TEXT, read_cell
from fitkit._reading.text.headings import joined_header, read_heading
from fitkit._reading.text.labels import Condition, read_label, row_sentence
from fitkit._reading.text.spelled_units import units_spelled

_MOST_ROWS, _MOST_COLUMNS, _MOST_NOTES = 6000, 60, 500
_NOT_SIMULATED = words.pattern(
    "not simulated, simulated gastric, simulated intestinal, simulated body, simulated lung,"
    " simulated saliva*,"
    "simulated flue, simulated gas, simulated sea*, simulated waste*, simulated leach*, simulated acid*,"
    "simulated solution, simulated ground*, simulated rain*, simulated syngas, simulated air, simulated slag"
)


class Statement(NamedTuple):
    condition: Condition
    origin: str  # as in "the sheet name"


@dataclass
class Notes:
    statements: list[Statement] = field(default_factory=list)
    by_run: dict[str, list[Statement]] = field(default_factory=dict)


def run_key(name: str) -> str:
    """ "Run 01", "run_1" and "1" are one run."""
    folded = words.fold(name)
    bare = words.RUN_WORD.sub("", folded).replace(" ", "") or folded or name
    return bare.lstrip("0") or bare


def statements_in(text: str, origin: str, reader: Reader, keyed_only: bool = False) -> list[Statement]:
    conditions = read_label(text, reader.schema).conditions
    wanted = (each for each in conditions if each.role in reader.schema.conditions)
    return [Statement(each, origin) for each in wanted if each.keyed or not keyed_only]


def prose_statements(
    cells: Sequence[str], origin: str, reader: Reader, keyed_only: bool = False
) -> list[Statement]:
    """In a title, 100 g/L is as likely the pulp density as the reagent."""
    found = statements_in(row_sentence(cells), origin, reader, keyed_only)
    is_short = len(cells) == 1 and len(cells[0].split()) <= 5
    return [
        each
        for each in found
        if each.condition.keyed or is_short or "density" not in units_spelled(each.condition.unit)
    ]


def says_simulated(text: str) -> bool:
    return bool(words.SIMULATED.search(_NOT_SIMULATED.sub("", words.fold(text))))


def read_notes(grid: Grid, blocks: Sequence[Block], reader: Reader) -> Notes:
    """Also lists as skipped whatever is neither in a table nor used."""
    outside = grid.kinds != 0
    for block in blocks:
        for column in block.columns:
            outside[block.header_rows, column.index] = outside[block.where, column.index] = False
    rows = outside.any(axis=1).nonzero()[0]
    notes = Notes()
    if not rows.size:
        return notes
    width = min(grid.width, _MOST_COLUMNS)
    table = {
        row: [grid.text(row, at) if filled else "" for at, filled in enumerate(outside[row, :width].tolist())]
        for row in rows[:_MOST_ROWS].tolist()
    }
    where = f"sheet '{grid.sheet}'" if grid.sheet else grid.file
    used = _condition_tables(table, f"the table of conditions in {where}", notes, reader)
    top = min((block.rows[0] for block in blocks), default=0)
    wordy = [row for row in table if TEXT in grid.kinds[row] or MEASURE in grid.kinds[row]]
    for row in wordy[:_MOST_NOTES]:
        filled = list(filter(None, table[row]))
        reader.log.simulated |= not (grid.kinds[row] == NUMBER).any() and says_simulated(" ".join(filled))
        if row not in used and filled:
            origin = f"row {row + 1}" if blocks else f"row {row + 1} of {where}"
            notes.statements += prose_statements(filled, origin, reader, keyed_only=row > top or not blocks)
    notes.statements = _few_of_each(notes.statements)
    if blocks:
        labels = {row for block in blocks if len(blocks) > 1 for row in block.labels}
        _list_skipped(grid, rows[~np.isin(rows, [*used, *labels])], outside, reader)
    elif not used and not notes.statements:
        reader.log.skip(grid.place, "not chosen" if grid.notes_only else "no table to read")
    return notes


def _few_of_each(statements: list[Statement]) -> list[Statement]:
    """A few different values show that a condition does not hold for the whole sheet as well as all do."""
    kinds: dict[tuple[str, bool], dict[Condition, Statement]] = {}
    for each in statements:
        kinds.setdefault((each.condition.role, each.condition.keyed), {}).setdefault(each.condition, each)
    return [each for found in kinds.values() for each in list(found.values())[:3]]


def _list_skipped(grid: Grid, rows: Indices, outside: np.ndarray, reader: Reader) -> None:
    """Stretches of text are listed as one; a row with numbers among the data is listed by itself."""
    stretches = np.split(rows, (np.diff(rows) > 2).nonzero()[0] + 1) if rows.size else []
    for stretch in stretches:
        first, last = grid.row_numbers(stretch[[0, -1]], 0).tolist()
        opening = ", ".join(grid.row_texts(stretch[0], outside[stretch[0]].nonzero()[0][:8].tolist()))
        noun = "row" if grid.origins is None else "cell"
        where = f"row {first}" if first == last else f"rows {first}–{last}"
        if noun == "cell":
            where = f"from cell {grid.address(stretch[0], int(outside[stretch[0]].argmax()))}"
        reader.log.skip(f"{grid.place}, {where}", f"not data ('{shortened(opening)}')")


def _condition_tables(table: dict[int, list[str]], origin: str, notes: Notes, reader: Reader) -> set[int]:
    """Reads each table with a row, or a column, per run. Returns the rows they take."""
    used: set[int] = set()
    for top, cells in table.items():
        filled = list(filter(None, cells))
        if top in used or not filled or read_cell(filled[0]).kind != TEXT:
            continue
        roles = [read_heading(cell, reader.schema).role for cell in filled]
        if not any(role == "run" or role in reader.schema.conditions for role in roles):
            continue
        rows = list(_unbroken(table, top))
        lines = [table[row] for row in rows]
        sideways = [list(line) for line in zip(*lines, strict=True) if any(line)]
        if _read_table(lines, origin, notes, reader) or (
            roles[0] == "run" and len(filled) > 2 and _read_table(sideways, origin, notes, reader)
        ):
            used.update(rows)
    return used


def _unbroken(table: dict[int, list[str]], row: int) -> Iterator[int]:
    while row in table:
        yield row
        row += 1


def _read_table(lines: list[list[str]], origin: str, notes: Notes, reader: Reader) -> bool:
    headers, body = lines[0], lines[1:]
    if not body or any(read_cell(cell).kind >= LIMIT for cell in headers):
        return False
    if all(units_spelled(cell) and not cell.isdigit() for cell in body[0] if cell):
        headers, body = (
            [joined_header(pair, reader.schema) for pair in zip(headers, body[0], strict=True)],
            body[1:],
        )
    headings = [read_heading(header, reader.schema) for header in headers]
    valued = [
        at
        for at, each in enumerate(headings)
        if each.role in reader.schema.conditions and not each.conditions
    ]
    if not body or {reader.schema.axes[0], reader.schema.responses[0]} <= {each.role for each in headings}:
        return False
    stated = [
        [
            each
            for at in valued
            if line[at]
            for each in statements_in(f"{headers[at]}: {line[at]}", origin, reader)
        ]
        for line in body
    ]
    keys = [at for at, each in enumerate(headings) if each.role == "run"]
    keys = keys or [at for at, cell in enumerate(body[0]) if read_cell(cell).kind == TEXT][:1]
    if not stated[0] or not (keys or len(body) == 1):
        return False
    if len(body) == 1:
        notes.statements += stated[0]
    for line, statements in zip(body, stated, strict=True):
        for name in filter(None, (line[at] for at in keys)):
            notes.by_run[run_key(name)] = statements
    return True
