"""Every table of an input, with the notes that apply to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._messages import Blank, Message, Option, joined
from fitkit._reading.formats.grid import Grid
from fitkit._reading.log import listing
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.sources import Source, list_sources
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.likely_columns import first_row_of_numbers, likely_columns
from fitkit._reading.tables.notes import Notes, Statement, read_notes, says_simulated
from fitkit._reading.tables.rows import Block, find_blocks
from fitkit._reading.tables.sheets import open_grids
from fitkit._reading.tables.transposed import rearrangements
from fitkit._reading.text.cells import NUMBER, TEXT
from fitkit._reading.text.roles import SIZES
from fitkit.errors import InputError, asking

_Chooser = Callable[[Block, Reader], list[Column]]


class NoTableError(InputError):
    """The input holds no table of the kind that was asked for."""

    known_headers = 0  # how many of its headers suit that kind


@dataclass(eq=False)
class InputTable:
    source: Source
    block: Block
    responses: list[Column]
    on_sheet: list[Statement]
    in_workbook: list[Statement]
    by_run: dict[str, list[Statement]]  # from tables of conditions anywhere in the input


def read_tables(given: Any, reader: Reader, choose: _Chooser) -> list[InputTable]:
    """`choose` gives the measured columns of a table, and none for a table that the job cannot use."""
    tables: list[InputTable] = []
    by_run: dict[str, list[Statement]] = {}
    refusals: list[InputError] = []
    for source in list_sources(given, reader.log):
        grids = open_grids(source, reader)
        if _is_own_report(grids, reader):
            refusals.append(_report_refusal(source))
            if not source.optional:
                raise refusals[-1]
            reader.log.skip(source.name, "a report that fitkit wrote")
            continue
        found, partial, unplaced = _source_tables(source, grids, reader, choose, by_run)
        tables += found
        if not found and not any(notes.by_run for notes in unplaced):
            refusals.append(_refusal(source, grids, partial, reader))
            if not source.optional:
                raise refusals[-1]
            reader.log.warn(Message(f"{source.name} was left out: ", refusals[-1].cause, "."))
    if not tables:
        raise refusals[0] if refusals else _refusal(source, grids, partial, reader)
    if reader.unmatched:
        raise _unmatched(reader, [column.title for column in tables[0].block.columns], tables[0].block.grid)
    return tables


def _is_own_report(grids: list[Grid], reader: Reader) -> bool:
    """Its fitted curves and residuals would pass for runs."""
    headers = {grid.sheet: grid.row_texts(0) for grid in grids if grid.height}
    is_fitted = any(header.startswith("fit") for header in headers.get("data", []))
    return is_fitted and "curves" in headers and "sheet" not in reader.options


def _report_refusal(source: Source) -> InputError:
    again = Option("sheet", ["data"], "pass", "fit its points again")
    remedy = Message("Give the file that it was made from. To fit its points again, ", again, ".")
    cause = "this workbook is a report that fitkit wrote, not a table of measurements"
    return asking(InputError(cause, remedy, file=source.name))


def only_table(given: Any, reader: Reader, choose: _Chooser) -> InputTable:
    first, *others = read_tables(given, reader, choose)
    if others:
        places = listing(dict.fromkeys(table.block.grid.place for table in (first, *others)), "")
        raise InputError(
            f"there is more than one table in {places}", "Put the one to use in a file of its own."
        )
    return first


def _source_tables(
    source: Source,
    grids: list[Grid],
    reader: Reader,
    choose: _Chooser,
    by_run: dict[str, list[Statement]],
) -> tuple[list[InputTable], list[Block], list[Notes]]:
    """The tables, the blocks that lack a column, and the notes of sheets without a table."""
    tables: list[InputTable] = []
    partial: list[Block] = []
    unplaced: list[Notes] = []
    shared: list[Statement] = []
    for grid in grids:
        if not grid.kinds.any():
            continue
        found = [] if grid.notes_only else find_blocks(grid, reader)
        measured = _measured(found, reader, choose) or _rearranged(grid, reader, choose)
        blocks = list(measured)
        notes = read_notes(blocks[0].grid if blocks else grid, blocks, reader)
        reader.log.simulated |= says_simulated(grid.sheet or "")
        by_run |= notes.by_run
        tables += [
            InputTable(source, block, measured[block], notes.statements, shared, by_run) for block in blocks
        ]
        if not blocks:
            partial += [] if notes.by_run else found
            unplaced.append(notes)
            # The conditions on a sheet of another run are that run's alone.
            if not found and not (grid.notes_only and find_blocks(grid, reader)):
                shared += notes.statements
    for block in partial if tables else ():
        reader.log.warn(
            f"{block.grid.place} was left out: it has no {spoken(reader.schema.responses[0])} column."
        )
    return tables, partial, unplaced


def _measured(blocks: list[Block], reader: Reader, choose: _Chooser) -> dict[Block, list[Column]]:
    return {block: columns for block in blocks if (columns := choose(block, reader))}


def _rearranged(grid: Grid, reader: Reader, choose: _Chooser) -> dict[Block, list[Column]]:
    for rearranged, sentence in () if grid.notes_only else rearrangements(grid, reader):
        blocks = _measured(
            [block for block in find_blocks(rearranged, reader) if len(block.rows) > 2], reader, choose
        )
        if blocks:
            reader.log.assume(sentence, grid.place)
            return blocks
    return {}


def _refusal(source: Source, grids: list[Grid], partial: list[Block], reader: Reader) -> InputError:
    filled = [grid for grid in grids if grid.kinds.any() and not grid.notes_only]
    if not filled:
        return NoTableError(
            "the table is empty" if source.is_frame else "the file is empty",
            "Check that it was saved with its data.",
            file=source.name,
        )
    axis, response = reader.schema.axes[0], reader.schema.responses[0]
    grid, headers = _likeliest_table(filled, partial)
    roles = [reader.heading(header).role for header in headers]

    lacking = [response] if partial else [axis] if response in roles else [axis, response]
    # A lone x among unknown headers is a plotting program's abscissa.
    lacking = [axis, response] if not partial and headers[:1] in (["x"], ["X"]) else lacking
    measured = next((at for at, role in enumerate(roles) if role in (response, "mass", "mass_change")), None)
    answers: list[Option] = []
    if not partial and (axis in roles or not (grid.kinds == NUMBER).any()):
        cause, remedy = (
            "there are no rows of numbers",
            f"Put the {axis} and the {response} under their headers.",
        )
    elif reader.unmatched and headers:
        return _unmatched(reader, headers, grid)
    elif (
        partial
        and measured is not None
        and not np.isfinite(values := partial[0].values(partial[0].columns[measured])).any()
    ):
        cause = f"the {spoken(roles[measured] or '')} column '{headers[measured]}' holds no numbers"
        remedy = (
            "Fill it in. If it holds formulas, open the workbook and save it, so that they are calculated."
        )
    elif partial and measured is not None and np.nanmax(values) == np.nanmin(values):
        cause = f"the mass in '{headers[measured]}' never changes, so it holds no rate"
        remedy = "Check that this is the sample's mass at each time."
    else:
        among = f"found no {' and no '.join(lacking)} column among {listing(headers, most=12)}"
        cause, remedy = (
            among if headers else "the columns have no headers",
            f"Use headers such as {reader.schema.example}.",
        )
        if not reader.schema.example:  # sieve and tracer tables are read without options
            answers = likely_columns(grid, partial[0] if partial else None, headers, lacking, reader)
            if "tau" in reader.schema.named and {*roles} & {*SIZES} and len(headers) == 2:
                other = headers[roles[0] in SIZES]
                answers.append(
                    Option("columns", {"tau": other}, label=f"'{other}' is the time for complete conversion")
                )
            known = [each for each in answers if each.has_value]
            opening = "; it looks like " if known else " with "
            remedy = Message(f"Say which is which{opening}", joined(", or ", known or answers[:1]), ".")
            answers = [
                *(known or answers[:1]),
                *[Option("columns", dict.fromkeys(lacking, Blank("HEADER")))] * bool(known),
            ]
    rows = grid.opening(max(first_row_of_numbers(grid) - 1, 0))
    refusal = NoTableError(cause, remedy, file=grid.file, sheet=grid.sheet, rows=rows)
    refusal.known_headers = len(set(roles) - {None})
    return asking(refusal, *answers)


def guess_columns(given: Any, reader: Reader) -> dict[str, str | None]:
    """For an input that cannot be read yet: each column, named as `columns` takes it, and its likely role."""
    guesses: dict[str, str | None] = {}
    for source in list_sources(given, reader.log):
        grids = [grid for grid in open_grids(source, reader) if grid.kinds.any() and not grid.notes_only]
        if grids:
            grid, headers = _likeliest_table(
                grids, [block for each in grids for block in find_blocks(each, reader)]
            )
            guesses |= {header: reader.heading(header).role for header in headers}
            guesses |= {} if headers else dict.fromkeys(str(index + 1) for index in range(grid.width))
    return guesses


def _likeliest_table(grids: list[Grid], blocks: list[Block]) -> tuple[Grid, list[str]]:
    if blocks:
        return blocks[0].grid, [column.header or str(column.index + 1) for column in blocks[0].columns]
    grid = max(grids, key=lambda each: int((each.kinds >= NUMBER).sum()))
    return grid, _likely_headers(grid)


def _likely_headers(grid: Grid) -> list[str]:
    """The row of text nearest above the first row of numbers."""
    texts = (grid.kinds[:5000] == TEXT).sum(axis=1)
    first = first_row_of_numbers(grid) if (grid.kinds[:5000] >= NUMBER).any() else len(texts)
    if not texts[:first].any():
        return []
    row = max(range(max(first - 8, 0), first), key=lambda at: (texts[at], at))
    is_title = texts[row] == 1 and first < len(texts) and np.count_nonzero(grid.kinds[row]) == 1 < grid.width
    return [] if is_title else grid.row_texts(row)


def _unmatched(reader: Reader, headers: list[str], grid: Grid) -> InputError:
    header, role = next(iter(reader.unmatched.items()))
    return grid.error(
        f"there is no column '{header}' to read as {spoken(role)}", suggest(header, headers[:40])
    )
