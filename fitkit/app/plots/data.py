"""The data as they were read, as interactive plots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.study import DownerTable, Run, Study
from fitkit._core.units import Unit
from fitkit._render.display import Display, Scale, condition_of
from fitkit._render.layout import layout, titled
from fitkit._render.look import Look
from fitkit._render.run_styles import RunStyles
from fitkit.app.plots.panels import DrawnRun, LivePlot, Panel
from fitkit.app.run_edits import OUT, Edits, RunsByName

_STEADY_HEATING = 0.99  # the correlation of temperature with time


def study_plot(study: Study, runs: RunsByName) -> LivePlot:
    panels = _tau_panels if study.kind == "tau" else _curve_panels
    return LivePlot(list(panels(Display(study), runs)), study.provenance.simulated).worded(Look(study.words))


def by_factor(panel: Panel, runs: Sequence[Run], display: Display, styles: RunStyles) -> Iterator[Panel]:
    """The panel of all `runs`, laid out and coloured as in the report."""
    traces = [
        replace(trace, colour=styles.colour(run), shape=styles.shape(run))
        for trace, run in zip(panel.traces, runs, strict=True)
    ]
    for factor, group in titled(layout(display, runs).overview, lambda name: display.conditions[name].name):
        keys = styles.names([runs[at] for at in group.runs], group.factor) if factor else [""] * len(runs)
        shown = group.runs if factor else range(len(runs))
        keys = keys if len(set(keys)) == len(shown) else [""] * len(shown)
        own = [replace(traces[at], key=key) for at, key in zip(shown, keys, strict=True)]
        yield replace(panel, traces=own, factor=factor)


def response_title(display: Display) -> str:
    known = all(run.scale_known for run in display.runs)
    return display.conversion.header if known else "change, relative to the largest"


def _curve_panels(display: Display, runs: RunsByName) -> Iterator[Panel]:
    styles = RunStyles(display)
    for series in display.study.series:
        are_ramps = all(map(_is_ramp, series.runs))
        x = display.conditions["temperature"] if are_ramps else display.time
        traces = [
            DrawnRun(
                display.run_label(run),
                x(run.temperatures if are_ramps else run.time),
                display.conversion(run.conversion),
                run.used,
                runs.get((series.name, run.name)),
            )
            for run in series.runs
        ]
        panel = Panel(x.header, response_title(display), traces, series.name, window=x.unit.symbol)
        yield from by_factor(panel, series.runs, display, styles)


def _is_ramp(run: Run) -> bool:
    if run.isothermal or run.temperatures is None or not np.ptp(run.temperatures[run.used]) > 0:
        return False
    return bool(np.corrcoef(run.time[run.used], run.temperatures[run.used])[0, 1] > _STEADY_HEATING)


def _tau_panels(display: Display, runs: RunsByName) -> Iterator[Panel]:
    y = Scale("τ", display.time.unit)
    for series in display.study.series:
        for varied in display.varied or [""]:
            x = display.conditions[varied] if varied else Scale("run", Unit(""))
            traces = [
                DrawnRun(
                    display.run_label(run),
                    x(np.array([condition_of(run, varied) if varied else number], float)),
                    y(np.array([run.tau], float)),
                    run=runs.get((series.name, run.name)),
                )
                for number, run in enumerate(series.runs, 1)
            ]
            yield Panel(x.header, y.header, traces, series.name, x.name, one_point_a_run=True)


def downer_plot(whole: DownerTable, edits: Edits, runs: RunsByName) -> LivePlot:
    """From the table before its edits, since a downer table drops what is left out."""
    x, names = Scale("length", whole.units["length"]), {run: name for (_, name), run in runs.items()}
    traces = [
        DrawnRun(
            names.get(run, run.key.name),
            x(run.axis),
            whole.conversion[rows],
            ~np.isin(np.arange(run.axis.size), run.points_out),
            run,
        )
        for run, rows in zip(edits.runs, whole.rows.values(), strict=True)
        if OUT not in run.edits
    ]
    return LivePlot([Panel(x.header, "conversion", traces)], whole.provenance.simulated)
