"""The figures of a design report."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.report.curve import RANGE, THIS_DESIGN
from fitkit._design.report.display import DesignDisplay
from fitkit._render.document import Chart
from fitkit._render.style import BAND_ALPHA, DASHES, GREY, colour, label, marker, panels, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINT: dict[str, Any] = {
    "color": "black",
    "marker": "o",
    "linestyle": "",
    "label": THIS_DESIGN,
    "zorder": 5,
}
_WIDE_FEED = 4  # sizes


def _mark(axes: "Axes", display: DesignDisplay, across: str, up: str) -> None:
    numbers = display.numbers
    axes.plot(display[across](numbers[across]), display[up](numbers[up]), **_POINT, clip_on=False)


def design_curve(chart: Chart, figure: "Figure") -> None:
    (axes,) = panels(figure, legend=True)
    for index, trace in enumerate(chart.traces):
        look: dict[str, Any] = {"color": trace.colour, "label": trace.name}
        if trace.name == THIS_DESIGN:
            axes.plot(*trace.points, **_POINT, clip_on=False)
        elif trace.name == RANGE:
            axes.plot(*trace.line, linewidth=4, alpha=0.35, solid_capstyle="butt", **look)
        elif trace.points[0]:
            axes.plot(*trace.points, "s", markerfacecolor="white", **look)
        else:
            dashes = ":" if trace.colour == GREY else DASHES[index % len(DASHES)]
            axes.plot(*trace.line, linestyle=dashes, **look)
    axes.locator_params(nbins=8, steps=[1, 2, 5, 10])
    axes.grid(which="both", color="#e6e6e6", linewidth=0.5)
    if chart.logarithmic:
        axes.set_xscale("log")
    axes.set(xlabel=chart.x, ylabel=chart.y)
    axes.set_ylim(max(axes.get_ylim()[0], 0), min(axes.get_ylim()[1], 101))
    side_legend(figure)


def model_ranges(display: DesignDisplay, figure: "Figure") -> None:
    key = display.main_key
    (axes,) = panels(figure)
    axes.set_position(axes.get_position().shrunk(0.95, 1.0).translated(0.04, 0.0))
    quantity, models, overall = display[key], display.design.models, display.design.ranges[key]
    numbers = [(one.answers[key].low, one.answers[key].value, one.answers[key].high) for one in models]
    ends = quantity(np.array(numbers, dtype=float))
    drawable = ends[np.isfinite(ends) & (ends > 0)]
    axes.plot(drawable, np.zeros(drawable.size), linestyle="")
    if key != "conversion" and drawable.size and drawable.max() > 10 * drawable.min():
        axes.set_xscale("log")
    left, right = axes.get_xlim()
    span = np.clip(quantity(np.array([overall.low, overall.high])), left, right)
    axes.axvspan(*span, color=GREY, alpha=BAND_ALPHA / 2, linewidth=0)
    for row, (low, value, high) in enumerate(ends):
        axes.plot(np.clip([low, high], left, right), [row, row], color=colour(row), linewidth=1.8)
        axes.plot(value, row, marker(row), color=colour(row), markersize=5)
        for beyond, edge, arrow in ((high > right, right, ">"), (low < left, left, "<")):
            axes.plot([edge] * int(beyond), [row] * int(beyond), arrow, color=colour(row), clip_on=False)
    axes.set_yticks(range(len(models)), [one.model for one in models])
    axes.set(xlim=(left, right), ylim=(len(models) - 0.4, -0.6), xlabel=quantity.header)


def by_size(display: DesignDisplay, figure: "Figure") -> None:
    sizes, size = display.design.sizes, display["radius_m"]
    order = np.argsort(sizes["radius_m"])
    along = size(sizes["radius_m"][order])
    converted, shares = panels(figure, 2, legend=True)
    converted.plot(along, 100 * sizes["conversion"][order], "o-", color="black")
    converted.set(xlabel=size.header, ylabel=display["conversion"].header)
    streams = {"feed": sizes["mass_fraction"]}
    if "bed_fraction" in sizes:
        carried = sizes["mass_fraction"] * sizes["carried_over"]
        streams |= {"bed and overflow": sizes["bed_fraction"], "carry-over": carried}
    streams["unconverted"] = sizes["mass_fraction"] * (1 - sizes["conversion"])
    for index, (name, masses) in enumerate(streams.items()):
        if masses.sum() > 0:
            style: dict[str, Any] = {
                "color": colour(index),
                "marker": marker(index),
                "linestyle": DASHES[index],
            }
            shares.plot(along, 100 * masses[order] / masses.sum(), label=name, **style)
    shares.set(xlabel=size.header, ylabel="share of the stream (%)", ylim=(0, None))
    side_legend(figure)


def tracer(display: DesignDisplay, figure: "Figure") -> None:
    (axes,) = panels(figure, legend=True)
    time, left = display.design.tracer.values()
    along, mixed = display["time_s"](time), -np.expm1(-time / display.numbers["residence_time_s"])
    axes.plot(along, 100 * left, color=colour(0), label="tracer test")
    axes.plot(along, 100 * mixed, color=GREY, linestyle="--", label="mixed flow")
    axes.set(xlabel=display["time_s"].header, ylabel="solids that have left (%)")
    side_legend(figure)


def distributions(display: DesignDisplay, figure: "Figure") -> None:
    design, size = display.design, display["radius_m"]
    densities, undersizes = panels(figure, 2, legend=True)
    along, order = size(design.distribution["radius_m"]), np.argsort(design.sizes["radius_m"])
    fed, fractions = size(design.sizes["radius_m"][order]), design.sizes["mass_fraction"][order]
    edges = _class_edges(along, np.unique(fed))
    streams = {"bed_undersize": "bed and overflow", "carryover_undersize": "carry-over"}
    for index, (key, name) in enumerate(streams.items()):
        if (finer := 100 * design.distribution[key]).any():
            style: dict[str, Any] = {"color": colour(index), "linestyle": DASHES[index], "linewidth": 1.2}
            densities.stairs(np.diff(np.interp(edges, along, finer)) / np.diff(edges), edges, **style)
            undersizes.plot(along, finer, label=name, **style)
    steps = np.append(0, fed), 100 * np.cumsum(np.append(0, fractions))
    undersizes.step(*steps, where="post", color=GREY, linewidth=0.8, label="feed")
    densities.set(xlabel=size.header, ylabel=f"mass (% per {size.unit.symbol})", xlim=(0, None))
    undersizes.set(xlabel=size.header, ylabel="mass finer (%)", xlim=(0, None), ylim=(0, 102))
    side_legend(figure)


def _class_edges(along: Array, fed: Array) -> Array:
    """Within a wide feed's own classes, finer ones would show only the steps between them."""
    if fed.size < _WIDE_FEED:
        return along[np.append(True, np.diff(along) > along[-1] / 1000)]
    coarse, gap = along[::5], along[-1] / 50
    return np.concatenate(
        [[0.0], coarse[(coarse > 0) & (coarse < fed[0] - gap)], fed, coarse[coarse > fed[-1] + gap]]
    )


