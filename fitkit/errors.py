"""The exception fitkit raises for input it cannot use."""

from fitkit._messages import Wording, in_python, worded

__all__ = ["InputError"]


class InputError(ValueError):
    """The input cannot be used. The message gives the place, the cause and the remedy."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        file: str | None = None,
        sheet: str | None = None,
        cell: str | None = None,
    ) -> None:
        self.cause, self.remedy = worded(cause, in_python), worded(remedy, in_python)
        self.file, self.sheet, self.cell = file, sheet, cell
        super().__init__(error_text(self, in_python))


def error_text(error: InputError, wording: Wording) -> str:
    sheet, cell = error.sheet and f"sheet '{error.sheet}'", error.cell and f"cell {error.cell}"
    place = ", ".join(filter(None, [error.file, sheet, cell]))
    cause, remedy = worded(error.cause, wording), worded(error.remedy, wording)
    message = f"{cause.rstrip('.')}. {remedy}" if remedy else str(cause)
    return f"{place}: {message}" if place else message
