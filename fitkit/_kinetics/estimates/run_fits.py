"""The reported model fitted to each run, and what its reader must be warned of."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtri, ndtr

from fitkit._core.arrays import Array
from fitkit._core.study import Run
from fitkit._kinetics.checks import direction, readings
from fitkit._kinetics.estimates.common_plateau import with_common_plateau
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem, fit_curve
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit._kinetics.words import runs_named
from fitkit.fitting._estimate import AT_BOUND, EXTRAPOLATED, FAILED, FIXED, UNDETERMINED, Estimate
from fitkit.fitting._least_squares import unit_covariance
from fitkit.fitting._noise import find_outliers
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel
from fitkit.models._mixed import part_shares

_WIDEST_DETERMINED = 100.0  # high over low
_UNNEEDED = "held: the data do not need a third resistance"
_WORTH_COVERING = 0.12  # probability of another step, or choice of terms
COMPLETING_STEPS = {"film", "ash", "reaction", "mixed"}  # τ is the time to full conversion
_NORMAL_95 = 1.959964


def fit_runs(
    tried: Survey, weighing: Weighing, index: int, options: FitOptions, advance: Callable[[], None]
) -> list[CurveFit]:
    """Under mixed control a third resistance is fitted only if the data need it: film and ash together
    imitate reaction, so that three are seldom determined."""
    family = weighing.family(index)
    ends = family.shape(np.array([-1.0, 1.0]))
    absent = {name: abs(float(low)) for name, (low, high) in ends.items() if family.pair and low == high}
    absent = {name: value for name, value in absent.items() if name not in options.fixed}
    fits = []
    for run in range(len(tried.runs)):
        fits.append(_fit_run(tried, family.model, index, run, absent | options.fixed, options))
        advance()
    spare = sum(fit.dof - 1 for fit in fits)
    if absent and spare > 0:
        full = [_fit_run(tried, family.model, index, run, options.fixed, options) for run in range(len(fits))]
        without, with_third = (sum(fit.solution.rss for fit in group) for group in (fits, full))
        if without > 1e-16 + with_third * (1 + fdtri(len(fits), spare, 0.99) * len(fits) / spare):
            fits = full
    if options.required_terms is None and options.errors == "auto":
        return with_common_plateau(fits, float(np.median([noise.size for noise in tried.noises])))
    return fits


def _fit_run(
    tried: Survey, model: ParticleModel, index: int, run: int, fixed: Mapping[str, float], options: FitOptions
) -> CurveFit:
    points, start = tried.runs[run], tried.best_fit(run, index)
    held = {name: value for name, value in fixed.items() if name in start}
    free = [name for name in start if name not in held]
    # A run with fewer readings than parameters keeps the rest at their most probable values.
    most = np.unique(points.time[points.time > 0]).size
    held |= {name: start[name] for name in free[most:]}
    problem = CurveProblem(
        model, tried.hypotheses.setting, points, tuple(free[:most]), held, tuple(free[most:])
    )
    textbook = options.errors == "independent"
    return fit_curve(problem, start, textbook=textbook, typical_noise=tried.noises[run].size)


def describe_run(
    run: Run, fit: CurveFit, alternatives: Sequence[tuple[float, float, float]], options: FitOptions
) -> RunFit:
    problem, points = fit.problem, fit.problem.points
    time, conversion = readings(run)
    estimates = {name: fit.estimate(name) for name in (*problem.free, *problem.held)}
    for name in set(problem.held) - set(options.fixed):
        estimates[name] = Estimate(
            problem.held[name], note=UNDETERMINED if name in problem.guessed else _UNNEEDED
        )
    tau = _widened(estimates.pop("tau"), alternatives)
    t50 = fit.derived(lambda values: np.log(half_time(problem, values) + values.get("lag", 0.0)))
    t50 = t50.exponentiated().scaled(points.span)
    if problem.guessed or direction(conversion) <= 0:
        tau, t50 = (Estimate(e.value, note=UNDETERMINED) if e.note != FIXED else e for e in (tau, t50))
    elif tau.low is None:
        t50 = replace(t50, stderr=None, low=None, note=UNDETERMINED)
    tau, t50 = _flagged(tau, 5 * points.span), _flagged(t50, 3 * points.span)
    parameters = {"lag_s" if name == "lag" else name: estimate for name, estimate in estimates.items()}
    jacobian = fit.solution.jacobian[:, ~fit.solution.at_bound]
    misses = fit.solution.residuals / points.weight
    return RunFit(
        run=run,
        time=time,
        conversion=conversion,
        tau=tau,
        t50=t50,
        parameters=parameters | _part_times(fit, tau),
        rss=float(misses @ misses),
        outliers=find_outliers(
            fit.solution.residuals, jacobian, unit_covariance(jacobian), 0.02 * points.amplitude
        ),
        residuals=misses,
        curve=fit.curve,
        band=fit.band,
        effective_points=fit.effective_points,
    )


def half_time(problem: CurveProblem, values: Mapping[str, Any]) -> Array:
    """t₅₀ on the run's time scale, not counting the lag."""
    shape = {parameter.name: values[parameter.name] for parameter in problem.model.shape}
    return values["tau"] * problem.setting.half_time(problem.model, shape)


