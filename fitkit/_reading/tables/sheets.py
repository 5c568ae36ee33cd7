"""From an input to its grids."""

import hashlib
from collections.abc import Sequence

from fitkit._core.phrases import suggest
from fitkit._core.study import InputFile
from fitkit._messages import Message, Option
from fitkit._reading.formats.dataframe import frame_grid, grid_hash
from fitkit._reading.formats.decode import decode
from fitkit._reading.formats.delimited import text_grid
from fitkit._reading.formats.grid import Grid
from fitkit._reading.formats.instruments import instrument_grid, pasted_export
from fitkit._reading.formats.workbook import is_workbook, workbook_grids
from fitkit._reading.formats.worksheet import Worksheet
from fitkit._reading.log import Log
from fitkit._reading.reader import Reader
from fitkit._reading.sources import Source
from fitkit.errors import InputError


def open_grids(source: Source, reader: Reader) -> list[Grid]:
    encoding = reader.options.get("encoding")
    how = (None if encoding is None else str(encoding), tuple(reader.texts("sheet")))
    if source.opened is None:
        return _opened(source, *how, reader.log)
    if (kept := source.opened.get(how)) is None:
        log = Log()
        kept = _opened(source, *how, log), log
        source.opened.clear()
        source.opened[how] = kept
    reader.log.repeat(kept[1])
    return [grid.copy() for grid in kept[0]]  # a reading writes on its grids


def _opened(source: Source, encoding: str | None, sheets: Sequence[str], log: Log) -> list[Grid]:
    if source.is_frame:
        grid = frame_grid(source.content, source.name)
        log.inputs.append(InputFile(source.name, grid_hash(grid)))
        return [grid]
    data = source.read()
    log.inputs.append(InputFile(source.name, hashlib.sha256(data).hexdigest()))
    if is_workbook(data):
        return _chosen_sheets(data, source.name, sheets, log)
    text = decode(data, encoding, source.name, log)
    return [instrument_grid(text, source.name, log) or text_grid(text, source.name)]


def _chosen_sheets(data: bytes, file: str, chosen: Sequence[str], log: Log) -> list[Grid]:
    """Sheets that were not asked for are still opened, since they may hold conditions."""
    names: list[str] = []

    def wanted(sheet: Worksheet) -> bool:
        names.append(sheet.name)
        if sheet.hidden and not chosen:
            log.skip(f"{file}, sheet '{sheet.name}'", Message("hidden; ", Option("sheet"), " reads it"))
        return bool(chosen) or not sheet.hidden

    grids = [pasted_export(grid, log) for grid in workbook_grids(data, file, wanted)]
    keys = [name.strip().casefold() for name in names]
    picked = set()
    for entry in chosen:
        if entry.strip().casefold() in keys:
            picked.add(keys.index(entry.strip().casefold()))
        elif entry.isdecimal() and 1 <= int(entry) <= len(names):
            picked.add(int(entry) - 1)
        else:
            raise InputError(f"there is no sheet '{entry}'", suggest(entry, names), file=file)
    for index, grid in enumerate(grids):
        grid.notes_only = bool(chosen) and index not in picked
    return grids
