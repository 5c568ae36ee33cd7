"""What the report says of temperature programmes, in words and tables."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from fitkit._core.phrases import listed
from fitkit._core.units import Unit
from fitkit._kinetics.programme.candidates import ValidatedLaw
from fitkit._kinetics.programme.findings import ProgrammeFit
from fitkit._kinetics.report.plots import programme_plots as plots
from fitkit._kinetics.report.view import View
from fitkit._messages import Option, mentions
from fitkit._render.document import Block, Paragraph, Table
from fitkit._render.numbers import KILOJOULES_PER_MOLE, MISSING, format_estimate, format_number
from fitkit.fitting._estimate import Estimate

GLOSSARY = "A model-free energy compares the runs at equal conversion, and assumes no rate law."
_ON_SCREEN = (0.2, 0.5, 0.8)
_PREDICTORS = {
    "one step": "the reported one-step model",
    "fractions": "the parallel fractions",
    "slices": "no model: each slice of conversion takes its own activation energy",
}


def _energy(estimate: Estimate | None) -> str:
    return format_estimate(estimate, KILOJOULES_PER_MOLE, symbol=False)


def _brief(estimate: Estimate | None) -> str:
    if estimate is None or estimate.high is None:
        return _energy(estimate)
    half = (estimate.high - estimate.value) / 1e3
    return f"{estimate.value / 1e3:z.{int(half < 10)}f} ± {half:.{int(half < 10)}f}".replace(
        "-", "−"
    ) + "*" * bool(estimate.note)


def ends(view: View) -> list[Block]:
    """The reader's own choice of where X is 0 and 1, on which every number rests."""
    assumed = view.outcome.study.provenance.assumptions
    offered = (
        text
        for text in assumed
        if any(
            isinstance(each, Option) and each.name == "window" and each.has_value for each in mentions(text)
        )
    )
    return [Paragraph(text) for text in islice(offered, 1)]


def key_energies(view: View) -> list[Block]:
    by_conversion = dict(view.series.energy_by_conversion)
    shown = [level for level in _ON_SCREEN if level in by_conversion]
    headers = ("conversion", *map(view.display.conversion.text, shown))
    row = ("E (kJ/mol)", *(_energy(by_conversion[level]) for level in shown))
    return (
        [Table("Model-free activation energy; 95% intervals from the scatter between runs.", headers, (row,))]
        if shown
        else []
    )


def sections(view: View, found: ProgrammeFit) -> dict[str, Sequence[Block]]:
    has_energies = bool(view.series.energy_by_conversion)
    return {
        "The programmes": [_programmes(view, found)],
        "Activation energy with no model": [
            _methods(view, found),
            *_kissinger(found),
            plots.customary_plot(view, found),
        ]
        if has_energies and found.lines
        else [],
        "One step over all programmes": [_laws(view, found)] if found.laws else [],
        "Parallel fractions": [_fractions(view, each, each is found.fractions) for each in found.splits],
        "Prediction": [Paragraph(_prediction(view, found))] if found.energy else [],
    }


def _programmes(view: View, found: ProgrammeFit) -> Table:
    display, degrees = view.display, view.display.conditions["temperature"]
    rows = (
        (
            display.short_name(track.run),
            plots.programme_text(view, track),
            " to ".join(dict.fromkeys(format_number(degrees(kelvin), 4) for kelvin in track.reacting_range)),
            format_number(display.conversion(min(track.top, 1.0)), 2),
        )
        for track in found.tracks
    )
    headers = ("run", "programme", f"reacts at ({degrees.unit.symbol})", f"last {display.conversion.header}")
    caption = view.titled(
        "each programme, from the logged temperature, over the middle 80% of the run's conversion."
    )
    return Table(caption, headers, tuple(rows))


def _methods(view: View, found: ProgrammeFit) -> Table:
    others = {
        title: {line.conversion: line.energy for line in found.lines[name]}
        for name, (title, _) in plots.METHODS.items()
        if name in found.lines and name != "kissinger"
    }
    rows = (
        (
            view.display.conversion.text(level),
            _brief(energy),
            *(_brief(each.get(level)) for each in others.values()),
        )
        for level, energy in view.series.energy_by_conversion
    )
    caption = view.titled(
        "activation energy in kJ/mol, with 95% intervals. Quote the advanced (Vyazovkin) one. Friedman's is"
        " its limit, and no independent check."
    )
    caption += (
        " KAS, Starink and OFW use the straight ramps only, and flatten any change with conversion."
        * (len(others) > 1)
    )
    notes = dict.fromkeys(energy.note for _, energy in view.series.energy_by_conversion if energy.note)
    caption += "".join(f" *The {note}." for note in notes)
    return Table(caption, ("conversion", "advanced", *others), tuple(rows))


def _kissinger(found: ProgrammeFit) -> Iterator[Paragraph]:
    for line in found.lines.get("kissinger", ()):
        yield Paragraph(
            "Kissinger's method, from each ramp's highest rate, gives"
            f" {format_estimate(line.energy, KILOJOULES_PER_MOLE)}."
        )


