"""The straight-line plots of g(X) against time that journals ask for, and their slopes."""

import math
import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fitkit._kinetics.outcome import Linearised
from fitkit._kinetics.report.curves import thinning_of
from fitkit._kinetics.report.tables import PAPERS_ASH, SPHERE_ASH, Column, rate_quantity, run_table
from fitkit._kinetics.report.view import View
from fitkit._render import style
from fitkit._render.display import Scale
from fitkit._render.document import Block, Formula, Paragraph, Plot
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


def _plot(view: View) -> Plot:
    groups = _by_model(view)
    text = (
        "the customary straight-line plots of g(X) against time, with the R² of each, or its range "
        "over the runs."
    )
    rows = -(-len(groups) // _columns(len(groups)))
    caption = view.titled(text) + thinning_of(view)
    return Plot(view.file("linearised"), caption, partial(_draw_linearised, view, groups), 0.2 + 2.0 * rows)


def _columns(panels: int) -> int:
    return 2 if panels == 4 else min(panels, 3)


def _draw_linearised(view: View, groups: dict[ParticleModel, list[Linearised]], figure: "Figure") -> None:
    all_axes = style.panels(figure, len(groups), _columns(len(groups)))
    for axes, (model, lines) in zip(all_axes, groups.items(), strict=True):
        draw_lines(axes, view, lines, model.name)


def leading_lines(view: View) -> list[Linearised]:
    """Those of the best-ranked model that has a straight-line form."""
    groups = _by_model(view)
    return next((groups[rival.model] for rival in view.series.ranking if rival.model in groups), [])


def draw_lines(axes: "Axes", view: View, lines: list[Linearised], title: str) -> None:
    display, fits = view.display, view.series.runs
    for line in lines:
        run, ends = fits[line.run].run, np.array([0.0, line.time.max(initial=0.0)])
        view.styles.points(axes, run, display.time(line.time), line.g, len(fits))
        straight = line.intercept + line.slope * ends
        axes.plot(display.time(ends), straight, c=view.styles.colour(run), ls=view.styles.dashes(run), lw=0.7)
    scores = sorted(line.r_squared for line in lines if np.isfinite(line.r_squared))
    span = "–".join(dict.fromkeys(f"{score:.3f}" for score in scores[:1] + scores[-1:]))
    axes.set_title(f"{title}, R² {span or 'undefined'}", size=7.5)
    axes.set(xlabel=display.time.header, ylabel=_with_raised_powers(lines[0].model.equation))
    axes.locator_params(nbins=4)
    axes.set_xlim(left=0)


def _with_raised_powers(equation: str) -> str:
    return re.sub(r"\^\(([\d/−n]+)\)", lambda power: power[1].translate(_RAISED), equation)


def linearised_blocks(view: View) -> list[Block]:
    if not view.series.linearised:
        return []
    rate, fits = rate_quantity(view), view.series.runs
    columns: dict[str, Column] = {}
    for model, lines in (groups := _by_model(view)).items():
        cells = {fits[line.run]: _slope_and_score(line, rate) for line in lines}
        columns[Formula(f"{model.name}: {model.equation}")] = lambda fit, cells=cells: cells.get(fit, MISSING)  # type: ignore[misc]
    caption = view.titled(f"the slope {rate.header} of each straight line, and its R² in brackets.")
    remark = (
        "These lines, each with an intercept and through the readings below X = 1, are for comparison with "
        "the literature. Transforming X distorts its errors, "
        "and the best R² "
        "often names the wrong step, so the verdict does not use them."
    )
    if view.series.model.equation != SPHERE_ASH and any(model.equation == SPHERE_ASH for model in groups):
        remark += f" {PAPERS_ASH}"
    return [_plot(view), run_table(view, caption, columns, fits), Paragraph(Formula(remark))]


def _slope_and_score(line: Linearised, rate: Scale) -> str:
    score = f"{line.r_squared:.3f}".replace("-", "−") if math.isfinite(line.r_squared) else MISSING
    return f"{format_number(rate(line.slope), trim=False)} ({score})"
