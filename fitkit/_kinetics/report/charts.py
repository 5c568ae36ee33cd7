"""The charts of a kinetics fit: the readings, the lines across runs, and the energy by conversion."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.report import cycles
from fitkit._kinetics.report.stages import stage_views
from fitkit._kinetics.report.trends import axis_titles, plotted
from fitkit._kinetics.report.view import SLOPES, View
from fitkit._render import style
from fitkit._render.document import Chart, Trace
from fitkit._render.numbers import plain_note
from fitkit._render.run_styles import evenly

_MOST_SERIES, _MOST_RUNS, _MOST_POINTS, _CURVE_POINTS = 12, 30, 100, 40


def kinetics_charts(views: Sequence[View]) -> list[Chart]:
    return [
        chart
        for view in views[:_MOST_SERIES]
        for chart in (*_fit(view), *_trends(view), *_of_stages(view), *_energies(view), *_capacities(view))
    ]


def _capacities(view: View) -> list[Chart]:
    return [cycles.chart(view)] if view.series.cycles else []


def _of_stages(view: View) -> Iterator[Chart]:
    for number, own in enumerate(stage_views(view), 1):
        yield from (
            replace(chart, topic=f"{chart.topic}, stage {number}", series=view.series.name)
            for chart in _trends(own)
        )


def _fit(view: View) -> Iterator[Chart]:
    if not view.has_curves:
        return
    display, fits, found = view.display, view.series.runs, view.series.programme
    are_ramps = bool(found and found.are_ramps)
    shown = evenly(len(fits), _MOST_RUNS)
    traces = (_run(view, fits[run], found.tracks[run] if found else None, are_ramps) for run in shown)
    remarks = {
        f"{len(shown)} of {len(fits)} runs": len(shown) < len(fits),
        "points thinned": any(fit.time.size > _MOST_POINTS for fit in fits),
        "the model misses the data": view.series.verdict.misfit and not (found and found.fractions),
    }
    model = "parallel fractions" if found and found.fractions else view.model_title
    drawn = "rate law" if view.series.draws_the_law else "fit"
    title = "; ".join([f"data and {drawn}, {model}", *filter(remarks.__getitem__, remarks)])
    across = display.conditions["temperature"] if are_ramps else display.time
    yield Chart(
        view.titled(title), across.header, display.conversion.header, tuple(traces), series=view.series.name
    )


def _run(view: View, fit: RunFit, track: Track | None, is_ramp: bool) -> Trace:
    display, kept = view.display, evenly(fit.time.size, _MOST_POINTS)
    times = fit.time[kept] if track else fit.curve_times(_CURVE_POINTS)
    if track and view.series.programme:
        curve = view.series.programme.curve(track, fit.curve, times)
    else:
        drawn = view.series.drawn(fit)[0]
        curve = drawn(times) if drawn else times * np.nan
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
    if view.several_steps:  # then the runs' τ are of a law that does not hold
        return
    for condition, trend in view.series.trends.items():
        x, y, along, (line, *band) = plotted(view, condition, trend)
        is_arrhenius, name = condition == "temperature", view.display.conditions[condition].name
        title = "Arrhenius plot" if is_arrhenius else f"effect of {name}"
        title += ", at common values of the other conditions" * (len(view.series.trends) > 1)
        title += f"; slope: {plain_note(trend.slope.note)}" * bool(trend.slope.note)
        trace = Trace(
            "runs",
            style.colour(0),
            (x.tolist(), y.tolist()),
            (along.tolist(), line.tolist()),
            (np.minimum(*band).tolist(), np.maximum(*band).tolist()),
            [view.series.runs[run].run.name for run in trend.runs],
        )
        yield Chart(
            view.titled(title),
            *axis_titles(view, condition),
            (trace,),
            "Arrhenius" if is_arrhenius else name,
            view.series.name,
            "" if is_arrhenius else "xy",
        )


def _energies(view: View) -> Iterator[Chart]:
    if not view.series.energy_by_conversion:
        return
    levels, energies, low, high = (each.tolist() for each in view.energies)
    notes = dict.fromkeys(plain_note(each.note) for _, each in view.series.energy_by_conversion if each.note)
    title = "model-free E with 95% limits" + f" (some points: {'; '.join(notes)})" * bool(notes)
    trace = Trace("E", style.colour(0), (levels, energies), (levels, energies), (low, high))
    axes = view.display.conversion.header, SLOPES["temperature"].header
    yield Chart(view.titled(title), *axes, (trace,), "E(X)", view.series.name)
