"""The tables of a kinetics report."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from fitkit._core.phrases import capitalised, listed
from fitkit._core.units import Unit
from fitkit._kinetics.outcome import Resistances, RunFit
from fitkit._kinetics.report.catalogue import tau_meaning
from fitkit._kinetics.report.evidence import chance
from fitkit._kinetics.report.view import COEFFICIENTS, SLOPES, View
from fitkit._kinetics.words import STEP_NAMES
from fitkit._render.display import Scale
from fitkit._render.document import Block, Formula, Paragraph, Table
from fitkit._render.numbers import PERCENT, estimate_cell, format_estimate
from fitkit._render.text import WIDTH, fits_one_line
from fitkit.fitting._estimate import Estimate
from fitkit.models._departures import DEPARTURES
from fitkit.models._particle import SPHERE_ASH

Column = Callable[[RunFit], str]
Pick = Callable[[RunFit], Estimate | str | None]
_PAGE_WIDTH = 116  # characters of a table
_TERMS = {"x_max": "plateau", "x0": "jump", "lag": "lag"}
_TAU_IS_OF = {
    "size_spread": "of the mass-median size",
    "two_fractions": "of the slow fraction",
    "reagent_used_up": "in fresh reagent",
    "slow_start": "at the full rate",
}
PAPERS_ASH = Formula(
    "Papers often write the ash-layer law as 1 − (2/3)X − (1−X)^(2/3) = k′t. That k′ is k/3, or 1/(3τ)."
)


def rate_quantity(view: View) -> Scale:
    unit = view.display.time.unit
    return Scale("k", Unit(f"1/{unit.symbol}", 1 / unit.factor))


def rmse(fit: RunFit) -> float | None:
    return math.sqrt(fit.rss / fit.time.size) if fit.time.size else None


def keyed(quantities: Mapping[str, Scale], field: str) -> dict[Scale, Pick]:
    return {scale: partial(_entry, field, key) for key, scale in quantities.items()}


def _entry(field: str, key: str, fit: RunFit) -> Estimate | None:
    found: Estimate | None = getattr(fit, field).get(key)
    return found


def run_table(
    view: View, caption: str, columns: Mapping[str, Column], fits: Sequence[RunFit], conditions: bool = True
) -> Table:
    display = view.display
    varied = display.unnamed_conditions if conditions else []
    header = [display.conditions[varied[0]].name if len(varied) == 1 else "conditions"] if varied else []
    text = display.condition_text if len(varied) == 1 else display.condition_label
    rows = (
        (
            display.short_name(fit.run),
            *([", ".join(text(fit.run, name) for name in display.unsaid(fit.run))] if varied else []),
            *(column(fit) for column in columns.values()),
        )
        for fit in fits
    )
    if caption and display.centre and conditions:
        usual = listed(display.condition_label(run, name) for name, run in display.centre.items())
        risky = {"^", "_"} & set(usual)
        caption = (str if risky else type(caption))(f"{caption} Unless stated: {usual}.")
    return Table(caption, ("run", *header, *columns), tuple(rows))


def _cell(scale: Scale, pick: Pick, fit: RunFit) -> str:
    found = pick(fit)
    return found if isinstance(found, str) else estimate_cell(found, scale.unit)


def estimate_tables(
    view: View, caption: str, picks: Mapping[Scale, Pick], fits: Sequence[RunFit], width: int = WIDTH
) -> list[Table]:
    """A row for each run, in as many tables as keep it on one line. A lone run gets a row for each number."""
    if len(view.series.runs) == len(view.outcome.series) == 1:
        rows = tuple((Formula(scale.header), _cell(scale, pick, fits[0])) for scale, pick in picks.items())
        return [Table(caption, ("quantity", "estimate"), rows)]
    tables: list[Table] = []
    columns: dict[str, Column] = {}
    for scale, pick in picks.items():
        column: dict[str, Column] = {Formula(scale.header): partial(_cell, scale, pick)}
        if columns and not fits_one_line(run_table(view, "", columns | column, fits, not tables), width):
            tables.append(run_table(view, "" if tables else caption, columns, fits, not tables))
            columns = {}
        columns |= column
    return [*tables, run_table(view, "" if tables else caption, columns, fits, not tables)]


def _rates_and_times(view: View) -> dict[Scale, Pick]:
    return {
        rate_quantity(view): lambda fit: fit.tau.reciprocal(),
        Scale("τ", view.display.time.unit): lambda fit: fit.tau,
    }


def _time_to_half(view: View) -> dict[Scale, Pick]:
    scale = Scale("time to 50%", view.display.time.unit)
    return {scale: lambda fit: fit.time_to_half or "not reached"} if view.has_curves else {}


def _common_and_own(view: View) -> tuple[dict[str, Estimate], dict[str, Scale]]:
    """The parameters that are the same in every run, and those that are not."""
    first, *rest = view.series.runs
    common = {
        key: estimate
        for key, estimate in first.parameters.items()
        if rest and all(fit.parameters.get(key) == estimate for fit in rest)
    }
    return common, {key: quantity for key, quantity in view.parameters.items() if key not in common}


def _tau_meaning(view: View) -> str:
    if view.series.scale_up[0].terms_move and not view.series.own_terms:
        return "the rise of the curve takes τ times its height"
    return tau_meaning(view.series.model)


def first_runs(view: View, most: int) -> tuple[Sequence[RunFit], str]:
    """The runs for a table of `most` rows, and the words for its caption if those are not all."""
    fits = view.series.runs
    if len(fits) <= most:
        return fits, ""
    return fits[: most - 1], f" First {most - 1} of {len(fits)} runs."


def key_tables(view: View, most: int) -> list[Table]:
    fits, (common, own) = view.series.runs, _common_and_own(view)
    shown, which = first_runs(view, most)
    model = view.series.model
    caption = f"{capitalised(view.model_title)}: {'k = 1/τ; ' * model.completes}{_tau_meaning(view)}."
    caption += " 95% intervals." * view.has_curves
    if main := {key: estimate for key, estimate in common.items() if key in view.main_parameters}:
        caption += f" Fitted with {view.estimates_text(main)}."
    caption += which
    picks = _rates_and_times(view) | keyed(
        {key: own[key] for key in view.main_parameters if key in own}, "parameters"
    )
    if not model.needs_properties and any(fit.coefficients for fit in fits):
        del picks[rate_quantity(view)]
        picks = keyed({key: COEFFICIENTS[key] for key in ["D_m2_s"]}, "coefficients") | picks
    needed = estimate_tables(view, Formula(caption), picks, shown)
    if view.series.programme:
        return needed
    fuller = estimate_tables(view, Formula(caption), picks | _time_to_half(view), shown)
    return fuller if len(fuller) == len(needed) else needed


def parameter_blocks(view: View) -> list[Block]:
    fits = view.series.runs
    common, own = _common_and_own(view)
    parts = {key: name for key, name in own.items() if key.startswith("tau_")}
    others = {key: name for key, name in own.items() if key not in parts}
    picks = _rates_and_times(view) | _time_to_half(view) | keyed(others, "parameters")
    on_page = partial(estimate_tables, view, fits=fits, width=_PAGE_WIDTH)
    blocks: list[Block] = [
        Paragraph(Formula(_model_sentences(view))),
        *on_page(f"The parameters of each run{', with 95% intervals' * view.has_curves}.", picks),
    ]
    if common:
        blocks.append(Paragraph(Formula(f"The same in every run: {view.estimates_text(common)}.")))
    if parts:
        blocks += on_page("Each resistance's own τ, with 95% intervals.", keyed(parts, "parameters"))
    if found := {
        key: name for key, name in COEFFICIENTS.items() if any(key in fit.coefficients for fit in fits)
    }:
        caption = "Rate coefficients. The intervals take the given properties as exact."
        blocks += on_page(caption, keyed(found, "coefficients"))
    return blocks


def misses_table(view: View) -> Table:
    correlated = any(fit.effective_points for fit in view.series.runs)
    columns: dict[str, Column] = {
        "points (as independent)" if correlated else "points": _points,
        "RMSE": lambda fit: view.error_text(rmse(fit)),
    }
    if len(view.series.runs) == 1:
        return run_table(view, "The root-mean-square error of each run.", columns, view.series.runs)
    columns["RMSE of the law alone"] = lambda fit: view.error_text(fit.law_rmse)
    caption = "The root-mean-square error of each run, at its own speed and by the law alone."
    return run_table(view, caption, columns, view.series.runs)


def _points(fit: RunFit) -> str:
    effective = "" if fit.effective_points is None else f" ({fit.effective_points:,.0f})"
    return f"{fit.time.size:,}{effective}"


def _model_sentences(view: View) -> str:
    model = view.series.model
    written = "g(X)" if model.defined else f"g(X) = {model.equation}"
    text = f"The model is {model.title}: {written} = t/τ = kt, where {_tau_meaning(view)}."
    text += f" Here {model.defined}." * bool(model.defined)
    text += f" {model.assumptions}"
    if model.parts:
        text += f" Here {listed(f'g_{part.step} = {part.equation}' for part in model.parts)}."
        text += " The film share is the film's part of τ"
        text += "; the ash split is the ash layer's part of the rest." if len(model.parts) > 2 else "."
    if model.equation == SPHERE_ASH:
        text += f" {PAPERS_ASH}"
    if view.series.terms:
        text += f" With the extra terms, the measured conversion is {extended_form(view.series.terms)},"
        text += " and τ describes the part that follows the model."
    if sieve := view.outcome.study.sieve:
        size = view.display.conditions["size"]
        text += (
            f" τ is for the mass-mean {size.name}, {size.text(float(sieve.radius @ sieve.mass_fraction), 3)}."
        )
    if view.departures_in_words:
        whose = [_TAU_IS_OF[each.name] for each in view.series.departures if each.fitted]
        text += f" With {view.departures_in_words}, τ is that {', '.join(whose)}."
    return text


def departure_blocks(view: View) -> list[Block]:
    rows = tuple(
        (
            DEPARTURES[found.name].title,
            "given" if found.given else chance(found.probability),
            view.estimates_text(found.parameters),
            DEPARTURES[found.name].removal,
        )
        for found in view.series.departures
    )
    caption = view.titled(
        "what bends the curves, if the reported model is right. None of it changes the step."
    )
    return [Table(caption, ("departure", "probability", "size", "to run without it"), rows)] if rows else []


def extended_form(terms: Sequence[str]) -> str:
    curve = "X(t − lag)" if "lag" in terms else "X(t)"
    top = "x_max" if "x_max" in terms else "1"
    if "x0" in terms:
        return f"x₀ + ({top} − x₀) {curve}"
    return f"x_max {curve}" if "x_max" in terms else curve


def ranking_table(view: View) -> Table:
    ranking = view.series.ranking
    columns = {
        "model": [rival.model.name for rival in ranking],
        "g(X) = t/τ": [
            Formula(_short_equation(rival.model.equation, bool(rival.model.parts))) for rival in ranking
        ],
        "probability": [chance(rival.weight) for rival in ranking],
    }
    if view.has_curves:
        columns["RMSE"] = [view.error_text(rival.rmse) for rival in ranking]
    if any(rival.terms or rival.departures for rival in ranking):
        extras = (
            [*map(_TERMS.__getitem__, rival.terms), *(name.replace("_", " ") for name in rival.departures)]
            for rival in ranking
        )
        columns["fitted with"] = [", ".join(each) or "–" for each in extras]
        columns["RMSE without"] = [view.error_text(rival.plain_rmse) for rival in ranking]
    caption = "The models, ranked. A step's probability is shared among its models."
    if any(rival.model.look_alike for rival in ranking):
        caption += " A look-alike (an empirical curve that names no step) has no say in the verdict."
    caption += " RMSE is the root-mean-square error in conversion." if view.has_curves else ""
    return Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _short_equation(equation: str, in_series: bool) -> str:
    return "the resistances in series" if in_series else "no closed form" if equation == "g(X)" else equation


def resistance_blocks(view: View, resistances: Resistances) -> list[Block]:
    if resistances.misfit:
        return [Paragraph("No sum of resistances follows these data, so their shares are not shown.")]
    energy, conditions = SLOPES["temperature"], view.display.conditions
    columns = {
        "resistance": [STEP_NAMES[step] for step in resistances.shares],
        "share of τ": [format_estimate(share, PERCENT) for share in resistances.shares.values()],
    }
    if energies := resistances.activation_energies:
        columns[energy.name] = [
            format_estimate(energies[step] if share.value else None, energy.unit)
            for step, share in resistances.shares.items()
        ]
    reference = {"size": resistances.radius, "temperature": resistances.temperature}
    where = listed(
        f"{conditions[name].name} {conditions[name].text(at, 3)}" for name, at in reference.items() if at
    )
    caption = view.titled("each resistance's share" + (f" at {where}." if where else "."))
    table = Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))
    text = (
        "These are the shares in the rate law. One that the law lacks is given the most that the data allow."
    )
    return (
        [Paragraph(text), table]
        if any(share.value == 0 for share in resistances.shares.values())
        else [table]
    )
