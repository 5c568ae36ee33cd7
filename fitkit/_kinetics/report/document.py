"""The kinetics report: which parts, in what order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fitkit._core.files import safe_name
from fitkit._kinetics.outcome import KineticsOutcome
from fitkit._kinetics.report import comparison, cycles, law, programmes, stages, summary, tables
from fitkit._kinetics.report.evidence import evidence_plot, next_run_blocks
from fitkit._kinetics.report.headline import headline
from fitkit._kinetics.report.layers import layer_document
from fitkit._kinetics.report.methods import methods_blocks
from fitkit._kinetics.report.plots import comparison_plots, curves, programme_plots
from fitkit._kinetics.report.plots.charts import kinetics_charts
from fitkit._kinetics.report.plots.factors import factor_sections, own_plots
from fitkit._kinetics.report.plots.linearised import linearised_blocks
from fitkit._kinetics.report.plots.trends import energy_plot, shares_plot, trend_plots
from fitkit._kinetics.report.sheets import kinetics_sheets
from fitkit._kinetics.report.side_by_side import merged
from fitkit._kinetics.report.view import View, views
from fitkit._render.document import Block, Bullets, Document, Paragraph, Plot, Section, Table
from fitkit._render.look import Look
from fitkit._render.provenance import provenance_sections
from fitkit._render.window_plot import window_plots
from fitkit.fitting._estimate import UNDETERMINED

_TITLES = {
    "batch": "Reaction kinetics and the controlling step",
    "flow": "Reaction kinetics from a mixed-flow reactor",
    "programme": "Reaction kinetics under temperature programmes",
    "tau": "The controlling step from conversion times",
}
_ILLUSTRATED_SERIES = 8  # drawing takes a second for each
_VERDICT, _QUALITY, _LINEARISED = (
    "The evidence, line by line",
    "How well the model fits",
    "The straight-line plots",
)
_LAW, _CONDITIONS, _NEXT = "The rate law", "Effect of the conditions", "What to measure next"


def kinetics_document(outcome: KineticsOutcome, data: Mapping[str, Any]) -> Document:
    if outcome.kind == "layer":
        return layer_document(outcome, data)
    study, all_views = outcome.study, views(outcome)
    main_plots = _main_plots(all_views)
    if len(all_views) == 1:
        (view,) = all_views
        screen, first_page = (
            summary.answer(view, most) for most in (summary.RUNS_ON_SCREEN, summary.RUNS_ON_FIRST_PAGE)
        )
        body = list(_one_series(view, first_page, main_plots[0].name if main_plots else None))
    else:
        screen, first_page = (
            comparison.answer(all_views, most) for most in (comparison.SERIES_ON_SCREEN, len(all_views))
        )
        body = [Section("The other series", tuple(main_plots[1:])), *_several_series(all_views)]
    sections = [
        *body,
        Section("Methods", (summary.study_line(all_views), *methods_blocks(all_views))),
        Section("The fitted window", window_plots(study)),
        *provenance_sections(study.provenance, data),
    ]
    return Document(
        title=_TITLES[outcome.kind],
        headline=headline(all_views),
        screen=(Paragraph(data["read"]), *screen),
        opening=(Paragraph(data["read"]), *main_plots[:1], *first_page),
        sections=tuple(section for section in sections if section.blocks),
        sheets=partial(kinetics_sheets, all_views),
        warnings=outcome.warnings,
        simulated=study.provenance.simulated,
        charts=partial(kinetics_charts, all_views),
        key_numbers=tuple(law.key_numbers(all_views[0])) if len(all_views) == 1 else (),
        look=Look(study.words),
        plots_of=partial(_plots_of, all_views) if len(all_views) > 1 else None,
    )


def _plots_of(all_views: Sequence[View], name: str) -> list[Plot]:
    view = next(view for view in all_views if view.series.name == name)
    plots = [block for blocks in _parts(view).values() for block in blocks if isinstance(block, Plot)]
    if view.has_curves and not view.series.programme:
        plots.append(curves.grouped_plot(view, view.layout.overview, view.file("fit")))
    return [replace(plot, series=name) for plot in (*plots, *([] if view.series.stages else own_plots(view)))]


def _main_plots(all_views: Sequence[View]) -> list[Plot]:
    """The fitted curves; a table of τ has none, so its first trend stands in."""
    if not all_views[0].has_curves:
        return (trend_plots(all_views[0]) if len(all_views) == 1 else comparison_plots.trends(all_views))[:1]
    heated = [
        programme_plots.main_plot(view, view.series.programme) for view in all_views if view.series.programme
    ]
    held, step = [view for view in all_views if not view.series.programme], curves.SERIES_IN_A_FIGURE
    return [*heated, *(curves.fit_plot(held[first : first + step]) for first in range(0, len(held), step))]


def _one_series(view: View, first_page: Sequence[Block], main: str | None) -> Iterator[Section]:
    further = summary.reasons(view)[summary.MOST_REASONS :]
    parts = _parts(view)
    verdict = [summary.glossary([view]), *([Bullets(further)] if further else []), *parts.pop(_VERDICT, [])]
    yield Section(_VERDICT, tuple(verdict))
    if _NEXT in parts and not view.series.stages:
        parts[_NEXT] = next_run_blocks(view, said=1)
    shown = [block.rows for block in first_page if isinstance(block, Table)]
    for title, blocks in parts.items():
        yield Section(title, tuple(b for b in blocks if not (isinstance(b, Table) and b.rows in shown)))
        for section in factor_sections(view) if title == _LAW and not view.series.stages else ():
            yield replace(section, blocks=tuple(b for b in section.blocks if getattr(b, "name", "") != main))


def _several_series(all_views: Sequence[View]) -> Iterator[Section]:
    """Topic by topic, with the series side by side. Each series' own figures are files, and not printed."""
    parts = {view.series.name: _parts(view) for view in all_views}
    illustrated = all_views[:_ILLUSTRATED_SERIES]
    held = [view for view in all_views if view.has_curves and not view.series.programme]
    drawn = [view for view in held if view in illustrated]
    together: dict[str, Sequence[Block]] = {
        _VERDICT: [
            summary.glossary(all_views),
            *comparison.probabilities(all_views),
            *comparison.further_reasons(all_views),
        ],
        _LAW: comparison.laws(all_views),
        _QUALITY: [*comparison_plots.residuals(drawn), *comparison.fit_quality(held)] if held else [],
        _CONDITIONS: comparison_plots.trends(all_views)[not all_views[0].has_curves :],
        _NEXT: comparison.next_runs(all_views),
    }
    for title in dict.fromkeys([_VERDICT, *(title for own in parts.values() for title in own)]):
        plots = comparison_plots.straight_lines(drawn) if title == _LINEARISED else []
        blocks = together.get(title)
        if blocks is None:
            blocks = merged({name: own.get(title, ()) for name, own in parts.items()})
        yield Section(title, (*plots, *blocks))
    files = {view.series.name: tuple(_plots_of(all_views, view.series.name)) for view in illustrated}
    whose = (
        "Each series"
        if len(all_views) == len(illustrated)
        else f"Each of the first {len(illustrated)} series"
    )
    example = next((plots[0].name for plots in files.values() if plots), "")
    text = f"{whose} has further figures of its own among the files, such as {safe_name(example)}.png."
    yield Section("More figures", (Paragraph(text),) if example else ())
    yield from (Section(f"Figures of {name}", plots, printed=False) for name, plots in files.items())


