"""The data as they were read, with the place of each point so that a click can leave it out."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import DownerTable, Run, Study
from fitkit._core.units import Unit
from fitkit._render import style
from fitkit._render.display import Display, Scale, condition_of
from fitkit._render.document import Plot
from fitkit._render.figures import draw, png
from fitkit._render.html import SCREEN_DPI
from fitkit._render.run_styles import thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
_MOST_IN_A_LEGEND = 25
_MOST_TO_CLICK = 100  # points in a run; beyond that they lie on top of each other
_MOST_SPOTS = 2000


@dataclass(frozen=True)
class Spot:
    exclusion: str  # the entry of `exclude` that names the point
    left: float  # as shares of the picture
    top: float


@dataclass(frozen=True)
class DataPlot:
    image: bytes
    spots: list[Spot]
    hidden_series: int


@dataclass(frozen=True, eq=False)
class _Trace:
    label: str
    x: Array
    y: Array
    used: Mask
    exclusions: Sequence[str]


@dataclass(frozen=True)
class _Panel:
    title: str
    x: Scale
    y: Scale
    traces: list[_Trace]


def data_plot(reading: Study | DownerTable, left_out: Collection[str]) -> DataPlot:
    """`left_out` names the points that a click can put back."""
    panels = _study_panels(reading) if isinstance(reading, Study) else [_downer_panel(reading)]
    shown, spots = panels[:MOST_PANELS], list[Spot]()
    labels = list(dict.fromkeys(trace.label for panel in shown for trace in panel.traces))

    def draw_panels(figure: "Figure") -> None:
        has_legend = 1 < len(labels) <= _MOST_IN_A_LEGEND
        all_axes = style.panels(figure, len(shown), min(len(shown), 2), legend=has_legend)
        for axes, panel in zip(all_axes, shown, strict=True):
            _draw_panel(axes, panel, labels)
            spots.extend(_spots(axes, panel, left_out))
        if has_legend:
            style.side_legend(figure)

    plot = Plot("data", "", draw_panels, 2.9 if len(shown) < 3 else 2.2 * len(shown[::2]))
    image = png(draw(plot, reading.provenance.simulated, SCREEN_DPI * 3 // 2))
    return DataPlot(image, spots if len(spots) <= _MOST_SPOTS else [], len(panels) - len(shown))


def _study_panels(study: Study) -> list[_Panel]:
    display, several = Display(study), len(study.series) > 1
    if study.kind == "tau":
        return [_tau_panel(display, series.name if several else "", series.runs) for series in study.series]
    known = all(run.scale_known for run in display.runs)
    y = display.conversion if known else Scale("change, relative to the largest", Unit(""))
    panels = []
    for series in study.series:
        prefix = f"{series.name} / " if several else ""
        traces = [
            _Trace(
                display.run_label(run),
                display.time(run.time),
                y(run.conversion),
                run.used,
                _exclusions(prefix + run.name, run.time, display.time.unit, numbered=True),
            )
            for run in series.runs
        ]
        panels.append(_Panel(series.name if several else "", display.time, y, traces))
    return panels


def _tau_panel(display: Display, title: str, runs: Sequence[Run]) -> _Panel:
    if display.varied:
        x = display.conditions[display.varied[0]]
        places = [condition_of(run, display.varied[0]) for run in runs]
    else:
        x, places = Scale("run", Unit("")), list(range(1, len(runs) + 1))
    traces = [
        _Trace(
            display.run_label(run),
            x(np.array([place], float)),
            display.time(np.array([run.tau], float)),
            np.ones(1, bool),
            [f"{title} / {run.name}" if title else run.name],
        )
        for run, place in zip(runs, places, strict=True)
    ]
    return _Panel(title, x, Scale("τ", display.time.unit), traces)


def _downer_panel(table: DownerTable) -> _Panel:
    x, runs, traces = Scale("length", table.units["length"]), np.array(table.run, object), []
    for run in dict.fromkeys(table.run):
        length, conversion = table.length[runs == run], table.conversion[runs == run]
        # A downer table drops what is left out, so the numbers of its points would shift.
        exclusions = _exclusions(run, length, x.unit, numbered=False)
        traces.append(_Trace(run, x(length), conversion, np.ones(length.size, bool), exclusions))
    return _Panel("", x, Scale("conversion", Unit("")), traces)


def _exclusions(run: str, axis: Array, unit: Unit, numbered: bool) -> list[str]:
    if axis.size > _MOST_TO_CLICK:
        return []
    places = [f"@ {unit.from_si(value):.10g} {unit.symbol}" for value in axis]
    return [
        f"{run} point {number}" if numbered and places.count(place) > 1 else f"{run} {place}"
        for number, place in enumerate(places, 1)
    ]


def _draw_panel(axes: "Axes", panel: _Panel, labels: list[str]) -> None:
    for trace in panel.traces:
        kept, index = thinned(trace.x.size, len(panel.traces)), labels.index(trace.label)
        x, y, used = trace.x[kept], trace.y[kept], trace.used[kept]
        sparse = bool(trace.exclusions)
        axes.plot(x[~used], y[~used], "x" if sparse else ".", color=style.GREY, ms=5 if sparse else 1.5)
        axes.plot(
            x[used],
            y[used],
            marker=style.marker(index) if sparse else "",
            lw=0.5 if sparse else 1.2,
            color=style.colour(index),
            label=style.label(trace.label),
        )
    axes.set(title=style.label(panel.title, 40), xlabel=panel.x.header, ylabel=panel.y.header)


def _spots(axes: "Axes", panel: _Panel, left_out: Collection[str]) -> Iterator[Spot]:
    axes.autoscale_view()
    to_picture = axes.transData + axes.figure.transFigure.inverted()
    for trace in panel.traces:
        for exclusion, x, y, used in zip(trace.exclusions, trace.x, trace.y, trace.used, strict=False):
            if (used or exclusion in left_out) and np.isfinite([x, y]).all():
                left, bottom = to_picture.transform((x, y))
                yield Spot(exclusion, left, 1 - bottom)
