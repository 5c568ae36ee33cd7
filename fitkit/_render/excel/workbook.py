"""Sheets as an Excel workbook."""

import contextlib
import io
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from fitkit._core.files import needing_scratch_space
from fitkit._render.document import Chart, Sheet, printable
from fitkit._render.excel.charts import add_charts, chart_data

_LONGEST_TITLE = 31
_BOLD = Font(bold=True)


def workbook_bytes(sheets: Sequence[Sheet], charts: Sequence[Chart] = (), simulated: bool = False) -> bytes:
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "fitkit"
    with needing_scratch_space():
        try:
            return _written(workbook, sheets, charts, simulated)
        except BaseException:
            # A sheet that is left open would fail again as it is collected, and print a traceback.
            for page in workbook.worksheets:
                for stream in (page._rows, page._writer):
                    with contextlib.suppress(Exception):
                        stream.close()
            raise


def _written(workbook: Any, sheets: Sequence[Sheet], charts: Sequence[Chart], simulated: bool) -> bytes:
    for sheet in sheets:
        _fill(workbook.create_sheet(_title(sheet.name)), sheet)
    if charts:
        numbers = chart_data(charts)
        page, source = workbook.create_sheet("charts", 1), workbook.create_sheet(numbers.name)
        _fill(source, numbers)
        add_charts(page, source, charts, simulated)
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def _title(name: str) -> str:
    # Two characters are left for the number that openpyxl adds to a repeated title.
    return re.sub(r"[\\/*?:\[\]']", "-", printable(name))[: _LONGEST_TITLE - 2] or "sheet"


def _fill(page: Any, sheet: Sheet) -> None:
    first = next(iter(sheet.rows), ())
    for index, header in enumerate(sheet.headers):
        sample = first[index] if index < len(first) and isinstance(first[index], str) else ""
        width = min(max(len(header), len(str(sample)), 10) + 2, 70)
        page.column_dimensions[get_column_letter(index + 1)].width = width
    page.freeze_panes = "A2"
    headers = [_text(page, header) for header in sheet.headers]
    for cell in headers:
        cell.font = _BOLD
    page.append(headers)
    for row in sheet.rows:
        page.append([_value(page, value) for value in row])


def _value(page: Any, value: Any) -> Any:
    if isinstance(value, str):
        # A plain word needs no cell of its own, which would double the time for a long sheet.
        return value if value[:1].isalnum() and value.isprintable() else _text(page, value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _text(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, printable(text))
    if cell.data_type != "s":  # openpyxl took it for a formula or an error value
        cell.data_type, cell.quotePrefix = "s", True
    return cell
