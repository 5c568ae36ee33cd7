"""A fit or a design as interactive plots: every reading with its curve, and the report's other charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import Run, Study
from fitkit._downer.outcome import DownerOutcome
from fitkit._kinetics.outcome import KineticsOutcome, SeriesFit
from fitkit._render.display import Display
from fitkit._render.document import FIT, Chart, Document, Trace
from fitkit._render.run_styles import RunStyles
from fitkit._render.style import GREY
from fitkit.app.plots.data import by_factor, response_title
from fitkit.app.plots.panels import DrawnRun, LivePlot, Panel
from fitkit.app.run_edits import RunsByName

_MOST_BANDS = 12
_CURVE_POINTS = 120


def kinetics_plot(outcome: KineticsOutcome, document: Document, study: Study, runs: RunsByName) -> LivePlot:
    """`study` is as it was read: the outcome's gives each ramp a temperature, which would enter its label."""
    display = Display(study)
    styles = RunStyles(display)
    fits = [
        panel
        for each in (outcome.series if outcome.kind != "tau" else ())
        for panel in by_factor(_fit_panel(each, display, runs), _as_read(each, study), display, styles)
    ]
    named = {
        (each.name, fit.run.name): DrawnRun(
            display.run_label(fit.run),
            run=runs.get((each.name, fit.run.name)),
            colour=styles.colour(fit.run),
            shape=styles.shape(fit.run),
        )
        for each in outcome.series
        for fit in each.runs
    }
    others = [_panel(chart, named) for chart in document.charts() if chart.topic != FIT]
    return LivePlot([*fits, *others], document.simulated)


def _as_read(series: SeriesFit, study: Study) -> list[Run]:
    read = {run.name: run for each in study.series if each.name == series.name for run in each.runs}
    return [read.get(fit.run.name, fit.run) for fit in series.runs]


def downer_fit_plot(outcome: DownerOutcome, data: LivePlot) -> LivePlot:
    """The plot of the `data`, with the fitted curves."""
    (panel,), unit, readings = data.panels, outcome.table.units["length"], outcome.readings
    banded = outcome.banded and len(readings.run_names) <= _MOST_BANDS
    traces = {each.label: each for each in panel.traces}
    for run, name in enumerate(readings.run_names):
        length, fitted, *band = outcome.profile(run)
        own, rows = traces[name], outcome.outliers & (readings.run == run)
        traces[name] = replace(
            own,
            curve=[unit.from_si(length), fitted, *(band if banded else ())],
            flagged=_among(
                own.x, own.y, unit.from_si(readings.conditions["length"][rows]), readings.conversion[rows]
            ),
        )
    return replace(data, panels=[replace(panel, traces=list(traces.values()))])


def design_plot(document: Document) -> LivePlot:
    return LivePlot([_panel(chart, {}) for chart in document.charts()], document.simulated)


def _fit_panel(series: SeriesFit, display: Display, runs: RunsByName) -> Panel:
    found = series.programme
    are_ramps = bool(found and found.are_ramps)
    x, traces = display.conditions["temperature"] if are_ramps else display.time, []
    for at, fit in enumerate(series.runs):
        run, last = fit.run, fit.time.max(initial=0.0)
        elapsed = run.time - run.start
        times, *lines = _curve(series, at, len(series.runs) <= _MOST_BANDS)
        # Before and after a hold, the record is not of this reaction.
        shown = (elapsed >= 0) & ((elapsed <= last) | (run.temperatures is None)) | are_ramps
        along = found.tracks[at].temperature_at(times) if found and are_ramps else times
        traces.append(
            DrawnRun(
                display.run_label(run),
                x(run.temperatures if are_ramps else elapsed),
                display.conversion(np.where(shown, run.conversion, np.nan)),
                found.tracks[at].run.used if found else run.used,
                runs.get((series.name, run.name)),
                [x(along), *map(display.conversion, lines)] if lines else (),
                flagged=_among(elapsed, run.conversion, fit.time[fit.outliers], fit.conversion[fit.outliers]),
            )
        )
    takes_window = are_ramps or not any(run.start for run in display.runs)  # else the clocks differ
    return Panel(x.header, response_title(display), traces, series.name, window=x.unit.symbol * takes_window)


def _curve(series: SeriesFit, at: int, banded: bool) -> list[Array]:
    """Times, and then the curve and its band as far as they are known."""
    fit = series.runs[at]
    if found := series.programme:
        times = np.linspace(fit.time[0], fit.time[-1], 3 * _CURVE_POINTS)  # the rise may be a small part
        return [times, found.curve(found.tracks[at], fit.curve, times)]
    times = fit.curve_times(_CURVE_POINTS)
    curve, band = series.drawn(fit)
    return [times, curve(times), *(band(times) if band and banded else ())] if curve else [times]


def _among(x: Array, y: Array, wanted_x: Array, wanted_y: Array) -> list[int]:
    return np.flatnonzero(np.isin(x + 1j * y, wanted_x + 1j * wanted_y)).tolist()


def _panel(chart: Chart, named: Mapping[tuple[str, str], DrawnRun]) -> Panel:
    traces = [
        drawn
        for trace in chart.traces
        for drawn in _drawn(trace, [named[chart.series, name] for name in trace.runs])
    ]
    return Panel(
        chart.x,
        chart.y,
        traces,
        chart.series,
        chart.topic,
        one_point_a_run=any(trace.runs for trace in chart.traces),
        logarithmic=chart.logarithmic,
        caption=f"{chart.title}.",
        factor=chart.factor,
    )


def _drawn(trace: Trace, runs: Sequence[DrawnRun]) -> Iterator[DrawnRun]:
    x, y = (np.array(each, float) for each in trace.points)
    curve = [np.array(each, float) for each in (*trace.line, *trace.band) if each]
    if not runs:
        yield DrawnRun(trace.name, x, y, curve=curve, colour=trace.colour, shape=trace.shape or 0)
        return
    yield DrawnRun("fitted line", curve=curve, colour=GREY)
    yield from (replace(run, x=x[[at]], y=y[[at]]) for at, run in enumerate(runs))
