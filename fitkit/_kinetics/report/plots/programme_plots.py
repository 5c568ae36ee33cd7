"""The figures of temperature programmes."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.programme.customary import MethodLine
from fitkit._kinetics.programme.findings import ProgrammeFit
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.document import Plot
from fitkit._render.run_styles import graded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each method's name and its ordinate, with rates per minute.
METHODS = {
    "friedman": ("Friedman", "ln(dX/dt)"),
    "kas": ("KAS", "ln(β/T²)"),
    "starink": ("Starink", "ln(β/T¹·⁹²)"),
    "ofw": ("OFW", "ln β"),
    "kissinger": ("Kissinger", "ln(β/T²) at the peak"),
}
_DRAWN_CONVERSIONS = (0.1, 0.3, 0.5, 0.7, 0.9)
_MARKED = np.linspace(0.02, 0.98, 25)


def programme_text(view: View, track: Track) -> str:
    if track.heating_rate:
        return f"{60 * track.heating_rate:.3g} K/min"
    degrees = view.display.conditions["temperature"]
    if len(track.holds) > 1:
        return f"{len(track.holds)} holds from {degrees.text(track.holds[0], 3)}"
    return f"hold at {degrees.text(track.holds[0], 3)}" if track.holds else "uneven heating"


def main_plot(view: View, found: ProgrammeFit) -> Plot:
    kind = "simulated" if view.outcome.study.provenance.simulated else "measured"
    lines = (
        "the parallel fractions"
        if found.fractions
        else f"the {view.series.model.name} model fitted to each run"
    )
    caption = f"{kind} conversion (points, thinned) and {lines} (lines)."
    if view.series.energy_by_conversion:
        caption += " Right: the activation energy with no model assumed, and its 95% band."
    return Plot(view.file("fit"), view.titled(caption), partial(_draw_main, view, found), 2.7)


def _draw_main(view: View, found: ProgrammeFit, figure: "Figure") -> None:
    from matplotlib.lines import Line2D

    display, degrees = view.display, view.display.conditions["temperature"]
    axes, *beside = style.panels(figure, 1 + bool(view.series.energy_by_conversion), legend=True)
    are_ramps = found.are_ramps
    leaders = [
        next(other for other in found.tracks if other is track or track.resembles(other))
        for track in found.tracks
    ]
    order = sorted(dict.fromkeys(leaders), key=lambda track: track.reference)
    for track, leader, fit in zip(found.tracks, leaders, view.series.runs, strict=True):
        colour = graded(order.index(leader), len(order))
        shown = np.unique(
            np.searchsorted(
                fit.time,
                np.append(
                    track.time_at(_MARKED * min(track.top, 1.0)), np.linspace(fit.time[0], fit.time[-1], 12)
                ),
            ).clip(0, fit.time.size - 1)
        )
        times = np.union1d(np.linspace(fit.time[0], fit.time[-1], 120), fit.time[shown])
        curve = found.curve(track, fit.curve, times)
        x, along = (
            degrees(track.temperature_at(each)) if are_ramps else display.time(each)
            for each in (fit.time[shown], times)
        )
        axes.plot(x, display.conversion(fit.conversion[shown]), "o", color=colour, ms=2, mew=0)
        axes.plot(along, display.conversion(curve), color=colour, lw=0.7)
    if are_ramps:
        ends = np.array(
            [
                track.temperature_at(track.time_at(_MARKED[[0, -1]] * min(track.top, 1.0)))
                for track in found.tracks
            ]
        )
        axes.set_xlim(degrees(ends.min() - 0.12 * np.ptp(ends)), degrees(ends.max() + 0.08 * np.ptp(ends)))
    axes.set(xlabel=degrees.header if are_ramps else display.time.header, ylabel=display.conversion.header)
    for each in beside:
        _draw_energies(each, view, {})
    keys = [
        Line2D([], [], color=graded(place, len(order)), label=programme_text(view, track))
        for place, track in enumerate(order)
    ]
    style.side_legend(figure, keys)


def _draw_energies(axes: "Axes", view: View, lines: dict[str, tuple[MethodLine, ...]]) -> None:
    conversion = view.display.conversion
    levels, value, low, high = view.energies
    axes.plot(levels, value, "o-", color="black", ms=2, lw=0.9, label="advanced")
    for place, (name, each) in enumerate(lines.items()):
        points = np.array([(line.conversion, line.energy.value / 1e3) for line in each], dtype=float).T
        axes.plot(
            conversion(points[0]),
            points[1],
            color=style.colour(place),
            ls=style.DASHES[place + 1],
            lw=0.9,
            label=METHODS[name][0],
        )
    if not lines:
        axes.fill_between(levels, low, high, color=style.GREY, alpha=style.BAND_ALPHA, lw=0)
        # Wide enough that a steady energy looks steady, and not so wide that one vague end flattens the rest.
        middle = abs(np.median(value))
        axes.set_ylim(
            max(min(low.min(), 0.8 * middle), value.min() - 0.5 * middle),
            min(max(high.max(), 1.2 * middle), value.max() + 0.5 * middle),
        )
    axes.set(xlabel=conversion.header, ylabel="E (kJ/mol)", xlim=(0, conversion(1.0)))


def customary_plot(view: View, found: ProgrammeFit) -> Plot:
    caption = "the customary plots, with rates per minute, and the energies that their slopes give."
    rows = -(-(len(found.lines) + 1) // 2)
    return Plot(
        view.file("isoconversional"),
        view.titled(caption),
        partial(_draw_customary, view, found),
        0.2 + 2.0 * rows,
    )


def _draw_customary(view: View, found: ProgrammeFit, figure: "Figure") -> None:
    *panels, last = style.panels(figure, len(found.lines) + 1, 2, legend=True)
    for axes, (name, lines) in zip(panels, found.lines.items(), strict=True):
        for line in (line for line in lines if line.conversion in (None, *_DRAWN_CONVERSIONS)):
            x, y = 1e3 / line.temperatures, line.ordinates + np.log(60)
            level = line.conversion
            colour = style.GREY if level is None else graded(2 * _DRAWN_CONVERSIONS.index(level), 9)
            axes.plot(
                x,
                y,
                "o",
                color=colour,
                ms=2.5,
                mew=0,
                label=level and f"X = {view.display.conversion.text(level)}",
            )
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, np.polyval(np.polyfit(x, y, 1), ends), color=colour, lw=0.7)
        axes.set(title=METHODS[name][0], xlabel="1000/T (1/K)", ylabel=METHODS[name][1])
    _draw_energies(last, view, {name: lines for name, lines in found.lines.items() if name != "kissinger"})
    style.side_legend(figure)
