"""Which part of each record is fitted."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.study import Run, Study
from fitkit._core.units import Unit
from fitkit._render import style
from fitkit._render.display import Display, Scale
from fitkit._render.document import Plot
from fitkit._render.run_styles import graded, thinned, thinning_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RUNS_IN_A_FIGURE = 6
_MOST_RUNS = 24
_MASS = Scale("mass", Unit("% of the first", 0.01))


def window_plots(study: Study) -> tuple[Plot, ...]:
    """The whole record of each run that was cut to a window, with that window marked."""
    display, several = Display(study), len(study.series) > 1
    cut = [
        (f"{series.name}: {run.name}" if several else run.name, run)
        for series in study.series
        for run in series.runs
        if _has_window(run) and run.isothermal and not run.cycle
    ]
    rest = f" Only the first {_MOST_RUNS} of {len(cut)} such runs are drawn." if len(cut) > _MOST_RUNS else ""
    heated = [run for series in study.series for run in series.runs if not run.isothermal]
    plots = [_programmes_plot(display, heated)] if heated else []
    if cycles := [run for run in display.runs if run.cycle and run.isothermal]:
        caption = "The part of each cycle that is fitted, on the file's clock."
        plots.append(Plot("cycles", caption, partial(_draw_cycles, display, cycles), 2.2))
    for first in range(0, min(len(cut), _MOST_RUNS), _RUNS_IN_A_FIGURE):
        group = cut[first : first + _RUNS_IN_A_FIGURE]
        caption = (
            "The whole record, on the file's clock. The shaded window is fitted, with time counted "
            "from its start." + thinning_note([max(run.time.size for _, run in group)]) + rest
        )
        plots.append(Plot("window", caption, partial(_draw, display, group), 0.4 + 2.3 * len(group[::2])))
    return tuple(plots)


def _draw_cycles(display: Display, runs: list[Run], figure: "Figure") -> None:
    (axes,), records = style.panels(figure), list(dict.fromkeys(run.record for run in runs))
    for run in runs:
        kept, colour = thinned(run.time.size, len(runs)), style.colour(records.index(run.record))
        axes.plot(display.time(run.time[kept]), display.conversion(run.conversion[kept]), color=colour)
    axes.set(xlabel=display.time.header, ylabel=display.conversion.header)


def _programmes_plot(display: Display, runs: list[Run]) -> Plot:
    caption = (
        "The whole of each heated record, on the file's clock. The coloured part, between the dots, is"
        " fitted: X is 0 where it starts, and 1 where a finished ramp's ends."
        + thinning_note([run.time.size for run in runs])
    )
    return Plot("programmes", caption, partial(_draw_programmes, display, runs), 4.4)


def _draw_programmes(display: Display, runs: list[Run], figure: "Figure") -> None:
    by_time, programme, by_temperature = style.panels(figure, 3, 2, legend=True)
    left, bottom, _, height = by_temperature.get_position().bounds
    by_temperature.set_position((left, bottom, programme.get_position().x1 - left, height))
    by_temperature.xaxis.set_label_coords(0.5, -0.16)
    weighed, degrees = all(run.mass_ratio is not None for run in runs), display.conditions["temperature"]
    signal = _MASS if weighed else display.conversion
    for place, run in enumerate(runs):
        time, temperature = display.time(run.time), degrees(run.temperatures)
        values = signal(run.mass_ratio if weighed else run.conversion)
        whole = np.arange(time.size)[thinned(time.size, len(runs))]
        first, last = np.flatnonzero(run.used)[[0, -1]]
        fitted = np.concatenate([[first], whole[(whole > first) & (whole < last)], [last]])
        look: dict[str, Any] = {
            "color": graded(place, len(runs)),
            "lw": 0.9,
            "marker": "o",
            "ms": 2.5,
            "markevery": [0, -1],
        }
        for axes, x, y in (
            (by_time, time, values),
            (programme, time, temperature),
            (by_temperature, temperature, values),
        ):
            axes.plot(x[whole], y[whole], color="#BBBBBB", lw=0.6, zorder=1)
            axes.plot(
                x[fitted], y[fitted], label=style.label(run.name) if place < _MOST_RUNS else None, **look
            )
    by_time.set(xlabel=display.time.header, ylabel=signal.header)
    programme.set(xlabel=display.time.header, ylabel=degrees.header)
    by_temperature.set(xlabel=degrees.header, ylabel=signal.header)
    style.side_legend(figure)


def _has_window(run: Run) -> bool:
    if not run.time.size:
        return False
    return run.temperatures is not None or run.start > run.time[0] or not (run.used[0] and run.used[-1])


def _draw(display: Display, group: list[tuple[str, Run]], figure: "Figure") -> None:
    logged = any(run.temperatures is not None for _, run in group)
    all_axes = style.panels(figure, len(group), min(len(group), 2))
    for axes, (title, run) in zip(all_axes, group, strict=True):
        if logged:
            left, bottom, width, height = axes.get_position().bounds
            axes.set_position((left, bottom, width - 0.5 / style.WIDTH, height))
        axes.set_title(style.label(title, 40 if len(group) > 1 else 80))
        _draw_run(axes, display, run)


def _draw_run(axes: "Axes", display: Display, run: Run) -> None:
    kept = thinned(run.time.size, 1)
    time = display.time(run.time[kept])
    signal, values = display.conversion, run.conversion
    if run.mass_ratio is not None:
        signal, values = _MASS, run.mass_ratio
    axes.plot(time, signal(values[kept]), marker="o" if time.size < 60 else "", color=style.colour(0))
    axes.set_xlabel(display.time.header)
    axes.set_ylabel(signal.header, color=style.colour(0))
    if run.used.any():
        window = display.time(np.array([run.start, run.time[run.used][-1]]))
        axes.axvspan(*window, color=style.colour(2), alpha=style.BAND_ALPHA, lw=0)
    if run.temperatures is not None:
        temperature, right = display.conditions["temperature"], axes.twinx()
        right.plot(time, temperature(run.temperatures[kept]), "--", color=style.colour(1))
        right.set_ylabel(f"{temperature.header}, dashed", color=style.colour(1))
        right.spines["right"].set_visible(True)
