"""What the readers of every workbook format share."""

from collections.abc import Callable
from typing import NamedTuple

from fitkit._reading.formats.grid import Grid
from fitkit._reading.text.cells import NUMBER


class Worksheet(NamedTuple):
    name: str
    hidden: bool
    load: Callable[[], Grid]


def is_percent_format(code: str) -> bool:
    """A quoted or escaped % is only a suffix, and does not multiply by 100."""
    return "%" in "".join(code.replace("\\%", "").replace("_%", "").split('"')[::2])


def as_percent(value: float) -> str:
    return f"{100 * value:.15g}%"


def fill_merged(grid: Grid, top: int, bottom: int, column: int) -> None:
    """A number merged down over several rows belongs to each. `bottom` is the last of them."""
    if top < grid.height and column < grid.width and grid.kinds[top, column] >= NUMBER:
        for layer in (grid.kinds, grid.values, grid.codes):
            layer[top + 1 : bottom + 1, column] = layer[top, column]
