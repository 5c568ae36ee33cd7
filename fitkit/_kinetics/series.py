"""One series of curves, from readings to verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.study import Series, Study
from fitkit._kinetics.checks import readings
from fitkit._kinetics.conditions import conditions_of
from fitkit._kinetics.estimates.coefficients import film_share, with_coefficients
from fitkit._kinetics.estimates.linearised import linearise
from fitkit._kinetics.estimates.resistances import resistances
from fitkit._kinetics.estimates.run_fits import (
    close_rivals,
    covering,
    describe_run,
    fit_runs,
    other_terms,
    run_warnings,
)
from fitkit._kinetics.estimates.scale_up import on_own_scale, reported_law, rival_laws
from fitkit._kinetics.estimates.trends import curve_trends, energy_by_conversion, noted
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import SeriesFit
from fitkit._kinetics.verdict.decision import decide, trend_findings
from fitkit._kinetics.verdict.doubts import doubts, remarks, sampled_late, tau_under_rivals
from fitkit._kinetics.verdict.next_runs import next_runs
from fitkit._kinetics.verdict.ranking import MISSES, Ranking, rank
from fitkit._kinetics.verdict.weighing import weigh
from fitkit._kinetics.words import miss
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._points import Points, prepare
from fitkit.fitting._response import TERMS, Setting
from fitkit.fitting._survey import survey

STAGES_PER_RUN = 3


def analyse_series(
    series: Series, study: Study, options: FitOptions, advance: Callable[[], None]
) -> tuple[SeriesFit, list[str]]:
    runs, conditions = _points(series, options), conditions_of(series.runs)
    tried = survey(_hypotheses(runs, study, options), runs, advance)
    spans = np.array([points.span for points in runs])
    share, is_ceiling, findings = film_share(series.runs, list(map(_time_to_half, runs)), study, options)
    weighing = weigh(tried.hypotheses, tried.marginals, spans, conditions, share, is_ceiling)

    model = options.chosen or next(iter(weighing.model_weights))
    index = weighing.best(weighing.by_model[model])
    fits, described = fit_runs(tried, weighing, index, options, advance), []
    rivals = {} if options.chosen or options.errors != "auto" else close_rivals(weighing, model)
    for place, (run, fit) in enumerate(zip(series.runs, fits, strict=True)):
        alternatives = other_terms(tried, weighing, index, place) if options.errors == "auto" else []
        # A rate coefficient has a meaning only under its own step, so rivals do not widen it.
        own = with_coefficients(describe_run(run, fit, alternatives, options), model, study, options)
        described.append(covering(own, place, rivals, tried, weighing))
    ranking = rank(tried, weighing, fits)
    found = curve_trends(fits, described, conditions)
    found = noted(found, MISSES) if ranking.reported_misses else found
    shares = resistances(tried, weighing, conditions)
    energies, energy_remarks = energy_by_conversion(runs, conditions)

    sizes_known = "size" in conditions.measured or study.sieve is not None
    findings |= trend_findings(found, conditions) | {
        "shape": f"The shape of the curve{'s' * (len(runs) > 1)}"
    }
    verdict = decide(
        weighing,
        findings,
        list(doubts(runs, ranking, described, sizes_known, study)),
        [*remarks(ranking, shares, sizes_known, study), *energy_remarks],
        ranking.leader_misses,
    )
    laws = [reported_law(tried, index, fits, described, ranking, conditions)]
    if not options.chosen:
        laws += rival_laws(tried, weighing, verdict, model, conditions)
    if any(points.free_scale for points in runs):
        laws = [on_own_scale(law) for law in laws]
    return SeriesFit(
        name=series.name,
        model=model,
        terms=ranking.reported.terms,
        runs=tuple(described),
        ranking=tuple(ranking.rivals.values()),
        verdict=replace(verdict, reasons=(*verdict.reasons, *tau_under_rivals(laws, rivals))),
        trends=found,
        resistances=shares,
        energy_by_conversion=energies,
        linearised=() if study.kind == "flow" else tuple(linearise(options.models, described)),
        next_runs=next_runs(tried, weighing, verdict, series.runs, study, sampled_late(runs)),
        scale_up=tuple(laws),
    ), [*_model_warnings(ranking, study, options), *conditions.warnings, *run_warnings(described, fits)]


def _points(series: Series, options: FitOptions) -> list[Points]:
    literal = options.required_terms == () or options.errors == "independent"
    return [
        prepare(*readings(run), None if run.sigma is None else run.sigma[run.used], run.scale_known, literal)
        for run in series.runs
    ]


def _hypotheses(runs: Sequence[Points], study: Study, options: FitOptions) -> Hypotheses:
    sizes: tuple[tuple[float, float], ...] = ()
    if sieve := study.sieve:
        ratios = sieve.radius / (sieve.radius @ sieve.mass_fraction)
        sizes = tuple((r, f) for r, f in zip(ratios.tolist(), sieve.mass_fraction.tolist(), strict=True) if f)
    setting = Setting(study.kind == "flow", sizes)
    required, optional = options.term_choices(setting.flow, any(points.free_scale for points in runs))
    # A term is offered only where it leaves a reading to spare beyond τ.
    spare = int(np.median([np.count_nonzero(points.time > 0) for points in runs])) - 2
    members = families(options.models, options.fixed)
    return Hypotheses(members, setting, required, optional, options.fixed, most_optional=max(spare, 0))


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
        if name not in ("tau", *TERMS, *(parameter.name for parameter in model.shape)):
            yield f"{name} was to be fixed, but the reported model, {model.name}, has no such parameter."
