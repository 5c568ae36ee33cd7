"""xlsx and xlsm. calamine gives the values; the XML gives what it leaves out."""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid, column_index
from fitkit._reading.formats.worksheet import Worksheet, as_percent, fill_merged, is_percent_format
from fitkit._reading.text.cells import UNSAVED_TEXT

_BUILT_IN_PERCENT = {"9", "10"}
_FILLED = rb"<c (?=[^>]*[^/]>(?!</c>))"
_REFERENCE = rb"""(?=[^>]*?\br=["']([A-Za-z]+)(\d+))"""
_ANY_CELL = re.compile(_FILLED + _REFERENCE)
_ERROR_CELL = re.compile(
    _FILLED + _REFERENCE + rb"""[^>]*?\bt=["']e["'][^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)"""
)
_UNSAVED_CELL = re.compile(
    _FILLED
    + _REFERENCE
    + rb"""(?![^>]*\bt=["']str)[^>]*>\s*<f[^>]*>(?:[^<]*</f>)?\s*(?:<v ?/>|<v></v>)?\s*</c>"""
)
_HIDDEN = rb"""(?=[^>]*\bhidden=["'](?:1|true))"""
_HIDDEN_ROW = re.compile(rb"<row " + _HIDDEN + rb"""[^>]*?\br=["'](\d+)""")
_HIDDEN_COLUMNS = re.compile(rb"<col " + _HIDDEN + rb"""(?=[^>]*\bmin=["'](\d+))[^>]*\bmax=["'](\d+)""")
_FORMULA_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)<v>([^<]+)</v>")
_FORMULA_CELL = re.compile(_FILLED + _REFERENCE + rb"[^>]*><f")


def xlsx_sheets(archive: ZipFile, data: bytes, file: str) -> Iterator[Worksheet]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    parts, styles = _sheet_parts(archive), _percent_styles(archive)

    def load(name: str) -> Grid:
        return _grid(workbook, name, archive.read(parts[name]), styles, file)

    for sheet in workbook.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            yield Worksheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(load, sheet.name))


def _grid(workbook: CalamineWorkbook, name: str, xml: bytes, percent_styles: list[int], file: str) -> Grid:
    if prefix := re.search(rb"<(\w+:)sheetData", xml[:100_000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    _check_extent(xml, file, name)
    sheet = workbook.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False)
    if percent_styles:
        styles = b"|".join(b"%d" % style for style in percent_styles)
        for row, column, _ in _cells(
            re.compile(_FILLED + _REFERENCE + rb"""[^>]*?\bs=["'](?:%b)["']""" % styles), xml
        ):
            if (
                row < len(rows)
                and column < len(rows[row])
                and type(value := rows[row][column]) in (int, float)
            ):
                rows[row][column] = as_percent(value)  # type: ignore[arg-type]
    for row, column, text in _valueless_cells(xml):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    grid = Grid.of_rows(file, name, rows)
    if b"hidden=" in xml:
        grid.hidden_rows = [int(number) - 1 for number in _HIDDEN_ROW.findall(xml)]
        spans = _HIDDEN_COLUMNS.findall(xml)
        grid.hidden_columns = [
            at for first, last in spans for at in range(int(first) - 1, min(int(last), grid.width))
        ]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        fill_merged(grid, top, bottom, left)
    return grid


def _check_extent(xml: bytes, file: str, sheet: str) -> None:
    """calamine allocates the whole rectangle, so one stray value in a far corner would exhaust memory."""
    letters, height = {b"A"}, 0
    for found in _ANY_CELL.finditer(xml):
        letters.add(found[1])
        height = max(height, int(found[2]))
    width = max(column_index(name.decode().upper()) for name in letters) + 1
    limits.check_shape(height, width, file, sheet)


def _valueless_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    if b"<v>#" in xml:
        yield from ((row, column, found[3].decode()) for row, column, found in _cells(_ERROR_CELL, xml))
    if b"<f" in xml:
        results = _FORMULA_RESULT.findall(xml)
        # Some libraries save 0 as the result of every formula.
        unsaved = _FORMULA_CELL if len(results) > 2 and set(results) == {b"0"} else _UNSAVED_CELL
        yield from ((row, column, UNSAVED_TEXT) for row, column, _ in _cells(unsaved, xml))


def _cells(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    for found in pattern.finditer(xml):
        yield int(found[2]) - 1, column_index(found[1].decode().upper()), found


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))[1:]
    return parts


def _percent_styles(archive: ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {entry.get("numFmtId") for entry in custom if is_percent_format(entry.get("formatCode", ""))}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [index for index, style in cell_styles if style.get("numFmtId") in formats | _BUILT_IN_PERCENT]
