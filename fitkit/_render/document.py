"""One description of a result, from which the terminal text, PDF, figures, workbook and page are rendered.

Every string is plain text and is never interpreted as markup, unless it is wrapped in `Formula`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Formula(str):
    """fitkit's own text, never a user's, in which x^(a), x^a and x_a are raised and lowered when typeset."""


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


@dataclass(frozen=True)
class Plot:
    name: str  # becomes the file name, after the renderer has made it safe and unique
    caption: str
    draw: Callable[["Figure"], None]
    height: float = 3.2  # inches; the width is the page's
    wide: bool = False  # it cannot be laid out in one column of a journal


Block = Paragraph | Bullets | Table | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    chapter: bool = False  # its heading covers the sections after it too


@dataclass(frozen=True)
class Sheet:
    """Numbers at full precision, for the workbook."""

    name: str
    headers: tuple[str, ...]
    rows: Sequence[Sequence[str | float | bool | None]]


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
    author: str = ""
    date: str = ""

    @property
    def blocks(self) -> tuple[Block, ...]:
        """Everything in the PDF, in order."""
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
