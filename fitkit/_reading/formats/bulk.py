"""The body of a long text table, through pandas' parser, which is twenty times faster than Python's."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._reading.formats.grid import CHUNK, Grid, Unspelled, plain_numbers
from fitkit._reading.text.cells import PERCENTAGE, TEXT, TIME, read_cell
from fitkit._reading.text.clock import iso_timestamp


class Bulk(NamedTuple):
    frame: Any
    mark: str
    parse: Callable[..., Any]  # parses the same text again, with other options


def parse_bulk(text: str, height: int, delimiter: str, last_cells: Sequence[str]) -> Bulk | None:
    """`last_cells` is the row before. None when the rows are too uneven to be parsed as one table."""
    import pandas as pd

    data = text.encode()
    kinds = [read_cell(cell).kind for cell in last_cells]
    mark = (
        ","
        if any("," in cell and kind != TEXT for cell, kind in zip(last_cells, kinds, strict=True))
        else "."
    )

    def parse(**options: Any) -> Any:
        plain = {
            "header": None,
            "skip_blank_lines": False,
            "keep_default_na": False,
            "skipinitialspace": True,
        }
        return pd.read_csv(io.BytesIO(data), sep=delimiter, **plain, **options)

    names = {column: "category" for column, kind in enumerate(kinds) if kind == TEXT}
    stamps = [column for column, cell in enumerate(last_cells) if iso_timestamp(cell) is not None]
    try:
        # A column of mixed types, or of dates that fail to parse, is read again cell by cell.
        with warnings.catch_warnings(action="ignore"):
            frame = parse(decimal=mark, na_values=[""], dtype=names, parse_dates=stamps)
    except (ValueError, OverflowError, IndexError):
        return None
    return Bulk(frame, mark, parse) if len(frame) == height else None


def put_bulk(grid: Grid, top: int, bulk: Bulk) -> None:
    def spelled(column: int) -> list[str]:
        return bulk.parse(usecols=[column], dtype=object, na_filter=False)[column].tolist()

    for column, values in bulk.frame.items():
        if values.dtype == "category":
            texts = [*map(str, values.cat.categories), ""]
            grid.put_coded(top, column, texts, values.cat.codes.to_numpy())
        elif values.dtype.kind in "fi" and not np.isinf(values.to_numpy()).any():
            grid.put_numbers(top, column, values.to_numpy(float))
            mark = bulk.mark if values.dtype.kind == "f" else ""
            grid.unspelled[column] = Unspelled(top, mark, partial(spelled, column))
        elif values.dtype.kind == "M" and not values.hasnans:
            seconds = values.to_numpy("datetime64[us]").astype(np.int64) / 1e6
            grid.kinds[top : top + len(values), column] = TIME
            grid.unspelled[column] = Unspelled(top, "", partial(spelled, column), seconds)
        elif (numbers := _percentages(values, bulk.mark)) is not None:
            grid.put_numbers(top, column, numbers)
            grid.kinds[top : top + len(values), column] = PERCENTAGE
            grid.unspelled[column] = Unspelled(top, bulk.mark, partial(spelled, column))
        else:
            cells = spelled(column)
            for start in range(0, len(cells), CHUNK):
                grid.put_texts(top + start, column, cells[start : start + CHUNK])


def _percentages(cells: Any, mark: str) -> Array | None:
    """For a column that has a number and a % sign in every cell."""
    if not str(cells.iloc[0]).endswith("%") or cells.hasnans:
        return None
    joined = "\n".join(map(str, cells.tolist())).replace(mark, ".") + "\n"
    *texts, _ = joined.split("%\n")
    numbers = plain_numbers(texts)
    return numbers if len(texts) == len(cells) else None
