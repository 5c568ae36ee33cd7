"""A study of several series: the comparison that it opens with, and the tables that set them side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fitkit._core.units import Unit
from fitkit._kinetics.report import law, programmes, stages, summary
from fitkit._kinetics.report.evidence import chance
from fitkit._kinetics.report.headline import names_every_series
from fitkit._kinetics.report.side_by_side import by_series, merged, statement_blocks
from fitkit._kinetics.report.tables import rate_quantity
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.words import PLAIN_CURVE, percent
from fitkit._render.display import counted
from fitkit._render.document import Block, Bullets, Formula, Noted, Paragraph, Table
from fitkit._render.numbers import MISSING, estimate_cell, format_number, plain_note
from fitkit._render.text import fits_one_line
from fitkit.fitting._estimate import INCREDIBLE, Estimate
from fitkit.models._definition import STEPS

SERIES_ON_SCREEN = 8


def answer(views: Sequence[View], most: int) -> list[Block]:
    shown = views[:most]
    first = _first_reasons(shown)
    reasons = tuple(_of(names, shown) + reason for reason, names in first.items())
    said = by_series({view.series.name: law.remarks(view) for view in shown})
    remarks = tuple(_of(names, shown) + remark for remark, names in said.items())
    advised = [view.series for view in views if view.series.next_runs][:1]
    return [
        _overview(shown, len(views), not names_every_series(views)),
        *(stages.overview(view) for view in shown if view.series.stages),
        *_equations(shown),
        *([Bullets((*remarks, *reasons))] if remarks or reasons else []),
        *dict.fromkeys(block for view in shown if view.series.programme for block in programmes.ends(view)),
        *(Paragraph(f"Next for {each.name}: {each.next_runs[0].action}") for each in advised),
    ]


def _of(names: Sequence[str], views: Sequence[View]) -> str:
    return "" if len(names) == len(views) else f"{', '.join(names)}: "


def _reasons(view: View) -> list[str]:
    """By how much the plain curves miss is left to the table that has it for every series."""
    found = [reason for reason in summary.reasons(view) if not reason.startswith(PLAIN_CURVE)]
    if view.has_curves and not view.series.programme and view.textbook_misfits:
        found.insert(1, "Plain shrinking-core curves miss the data.")
    return found


def _first_reasons(views: Sequence[View]) -> dict[str, list[str]]:
    """Each series' weightiest reason before any series' second, and the more widely shared first."""
    own = {view.series.name: _reasons(view) for view in views}
    concerned = by_series(own)

    def standing(reason: str) -> tuple[int, int]:
        return min(own[name].index(reason) for name in concerned[reason]), -len(concerned[reason])

    return {reason: concerned[reason] for reason in sorted(concerned, key=standing)[: summary.MOST_REASONS]}


def further_reasons(views: Sequence[View]) -> list[Block]:
    said = _first_reasons(views)
    return statement_blocks(
        {view.series.name: [each for each in _reasons(view) if each not in said] for view in views}
    )


def _overview(views: Sequence[View], count: int, with_verdicts: bool) -> Table:
    time, rate = views[0].display.time.unit, rate_quantity(views[0])
    taus = [[] if view.several_steps else [fit.tau for fit in view.series.runs] for view in views]
    columns = {
        "series": [view.series.name for view in views],
        **({"step": [_step(view) for view in views]} if with_verdicts else {}),
        "model": [_model(view) for view in views],
        rate.header: [_span([tau.reciprocal() for tau in each], rate.unit) for each in taus],
        f"τ ({time.symbol})": [_span(each, time) for each in taus],
    }
    slopes = [view.series.law.slopes for view in views]
    for name in dict.fromkeys(name for found in slopes for name in found):
        scale = slope_scale(name)
        header = f"E ({scale.unit.symbol})" if name == "temperature" else scale.header
        columns[header] = [_slope(found.get(name), scale.unit) for found in slopes]
    caption = "Ranges over the runs; 95% intervals in brackets."
    if endless := [view.series.name for view in views if not view.series.model.completes]:
        caption += f" {_of(endless, views)}τ is 1/k, not a time of completion."
    caption += f" First {len(views)} of {count} series." * (len(views) < count)
    main = {
        key: view.parameters[key] for view in views for key in view.main_parameters if key in view.parameters
    }
    for key, scale in main.items():
        own = ([fit.parameters[key] for fit in view.series.runs if key in fit.parameters] for view in views)
        wider = columns | {Formula(scale.header): [_span(each, scale.unit) for each in own]}
        columns = wider if fits_one_line(_table(caption, wider)) else columns
    return _table(caption, columns)


def _slope(slope: Estimate | None, unit: Unit) -> str:
    return "no finding" if slope and slope.note == INCREDIBLE else estimate_cell(slope, unit)


def _table(caption: str, columns: Mapping[str, Sequence[str]]) -> Table:
    return Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _step(view: View) -> str:
    verdict = view.series.verdict
    word = {"decisive": "decisive", "leaning": "probable"}.get(verdict.strength, "best guess")
    return f"{verdict.step} ({word}, {percent(verdict.probabilities[verdict.step], verdict.strength)})"


def _model(view: View) -> str:
    if view.several_steps:
        return "several steps"
    return view.model_title + " (misses the data)" * view.series.verdict.misfit


def _span(estimates: Sequence[Estimate], unit: Unit) -> str:
    """The lowest and the highest over a series' runs, and how many carry each note."""
    if len(estimates) < 2:
        return estimate_cell(next(iter(estimates), None), unit)
    values = sorted(unit.from_si(estimate.value) for estimate in estimates)
    span = " to ".join(dict.fromkeys(format_number(value, 2) for value in (values[0], values[-1])))
    notes = [plain_note(estimate.note) for estimate in estimates if estimate.note]
    counts = "; ".join(f"{note} in {counted(notes.count(note), 'run')}" for note in dict.fromkeys(notes))
    return Noted(f"{span} ({counts})", span, counts) if notes else span


