"""The headline, the terminal's one screen and the first page of a kinetics report."""

from collections.abc import Sequence

from fitkit._core.phrases import capitalised, listed
from fitkit._core.units import Unit
from fitkit._kinetics.outcome import Regime, Verdict
from fitkit._kinetics.report import programmes
from fitkit._kinetics.report.catalogue import tau_meaning
from fitkit._kinetics.report.tables import MAIN_PARAMETERS, key_numbers, model_name
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.words import REGIME_NAMES, STEP_NAMES, TERM_NAMES, steps
from fitkit._render.display import Scale, counted
from fitkit._render.document import Block, Bullets, Formula, Paragraph, Table
from fitkit._render.numbers import format_estimate, format_number
from fitkit.fitting._estimate import Estimate
from fitkit.models._departures import DEPARTURES

_NAMED_IN_HEADLINE = 4
_RUNS_ON_SCREEN, _RUNS_ON_FIRST_PAGE, _SERIES_ON_SCREEN, _REASONS_ON_SCREEN = 5, 8, 8, 4
_STRENGTHS = {
    "decisive": "Decisive means that the data rule out the other steps.",
    "leaning": "Leaning means that the data favour one step without settling the matter.",
    "undetermined": "Undetermined means that these data cannot choose between steps.",
}


def _regime_sentence(regime: Regime) -> str:
    if regime.strength == "undetermined":
        return "Chemistry or transport? The data do not say."
    name = capitalised(REGIME_NAMES[regime.name])
    return f"{name} limit{'s' * (regime.name != 'both')} the rate ({regime.strength})."


def _particles(view: View) -> str:
    return f"{'shrinking ' * (view.outcome.product == 'flaking')}{view.outcome.geometry}s"


def verdict_sentence(view: View) -> str:
    verdict, assuming = view.series.verdict, f"assuming {_particles(view)}"
    step = STEP_NAMES[verdict.step]
    if verdict.strength == "decisive":
        claim = {"mixed": "mixed control, with no one resistance dominant", "uniform": step, "other": step}
        text = f"Decisive: {claim.get(verdict.step, f'{step} controls')}, {assuming}."
    elif verdict.strength == "leaning":
        text = f"Leaning towards {step}, {assuming}."
    else:
        text = f"Undetermined: the data do not settle the step. The best guess is {step}, {assuming}."
    text = f"{_regime_sentence(verdict.regime)} {text}"
    if others := [other for other in verdict.plausible if other != verdict.step]:
        everything = len(others) > 2 and set(verdict.plausible) == set(verdict.probabilities)
        text += " No step is ruled out." if everything else f" Not ruled out: {steps(others)}."
    text += " Even the best model misses the data." * verdict.misfit
    return programmes.answer(view.series.programme, text) if view.series.programme else text


def headline(views: Sequence[View]) -> str:
    if len(views) == 1:
        return verdict_sentence(views[0])
    alike: dict[str, list[str]] = {}
    for view in views:
        alike.setdefault(_short_verdict(view.series.verdict), []).append(view.series.name)
    if len(views) <= _SERIES_ON_SCREEN and len(alike) <= _NAMED_IN_HEADLINE:
        verdicts = (f"{', '.join(names)}: {verdict}." for verdict, names in alike.items())
        return f"{' '.join(verdicts)} All assume {_particles(views[0])}."
    strengths = [view.series.verdict.strength for view in views]
    tally = (
        f"{strengths.count(kind)} {kind}"
        for kind in ("decisive", "leaning", "undetermined")
        if kind in strengths
    )
    return f"Verdicts on {len(views)} series, assuming {_particles(views[0])}: {listed(tally)}."


def _short_verdict(verdict: Verdict) -> str:
    step = STEP_NAMES[verdict.step]
    if verdict.plausible == ("other",) and verdict.strength == "undetermined":
        return "no single step"
    regime = verdict.regime
    settled = regime.strength not in ("undetermined", verdict.strength)
    first = f"{REGIME_NAMES[regime.name]} ({regime.strength}), step " * settled
    if verdict.strength == "undetermined":
        return f"{first}undetermined (best guess: {step})"
    return f"{first}{step} ({verdict.strength})"


def solid(view: View) -> list[Block]:
    """The departures that the numbers allow for, and the rate equation."""
    sizes = [
        f"{DEPARTURES[found.name].title} ("
        + "; ".join(
            f"{view.parameter(key).name} {format_estimate(estimate, view.parameter(key).unit)}"
            for key, estimate in found.parameters.items()
        )
        + ")"
        for found in view.series.departures
        if found.fitted
    ]
    blocks: list[Block] = [Paragraph(f"The fit allows for {listed(sizes)}.")] if sizes else []
    equation = view.series.rate_equation
    if equation and (view.series.trends or equation.energy):
        # A further reagent's name is the user's own text, which is never typeset.
        text = f"Rate equation: {equation.text}."
        blocks.append(Paragraph(text if "[" in text.partition(" = ")[2] else Formula(text)))
    return blocks


def screen(views: Sequence[View]) -> list[Block]:
    if len(views) == 1:
        view = views[0]
        reasons = view.series.verdict.reasons[:_REASONS_ON_SCREEN]
        said = [line.name for line in view.series.verdict.evidence if line.finding in reasons]
        blocks = [Bullets(reasons), *_numbers(view, _RUNS_ON_SCREEN, said), *solid(view)]
    else:
        blocks = _overview(views, _SERIES_ON_SCREEN)
    return [*blocks, *first_advice(views)]


def opening(views: Sequence[View]) -> list[Block]:
    if len(views) > 1:
        return [_study(views), *_overview(views, len(views), parameters=True)]
    view = views[0]
    return [
        Bullets(view.series.verdict.reasons),
        _study(views),
        *_numbers(view, _RUNS_ON_FIRST_PAGE),
        *solid(view),
    ]


