"""Plots as PNG and SVG."""

import contextlib
import gc
import io
import threading
import zlib
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FixedLocator, FuncFormatter, LogFormatter, LogLocator, NullLocator
from PIL import Image

from fitkit.report import _style
from fitkit.report._document import Plot, printable
from fitkit.report._fonts import BUNDLED_FAMILY, beyond_bundled, fallbacks
from fitkit.report._numbers import format_number

PRINT_DPI = 300

_SETTINGS: dict[Any, Any] = {
    **{
        key: matplotlib.rcParamsDefault[key]
        for key in matplotlib.rcParamsDefault
        if key not in ("backend", "interactive")
    },
    **_style.SETTINGS,
    "axes.prop_cycle": cycler(color=_style.PALETTE),
}

# matplotlib reads its settings from one shared table, so figures are drawn one at a time.
_DRAWING = threading.RLock()


def draw(plot: Plot, simulated: bool = False, dpi: int = PRINT_DPI) -> Image.Image:
    with _figure(plot, simulated, dpi) as figure:
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    # A figure's parts refer to each other, so its megabytes of pixels would wait long to be freed.
    del figure, canvas
    gc.collect(0)
    return image


def png(image: Image.Image, dpi: int = PRINT_DPI) -> bytes:
    stream = io.BytesIO()
    image.convert("RGB").save(stream, "png", dpi=(dpi, dpi), compress_type=zlib.Z_RLE)
    return stream.getvalue()


def svg(plot: Plot, simulated: bool = False) -> bytes:
    stream = io.BytesIO()
    with _figure(plot, simulated, PRINT_DPI) as figure:
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return stream.getvalue()


@contextlib.contextmanager
def _figure(plot: Plot, simulated: bool, dpi: int) -> Iterator[Figure]:
    """The plot, unaffected by the caller's matplotlib settings, which are back in place afterwards."""
    with _DRAWING, matplotlib.rc_context():
        current = matplotlib.rcParams
        current.update({key: value for key, value in _SETTINGS.items() if current[key] != value})
        figure = Figure((_style.WIDTH, plot.height), dpi=dpi)
        plot.draw(figure)
        if simulated:
            figure.text(0.995, 0.012, "simulated data", ha="right", va="bottom", size=6.5, color=_style.GREY)
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                _plain_log_labels(axis)
                _keep_visible_ticks(axis)
        for text in figure.findobj(Text):
            _choose_fonts(text)
        yield figure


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
        text.set_fontfamily([BUNDLED_FAMILY, *families])
