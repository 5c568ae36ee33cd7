"""The look of every figure. Importing this does not import matplotlib.

Figure text is literal: write τ, c₁ and m² in Unicode, not between dollar signs.
"""

import contextlib
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fitkit._render.document import Chart, printable
from fitkit._render.look import Look

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 6.7  # inches: the text width of the page
# Inches, of 85 and 175 mm: the narrower end of what chemistry journals print, so that text never shrinks.
COLUMN_WIDTHS = {"single": 85 / 25.4, "double": 175 / 25.4}
# Okabe and Ito's colours, which stay distinct under every common colour deficiency; their yellow is too pale.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
GREY = "#666666"
BAND_ALPHA = 0.18

SETTINGS: dict[str, Any] = {
    "font.family": ["DejaVu Sans"],
    "font.size": 8.0,
    "text.parse_math": False,
    "text.hinting": "none",
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "axes.titlepad": 4.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.8,
    "legend.fontsize": "medium",
    "legend.frameon": False,
    "figure.subplot.left": 0.1,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.16,
    "figure.subplot.top": 0.92,
    "figure.subplot.wspace": 0.3,
    "figure.subplot.hspace": 0.45,
    "svg.hashsalt": "fitkit",
    "svg.fonttype": "none",  # text stays text
    "pdf.fonttype": 42,  # publishers refuse Type 3
}

# Margins in inches. Fixed ones cost nothing, where a layout engine draws every figure twice.
_LEFT, _RIGHT, _BOTTOM, _TOP, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 0.68, 0.14, 0.45, 0.25, 0.66, 0.7
_BELOW_AXIS = 0.26
_LEGEND_WIDTH = 1.45
_LONGEST_LABEL = 22
PANEL_LETTERS = "abcdef"
_STACKED_HEIGHT, _FLATTEST = 1.6, 1.1  # of each panel in a single column
_TALLEST = 8.0  # which leaves a journal's page of 230 mm room for a legend
_KEY_ROW, _KEYS_OVERHANG = 0.125, 0.3


LOOK = ContextVar("look", default=Look())  # noqa: B039 - it is frozen
OWN_AXES: ContextVar[Sequence["Axes"]] = ContextVar("own_axes", default=())  # the user's, to draw into


class TooManyPanels(Exception):
    """For one column of a journal, or for the axes that the user gave."""


