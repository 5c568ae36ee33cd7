"""One series of curves, from readings to verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.study import Series, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.conditions import Conditions, conditions_of
from fitkit._kinetics.estimates.coefficients import film_share, with_coefficients
from fitkit._kinetics.estimates.departures import departures_found
from fitkit._kinetics.estimates.linearised import linearise
from fitkit._kinetics.estimates.rate_equation import rate_equation
from fitkit._kinetics.estimates.resistances import resistances
from fitkit._kinetics.estimates.run_fits import fit_runs
from fitkit._kinetics.estimates.run_summary import describe_run, run_warnings
from fitkit._kinetics.estimates.scale_up import on_own_scale, reported_law, rival_laws, with_known_supply
from fitkit._kinetics.estimates.trends import curve_trends, energy_by_conversion, noted
from fitkit._kinetics.estimates.widening import close_rivals, covering, other_forms
from fitkit._kinetics.known_departures import Known, reagent_clock, supply_of, what_is_known
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import SeriesFit
from fitkit._kinetics.programme.heating import Heating, together
from fitkit._kinetics.verdict.decision import decide, trend_findings
from fitkit._kinetics.verdict.doubts import (
    blocking_departures,
    doubts,
    porous_pellet,
    remarks,
    sampled_late,
    tau_under_rivals,
)
from fitkit._kinetics.verdict.next_runs import first_fraction, next_runs
from fitkit._kinetics.verdict.ranking import MISSES, Ranking, rank
from fitkit._kinetics.verdict.weighing import weigh
from fitkit._kinetics.words import miss
from fitkit._render.display import Display
from fitkit.fitting import _priors as priors
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._points import Points, prepare
from fitkit.fitting._response import TERMS, Setting
from fitkit.fitting._survey import survey
from fitkit.models._departures import LIMITS

STAGES_PER_RUN = 3


def analyse_series(
    series: Series,
    study: Study,
    options: FitOptions,
    advance: Callable[[], None],
    heating: Heating | None = None,
) -> tuple[SeriesFit, list[str]]:
    runs, conditions = _points(series, study, options, heating), conditions_of(series.runs)
    known = what_is_known(series.runs, runs, conditions.log_supply, study, options)
    tried = survey(_hypotheses(runs, conditions, known, study, options, heating), runs, advance)
    spans = np.array([points.span for points in runs])
    share, is_ceiling, findings = film_share(series.runs, list(map(_time_to_half, runs)), study, options)
    disguises = options.imposed_departures is None
    weighing = weigh(tried.hypotheses, tried.marginals, spans, conditions, share, is_ceiling, disguises)

    model = options.chosen or weighing.to_report
    index = weighing.best(weighing.by_model[model])
    (fits, shared), described = fit_runs(tried, weighing, index, conditions, options, advance), []
    rivals = {} if options.chosen or options.errors != "auto" else close_rivals(weighing, model)
    covered = False
    for place, (run, fit) in enumerate(zip(series.runs, fits, strict=True)):
        alternatives = other_forms(tried, weighing, index, place) if options.errors == "auto" else []
        # A rate coefficient has a meaning only under its own step, so rivals do not widen it.
        own = with_coefficients(describe_run(run, fit, alternatives, known.fixed), model, study, options)
        supply = supply_of(run, study, options) if known.supplied[place] else fit.parameters().get("supply")
        described.append(covering(replace(own, supply=supply), place, rivals, tried, weighing))
        covered |= described[-1].tau != own.tau
    ranking = rank(tried, weighing, fits)
    laws = [reported_law(tried, index, fits, described, ranking, conditions)]
    found = curve_trends(fits, described, conditions, laws[0].terms_move)
    found = heating.with_energy(found) if heating else found
    found = noted(found, MISSES) if ranking.reported_misses else found
    shares = None if heating else resistances(tried, weighing, conditions, index)
    energies, energy_remarks = ((), []) if heating else energy_by_conversion(runs, conditions)

    sizes_known = "size" in conditions.measured or known.sizes
    shape = f"The shape of the curve{'s' * (len(runs) > 1)}"
    verdict = decide(
        weighing,
        {**findings, **trend_findings(found, conditions), "shape": shape},
        [*(heating.doubts if heating else ()), *doubts(runs, ranking, described, sizes_known, study)],
        [*remarks(ranking, shares, study), *porous_pellet(ranking.leader.model.step, found), *energy_remarks],
        ranking.leader_misses,
    )
    weights = weighing.weights_under(verdict.probabilities)
    laws[0] = replace(laws[0], weight=weights[model])
    if any(known.supplied):
        laws[0] = with_known_supply(laws[0], described)
    if not options.chosen:
        laws += rival_laws(tried, weighing, verdict, model, conditions)
    if any(points.free_scale for points in runs):
        laws = [on_own_scale(law) for law in laws]
    removal = " ".join(blocking_departures(weighing, verdict))
    advised = () if heating else next_runs(tried, weighing, verdict, series.runs, study, sampled_late(runs))
    advised = (*(run.with_aside(removal) for run in advised[:1]), *advised[1:])
    return SeriesFit(
        name=series.name,
        model=model,
        terms=ranking.reported.terms,
        runs=tuple(described),
        ranking=tuple(replace(ranking.rivals[each], weight=weight) for each, weight in weights.items()),
        verdict=replace(
            verdict, reasons=(*verdict.reasons, *tau_under_rivals(laws, rivals if covered else ()))
        ),
        trends=found,
        resistances=shares,
        energy_by_conversion=energies,
        linearised=() if study.kind == "flow" or heating else tuple(linearise(options.models, described)),
        next_runs=advised,
        scale_up=tuple(laws),
        departures=tuple(departures_found(tried, weighing, index, shared, described)),
        rate_equation=rate_equation(model, laws[0], found, conditions, Display(study)),
        assumptions=known.notes,
    ), [*_model_warnings(ranking, study, options), *conditions.warnings, *run_warnings(described, fits)]


def _points(series: Series, study: Study, options: FitOptions, heating: Heating | None) -> list[Points]:
    literal = options.required_terms == () or options.errors == "independent" or heating is not None
    clocks = heating.clocks if heating else [None] * len(series.runs)
    return [
        prepare(
            *readings(run),
            None if run.sigma is None else run.sigma[run.used],
            run.scale_known,
            literal,
            together(clock, reagent_clock(run, study, options)),
        )
        for run, clock in zip(series.runs, clocks, strict=True)
    ]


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
    optional = [term for term in optional if not heating or term in heating.terms]
    # A term is offered only where it leaves a reading to spare beyond τ.
    spare = int(np.median([np.count_nonzero(points.time > 0) for points in runs])) - 2
    least = priors.LONG_ODDS * (sum(points.time.size for points in runs) <= priors.FEW_READINGS)
    members = families(options.models_for("size" in conditions.measured), known.fixed, known.choices)
    return Hypotheses(members, setting, required, optional, known.fixed, max(spare, 0), known.choices, least)


def _time_to_half(points: Points) -> float:
    """Half the time that full conversion would take at the mean rate up to the middle of the rise."""
    level = max(points.rising[points.halfway], 1e-3) / (points.top if points.free_scale else 1.0)
    return float(0.5 * points.span * points.time[points.halfway] / level)


def _model_warnings(ranking: Ranking, study: Study, options: FitOptions) -> Iterator[str]:
    model = ranking.reported.model
    if ranking.reported_misses:
        yield (
            f"The {model.name} model misses the data, by {miss(ranking.reported.rmse, study)}; "
            "its parameters describe the curves only roughly."
        )
    for name in options.fixed:
        if name not in ("tau", *TERMS, *LIMITS, *(parameter.name for parameter in model.shape)):
            yield f"{name} was to be fixed, but the reported model, {model.name}, has no such parameter."
