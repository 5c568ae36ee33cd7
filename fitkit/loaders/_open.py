"""From an input to its grids."""

import hashlib

from fitkit._phrases import suggest
from fitkit.errors import InputError
from fitkit.loaders._decode import decode
from fitkit.loaders._delimited import text_grid
from fitkit.loaders._frame import frame_grid, grid_hash
from fitkit.loaders._grid import Grid
from fitkit.loaders._instruments import instrument_grid
from fitkit.loaders._reader import Reader
from fitkit.loaders._sources import Source
from fitkit.loaders._study import InputFile
from fitkit.loaders._workbook import Sheet, is_workbook, workbook_grids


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

    def wanted(sheet: Sheet) -> bool:
        names.append(sheet.name)
        if sheet.hidden and not chosen:
            reader.log.skip(f"{file}, sheet '{sheet.name}'", "hidden; --sheet reads it")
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
