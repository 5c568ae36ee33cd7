"""The exception fitkit raises for input it cannot use."""

from fitkit._messages import Option, Wording, in_python, mentions, worded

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
        rows: str = "",
    ) -> None:
        self.cause, self.remedy = worded(cause, in_python), worded(remedy, in_python)
        self.file, self.sheet, self.cell = file, sheet, cell
        self.rows = rows  # the top of the table, as it was seen
        self.advice: tuple[Option, ...] = ()  # with these added, the input can be read
        self._choices: tuple[tuple[Option, ...], ...] = ()  # every such set, where the input allows several
        self._question = self.cause  # the first open point
        self._answers: tuple[Option, ...] = ()  # and its likely answers
        super().__init__(error_text(self, in_python))


def asking(error: InputError, *answers: Option) -> InputError:
    """`error` as a question, whose answers are these or else the options that its remedy gives values for."""
    named = (each for each in mentions(error.remedy) if isinstance(each, Option) and each.value is not None)
    error._answers = answers or tuple(named)
    return error


def as_sentence(cause: str) -> str:
    return cause + "." * (not cause.endswith((".", "?")))


def place_text(error: InputError) -> str:
    sheet, cell = error.sheet and f"sheet '{error.sheet}'", error.cell and f"cell {error.cell}"
    return ", ".join(filter(None, [error.file, sheet, cell]))


def error_text(error: InputError, wording: Wording) -> str:
    place, cause, remedy = place_text(error), worded(error.cause, wording), worded(error.remedy, wording)
    gap = "\n" if "\n" in cause else " "
    message = f"{as_sentence(cause)}{gap}{remedy}" if remedy else str(cause)
    message += f"\nThe table begins:\n{error.rows}" if error.rows else ""
    return f"{place}: {message}" if place else message
