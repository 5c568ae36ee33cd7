"""A sheet of cells. Every format is brought to this form before anything looks for a table."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fitkit._core.arrays import Array, Mask
from fitkit._reading import limits
from fitkit._reading.log import shortened
from fitkit._reading.text.cells import EMPTY, MISSING, NUMBER, read_cell
from fitkit.errors import InputError

Indices = NDArray[np.intp]
CHUNK = 1024  # rows handled at once
_FEW = 32
_SHOWN_ROWS, _SHOWN_COLUMNS = 4, 8


class Unspelled(NamedTuple):
    """Numbers that were parsed in bulk. How they were written is looked up only if it comes to matter."""

    top: int
    mark: str  # the decimal mark they were parsed with; empty for whole numbers
    texts: Callable[[], list[str]]
    seconds: Array | None = None  # since 1970, where the cells are timestamps


@dataclass(eq=False)
class Grid:
    file: str
    sheet: str | None
    kinds: NDArray[np.int8]
    values: Array
    codes: NDArray[np.int32]  # into `strings`; 0 where the format stores a number
    strings: list[str] = field(default_factory=lambda: [""])
    unspelled: dict[int, Unspelled] = field(default_factory=dict)  # by column
    delimiter: str = ""
    field_counts: Indices | None = None  # per line of a text file
    origins: Indices | None = None  # the user's row and column of each cell, once rearranged
    roles: dict[int, str] = field(default_factory=dict)  # of the columns, where fitkit laid them out
    notes_only: bool = False  # the user chose other sheets
    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    gas_switches: tuple[float, ...] = ()  # on the clock of the time column, in its unit
    decimal_marks: set[str] | None = field(default=None, repr=False)  # worked out on first need

    @classmethod
    def blank(cls, file: str, sheet: str | None, height: int, width: int) -> "Grid":
        limits.check_shape(height, width, file, sheet)
        shape = (width, height)  # transposed, so that columns are contiguous
        return cls(
            file, sheet, np.zeros(shape, np.int8).T, np.full(shape, np.nan).T, np.zeros(shape, np.int32).T
        )

    @classmethod
    def of_rows(cls, file: str, sheet: str | None, rows: Sequence[Sequence[Any]]) -> "Grid":
        grid = cls.blank(file, sheet, len(rows), max(map(len, rows), default=0))
        for top in range(0, len(rows), CHUNK):
            for column in range(grid.width):
                cells = [row[column] if column < len(row) else "" for row in rows[top : top + CHUNK]]
                grid.put_objects(top, column, cells)
        return grid

    def copy(self) -> "Grid":
        layers: dict[str, Any] = {
            name: getattr(self, name).copy("K") for name in ("kinds", "values", "codes")
        }
        return replace(self, strings=self.strings.copy(), unspelled=self.unspelled.copy(), **layers)

    @property
    def height(self) -> int:
        return self.kinds.shape[0]

    @property
    def width(self) -> int:
        return self.kinds.shape[1]

    @property
    def place(self) -> str:
        return f"{self.file}, sheet '{self.sheet}'" if self.sheet else self.file

    def put_texts(self, top: int, column: int, cells: Sequence[str]) -> None:
        numbers = plain_numbers(cells)
        if numbers is not None:
            where = slice(top, top + len(cells)), column
            self.kinds[where], self.values[where], self.codes[where] = NUMBER, numbers, self._stored(cells)
        elif len(cells) > _FEW and plain_numbers(cells[-1:]) is not None:
            # Halving corners the few cells that are not plain numbers.
            half = len(cells) // 2
            self.put_texts(top, column, cells[:half])
            self.put_texts(top + half, column, cells[half:])
        else:
            positions = {text: position for position, text in enumerate(dict.fromkeys(cells))}
            chosen = np.fromiter(map(positions.__getitem__, cells), np.intp, len(cells))
            self.put_coded(top, column, list(positions), chosen)

    def put_coded(self, top: int, column: int, texts: list[str], chosen: Indices) -> None:
        where = slice(top, top + len(chosen)), column
        kinds, values = np.array([read_cell(text)[:2] for text in texts]).T
        self.kinds[where], self.values[where] = kinds.astype(np.int8)[chosen], values[chosen]
        self.codes[where] = np.where(kinds == EMPTY, 0, self._stored(texts)).astype(np.int32)[chosen]

    def put_numbers(self, top: int, column: int, numbers: Array) -> None:
        where = slice(top, top + len(numbers)), column
        self.kinds[where], self.values[where] = NUMBER, numbers
        for kind, odd in ((EMPTY, np.isnan(numbers)), (MISSING, np.isinf(numbers))):
            if odd.any():
                self.kinds[where][odd], self.values[where][odd] = kind, np.nan

    def put_objects(self, top: int, column: int, cells: Sequence[Any]) -> None:
        types = set(map(type, cells))
        if types == {float}:
            self.put_numbers(top, column, np.array(cells))
            return
        self.put_texts(top, column, [_spelled(cell) for cell in cells])
        if types != {str}:
            stored = [top + offset for offset, cell in enumerate(cells) if _is_number(cell)]
            self.codes[stored, column] = 0

    def text(self, row: int, column: int) -> str:
        value = self.values[row, column]
        return self.strings[self.codes[row, column]].strip() or ("" if math.isnan(value) else f"{value:.15g}")

    def texts(self, codes: NDArray[np.int32]) -> list[str]:
        return list(map(self.strings.__getitem__, codes.tolist()))

    def distinct_texts(self, codes: NDArray[np.int32]) -> dict[int, str]:
        """By code. One text may have several codes."""
        present = distinct(codes[codes > 0])
        return dict(zip(present.tolist(), self.texts(present), strict=True))

    def spell(self, column: int) -> None:
        if found := self.unspelled.pop(column, None):
            texts = found.texts()
            self.codes[found.top : found.top + len(texts), column] = self._stored(texts)

    def _stored(self, texts: Sequence[str]) -> Indices:
        self.strings += texts
        return np.arange(len(self.strings) - len(texts), len(self.strings))

    def row_texts(self, row: int, columns: Sequence[int] | None = None) -> list[str]:
        """The filled cells of a row."""
        kinds = self.kinds[row].tolist()
        return [self.text(row, at) for at in (range(self.width) if columns is None else columns) if kinds[at]]

    def rearranged(self, rows: Indices, columns: Indices) -> "Grid":
        """Cell (i, j) of the result is cell (rows[i, j], columns[i, j]) of this grid."""
        limits.check_shape(rows.shape[0], rows.shape[1], self.file, self.sheet)
        for column in list(self.unspelled):
            self.spell(column)
        kinds, values, codes = (
            self.kinds[rows, columns],
            self.values[rows, columns],
            self.codes[rows, columns],
        )
        origins = np.stack([rows, columns], axis=-1)
        return replace(self, kinds=kinds, values=values, codes=codes, origins=origins, field_counts=None)

    def row_numbers(self, rows: Indices, column: int) -> Indices:
        """As the user counts them."""
        return (rows if self.origins is None else self.origins[rows, column, 0]) + 1

    def address(self, row: int, column: int) -> str:
        if self.origins is not None:
            row, column = self.origins[row, column]
        return f"{column_letters(column)}{row + 1}"

    def error(
        self, cause: str, remedy: str, at: tuple[int, int] | None = None, *, rows: str = ""
    ) -> InputError:
        cell = at and self.address(*at)
        return InputError(cause, remedy, file=self.file, sheet=self.sheet, cell=cell, rows=rows)

    def opening(self, top: int = 0) -> str:
        """The first filled rows from `top`, in columns under their numbers."""
        rows = top + np.flatnonzero(self.kinds[top : top + 100].any(axis=1))[:_SHOWN_ROWS]
        columns = np.flatnonzero(self.kinds[rows].any(axis=0))[:_SHOWN_COLUMNS].tolist()
        lines = [[f"[{column + 1}]" for column in columns]]
        lines += [[shortened(self.text(row, column), 22) for column in columns] for row in rows]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        return "\n".join(("  " + "  ".join(map(str.ljust, line, widths))).rstrip() for line in lines)

    def hides(self, rows: Indices, column: int) -> Mask:
        """Whether each cell is in a hidden row; or, once rearranged, in a hidden column."""
        hidden = np.isin(self.row_numbers(rows, column) - 1, self.hidden_rows)
        return (
            hidden
            if self.origins is None
            else hidden | np.isin(self.origins[rows, column, 1], self.hidden_columns)
        )


def stretch_starts(values: NDArray[Any]) -> Indices:
    """Where each stretch of equal values begins."""
    return np.concatenate([np.ones(min(len(values), 1), bool), values[1:] != values[:-1]]).nonzero()[0]


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As np.unique, but quick for the long stretches that a column of conditions has."""
    return np.unique(values[stretch_starts(values)])


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def plain_numbers(cells: Sequence[str]) -> Array | None:
    joined = "\0".join(cells)
    if "_" not in joined:
        with contextlib.suppress(ValueError):
            spelled = joined.replace(",", ".").split("\0") if "," in joined else cells
            numbers = np.fromiter(map(float, spelled), float, len(cells))
            return numbers if np.isfinite(numbers).all() else None
    return None


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Number) and not isinstance(cell, bool | complex | np.timedelta64)


def _spelled(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode("utf-8", "replace").decode()
    if cell is None:
        return ""
    # A spreadsheet shows a duration of 24 h or more as a day in the first year of its calendar.
    if isinstance(cell, date) and (cell.year <= 1900 or cell.year == 1904):
        moment = cell.replace(tzinfo=None) if isinstance(cell, datetime) else datetime.combine(cell, time())
        # Excel counts a 29 February 1900.
        cell = moment - (
            datetime(1904, 1, 1)
            if cell.year == 1904
            else datetime(1899, 12, 31 - (cell.month > 2 and cell.year == 1900))
        )
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
