"""The figures of a downer report."""

import re
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import was_varied
from fitkit._core.units import Unit
from fitkit._downer.conditions import QUANTITIES
from fitkit._downer.outcome import DownerOutcome, Region
from fitkit._render import style
from fitkit._render.layout import RunSet, laid_out, titled
from fitkit._render.numbers import format_number
from fitkit._render.run_styles import evenly, key, shared_out, slot_colour, thinned
from fitkit.fitting._estimate import Estimate
from fitkit.models._downer import OZONE_CORRELATIONS, SAND_CORRELATIONS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PROFILES = 25
_SETTINGS = ("gas_velocity", "solids_flux", "particle_diameter")
_RATIO = "velocity ratio u₀ρₚ/W"


def unit_of(outcome: DownerOutcome, name: str) -> Unit:
    """The user's own unit, where the input had one."""
    return outcome.table.units.get(name) or Unit(QUANTITIES[name].si)


def drawn_runs(outcome: DownerOutcome) -> list[int]:
    return evenly(len(outcome.readings.run_names), MOST_PROFILES)


def _varied(outcome: DownerOutcome) -> dict[str, Array]:
    """Each run's value of the settings that were varied, in the user's units."""
    readings = outcome.readings
    first = np.unique(readings.run, return_index=True)[1]
    values = {name: unit_of(outcome, name).from_si(readings.conditions[name][first]) for name in _SETTINGS}
    return {name: each for name, each in values.items() if was_varied(name, each.min(), each.max())}


def _setting(outcome: DownerOutcome, varied: dict[str, Array], run: int, name: str) -> str:
    unit = re.sub(r"(?<=m)[23]\b", lambda power: "²³"[int(power[0]) - 2], unit_of(outcome, name).symbol)
    return f"{format_number(varied[name][run], 4)} {unit}"


def run_sets(outcome: DownerOutcome) -> list[RunSet]:
    """A panel for each, where the study has a design that shows."""
    count, varied = len(outcome.readings.run_names), _varied(outcome)
    if count > MOST_PROFILES or len(set(zip(*varied.values(), strict=True))) < count:
        return [RunSet(tuple(drawn_runs(outcome)))]
    places = {name: np.unique(each, return_inverse=True)[1] for name, each in varied.items()}
    levels = [{name: int(each[run]) for name, each in places.items()} for run in range(count)]
    return laid_out(levels, partial(_setting, outcome, varied)).overview


def run_looks(outcome: DownerOutcome) -> dict[int, tuple[str, int]]:
    """Each drawn run's colour and the number of its marker."""
    return {
        run: (slot_colour(slot, count), shape)
        for run, (slot, count, shape) in shared_out([each.runs for each in run_sets(outcome)]).items()
    }


def _dots(
    axes: "Axes", outcome: DownerOutcome, looks: dict[int, tuple[str, int]], x: Array, y: Array
) -> None:
    """The points of the runs in `looks`, out of arrays over all readings."""
    for run, (colour, shape) in looks.items():
        rows = np.flatnonzero(outcome.readings.run == run)
        rows = rows[thinned(rows.size, len(outcome.readings.run_names))]
        axes.plot(x[rows], y[rows], ls="", marker=style.marker(shape), color=colour, mew=0, clip_on=False)


def _all_dots(axes: "Axes", outcome: DownerOutcome, x: Array, y: Array) -> None:
    if len(outcome.readings.run_names) > MOST_PROFILES:
        kept = thinned(x.size, 1)
        axes.plot(x[kept], y[kept], ls="", marker="o", ms=2, mew=0, color=style.colour(0))
        return
    _dots(axes, outcome, dict(sorted(run_looks(outcome).items())), x, y)


def _lengths(outcome: DownerOutcome) -> tuple[Array, str]:
    unit = unit_of(outcome, "length")
    return unit.from_si(outcome.readings.conditions["length"]), f"length L ({unit.symbol})"


