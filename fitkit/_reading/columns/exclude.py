"""The `exclude` option: rows, points and whole runs that the user leaves out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.units import Unit
from fitkit._messages import Message, Option
from fitkit._reading.formats.grid import Indices
from fitkit._reading.log import listing, shortened
from fitkit._reading.reader import Reader
from fitkit._reading.tables.rows import Block
from fitkit._reading.text.cells import read_cell
from fitkit._reading.text.spelled_units import unit_among
from fitkit._reading.text.vocabulary import normalise
from fitkit.errors import InputError

_ROWS = re.compile(r"(?:(.*?)[ ,]+)?rows? (\d{1,9})(?: ?- ?(\d{1,9}))?", re.IGNORECASE)
_POINT = re.compile(r"(?:(.*?) ?)?(?:@ ?([^@]+)|\bpoint (\d{1,9}))")
_NEAR = 0.02  # a time typed from a report is rounded
REASON = "left out on request"


class Excludable(NamedTuple):
    """One run, as an exclusion sees it."""

    series: str
    run: str
    axis: Array
    dimension: str
    unit: Unit


def excluded_rows(block: Block, column: int, reader: Reader) -> Mask:
    excluded = _hidden_rows(block, column, reader)
    grid = block.grid
    for entry in reader.texts("exclude"):
        found = _ROWS.fullmatch(normalise(entry))
        places = (grid.file, grid.sheet or "", grid.place, f"{grid.file} {grid.sheet}")
        if found and (not found[1] or _key(found[1]) in map(_key, places)):
            numbers = grid.row_numbers(block.rows, column)
            inside = (numbers >= int(found[2])) & (numbers <= int(found[3] or found[2]))
            excluded |= inside
            if inside.any():
                reader.applied.add(entry)
                reader.log.skip(f"{grid.place}, {_rows_text(found)}", REASON)
    return excluded


def _hidden_rows(block: Block, column: int, reader: Reader) -> Mask:
    grid = block.grid
    if reader.options.get("read_hidden") or not (grid.hidden_rows or grid.hidden_columns):
        return np.zeros(len(block.rows), bool)
    hidden = grid.hides(block.rows, column)
    if hidden.any():
        rows = row_ranges(block.rows[hidden] + 1) if grid.origins is None else "cells"
        reader.log.skip(f"{grid.place}, {rows}", "hidden")
        said = f"Hidden {shortened(rows)} {'were' if hidden.sum() > 1 else 'was'} left out, as in a chart; "
        reader.log.warn(Message(said, Option("read_hidden", True), " overrides."), grid.place)
    return hidden


def row_ranges(numbers: Indices) -> str:
    stretches = np.split(numbers, (np.diff(numbers) != 1).nonzero()[0][:100] + 1)
    texts = [f"{each[0]}–{each[-1]}" if each[-1] != each[0] else f"{each[0]}" for each in stretches[:100]]
    more = f" and {len(stretches[-1]):,} more" if len(stretches) > 100 else ""
    return f"{'rows' if len(numbers) > 1 else 'row'} {listing(texts, '', 100)}{more}"


def _rows_text(found: re.Match[str]) -> str:
    return f"rows {found[2]}–{found[3]}" if found[3] else f"row {found[2]}"


def excludes_run(series: str, run: str, reader: Reader) -> bool:
    entries = [entry for entry in reader.texts("exclude") if names_run(entry, series, run)]
    if entries:
        reader.applied.update(entries)
        reader.log.skip(_title(series, run), f"the whole run, {REASON}")
    return bool(entries)


def excluded_points(points: Excludable, reader: Reader) -> Mask:
    excluded = np.zeros(len(points.axis), bool)
    for entry, positions in _matches(points, reader):
        reader.applied.add(entry)
        excluded[positions] = True
        where = f"{points.unit.from_si(points.axis[positions[0]]):.6g} {points.unit.symbol}"
        reader.log.skip(f"{_title(points.series, points.run)}, at {where}", REASON)
    return excluded


def _matches(points: Excludable, reader: Reader) -> Iterator[tuple[str, list[int]]]:
    for entry in reader.texts("exclude"):
        found = _POINT.fullmatch(entry.strip())
        if (
            not found
            or not points.axis.size
            or (found[1] and not names_run(found[1], points.series, points.run))
        ):
            continue
        if found[3]:
            if 1 <= int(found[3]) <= len(points.axis):
                yield entry, [int(found[3]) - 1]
            continue
        cell = read_cell(found[2])
        _, unit = unit_among(cell.unit, (points.dimension,)) or (None, None if cell.unit else points.unit)
        wanted = unit.to_si(cell.value) if unit else np.nan
        gaps = np.abs(points.axis - wanted)
        if gaps.min() <= _NEAR * abs(wanted):
            yield entry, (gaps == gaps.min()).nonzero()[0].tolist()


def require_all_applied(reader: Reader, runs: list[str]) -> None:
    for entry in reader.texts("exclude"):
        if entry not in reader.applied:
            raise InputError(
                f"exclude = '{entry}' matches nothing",
                'Write "RUN", "RUN @ 30 min", "SERIES / RUN point 3" or "row 12". '
                f"The runs are {listing(dict.fromkeys(runs), most=12)}.",
            )


def names_run(text: str, series: str, run: str) -> bool:
    return _key(text) in (_key(run), _key(f"{series}/{run}"))


def _title(series: str, run: str) -> str:
    return f"run '{run}'" + (f" of {series}" if series and series != "conversion" else "")


def _key(text: str) -> str:
    return normalise(text).replace(" ", "").replace("°", "").replace("μ", "u")
