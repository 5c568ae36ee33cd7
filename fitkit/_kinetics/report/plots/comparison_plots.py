"""Figures that set several series side by side."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.report.plots import curves, linearised
from fitkit._kinetics.report.plots.trends import axis_titles, doubtful_times, plotted
from fitkit._kinetics.report.side_by_side import by_series
from fitkit._kinetics.report.view import SLOPES, View
from fitkit._render import style
from fitkit._render.document import Plot
from fitkit._render.numbers import plain_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Panel = Callable[["Axes", View], None]
_MOST_LINES = 12


def residuals(views: Sequence[View]) -> list[Plot]:
    caption = "Residuals, measured minus fitted. A model that fits leaves no pattern."
    return _panel_plots("residuals", caption, views, _residual_panel)


def straight_lines(views: Sequence[View]) -> list[Plot]:
    caption = "g(X) against time for each series' best-ranked model of that form, with the range of R²."
    return _panel_plots("linearised", caption, list(filter(linearised.leading_lines, views)), _straight_panel)


def _residual_panel(axes: "Axes", view: View) -> None:
    curves.draw_own_residuals(axes, view)
    axes.set_title(style.label(view.series.name))


def _straight_panel(axes: "Axes", view: View) -> None:
    lines = linearised.leading_lines(view)
    linearised.draw_lines(axes, view, lines, f"{style.label(view.series.name, 10)}: {lines[0].model.name}")


def _panel_plots(name: str, caption: str, views: Sequence[View], panel: _Panel) -> list[Plot]:
    step = curves.SERIES_IN_A_FIGURE
    groups = [views[first : first + step] for first in range(0, len(views), step)]
    return [
        Plot(
            # Not numbered from the second on, which could take the name of a series' own figure.
            name if group is groups[0] else f"more-{name}",
            caption + max(map(curves.thinning_of, group), key=len),
            partial(_draw_panels, group, panel),
            2.1 if len(group) <= 2 else 3.8,
        )
        for group in groups
    ]


def _draw_panels(views: Sequence[View], panel: _Panel, figure: "Figure") -> None:
    for axes, view in zip(
        style.panels(figure, len(views), min(len(views), 2), legend=True), views, strict=True
    ):
        panel(axes, view)
    views[0].styles.legend(figure, [fit.run for view in views for fit in view.series.runs])


def trends(views: Sequence[View]) -> list[Plot]:
    conditions = dict.fromkeys(name for view in views for name in view.series.trends)
    return [_trend(name, [view for view in views if name in view.series.trends]) for name in conditions]


def _trend(condition: str, all_views: Sequence[View]) -> Plot:
    views, heated = all_views[:_MOST_LINES], condition == "temperature"
    found = {view.series.name: view.series.trends[condition] for view in views}
    against = f"ln k against the logarithm of {views[0].label(condition)}"
    caption = f"{'Arrhenius lines' if heated else against}, of each series' law."
    if any(len(v.series.trends) > 1 and not plotted(v, condition, found[v.series.name]).held for v in views):
        caption += " The points are corrected to common values of the other conditions."
    cautions = {
        view.series.name: filter(
            None,
            [
                doubtful_times(view).strip(),
                trend.slope.note and f"Slope: {plain_note(trend.slope.note)}.",
            ],
        )
        for view, trend in zip(views, found.values(), strict=True)
    }
    caption += "".join(f" {', '.join(names)}: {text}" for text, names in by_series(cautions).items())
    caption += f" The first {len(views)} series are drawn." * (len(views) < len(all_views))
    free = [view for view in views if heated and view.series.energy_by_conversion]
    if free:
        caption += " Right: the activation energy with no model assumed, with 95% intervals."
        notes = dict.fromkeys(
            plain_note(e.note) for view in free for _, e in view.series.energy_by_conversion if e.note
        )
        caption += f" Open symbols: {', or '.join(notes)}." * bool(notes)
    draw = partial(_draw_trend, condition, views, bool(free))
    return Plot(
        "arrhenius" if heated else condition,
        caption,
        draw,
        2.5,
        names=(*["arrhenius"] * heated, f"order:{condition}"),
    )


def _draw_trend(condition: str, views: Sequence[View], model_free: bool, figure: "Figure") -> None:
    axes, *beside = style.panels(figure, 1 + model_free, legend=True)
    for place, view in enumerate(views):
        _, x, y, along, (line, *_), *_ = plotted(view, condition, view.series.trends[condition])
        colour = style.colour(place)
        axes.plot(x, y, style.marker(place), color=colour, mew=0, label=style.label(view.series.name))
        axes.plot(along, line, color=colour, lw=0.8)
        if beside and view.series.energy_by_conversion:
            _draw_energies(beside[0], view, place, 0.06 * (place / len(views) - 0.5))
    across, up = axis_titles(views[0], condition)
    axes.set(xlabel=across, ylabel=up)
    style.side_legend(figure)


def _draw_energies(axes: "Axes", view: View, place: int, shift: float) -> None:
    """`shift`, in X, keeps the series' intervals apart."""
    energy, conversion, found = (
        SLOPES["temperature"],
        view.display.conversion,
        view.series.energy_by_conversion,
    )
    levels = conversion(np.array([level + shift for level, _ in found]))
    values, low, high = energy(np.array([(e.value, e.low, e.high) for _, e in found], dtype=float).T)
    noted, colour = np.array([bool(each.note) for _, each in found]), style.colour(place)
    axes.vlines(levels, low, high, color=colour, lw=0.6)
    axes.plot(levels[~noted], values[~noted], style.marker(place), color=colour, mew=0)
    axes.plot(levels[noted], values[noted], style.marker(place), color=colour, mfc="white", mew=0.7)
    axes.set(xlabel=conversion.header, ylabel=f"E ({energy.unit.symbol})")
