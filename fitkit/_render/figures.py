"""Plots as PNG, SVG and PDF."""

import contextlib
import gc
import io
import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FixedLocator, FuncFormatter, LogFormatter, LogLocator, NullLocator
from PIL import Image
from PIL.PngImagePlugin import putchunk

from fitkit._render import style
from fitkit._render.document import Plot, printable
from fitkit._render.fonts import BUNDLED_FAMILY, beyond_bundled, fallbacks
from fitkit._render.numbers import format_number

PRINT_DPI = 300

_SETTINGS: dict[Any, Any] = {
    **{
        key: matplotlib.rcParamsDefault[key]
        for key in matplotlib.rcParamsDefault
        if key not in ("backend", "interactive")
    },
    **style.SETTINGS,
}

# matplotlib reads its settings from one shared table, so figures are drawn one at a time.
_DRAWING = threading.RLock()
_SIMULATED = "simulated data"
_ASIDE: dict[str, Any] = {"size": 6.5, "color": style.GREY}


def draw(plot: Plot, simulated: bool = False, dpi: int = PRINT_DPI) -> Image.Image:
    with _figure(plot, simulated, dpi) as figure:
        return _pixels(figure)


def saved(plot: Plot, simulated: bool, kinds: Sequence[str], width: float | None = None) -> dict[str, bytes]:
    """Drawn once, as each of "png", "svg" and "pdf"; `width` inches wide, with its text at the usual size."""
    with _figure(plot, simulated, PRINT_DPI, width) as figure:
        files = {kind: png(_pixels(figure)) if kind == "png" else _vector(figure, kind) for kind in kinds}
    # A figure's parts refer to each other, so its megabytes of pixels would wait long to be freed.
    del figure
    gc.collect(0)
    return files


def _pixels(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())


def png(image: Image.Image, dpi: int = PRINT_DPI) -> bytes:
    """Rows go unfiltered: Pillow tries filters on each, which triples the time and saves no space."""
    rows = np.zeros((image.height, 1 + 3 * image.width), dtype=np.uint8)
    rows[:, 1:] = np.asarray(image.convert("RGB")).reshape(image.height, -1)
    per_metre = round(dpi / 0.0254)
    stream = io.BytesIO()
    stream.write(b"\x89PNG\r\n\x1a\n")
    putchunk(stream, b"IHDR", struct.pack(">2I5B", image.width, image.height, 8, 2, 0, 0, 0))  # 8-bit RGB
    putchunk(stream, b"pHYs", struct.pack(">2IB", per_metre, per_metre, 1))
    putchunk(stream, b"IDAT", zlib.compress(rows.data, 3))
    putchunk(stream, b"IEND")
    return stream.getvalue()


def _vector(figure: Figure, kind: str) -> bytes:
    if kind == "pdf" and beyond_bundled(text.get_text() for text in figure.findobj(Text)):
        # A fallback font may have PostScript outlines, which cannot be embedded as TrueType.
        matplotlib.rcParams["pdf.fonttype"] = 3
    undated = {"Date" if kind == "svg" else "CreationDate": None}
    Figure.savefig(figure, stream := io.BytesIO(), format=kind, metadata=undated)
    return stream.getvalue()


class _OwnFigure(Figure):
    """It shows in a notebook without pyplot, and keeps its text as text when it is saved."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=150)
        return stream.getvalue()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({key: _SETTINGS[key] for key in ("svg.fonttype", "pdf.fonttype")}):
            super().savefig(*arguments, **options)


def for_the_user(plot: Plot, simulated: bool, axes: Sequence[Any]) -> Any:
    """A figure to restyle; or, drawn into the user's `axes`, the figure that they are in."""
    if not axes:
        with _figure(plot, simulated, PRINT_DPI, is_final=False) as figure:
            return figure
    with style.setting(style.OWN_AXES, axes), matplotlib.rc_context({"text.parse_math": False}):
        plot.draw(axes[0].figure)
        for each in axes:
            _word(each)
            for text in each.findobj(Text):
                text.set_parse_math(text in (*each.get_xticklabels(), *each.get_yticklabels()))
        if simulated:
            axes[-1].text(
                1, 0.01, _SIMULATED, transform=axes[-1].transAxes, ha="right", va="bottom", **_ASIDE
            )
    return axes[0].figure


