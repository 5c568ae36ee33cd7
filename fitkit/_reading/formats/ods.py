"""ods, read from its XML: calamine tells neither percentages nor formulas without a value."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid
from fitkit._reading.formats.worksheet import Worksheet, as_percent, fill_merged
from fitkit._reading.text.cells import UNSAVED_TEXT

_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_Merge = tuple[int, int, int]


def ods_sheets(archive: ZipFile, file: str) -> Iterator[Worksheet]:
    hidden_styles = set()
    rows: list[list[Any]] = []
    merges: list[_Merge] = []
    unseen: tuple[list[int], list[int]] = [], []  # rows and columns
    top = left = width = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            cells, repeats = (
                _row(element, top, merges, file),
                int(element.get(f"{_TABLE}number-rows-repeated", 1)),
            )
            # Blank rows are only counted, since a formatted sheet repeats them a million times.
            if cells:
                width = max(width, len(cells))
                limits.check_shape(top + repeats, width, file)
                rows += [[]] * (top - len(rows)) + [cells] * repeats
                unseen[0].extend(range(top, top + repeats) if _is_hidden(element) else ())
            top += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            end = left + int(element.get(f"{_TABLE}number-columns-repeated", 1))
            unseen[1].extend(range(left, min(end, limits.COLUMNS)) if _is_hidden(element) else ())
            left = end
        elif element.tag == f"{_STYLE}style" and any(
            part.get(f"{_TABLE}display") == "false" for part in element
        ):
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            name, hidden = (
                element.get(f"{_TABLE}name", ""),
                element.get(f"{_TABLE}style-name") in hidden_styles,
            )
            yield Worksheet(name, hidden, partial(_grid, file, name, rows, merges, unseen))
            rows, merges, unseen, top, left, width = [], [], ([], []), 0, 0, 0


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _grid(
    file: str, name: str, rows: list[list[Any]], merges: list[_Merge], unseen: tuple[list[int], list[int]]
) -> Grid:
    grid = Grid.of_rows(file, name, rows)
    grid.hidden_rows, grid.hidden_columns = unseen
    for merge in merges:
        fill_merged(grid, *merge)
    return grid


def _row(row: Element, top: int, merges: list[_Merge], file: str) -> list[Any]:
    cells: list[Any] = []
    left = 0
    for cell in row:
        value, repeats = _value(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if value != "":
            limits.check(left + repeats, limits.COLUMNS, "columns", file)
            cells += [""] * (left - len(cells)) + [value] * repeats
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append((top, top + span - 1, left))
        left += repeats
    return cells


def _value(cell: Element) -> Any:
    kind, stored = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    shown = " ".join(_text(paragraph) for paragraph in cell.iterfind(f"{_TEXT}p"))
    if stored is not None and kind != "string" and not shown.startswith(("#", "Err:")):
        return as_percent(float(stored)) if kind == "percentage" else float(stored)
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", shown)
    if not shown and kind != "string" and cell.get(f"{_TABLE}formula"):
        return UNSAVED_TEXT
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    inner = "".join((_text(child) or " ") + (child.tail or "") for child in element)
    return (element.text or "") + inner
