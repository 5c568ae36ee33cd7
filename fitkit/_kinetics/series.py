"""One series of curves, from readings to verdict and rate law."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit._core.study import Run, Series, Study
from fitkit._kinetics.checks import kinds_of_curve
from fitkit._kinetics.conditions import Conditions, conditions_of
from fitkit._kinetics.equilibrium import CURVED, curved_arrhenius, saturation_warnings
from fitkit._kinetics.estimates.coefficients import film_share
from fitkit._kinetics.estimates.departures import departures_found
from fitkit._kinetics.estimates.linearised import linearise
from fitkit._kinetics.estimates.model_free import energy_by_conversion
from fitkit._kinetics.estimates.run_summary import run_warnings
from fitkit._kinetics.estimates.widening import close_rivals
from fitkit._kinetics.known_departures import Known, what_is_known
from fitkit._kinetics.law.curves import CurveStudy, run_points
from fitkit._kinetics.law.findings import LAW_MISSES, law_findings, with_energy_noted
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.law.shares import resistances
from fitkit._kinetics.law.slopes import flow_limits, rate_equation, trends
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import SeriesFit
from fitkit._kinetics.programme.heating import Heating
from fitkit._kinetics.screening import mistyped_warnings, screened
from fitkit._kinetics.verdict.decision import decide, trend_findings
from fitkit._kinetics.verdict.doubts import (
    blocking_departures,
    doubts,
    porous_pellet,
    remarks,
    sampled_late,
    tau_under_rivals,
    why_two_models,
)
from fitkit._kinetics.verdict.next_runs import first_fraction, next_runs
from fitkit._kinetics.verdict.ranking import MISSES, Ranking, rank
from fitkit._kinetics.verdict.weighing import Weighing, weigh
from fitkit._kinetics.words import miss
from fitkit._render.display import Display
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import FAILED
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._points import Points
from fitkit.fitting._response import TERMS, Setting
from fitkit.fitting._survey import Survey, survey
from fitkit.models._departures import LIMITS

STAGES_PER_RUN = 3


@dataclass(frozen=True, eq=False)
class _Weighed:
    weighing: Weighing
    conditions: Conditions  # of the runs that were weighed
    findings: dict[str, str]
    index: int  # the hypothesis that is reported
    allowed: set[str] | None  # the terms and departures that it may have


def analyse_series(
    series: Series,
    study: Study,
    options: FitOptions,
    advance: Callable[[], None],
    heating: Heating | None = None,
) -> tuple[SeriesFit, list[str]]:
    screens = screened(series.runs, options.is_literal or heating is not None)
    runs = [each.run for each in screens]
    points, conditions = run_points(runs, study, options, heating), conditions_of(runs)
    known = what_is_known(runs, points, conditions.log_supply, study, options)
    tried = survey(_hypotheses(points, conditions, known, study, options, heating), points, advance)
    curves = CurveStudy(screens, tried, conditions, known, study, options, heating)
    weighed = _weighed(tried, runs, range(len(runs)), study, options)
    law = curves.law(weighed.weighing, weighed.index, weighed.allowed)
    # Runs that a film slows say nothing against the step of the others.
    if len(brisk := _brisk(law)) < len(runs):
        weighed = _weighed(tried, runs, brisk, study, options)
        if weighed.weighing.family(weighed.index).model is not law.law.model:
            law = curves.law(weighed.weighing, weighed.index, weighed.allowed)
    weighing, index, model = weighed.weighing, weighed.index, law.law.model

    rivals = {} if options.chosen or options.errors != "auto" else close_rivals(weighing, model)
    fitted = curves.runs(law, weighing, index, rivals, advance)
    law, described = fitted.law, fitted.described
    whole = fitted.own_terms and (len(runs) == 1 or not tried.hypotheses.departures[index])
    ranking = rank(tried, weighing, index, fitted.curves if whole else None, brisk)
    described = curves.smoothed(described, ranking.reported.curves)
    found = law_findings(
        law, curves.fixed, described, curves.on_law_scale(ranking.reported.rmse, described), study
    )
    notes = [run.tau.note for run in described]
    law = law.noted(LAW_MISSES if found.missed else None).noted(notes[0] if all(notes) else None)
    law = law.noted(FAILED if FAILED in notes else None).noted(MISSES if ranking.reported_misses else None)
    law = law.noted(heating.note if heating else None)
    if ranking.reported_misses:
        found = replace(
            found, slopes={name: replace(s, note=s.note or MISSES) for name, s in found.slopes.items()}
        )
    lines = trends(law, found.slopes, described)
    if curved := [] if heating else list(curved_arrhenius(lines, described, law.law)):
        law, found = law.noted(law.law.note or CURVED), with_energy_noted(found, CURVED)
        lines = trends(law, found.slopes, described)
    shares = None if heating else resistances(law, found.rmse or 0.0, ranking.reported_misses)
    energies, energy_remarks = ((), []) if heating else energy_by_conversion(points, conditions)

    sizes_known = "size" in conditions.measured or known.sizes
    observed = trend_findings(lines, weighed.conditions, found.limits, Display(study))
    verdict = decide(
        weighing,
        {**weighed.findings, **observed, "shape": f"The shape of the curve{'s' * (len(runs) > 1)}"},
        [
            *(heating.doubts if heating else curved),
            *doubts(points, ranking, described, sizes_known, known.choices.imposed, study),
        ],
        [
            *remarks(ranking, shares, fitted.as_weighed, study),
            *porous_pellet(ranking.leader.model.step, lines),
            *energy_remarks,
        ],
        ranking.leader_misses,
        shape_alone=len(weighing.lines) == 1 and not (heating and heating.energy),
    )
    weights = weighing.weights_under(verdict.probabilities)
    laws = [replace(law.law, weight=weights[model])]
    for step in () if options.chosen else verdict.plausible:
        if weighing.family(other := weighing.best(weighing.by_step[step])).model is not model:
            rival = curves.rival(weighing, other, index, law).noted(MISSES if verdict.misfit else None)
            rival = rival.noted(heating.note if heating else None)
            laws.append(replace(rival.law, weight=verdict.probabilities[step]))
    removal = " ".join(blocking_departures(weighing, verdict))
    advised = (
        ()
        if heating
        else next_runs(tried, weighing, verdict, runs, study, sampled_late(points), brisk, found.limits)
    )
    advised = (*(run.with_aside(removal) for run in advised[:1]), *advised[1:])
    # What it would take to rescue a model that is ruled out is no finding.
    departures = departures_found(tried, weighing, index, law, known, described)
    return SeriesFit(
        name=series.name,
        model=model,
        terms=fitted.terms,
        runs=tuple(described),
        ranking=tuple(replace(ranking.rivals[each], weight=weight) for each, weight in weights.items()),
        verdict=replace(
            verdict,
            reasons=(
                *(() if options.chosen else why_two_models(model, verdict)),
                *verdict.reasons,
                *tau_under_rivals(laws, rivals if fitted.covered else ()),
            ),
        ),
        law=found,
        trends=lines,
        resistances=shares,
        energy_by_conversion=energies,
        linearised=()
        if study.kind == "flow" or heating
        else tuple(linearise(tuple(weighing.by_model), described)),
        next_runs=advised,
        scale_up=tuple(laws),
        own_terms=fitted.own_terms,
        departures=tuple(each for each in departures if each.fitted or weighed.allowed is None),
        rate_equation=rate_equation(law.law, found.slopes, found.equations),
        assumptions=curves.assumptions,
    ), [
        *mistyped_warnings(screens, study),
        *_model_warnings(ranking, law, curves, study, options),
        *conditions.warnings,
        *saturation_warnings(described, conditions, law.law),
        *run_warnings(described, fitted.curves),
    ]


def _weighed(
    tried: Survey, runs: Sequence[Run], chosen: Sequence[int], study: Study, options: FitOptions
) -> _Weighed:
    runs, points = [runs[place] for place in chosen], [tried.runs[place] for place in chosen]
    hypotheses, conditions = tried.hypotheses, conditions_of(runs)
    share, is_ceiling, findings = film_share(runs, list(map(_time_to_half, points)), study, options)
    marginals, spans = [tried.marginals[place] for place in chosen], np.array([each.span for each in points])
    weighing = weigh(
        hypotheses, marginals, spans, conditions, share, is_ceiling, options.imposed_departures is None
    )
    # A law that spans conditions is built on a step. Curves alone are described by what follows them best.
    model = options.chosen or (None if conditions.measured else weighing.symptom) or weighing.to_report
    allowed = None
    peers = weighing.by_model[model]
    if options.chosen and weighing.model_weights[model] < priors.PLAUSIBLE:
        # A model that is ruled out shows its misfit: it gets no term that the best one does without.
        leader = weighing.best(weighing.by_model[weighing.leader])
        allowed = {*hypotheses.terms[leader], *hypotheses.departures[leader], *hypotheses.choices.imposed}
        peers = [i for i in peers if allowed >= {*hypotheses.terms[i], *hypotheses.departures[i]}] or peers
    return _Weighed(weighing, conditions, findings, weighing.best(peers), allowed)


def _brisk(law: FittedLaw) -> list[int]:
    """The runs that are stirred fast enough for that not to matter, or all where no such speed is known."""
    measured = law.fit.problem.readings
    fast = np.ones(measured.runs, dtype=bool)
    for key, speed in flow_limits(law).items():
        fast &= measured.conditions[key][:, 0] >= 0.97 * speed
    return np.flatnonzero(fast if fast.sum() > 1 else np.ones(fast.size)).tolist()


def _hypotheses(
    runs: Sequence[Points],
    conditions: Conditions,
    known: Known,
    study: Study,
    options: FitOptions,
    heating: Heating | None,
) -> Hypotheses:
    setting = Setting(study.kind == "flow")
    if study.sieve:
        setting = setting.with_sieve(study.sieve.radius, study.sieve.mass_fraction)
    required, optional = options.term_choices(setting.flow, any(points.free_scale for points in runs))
    if min(map(first_fraction, runs)) > priors.NO_ROOM_FOR_DELAY:
        optional = [name for name in optional if name != "lag"]
    if all(run.cycle for series in study.series for run in series.runs):  # each is followed from rest
        optional = [name for name in optional if name != "x0"]
    optional = [term for term in optional if not heating or term in heating.terms]
    # A term is offered only where it leaves a reading to spare beyond τ.
    spare = int(np.median([np.count_nonzero(points.time > 0) for points in runs])) - 2
    least = priors.LONG_ODDS * (sum(points.time.size for points in runs) <= priors.FEW_READINGS)
    models = options.models_for("size" in conditions.measured, kinds_of_curve(runs))
    untried = [model for model in options.models if model.called_for and model not in models]
    members = families(models, known.fixed, known.choices, untried)
    return Hypotheses(members, setting, required, optional, known.fixed, max(spare, 0), known.choices, least)


def _time_to_half(points: Points) -> float:
    """Half the time that full conversion would take at the mean rate up to the middle of the rise."""
    level = max(points.rising[points.halfway], 1e-3) / (points.top if points.free_scale else 1.0)
    return float(0.5 * points.span * points.time[points.halfway] / level)


def _model_warnings(
    ranking: Ranking, law: FittedLaw, curves: CurveStudy, study: Study, options: FitOptions
) -> Iterator[str]:
    model = ranking.reported.model
    if ranking.reported_misses:
        yield (
            f"The {model.name} model misses the data, by {miss(ranking.reported.rmse, study)}; "
            "its parameters describe the curves only roughly."
        )
    unused = [name for name in options.fixed if name not in ("tau", *TERMS, *LIMITS, *law.law.values)]
    for name in (*unused, *curves.unused_holds(law)):
        yield f"{name} was to be fixed, but the reported model, {model.name}, has no such parameter."
