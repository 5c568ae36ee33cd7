"""From an input to its grids."""

import hashlib

from fitkit._core.phrases import suggest
from fitkit._core.study import InputFile
from fitkit._messages import Message, Option
from fitkit._reading.formats.dataframe import frame_grid, grid_hash
from fitkit._reading.formats.decode import decode
from fitkit._reading.formats.delimited import text_grid
from fitkit._reading.formats.grid import Grid
from fitkit._reading.formats.instruments import instrument_grid
from fitkit._reading.formats.workbook import is_workbook, workbook_grids
from fitkit._reading.formats.worksheet import Worksheet
from fitkit._reading.reader import Reader
from fitkit._reading.sources import Source
from fitkit.errors import InputError


def open_grids(source: Source, reader: Reader) -> list[Grid]:
    if source.is_frame:
        grid = frame_grid(source.content, source.name)
        reader.log.inputs.append(InputFile(source.name, grid_hash(grid)))
        return [grid]
    data = source.read()
    reader.log.inputs.append(InputFile(source.name, hashlib.sha256(data).hexdigest()))
    if is_workbook(data):
        return _chosen_sheets(data, source.name, reader)
    encoding = reader.options.get("encoding")
    text = decode(data, None if encoding is None else str(encoding), source.name, reader.log)
    return [instrument_grid(text, source.name, reader.log) or text_grid(text, source.name)]


def _chosen_sheets(data: bytes, file: str, reader: Reader) -> list[Grid]:
    """Sheets that were not asked for are still opened, since they may hold conditions."""
    chosen = reader.texts("sheet")
    names: list[str] = []

    def wanted(sheet: Worksheet) -> bool:
        names.append(sheet.name)
        if sheet.hidden and not chosen:
            reader.log.skip(
                f"{file}, sheet '{sheet.name}'", Message("hidden; ", Option("sheet"), " reads it")
            )
        return bool(chosen) or not sheet.hidden

    grids = workbook_grids(data, file, wanted)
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
