"""Plots across runs: size, temperature and the other conditions, and the resistances' shares."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.outcome import Resistances, Trend
from fitkit._kinetics.report.view import SLOPES, View, slope_scale
from fitkit._render import style
from fitkit._render.display import counted
from fitkit._render.document import Plot
from fitkit._render.numbers import format_estimate
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import EXTRAPOLATED, FAILED, UNDETERMINED
from fitkit.fitting._law import RESISTANCES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEIGHT = 2.5
_SIZE_GUIDES = ((1, "--", "slope 1: reaction"), (2, ":", "slope 2: ash layer"))


def plotted(view: View, condition: str, trend: Trend) -> tuple[Array, Array, Array, list[Array]]:
    """The points' x and y, then the line's x, and its y with the band's: for temperature, Arrhenius's."""
    time, along = view.display.time, _span(trend.values)
    line = [time(edge) for edge in trend.line(along)]
    if condition != "temperature":
        quantity = view.display.conditions[condition]
        return quantity(trend.values), time(trend.times), quantity(along), line
    with np.errstate(divide="ignore", invalid="ignore"):
        return 1e3 / trend.values, -np.log(time(trend.times)), 1e3 / along, [-np.log(edge) for edge in line]


def axis_titles(view: View, condition: str) -> tuple[str, str]:
    unit = view.display.time.unit.symbol
    if condition != "temperature":
        return view.display.conditions[condition].header, f"τ ({unit})"
    return "1000 / T (K⁻¹)", f"ln k, with k in 1/{unit}"


def trend_plots(view: View) -> list[Plot]:
    return [_trend_plot(view, condition, trend) for condition, trend in view.series.trends.items()]


def _trend_plot(view: View, condition: str, trend: Trend) -> Plot:
    slope, name = slope_scale(condition), view.display.conditions[condition].name
    found = f"with its 95% band: {slope.name} {format_estimate(trend.slope, slope.unit)}."
    if condition not in ("size", "temperature"):
        found += " That power is the rate's, k = 1/τ."
    if DRIVING_FORCE in view.series.scale_up[0].reference:
        found += " The points are corrected to a common driving force, and common values of the rest."
    elif len(view.series.trends) > 1:
        found += " The points are corrected to common values of the other conditions."
    found += doubtful_times(view)
    if condition == "temperature":
        text = f"the runs' k = 1/τ and the law's Arrhenius line, {found}{_model_free_caption(view)}"
        return Plot(
            view.file("arrhenius"), view.titled(text), partial(_draw_temperature, view, trend), _HEIGHT
        )
    text = f"the runs' τ against {name} on logarithmic axes, and the law's line {found}"
    return Plot(
        view.file(condition), view.titled(text), partial(_draw_power_law, condition, view, trend), _HEIGHT
    )


def _model_free_caption(view: View) -> str:
    if not view.series.energy_by_conversion:
        return ""
    notes = dict.fromkeys(found.note for _, found in view.series.energy_by_conversion if found.note)
    return (
        " Right: the activation energy from the times to equal conversion; a drift suggests a change of "
        "step. By a rule of thumb, diffusion lies below the grey band and reaction above it."
    ) + (f" Open squares: {', or '.join(notes)}." if notes else "")


def doubtful_times(view: View) -> str:
    notes = [fit.tau.note for fit in view.series.runs]
    doubts = [
        f"{note} in {counted(notes.count(note), 'run')}"
        for note in (FAILED, UNDETERMINED, EXTRAPOLATED)
        if note in notes
    ]
    return f" Caution on τ: {'; '.join(doubts)}." if doubts else ""


def _span(values: Array) -> Array:
    return np.union1d(np.geomspace(values.min(), values.max(), 40), values if values.size < 40 else [])


def draw_line(axes: "Axes", x: Array, y: Array, along: Array, line: list[Array]) -> None:
    """The points, and the line with as much of its band as leaves them legible."""
    fitted, low, high = line
    axes.plot(x, y, "o", color=style.colour(0), ms=4 if x.size < 40 else 2.5, label="runs", zorder=3)
    axes.plot(along, fitted, color=style.colour(0), label="the law")
    axes.margins(y=0.15)
    limits = axes.get_ylim()
    if np.isfinite(low).all() and np.isfinite(high).all():
        axes.fill_between(
            along, low, high, color=style.colour(0), alpha=style.BAND_ALPHA, lw=0, label="95% band"
        )
    axes.set_ylim(limits)


def _draw_power_law(condition: str, view: View, trend: Trend, figure: "Figure") -> None:
    (axes,) = style.panels(figure, legend=True)
    across, up = axis_titles(view, condition)
    axes.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
    x, y, along, line = plotted(view, condition, trend)
    if condition == "size":
        middle = np.sqrt(along[0] * along[-1])
        pivot = np.sqrt(line[0][0] * line[0][-1])
        for power, dashes, text in _SIZE_GUIDES:
            axes.plot(
                along,
                pivot * (along / middle) ** power,
                dashes,
                color="black",
                lw=0.8,
                zorder=2.5,
                label=text,
            )
    draw_line(axes, x, y, along, line)
    # On a narrow scale, scatter would look like an effect.
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, np.sqrt(low * high) / 1.5), max(high, np.sqrt(low * high) * 1.5))
    style.side_legend(figure)


def _draw_temperature(view: View, trend: Trend, figure: "Figure") -> None:
    axes, *others = style.panels(figure, 1 + bool(view.series.energy_by_conversion))
    draw_line(axes, *plotted(view, "temperature", trend))
    across, up = axis_titles(view, "temperature")
    axes.set(xlabel=across, ylabel=up)
    energy = format_estimate(trend.slope, SLOPES["temperature"].unit)
    axes.set_title(f"E = {energy}".replace("; ", ";\n"), size=6 if "; " in energy else 7.5)
    for other in others:
        _draw_model_free(other, view)


def _draw_model_free(axes: "Axes", view: View) -> None:
    energy, conversion = SLOPES["temperature"], view.display.conversion
    levels, values, low, high = view.energies
    axes.axhspan(20, 40, color=style.GREY, alpha=0.12, lw=0)
    axes.vlines(levels, low, high, color=style.colour(1), lw=0.9)
    axes.plot(levels, values, "s-", color=style.colour(1), lw=0.7)
    noted = np.array([bool(found.note) for _, found in view.series.energy_by_conversion])
    axes.plot(levels[noted], values[noted], "s", color=style.colour(1), mfc="white")
    axes.set(xlabel=conversion.header, ylabel=energy.header)
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.set_title("with no model assumed", size=7.5)


def shares_plot(view: View, resistances: Resistances) -> Plot:
    by_size = ", and of τ at each size" if resistances.by_radius else ""
    text = f"each resistance's share of the time taken to reach a conversion{by_size}, with 95% bands."
    return Plot(view.file("resistances"), view.titled(text), partial(_draw_shares, view, resistances), 2.3)


def _draw_shares(view: View, resistances: Resistances, figure: "Figure") -> None:
    conversion, size = view.display.conversion, view.display.conditions["size"]
    first, *others = style.panels(figure, 1 + bool(resistances.by_radius), legend=True)
    _draw_share_curves(first, conversion(resistances.conversions), resistances.by_conversion)
    first.set(xlabel=conversion.header, ylabel="share of the time (%)")
    for axes in others:
        axes.set(xscale="log", xlabel=size.header, ylabel="share of τ (%)")
        _draw_share_curves(axes, size(resistances.radii), resistances.by_radius)
        for radius in dict.fromkeys(fit.run.radius for fit in view.series.runs if fit.run.radius):
            axes.plot(size(radius), 0, "|", color="black", ms=9, clip_on=False, label="size measured")
    style.side_legend(figure)


def _draw_share_curves(axes: "Axes", x: Array, shares: Mapping[str, tuple[Array, Array, Array]]) -> None:
    for step, (share, low, high) in shares.items():
        index = RESISTANCES.index(step)
        axes.plot(x, 100 * share, color=style.colour(index), ls=style.DASHES[index], label=step)
        axes.fill_between(x, 100 * low, 100 * high, color=style.colour(index), alpha=style.BAND_ALPHA, lw=0)
    axes.set_ylim(-2, 102)
    axes.margins(x=0)
