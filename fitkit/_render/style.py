"""The look of every figure. Importing this does not import matplotlib.

Figure text is literal: write τ, c₁ and m² in Unicode, not between dollar signs.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fitkit._render.document import printable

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
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,
    "axes.titlepad": 4.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.8,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "figure.subplot.left": 0.1,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.16,
    "figure.subplot.top": 0.92,
    "figure.subplot.wspace": 0.3,
    "figure.subplot.hspace": 0.45,
    "svg.hashsalt": "fitkit",
    "pdf.fonttype": 42,  # publishers refuse Type 3
}

# Margins in inches. Fixed ones cost nothing, where a layout engine draws every figure twice.
_LEFT, _RIGHT, _BOTTOM, _TOP, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 0.66, 0.14, 0.45, 0.25, 0.68, 0.7
_BELOW_AXIS = 0.26
_LEGEND_WIDTH = 1.45
_LONGEST_LABEL = 22
_STACKED_HEIGHT = 1.6  # of each panel in a single column


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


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
    figure: "Figure", count: int = 1, columns: int | None = None, *, legend: bool = False
) -> list["Axes"]:
    """`count` axes in rows of `columns` (default: one row). `legend` leaves room for `side_legend`.

    A narrow figure has them one above the other, and grows to hold them.
    """
    if is_narrow(figure):
        columns, legend = 1, False
        each = _STACKED_HEIGHT if count > 1 else min(figure.get_figheight() - _BOTTOM - _TOP, 2.0)
        figure.set_figheight(_BOTTOM + _TOP + count * each + (count - 1) * _BETWEEN_ROWS)
    columns = columns or count
    rows = -(-count // columns)
    width, height = figure.get_size_inches()
    right = _LEGEND_WIDTH if legend else _RIGHT
    wide = (width - _LEFT - right - (columns - 1) * _BETWEEN_COLUMNS) / columns
    high = (height - _BOTTOM - _TOP - (rows - 1) * _BETWEEN_ROWS) / rows
    made = []
    for row, column in (divmod(index, columns) for index in range(count)):
        left = _LEFT + column * (wide + _BETWEEN_COLUMNS)
        bottom = height - _TOP - high - row * (high + _BETWEEN_ROWS)
        axes = figure.add_axes((left / width, bottom / height, wide / width, high / height))
        axes.locator_params(nbins=5)
        axes.xaxis.set_label_coords(0.5, -_BELOW_AXIS / high)
        made.append(axes)
    return made


def side_legend(
    figure: "Figure", handles: Sequence["Artist"] | None = None, title: str | None = None
) -> None:
    """A legend in the room that `panels` left, or under a narrow figure.

    By default it is of everything labelled, each label once.
    """
    if handles is None:
        handles = [handle for axes in figure.axes for handle in axes.get_legend_handles_labels()[0]]
    entries = {str(handle.get_label()): handle for handle in handles}
    width, height = figure.get_size_inches()
    size, longest = SETTINGS["legend.fontsize"], max(map(len, entries), default=0)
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
        fontsize=min(size, 6.5) if longest > 18 else size,
        title_fontsize=size,
        labelspacing=0.4,
        columnspacing=1.0,
        handlelength=1.7,
        handletextpad=0.5,
        **place,
    )