def profiles(outcome: DownerOutcome, figure: "Figure") -> None:
    groups, looks, measured = run_sets(outcome), run_looks(outcome), outcome.readings.conversion
    setting = partial(_setting, outcome, _varied(outcome))
    keys = [
        [
            key(setting(run, e.factor) if e.factor else outcome.readings.run_names[run], *looks[run])
            for run in e.runs
        ]
        for e in groups
    ]
    titles = [title for title, _ in titled(groups, lambda name: name.replace("_", " "))]
    all_axes, (lengths, across) = style.keyed_panels(figure, keys, titles), _lengths(outcome)
    for axes, group in zip(all_axes, groups, strict=True):
        for run in group.runs:
            length, fitted, low, high = outcome.profile(run)
            along, colour = unit_of(outcome, "length").from_si(length), looks[run][0]
            axes.fill_between(along, low, high, color=colour, alpha=style.BAND_ALPHA, lw=0)
            axes.plot(along, fitted, color=colour, lw=1)
        _dots(axes, outcome, {run: looks[run] for run in group.runs}, lengths, measured)
        axes.set(xlabel=across, ylabel="conversion X", xlim=(0, None))
    top = max(axes.get_ylim()[1] for axes in all_axes)
    for axes in all_axes:
        axes.set_ylim(min(0.0, 1.5 * measured.min()), top)


def misses(outcome: DownerOutcome, figure: "Figure") -> None:
    parity, along = style.panels(figure, 2)
    measured, fitted = outcome.readings.conversion, outcome.shown.fitted
    ends = np.array([0.0, max(measured.max(), fitted.max()) * 1.05])
    for factor, dash in ((1.0, "-"), (0.9, ":"), (1.1, ":")):
        parity.plot(ends, ends * factor, color=style.GREY, ls=dash, lw=0.7)
    _all_dots(parity, outcome, fitted, measured)
    parity.set(xlabel="fitted X", ylabel="measured X")
    lengths, title = _lengths(outcome)
    along.axhline(0, color=style.GREY, lw=0.7)
    _all_dots(along, outcome, lengths, outcome.residuals)
    flagged = outcome.outliers
    along.plot(lengths[flagged], outcome.residuals[flagged], "o", ms=8, mfc="none", mec="black", mew=0.7)
    along.set(xlabel=title, ylabel="measured − fitted X")


def determination(outcome: DownerOutcome, region: Region | None, figure: "Figure") -> None:
    tanks, *others = style.panels(figure, 2 if region else 1)
    n, rise, limit = outcome.tanks_profile()
    tanks.plot(n, rise, color=style.colour(0))
    tanks.axhline(limit, color=style.GREY, ls="--", lw=0.8)
    tanks.annotate("95% limit", (0.99, limit), xycoords=("axes fraction", "data"), ha="right", va="bottom")
    tanks.set(xscale="log", xlabel="number of tanks n", ylabel="rise in χ²", ylim=(0, 4 * limit))
    if region:
        _region(others[0], outcome, region)


def _region(axes: "Axes", outcome: DownerOutcome, region: Region) -> None:
    # The square root of the rise is nearly linear, so that a coarse grid gives a smooth outline.
    distance, colour = np.sqrt(np.maximum(region.rise, 0.0)), style.colour(0)
    wide = region.c1.max() > 10 * region.c1.min()
    c1, m = (outcome.parameters[name].value for name in ("c1", "m"))
    scale, title = (1.0, "c₁") if wide else _scaled("c₁", c1)
    axes.contourf(region.m, region.c1 / scale, distance, levels=[-1, 1], colors=[colour], alpha=0.3)
    if distance.min() < 1 < distance.max():
        axes.contour(region.m, region.c1 / scale, distance, levels=[1], colors=[colour], linewidths=0.6)
    axes.plot(m, c1 / scale, "+", color="black", ms=7)
    axes.set(xlabel="m", ylabel=title)
    if wide:
        axes.set_yscale("log")


def _scaled(title: str, typical: float) -> tuple[float, str]:
    """A power of ten to divide by, which keeps an axis's ticks short, and the title that says so."""
    scale = 10.0 ** np.floor(np.log10(typical))
    return scale, title if scale == 1 else f"{title}, in units of {format_number(scale).removeprefix('1×')}"


def transfer(outcome: DownerOutcome, figure: "Figure") -> None:
    sherwood, split = style.panels(figure, 2, legend=True)
    _sherwood(sherwood, outcome)
    _split(split, outcome)
    style.side_legend(figure)