def other_terms(tried: Survey, weighing: Weighing, index: int, run: int) -> list[tuple[float, float, float]]:
    """The same model with other extra terms: each one's probability, and its mean and spread of ln τ."""
    peers, terms = weighing.by_model[weighing.family(index).model], tried.hypotheses.terms
    weights = np.exp(weighing.log_posterior[peers] - np.logaddexp.reduce(weighing.log_posterior[peers]))
    found = []
    for peer, weight in zip(peers, weights, strict=True):
        if weight > _WORTH_COVERING and terms[peer] != terms[index]:
            found.append(_alternative(tried, peer, run, float(weight)))
    return found


def close_rivals(weighing: Weighing, model: ParticleModel) -> dict[str, float]:
    """The other steps that are fairly probable and mean the same by τ, with their probabilities."""
    return {
        step: probability
        for step, probability in weighing.step_probabilities().items()
        if probability > _WORTH_COVERING and step != model.step and {step, model.step} <= COMPLETING_STEPS
    }


def covering(fit: RunFit, run: int, rivals: Mapping[str, float], tried: Survey, weighing: Weighing) -> RunFit:
    alternatives = [
        _alternative(tried, weighing.best(weighing.by_step[step]), run, probability)
        for step, probability in rivals.items()
    ]
    return replace(fit, tau=_widened(fit.tau, alternatives))


def _alternative(tried: Survey, index: int, run: int, weight: float) -> tuple[float, float, float]:
    log_tau = tried.hypotheses.log_tau(tried.runs[run], index, tried.draws(run, index))
    return weight, float(log_tau.mean()), float(log_tau.std())


def _widened(tau: Estimate, alternatives: Sequence[tuple[float, float, float]]) -> Estimate:
    """The interval, extended to cover 95% of what τ may be under the alternatives too."""
    if not alternatives or not tau.low or not tau.high or tau.note == FIXED:
        return tau
    low, centre, high = np.log([tau.low, tau.value, tau.high])
    weights, means, spreads = np.array(alternatives).T
    ends = []
    for sign, end in ((-1, low), (1, high)):
        reach = max(abs(end - centre), 1e-12)
        grid = np.geomspace(reach, max(reach, np.max(sign * (means - centre) + 3 * spreads)), 60)
        beyond = (1 - weights.sum()) * ndtr(-grid / reach * _NORMAL_95)
        beyond += ndtr((sign * (means - centre) - grid[:, None]) / spreads) @ weights
        ends.append(math.exp(centre + sign * np.interp(-0.025, -beyond, grid)))
    return replace(tau, low=ends[0], high=ends[1])


def _flagged(time: Estimate, far: float) -> Estimate:
    if time.note:
        return time
    if not time.low or not time.high or time.high > _WIDEST_DETERMINED * time.low:
        return replace(time, note=UNDETERMINED)
    return replace(time, note=EXTRAPOLATED) if time.value > far else time


def _part_times(fit: CurveFit, tau: Estimate) -> dict[str, Estimate]:
    """Under mixed control, each resistance's own τ."""
    model, times = fit.problem.model, {}
    for place, part in enumerate(model.parts):
        found = fit.derived(lambda values, at=place: values["tau"] * part_shares(model, values)[at], low=0.0)
        found = found.scaled(fit.problem.points.span)
        if tau.note in (UNDETERMINED, FAILED):
            found = Estimate(found.value, note=tau.note)
        elif found.value < 1e-5 * tau.value:
            found = replace(found, note=AT_BOUND) if found.stderr else Estimate(0.0, note=AT_BOUND)
        times[f"tau_{part.step}_s"] = found
    return times


def run_warnings(described: Sequence[RunFit], fits: Sequence[CurveFit]) -> Iterator[str]:
    affected: dict[str, list[str]] = {}
    for run, fit in zip(described, fits, strict=True):
        for warning in _warnings_of(run, fit):
            affected.setdefault(warning, []).append(run.run.name)
    for warning, names in affected.items():
        everywhere = len(names) == len(described)
        where = ("" if len(names) == 1 else " in every run") if everywhere else f" in {runs_named(names)}"
        yield warning.format(where=where)


def _warnings_of(run: RunFit, fit: CurveFit) -> Iterator[str]:
    if run.tau.note == FAILED:
        yield "The fit failed to converge{where}; do not use its numbers."
        return
    if (trend := direction(run.conversion)) <= 0:
        yield f"The curve {'falls' if trend else 'is flat'}{{where}}, so τ is {UNDETERMINED}."
        return
    if run.tau.note == EXTRAPOLATED:
        yield "τ is a far extrapolation{where}: it is over five times the length of the run."
    for name, estimate in {"τ": run.tau, **run.parameters}.items():
        if estimate.note in (AT_BOUND, UNDETERMINED) and not name.startswith("tau_"):
            yield f"{name.removesuffix('_s')} is {estimate.note}{{where}}."
    if fit.noise_assumed:
        yield "The readings are too few to show their scatter{where}; intervals assume a typical one."
    if (
        run.curve
        and run.time[0] > 0
        and run.conversion[0] - run.curve(run.time[:1])[0] < run.residuals[0] - 0.02
    ):
        yield "A first reading near zero in both time and conversion was taken as the origin."
    if run.outliers.any():
        yield "Readings far from the curve are flagged as outliers{where}. They are still in the fit."
