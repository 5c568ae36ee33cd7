"""A series of curves that has been weighed: its law, its rivals' laws, and each run under the law."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from fitkit._core.study import SOLID_LIQUID, Run, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.estimates.coefficients import with_coefficients
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.estimates.run_fits import fit_runs
from fitkit._kinetics.estimates.run_summary import describe_run, smoothed
from fitkit._kinetics.estimates.widening import covering, other_forms, why_wider
from fitkit._kinetics.known_departures import Known, reagent_clock, supply_of
from fitkit._kinetics.law.findings import with_law
from fitkit._kinetics.law.fitted import FittedLaw, borrowing, of_one_run
from fitkit._kinetics.law.forms import FEATURES
from fitkit._kinetics.law.names import holding
from fitkit._kinetics.law.parameters import TEMPERATURE, public_name
from fitkit._kinetics.law.readings import of_curves, origin_of
from fitkit._kinetics.law.slopes import with_credibility
from fitkit._kinetics.law.study import StudyLaws, blank_law, given_supply, law_space, study_forms
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import Curve, RunFit
from fitkit._kinetics.programme.heating import Heating, together
from fitkit._kinetics.screening import Screened
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._law import slope_name
from fitkit.fitting._noise import Noise, estimate_noise
from fitkit.fitting._points import Points, prepare
from fitkit.fitting._response import TERMS, key_of
from fitkit.fitting._survey import Survey

_UNLIKE = 1.3  # times the noise: runs that one shape misses by more are not repeats of each other


def run_points(
    runs: Sequence[Run], study: Study, options: FitOptions, heating: Heating | None, fresh: bool = True
) -> list[Points]:
    """With `fresh`, time is counted as if in fresh reagent, where its fall is known."""
    return [
        prepare(
            *readings(run),
            None if run.sigma is None else run.sigma[run.used],
            run.scale_known,
            options.is_literal or heating is not None,
            together(clock, reagent_clock(run, study, options) if fresh else None),
        )
        for run, clock in zip(runs, heating.clocks if heating else [None] * len(runs), strict=True)
    ]


@dataclass(frozen=True, eq=False)
class FittedRuns:
    law: FittedLaw
    curves: list[CurveFit]
    described: list[RunFit]
    terms: tuple[str, ...]
    own_terms: bool  # each run has its own, where otherwise the law gives them
    as_weighed: bool  # the law has the terms and departures that the weighing preferred
    covered: bool  # a τ's interval was widened to cover rival steps
    why_wider: tuple[str, ...]  # the other terms or departures that it covers


@dataclass(frozen=True, eq=False)
class CurveStudy:
    screens: Sequence[Screened]
    tried: Survey
    conditions: Conditions
    known: Known
    study: Study
    options: FitOptions
    heating: Heating | None

    @cached_property
    def _runs(self) -> list[Run]:
        return [each.run for each in self.screens]

    @cached_property
    def _supplies(self) -> list[float | None]:
        pairs = zip(self._runs, self.known.supplied, strict=True)
        return [supply_of(run, self.study, self.options) if known else None for run, known in pairs]

    @cached_property
    def _balanced(self) -> bool:
        """Whether the law closes the balance of a supply that is given. A fall that was measured is taken as
        it is, and one run cannot show the order."""
        measured = any(run.concentrations is not None for run in self._runs)
        return (
            any(self._supplies)
            and len(self._runs) > 1
            and not (measured or self.heating or self.options.is_literal)
        )

    @property
    def assumptions(self) -> tuple[str, ...]:
        if self._balanced and "concentration" in self.conditions.measured:
            return tuple(
                note.replace(", with the rate taken as first order in it", "") for note in self.known.notes
            )
        return self.known.notes

    @cached_property
    def _points(self) -> tuple[Sequence[Points], Sequence[Noise]]:
        tried = self.tried
        if not self._balanced:
            return tried.runs, tried.noises
        points = run_points(self._runs, self.study, self.options, None, fresh=False)
        index = int(
            np.argmax(tried.hypotheses.log_prior + sum(each.log_evidence for each in tried.marginals))
        )
        misses = [each.weight * own for each, own in zip(points, tried.residuals(index), strict=True)]
        return points, estimate_noise(points, misses, int(tried.hypotheses.active[index].sum()))

    @cached_property
    def _laws(self) -> StudyLaws:
        options, hypotheses, (points, noises) = self.options, self.tried.hypotheses, self._points
        law = blank_law(options.models[0], self.conditions, options, hypotheses.setting)
        law = replace(law, origin=origin_of(points))
        own_priors = {name: hypotheses.choices.prior_of(name) for name in hypotheses.choices.own_priors}
        space = law_space(law, self.conditions, float(np.median([each.span for each in points])), own_priors)
        fixed, moves, own = dict(self.known.fixed), "supply" not in self.known.fixed, None
        if self._balanced:
            fixed["supply"], moves, own = given_supply(self._supplies, self.conditions)
        if self.heating:
            space = replace(
                space, law=replace(law, measured_range={**law.measured_range, **self.heating.measured_range})
            )
            fixed |= {slope_name(TEMPERATURE): self.heating.energy.value} if self.heating.energy else {}
        offered = {name for names in (*hypotheses.terms, *hypotheses.departures) for name in names}
        always = {*options.term_choices(False, False)[0], *hypotheses.choices.imposed}
        measured = of_curves(points, noises, self.conditions.columns_by_key, own)
        forms = replace(study_forms(space, measured, offered - always, fixed, options), supply_moves=moves)
        textbook = options.errors == "independent"
        return StudyLaws(
            holding(forms, options, self.study), self.conditions, self._own_fits, textbook, not self.heating
        )

    @cached_property
    def _own_fits(self) -> Callable[[int], list[dict[str, float]]]:
        """Each run's parameters under a hypothesis. Every rival asks for the reported one's again."""
        tried = self.tried
        return cache(lambda index: [tried.best_fit(run, index) for run in range(len(tried.runs))])

    @property
    def fixed(self) -> Mapping[str, float]:
        return {**({"supply": 1.0} if any(self._supplies) else {}), **self._laws.forms.fixed}

    def unused_holds(self, found: FittedLaw) -> list[str]:
        names = (
            public_name(name, tuple(found.law.reference))
            for name in self.fixed
            if name not in found.law.values
        )
        return [name for name in names if name in self.options.law_fixed]

    def law(self, weighing: Weighing, index: int, allowed: Collection[str] | None) -> FittedLaw:
        laws = self._laws
        found = laws.best(weighing, index, allowed)
        if "x_max" not in found.fitted or not self._are_unlike(found):
            return found
        forms = replace(laws.forms, readings=replace(laws.forms.readings, plateaus_differ=True))
        return replace(laws, forms=forms).best(weighing, index, allowed)

    def _are_unlike(self, found: FittedLaw) -> bool:
        """Whether runs that no condition tells apart differ in more than their speed."""
        differ = found.fit.problem.readings.plateaus_differ or found.fit.spreads.noise > _UNLIKE
        return len(self._runs) > 1 and not self.conditions.measured and differ

    def rival(self, weighing: Weighing, index: int, reported: int, like: FittedLaw) -> FittedLaw:
        return self._completed(self._laws.rival(weighing, index, reported, like))

    def _completed(self, found: FittedLaw) -> FittedLaw:
        """With what the runs' clocks stood for: the error of their energy, and their reagent's supply."""
        if self.heating and self.heating.energy:
            found = borrowing(found, slope_name(TEMPERATURE), self.heating.energy)
        if not any(self._supplies):
            return found
        supply, moves, own = given_supply(self._supplies, self.conditions)
        law, added = found.law, {"supply": supply, "supply_order": 1.0}
        for key, slope in (("concentration", -1.0), (SOLID_LIQUID, 1.0)):
            added |= {slope_name(key, "supply"): slope} if moves and key in law.reference else {}
        if not self._balanced:
            covariance = np.pad(np.asarray(law.covariance), (0, len(added)))
            law = replace(law, values={**law.values, **added}, covariance=covariance)
        return replace(found, law=law, own_supplies=own is not None)

    def runs(
        self,
        found: FittedLaw,
        weighing: Weighing,
        index: int,
        rivals: Mapping[str, float],
        advance: Callable[[], None],
    ) -> FittedRuns:
        """`rivals` are the steps that τ's interval should cover, with their probabilities."""
        options, tried, hypotheses = self.options, self.tried, self.tried.hypotheses
        unlike = self._are_unlike(found)
        own_terms = len(self._runs) == 1 or options.is_literal or options.required_terms is not None or unlike
        starts = self._own_fits(index) if own_terms else None
        curves = fit_runs(
            found, *self._points, starts, self.known.fixed, options.errors == "independent", advance
        )
        found = with_credibility(self._completed(of_one_run(found, curves[0]) if len(curves) == 1 else found))
        law, scaled = found.law, any(points.free_scale for points in tried.runs)
        features = {name for name, (first, *_) in FEATURES.items() if first in found.fitted}
        features |= {"x_max"} if scaled and "x_max" in hypotheses.terms[index] else set()
        weighed = {*hypotheses.terms[index], *hypotheses.departures[index]}
        as_weighed = features == {name for name in weighed if FEATURES[name][0] not in self.fixed}
        stretch = np.ones(len(curves))
        if law.terms_move and not own_terms:  # τ is then 1/k, which the plateau and the jump do not move
            stretch /= np.ravel(np.subtract(*law.terms(law.offsets(self.conditions.columns_by_key))))
        comparable = as_weighed and options.errors == "auto" and (stretch == 1).all()
        described, covered = [], False
        for place, (screen, curve) in enumerate(zip(self.screens, curves, strict=True)):
            alternatives = other_forms(tried, weighing, index, place) if comparable else []
            own = describe_run(screen.run, curve, law.model, alternatives, self.known.fixed, stretch[place])
            # A rate coefficient has a meaning only under its own step, so rivals do not widen it.
            own = with_coefficients(own, law.model, self.study, options, curve)
            supply = self._supplies[place] if any(self._supplies) else curve.parameters().get("supply")
            wider = covering(own, place, rivals, tried, weighing) if comparable else own
            covered |= wider.tau != own.tau
            described.append(screen.restored(replace(wider, supply=supply)))
        described = with_law(found, described, self.heating.clocks if self.heating else [None] * len(curves))
        terms = tuple(name for name in TERMS if name in features and key_of(name) not in self.fixed)
        why = tuple(why_wider(tried, weighing, index, described[0])) if comparable else ()
        return FittedRuns(found, curves, described, terms, own_terms, as_weighed, covered, why)

    def smoothed(self, fits: Sequence[RunFit], own_curves: Sequence[Curve]) -> list[RunFit]:
        """With each run's readings drawn towards its own best curve, for a prediction to learn from."""
        rows = zip(fits, self._runs, self.tried.runs, own_curves, strict=True)
        return [
            replace(fit, smoothed=smoothed(points, *readings(run), curve, fit.law_curve or curve))
            for fit, run, points, curve in rows
        ]

    def on_law_scale(self, rmse: float | None, fits: Sequence[RunFit]) -> float:
        """A raw signal's misses, over its full scale."""
        scales = [
            fit.parameters["x_max"].value
            for fit in fits
            if not fit.run.scale_known and "x_max" in fit.parameters
        ]
        return (rmse or 0.0) / max(float(np.mean(scales or [1.0])), 1e-9)