def _equations(views: Sequence[View]) -> list[Block]:
    """Of one run, the overview has k. A law of several lines is left to the report's own section."""
    rows, units = [], dict[str, None]()
    for view in (view for view in views if len(view.series.runs) > 1 and law.is_shown(view)):
        *lines, own_units = view.series.law.equations
        note = view.series.rate_equation.factor.note if view.series.rate_equation else None
        if len(lines) == 1:
            rows.append(
                (view.series.name, law.typeset(lines[0] + f" ({plain_note(note)})" * bool(note), view))
            )
            units[own_units] = None
    caption = f"Rate equations, {max(units, key=len, default='')}."
    return [Table(caption, ("", ""), tuple(rows))] if rows else []


def laws(views: Sequence[View]) -> list[Block]:
    """In full, where the first page has no room for them."""
    blocks: list[Block] = []
    for view in views:
        for block in law.equation_blocks(view):
            if isinstance(block, Table):
                blocks.append(replace(block, caption=f"{view.series.name}: r{block.caption[1:]}"))
    return [*blocks, *merged({view.series.name: law.law_blocks(view) for view in views})]


def probabilities(views: Sequence[View]) -> list[Block]:
    judged = [view for view in views if not view.several_steps]
    steps = [step for step in STEPS if any(step in view.series.verdict.probabilities for view in judged)]
    rows = []
    for view in judged:
        verdict, regime = view.series.verdict, view.series.verdict.regime
        share = percent(regime.probabilities[regime.name], regime.strength)
        limit = "undetermined" if regime.strength == "undetermined" else f"{regime.name} ({share})"
        odds = (
            chance(verdict.probabilities[step]) if step in verdict.probabilities else MISSING
            for step in steps
        )
        rows.append((view.series.name, limit, _step(view), *odds))
    caption = "The verdicts, and each step's probability with all lines of evidence weighed."
    return [Table(caption, ("series", "limited by", "step", *steps), tuple(rows))] if rows else []


def fit_quality(views: Sequence[View]) -> list[Block]:
    rows = tuple(
        (
            view.series.name,
            view.extras_in_words or MISSING,
            view.error_text(view.series.rmse),
            view.error_text(view.textbook.plain_rmse) + " (a misfit)" * view.textbook_misfits
            if view.textbook
            else MISSING,
        )
        for view in views
    )
    caption = "Root-mean-square error in conversion, of the reported fit and of the closest plain curve."
    return [Table(caption, ("series", "fitted with", "reported", "plain shrinking core"), rows)]


def next_runs(views: Sequence[View]) -> list[Block]:
    proposals = {view.series.name: [run.proposal for run in view.series.next_runs] for view in views}
    asides = {
        view.series.name: [Paragraph(run.aside) for run in view.series.next_runs if run.aside]
        for view in views
    }
    return [*statement_blocks(proposals), *merged(asides)]
