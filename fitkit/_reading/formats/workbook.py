"""Workbooks as grids. The format is told from the bytes, whatever the file is called."""

import io
import zipfile
from collections.abc import Callable, Iterator

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid
from fitkit._reading.formats.worksheet import Worksheet
from fitkit.errors import InputError

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def workbook_grids(data: bytes, file: str, wanted: Callable[[Worksheet], bool]) -> list[Grid]:
    try:
        return [sheet.load() for sheet in _sheets(data, file) if wanted(sheet)]
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    # The parsers raise all manner of things at damaged bytes, and a panic in calamine is no Exception.
    except BaseException as error:
        if "encrypted" in str(error).lower():
            raise _protected(file) from None
        raise InputError(
            "the workbook is damaged or incomplete",
            "Open it in a spreadsheet program and save it again, or export it as CSV.",
            file=file,
        ) from None


def _sheets(data: bytes, file: str) -> Iterator[Worksheet]:
    if data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise _protected(file)
        from fitkit._reading.formats.xls import xls_sheets

        return xls_sheets(data, file)
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(entry.file_size for entry in archive.infolist())
    limits.check(unpacked, limits.UNPACKED_BYTES, "bytes when unpacked", file)
    names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        from fitkit._reading.formats.xlsx import xlsx_sheets

        return xlsx_sheets(archive, data, file)
    if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise _protected(file)
    if "content.xml" in names:
        from fitkit._reading.formats.ods import ods_sheets

        return ods_sheets(archive, file)
    raise InputError(
        "the file is an archive or a document, but not an xlsx, xlsm, xls or ods workbook",
        "Unpack it, or save the table as xlsx or CSV.",
        file=file,
    )


def _protected(file: str) -> InputError:
    return InputError(
        "the workbook is protected by a password", "Save a copy without the password.", file=file
    )
