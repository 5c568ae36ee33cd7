"""The charts of a kinetics workbook: the readings with their fit, and the lines across runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.report.curves import curve_times
from fitkit._kinetics.report.trends import axis_titles, plotted
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.document import Chart, Trace
from fitkit._render.numbers import plain_note
from fitkit._render.run_styles import evenly

_MOST_SERIES, _MOST_RUNS, _MOST_POINTS, _CURVE_POINTS = 12, 30, 100, 40


def kinetics_charts(views: Sequence[View]) -> list[Chart]:
    return [chart for view in views[:_MOST_SERIES] for chart in (*_fit(view), *_trends(view))]


def _fit(view: View) -> Iterator[Chart]:
    if not view.has_curves:
        return
    display, fits, found = view.display, view.series.runs, view.series.programme
    are_ramps = bool(found and all(track.heating_rate for track in found.tracks))
    shown = evenly(len(fits), _MOST_RUNS)
    traces = (_run(view, fits[run], found.tracks[run] if found else None, are_ramps) for run in shown)
    remarks = {
        f"{len(shown)} of {len(fits)} runs": len(shown) < len(fits),
        "points thinned": any(fit.time.size > _MOST_POINTS for fit in fits),
        "the model misses the data": view.series.verdict.misfit and not (found and found.fractions),
    }
    model = "parallel fractions" if found and found.fractions else view.model_title
    title = "; ".join([f"data and fit, {model}", *filter(remarks.__getitem__, remarks)])
    across = display.conditions["temperature"] if are_ramps else display.time
    yield Chart(view.titled(title), across.header, display.conversion.header, tuple(traces))


def _run(view: View, fit: RunFit, track: Track | None, is_ramp: bool) -> Trace:
    display, kept = view.display, evenly(fit.time.size, _MOST_POINTS)
    times = fit.time[kept] if track else curve_times(fit, _CURVE_POINTS)
    curve = fit.curve(times) if fit.curve else times * np.nan
    if track and view.series.programme and (fractions := view.series.programme.fractions):
        curve = np.interp(times, track.time, fractions.law.along(track.time, track.temperature))
    x, along = (
        display.conditions["temperature"](track.temperature_at(each))
        if track and is_ramp
        else display.time(each)
        for each in (fit.time[kept], times)
    )
    return Trace(
        display.run_label(fit.run),
        view.styles.colour(fit.run),
        (x.tolist(), display.conversion(fit.conversion[kept]).tolist()),
        (along.tolist(), display.conversion(curve).tolist()),
    )


def _trends(view: View) -> Iterator[Chart]:
    for condition, trend in view.series.trends.items():
        x, y, along, (line, *_) = plotted(view, condition, trend)
        across, up = axis_titles(view, condition, trend.time_name)
        title = "Arrhenius plot"
        if condition != "temperature":
            x, y, along, line = map(np.log, (x, y, along, line))
            across, up, title = (
                f"ln {across}",
                f"ln {up}",
                f"effect of {view.display.conditions[condition].name}",
            )
        title += f"; slope: {plain_note(trend.slope.note)}" * bool(trend.slope.note)
        ends = [0, -1]
        trace = Trace(
            "runs", style.colour(0), (x.tolist(), y.tolist()), (along[ends].tolist(), line[ends].tolist())
        )
        yield Chart(view.titled(title), across, up, (trace,))
