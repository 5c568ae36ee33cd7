"""The parts of a report that are about cycles: capacity against cycle."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.estimates.capacity import capacity_at
from fitkit._kinetics.outcome import Cycling
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.display import Scale
from fitkit._render.document import Block, Chart, Formula, Pair, Paragraph, Plot, Table, Trace
from fitkit._render.numbers import PERCENT, estimate_cell, format_estimate, format_quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _what(found: Cycling) -> str:
    return "the end of the fast stage" if found.of_fast_stage else "the conversion reached"


def sentences(view: View) -> Iterator[Paragraph]:
    scale = view.display.conversion
    for found in view.series.cycles:
        first, last = (scale.text(found.capacities[end].value, 2) for end in (0, -1))
        whose = f" of '{found.record}'" * (len(view.series.cycles) > 1)
        course = f"falls from {first} to {last}" if found.falls else f"is {first} at first and {last} at last"
        relative = " (relative to the largest change)" * bool(found.first)
        yield Paragraph(f"Over {len(found.runs)} cycles{whose}, {_what(found)}{relative} {course}.")
        if found.residual and found.decay:
            left, count = ("X_N / X_1", "(N − 1)") if found.first else ("X_N", "N")
            yield Paragraph(
                Formula(
                    f"Decay law: {left} = X_r + 1 / (1/(1 − X_r) + k · {count}), with a residual X_r of "
                    f"{format_estimate(found.residual)} and k = {format_estimate(found.decay)}."
                )
            )


def chart(view: View) -> Chart:
    scale, traces = view.display.conversion, []
    for index, found in enumerate(view.series.cycles):
        cycles = np.array([fit.run.cycle for fit in found.runs], float)
        along = np.linspace(cycles[0], cycles[-1], 60)
        line: Pair = (), ()
        points = cycles.tolist(), [scale(each.value) for each in found.capacities]
        if found.residual and found.decay:
            counted = along - (cycles[0] - 1) * bool(found.first)
            line = (
                along.tolist(),
                scale(capacity_at(counted, found.residual.value, found.decay.value, found.first)).tolist(),
            )
        traces.append(Trace(found.record, style.colour(index), points, line))
    title = view.titled(f"capacity against cycle: {_what(view.series.cycles[0])}")
    return Chart(
        title, "cycle", Scale("capacity", scale.unit).header, tuple(traces), "capacity", view.series.name
    )


def _draw(found: Chart, figure: "Figure") -> None:
    (axes,) = style.panels(figure, legend=len(found.traces) > 1)
    for index, trace in enumerate(found.traces):
        axes.plot(*trace.points, style.marker(index), color=trace.colour, label=style.label(trace.name))
        axes.plot(*trace.line, color=trace.colour)
    axes.set(xlabel=found.x, ylabel=found.y, ylim=(0, 1.08 * axes.dataLim.y1))
    axes.locator_params(axis="x", integer=True)
    if len(found.traces) > 1:
        style.side_legend(figure)


def blocks(view: View) -> list[Block]:
    if not view.series.cycles:
        return []
    unit, every = view.display.conversion.unit, view.series.cycles
    columns = {
        "run": [fit.run.name for found in every for fit in found.runs],
        Scale("capacity", unit).header: [
            estimate_cell(each, unit) for found in every for each in found.capacities
        ],
    }
    if any(found.of_fast_stage for found in every):
        columns[Scale("at the end", unit).header] = [
            estimate_cell(e, unit) for found in every for e in found.finals
        ]
    changes = [fit.mass_change for found in every for fit in found.runs]
    if None not in changes:
        columns["change in mass"] = [format_quantity(each, PERCENT) for each in changes]
    drawn = chart(view)
    caption = drawn.title + ", with the decay law of Grasa and Abanades" * any(found.decay for found in every)
    table = Table(
        view.titled("each cycle, with 95% intervals."),
        tuple(columns),
        tuple(zip(*columns.values(), strict=True)),
    )
    return [Plot(view.file("capacity"), f"{caption}.", partial(_draw, drawn), 2.4), table]
