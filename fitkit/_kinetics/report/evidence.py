"""Why the verdict is what it is, and what would settle it."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.outcome import NextRun
from fitkit._kinetics.report.plots.curves import label_axes
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.document import Block, Bullets, Plot
from fitkit.models._definition import STEPS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VISIBLE_DIFFERENCE = 0.025  # in X


def chance(probability: float) -> str:
    """Never 0% or 100%: the weights compare a few idealised models and are not that exact."""
    return "< 1%" if probability < 0.01 else "> 99%" if probability > 0.99 else f"{probability:.0%}"


def evidence_plot(view: View) -> Plot:
    text = (
        "the steps that each line of evidence favours (dots), and their probabilities with all lines weighed."
    )
    height = 0.7 + 0.22 * len(view.series.verdict.evidence)
    return Plot(view.file("evidence"), view.titled(text), partial(_draw_evidence, view), height)


def _draw_evidence(view: View, figure: "Figure") -> None:
    """A grid, drawn in units of its cells. It needs no axes."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import Bbox, BboxTransform

    if style.OWN_AXES.get():
        raise style.TooManyPanels("no")
    verdict = view.series.verdict
    steps = [step for step in STEPS if step in verdict.probabilities]
    last, edges = len(verdict.evidence) + 1, [-0.5, len(steps) - 0.5]
    cells = Bbox.from_extents(edges[0], last + 0.5, edges[1], -0.5)
    left, width, size = (0.25, 0.74, 6.5) if style.is_narrow(figure) else (0.17, 0.7, None)
    grid = BboxTransform(cells, Bbox.from_bounds(left, 0.1, width, 0.88)) + figure.transFigure
    write = partial(figure.text, transform=grid, ha="center", va="center", size=size)
    for row in range(last + 1):
        figure.add_artist(Line2D(edges, [row + 0.5] * 2, transform=grid, color="#CCCCCC", lw=0.5))
    for row, name in enumerate([*(line.name for line in verdict.evidence), "probability"], 1):
        write(-0.6, row, name, ha="right")
    for row, line in enumerate(verdict.evidence, 1):
        columns = [steps.index(step) for step in line.favours if step in steps]
        figure.add_artist(
            Line2D(columns, [row] * len(columns), transform=grid, ls="", marker="o", ms=6, c=style.colour(0))
        )
        write(sum(edges) / 2, row, "" if line.favours else "cannot tell", color=style.GREY)
    for column, step in enumerate(steps):
        probability, corner = verdict.probabilities[step], (column - 0.47, last - 0.4)
        figure.add_artist(
            Rectangle(corner, 0.94 * probability, 0.8, transform=grid, fc=style.colour(5), alpha=0.6)
        )
        write(column, 0, step)
        write(column, last, chance(probability))


def _shows_a_difference(run: NextRun) -> bool:
    predicted = [curve(np.array(run.times)) for curve in run.curves.values()] if run.times else []
    return bool(predicted) and np.ptp(predicted, axis=0).max() > _VISIBLE_DIFFERENCE


def next_run_blocks(view: View, said: int = 0) -> list[Block]:
    """The first `said` suggestions are on the first page already."""
    runs = view.series.next_runs
    advice = tuple(f"Suggestion {number}: {run.advice}" for number, run in enumerate(runs, 1))[said:]
    blocks: list[Block] = [Bullets(advice)] if advice else []
    if drawn := {number: run for number, run in enumerate(runs, 1) if _shows_a_difference(run)}:
        text = "what each remaining step predicts for the suggested runs. Grey lines mark the sampling times."
        text += " The first suggestion is on the first page." * bool(said and len(runs) > 1)
        blocks.append(
            Plot(view.file("next-runs"), view.titled(text), partial(_draw_next_runs, view, drawn), 2.3)
        )
    return blocks


def _draw_next_runs(view: View, runs: dict[int, NextRun], figure: "Figure") -> None:
    display = view.display
    steps = list(dict.fromkeys(step for run in runs.values() for step in run.curves))
    for axes, (number, run) in zip(style.panels(figure, len(runs), legend=True), runs.items(), strict=True):
        times = 1.05 * max(run.times) * np.linspace(1e-3, 1, 120) ** 2
        for step, curve in run.curves.items():
            index = steps.index(step)
            x, y = display.time(times), display.conversion(curve(times))
            axes.plot(x, y, color=style.colour(index), ls=style.DASHES[index], label=step)
        for time in run.times:
            axes.axvline(display.time(time), color="#CCCCCC", lw=0.6, zorder=0)
        axes.set_title(f"suggestion {number}" if len(view.series.next_runs) > 1 else "")
        axes.locator_params(nbins=4)
        label_axes(axes, display)
    style.side_legend(figure)