def _per_time(view: View) -> Unit:
    unit = view.display.time.unit
    return Unit(f"1/{unit.symbol}", 1 / unit.factor)


def _law_cells(view: View, candidate: ValidatedLaw) -> Iterator[tuple[str, str, str]]:
    for energy, factor, shape in zip(candidate.energies, candidate.factors, candidate.shapes, strict=True):
        shapes = ", ".join(f"{name} = {format_estimate(each)}" for name, each in shape.items())
        yield _energy(energy), format_estimate(factor, _per_time(view), symbol=False), shapes or MISSING


def _error(view: View, error: float | None) -> str:
    return MISSING if error is None else view.error_text(error)


def _laws(view: View, found: ProgrammeFit) -> Table:
    rows = (
        (
            each.law.model.name,
            *next(_law_cells(view, each)),
            _error(view, each.law.rmse),
            _error(view, each.withheld),
        )
        for each in found.laws
    )
    caption = view.titled(
        "each ideal model with one E and one A for all runs, in g(X) = A ∫ exp(−E/RT) dt; closest first. The"
        " 95% intervals and the withheld error come from leaving out one programme at a time. E and A move"
        " together, so use them as a pair."
    )
    return Table(
        caption,
        ("model", "E (kJ/mol)", f"A ({_per_time(view).symbol})", "shape", "RMSE", "RMSE if left out"),
        tuple(rows),
    )


def _fractions(view: View, candidate: ValidatedLaw, kept: bool) -> Table:
    cells = zip(candidate.weights, _law_cells(view, candidate), strict=True)
    rows = ((str(place), format_estimate(weight), *own) for place, (weight, own) in enumerate(cells, 1))
    caption = view.titled(
        f"{candidate.law.weights.size} independent {candidate.law.model.title} fractions,"
        f" {'kept' if kept else 'not kept'}: RMSE {_error(view, candidate.law.rmse)}, and"
        f" {_error(view, candidate.withheld)} on a withheld programme."
    )
    return Table(
        caption, ("fraction", "weight", "E (kJ/mol)", f"A ({_per_time(view).symbol})", "shape"), tuple(rows)
    )


def _prediction(view: View, found: ProgrammeFit) -> str:
    text = f"A prediction from this result uses {_PREDICTORS[found.predictor]}."
    if found.slices_error is not None:
        text += (
            f" With no model, a withheld programme is predicted to {_error(view, found.slices_error)} (RMSE)."
        )
    return (
        text
        + " It holds for the same gas, particle size and sample mass. No interval covers the instrument's"
        " temperature calibration."
    )


def method_sentences(views: Sequence[View]) -> Iterator[str]:
    fits = [view.series.programme for view in views if view.series.programme]
    if not fits:
        return
    yield (
        "Where the temperature changed, t/τ was replaced by ∫ dt/τ(T) over the logged temperature, with τ"
        " following Arrhenius's law; each run's τ is that at its hold, or at the middle of its reaction."
    )
    if any(each.source == "between runs" for each in fits):
        others = dict.fromkeys(plots.METHODS[name][0] for each in fits for name in each.lines)
        yield (
            "The activation energy was found at equal conversion by Vyazovkin's advanced isoconversional"
            " method, over slices of 0.05 in X, and averaged from 0.1 to 0.9, with Student intervals from"
            " the scatter"
            " between runs" + (f"; the methods of {listed(others)} are shown beside it." if others else ".")
        )
    if any(each.source == "steps" for each in fits):
        yield "The activation energy was found from the change in rate between successive holds."
    if any(each.splits for each in fits):
        yield (
            "Parallel fractions were kept only if they predicted a withheld programme better than fewer did."
        )


def energy_rows(view: View) -> Iterator[tuple[str, float | None, Estimate]]:
    """For the workbook: the method, the conversion and the energy."""
    found = view.series.programme
    for level, energy in view.series.energy_by_conversion if found else ():
        yield "advanced", level, energy
    for name, lines in found.lines.items() if found else ():
        yield from ((plots.METHODS[name][0], line.conversion, line.energy) for line in lines)


def law_rows(view: View) -> Iterator[tuple[Any, ...]]:
    """For the workbook: the model, the fraction, and a quantity's name, unit and estimate."""
    found = view.series.programme
    for each in (*found.laws, *found.splits) if found else ():
        count = each.law.weights.size
        name = each.law.model.name + f", {count} fractions" * (count > 1)
        for place, row in enumerate(
            zip(each.weights, each.energies, each.factors, each.shapes, strict=True), 1
        ):
            weight, energy, factor, shape = row
            yield from (
                (name, place, "weight", Unit(""), weight),
                (name, place, "E", KILOJOULES_PER_MOLE, energy),
                (name, place, "A", _per_time(view), factor),
            )
            yield from ((name, place, key, Unit(""), value) for key, value in shape.items())
