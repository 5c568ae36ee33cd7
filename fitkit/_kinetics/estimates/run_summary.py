"""What is reported of each run's fit, and what its reader must be warned of."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import capitalised
from fitkit._core.study import Run
from fitkit._kinetics.checks import direction, readings
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem
from fitkit._kinetics.estimates.widening import widened
from fitkit._kinetics.outcome import Curve, RunFit
from fitkit._kinetics.words import PARAMETER_NAMES, runs_named
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import AT_BOUND, EXTRAPOLATED, FAILED, FIXED, UNDETERMINED, Estimate
from fitkit.fitting._least_squares import unit_covariance
from fitkit.fitting._noise import find_outliers
from fitkit.fitting._points import Points
from fitkit.fitting._response import key_of, shape_of
from fitkit.models import ParticleModel
from fitkit.models._departures import time_to_warm
from fitkit.models._mixed import part_shares

_WIDEST_DETERMINED = 100.0  # high over low
_UNNEEDED = "held: the data do not need a third resistance"
_ENDLESS = 1e6  # times the run: a limit beyond it is none
_A_FALL = 0.05  # in X
_OWN_SHAPE = 0.6


def describe_run(
    run: Run,
    fit: CurveFit,
    model: ParticleModel,
    alternatives: Sequence[tuple[float, float, float]],
    fixed: Mapping[str, float],
    stretch: float,
) -> RunFit:
    """`model` is the law's; a slowly stirred run adds a film. `stretch` makes the curve's τ the law's."""
    problem, points = fit.problem, fit.problem.points
    time, conversion = readings(run)
    shapes = {each.name for each in problem.model.shape}
    hidden = {"supply_order", *(shapes - {each.name for each in model.shape})}
    estimates = {name: fit.estimate(name) for name in (*problem.free, *problem.held) if name not in hidden}
    for name in set(problem.held) - set(fixed) - hidden:
        if name in problem.guessed or (name in shapes and model.parts):
            estimates[name] = Estimate(
                problem.held[name], note=UNDETERMINED if name in problem.guessed else _UNNEEDED
            )
    tau = widened(estimates.pop("tau"), alternatives)
    t50 = fit.derived(lambda values: np.log(_time_to(problem, values)))
    t50 = t50.exponentiated().scaled(points.span)
    if problem.guessed or direction(conversion) <= 0:
        tau, t50 = _bound_only(tau, fit), Estimate(t50.value, note=UNDETERMINED)
    elif tau.low is None:
        t50 = replace(t50, stderr=None, low=None, note=UNDETERMINED)
    tau, t50 = _flagged(tau, 5 * points.span / _nearly_over(fit)), _flagged(t50, 3 * points.span)
    t50 = points.clock.when(t50) if points.clock else t50
    parameters = {key_of(name): estimate for name, estimate in estimates.items()}
    jacobian = fit.solution.jacobian[:, ~fit.solution.at_bound]
    misses = fit.solution.residuals / points.weight
    return RunFit(
        run=run,
        time=time,
        conversion=conversion,
        tau=tau.scaled(stretch),
        t50=t50,
        parameters=parameters | (_part_times(fit, tau, stretch) if model.parts else {}),
        rss=float(misses @ misses),
        outliers=find_outliers(
            fit.solution.residuals, jacobian, unit_covariance(jacobian), 0.02 * points.amplitude
        ),
        residuals=misses,
        curve=fit.curve,
        band=fit.band,
        effective_points=fit.effective_points,
        free_scale=points.free_scale,
        time_to_half=_time_to_half(fit, t50),
        set_aside=np.zeros(time.size, dtype=bool),
    )


def _nearly_over(fit: CurveFit) -> float:
    """t/τ at X = 0.95, where that is less than 1 for a model that never completes, as when τ is R²/D."""
    model = fit.problem.model
    if model.completes:
        return 1.0
    values = fit.problem.unpack(fit.solution.values)
    return min(
        np.max(model.unchecked_reduced_time(0.95, **{p.name: values[p.name] for p in model.shape})), 1.0
    )


def _time_to_half(fit: CurveFit, t50: Estimate) -> Estimate | None:
    """The time to 50%, which is t₅₀ unless there is a jump or a plateau."""
    problem, points = fit.problem, fit.problem.points

    def level(values: Mapping[str, Any]) -> Array:
        x_max, x0 = values.get("x_max", 1.0), values.get("x0", 0.0)
        return ((x_max / 2 if points.free_scale else 0.5) - x0) / np.maximum(x_max - x0, 1e-9)

    values = problem.unpack(fit.solution.values)
    wanted, end = np.max(level(values)), np.min(shape_of(values).get("supply", 1.0), initial=1.0)
    if wanted == end / 2:
        return t50
    if not 0 < wanted < end:
        return Estimate(0.0, note="within the initial jump") if wanted <= 0 else None
    found = fit.derived(lambda each: np.log(_time_to(problem, each, np.clip(level(each), 1e-9, 1 - 1e-9))))
    found = found.exponentiated().scaled(points.span)
    if t50.note in (UNDETERMINED, FAILED) and not points.conversion.min() < 0.5 < points.conversion.max():
        found = Estimate(found.value, note=t50.note)
    found = _flagged(found, 3 * points.span)
    return points.clock.when(found) if points.clock else found


