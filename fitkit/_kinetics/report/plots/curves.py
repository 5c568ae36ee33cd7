"""Plots of conversion against time: the fit, its residuals and its rivals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fitkit._core.arrays import Array, Mask
from fitkit._core.phrases import listed
from fitkit._kinetics.outcome import Curve, Rival, RunFit
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.display import Display
from fitkit._render.document import Plot
from fitkit._render.layout import MOST_PANELS, RunSet, height_of, held_in_each, titled
from fitkit._render.run_styles import evenly, thinned, thinning_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SERIES_IN_A_FIGURE = 4
_MOST_BANDS = 12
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
    """One series with a panel for each factor, or up to four with a panel each."""
    view = group[0]
    if len(view.outcome.series) == 1:
        names = [f"curves:{name}" for name in view.layout.factors] * (len(view.layout.factors) == 1)
        return replace(grouped_plot(view, view.layout.overview, "fit"), names=("fit", *names))
    panels = [(f"{style.label(view.series.name, 14)}: {view.model_title}", view) for view in group]
    height = {1: 2.8, 2: 2.6}.get(len(panels), 4.0)
    return Plot("fit", _caption(group) + colour_note(view), partial(_draw_fits, panels), height)


def factor_plot(view: View, factor: str) -> Plot:
    plot = grouped_plot(view, some_groups(view, factor), view.file(f"curves-{factor}"))
    return replace(plot, names=(f"curves:{factor}",), narrow=len(view.layout.factors[factor]) == 1)


def some_groups(view: View, factor: str) -> list[RunSet]:
    groups = view.layout.factors[factor]
    return [groups[place] for place in evenly(len(groups), MOST_PANELS)]


def grouped_plot(view: View, groups: Sequence[RunSet], name: str) -> Plot:
    shown = [view.of_runs(group) for group in groups]
    caption = _caption(shown, view.model_title) + conditions_note(view, groups)
    return Plot(
        name,
        view.titled(caption[0].lower() + caption[1:]),
        partial(_draw_groups, view, groups),
        height_of(groups),
    )


def conditions_note(view: View, groups: Sequence[RunSet]) -> str:
    """What is held while each factor is varied."""
    if len(groups) == 1:
        return f" At {groups[0].held}." * bool(groups[0].held)
    if len({group.factor for group in groups}) == 1:  # the panels' titles have it
        return ""
    if shared := set.intersection(*(set(group.runs) for group in groups)):
        run, display = view.series.runs[min(shared)].run, view.display
        centre = listed(display.condition_label(run, name) for name in view.layout.factors)
        return f" All share the black run, at {centre}."
    return held_in_each(groups)


def colour_note(view: View) -> str:
    return " Each run has its colour and symbol from the figures of its factor." * view.styles.are_many(
        [fit.run for fit in view.series.runs]
    )


def keyed_panels(
    figure: "Figure", view: View, groups: Sequence[RunSet], marks: Sequence[Any] = ()
) -> list["Axes"]:
    """With each group's keys above its panel."""
    runs = [[view.series.runs[run].run for run in group.runs] for group in groups]
    keys = [
        view.styles.keys(own, e.factor) * (len(own) > 1) + [*marks]
        for own, e in zip(runs, groups, strict=True)
    ]
    titles = [title or view.label(e.factor) if e.factor else title for title, e in titled(groups, view.label)]
    return style.keyed_panels(figure, keys, titles)


def _draw_groups(view: View, groups: Sequence[RunSet], figure: "Figure") -> None:
    all_axes = keyed_panels(figure, view, groups)
    for axes, own in zip(all_axes, map(view.of_runs, groups), strict=True):
        _draw_with_doubts(axes, own)
    top = max(axes.get_ylim()[1] for axes in all_axes)
    for axes in all_axes:
        axes.set_ylim(top=top)


