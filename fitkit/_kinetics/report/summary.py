"""What follows the verdict on one series: the key numbers, three reasons and the next run."""

from collections.abc import Sequence

from fitkit._core.phrases import capitalised, listed
from fitkit._kinetics.law.findings import need_of
from fitkit._kinetics.report import cycles, law, programmes, stages
from fitkit._kinetics.report.tables import key_tables
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._render.display import counted
from fitkit._render.document import Block, Bullets, Paragraph
from fitkit._render.numbers import format_estimates
from fitkit.models._departures import DEPARTURES

MOST_REASONS = 3
RUNS_ON_SCREEN, RUNS_ON_FIRST_PAGE = 5, 8
_PROBABILITIES = (
    "A step's probability says how well it explains these data beside the other steps that were tried. "
    "A verdict is decisive when the data rule those out, and undetermined when they cannot choose."
)


def answer(view: View, most_runs: int) -> list[Block]:
    """The same on the screen and on the first page, but for how many runs are listed."""
    first = reasons(view)[:MOST_REASONS]
    return [
        *cycles.sentences(view),
        *_numbers(view, most_runs),
        *([Bullets(first)] if first else []),
        *departure_sizes(view),
        *(programmes.ends(view) if view.series.programme else []),
        *(Paragraph(f"Next: {run.advice}") for run in view.series.next_runs[:1]),
    ]


def reasons(view: View) -> tuple[str, ...]:
    """The weightiest first, without the slopes that the key numbers give."""
    if view.series.stages:
        return stages.reasons(view)
    verdict = view.series.verdict
    brief = {line.finding: line.brief for line in verdict.evidence}
    return tuple(brief.get(reason) or reason for reason in verdict.reasons)


def _numbers(view: View, most_runs: int) -> list[Block]:
    if view.several_steps:
        return programmes.key_energies(view)
    if view.series.stages:
        return [
            stages.overview(view),
            *law.equation_blocks(view),
            *law.remark_blocks(view),
            *stages.times(view, most_runs),
        ]
    slopes = [  # the headline gives the energy
        (slope_scale(name).name, slope, slope_scale(name).unit)
        for name, slope in law.telling_slopes(view).items()
        if name != "temperature"
    ]
    return [
        *([Paragraph(f"{capitalised(format_estimates(slopes))}.")] if slopes else []),
        *law.equation_blocks(view),
        *law.remark_blocks(view),
        *key_tables(view, most_runs),
    ]


def departure_sizes(view: View) -> list[Block]:
    sizes = [
        f"{DEPARTURES[found.name].title}, with {view.estimates_text(found.parameters)}"
        for found in view.series.departures
        if found.fitted and not (found.name == "reagent_used_up" and need_of(view.series.law))
    ]
    return [Paragraph(f"The fit allows for {'; and for '.join(sizes)}.")] if sizes else []


def glossary(views: Sequence[View]) -> Paragraph:
    """The first page's terms, for a reader who has only the report."""
    if all(view.several_steps for view in views):
        return Paragraph(programmes.GLOSSARY)
    return Paragraph(_PROBABILITIES)


def study_line(views: Sequence[View]) -> Paragraph:
    display = views[0].display
    files = [file.name for file in display.study.provenance.inputs]
    points = sum(fit.time.size for view in views for fit in view.series.runs)
    amounts = [f"{len(views)} series"] if len(views) > 1 else []
    amounts += [counted(len(display.runs), "run"), *([counted(points, "point")] if points else [])]
    source = f" from {listed(files) if len(files) <= 2 else counted(len(files), 'file')}" if files else ""
    return Paragraph("; ".join(filter(None, [f"Data: {listed(amounts)}{source}", display.scope()])) + ".")
