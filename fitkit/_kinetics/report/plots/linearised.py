"""The straight-line plots of g(X) against time that journals ask for, and their slopes."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.outcome import Linearised
from fitkit._kinetics.report.plots.curves import (
    conditions_note,
    keyed_panels,
    some_groups,
    thinning_of,
)
from fitkit._kinetics.report.tables import PAPERS_ASH, SPHERE_ASH, rate_quantity
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.display import Scale
from fitkit._render.document import Block, Formula, Paragraph, Plot, Table
from fitkit._render.layout import RunSet, height_of
from fitkit._render.numbers import MISSING, format_number
from fitkit.models import ParticleModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RAISED = str.maketrans("0123456789/−n", "⁰¹²³⁴⁵⁶⁷⁸⁹ᐟ⁻ⁿ")


def _by_model(view: View) -> dict[ParticleModel, list[Linearised]]:
    groups: dict[ParticleModel, list[Linearised]] = {}
    for line in view.series.linearised:
        groups.setdefault(line.model, []).append(line)
    return groups


def _of_every_model(view: View) -> Plot:
    groups = _by_model(view)
    text = "the customary straight-line plots of g(X) against time, with each one's R² over the runs."
    height = 0.2 + 2.0 * -(-len(groups) // style.panel_columns(len(groups)))
    caption = view.titled(text) + thinning_of(view)
    return Plot(view.file("linearised"), caption, partial(_draw_every_model, view, groups), height)


def _draw_every_model(view: View, groups: dict[ParticleModel, list[Linearised]], figure: "Figure") -> None:
    all_axes = style.panels(figure, len(groups), style.panel_columns(len(groups)))
    for axes, (model, lines) in zip(all_axes, groups.items(), strict=True):
        draw_lines(axes, view, lines, model.name)


def factor_plot(view: View, factor: str) -> Plot | None:
    if not (lines := leading_lines(view)):
        return None
    groups, is_lone = some_groups(view, factor), len(view.layout.factors) == 1
    text = f"the straight-line plot for {lines[0].model.title.partition(',')[0]}."
    return Plot(
        view.file("linearised" + f"-{factor}" * (not is_lone)),
        view.titled(text) + conditions_note(view, groups) + thinning_of(view),
        partial(_draw_factor, view, lines, groups),
        height_of(groups),
        narrow=len(groups) == 1,
        names=(f"linearised:{factor}",),
    )


def _draw_factor(view: View, lines: list[Linearised], groups: Sequence[RunSet], figure: "Figure") -> None:
    for axes, group in zip(keyed_panels(figure, view, groups), groups, strict=True):
        draw_lines(axes, view, [line for line in lines if line.run in group.runs], "")
        axes.set_ylabel(raised(lines[0].model.equation))


def leading_lines(view: View) -> list[Linearised]:
    """Those of the best-ranked model that has a straight-line form."""
    groups = _by_model(view)
    return next((groups[rival.model] for rival in view.series.ranking if rival.model in groups), [])


def draw_lines(axes: "Axes", view: View, lines: list[Linearised], title: str) -> None:
    display, fits = view.display, view.series.runs
    for line in lines:
        run, ends = fits[line.run].run, np.array([0.0, line.time.max(initial=0.0)])
        view.styles.points(axes, run, display.time(line.time), line.g, len(lines))
        axes.plot(display.time(ends), line.intercept + line.slope * ends, c=view.styles.colour(run), lw=0.8)
    if title:
        scores = sorted(line.r_squared for line in lines if np.isfinite(line.r_squared))
        span = "–".join(dict.fromkeys(f"{score:.3f}" for score in scores[:1] + scores[-1:]))
        axes.set_title(f"{title}, R² {span or 'undefined'}", size=7.5)
        axes.set_ylabel(raised(lines[0].model.equation))
        axes.locator_params(nbins=4)
    axes.set_xlabel(display.time.header)
    axes.set_xlim(left=0)


def raised(equation: str) -> str:
    return re.sub(r"\^\(([\d/−n]+)\)", lambda power: power[1].translate(_RAISED), equation)


def factor_table(view: View, factor: str) -> Table | None:
    """With no `factor`, of every run."""
    if not (by_model := _by_model(view)):
        return None
    rate, fits = rate_quantity(view), view.series.runs
    groups = view.layout.factors[factor] if factor else [RunSet(tuple(range(len(fits))))]
    places = [run for group in groups for run in group.runs]
    runs = [fits[run].run for run in places]
    display = view.display
    columns = {view.called(factor): [display.condition_text(run, factor) for run in runs]} if factor else {}
    if len(groups) > 1:
        columns["at"] = [group.held for group in groups for _ in group.runs]
    if not factor or len(set(zip(*columns.values(), strict=True))) < len(runs):
        columns["run"] = [style.label(run.name, 24) if factor else display.run_label(run) for run in runs]
    lines = [{line.run: line for line in own} for own in by_model.values()]
    rows = tuple(
        (*names, *(_slope_and_score(own[run], rate) if run in own else MISSING for own in lines))
        for run, *names in zip(places, *columns.values(), strict=True)
    )
    headers = (Formula(f"{model.name}: {model.equation}") for model in by_model)
    caption = view.titled(f"the slope {rate.header} of each model's straight line, and its R² in brackets.")
    return Table(caption, (*columns, *headers), rows)


def linearised_blocks(view: View) -> list[Block]:
    """Where factors were varied, each has its own plot and table."""
    if not (table := factor_table(view, "")):
        return []
    remark = (
        "The straight lines have an intercept, and go through the readings taken while the solid was still "
        "reacting. They are for comparison with the literature. Transforming X distorts its errors, and the "
        "best R² often names the wrong step, so the verdict and the rate law do not use them."
    )
    if view.series.terms or any(each.fitted for each in view.series.departures):
        remark += (
            " They take X as measured, with no extra term or departure, so their k is not the law's 1/τ."
        )
    if view.series.model.equation != SPHERE_ASH and any(m.equation == SPHERE_ASH for m in _by_model(view)):
        remark += f" {PAPERS_ASH}"
    by_factor = view.layout.factors and len(view.outcome.series) == 1
    plots = [] if view.layout.factors else [_of_every_model(view)]
    return [*plots, *([] if by_factor else [table]), Paragraph(Formula(remark))]


def _slope_and_score(line: Linearised, rate: Scale) -> str:
    score = f"{line.r_squared:.3f}".replace("-", "−") if math.isfinite(line.r_squared) else MISSING
    return f"{format_number(rate(line.slope), trim=False)} ({score})"
