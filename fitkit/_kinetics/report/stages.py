"""The parts of a report that are about stages in turn."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit._core.study import Series
from fitkit._kinetics.outcome import StageFit
from fitkit._kinetics.report import tables
from fitkit._kinetics.report.evidence import evidence_plot
from fitkit._kinetics.report.law import law_blocks
from fitkit._kinetics.report.plots import curves
from fitkit._kinetics.report.plots.trends import energy_plot, trend_plots
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.stages.whole import OWN_ENDS
from fitkit._kinetics.words import percent, step_in_brief
from fitkit._render.display import Scale
from fitkit._render.document import Block, Bullets, Paragraph, Table
from fitkit._render.numbers import estimate_cell, format_estimate
from fitkit.fitting._estimate import FIXED

_OWN_SCALE = (
    "From here on, what is said of one stage is on its own scale, where its conversion goes from 0 to 1."
)
_COUNTS = ("two", "three", "four", "five")


def stage_views(view: View) -> list[View]:
    """Each stage as a series of its own, among others, so that its captions and files name it."""
    whose = f"{view.series.name}, " * (len(view.outcome.series) > 1)
    fits = tuple(
        replace(each.fit, name=whose + (each.fit.name.lower() if whose else each.fit.name))
        for each in view.series.stages
    )
    study = replace(
        view.outcome.study, series=tuple(Series(f.name, tuple(r.run for r in f.runs)) for f in fits)
    )
    outcome = replace(view.outcome, study=study, series=fits)
    return [replace(view, outcome=outcome, series=fit, stage=number) for number, fit in enumerate(fits, 1)]


def _step(stage: StageFit) -> str:
    verdict = stage.fit.verdict
    chance = verdict.probabilities[verdict.step]
    if verdict.strength == "undetermined":
        return f"{verdict.called} (only a best guess, {percent(chance)})"
    return step_in_brief(verdict.called, verdict.strength, chance)


def sentence(view: View) -> str:
    stages, scale = view.series.stages, view.display.conversion
    ends = " and ".join(
        " to ".join(
            scale.text(end, 2)
            for end in ((e.end.low, e.end.high) if e.end.note == OWN_ENDS else [e.end.value])
        )
        for e in stages[:-1]
    )
    how = "at" if stages[0].end.note else "near"
    steps = ", then ".join(map(_step, stages))
    return f"The solid reacts in {_COUNTS[len(stages) - 2]} stages, which meet {how} X = {ends}: {steps}"


def overview(view: View) -> Table:
    stages, unit = view.series.stages, view.display.conversion.unit
    columns = {
        "stage": [str(number) for number in range(1, len(stages) + 1)],
        Scale("ends at X", unit).header: [
            format_estimate(
                replace(each.end, note=None) if each.end.note == FIXED else each.end, unit, symbol=False
            )
            for each in stages
        ],
        **({"step": list(map(_step, stages))} if len(view.outcome.series) > 1 else {}),
        "model": [
            each.fit.model.name.replace("_", ", ", "continued" in each.fit.model.name) for each in stages
        ],
    }
    for name in dict.fromkeys(name for each in stages for name in each.fit.law.slopes):
        scale = slope_scale(name)
        header = f"E ({scale.unit.symbol})" if name == "temperature" else scale.header
        columns[header] = [estimate_cell(each.fit.law.slopes.get(name), scale.unit) for each in stages]
    return Table(
        view.titled("the stages, with 95% intervals."),
        tuple(columns),
        tuple(zip(*columns.values(), strict=True)),
    )


def times(view: View, most: int) -> list[Table]:
    (shown, which), count = tables.first_runs(view, most), len(view.series.stages)
    keys = [f"stage{number}_tau_s" for number in range(1, count + 1)]
    caption = view.titled("each stage's own τ, counted from its start, with 95% intervals.") + which
    return tables.estimate_tables(
        view, caption, tables.keyed({key: view.parameter(key) for key in keys}, "parameters"), shown
    )


def reasons(view: View) -> tuple[str, ...]:
    """Each stage's weightiest, and then the rest."""
    said = [
        (place, f"Stage {number}: {reason}")
        for number, each in enumerate(view.series.stages, 1)
        for place, reason in enumerate(each.fit.verdict.reasons)
    ]
    return tuple(reason for _, reason in sorted(said, key=lambda each: each[0]))


def sections(view: View) -> dict[str, Sequence[Block]]:
    own = stage_views(view)
    advice = [f"{each.series.name}: {run.advice}" for each in own for run in each.series.next_runs[:1]]
    counted = Paragraph("Times are counted from the start of the stage.")
    return {
        "The evidence, line by line": list(map(evidence_plot, own)),
        "The rate law": [Paragraph(_OWN_SCALE)] + [block for each in own for block in law_blocks(each)],
        "Parameters": times(view, len(view.series.runs)),
        "Effect of the conditions": [
            plot for each in own for plot in (*trend_plots(each), *filter(None, [energy_plot(each)]))
        ],
        "How well the model fits": [curves.residual_plot(view), tables.misses_table(view)],
        "Rival models": [
            replace(table, caption=f"{each.series.name}. {table.caption}")
            for each in own
            if (table := tables.ranking_table(each))
        ],
        "What to measure next": [Bullets(tuple(advice)), counted] if advice else [],
    }
