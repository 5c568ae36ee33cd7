"""xls, through xlrd, which unlike calamine tells percent formats and error cells."""

import io
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

import xlrd

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid
from fitkit._reading.formats.worksheet import Worksheet, as_percent, fill_merged, is_percent_format

_LONGEST_DURATION = 366  # days; a larger serial number is a date


def xls_sheets(data: bytes, file: str) -> Iterator[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    percent = {key for key, entry in book.format_map.items() if is_percent_format(entry.format_str or "")}
    styles = {index for index, style in enumerate(book.xf_list) if style.format_key in percent}
    for sheet in book.sheets():
        yield Worksheet(sheet.name, bool(sheet.visibility), partial(_grid, sheet, styles, file))


def _grid(sheet: Any, percent_styles: set[int], file: str) -> Grid:
    limits.check_shape(sheet.nrows, sheet.ncols, file, sheet.name)
    rows = [[_value(cell, percent_styles, sheet.book.datemode) for cell in row] for row in sheet.get_rows()]
    grid = Grid.of_rows(file, sheet.name, rows)
    grid.hidden_rows = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
    grid.hidden_columns = [column for column, info in sheet.colinfo_map.items() if info.hidden]
    for top, below, left, _ in sheet.merged_cells:
        fill_merged(grid, top, below - 1, left)
    return grid


def _value(cell: Any, percent_styles: set[int], calendar: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        if cell.value < _LONGEST_DURATION:
            return timedelta(seconds=round(cell.value * 86400, 3))
        return xlrd.xldate_as_datetime(cell.value, calendar)
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles:
        return as_percent(cell.value)
    return cell.value
