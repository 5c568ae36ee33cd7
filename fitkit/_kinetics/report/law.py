"""The rate law in a report: its equations, its parameters, and how far it misses."""

from collections.abc import Iterator

from fitkit._core.phrases import listed
from fitkit._core.study import SOLID_LIQUID
from fitkit._core.units import Unit
from fitkit._kinetics.conditions import condition_key, condition_name
from fitkit._kinetics.law.findings import need_of
from fitkit._kinetics.law.fitted import NO_EFFECT
from fitkit._kinetics.law.parameters import split_name
from fitkit._kinetics.report.view import View, slope_scale
from fitkit._kinetics.words import STEP_NAMES, miss
from fitkit._render.display import Scale
from fitkit._render.document import Block, Bullets, Equations, Formula, KeyNumber, Paragraph, Table
from fitkit._render.numbers import PERCENT, estimate_cell, format_estimate, format_number, plain_note
from fitkit.fitting._estimate import INCREDIBLE, Estimate
from fitkit.fitting._law import slope_name

_WHOSE = {**STEP_NAMES, "fast": "the fast fraction", "film_ratio": "the film of slow stirring"}
_SHORT = 2  # lines, with that of the units: an equation that reads as a sentence


def typeset(text: str, view: View) -> str:
    """A further reagent's name is the user's own text, and no sign in it may be typeset."""
    risky = (name for name in view.display.conditions if {"^", "_"} & set(name))
    return text if any(f"[{name}]" in text for name in risky) else Formula(text)


def is_shown(view: View) -> bool:
    """A law is no use where the runs differ in some way that it does not hold."""
    series = view.series
    return series.rate_equation is not None and bool(
        series.law.slopes or series.draws_the_law or len(series.runs) == 1
    )


def equation_blocks(view: View, in_full: bool = False) -> list[Block]:
    series, equation = view.series, view.series.rate_equation
    if equation is None or not is_shown(view):
        return []
    if len(series.law.equations) <= _SHORT and not in_full:
        return [Paragraph(typeset(f"Rate equation: {equation.text}.", view))]
    *lines, units = series.law.equations
    caution = f" ({plain_note(equation.factor.note)})" * bool(equation.factor.note)
    rows = tuple((typeset(line, view),) for line in lines)
    return [
        Equations(typeset(f"Rate law, {units}{caution}:", view), ("",), rows, tuple(view.display.conditions))
    ]


def remarks(view: View) -> list[str]:
    """What belongs beside the answer: misfit, the reagent, stirring, and slopes that are no finding."""
    found = view.series.law
    refused = [slope_scale(name).name for name, slope in found.slopes.items() if slope.note == INCREDIBLE]
    warning = (
        f"No {listed(refused, 'or')} is given: the fit asks for one beyond what any chemistry has. Something "
        "else changes between those runs, as when a reagent runs out."
    )
    return [] if view.several_steps else [*found.remarks, *[warning] * bool(refused)]


def parameters(view: View) -> Iterator[tuple[str, Scale, Estimate]]:
    """Each one's public name, its name and unit in a report, and its estimate."""
    found, display = view.series.law, view.display
    for public, name in found.own_names.items():
        term, key = split_name(name)
        condition = condition_name(key or "")
        if name == "supply" and (need := need_of(found)):
            scale = Scale(
                f"{view.series.scale_up[0].balanced_reagent} needed".replace("concentration", "reagent"),
                need[1],
            )
        elif key is None:
            own = {
                "ln_tau_s": Scale("τ", display.time.unit),
                "film_ratio": Scale("film of slow stirring over τ", Unit("")),
            }
            scale = own.get(name) or view.parameter(name)
        elif term == "without":
            scale = Scale(f"share of the rate with no {display.conditions[condition].name}", PERCENT)
        elif term == "film_limit":
            scale = Scale(f"{condition} from which the film is gone", display.conditions[condition].unit)
        else:
            whose = (
                ""
                if term is None
                else f" of {_WHOSE[term]}"
                if term in _WHOSE
                else f" of {view.parameter(term).name}, as a logit"
            )
            scale = Scale(slope_scale(condition).name + whose, slope_scale(condition).unit)
        yield f"stage{view.stage}_" * bool(view.stage) + public, scale, found.parameters[public]


def law_blocks(view: View) -> list[Block]:
    found, law, display = view.series.law, view.series.scale_up[0], view.display
    if view.several_steps or len(view.series.runs) == 1:
        return []
    rows = tuple(
        (scale.header, estimate_cell(each, scale.unit), name) for name, scale, each in parameters(view)
    )
    scales = {key: display.conditions[condition_name(key)] for key in law.reference}
    where = listed(f"{scale.name} {scale.text(law.reference[key], 3)}" for key, scale in scales.items())
    sentences = [f"The law's reference conditions are {where}."] * bool(where)
    if found.rmse is not None:
        withheld = (
            f", and a run that was left out of the fit by {miss(found.withheld_rmse, view.outcome.study)}"
            * bool(found.withheld_rmse)
        )
        own = miss(found.rmse, view.outcome.study)
        sentences.append(f"Alone, it misses the readings by {own} (RMS){withheld}.")
    if found.withheld_rmse and law.run_scatter:
        sentences.append(f"The runs' own τ scatter around it by {format_number(100 * law.run_scatter, 2)}%.")
    caption = view.titled("the law's parameters at its reference conditions, with 95% intervals.")
    table = Table(caption, ("parameter", "estimate", "name to hold it by"), rows)
    return [*([Paragraph(" ".join(sentences))] if sentences else []), *([table] if rows else [])]


def remark_blocks(view: View) -> list[Block]:
    return [Bullets(tuple(said))] if (said := remarks(view)) else []


def telling_slopes(view: View) -> dict[str, Estimate]:
    """Not that of stirring where it has a limit, nor of solids that act through the reagent's balance."""
    found, balanced = view.series.law, "supply" in view.series.scale_up[0].values
    return {
        name: slope
        for name, slope in found.slopes.items()
        if name not in found.limits
        and slope.note != INCREDIBLE
        and not (name == SOLID_LIQUID and slope.note == NO_EFFECT and balanced)
    }


def key_numbers(view: View) -> Iterator[KeyNumber]:
    """The law's slopes, or a lone run's τ, and how far the curves miss."""
    series, found = view.series, view.series.law
    if view.several_steps or series.stages:
        return
    if len(series.runs) == 1:
        yield KeyNumber("τ", format_estimate(series.runs[0].tau, view.display.time.unit))
    public = {own: name for name, own in found.own_names.items()}
    for condition, slope in sorted(telling_slopes(view).items(), key=lambda each: each[0] != "temperature"):
        scale, name = slope_scale(condition), public.get(slope_name(condition_key(condition)), "")
        if slope.value is not None:
            typed = f"{scale(slope.value):.3g} {scale.unit.symbol}"
            title = scale.name.replace("concentration", view.called("concentration"))
            yield KeyNumber(title, format_estimate(slope, scale.unit), name, typed.strip())
    if view.has_curves:
        by_law = series.draws_the_law and found.rmse is not None
        rmse = view.error_text(found.rmse if by_law else series.rmse)
        yield KeyNumber(f"misfit of the {'law' if by_law else 'curves'}", f"{rmse} (RMS)")
