"""xlsx and xlsm. calamine gives the values quickly; openpyxl gives the formats, where a sheet has any."""

import io
import posixpath
import re
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid, column_index
from fitkit._reading.formats.worksheet import Worksheet, as_percent, fill_merged, is_percent_format
from fitkit._reading.text.cells import UNSAVED_TEXT

# Without any of these bytes, the values are all there is to know, and openpyxl would take ten times as long.
_IN_STYLES = (b"%", *(b"numFmtId=%c%d%c" % (quote, code, quote) for quote in b"\"'" for code in (9, 10)))
_IN_SHEET = (b">#", *(b"hidden=%c%c" % (quote, start) for quote in b"\"'" for start in b"1t"))
_FORMULAS = (b"<f>", b"<f ", b":f>", b":f ")
_FILLED_CELL = re.compile(rb"""[<:]c (?=[^>]*[^/]>(?!</))[^>]*?\br=["']([A-Za-z]+)(\d+)""")


def xlsx_sheets(archive: ZipFile, data: bytes, file: str) -> Iterator[Worksheet]:
    workbook, parts = CalamineWorkbook.from_filelike(io.BytesIO(data)), _sheet_parts(archive)
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formatted = cache(partial(_formatted, data))

    def load(name: str) -> Grid:
        xml = archive.read(parts[name])
        _check_extent(xml, file, name)
        sheet = workbook.get_sheet_by_name(name)
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
        has_formulas = any(mark in xml for mark in _FORMULAS)
        if (
            has_formulas
            or any(mark in styles for mark in _IN_STYLES)
            or any(mark in xml for mark in _IN_SHEET)
        ):
            area = sum((bottom - top + 1) * (right - left + 1) for (top, left), (bottom, right) in merged)
            limits.check(area, limits.ROWS, "merged cells", file, name)
            grid = _with_formats(file, name, rows, formatted, has_formulas)
        else:
            grid = Grid.of_rows(file, name, rows)
        for (top, left), (bottom, _) in merged:
            fill_merged(grid, top, bottom, left)
        return grid

    for sheet in workbook.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            yield Worksheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(load, sheet.name))


def _formatted(data: bytes, **how: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of the extensions that it would not save
        return openpyxl.load_workbook(io.BytesIO(data), keep_links=False, **how)


def _with_formats(
    file: str, name: str, rows: list[list[Any]], formatted: Callable[..., Any], has_formulas: bool
) -> Grid:
    sheet, formulas = formatted(data_only=True)[name], []
    if has_formulas:
        written = formatted(read_only=True)[name]
        written.reset_dimensions()
        formulas = [
            sheet.cell(e.row, e.column) for row in written.iter_rows() for e in row if e.data_type == "f"
        ]
    # Some libraries save 0 as the result of every formula.
    are_all_zero = len(formulas) > 2 and all(cell.value == 0 for cell in formulas)
    unsaved = [cell for cell in formulas if are_all_zero or (cell.value is None and cell.data_type == "n")]
    height = max([len(rows), *(cell.row for cell in unsaved)])
    width = max([1, *map(len, rows), *(cell.column for cell in unsaved)])
    rows = [[*row, *[""] * (width - len(row))] for row in (*rows, *[[]] * (height - len(rows)))]
    for cells, values in zip(sheet.iter_rows(1, height, 1, width), rows, strict=False):
        for at, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if cell.data_type == "e":
                values[at] = cell.value
            elif type(value) in (int, float) and is_percent_format(cell.number_format):
                values[at] = as_percent(value)
    for cell in unsaved:
        rows[cell.row - 1][cell.column - 1] = UNSAVED_TEXT
    grid = Grid.of_rows(file, name, rows)
    grid.hidden_rows = [number - 1 for number, row in sheet.row_dimensions.items() if row.hidden]
    spans = (each for each in sheet.column_dimensions.values() if each.hidden)
    grid.hidden_columns = [at for each in spans for at in range(each.min - 1, min(each.max, width))]
    return grid


def _check_extent(xml: bytes, file: str, sheet: str) -> None:
    """calamine allocates the whole rectangle, so one stray value in a far corner would exhaust memory."""
    letters, height = {b"A"}, 0
    for found in _FILLED_CELL.finditer(xml):
        letters.add(found[1])
        height = max(height, int(found[2]))
    limits.check_shape(height, max(column_index(name.decode().upper()) for name in letters) + 1, file, sheet)


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))[1:]
    return parts