def _numbers(view: View, most: int, said: Sequence[str] = ()) -> list[Block]:
    found = view.series.programme
    if found is None:
        return [key_numbers(view, most), *_slopes(view, said)]
    one_step = [] if found.several_steps else [key_numbers(view, most)]
    return [
        *programmes.ends(view),
        *programmes.key_energies(view),
        *one_step,
        *_slopes(view, [*said, "temperature"]),
    ]


def glossary(views: Sequence[View]) -> Paragraph:
    """The first page's terms, for a reader who has only the report."""
    if all(view.series.programme and view.series.programme.several_steps for view in views):
        return Paragraph(programmes.GLOSSARY)
    strengths = dict.fromkeys(view.series.verdict.strength for view in views)
    models = dict.fromkeys(view.series.model for view in views)
    meanings = [_STRENGTHS[strength] for strength in strengths]
    meanings += [
        f"{capitalised(model.title)}: {model.assumptions[0].lower()}{model.assumptions[1:]}"
        for model in models
    ]
    return Paragraph(Formula(" ".join(meanings)))


def first_advice(views: Sequence[View]) -> list[Block]:
    advised = next((view for view in views if view.series.next_runs), None)
    if advised is None:
        return []
    scope = f" for {advised.series.name}" if len(views) > 1 else ""
    return [Paragraph(f"Next{scope}: {advised.series.next_runs[0].advice}")]


def _study(views: Sequence[View]) -> Paragraph:
    display = views[0].display
    files = [file.name for file in display.study.provenance.inputs]
    points = sum(fit.time.size for view in views for fit in view.series.runs)
    amounts = [f"{len(views)} series"] if len(views) > 1 else []
    amounts += [counted(len(display.runs), "run"), *([counted(points, "point")] if points else [])]
    source = f" from {listed(files) if len(files) <= 2 else counted(len(files), 'file')}" if files else ""
    return Paragraph("; ".join(filter(None, [f"Data: {listed(amounts)}{source}", display.scope()])) + ".")


def _slopes(view: View, said: Sequence[str] = ()) -> list[Block]:
    found = [
        f"{slope_scale(name).name} {format_estimate(trend.slope, slope_scale(name).unit)}"
        for name, trend in view.series.trends.items()
        if name not in said
    ]
    return [Paragraph(capitalised("; ".join(found)) + ".")] if found else []


def _overview(views: Sequence[View], most: int, parameters: bool = False) -> list[Block]:
    shown = views[:most]
    unit = views[0].display.time.unit
    columns = {
        "series": [view.series.name for view in shown],
        "step": [f"{view.series.verdict.step} ({view.series.verdict.strength})" for view in shown],
        "model": [model_name(view) for view in shown],
        f"τ ({unit.symbol})": [_span([fit.tau for fit in view.series.runs], unit) for view in shown],
    }
    for key, quantity in _main_parameters(shown).items() if parameters else ():
        found = ([fit.parameters[key] for fit in view.series.runs if key in fit.parameters] for view in shown)
        columns[Formula(quantity.header)] = [_span(estimates, quantity.unit) for estimates in found]
    for name in dict.fromkeys(name for view in shown for name in view.series.trends):
        slope, trends = slope_scale(name), [view.series.trends.get(name) for view in shown]
        if any(trends):
            columns[slope.header] = [
                format_estimate(t.slope if t else None, slope.unit, symbol=False) for t in trends
            ]
    part = f" First {most} of {len(views)} series." if len(views) > most else ""
    caption = f"Ranges are over each series' runs; 95% intervals are in brackets.{part}"
    table = Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))
    remarks = _remarks(shown)
    return [table, Bullets(remarks)] if remarks else [table]


def _main_parameters(views: Sequence[View]) -> dict[str, Scale]:
    return {key: view.parameters[key] for key in MAIN_PARAMETERS for view in views if key in view.parameters}


def _span(estimates: Sequence[Estimate], unit: Unit) -> str:
    """The lowest and the highest over a series' runs, and how many carry each note."""
    if len(estimates) < 2:
        return format_estimate(next(iter(estimates), None), unit, symbol=False)
    values = sorted(unit.from_si(estimate.value) for estimate in estimates)
    span = " to ".join(dict.fromkeys(format_number(value, 2) for value in (values[0], values[-1])))
    notes = [estimate.note for estimate in estimates if estimate.note]
    return span + "".join(f"; {notes.count(note)} {note}" for note in dict.fromkeys(notes))


def _remarks(views: Sequence[View]) -> tuple[str, ...]:
    """Caveats on the table's numbers, each said once for all the series it concerns."""
    concerned: dict[str, list[str]] = {}
    for view in views:
        series = view.series
        remarks = {
            "even the best model misses the data": series.verdict.misfit,
            "plain shrinking-core curves misfit": view.textbook_misfits and not series.verdict.misfit,
            f"fitted with {terms_in_words(view)}": bool(terms_in_words(view)),
            tau_meaning(series.model): not series.model.completes,
        }
        for remark in filter(remarks.__getitem__, remarks):
            concerned.setdefault(remark, []).append(series.name)
    grouped: dict[str, list[str]] = {}
    for remark, names in concerned.items():
        grouped.setdefault(", ".join(names), []).append(remark)
    return tuple(f"{names}: {'; '.join(remarks)}." for names, remarks in grouped.items())


def terms_in_words(view: View) -> str:
    departures = (DEPARTURES[found.name].title for found in view.series.departures if found.fitted)
    return listed([*(TERM_NAMES[term] for term in view.series.terms), *departures])