@contextlib.contextmanager
def _figure(
    plot: Plot, simulated: bool, dpi: int, width: float | None = None, is_final: bool = True
) -> Iterator[Figure]:
    """The plot, unaffected by the caller's matplotlib settings, which are back in place afterwards."""
    own_width = style.COLUMN_WIDTHS["single"] if plot.narrow else style.WIDTH
    settings: dict[Any, Any] = _SETTINGS | dict(style.LOOK.get().settings)
    with _DRAWING, matplotlib.rc_context():
        current = matplotlib.rcParams
        current.update({key: value for key, value in settings.items() if current[key] != value})
        current["axes.prop_cycle"] = cycler(color=style.palette())
        current["font.family"] = list(dict.fromkeys([*current["font.family"], BUNDLED_FAMILY]))
        enlarged = max((width or own_width) / own_width, 1.0) ** 0.7
        figure = _OwnFigure((width or own_width, plot.height * enlarged), dpi=dpi)
        plot.draw(figure)
        for axes in figure.axes:
            _word(axes)
        if is_final:  # the user's own may yet get other limits
            _thin_ticks(figure)
        for text in figure.findobj(Text):
            _choose_fonts(text)
        if style.is_narrow(figure) and figure.legends:
            _make_room_below(figure)
        if simulated:
            figure.text(0.005, 0.03 / figure.get_figheight(), _SIMULATED, va="bottom", **_ASIDE)
        yield figure


def _word(axes: Any) -> None:
    legend = axes.get_legend()
    for title in (axes.xaxis.label, axes.yaxis.label, *([legend.get_title()] if legend else [])):
        title.set_text(printable(style.LOOK.get().worded(title.get_text())))
    for axis in (axes.xaxis, axes.yaxis):
        _plain_log_labels(axis)


def _make_room_below(figure: Figure) -> None:
    """For the legend, which hangs under a narrow figure."""
    height, more = figure.get_figheight(), 0.12 - figure.legends[0].get_window_extent().y0 / figure.dpi
    figure.set_figheight(height + more)
    for axes in figure.axes:
        left, bottom, wide, high = axes.get_position().bounds
        axes.set_position(
            (left, (bottom * height + more) / (height + more), wide, high * height / (height + more))
        )
    figure.legends[0].set_bbox_to_anchor((0.5, more / (height + more)))


def _thin_ticks(figure: Figure) -> None:
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        _keep_visible_ticks(axis)


def _plain_log_labels(axis: Axis) -> None:
    """Replace the default labels of a logarithmic axis, which are written as maths, by plain numbers."""
    if not isinstance(axis.get_major_formatter(), LogFormatter):
        return
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value)))
    axis.set_minor_locator(NullLocator())
    if axis.get_scale() == "log" and isinstance(axis.get_major_locator(), LogLocator):
        low, high = sorted(axis.get_view_interval())
        steps = (1, 1.5, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5) if high < 200 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=7))


def _keep_visible_ticks(axis: Axis) -> None:
    """Ticks are the dearest part of a figure, and matplotlib builds those beyond the limits too."""
    if isinstance(axis.get_major_locator(), AutoLocator | LogLocator) and axis.axes.get_aspect() == "auto":
        low, high = sorted(axis.get_view_interval())
        slack = 1e-9 * (low if axis.get_scale() == "log" else high - low)
        ticks = [tick for tick in axis.get_majorticklocs() if low - slack <= tick <= high + slack]
        axis.set_major_locator(FixedLocator(ticks))


def _choose_fonts(text: Text) -> None:
    if unusual := beyond_bundled([text.get_text()]):
        families, missing = fallbacks(unusual)
        shown = "\n".join(map(printable, text.get_text().split("\n")))
        text.set_text(shown.translate(dict.fromkeys(map(ord, missing), "□")))
        text.set_fontfamily([*text.get_fontfamily(), *families])
