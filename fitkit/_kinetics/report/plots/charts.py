"""The charts of a kinetics fit: the readings, the lines across runs, and the energy by conversion."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.report import cycles
from fitkit._kinetics.report.plots.curves import by_the_law, parity_plot
from fitkit._kinetics.report.plots.linearised import leading_lines, raised
from fitkit._kinetics.report.plots.trends import axis_titles, plotted
from fitkit._kinetics.report.stages import stage_views
from fitkit._kinetics.report.view import SLOPES, View
from fitkit._render import style
from fitkit._render.document import Chart, Trace
from fitkit._render.layout import RunSet, titled
from fitkit._render.numbers import plain_note
from fitkit._render.run_styles import evenly

_MOST_SERIES, _MOST_RUNS, _MOST_POINTS, _CURVE_POINTS = 12, 30, 100, 40


def kinetics_charts(views: Sequence[View]) -> list[Chart]:
    return [
        chart
        for view in views[:_MOST_SERIES]
        for chart in (
            c
            for each in (_fit, _straight_lines, _trends, _parity, _of_stages, _energies, _capacities)
            for c in each(view)
        )
    ]


def _capacities(view: View) -> list[Chart]:
    return [cycles.chart(view)] if view.series.cycles else []


def _of_stages(view: View) -> Iterator[Chart]:
    for number, own in enumerate(stage_views(view), 1):
        yield from (
            replace(chart, topic=f"{chart.topic}, stage {number}", series=view.series.name)
            for chart in _trends(own)
        )


def panels_of(view: View) -> list[tuple[str, RunSet]]:
    groups = [RunSet(tuple(range(len(view.series.runs))))] if view.series.programme else view.layout.overview
    return titled(groups, view.label)


def _fit(view: View) -> Iterator[Chart]:
    display, found = view.display, view.series.programme
    are_ramps = bool(found and found.are_ramps)
    model = "parallel fractions" if found and found.fractions else view.model_title
    drawn = "rate law" if view.series.draws_the_law else "fit"
    across = display.conditions["temperature"] if are_ramps else display.time
    for factor, group in panels_of(view) if view.has_curves else ():
        shown = [group.runs[place] for place in evenly(len(group.runs), _MOST_RUNS)]
        fits = [view.series.runs[run] for run in shown]
        names = view.styles.names([fit.run for fit in fits], group.factor * bool(factor))
        traces = (
            replace(_run(view, fit, found.tracks[run] if found else None, are_ramps), name=name)
            for run, fit, name in zip(shown, fits, names, strict=True)
        )
        remarks = {
            f"{len(shown)} of {len(group.runs)} runs": len(shown) < len(group.runs),
            "points thinned": any(fit.time.size > _MOST_POINTS for fit in fits),
            "the model misses the data": view.series.verdict.misfit and not (found and found.fractions),
        }
        title = "; ".join(
            [
                f"{factor}: " * bool(factor) + f"data and {drawn}, {model}",
                *filter(remarks.__getitem__, remarks),
            ]
        )
        axes = across.header, display.conversion.header
        yield Chart(view.titled(title), *axes, tuple(traces), series=view.series.name, factor=factor)


def _straight_lines(view: View) -> Iterator[Chart]:
    lines, time = {line.run: line for line in leading_lines(view)}, view.display.time
    for factor, group in panels_of(view):
        own = [lines[run] for run in group.runs if run in lines][:_MOST_RUNS]
        runs, traces = [view.series.runs[line.run].run for line in own], []
        for line, run, name in zip(
            own, runs, view.styles.names(runs, group.factor * bool(factor)), strict=True
        ):
            kept, ends = evenly(line.time.size, _MOST_POINTS), np.array([0.0, line.time.max()])
            points = time(line.time[kept]).tolist(), line.g[kept].tolist()
            straight = time(ends).tolist(), (line.intercept + line.slope * ends).tolist()
            traces.append(
                Trace(name, view.styles.colour(run), points, straight, shape=view.styles.shape(run))
            )
        if own:
            title = view.titled(f"{factor}: " * bool(factor) + f"straight-line plot for {own[0].model.title}")
            axes = time.header, raised(own[0].model.equation)
            yield Chart(title, *axes, tuple(traces), "linearised", view.series.name, factor=factor)


def _parity(view: View) -> Iterator[Chart]:
    if parity_plot(view):
        scale, fits = view.display.conversion, view.series.runs
        measured, law = (
            np.concatenate(each) for each in zip(*((f.conversion, by_the_law(f)) for f in fits), strict=True)
        )
        kept, ends = evenly(measured.size, 10 * _MOST_POINTS), [0.0, float(scale(measured.max()))]
        trace = Trace(
            "readings",
            style.colour(0),
            (scale(measured[kept]).tolist(), scale(law[kept]).tolist()),
            (ends, ends),
        )
        axes = f"measured {scale.header}", f"calculated {scale.header}"
        yield Chart(
            view.titled("the rate law against the readings"), *axes, (trace,), "parity", view.series.name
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
        shape=view.styles.shape(fit.run),
    )


def _trends(view: View) -> Iterator[Chart]:
    if view.several_steps:  # then the runs' τ are of a law that does not hold
        return
    for condition, trend in view.series.trends.items():
        runs, x, y, along, (line, *band), equation, held = plotted(view, condition, trend)
        is_arrhenius, name = condition == "temperature", view.display.conditions[condition].name
        title = "Arrhenius plot" if is_arrhenius else f"effect of {name}"
        title += f", at {held or 'common values of the other conditions'}" * (len(view.series.trends) > 1)
        title += f": {equation}".replace("\n", "; ")
        title += f"; slope: {plain_note(trend.slope.note)}" * bool(trend.slope.note)
        is_a_panel = name in dict(panels_of(view))
        trace = Trace(
            "runs",
            style.colour(0),
            (x.tolist(), y.tolist()),
            (along.tolist(), line.tolist()),
            (np.minimum(*band).tolist(), np.maximum(*band).tolist()),
            [view.series.runs[run].run.name for run in runs],
        )
        yield Chart(
            view.titled(title),
            *axis_titles(view, condition),
            (trace,),
            "Arrhenius" if is_arrhenius else "ln k" if is_a_panel else name,
            view.series.name,
            factor=name * is_a_panel,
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
