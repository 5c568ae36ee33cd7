"""Plots across runs: size, temperature and the other conditions, and the resistances' shares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import by_key, condition_key
from fitkit._kinetics.law.slopes import law_line
from fitkit._kinetics.outcome import Resistances, Trend
from fitkit._kinetics.report.view import SLOPES, View, slope_scale
from fitkit._render import style
from fitkit._render.display import counted
from fitkit._render.document import Plot
from fitkit._render.numbers import format_estimate, format_number, plain_note
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import AT_BOUND, EXTRAPOLATED, FAILED, FIXED, INCREDIBLE, UNDETERMINED
from fitkit.fitting._law import RESISTANCES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINE = "#333333"
_SIZE_GUIDES = ((1, "--", "reaction"), (2, ":", "ash layer"))


class RatePlot(NamedTuple):
    """ln k against 1000/T, or against the logarithm of another condition."""

    runs: list[int]
    x: Array
    y: Array
    along: Array
    line: list[Array]  # the law's, and the two edges of its band
    equation: str
    held: str  # the other conditions; empty where the points were moved to common ones


def plotted(view: View, condition: str, trend: Trend) -> RatePlot:
    """The factor's own series where it has one, and otherwise every run."""
    groups, law, fits = view.layout.factors.get(condition, []), view.series.scale_up[0], view.series.runs
    runs, values, times, line, held = trend.runs.tolist(), trend.values, trend.times, trend.line, ""
    if len(groups) == 1 and groups[0].held and DRIVING_FORCE not in law.reference:
        own = np.isin(trend.runs, groups[0].runs)
        at = by_key(fits[groups[0].runs[0]].run.conditions)
        line = partial(
            law_line, law, condition_key(condition), held={k: at[k] for k in law.reference if k in at}
        )
        runs, values, held = trend.runs[own].tolist(), values[own], groups[0].held
        times = times[own] / trend.line(values)[0] * line(values)[0]

    def across(at: Array) -> Array:
        return 1e3 / at if condition == "temperature" else np.log(view.display.conditions[condition](at))

    def up(time: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log(view.display.time(time))

    along, limit = _span(values), view.series.law.limits.get(condition, np.inf)
    rising = along[along <= limit] if limit > along[0] else along
    equation = _equation(across(rising), up(line(rising)[0]))
    equation += f" up to {view.display.conditions[condition].text(limit)}" * (rising.size < along.size)
    misses, spread = up(times) - up(line(values)[0]), np.var(up(times))
    if len(runs) > 2 and spread > 0 and np.ptp(up(line(values)[0])) > 1e-9:
        equation += f"\nR² = {1 - np.mean(misses**2) / spread:.3f}".replace("-", "−")
    return RatePlot(
        runs, across(values), up(times), across(along), list(map(up, line(along))), equation, held
    )


def _equation(x: Array, y: Array) -> str:
    """Of a line that bends, the chord."""
    slope = (y[-1] - y[0]) / (x[-1] - x[0])
    intercept = y[0] - slope * x[0]
    sign = "=" if np.abs(intercept + slope * x - y).max() < 2e-3 else "≈"
    term = (
        f"{format_number(slope, 4, trim=False)} x {'−' if intercept < 0 else '+'} "
        if abs(slope) > 1e-9
        else ""
    )
    return f"y {sign} {term}{format_number(abs(intercept) if term else intercept, 4, trim=False)}"


def axis_titles(view: View, condition: str) -> tuple[str, str]:
    scale, rate = view.display.conditions[condition], f"ln(k / {view.display.time.unit.symbol}⁻¹)"
    if condition == "temperature":
        return "1000 / T (K⁻¹)", rate
    return f"ln[{scale.header}]", rate


def trend_plots(view: View) -> list[Plot]:
    return list(filter(None, (order_plot(view, condition) for condition in view.series.trends)))


def order_plot(view: View, condition: str) -> Plot | None:
    if (trend := view.series.trends.get(condition)) is None:
        return None
    slope, found, is_heated = (
        slope_scale(condition),
        plotted(view, condition, trend),
        condition == "temperature",
    )
    text = f"the runs' k = 1/τ, and the rate law's line with its 95% band: {slope.name} "
    text += f"{format_estimate(trend.slope, slope.unit)}."
    if DRIVING_FORCE in view.series.scale_up[0].reference:
        text += " The points are corrected to a common driving force, and common values of the rest."
    elif len(view.series.trends) > 1:
        text += (
            f" At {found.held}." if found.held else " The points are corrected to common values of the rest."
        )
    text += " Broken lines have the slopes of reaction and of an ash layer." * (condition == "size")
    return Plot(
        view.file("arrhenius" if is_heated else condition),
        view.titled(text + doubtful_times(view, found.runs)),
        partial(_draw_order, view, condition, found),
        2.9,
        narrow=True,
        names=(*["arrhenius"] * is_heated, f"order:{condition}"),
    )


def energy_plot(view: View) -> Plot | None:
    if not view.series.energy_by_conversion or view.series.programme:
        return None
    draw = partial(_draw_model_free, view)
    return Plot(
        view.file("energy-by-conversion"), view.titled(_model_free_caption(view)), draw, 2.7, narrow=True
    )


def _model_free_caption(view: View) -> str:
    notes = dict.fromkeys(found.note for _, found in view.series.energy_by_conversion if found.note)
    return (
        "the activation energy from the times to equal conversion, with no model assumed. A drift suggests a "
        "change of step. By a rule of thumb, diffusion in a fluid lies below the grey band."
    ) + (f" Open squares: {', or '.join(notes)}." if notes else "")


def doubtful_times(view: View, runs: Sequence[int] = ()) -> str:
    notes = [view.series.runs[run].tau.note for run in runs or range(len(view.series.runs))]
    doubts = [
        f"{note} in {counted(notes.count(note), 'run')}"
        for note in (FAILED, UNDETERMINED, EXTRAPOLATED)
        if note in notes
    ]
    return f" Caution on τ: {'; '.join(doubts)}." if doubts else ""


def _span(values: Array) -> Array:
    return np.union1d(np.geomspace(values.min(), values.max(), 40), values if values.size < 40 else [])


def draw_line(axes: "Axes", x: Array, y: Array, along: Array, line: list[Array], **points: Any) -> None:
    """The points, and the line with as much of its band as leaves them legible."""
    fitted, low, high = line
    usual: dict[str, Any] = {"color": style.colour(0), "ms": 4 if x.size < 40 else 2.5, "zorder": 3}
    axes.plot(x, y, "o", **usual | points)
    axes.plot(along, fitted, color=_LINE, lw=0.9)
    axes.margins(y=0.15)
    limits = axes.get_ylim()
    if np.isfinite(low).all() and np.isfinite(high).all():
        axes.fill_between(along, low, high, color=_LINE, alpha=0.12, lw=0)
    # On a narrow scale, scatter would look like an effect.
    middle = sum(limits) / 2
    axes.set_ylim(min(limits[0], middle - 0.3), max(limits[1], middle + 0.3))


def _draw_order(view: View, condition: str, found: RatePlot, figure: "Figure") -> None:
    slope = view.series.trends[condition].slope
    is_doubtful = slope.note in (FAILED, UNDETERMINED, INCREDIBLE, AT_BOUND, FIXED)
    (axes,), along, fitted = style.panels(figure, keys=1 + is_doubtful), found.along, found.line[0]
    is_crowded = len(found.runs) > 40
    draw_line(axes, found.x, found.y, along, found.line, visible=is_crowded)
    for run, x, y in () if is_crowded else zip(found.runs, found.x, found.y, strict=True):
        view.styles.points(axes, view.series.runs[run].run, np.array([x]), np.array([y]), 1, zorder=3)
    for power, dashes, text in _SIZE_GUIDES if condition == "size" else ():
        guide = (fitted[0] + fitted[-1]) / 2 - power * (along - (along[0] + along[-1]) / 2)
        axes.plot(along, guide, dashes, color=style.GREY, lw=0.7, label=text)
    if condition == "size":
        axes.legend(loc="lower left", fontsize="small")
    across, up = axis_titles(view, condition)
    axes.set(xlabel=across, ylabel=up)
    lines = [found.equation.replace("\n", ";  " if len(found.equation) < 38 else "\n")]
    lines += [f"E = {format_estimate(replace(slope, note=None), SLOPES['temperature'].unit)}"] * (
        condition == "temperature"
    )
    axes.set_title("\n".join([*lines, *[plain_note(slope.note or "")] * is_doubtful]), loc="left")


def _draw_model_free(view: View, figure: "Figure") -> None:
    (axes,), energy, conversion = style.panels(figure), SLOPES["temperature"], view.display.conversion
    levels, values, low, high = view.energies
    axes.axhspan(20, 40, color=style.GREY, alpha=0.12, lw=0)
    axes.vlines(levels, low, high, color=style.colour(1), lw=0.9)
    axes.plot(levels, values, "s-", color=style.colour(1), lw=0.7)
    noted = np.array([bool(found.note) for _, found in view.series.energy_by_conversion])
    axes.plot(levels[noted], values[noted], "s", color=style.colour(1), mfc="white")
    axes.set(xlabel=conversion.header, ylabel=energy.header)
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))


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
