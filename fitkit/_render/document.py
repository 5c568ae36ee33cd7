"""One description of a result, from which the terminal text, PDF, figures, workbook and page are rendered.

Every string is plain text and is never interpreted as markup, unless it is wrapped in `Formula`.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Self

from fitkit._render.look import Look

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIT = "fit"  # the topic of a chart of the readings


class Formula(str):
    """fitkit's own text, never a user's, in which x^(a), x^a and x_a are raised and lowered when typeset."""


class Noted(str):
    """A number with its caveat. A table that has the caveat more than once makes it a footnote."""

    bare: str
    note: str

    def __new__(cls, text: str, bare: str = "", note: str = "") -> Self:
        noted = super().__new__(cls, text)
        noted.bare, noted.note = bare, note
        return noted


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    caption: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    def with_footnotes(self) -> tuple[tuple[tuple[str, ...], ...], str]:
        """The rows as they are shown, and the line that goes under them."""
        counts = Counter(cell.note for row in self.rows for cell in row if isinstance(cell, Noted))
        repeated = [note for note, count in counts.items() if count > 1]
        marks = {note: "*" * place for place, note in enumerate(repeated, 1)}

        def shown(cell: str) -> str:
            return cell.bare + marks[cell.note] if isinstance(cell, Noted) and cell.note in marks else cell

        rows = tuple(tuple(map(shown, row)) for row in self.rows)
        return rows, "; ".join(f"{mark} {note}" for note, mark in marks.items())


@dataclass(frozen=True)
class Equations(Table):
    """One in each row. The PDF sets them as mathematics."""

    names: tuple[str, ...] = ()  # the user's own, which may stand in them


@dataclass(frozen=True)
class Plot:
    name: str  # becomes the file name, after the renderer has made it safe and unique
    caption: str
    draw: Callable[["Figure"], None]
    height: float = 3.2  # inches; the width is the page's
    wide: bool = False  # it cannot be laid out in one column of a journal
    narrow: bool = False  # it is one column wide, and stands beside the next such in the PDF
    names: tuple[str, ...] = ()  # by which `Result.figure` knows it, if not by `name`
    series: str = ""  # its own, where there are several


Block = Paragraph | Bullets | Table | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    printed: bool = True  # if not, the PDF leaves it out; its figures are still written


@dataclass(frozen=True)
class Sheet:
    """Numbers at full precision, for the workbook."""

    name: str
    headers: tuple[str, ...]
    rows: Sequence[Sequence[str | float | bool | None]]


Pair = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Trace:
    """Points, a line, or points and the line fitted to them, each as x and y."""

    name: str
    colour: str
    points: Pair = ((), ())
    line: Pair = ((), ())
    band: Pair = ((), ())  # its lower and upper edge along the line
    runs: Sequence[str] = ()  # the name of each point, where each is a whole run
    shape: int | None = None  # of its marker, where it is a run


@dataclass(frozen=True)
class Chart:
    """A plot as its numbers: a chart of the workbook, which its reader can restyle, and one of the page."""

    title: str
    x: str
    y: str
    traces: tuple[Trace, ...]
    topic: str = FIT  # in a word or two
    series: str = ""
    logarithmic: Literal["", "x"] = ""
    factor: str = ""


@dataclass(frozen=True)
class KeyNumber:
    """One of the few that the page shows large."""

    name: str
    text: str  # with its interval and any caveat in brackets
    parameter: str = ""  # the name to hold it by
    value: str = ""  # as `fix` takes it


@dataclass(frozen=True)
class Document:
    title: str
    headline: str  # the answer, in a sentence
    screen: tuple[Block, ...]  # what follows the headline in the terminal; fits one screen
    opening: tuple[Block, ...]  # what follows the headline on the first page: key numbers, main plot
    sections: tuple[Section, ...]
    sheets: Callable[[], Sequence[Sheet]]  # the first is also written as parameters.csv
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    charts: Callable[[], Sequence[Chart]] = tuple
    key_numbers: tuple[KeyNumber, ...] = ()
    look: Look = field(default_factory=Look)
    plots_of: Callable[[str], Sequence[Plot]] | None = None  # one of several series
    author: str = ""
    date: str = ""

    @property
    def blocks(self) -> tuple[Block, ...]:
        """Everything in the report, in order."""
        return (*self.opening, *(block for section in self.sections for block in section.blocks))


SIMULATED = "Simulated data, not measurements."

_SCRIPT = re.compile(r"\^\(([^()]*)\)|\^(−?\w+(?:\.\d+)?)|_([^\W_]+)")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, without the control characters that steer terminals and break XML."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def spans(text: str) -> Iterator[tuple[str, str]]:
    """The pieces of `text`, each with its position: "", "sup" or "sub"."""
    shown, start = printable(text), 0
    for found in _SCRIPT.finditer(shown) if isinstance(text, Formula) else ():
        yield shown[start : found.start()], ""
        yield found[1] or found[2] or found[3] or "", "sub" if found[3] else "sup"
        start = found.end()
    yield shown[start:], ""
