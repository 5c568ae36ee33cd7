"""The exception fitkit raises for input it cannot use."""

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
        place = ", ".join(filter(None, [file, sheet and f"sheet '{sheet}'", cell and f"cell {cell}"]))
        message = f"{cause.rstrip('.')}. {remedy}" if remedy else cause
        super().__init__(f"{place}: {message}" if place else message)
        self.cause, self.remedy = cause, remedy
        self.file, self.sheet, self.cell = file, sheet, cell
