"""From the weighing of a series to its law, and to those of the rival steps."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID
from fitkit._kinetics.conditions import Conditions, by_key, condition_key, coordinate
from fitkit._kinetics.law.fitted import FittedLaw, idle_slopes, with_errors
from fitkit._kinetics.law.forms import Forms
from fitkit._kinetics.law.mixed_effects import (
    NO_SCATTER,
    LawFit,
    LawProblem,
    Spreads,
    fit_law,
    linearised_at,
    polished,
)
from fitkit._kinetics.law.parameters import LawSpace, Structure, public_name
from fitkit._kinetics.law.readings import LawReadings
from fitkit._kinetics.law.search import STEPS, TOLERANCE, chosen_form
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting import _priors as priors
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._law import Law, slope_name
from fitkit.fitting._response import Setting, key_of
from fitkit.models import ParticleModel

_ROUGH = {"classes": 21, "fineness": 20}  # enough to compare forms by
_CLOSE = {"classes": 31, "fineness": 40}  # within about 0.001 in X of the law as it is evaluated
_RIVAL = 2.0  # in deviance: a rival only widens a range, so it need not be at its very best


def blank_law(model: ParticleModel, conditions: Conditions, options: FitOptions, setting: Setting) -> Law:
    """A law with the study's reference conditions, and no values yet."""
    return Law(
        model,
        {},
        by_key(conditions.reference),
        "fit",
        product=options.product,
        geometry=options.geometry,
        step=model.step,
        measured_range={
            condition_key(n): (float(v.min()), float(v.max())) for n, v in conditions.values.items()
        },
        setting=setting,
        equilibrium=options.equilibrium,
    )


def law_space(
    law: Law,
    conditions: Conditions,
    typical_time: float,
    own_priors: Mapping[str, tuple[float, float]] | None,
) -> LawSpace:
    """`own_priors` are the departures' priors; a table of τ has none."""
    spans = {condition_key(name): float(np.ptp(offsets)) for name, offsets in conditions.varied.items()}
    tied = tuple(map(condition_key, conditions.tied))
    return LawSpace(law, typical_time, spans, own_priors or {}, tied, has_curves=own_priors is not None)


