"""Plots of conversion against time: the fit, its residuals and its rivals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fitkit._core.arrays import Array
from fitkit._core.phrases import listed
from fitkit._kinetics.outcome import Curve, Rival, RunFit
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.display import Display
from fitkit._render.document import Plot
from fitkit._render.run_styles import evenly, thinned, thinning_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SERIES_IN_A_FIGURE = 4
_MOST_BANDS = 12
_MOST_PANELS = 6
_CROWDED = 300  # points
_MOST_RIVALS = 6
_OUTLIER = {"label": "flagged outlier", "marker": "o", "ms": 8, "mfc": "none", "mec": "black"}
_LEFT_OUT = {"label": "left out", "marker": "x", "ms": 4, "color": style.GREY}
_ORIGIN = " A first reading near zero counts as the origin."


def label_axes(axes: "Axes", display: Display) -> None:
    axes.set_xlabel(display.time.header)
    axes.set_ylabel(display.conversion.header)
    axes.set_xlim(left=0)
    if axes.dataLim.y0 >= 0:
        axes.set_ylim(bottom=0)


def fit_plot(group: Sequence[View]) -> Plot:
    """Up to four series, a panel each."""
    panels = _fit_panels(group)
    fits = [fit for view in group for fit in view.series.runs]
    banded = any(len(view.series.runs) <= _MOST_BANDS for _, view in panels)
    longest = max(
        (view for _, view in panels), key=lambda view: sum(fit.time.size for fit in view.series.runs)
    )
    drawn = dict.fromkeys("the rate law" if view.series.draws_the_law else "fitted curves" for view in group)
    caption = (
        ("Simulated" if group[0].outcome.study.provenance.simulated else "Measured")
        + f" points and {listed(drawn, 'or')}{', with 95% bands' * banded}."
        + _outlier_note(fits)
        + (_ORIGIN if any(map(starts_at_origin, fits)) else "")
        + thinning_of(longest)
    )
    height = {1: 2.8, 2: 2.6}.get(len(panels), 4.0)
    return Plot("fit", caption, partial(_draw_fits, panels), height)


def _fit_panels(group: Sequence[View]) -> list[tuple[str, View]]:
    """Each panel's title and what it shows. A lone, crowded series is split by its second condition."""
    view = group[0]
    if len(view.outcome.series) > 1:
        return [(f"{style.label(view.series.name, 14)}: {view.model_title}", view) for view in group]
    facets: dict[str, list[RunFit]] = {}
    for fit in view.series.runs:
        facets.setdefault(view.styles.facet(fit.run), []).append(fit)
    if len(view.series.runs) <= _MOST_BANDS or not 1 < len(facets) <= _MOST_PANELS:
        return [(view.model_title, view)]
    return [
        (title, replace(view, series=replace(view.series, runs=tuple(fits))))
        for title, fits in facets.items()
    ]


def starts_at_origin(fit: RunFit) -> bool:
    """Whether the fit compared the first reading with zero, not with the curve."""
    return bool(
        fit.curve
        and (fit.time[0] or fit.conversion[0])
        and abs(fit.conversion[0] - fit.residuals[0]) < 1e-9
        and fit.curve(fit.time[:1])[0] > 1e-6
    )


def _outlier_note(fits: Sequence[RunFit]) -> str:
    fates = {
        "set aside" if aside else "still fitted" for fit in fits for aside in fit.set_aside[fit.outliers]
    }
    return f" Ringed points are flagged as outliers, and {listed(sorted(fates), 'or')}." if fates else ""


def thinning_of(view: View) -> str:
    return thinning_note([fit.time.size for fit in view.series.runs])


def _draw_fits(panels: list[tuple[str, View]], figure: "Figure") -> None:
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    all_axes = style.panels(figure, len(panels), columns, legend=True)
    for axes, (title, view) in zip(all_axes, panels, strict=True):
        _draw_runs(axes, view, [view.series.drawn(fit)[0] for fit in view.series.runs])
        for fit in view.series.runs:
            _draw_doubts(axes, view, fit)
        axes.set_title(title)
        label_axes(axes, view.display)
    if len(view.outcome.series) == 1:
        limits = [limit for axes in all_axes for limit in axes.get_ylim()]
        for axes in all_axes:
            axes.set_ylim(min(limits), max(limits))
    marks = [line for axes in all_axes for line in axes.get_legend_handles_labels()[0]]
    view.styles.legend(figure, [fit.run for _, view in panels for fit in view.series.runs], marks)


def _draw_runs(axes: "Axes", view: View, curves: Sequence[Curve | None]) -> None:
    display, fits = view.display, view.series.runs
    for fit, curve in zip(fits, curves, strict=True):
        view.styles.points(
            axes, fit.run, display.time(fit.time), display.conversion(fit.conversion), len(fits)
        )
        if curve:
            times = fit.curve_times()
            width = 1.1 if len(fits) <= _MOST_BANDS else 0.6
            look: dict[str, Any] = {
                "c": view.styles.colour(fit.run),
                "ls": view.styles.dashes(fit.run),
                "lw": width,
            }
            axes.plot(display.time(times), display.conversion(curve(times)), **look)


