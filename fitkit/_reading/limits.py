"""How much input is accepted. Each limit is far above real use and is checked before the work it guards."""

from fitkit.errors import InputError

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 1_000_000_000
FILES = 2_000
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 25_000_000
RUNS = 5_000


def check(count: int, limit: int, what: str, file: str | None = None, sheet: str | None = None) -> None:
    if count > limit:
        raise InputError(
            f"{count:,} {what} is over the limit of {limit:,}",
            "Keep only the data to be fitted, or split the study.",
            file=file,
            sheet=sheet,
        )


def check_shape(height: int, width: int, file: str, sheet: str | None = None) -> None:
    check(height, ROWS, "rows", file, sheet)
    check(width, COLUMNS, "columns", file, sheet)
    check(height * width, CELLS, "cells", file, sheet)
