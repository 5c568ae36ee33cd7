"""The tables of a kinetics report."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from fitkit._core.phrases import listed
from fitkit._core.units import Unit
from fitkit._kinetics.outcome import Resistances, RunFit
from fitkit._kinetics.report.catalogue import tau_meaning
from fitkit._kinetics.report.evidence import chance
from fitkit._kinetics.report.view import COEFFICIENTS, SLOPES, View
from fitkit._kinetics.words import STEP_NAMES
from fitkit._render.display import Scale
from fitkit._render.document import Block, Formula, Paragraph, Table
from fitkit._render.numbers import PERCENT, format_estimate, format_number
from fitkit.fitting._estimate import Estimate
from fitkit.models._departures import DEPARTURES

Column = Callable[[RunFit], str]
MAIN_PARAMETERS = ("x_max", "x0", "lag_s", "n", "psi")
_TAU_IS_OF = {
    "size_spread": "of the mass-median size",
    "two_fractions": "of the slow fraction",
    "reagent_used_up": "in fresh reagent",
    "slow_start": "at the full rate",
}
SPHERE_ASH = "1 − 3(1−X)^(2/3) + 2(1−X)"
PAPERS_ASH = Formula(
    "Papers often write the ash-layer law as 1 − (2/3)X − (1−X)^(2/3) = k′t. That k′ is k/3, or 1/(3τ)."
)


def rate_constant(tau: Estimate) -> Estimate:
    """k = 1/τ."""
    low, high = (1 / side if side and side > 0 else None for side in (tau.high, tau.low))
    stderr = None if tau.stderr is None else tau.stderr / tau.value**2
    return replace(tau, value=1 / tau.value, stderr=stderr, low=low, high=high)


def rate_quantity(view: View) -> Scale:
    unit = view.display.time.unit
    return Scale("k", Unit(f"1/{unit.symbol}", 1 / unit.factor))


def rmse(fit: RunFit) -> float | None:
    return math.sqrt(fit.rss / fit.time.size) if fit.time.size else None


def _column(quantity: Scale, pick: Callable[[RunFit], Estimate | None]) -> dict[str, Column]:
    return {Formula(quantity.header): lambda fit: format_estimate(pick(fit), quantity.unit, symbol=False)}


def _keyed(quantities: Mapping[str, Scale], field: str) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for key, quantity in quantities.items():
        columns |= _column(quantity, lambda fit, key=key: getattr(fit, field).get(key))  # type: ignore[misc]
    return columns


def run_table(view: View, caption: str, columns: Mapping[str, Column], fits: Sequence[RunFit]) -> Table:
    display = view.display
    rows = (
        (
            display.short_name(fit.run),
            *(display.condition_text(fit.run, name) for name in display.unnamed_conditions),
            *(column(fit) for column in columns.values()),
        )
        for fit in fits
    )
    conditions = (display.conditions[name].name for name in display.unnamed_conditions)
    return Table(caption, ("run", *conditions, *columns), tuple(rows))


def _times(view: View) -> dict[str, Column]:
    unit = view.display.time.unit
    tau = _column(Scale("τ", unit), lambda fit: fit.tau)
    return tau | {f"time to 50% ({unit.symbol})": partial(_time_to_half, unit)} if view.has_curves else tau


def _time_to_half(unit: Unit, fit: RunFit) -> str:
    return format_estimate(fit.time_to_half, unit, symbol=False) if fit.time_to_half else "not reached"


def model_name(view: View) -> str:
    return " + ".join([view.series.model.name, *view.series.terms])


def _common_and_own(view: View) -> tuple[dict[str, str], dict[str, Scale]]:
    """A phrase for each parameter that is the same in every run, and the parameters that are not."""
    first, *rest = view.series.runs
    common = {
        key: f"{quantity.name} = {format_estimate(first.parameters.get(key), quantity.unit)}"
        for key, quantity in view.parameters.items()
        if rest and all(fit.parameters.get(key) == first.parameters.get(key) for fit in rest)
    }
    return common, {key: quantity for key, quantity in view.parameters.items() if key not in common}


def key_numbers(view: View, most: int) -> Table:
    fits, model = view.series.runs, view.series.model
    columns = _times(view)
    common, own = _common_and_own(view)
    own = {key: quantity for key, quantity in own.items() if key in MAIN_PARAMETERS}
    columns |= _keyed(own, "parameters")
    shown = fits if len(fits) <= most else fits[: most - 1]
    part = f" First {len(shown)} of {len(fits)} runs." if len(shown) < len(fits) else ""
    caption = f"Model {model_name(view)}: {tau_meaning(model)}; 95% intervals.{part}"
    if main := [text for key, text in common.items() if key in MAIN_PARAMETERS]:
        caption += f" Fitted with {listed(main)}."
    return run_table(view, caption if view.has_curves else part.strip(), columns, shown)


def parameter_blocks(view: View) -> list[Block]:
    model, fits = view.series.model, view.series.runs
    intervals = ", with 95% intervals" if view.has_curves else ""
    columns = _times(view) | _column(rate_quantity(view), lambda fit: rate_constant(fit.tau))
    if view.has_curves:
        correlated = any(fit.effective_points for fit in fits)
        columns |= {
            "points (as independent)" if correlated else "points": _points,
            "RMSE": lambda fit: view.error_text(rmse(fit)),
        }
    blocks: list[Block] = [
        Paragraph(Formula(_model_sentences(view))),
        run_table(view, view.titled(f"times and rate constants{intervals}."), columns, fits),
    ]
    if model.equation == SPHERE_ASH:
        blocks.append(Paragraph(PAPERS_ASH))
    common, own = _common_and_own(view)
    if common:
        blocks.append(Paragraph(Formula(f"The same in every run: {'; '.join(common.values())}.")))
    parts = {key: name for key, name in own.items() if key.startswith("tau_")}
    others = {key: name for key, name in own.items() if key not in parts}
    for text, quantities in (("each resistance's own τ", parts), ("the other fitted parameters", others)):
        if quantities:
            caption = view.titled(f"{text}, with 95% intervals.")
            blocks.append(run_table(view, caption, _keyed(quantities, "parameters"), fits))
    if found := {
        key: name for key, name in COEFFICIENTS.items() if any(key in fit.coefficients for fit in fits)
    }:
        caption = view.titled("rate coefficients. The intervals take the given properties as exact.")
        blocks.append(run_table(view, caption, _keyed(found, "coefficients"), fits))
    return blocks


def _points(fit: RunFit) -> str:
    worth = "" if fit.effective_points is None else f" ({fit.effective_points:,.0f})"
    return f"{fit.time.size:,}{worth}"


def _model_sentences(view: View) -> str:
    model = view.series.model
    text = f"The model is {model.title}: g(X) = {model.equation} = t/τ = kt, where {tau_meaning(model)}."
    text += f" {model.assumptions}"
    if model.parts:
        text += f" Here {listed(f'g_{part.step} = {part.equation}' for part in model.parts)}."
        text += " The film share is the film's part of τ"
        text += "; the ash split is the ash layer's part of the rest." if len(model.parts) > 2 else "."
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
            "; ".join(
                f"{view.parameter(key).name} {format_estimate(estimate, view.parameter(key).unit)}"
                for key, estimate in found.parameters.items()
            ),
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
        "weight": [chance(rival.weight) for rival in ranking],
    }
    if view.has_curves:
        columns["RMSE"] = [view.error_text(rival.rmse) for rival in ranking]
    if any(rival.terms or rival.departures for rival in ranking):
        extras = ([*rival.terms, *(name.replace("_", " ") for name in rival.departures)] for rival in ranking)
        columns["fitted with"] = [Formula(", ".join(each).replace("x0", "x₀") or "–") for each in extras]
        columns["RMSE without"] = [view.error_text(rival.plain_rmse) for rival in ranking]
    caption = view.titled("the models, ranked. A weight is the support for one model among these.")
    if ranking[0].weight > max(view.series.verdict.probabilities.values()) + 0.03:
        caption += " The verdict's probabilities are more cautious, for the reasons it gives."
    caption += " RMSE is the root-mean-square error in conversion." if view.has_curves else ""
    return Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _short_equation(equation: str, in_series: bool) -> str:
    return "the resistances in series" if in_series else equation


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
            format_estimate(energies.get(step), energy.unit) for step in resistances.shares
        ]
    reference = {"size": resistances.radius, "temperature": resistances.temperature}
    where = listed(
        f"{conditions[name].name} {conditions[name].text(at, 3)}" for name, at in reference.items() if at
    )
    caption = view.titled("each resistance's share" + (f" at {where}." if where else "."))
    table = Table(caption, tuple(columns), tuple(zip(*columns.values(), strict=True)))
    return [Paragraph(_joint_fit_sentences(view, resistances)), table]


def _joint_fit_sentences(view: View, resistances: Resistances) -> str:
    together = "All runs were fitted together" if len(view.series.runs) > 1 else "The run was fitted"
    text = f"{together} with the resistances in series (RMSE {view.error_text(resistances.rmse)})."
    if resistances.run_scatter is not None:
        text += f" τ scatters by {format_number(100 * resistances.run_scatter, 2)}% from run to run."
    if resistances.order is not None:
        text += f" The order of the surface reaction is {format_estimate(resistances.order)}."
    return text