def _caption(group: Sequence[View], model: str = "") -> str:
    fits = [fit for view in group for fit in view.series.runs]
    banded = any(len(view.series.runs) <= _MOST_BANDS for view in group)
    drawn = dict.fromkeys("the rate law" if view.series.draws_the_law else "fitted curves" for view in group)
    return (
        ("Simulated" if group[0].outcome.study.provenance.simulated else "Measured")
        + f" points and {listed(drawn, 'or')}{f' ({model})' * bool(model)}{', with 95% bands' * banded}."
        + _outlier_note(fits)
        + " Crosses were left out." * any(_left_out(fit).any() for fit in fits)
        + (_ORIGIN if any(map(starts_at_origin, fits)) else "")
        + max(map(thinning_of, group), key=len)
    )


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
    styles, runs = panels[0][1].styles, [fit.run for _, view in panels for fit in view.series.runs]
    all_axes = style.panels(figure, len(panels), min(len(panels), 2), legend=not styles.are_many(runs))
    for axes, (title, view) in zip(all_axes, panels, strict=True):
        _draw_with_doubts(axes, view)
        axes.set_title(title)
    styles.legend(figure, runs)


def _draw_with_doubts(axes: "Axes", view: View) -> None:
    _draw_runs(axes, view, [view.series.drawn(fit)[0] for fit in view.series.runs])
    for fit in view.series.runs:
        _draw_doubts(axes, view, fit)
    label_axes(axes, view.display)


def _left_out(fit: RunFit) -> Mask:
    elapsed = fit.run.time - fit.run.start
    return ~fit.run.used & (elapsed >= 0) & (elapsed <= fit.time.max(initial=0.0))


def parity_plot(view: View) -> Plot | None:
    if view.series.law.rmse is None or not view.series.draws_the_law:
        return None
    miss = view.error_text(view.series.law.rmse)
    text = f"every reading against the rate law alone, which misses by {miss} (RMS)."
    caption = view.titled(f"{text} Colours and symbols are those of the curves.") + thinning_of(view)
    return Plot(view.file("parity"), caption, partial(_draw_parity, view), 2.7, narrow=True)


def by_the_law(fit: RunFit) -> Array:
    assert fit.law_curve
    return fit.law_curve(fit.time)


def _draw_parity(view: View, figure: "Figure") -> None:
    (axes,), scale, fits = style.panels(figure), view.display.conversion, view.series.runs
    for fit in fits:
        view.styles.points(axes, fit.run, scale(fit.conversion), scale(by_the_law(fit)), len(fits))
    ends = min(0.0, *axes.dataLim.min), 1.03 * max(axes.dataLim.max)
    axes.plot(ends, ends, color=style.GREY, lw=0.7, zorder=1)
    known = "simulated" if view.outcome.study.provenance.simulated else "measured"
    axes.set(xlabel=f"{known} {scale.header}", ylabel=f"calculated {scale.header}", xlim=ends, ylim=ends)


def _draw_runs(axes: "Axes", view: View, curves: Sequence[Curve | None]) -> None:
    display, fits = view.display, view.series.runs
    for fit, curve in zip(fits, curves, strict=True):
        view.styles.points(
            axes, fit.run, display.time(fit.time), display.conversion(fit.conversion), len(fits)
        )
        if curve:
            times = fit.curve_times()
            width = 1.1 if len(fits) <= _MOST_BANDS else 0.6
            axes.plot(
                display.time(times), display.conversion(curve(times)), c=view.styles.colour(fit.run), lw=width
            )


def _draw_doubts(axes: "Axes", view: View, fit: RunFit) -> None:
    """The band, the flagged points and those the user left out."""
    display, run, runs = view.display, fit.run, len(view.series.runs)
    if (band := view.series.drawn(fit)[1]) and runs <= _MOST_BANDS:
        times = fit.curve_times(80)
        low, high = band(times)
        look: dict[str, Any] = {"color": view.styles.colour(run), "alpha": style.BAND_ALPHA, "lw": 0}
        axes.fill_between(display.time(times), display.conversion(low), display.conversion(high), **look)
    elapsed, left_out = run.time - run.start, _left_out(fit)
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
        view.titled(text) + colour_note(view) + thinning_of(view),
        partial(_draw_residual_figure, view),
        2.1,
    )


def _draw_residual_figure(view: View, figure: "Figure") -> None:
    (axes,) = style.panels(figure, legend=not colour_note(view))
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
    margin = max(*map(abs, axes.get_ylim()), display.conversion(1e-3))
    axes.set(xlabel=display.time.header, ylim=(-margin, margin))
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
    left, right = style.panels(figure, 2, legend=not colour_note(view))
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
