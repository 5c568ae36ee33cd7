"""One description of a result, from which the terminal text, PDF, figures, workbook and page are rendered.

Every string is plain text and is never interpreted as markup.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


Block = Paragraph | Bullets | Table | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]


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
