"""CSV in which users' text stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from fitkit._render.document import Sheet, printable

# What a spreadsheet would evaluate. A signed number with a unit, such as -5 °C, is harmless.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?!\d[\w.,° ]*$))")


@lru_cache(maxsize=1024)
def inert(text: str) -> str:
    """`text`, behind the apostrophe that spreadsheets take to mean "not a formula" where that is needed."""
    text = printable(text)
    return f"'{text}" if _FORMULA.match(text) else text


def csv_text(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return _utf8(headers, rows).decode()


def csv_bytes(sheet: Sheet) -> bytes:
    data = _utf8(sheet.headers, sheet.rows)
    # Excel reads UTF-8 only behind a byte-order mark, which other programs would rather not meet.
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _utf8(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    data = io.BytesIO()
    with io.TextIOWrapper(data, "utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(inert, headers))
        writer.writerows(map(_cell, row) for row in rows)
        stream.flush()
        return data.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return inert(value) if isinstance(value, str) else value