@contextlib.contextmanager
def setting(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def palette() -> Sequence[str]:
    return LOOK.get().colours or PALETTE


def colour(index: int) -> str:
    return palette()[index % len(palette())]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text for a legend or a title: shortened in the middle when long, and never hidden."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"
    # matplotlib leaves out of a legend whatever starts with an underscore.
    return f"\u200b{text}" if text.startswith("_") else text


def is_narrow(figure: "Figure") -> bool:
    return figure.get_figwidth() < WIDTH * 0.75


def panels(
    figure: "Figure", count: int = 1, columns: int | None = None, *, legend: bool = False, keys: int = 0
) -> list["Axes"]:
    """`count` axes in rows of `columns` (default: one row). `legend` leaves room for `side_legend`, and
    `keys` for so many rows of a `top_legend`.

    A narrow figure has them one above the other, and grows to hold them.
    """
    if own := OWN_AXES.get():
        if len(own) != count:
            raise TooManyPanels(count)
        return list(own)
    top = _TOP + keys * _KEY_ROW
    between = _BETWEEN_ROWS + top - _TOP
    if is_narrow(figure):
        columns, legend, margins = 1, False, _BOTTOM + top + (count - 1) * between
        each = min(_STACKED_HEIGHT if count > 1 else 2.0, figure.get_figheight() - _BOTTOM - _TOP)
        if (_TALLEST - margins) / count < _FLATTEST:
            raise TooManyPanels(count)
        figure.set_figheight(min(margins + count * each, _TALLEST))
    columns = columns or count
    rows = -(-count // columns)
    width, height = figure.get_size_inches()
    right = _LEGEND_WIDTH if legend else _RIGHT
    wide = (width - _LEFT - right - (columns - 1) * _BETWEEN_COLUMNS) / columns
    high = (height - _BOTTOM - top - (rows - 1) * between) / rows
    made = []
    for row, column in (divmod(index, columns) for index in range(count)):
        left = _LEFT + column * (wide + _BETWEEN_COLUMNS)
        bottom = height - top - high - row * (high + between)
        axes = figure.add_axes((left / width, bottom / height, wide / width, high / height))
        axes.locator_params(nbins=5)
        axes.xaxis.set_label_coords(0.5, -_BELOW_AXIS / high)
        made.append(axes)
    return made


def key_columns(labels: Sequence[str], inches: float) -> int:
    """How many keys stand side by side above a panel so wide, in rows of about equal length."""
    size = LOOK.get().settings.get("font.size", SETTINGS["font.size"])
    most = max(int(inches / (0.2 + 0.0074 * size * max(map(len, labels), default=1))), 1)
    return -(-len(labels) // max(-(-len(labels) // most), 1)) or 1


def top_legend(axes: "Axes", handles: Sequence["Artist"], title: str = "") -> None:
    """Above the panel, where it hides no point. It is read along its rows."""
    inches = axes.get_position().width * axes.figure.get_figwidth() + _KEYS_OVERHANG  # type: ignore[union-attr]
    columns = key_columns([str(each.get_label()) for each in handles], inches)
    axes.legend(
        handles=[each for column in range(columns) for each in handles[column::columns]],
        title=title or None,
        ncols=columns,
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        alignment="left",
        fontsize="small",
        borderaxespad=0,
        borderpad=0,
        frameon=False,
        labelspacing=0.3,
        columnspacing=0.8,
        handlelength=0.8,
        handletextpad=0.35,
    )


def keyed_panels(figure: "Figure", keys: Sequence[Sequence["Artist"]], titles: Sequence[str]) -> list["Axes"]:
    """A panel for each list of keys, with those and its title above it."""
    titles = [
        f"({PANEL_LETTERS[at]}) " * (len(keys) > 1) + label(title, 34) for at, title in enumerate(titles)
    ]
    columns = 1 if is_narrow(figure) else panel_columns(len(keys))
    inches = (figure.get_figwidth() - _LEFT - _RIGHT + _BETWEEN_COLUMNS) / columns - _BETWEEN_COLUMNS
    labels = [[str(each.get_label()) for each in own] for own in keys]
    rows = max(-(-len(own) // key_columns(own, inches + _KEYS_OVERHANG)) for own in labels)
    made = panels(figure, len(keys), columns, keys=rows - (not any(titles)) * (rows > 0))
    for axes, own, title in zip(made, keys, titles, strict=True):
        if own:
            top_legend(axes, own, title)
        else:
            axes.set_title(title)
    return made


def panel_columns(count: int) -> int:
    return 2 if count == 4 else min(count, 3)


def side_legend(
    figure: "Figure", handles: Sequence["Artist"] | None = None, title: str | None = None
) -> None:
    """A legend in the room that `panels` left, or under a narrow figure.

    By default it is of everything labelled, each label once.
    """
    if handles is None:
        handles = [
            handle for axes in OWN_AXES.get() or figure.axes for handle in axes.get_legend_handles_labels()[0]
        ]
    entries = {str(handle.get_label()): handle for handle in handles}
    if not entries:
        return
    if own := OWN_AXES.get():
        own[-1].legend(list(entries.values()), list(entries), title=title)
        return
    width, height = figure.get_size_inches()
    size = LOOK.get().settings.get("font.size", SETTINGS["font.size"]) - 0.5
    longest = max(map(len, entries), default=0)
    place: dict[str, Any]
    if is_narrow(figure):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2 if longest > 11 else 3}
    else:
        corner = (1 - (_LEGEND_WIDTH - 0.06) / width, 1 - (_TOP - 0.08) / height)
        place = {"loc": "upper left", "bbox_to_anchor": corner}
        # A long legend is set smaller until it fits the height.
        size = min(size, (height - _TOP) * 72 / (1.5 * (len(entries) + 2)))
    figure.legend(
        list(entries.values()),
        list(entries),
        title=title,
        borderaxespad=0,
        alignment="left",
        fontsize=size if is_narrow(figure) and longest <= 18 else min(size, 126 / longest),
        title_fontsize=size,
        labelspacing=0.4,
        columnspacing=1.0,
        handlelength=1.7,
        handletextpad=0.5,
        **place,
    )


def in_own_words(chart: Chart) -> Chart:
    look = LOOK.get()
    return replace(chart, x=look.worded(chart.x), y=look.worded(chart.y), factor=look.worded(chart.factor))