def bed_mass_curve(display: DesignDisplay, figure: "Figure") -> None:
    curve, mass = display.design.curve, display["bed_mass_kg"]
    flows, sizes = panels(figure, 2, legend=True)
    along = mass(curve["bed_mass_kg"])
    for index, key in enumerate(("overflow_kg_s", "carryover_kg_s")):
        if curve[key].any():
            flow = display[key]
            flows.plot(along, flow(curve[key]), color=colour(index), linestyle=DASHES[index], label=flow.name)
            _mark(flows, display, "bed_mass_kg", key)
    size = display["radius_m"]
    sizes.plot(along, size(curve["mean_radius_m"]), color=colour(2))
    _mark(sizes, display, "bed_mass_kg", "mean_radius_m")
    flows.set(xlabel=mass.header, ylabel=f"flow ({display['feed_rate_kg_s'].unit.symbol})", ylim=(0, None))
    sizes.set(xlabel=mass.header, ylabel=f"mass-mean {size.header}")
    side_legend(figure)


def by_count(display: DesignDisplay, figure: "Figure") -> None:
    table = display.design.by_count
    key = "volume_m3" if "volume_m3" in table else "residence_time_s"
    (axes,) = panels(figure, legend=True)
    totals = display[key](table[key])
    axes.plot(table["stages"], totals, "o-", color=colour(0), markerfacecolor="white", label="equal tanks")
    _mark(axes, display, "stages", key)
    axes.set(xlabel="number of tanks", ylabel=f"total {display[key].header}", xticks=table["stages"])
    axes.grid(which="both", color="#e6e6e6", linewidth=0.5)
    if totals.max() > 20 * totals.min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, None)
    side_legend(figure)


def profile(display: DesignDisplay, figure: "Figure") -> None:
    table = display.design.profile
    place = next(iter(table))
    (axes,) = panels(figure, legend=True)
    down = display[place](table[place])
    lines = {"conversion": "solids converted", "gas_conversion": f"{display.fluid} used"}
    if "mole_fraction" in table:
        lines["mole_fraction"] = label(f"{display.design.names['reagent']} in the gas")
    for index, (key, name) in enumerate(lines.items()):
        axes.plot(100 * table[key], down, color=colour(index), linestyle=DASHES[index], label=name)
    if limit := display.numbers.get("equilibrium_gas_conversion"):
        axes.axvline(100 * limit, color=GREY, linestyle=":", label="equilibrium limit")
    axes.set(xlabel="%", ylabel=display[place].header, xlim=(0, 101), ylim=(down[-1], 0))
    side_legend(figure)
