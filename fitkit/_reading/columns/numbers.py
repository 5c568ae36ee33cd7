"""A column of cells as numbers, with its decimal mark settled and every other cell accounted for."""

import re

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._messages import Message, Option
from fitkit._reading.columns.exclude import excluded_rows
from fitkit._reading.formats.grid import Grid
from fitkit._reading.log import listing, shortened
from fitkit._reading.reader import IGNORE, Reader
from fitkit._reading.tables.header_rows import Column
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.cells import MEASURE, NUMBER, PERCENTAGE, TEXT, TIME, UNSAVED
from fitkit.errors import asking

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
# 1.234 and 1,234 read either way; 0.234, 1.23 and 1234.567 do not.
_EITHER = {
    mark: re.compile(rf"^[ '+-]*[1-9]\d{{0,2}}\{mark}\d{{3}}(?![\d.,eE%]| %)", re.M) for mark in _NAMES
}
_DECIMAL = {
    mark: re.compile(
        rf"^[ '+-]*(?:(?:0|\d{{4,}}|\d+[{_OTHER[mark]} '][\d{_OTHER[mark]} ']+)?\{mark}\d+"
        rf"|\d+\{mark}(?:\d{{1,2}}|\d{{4,}}|\d+(?=[eE])))(?![\d.,])",
        re.M,
    )
    for mark in _NAMES
}
_MILLIONS = re.compile(r"^[ +-]*\d{1,3}([.,])\d{3}\1\d{3}[\d.,]*$", re.M)
_LARGEST = 1e100
NO_VALUE = "is not a measured value"


def column_numbers(block: Block, column: Column, reader: Reader, also: tuple[int, ...] = ()) -> Array:
    """NaN for a cell without a number. Kinds of cell other than numbers and those in `also` are left out."""
    kinds = block.kinds(column)
    values = block.values(column).copy()
    if not (kinds == NUMBER).all():
        wrong = np.isin(
            kinds, [kind for kind in (TEXT, PERCENTAGE, TIME, MEASURE, UNSAVED) if kind not in also]
        )
        leave_out_cells(block, column, values, wrong, reader)
    sizes = np.abs(values)
    values[sizes < 1 / _LARGEST] = 0
    leave_out_cells(block, column, values, sizes > _LARGEST, reader)
    _settle_marks(block, column, values, reader)
    return values


def leave_out_cells(
    block: Block, column: Column, values: Array, wrong: Mask, reader: Reader, fault: str = NO_VALUE
) -> None:
    """Blanks the `wrong` values and lists their cells. Where they are the rule, the column is refused."""
    if not wrong.any():
        return
    values[wrong] = np.nan
    grid, kinds = block.grid, block.kinds(column)
    positions = (wrong & ~excluded_rows(block, column.index, reader)).nonzero()[0]
    for row in block.rows[positions[kinds[positions] == UNSAVED]][:1].tolist():
        raise grid.error(
            f"the formula in column '{column.title}' has no saved value",
            "Open the workbook in Excel or LibreOffice and save it, so that its formulas are calculated.",
            (row, column.index),
        )
    rows = block.rows[positions].tolist()
    if rows and (reader.needs_every_cell or len(rows) >= np.count_nonzero((kinds >= TEXT) & ~wrong)):
        others = listing((grid.address(row, column.index) for row in rows[1:]), "")
        is_spare = column.role in ("sigma", *reader.schema.conditions) and not reader.needs_every_cell
        is_spare &= not np.fmax.reduce(values) > np.fmin.reduce(values)  # one that varies matters
        without = Message(", or ", Option("columns", {IGNORE: column.title}, verb="pass")) if is_spare else ""
        cause = f"'{shortened(grid.text(rows[0], column.index))}' in column '{column.title}' {fault}"
        remedy = Message(f"Correct it{f' and {others}' if others else ''}", without, ".")
        raise asking(grid.error(cause, remedy, (rows[0], column.index)))
    for row in rows:
        reader.leave_out_cell(grid, row, column.index, fault)


