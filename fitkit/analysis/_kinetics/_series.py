"""One series of curves, from readings to verdict."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fitkit._arrays import Array
from fitkit.analysis._fit_options import FitOptions
from fitkit.analysis._kinetics._checks import readings
from fitkit.analysis._kinetics._coefficients import film_share, with_coefficients
from fitkit.analysis._kinetics._conditions import Conditions, conditions_of
from fitkit.analysis._kinetics._doubts import doubts, remarks, sampled_late, tau_under_rivals
from fitkit.analysis._kinetics._linearised import linearise
from fitkit.analysis._kinetics._next_runs import next_runs
from fitkit.analysis._kinetics._resistances import resistances
from fitkit.analysis._kinetics._run_fits import describe_run, fit_runs, half_time, other_terms, run_warnings
from fitkit.analysis._kinetics._scale_up import RunParameters, from_draws, from_fit, scale_up
from fitkit.analysis._kinetics._trends import UNKNOWN_VARIANCE, energy_by_conversion, noted, trends
from fitkit.analysis._kinetics._verdict import decide, trend_findings
from fitkit.analysis._kinetics._weighing import Weighing, weigh
from fitkit.analysis._kinetics._words import miss
from fitkit.analysis._kinetics_outcome import Rival, RunFit, ScaleUp, SeriesFit, Trend, Verdict
from fitkit.fitting._curve_fit import CurveFit
from fitkit.fitting._estimate import FAILED, UNDETERMINED
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._noise import is_misfit
from fitkit.fitting._points import Points, prepare
from fitkit.fitting._response import Setting
from fitkit.fitting._survey import Survey, survey
from fitkit.loaders._study import Series, Study
from fitkit.models import ParticleModel

STAGES_PER_RUN = 3
_MISSES = "the model misses the data"


def analyse_series(
    series: Series, study: Study, options: FitOptions, advance: Callable[[], None]
) -> tuple[SeriesFit, list[str]]:
    literal = options.required_terms == () or options.errors == "independent"
    runs = [
        prepare(*readings(run), None if run.sigma is None else run.sigma[run.used], run.scale_known, literal)
        for run in series.runs
    ]
    conditions = conditions_of(series.runs)
    tried = survey(_hypotheses(runs, study, options), runs, advance)
    observed = [points.span * _time_to_half(points) for points in runs]
    share, is_ceiling, findings = film_share(series.runs, observed, study, options)
    spans = np.array([points.span for points in runs])
    weighing = weigh(tried.hypotheses, tried.marginals, spans, conditions, share, is_ceiling)

    model = options.chosen or next(iter(weighing.model_weights))
    index = weighing.best(weighing.by_model[model])
    fits, described = fit_runs(tried, weighing, index, options, advance), []
    for place, (run, fit) in enumerate(zip(series.runs, fits, strict=True)):
        alternatives = other_terms(tried, weighing, index, place) if options.errors == "auto" else []
        described.append(
            with_coefficients(describe_run(run, fit, alternatives, options), model, study, options)
        )
    residuals = {each: tried.residuals(weighing.best(indices)) for each, indices in weighing.by_model.items()}
    residuals[model] = [fit.solution.residuals / fit.problem.points.weight for fit in fits]
    ranking = {each: _rival(tried, weighing, each, residuals[each]) for each in weighing.model_weights}
    ranking[model] = replace(ranking[model], curves=tuple(fit.curve for fit in fits))

    def misses(each: ParticleModel) -> bool:
        return is_misfit(runs, residuals[each], 1 + len(ranking[each].terms) + bool(each.shape))

    found = _trends(fits, described, conditions)
    found = noted(found, _MISSES) if misses(model) else found
    shares = resistances(tried, weighing, conditions)
    energies, energy_remarks = energy_by_conversion(runs, conditions)
    step = next(iter(weighing.step_probabilities()))
    leader = next(
        rival for rival in ranking.values() if rival.model.step == step and not rival.model.look_alike
    )
    misfit = misses(leader.model)
    plain_misfit = is_misfit(runs, tried.residuals(_plain(weighing, leader.model)), 1)
    sizes_known = "size" in conditions.measured or study.sieve is not None
    verdict = decide(
        weighing,
        {"shape": f"The shape of the curve{'s' * (len(runs) > 1)}"}
        | findings
        | trend_findings(found, conditions),
        list(doubts(runs, leader, misfit, sizes_known, study)),
        [*remarks(leader, plain_misfit, shares, sizes_known, study), *energy_remarks],
        misfit,
    )
    warnings = [*conditions.warnings, *run_warnings(described, fits)]
    if misses(model):
        warnings.insert(
            0,
            f"The {model.name} model misses the data, by {miss(ranking[model].rmse, study)}; "
            "its parameters describe the curves only roughly.",
        )
    warnings += [
        f"{name} was to be fixed, but the reported model, {model.name}, has no such parameter."
        for name in options.fixed
        if name not in fits[0].problem.held
    ]
    flagged = [fit.tau.note for fit in described]
    note = _MISSES if misses(model) else FAILED if FAILED in flagged else flagged[0] if all(flagged) else None
    reported = [from_fit(*pair) for pair in zip(fits, described, strict=True)]
    if any(fit.problem.guessed for fit in fits):
        reported = _allowed_parameters(tried, index)
    laws = [scale_up(model, ranking[model].weight, reported, conditions, note)]
    if not options.chosen:
        laws += _rival_laws(tried, weighing, verdict, model, conditions)
        verdict = replace(verdict, reasons=(*verdict.reasons, *tau_under_rivals(laws)))
    return SeriesFit(
        name=series.name,
        model=model,
        terms=ranking[model].terms,
        runs=tuple(described),
        ranking=tuple(ranking.values()),
        verdict=verdict,
        trends=found,
        resistances=shares,
        energy_by_conversion=energies,
        linearised=() if study.kind == "flow" else tuple(linearise(options.models, described)),
        next_runs=next_runs(tried, weighing, verdict, series.runs, study, sampled_late(runs)),
        scale_up=tuple(laws),
    ), warnings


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
    return float(0.5 * points.time[points.halfway] / level)


def _plain(weighing: Weighing, model: ParticleModel) -> int:
    best, hypotheses = weighing.best(weighing.by_model[model]), weighing.hypotheses
    return next(
        int(i)
        for i in np.flatnonzero(hypotheses.family == hypotheses.family[best])
        if not hypotheses.terms[i]
    )


def _rmse(residuals: Sequence[Array]) -> float:
    return float(
        np.sqrt(sum(misses @ misses for misses in residuals) / sum(misses.size for misses in residuals))
    )


def _rival(tried: Survey, weighing: Weighing, model: ParticleModel, residuals: Sequence[Array]) -> Rival:
    best, plain = weighing.best(weighing.by_model[model]), _plain(weighing, model)
    runs = range(len(tried.runs))
    return Rival(
        model=model,
        weight=weighing.model_weights[model],
        rmse=_rmse(residuals),
        terms=tried.hypotheses.terms[best],
        curves=tuple(tried.curve(run, best) for run in runs),
        plain_curves=tuple(tried.curve(run, plain) for run in runs),
        plain_rmse=_rmse(residuals if plain == best else tried.residuals(plain)),
    )


def _trends(
    fits: Sequence[CurveFit], described: Sequence[RunFit], conditions: Conditions
) -> dict[str, Trend]:
    """On τ, unless the curve's shape is fitted too: then τ is poorly known, and the half-time serves."""
    if not conditions.measured:
        return {}
    by_tau = not any(parameter.name in fits[0].problem.free for parameter in fits[0].problem.model.shape)
    log_times, variances = [], []
    for fit, run in zip(fits, described, strict=True):
        time = (lambda values: values["tau"]) if by_tau else partial(half_time, fit.problem)
        found = fit.derived(lambda values, time=time: np.log(time(values)))
        unknown = (run.tau if by_tau else run.t50).note in (UNDETERMINED, FAILED) or found.stderr is None
        log_times.append(found.value + np.log(fit.problem.points.span))
        variances.append(UNKNOWN_VARIANCE if unknown else min((found.stderr or 0.0) ** 2, UNKNOWN_VARIANCE))
    return trends(np.array(log_times), np.array(variances), conditions, "τ" if by_tau else "t₅₀")


def _rival_laws(
    tried: Survey, weighing: Weighing, verdict: Verdict, reported: ParticleModel, conditions: Conditions
) -> list[ScaleUp]:
    laws = []
    for step in verdict.plausible:
        index = weighing.best(weighing.by_step[step])
        model = weighing.family(index).model
        if model is not reported:
            runs = _allowed_parameters(tried, index)
            note = _MISSES if verdict.misfit else None
            laws.append(scale_up(model, weighing.model_weights[model], runs, conditions, note))
    return laws


def _allowed_parameters(tried: Survey, index: int) -> list[RunParameters]:
    return [
        from_draws(tried.hypotheses.parameters(points, index, tried.draws(run, index)))
        for run, points in enumerate(tried.runs)
    ]