def _draw_doubts(axes: "Axes", view: View, fit: RunFit) -> None:
    """The band, the flagged points and those the user left out."""
    display, run, runs = view.display, fit.run, len(view.series.runs)
    if (band := view.series.drawn(fit)[1]) and runs <= _MOST_BANDS:
        times = fit.curve_times(80)
        low, high = band(times)
        look: dict[str, Any] = {"color": view.styles.colour(run), "alpha": style.BAND_ALPHA, "lw": 0}
        axes.fill_between(display.time(times), display.conversion(low), display.conversion(high), **look)
    elapsed = run.time - run.start
    left_out = ~run.used & (elapsed >= 0) & (elapsed <= fit.time.max(initial=0.0))
    _mark(axes, view, fit.time[fit.outliers], fit.conversion[fit.outliers], _OUTLIER)
    _mark(axes, view, elapsed[left_out], run.conversion[left_out], _LEFT_OUT)


def _mark(axes: "Axes", view: View, time: Array, conversion: Array, look: dict[str, Any]) -> None:
    if time.size:
        kept = thinned(time.size, 10 * len(view.series.runs))
        x, y = view.display.time(time[kept]), view.display.conversion(conversion[kept])
        crowded = sum(fit.time.size for fit in view.series.runs) > _CROWDED
        look = look | {"ms": 3.5} if crowded else look
        axes.plot(x, y, ls="", mew=0.4 if crowded else 0.7, clip_on=False, **look)


def residual_plot(view: View) -> Plot:
    own = ", with each run at its own speed" * view.series.draws_the_law
    text = f"residuals, measured minus fitted{own}. A model that fits leaves no pattern."
    return Plot(
        view.file("residuals"),
        view.titled(text) + thinning_of(view),
        partial(_draw_residual_figure, view),
        2.1,
    )


def _draw_residual_figure(view: View, figure: "Figure") -> None:
    (axes,) = style.panels(figure, legend=True)
    draw_own_residuals(axes, view)
    view.styles.legend(figure, [fit.run for fit in view.series.runs])


def draw_own_residuals(axes: "Axes", view: View) -> None:
    _draw_residuals(axes, view, [fit.residuals for fit in view.series.runs])
    for fit in view.series.runs:
        _mark(axes, view, fit.time[fit.outliers], fit.residuals[fit.outliers], _OUTLIER)


def _draw_residuals(axes: "Axes", view: View, residuals: Sequence[Array]) -> None:
    display, fits = view.display, view.series.runs
    axes.axhline(0, color=style.GREY, lw=0.6)
    for fit, misses in zip(fits, residuals, strict=True):
        time, residual = display.time(fit.time), display.conversion(misses)
        view.styles.points(axes, fit.run, time, residual, len(fits))
        if time.size < 30 and len(fits) <= _MOST_BANDS:
            axes.plot(time, residual, color=view.styles.colour(fit.run), lw=0.5, alpha=0.6)
    reach = max(*map(abs, axes.get_ylim()), display.conversion(1e-3))
    axes.set(xlabel=display.time.header, ylim=(-reach, reach))
    axes.set_ylabel("residual" + display.conversion.header.removeprefix(display.conversion.name))
    axes.set_xlim(left=0)


def textbook_plot(view: View, plain: Rival) -> Plot:
    text = f"the closest plain shrinking-core curve ({plain.model.title}) and its residuals."
    return Plot(
        view.file("textbook-form"),
        view.titled(text) + thinning_of(view),
        partial(_draw_textbook, view, plain),
        2.4,
    )


def _draw_textbook(view: View, plain: Rival, figure: "Figure") -> None:
    left, right = style.panels(figure, 2, legend=True)
    _draw_runs(left, view, plain.plain_curves)
    label_axes(left, view.display)
    residuals = []
    for fit, curve in zip(view.series.runs, plain.plain_curves, strict=True):
        residuals.append(fit.conversion - curve(fit.time))
        if starts_at_origin(fit) or not (fit.time[0] or fit.conversion[0]):
            residuals[-1][0] = fit.conversion[0]
    _draw_residuals(right, view, residuals)
    view.styles.legend(figure, [fit.run for fit in view.series.runs])


def rivals_plot(view: View) -> Plot | None:
    fits = view.series.runs
    rivals = [rival for rival in view.series.ranking if rival.curves][:_MOST_RIVALS]
    if not rivals:
        return None
    by_speed = sorted(range(len(fits)), key=lambda index: fits[index].tau.value)
    shown = sorted(by_speed[position] for position in evenly(len(fits), 2))
    which = " to the fastest and the slowest run" if len(fits) > 2 else ""
    best = "rival" if len(rivals) == len(view.series.ranking) else f"{len(rivals)} best"
    text = f"the {best} models as fitted{which}, each with the extra terms it needs; best first."
    caption = view.titled(text) + thinning_note([max(fits[index].time.size for index in shown)])
    return Plot(view.file("rivals"), caption, partial(_draw_rivals, view, rivals, shown), 2.4)


def _draw_rivals(view: View, rivals: list[Rival], shown: list[int], figure: "Figure") -> None:
    display = view.display
    for axes, index in zip(style.panels(figure, len(shown), legend=True), shown, strict=True):
        fit = view.series.runs[index]
        times = fit.curve_times()
        for rank, rival in enumerate(rivals):
            curve = display.conversion(rival.curves[index](times))
            look: dict[str, Any] = {
                "color": style.colour(rank),
                "ls": style.DASHES[rank],
                "lw": 1.0,
                "zorder": 3 - rank / 10,
            }
            axes.plot(display.time(times), curve, label=rival.model.name, **look)
        measured = display.time(fit.time), display.conversion(fit.conversion)
        view.styles.points(
            axes, fit.run, *measured, 1, color="#333333", zorder=2 if fit.time.size > 60 else 4
        )
        axes.set_title(style.label(display.run_label(fit.run), 30))
        label_axes(axes, display)
    style.side_legend(figure)