def _parts(view: View) -> dict[str, Sequence[Block]]:
    if view.series.stages:
        return {"Cycles": cycles.blocks(view), **stages.sections(view)}
    parts: dict[str, Sequence[Block]] = {
        _VERDICT: [evidence_plot(view)],
        "Cycles": cycles.blocks(view),
        _LAW: [
            *law.equation_blocks(view, in_full=True)[: len(view.outcome.series) == 1 < len(view.series.runs)],
            *law.law_blocks(view),
            *filter(None, [curves.parity_plot(view), energy_plot(view)]),
        ],
        "Parameters": tables.parameter_blocks(view),
        _CONDITIONS: [] if view.layout.factors else trend_plots(view),
        _QUALITY: _fit_quality(view) if view.has_curves else [],
        "Departures from the ideal particle": tables.departure_blocks(view),
        "Rival models": [tables.ranking_table(view), *filter(None, [curves.rivals_plot(view)])],
        _LINEARISED: linearised_blocks(view),
        "Resistances in series": _resistances(view),
        _NEXT: next_run_blocks(view),
    }
    if (found := view.series.programme) is None:
        return parts
    one_step = (
        _VERDICT,
        "Departures from the ideal particle",
        "Rival models",
        _CONDITIONS,
        _LAW,
        "Parameters",
    )
    return programmes.sections(view, found) | {
        title: parts[title] for title in one_step if not found.several_steps
    }


def _fit_quality(view: View) -> list[Block]:
    blocks: list[Block] = [curves.residual_plot(view), tables.misses_table(view)]
    if (textbook := view.textbook) and (view.extras_in_words or view.textbook_misfits):
        terms = f", with {view.extras_in_words}," if view.extras_in_words else ""
        text = (
            "The closest shrinking-core curve with no extra term leaves a root-mean-square error of "
            f"{view.error_text(textbook.plain_rmse)} in conversion. The reported model{terms} "
            f"leaves {view.error_text(view.series.rmse)}."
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