@dataclass(frozen=True, eq=False)
class StudyLaws:
    forms: Forms
    conditions: Conditions
    own_fits: Callable[[int], Sequence[Mapping[str, float]]]  # each run's parameters under a hypothesis
    textbook: bool  # plain least squares, and no choice of form
    searches: bool = True

    def best(self, weighing: Weighing, index: int, allowed: Collection[str] | None = None) -> FittedLaw:
        """`allowed` limits the terms and departures that may be added."""
        forms = self.forms.for_model(weighing.family(index).model)
        if allowed is not None:
            forms = replace(forms, optional=forms.optional & set(allowed), film_may_last=False)
        fit = self._first_fit(forms, *self._opening(forms, weighing, index))
        gains: dict[str, float] = {}
        if self.searches and forms.readings.runs > 1 and not self.textbook:
            fit, gains = chosen_form(forms, fit)
        may_idle = forms.measured and not self.textbook
        idle = idle_slopes(with_errors(fit, {}), forms.measured) if may_idle else {}
        found = with_errors(self._final(fit, fit.structure.holding(dict.fromkeys(idle, 0.0))), idle)
        return replace(found, law=replace(found.law, setting=self.forms.space.law.setting), gains=gains)

    def rival(self, weighing: Weighing, index: int, reported: int, like: FittedLaw) -> FittedLaw:
        """`like` is the law that was chosen, starting from the hypothesis `reported`."""
        forms = self.forms.for_model(weighing.family(index).model)
        opening, effects = self._opening(forms, weighing, index)
        if forms.readings.runs > 1:
            before = self._opening(self.forms.for_model(like.law.model), weighing, reported)[0]
            opening = forms.like(opening, before, like.fit.structure)
        fit = self._first_fit(forms, opening, effects, _RIVAL)
        return with_errors(fit if fit.converged else replace(fit, converged=True), {}, each_parameter=False)

    def _opening(self, forms: Forms, weighing: Weighing, index: int) -> tuple[Structure, Array]:
        """The middle of the runs' own curves, and each run's departure from that."""
        own, readings, conditions = self.own_fits(index), forms.readings, self.conditions
        columns = {name: np.array([fit[name] for fit in own]) for name in own[0]}
        full = np.where(readings.own_scale, columns.get("x_max", 1.0), 1.0)
        columns |= {name: columns[name] / full for name in ("x_max", "x0") if name in columns}
        rises = np.maximum(columns.get("x_max", 1.0) - columns.get("x0", 0.0), 1e-6)
        slopes = {
            name: weighing.pooled.slope(name, index)[0] for name in conditions.varied if weighing.pooled
        }
        log_tau = np.log(columns.pop("tau") / rises * median(np.ravel(rises)))
        log_tau += conditions.log_force
        log_tau -= sum(slope * conditions.varied[name] for name, slope in slopes.items())
        if "supply" in columns:
            columns["supply"] = columns["supply"] / np.exp(conditions.log_supply)
        if readings.own_scale.all():
            columns.pop("x_max", None)
        curve = {key_of(name): float(median(values)) for name, values in columns.items()}
        curve |= {"ln_tau_s": float(median(log_tau))}
        curve |= {"supply": forms.fixed["supply"]} if "supply" in forms.fixed else {}
        opening = forms.opening(curve, {condition_key(name): slope for name, slope in slopes.items()})
        speeds = np.clip(curve["ln_tau_s"] - log_tau, -1.0, 1.0) * (readings.kind != "tau")
        return opening, np.column_stack([speeds, full - 1])

    def _problem(self, space: LawSpace, structure: Structure, fineness: Mapping[str, int]) -> LawProblem:
        readings, setting = self.forms.readings, space.law.setting
        setting = Setting(setting.flow, setting.sizes, **fineness)
        explains = self.forms.measured and not self.textbook and readings.kind == "conversion"
        return LawProblem(
            replace(space, law=replace(space.law, setting=setting)),
            readings,
            structure,
            self.textbook,
            widest_scatter=priors.WIDEST_SCATTER if explains else 5.0,
        )

    def _first_fit(
        self, forms: Forms, opening: Structure, effects: Array, tolerance: float = TOLERANCE
    ) -> LawFit:
        if forms.readings.runs == 1:  # it starts at the run's own best fit
            return linearised_at(
                self._problem(forms.space, opening, _CLOSE), effects, Spreads(speed=NO_SCATTER)
            )
        problem = replace(self._problem(forms.space, opening, _ROUGH), searching=not self.textbook)
        spreads = Spreads(speed=NO_SCATTER) if forms.readings.kind == "tau" else Spreads()
        return fit_law(problem, effects, spreads, 2 * STEPS, tolerance)

    def _final(self, start: LawFit, structure: Structure) -> LawFit:
        if start.problem.readings.runs == 1 and start.problem.readings.kind == "conversion":
            return start  # the run's own fit follows, by lmfit
        close = self._problem(start.problem.space, structure, _CLOSE)
        rough = self._problem(start.problem.space, structure, _ROUGH)
        fit = fit_law(rough, start.effects, start.spreads, STEPS, TOLERANCE / 5)
        keys = tuple(rough.space.law.reference)
        return polished(fit, close, [public_name(name, keys) for name in close.names])


def given_supply(
    supplies: Sequence[float | None], conditions: Conditions
) -> tuple[float, bool, Array | None]:
    """The supply at the reference conditions, whether it follows the reagent and the solids, and each run's
    own where that does not say all."""
    known = np.array([supply is not None for supply in supplies])
    logs = np.log([supply or 1e9 for supply in supplies])
    moved = np.zeros(logs.size)
    for name, sign in ((SOLID_LIQUID, 1.0), ("concentration", -1.0)):
        if name in conditions.values:
            moved += sign * (
                coordinate(name, conditions.values[name]) - coordinate(name, conditions.reference[name])
            )
    moves = bool(np.ptp((logs - moved)[known]) <= np.ptp(logs[known]) + 1e-9)
    at_reference = logs - moved * moves
    return (
        float(np.exp(at_reference[known].mean())),
        moves,
        np.exp(logs)[:, None] if np.ptp(at_reference) > 1e-3 else None,
    )


def study_forms(
    space: LawSpace,
    readings: LawReadings,
    optional: Collection[str],
    fixed: Mapping[str, float],
    options: FitOptions,
) -> Forms:
    """With τ held, every run has that τ, so no condition has a slope."""
    held = {key_of(name): value for name, value in fixed.items() if name != "tau"}
    if "tau" in fixed:
        held |= {"ln_tau_s": float(np.log(fixed["tau"]))} | {slope_name(key): 0.0 for key in space.spans}
    if DRIVING_FORCE in space.law.reference:
        held[slope_name(DRIVING_FORCE)] = float("tau" not in fixed)
    if readings.own_scale.all():
        held.pop("x_max", None)
        optional = set(optional) - {"x_max"}
    shapes = frozenset(each.name for model in options.models for each in model.shape)
    return Forms(space, readings, frozenset(optional), held, shapes)
