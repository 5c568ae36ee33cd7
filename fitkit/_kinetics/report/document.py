"""The kinetics report: which parts, in what order."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from fitkit._kinetics.outcome import KineticsOutcome
from fitkit._kinetics.report import curves, programme_plots, programmes, summary, tables
from fitkit._kinetics.report.evidence import evidence_plot, next_run_blocks
from fitkit._kinetics.report.linearised import linearised_blocks
from fitkit._kinetics.report.methods import methods_blocks
from fitkit._kinetics.report.sheets import kinetics_sheets
from fitkit._kinetics.report.trends import shares_plot, trend_plots
from fitkit._kinetics.report.view import View, views
from fitkit._render.document import Block, Bullets, Document, Paragraph, Plot, Section
from fitkit._render.provenance import provenance_sections
from fitkit._render.window_plot import window_plots
from fitkit.fitting._estimate import UNDETERMINED

_TITLES = {
    "batch": "Reaction kinetics and the controlling step",
    "flow": "Reaction kinetics from a mixed-flow reactor",
    "programme": "Reaction kinetics under temperature programmes",
    "tau": "The controlling step from conversion times",
}
_ILLUSTRATED_SERIES = 8  # the typesetter holds every figure's pixels at once
_FEWER_FIGURES = Paragraph(
    f"Beyond the fitted curves, only the first {_ILLUSTRATED_SERIES} series have figures. "
    "To get them for another, fit it on its own."
)


def kinetics_document(outcome: KineticsOutcome, data: Mapping[str, Any]) -> Document:
    study, all_views = outcome.study, views(outcome)
    main_plots = _main_plots(all_views)
    sections = [
        Section(
            "The other series",
            (*main_plots[1:], *([_FEWER_FIGURES] if len(all_views) > _ILLUSTRATED_SERIES else [])),
        ),
        *(
            section
            for place, view in enumerate(all_views)
            for section in _series_sections(view, illustrated=place < _ILLUSTRATED_SERIES)
        ),
        Section("Methods", tuple(methods_blocks(all_views)), chapter=len(all_views) > 1),
        Section("The fitted window", window_plots(study)),
        *provenance_sections(study.provenance, data),
    ]
    return Document(
        title=_TITLES[outcome.kind],
        headline=summary.headline(all_views),
        screen=tuple(summary.screen(all_views)),
        opening=(
            *summary.opening(all_views),
            *main_plots[:1],
            summary.glossary(all_views),
            *summary.first_advice(all_views),
        ),
        sections=tuple(section for section in sections if section.blocks),
        sheets=partial(kinetics_sheets, all_views),
        warnings=outcome.warnings,
        simulated=study.provenance.simulated,
    )


def _main_plots(all_views: Sequence[View]) -> list[Plot]:
    """The fitted curves; a table of τ has none, so its first trend stands in."""
    if not all_views[0].has_curves:
        return trend_plots(all_views[0])[:1]
    heated = [
        programme_plots.main_plot(view, view.series.programme) for view in all_views if view.series.programme
    ]
    held, step = [view for view in all_views if not view.series.programme], curves.SERIES_IN_A_FIGURE
    return [*heated, *(curves.fit_plot(held[first : first + step]) for first in range(0, len(held), step))]


def _series_sections(view: View, illustrated: bool) -> Iterator[Section]:
    series = view.series
    if len(view.outcome.series) > 1:
        verdict = (
            Paragraph(summary.verdict_sentence(view)),
            Bullets(series.verdict.reasons),
            *summary.solid(view),
        )
        yield Section(series.name, verdict, chapter=True)
    on_first_page = not view.has_curves and series is view.outcome.series[0]
    parts: dict[str, Sequence[Block]] = {
        "The evidence, line by line": [evidence_plot(view)],
        "How well the model fits": _fit_quality(view) if view.has_curves else [],
        "Departures from the ideal particle": tables.departure_blocks(view),
        "Rival models": [tables.ranking_table(view), *filter(None, [curves.rivals_plot(view)])],
        "Linearised plots": linearised_blocks(view),
        "Effect of the conditions": trend_plots(view)[on_first_page:],
        "Resistances in series": _resistances(view),
        "Parameters": tables.parameter_blocks(view),
        "What to measure next": next_run_blocks(view),
    }
    if found := series.programme:
        one_step = (
            "The evidence, line by line",
            "Departures from the ideal particle",
            "Rival models",
            "Effect of the conditions",
            "Parameters",
        )
        parts = programmes.sections(view, found) | {
            title: parts[title] for title in one_step if not found.several_steps
        }
    for title, blocks in parts.items():
        yield Section(title, tuple(block for block in blocks if illustrated or not isinstance(block, Plot)))


def _fit_quality(view: View) -> list[Block]:
    blocks: list[Block] = [curves.residual_plot(view)]
    if (textbook := view.textbook) and (summary.terms_in_words(view) or view.textbook_misfits):
        terms = f", with {summary.terms_in_words(view)}," if summary.terms_in_words(view) else ""
        text = (
            "The closest shrinking-core curve with no extra term leaves a root-mean-square error of "
            f"{view.error_text(textbook.plain_rmse)} in conversion. The reported model{terms} "
            f"leaves {view.error_text(view.error)}."
        )
        blocks += [Paragraph(text), curves.textbook_plot(view, textbook)]
    return blocks


def _resistances(view: View) -> list[Block]:
    resistances = view.series.resistances
    if resistances is None:
        return []
    blocks = tables.resistance_blocks(view, resistances)
    unknown = resistances.misfit or all(share.note == UNDETERMINED for share in resistances.shares.values())
    return blocks if unknown else [*blocks, shares_plot(view, resistances)]
