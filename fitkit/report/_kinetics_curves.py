"""Plots of conversion against time: the fit, its residuals, its rivals and the linearised forms."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._arrays import Array
from fitkit.analysis._kinetics_outcome import Curve, Linearised, Rival, RunFit
from fitkit.models import ParticleModel
from fitkit.report import _style
from fitkit.report._display import Display
from fitkit.report._document import Plot
from fitkit.report._kinetics_view import View
from fitkit.report._run_styles import evenly, thinned, thinning_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SERIES_IN_A_FIGURE = 4
_MOST_BANDS = 12
_MOST_RIVALS = 6
_RAISED = str.maketrans("0123456789/−n", "⁰¹²³⁴⁵⁶⁷⁸⁹ᐟ⁻ⁿ")
_OUTLIER = {"label": "flagged outlier", "marker": "o", "ms": 8, "mfc": "none", "mec": "black"}
_LEFT_OUT = {"label": "left out", "marker": "x", "ms": 4, "color": _style.GREY}
_ORIGIN = " A first reading near zero counts as the origin."


def curve_times(fit: RunFit, count: int = 160) -> Array:
    """Times for a smooth curve, closer together at the start, where it bends most."""
    return fit.time.max(initial=0.0) * np.linspace(1e-4, 1, count) ** 2


def label_axes(axes: "Axes", display: Display) -> None:
    axes.set_xlabel(display.time.header)
    axes.set_ylabel(display.conversion.header)
    axes.set_xlim(left=0)
    if axes.dataLim.y0 >= 0:
        axes.set_ylim(bottom=0)


def fit_plot(group: Sequence[View]) -> Plot:
    """Up to four series, a panel each."""
    fits = [fit for view in group for fit in view.series.runs]
    banded = any(len(view.series.runs) <= _MOST_BANDS for view in group) and any(fit.band for fit in fits)
    longest = max(group, key=lambda view: sum(fit.time.size for fit in view.series.runs))
    caption = (
        f"{'Simulated points' if group[0].outcome.study.provenance.simulated else 'Measured points'} "
        "and fitted curves"
        + (", with 95% bands." if banded else ".")
        + (" Ringed points are flagged as outliers, and still fitted." if _any_outlier(fits) else "")
        + (_ORIGIN if any(map(starts_at_origin, fits)) else "")
        + _thinning(longest)
    )
    height = 3.0 if len(group) == 1 else 2.6 if len(group) == 2 else 4.3
    return Plot("fit", caption, partial(_draw_fits, group), height)


def starts_at_origin(fit: RunFit) -> bool:
    """Whether the fit compared the first reading with zero, not with the curve."""
    return bool(fit.curve and abs(fit.conversion[0] - fit.residuals[0] - fit.curve(fit.time[:1])[0]) > 1e-6)


def _any_outlier(fits: Sequence[RunFit]) -> bool:
    return any(fit.outliers.any() for fit in fits)


def _thinning(view: View) -> str:
    return thinning_note([fit.time.size for fit in view.series.runs])


def _draw_fits(group: Sequence[View], figure: "Figure") -> None:
    all_axes = _style.panels(figure, len(group), min(len(group), 2), legend=True)
    for axes, view in zip(all_axes, group, strict=True):
        fits = view.series.runs
        _draw_runs(axes, view, [fit.curve for fit in fits])
        for fit in fits:
            _draw_doubts(axes, view, fit)
        name = f"{_style.label(view.series.name, 14)}: " if len(view.outcome.series) > 1 else ""
        axes.set_title(name + view.series.model.title.partition(",")[0])
        label_axes(axes, view.display)
    marks = {line.get_label(): line for axes in all_axes for line in axes.get_legend_handles_labels()[0]}
    group[0].styles.legend(
        figure, [fit.run for view in group for fit in view.series.runs], list(marks.values())
    )


def _draw_runs(axes: "Axes", view: View, curves: Sequence[Curve | None]) -> None:
    display, fits = view.display, view.series.runs
    for fit, curve in zip(fits, curves, strict=True):
        view.styles.points(
            axes, fit.run, display.time(fit.time), display.conversion(fit.conversion), len(fits)
        )
        if curve:
            times = curve_times(fit)
            width = 1.1 if len(fits) <= _MOST_BANDS else 0.6
            axes.plot(
                display.time(times), display.conversion(curve(times)), c=view.styles.colour(fit.run), lw=width
            )


def _draw_doubts(axes: "Axes", view: View, fit: RunFit) -> None:
    """The band, the flagged points and those the user left out."""
    display, run, runs = view.display, fit.run, len(view.series.runs)
    if fit.band and runs <= _MOST_BANDS:
        times = curve_times(fit, 80)
        low, high = fit.band(times)
        look: dict[str, Any] = {"color": view.styles.colour(run), "alpha": _style.BAND_ALPHA, "lw": 0}
        axes.fill_between(display.time(times), display.conversion(low), display.conversion(high), **look)
    elapsed = run.time - run.start
    left_out = ~run.used & (elapsed >= 0) & (elapsed <= fit.time.max(initial=0.0))
    _mark(axes, view, fit.time[fit.outliers], fit.conversion[fit.outliers], _OUTLIER)
    _mark(axes, view, elapsed[left_out], run.conversion[left_out], _LEFT_OUT)


def _mark(axes: "Axes", view: View, time: Array, conversion: Array, look: dict[str, Any]) -> None:
    if time.size:
        kept = thinned(time.size, 10 * len(view.series.runs))
        x, y = view.display.time(time[kept]), view.display.conversion(conversion[kept])
        axes.plot(x, y, ls="", mew=0.7, clip_on=False, **look)


def residual_plot(view: View) -> Plot:
    text = "residuals, measured minus fitted. A model that fits leaves no pattern."
    return Plot(
        view.file("residuals"), view.titled(text) + _thinning(view), partial(_draw_residual_figure, view), 2.1
    )


def _draw_residual_figure(view: View, figure: "Figure") -> None:
    (axes,) = _style.panels(figure, legend=True)
    fits = view.series.runs
    _draw_residuals(axes, view, [fit.residuals for fit in fits])
    for fit in fits:
        _mark(axes, view, fit.time[fit.outliers], fit.residuals[fit.outliers], _OUTLIER)
    view.styles.legend(figure, [fit.run for fit in view.series.runs])


def _draw_residuals(axes: "Axes", view: View, residuals: Sequence[Array]) -> None:
    display, fits = view.display, view.series.runs
    axes.axhline(0, color=_style.GREY, lw=0.6)
    for fit, misses in zip(fits, residuals, strict=True):
        time, residual = display.time(fit.time), display.conversion(misses)
        view.styles.points(axes, fit.run, time, residual, len(fits))
        if time.size < 30 and len(fits) <= _MOST_BANDS:
            axes.plot(time, residual, color=view.styles.colour(fit.run), lw=0.5, alpha=0.6)
    reach = max(map(abs, axes.get_ylim()))
    axes.set(xlabel=display.time.header, ylim=(-reach, reach))
    axes.set_ylabel("residual" + display.conversion.header.removeprefix(display.conversion.name))
    axes.set_xlim(left=0)


def textbook_plot(view: View, plain: Rival) -> Plot:
    text = f"the closest plain shrinking-core curve ({plain.model.title}) and its residuals."
    return Plot(
        view.file("textbook-form"),
        view.titled(text) + _thinning(view),
        partial(_draw_textbook, view, plain),
        2.4,
    )


def _draw_textbook(view: View, plain: Rival, figure: "Figure") -> None:
    left, right = _style.panels(figure, 2, legend=True)
    _draw_runs(left, view, plain.plain_curves)
    label_axes(left, view.display)
    residuals = []
    for fit, curve in zip(view.series.runs, plain.plain_curves, strict=True):
        residuals.append(fit.conversion - curve(fit.time))
        if starts_at_origin(fit):
            residuals[-1][0] = fit.conversion[0]
    _draw_residuals(right, view, residuals)
    view.styles.legend(figure, [fit.run for fit in view.series.runs])


def rivals_plot(view: View) -> Plot | None:
    fits = view.series.runs
    rivals = [rival for rival in view.series.ranking if rival.curves][:_MOST_RIVALS]
    if not rivals:
        return None
    by_speed = sorted(range(len(fits)), key=lambda index: fits[index].t50.value)
    shown = sorted(by_speed[position] for position in evenly(len(fits), 2))
    which = " to the fastest and the slowest run" if len(fits) > 2 else ""
    text = f"the rival models as fitted{which}, each with the extra terms it needs; best first."
    caption = view.titled(text) + thinning_note([max(fits[index].time.size for index in shown)])
    return Plot(view.file("rivals"), caption, partial(_draw_rivals, view, rivals, shown), 2.4)


def _draw_rivals(view: View, rivals: list[Rival], shown: list[int], figure: "Figure") -> None:
    display = view.display
    for axes, index in zip(_style.panels(figure, len(shown), legend=True), shown, strict=True):
        fit = view.series.runs[index]
        times = curve_times(fit)
        for rank, rival in enumerate(rivals):
            curve = display.conversion(rival.curves[index](times))
            look: dict[str, Any] = {
                "color": _style.colour(rank),
                "ls": _style.DASHES[rank],
                "lw": 1.0,
                "zorder": 3 - rank / 10,
            }
            axes.plot(display.time(times), curve, label=rival.model.name, **look)
        measured = display.time(fit.time), display.conversion(fit.conversion)
        view.styles.points(
            axes, fit.run, *measured, 1, color="#333333", zorder=2 if fit.time.size > 60 else 4
        )
        axes.set_title(_style.label(display.run_label(fit.run), 30))
        label_axes(axes, display)
    _style.side_legend(figure)


def linearised_groups(view: View) -> dict[ParticleModel, list[Linearised]]:
    groups: dict[ParticleModel, list[Linearised]] = {}
    for line in view.series.linearised:
        groups.setdefault(line.model, []).append(line)
    return groups


def linearised_plot(view: View) -> Plot:
    groups = linearised_groups(view)
    text = (
        "the customary straight-line plots of g(X) against time, with the R² of each, or its range "
        "over the runs."
    )
    rows = -(-len(groups) // _columns(len(groups)))
    caption = view.titled(text) + _thinning(view)
    return Plot(view.file("linearised"), caption, partial(_draw_linearised, view, groups), 0.2 + 2.0 * rows)


def _columns(panels: int) -> int:
    return 2 if panels == 4 else min(panels, 3)


def _draw_linearised(view: View, groups: dict[ParticleModel, list[Linearised]], figure: "Figure") -> None:
    display, fits = view.display, view.series.runs
    all_axes = _style.panels(figure, len(groups), _columns(len(groups)))
    for axes, (model, lines) in zip(all_axes, groups.items(), strict=True):
        for line in lines:
            run, ends = fits[line.run].run, np.array([0.0, line.time.max(initial=0.0)])
            view.styles.points(axes, run, display.time(line.time), line.g, len(fits))
            axes.plot(
                display.time(ends), line.intercept + line.slope * ends, c=view.styles.colour(run), lw=0.7
            )
        scores = sorted(line.r_squared for line in lines if np.isfinite(line.r_squared))
        span = "–".join(dict.fromkeys(f"{score:.3f}" for score in scores[:1] + scores[-1:]))
        axes.set_title(f"{model.name}, R² {span or 'undefined'}", size=7.5)
        axes.set(xlabel=display.time.header, ylabel=_with_raised_powers(model.equation))
        axes.locator_params(nbins=4)
        axes.set_xlim(left=0)


def _with_raised_powers(equation: str) -> str:
    return re.sub(r"\^\(([\d/−n]+)\)", lambda power: power[1].translate(_RAISED), equation)