def _ends(estimates: list[Estimate], lowest: float, highest: float) -> Array:
    """Rows of value, low and high, an open side running to the given edge."""
    return np.array(
        [
            (e.value, lowest if e.low is None else e.low, highest if e.high is None else e.high)
            for e in estimates
        ]
    ).T


def _sherwood(axes: "Axes", outcome: DownerOutcome) -> None:
    lone = float(np.median(outcome.readings.conditions["single_particle_sherwood"]))
    ratios = np.array([at.ratio for at in outcome.transfer])
    span = np.array([ratios[0] / 1.15, ratios[-1] * 1.15])
    published = {name: (lone * c1, m) for name, (c1, m) in OZONE_CORRELATIONS.items()} | SAND_CORRELATIONS
    for index, (name, (coefficient, exponent)) in enumerate(published.items(), 1):
        look: dict[str, Any] = {"color": style.colour(index), "ls": style.DASHES[index], "lw": 0.9}
        axes.plot(span, coefficient * span**exponent, label=name, **look)
    ratio, relative = outcome.run_sherwoods()
    axes.plot(ratio, lone * relative, "o", color="black", mfc="none", mew=0.7, label="each run alone")
    value, low, high = lone * _ends([at.sherwood for at in outcome.transfer], 1e-30, 1e30)
    axes.plot(ratios, value, color=style.colour(0), marker="s" if ratios.size == 1 else "", label="this fit")
    axes.set(xscale="log", yscale="log", xlabel=_RATIO, ylabel="Sherwood number Sh")
    axes.set_ylim(axes.get_ylim())
    if ratios.size == 1:
        axes.vlines(ratios, low, high, color=style.colour(0))
    else:
        axes.fill_between(ratios, low, high, color=style.colour(0), alpha=style.BAND_ALPHA, lw=0)


def _split(axes: "Axes", outcome: DownerOutcome) -> None:
    share, low, high = 100 * _ends([at.share for at in outcome.transfer], 0.0, 1.0)
    places = np.arange(share.size)
    axes.bar(places, share, 0.7, color=style.colour(5), label="mass transfer")
    axes.bar(places, 100 - share, 0.7, bottom=share, color="#DDDDDD", label="reaction")
    axes.vlines(places, low, high, color="black", lw=1)
    axes.set_xticks(places, [format_number(at.ratio) for at in outcome.transfer])
    axes.set(
        xlabel=_RATIO, ylabel="share of the resistance Ω (%)", ylim=(0, 100), xlim=(-0.7, share.size - 0.3)
    )


def linear_method(outcome: DownerOutcome, figure: "Figure") -> None:
    exponents, straight = style.panels(figure, 2, legend=True)
    for index, intercept in enumerate(dict.fromkeys(row.intercept for row in outcome.linear)):
        rows = [row for row in outcome.linear if row.intercept == intercept]
        if not any(row.line for row in rows):
            continue
        m = [row.line.m if row.line else np.nan for row in rows]
        name = f"intercept {format_number(intercept)} s"
        exponents.plot(
            [row.n for row in rows],
            m,
            marker=style.marker(index),
            color=style.colour(index),
            mew=0,
            label=name,
        )
    scanned = [(row.n, row.m) for row in outcome.scan]
    exponents.plot(*zip(*scanned, strict=True), color="black", ls="--", lw=0.9, label="direct fit of X")
    exponents.set(xscale="log", xlabel="number of tanks n", ylabel="m")
    line = outcome.line
    assert line is not None
    scale, title = _scaled("(W/u₀ρₚ)ᵐ/Shₛₚ", line.abscissa.max())
    kept, ends = thinned(line.abscissa.size, 1), np.array([0.0, line.abscissa.max()])
    straight.plot(line.abscissa[kept] / scale, line.ordinate[kept], "o", color=style.GREY, mew=0, ms=3)
    straight.plot(ends / scale, line.intercept + line.slope * ends, color="black", lw=0.9)
    straight.set(xlabel=title, ylabel="Ω implied by each reading (s)", xlim=(0, None))
    style.side_legend(figure)