def smoothed(
    points: Points, time: Array, conversion: Array, own_curve: Curve, law: Curve
) -> tuple[Array, Array]:
    """Part of a miss is noise and part is the run's own shape, which a neighbouring run would share."""
    times = points.group_means(time)
    curve = own_curve(times) + _OWN_SHAPE * points.group_means(points.misses(own_curve(time)))
    if points.at_origin:
        curve[0] = conversion[0]
    elif times[0] > 0:
        times, curve = np.append(0.0, times), np.append(law(np.zeros(1)), curve)
    return times, curve


def _half_time(problem: CurveProblem, values: Mapping[str, Any]) -> Array:
    """t₅₀ on the run's time scale, not counting a delay."""
    return values["tau"] * problem.setting.half_time(problem.model, shape_of(values))


def _time_to(problem: CurveProblem, values: Mapping[str, Any], level: Array | None = None) -> Array:
    """When progress is at `level`, or halfway to its end, with any delay."""
    if level is None:
        time = _half_time(problem, values)
    else:
        time = values["tau"] * problem.setting.time_to(level, problem.model, shape_of(values))
    return (time_to_warm(time, values["warm_up"]) if "warm_up" in values else time) + values.get("lag", 0.0)


def _bound_only(tau: Estimate, fit: CurveFit) -> Estimate:
    """A run that never starts shows that τ is at least so long; one that is over at once, at most."""
    problem, points = fit.problem, fit.problem.points
    if tau.note == FIXED:
        return tau
    if problem.guessed or direction(points.conversion) < 0:
        return Estimate(tau.value, note=UNDETERMINED)
    values, margin = problem.unpack(fit.solution.values), 2 * max(math.sqrt(fit.variance), priors.MODEL_ERROR)
    level, first = float(points.conversion.mean()), points.time[points.time > 0][0]
    over = level > 0.9 and not points.free_scale
    reduced = np.geomspace(1e-9, 1e4, 400)
    curve = np.ravel(problem.setting.progress(problem.model, reduced, 1.0, shape_of(values)))
    reached = np.interp(min(level, 1.0) - margin if over else max(level, 0.0) + margin, curve, reduced)
    if over:
        end = float(first * points.span / reached)
        return Estimate(min(tau.value, end), None, None, end, UNDETERMINED)
    if level > 0.1:  # stalled part of the way: over at once, or a jump and then nothing
        return Estimate(tau.value, note=UNDETERMINED)
    end = float(points.span / reached)
    return Estimate(max(tau.value, end), None, end, None, UNDETERMINED)


def _flagged(time: Estimate, far: float) -> Estimate:
    if time.note:
        return time
    if not time.low or not time.high or time.high > _WIDEST_DETERMINED * time.low:
        return replace(time, note=UNDETERMINED, high=time.high if (time.high or 0) < _ENDLESS * far else None)
    return replace(time, note=EXTRAPOLATED) if time.value > far else time


def _part_times(fit: CurveFit, tau: Estimate, stretch: float) -> dict[str, Estimate]:
    """Under mixed control, each resistance's own τ."""
    model, times = fit.problem.model, {}
    for place, part in enumerate(model.parts):
        found = fit.derived(lambda values, at=place: values["tau"] * part_shares(model, values)[at], low=0.0)
        found = found.scaled(fit.problem.points.span)
        if tau.note in (UNDETERMINED, FAILED):
            found = Estimate(found.value, note=tau.note)
        elif found.value < 1e-5 * tau.value:
            found = replace(found, note=AT_BOUND) if found.stderr else Estimate(0.0, note=AT_BOUND)
        times[f"tau_{part.step}_s"] = found.scaled(stretch)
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
    points = fit.problem.points
    means = points.group_means(points.conversion)
    if (
        means.size > 3
        and means.argmax()
        and np.sort(means)[-2] - means[-2:].mean() > max(_A_FALL, 0.15 * means.max())
    ):
        yield "The curve rises and then falls{where}, as when a product precipitates; no model does that."
    if (trend := direction(points.conversion)) <= 0:
        outcome = "has only a bound" if run.tau.low or run.tau.high else f"is {UNDETERMINED}"
        yield f"The curve {'falls' if trend else 'is flat'}{{where}}, so τ {outcome}."
        return
    if run.tau.note == EXTRAPOLATED:
        yield "τ is a far extrapolation{where}: it is over five times the length of the run."
    for name, estimate in {"τ": run.tau, **run.parameters}.items():
        if estimate.note in (AT_BOUND, UNDETERMINED) and not name.startswith("tau_"):
            own = {each.name: each.title for each in fit.problem.model.shape}
            plain = f"the {own.get(name) or name.replace('_', ' ')}"
            called = name if name == "τ" else capitalised(PARAMETER_NAMES.get(name, plain))
            if estimate.note == AT_BOUND:
                yield f"{called} ran into the limit that the fit allows{{where}}: it is not a measured value."
            else:
                yield f"{called} is {estimate.note}{{where}}."
    if fit.noise_assumed:
        yield "The readings are too few to show their scatter{where}; intervals assume a typical one."
    if (
        run.curve
        and run.time[0] > 0
        and run.conversion[0] - run.curve(run.time[:1])[0] < run.residuals[0] - 0.02
    ):
        yield "A first reading near zero in both time and conversion was taken as the origin."
    if (run.outliers & ~run.set_aside).any():
        yield "Readings far from the curve are flagged as outliers{where}. They are still in the fit."