def _settle_marks(block: Block, column: Column, values: Array, reader: Reader) -> None:
    grid, written = block.grid, block.written(column)
    _refuse_lost_marks(block, column, written, values)
    in_bulk = grid.unspelled[column.index].mark if column.index in grid.unspelled else ""
    for mark in _NAMES:
        if mark == reader.decimal or mark not in written + in_bulk:
            continue
        if not reader.decimal and (_DECIMAL[mark].search(written) or _is_only_mark(mark, written, grid)):
            continue
        texts = block.texts(column)
        joined = "\n".join(texts)
        if not reader.decimal and _DECIMAL[mark].search(joined):
            continue
        either = [at for at, text in enumerate(texts) if _EITHER[mark].match(text)]
        if either and _groups_thousands(block, column, mark, either, joined, reader):
            values[either] = np.round(values[either] * 1000)
            example = texts[either[0]].strip()
            reader.log.assume(
                Message(
                    f"In '{column.title}' a {_NAMES[mark]} groups thousands: {example} is "
                    f"{values[either[0]]:.0f}; ",
                    Option("decimal"),
                    " overrides.",
                ),
                grid.place,
            )


def _is_only_mark(mark: str, written: str, grid: Grid) -> bool:
    return _OTHER[mark] not in written and decimal_marks(grid) == {mark}


def _groups_thousands(
    block: Block, column: Column, mark: str, either: list[int], joined: str, reader: Reader
) -> bool:
    if reader.decimal or _DECIMAL[_OTHER[mark]].search(joined):
        return True
    marks = decimal_marks(block.grid)
    # Thousands are grouped only from 1,000 up, so smaller whole numbers stand beside them.
    values = block.values(column)
    beside_whole = bool((np.delete(values, either) > values[either].max()).any())
    if len(marks) == 1:
        return mark not in marks
    if mark == "." and "," not in marks and not (beside_whole and block.grid.delimiter == ";"):
        return False
    row = int(block.rows[either[0]])
    text = block.grid.text(row, column.index)
    point, comma = (Option("decimal", name, label=f"a decimal {name}") for name in _NAMES.values())
    remedy = Message("Say which mark is the decimal one with ", point, " or ", comma, ".")
    cause = f"'{text}' is either {text.replace(',', '.')} or {text.replace(mark, '')}"
    raise asking(block.grid.error(cause, remedy, (row, column.index)))


def decimal_marks(grid: Grid) -> set[str]:
    """The marks that some number on the sheet can only be using as a decimal mark."""
    if grid.decimal_marks is None:
        # A workbook's percentages were spelled by us, not by the user.
        kinds = (NUMBER, MEASURE, PERCENTAGE) if grid.delimiter else (NUMBER, MEASURE)
        written = grid.codes > 0
        joined = "\n".join(grid.texts(grid.codes[written][np.isin(grid.kinds[written], kinds)]))
        grid.decimal_marks = {mark for mark in _NAMES if mark in joined and _DECIMAL[mark].search(joined)}
    return grid.decimal_marks


def _refuse_lost_marks(block: Block, column: Column, written: str, values: Array) -> None:
    """A spreadsheet set to decimal commas reads 50.026184 as fifty million, and saves 50.026.184."""
    if not (np.abs(values) >= 1e6).any() or not (found := _MILLIONS.search(written)):
        return
    if column.index == block.axis and not (np.diff(values) < 0).sum() > len(values) / 10:
        return
    row = int(block.rows[next(at for at, text in enumerate(block.texts(column)) if found[0] in text)])
    raise block.grid.error(
        f"'{found[0].strip()}' in column '{column.title}' has lost its decimal mark:"
        " a spreadsheet took the mark"
        " for a thousands separator and saved the file, so the true values cannot be recovered",
        "Export the data from the instrument again, and do not save that file from a spreadsheet.",
        (row, column.index),
    )
