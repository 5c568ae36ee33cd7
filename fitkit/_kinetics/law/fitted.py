"""A fitted law with its errors: what the readings leave open, and what the scatter between runs does."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.study import SOLID_LIQUID
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.law.mixed_effects import MISS, NO_SCATTER, SPEED, LawFit, linearised_at
from fitkit._kinetics.law.parameters import TEMPERATURE, LawParameter, split_name
from fitkit.fitting import _priors as priors
from fitkit.fitting._estimate import AT_BOUND, FAILED, UNDETERMINED, Estimate, student
from fitkit.fitting._law import Law, slope_name, without
from fitkit.fitting._regression import ASSUMED_DOF, ASSUMED_SCATTER, SCATTER_ASSUMED, dof_of_scatter
from fitkit.fitting._response import key_of

NO_EFFECT = "no effect seen"
_STEP = 1e-6
_NARROWED = 0.3  # of its variance: where the data leave more of a firm prior, they are silent


@dataclass(frozen=True, eq=False)
class FittedLaw:
    law: Law  # its covariance is restated so that one Student's distribution gives every interval
    estimates: Mapping[str, Estimate]  # by the law's own names: what was fitted, and what follows from that
    fitted: tuple[str, ...]
    fit: LawFit  # linearised at the law's values
    gains: Mapping[str, float] = field(default_factory=dict)  # of the features that the search added
    own_supplies: bool = False  # the runs' supplies were given, and do not follow from their conditions

    @property
    def idle(self) -> list[str]:
        return [name for name, each in self.estimates.items() if each.note == NO_EFFECT]

    def noted(self, note: str | None) -> "FittedLaw":
        return replace(self, law=replace(self.law, note=note or self.law.note))


@dataclass(frozen=True, eq=False)
class _Errors:
    """The covariance of z in two parts, each with the degrees of freedom to which it is known."""

    between: Array
    within: Array
    dof_between: float
    dof_within: float
    assumed: bool

    def margin(self, slopes: Array) -> tuple[float, float, bool]:
        """The standard error along `slopes`, half the 95% interval, and whether that is assumed."""
        between, within = (max(float(slopes @ part @ slopes), 0.0) for part in (self.between, self.within))
        half = math.sqrt(between * student(self.dof_between) ** 2 + within * student(self.dof_within) ** 2)
        return math.sqrt(between + within), half, self.assumed and between > within

    @property
    def restated(self) -> Array:
        return self.between + self.within * (student(self.dof_within) / student(self.dof_between)) ** 2


def _settled(fit: LawFit) -> LawFit:
    """With the scatter between runs at its own estimate, however wide."""
    if fit.problem.searching or fit.problem.widest_scatter < 5.0:
        fit = replace(fit, problem=replace(fit.problem, searching=False, widest_scatter=5.0))
    if fit.problem.readings.runs == 1:
        return fit.respread()
    for _ in range(40):
        before, fit = fit.spreads, fit.respread()
        if fit.spreads.change_from(before) < 1e-3:
            break
    return fit


def _misses_that_count_as_one(fit: LawFit) -> float:
    """A law that misses has misses that follow each other, and so fewer of them are independent."""
    misses = fit.columns[:, MISS] * np.sqrt(fit.weights)
    if fit.problem.textbook or fit.spreads.noise <= 1 or misses.shape[1] < 2:
        return 1.0
    lag_one = float(np.clip(np.sum(misses[:, 1:] * misses[:, :-1]) / np.sum(misses**2), 0.0, 0.8))
    return min((1 + lag_one) / (1 - lag_one), fit.spreads.noise**2)


def _errors(fit: LawFit) -> _Errors:
    readings, (low, high) = fit.problem.readings, fit.problem.bounds
    scale = np.sqrt(np.diagonal(fit.information))
    covariance = np.linalg.inv(fit.information / np.outer(scale, scale) + 1e-15 * np.eye(scale.size))
    covariance = covariance / np.outer(scale, scale)
    # What the runs' speeds alone contribute. Its size is known only as well as their scatter.
    seen = np.maximum(fit.gram[:, SPEED, SPEED], 1e-300)
    across = fit.gram[:, :SPEED, SPEED] / np.sqrt(seen)[:, None]
    between = covariance @ across.T @ across @ covariance
    within = (covariance - between) * _misses_that_count_as_one(fit)
    spare, dof_within = fit.spare_runs, max(fit.spare_readings, 3.0)
    assumed = spare < 0.5 and readings.runs > 1
    if readings.runs == 1:
        dof = dof_within if readings.kind == "conversion" else 100.0
    elif readings.kind == "tau" and not assumed:
        dof = dof_within = round(fit.spare_readings)
    elif assumed:
        dof = ASSUMED_DOF
    else:
        misses = fit.gram[:, SPEED, MISS] / np.sqrt(seen) - across @ (fit.covariance @ fit.pull)
        spare = max(round(spare, 1), 1.0)
        dof, between = dof_of_scatter(misses @ misses, spare), between * max(misses @ misses / spare, 1.0)
    # Curvature may give an error wider than the parameter's whole range.
    shrink = np.minimum((high - low) / 3.5 / np.sqrt(np.maximum(np.diagonal(between + within), 1e-300)), 1.0)
    between, within = (part * np.outer(shrink, shrink) for part in (between, within))
    return _Errors(between, within, float(dof), float(dof_within), assumed)


def _estimate(parameter: LawParameter, z: float, stderr: float, half: float, assumed: bool) -> Estimate:
    value, low, high = (
        float(parameter.value(at)) for at in np.clip([z, z - half, z + half], *parameter.bounds)
    )
    note = SCATTER_ASSUMED if assumed else None
    if stderr**2 > (_NARROWED / parameter.firmness**2 if parameter.firmness else 1.0) or (
        z - half < parameter.bounds[0] and z + half > parameter.bounds[1]
    ):
        note = UNDETERMINED
    elif min(abs(z - end) for end in parameter.bounds) < 1e-6:
        note = AT_BOUND
    return Estimate(value, stderr * abs(parameter.value(z + _STEP) - value) / _STEP, low, high, note)


def _origin(fit: LawFit) -> float | None:
    """Only where the curve would be visibly above zero by then."""
    law = fit.law
    if law.origin is None or not (law.origin or "x0" in law.values):
        return None
    risen = replace(law, origin=None).conversion(fit.problem.offsets, np.array([law.origin]))
    return law.origin if np.max(risen) > priors.MODEL_ERROR else None


def with_errors(fit: LawFit, idle: Mapping[str, Estimate], each_parameter: bool = True) -> FittedLaw:
    """`idle` are slopes that were left out. They stay in the law at zero, with their doubt. Without
    `each_parameter`, the law has its covariance and no intervals are worked out."""
    converged, fitted = fit.converged, tuple(fit.problem.names)
    if idle:
        problem = replace(fit.problem, structure=fit.structure.freeing(dict.fromkeys(idle, 0.0)))
        fit = linearised_at(problem, fit.effects, fit.spreads)
    fit = _settled(fit)
    problem, errors = fit.problem, _errors(fit)
    own = {**fit.law.values, **dict.fromkeys(idle, 0.0)}
    first = ["ln_tau_s", *(slope_name(key) for key in fit.law.reference if slope_name(key) in own)]
    values = {name: float(own[name]) for name in dict.fromkeys([*first, *own])}
    shifted, steps = problem.shifted(fit.z)
    columns = [np.ravel(shifted.values[name]) + np.zeros(steps.size + 1) for name in values]
    slopes = np.array([(column[1:] - column[0]) / steps for column in columns])
    estimates = {}
    for (name, value), row in zip(values.items(), slopes, strict=True) if each_parameter else ():
        if name in problem.names:
            place = problem.names.index(name)
            margin = errors.margin(np.eye(steps.size)[place])
            estimates[name] = _estimate(problem.parameters[place], fit.z[place], *margin)
        elif row.any():
            stderr, half, assumed = errors.margin(row)
            estimates[name] = Estimate(
                value, stderr, value - half, value + half, SCATTER_ASSUMED if assumed else None
            )
    estimates |= {name: replace(each, value=0.0, note=NO_EFFECT) for name, each in idle.items()}
    if not converged:
        estimates = {name: replace(each, note=FAILED) for name, each in estimates.items()}
    scatter = ASSUMED_SCATTER if problem.readings.runs == 1 else fit.spreads.speed
    law = replace(
        fit.law,
        values=values,
        origin=_origin(fit),
        covariance=slopes @ errors.restated @ slopes.T,
        dof=errors.dof_between,
        run_scatter=0.0 if scatter < 1e3 * NO_SCATTER else scatter,
        note=FAILED if not converged else SCATTER_ASSUMED if errors.assumed else None,
    )
    tied = [
        n
        for n, row in zip(values, slopes, strict=True)
        if split_name(n)[1] in problem.space.tied and row.any()
    ]
    estimates = {name: each for name, each in estimates.items() if name not in tied}
    return FittedLaw(
        without(law, tied) if tied else law, estimates, tuple(n for n in fitted if n not in tied), fit
    )


def _misses(found: FittedLaw) -> bool:
    """Runs that the law cannot follow may well differ by the condition that seems to do nothing."""
    fit, readings = found.fit, found.fit.problem.readings
    if readings.kind != "conversion" or fit.spreads.noise <= priors.LAW_MISSES[0]:
        return False
    curves = readings.predicted(fit.law, fit.problem.offsets, fit.effects[:, :1])
    misses = readings.measured / (1 + fit.effects[:, 1:]) - curves
    return bool(np.sqrt(np.mean(misses[readings.counted] ** 2)) > priors.LAW_MISSES[1])


def idle_slopes(found: FittedLaw, measured: Collection[str]) -> dict[str, Estimate]:
    """The slopes that are small and may be zero. Temperature always matters, so its slope is a finding."""
    idle, law, problem = {}, found.law, found.fit.problem
    for key in (key for key in measured if key not in (TEMPERATURE, law.balanced_reagent)):
        name, span = slope_name(key), max(problem.space.spans[key], 1.0)
        others = (each for each in found.fitted if each != name and split_name(each)[1] == key)
        if name in found.fitted and not any(others):
            slope = found.estimates[name]
            may_be_zero = (slope.low or 0.0) <= 0 <= (slope.high or 0.0) and slope.note != UNDETERMINED
            # A balance is the solids' effect, so they have no order besides unless the data demand one.
            explained = key == SOLID_LIQUID and "supply" in law.values
            if may_be_zero and (
                explained or (abs(slope.value) * span < priors.NO_EFFECT and not _misses(found))
            ):
                idle[name] = slope
    return idle


def borrowing(found: FittedLaw, name: str, estimate: Estimate) -> FittedLaw:
    """With the error of a parameter that was held at what another analysis gave."""
    law, place = found.law, list(found.law.values).index(name)
    covariance = np.array(law.covariance)
    covariance[place, place] = (
        ((estimate.high or 0.0) - (estimate.low or 0.0)) ** 2 / 4 / student(law.dof) ** 2
    )
    estimates = {**found.estimates, name: estimate}
    return replace(
        found, law=replace(law, covariance=covariance), estimates=estimates, fitted=(*found.fitted, name)
    )


def of_one_run(found: FittedLaw, curve: CurveFit) -> FittedLaw:
    """The law of a lone run is that run's own fit, which has every reading and profile intervals."""
    problem, law, fitted = curve.problem, found.law, curve.parameters()
    full = fitted["x_max"] if problem.points.free_scale and "x_max" in fitted else 1.0
    names = {name: "ln_tau_s" if name == "tau" else key_of(name) for name in problem.free}
    if problem.guessed or not set(names.values()) - {"x_max"} <= set(law.values):
        return found
    own = {name: key for name, key in names.items() if key in law.values}
    estimates = {
        key: curve.estimate(name).scaled(1 / full if name == "x0" else 1.0) for name, key in own.items()
    }
    if "tau" in own:
        log_tau, shift = curve.scaled_estimates["tau"], math.log(problem.points.span)
        value, low, high = (
            None if end is None else end + shift for end in (log_tau.value, log_tau.low, log_tau.high)
        )
        estimates["ln_tau_s"] = replace(log_tau, value=value or 0.0, low=low, high=high)
    # Curvature may give an error wider than the parameter's whole range.
    widest = np.minimum(np.subtract(*problem.bounds[::-1]) / 3.5, 3.0)
    shrink = np.minimum(widest / np.sqrt(np.maximum(np.diagonal(curve.covariance), 1e-300)), 1.0)
    slopes = np.zeros((len(law.values), len(names)))
    for place, name in enumerate(names):
        if name in own:
            unit = 1.0 if name == "tau" else full if name == "x0" else problem.per_unit(name)
            slopes[list(law.values).index(own[name]), place] = shrink[place] / unit
    covariance = slopes @ curve.covariance @ slopes.T
    if "tau" in own and estimates["ln_tau_s"].note == UNDETERMINED:
        covariance[0, 0] = 9.0
    values = {**law.values, **{key: each.value for key, each in estimates.items()}}
    law = replace(law, values=values, covariance=covariance, dof=max(curve.dof, 1), note=None)
    fitted_names = tuple(dict.fromkeys([*found.fitted, *estimates]))
    return replace(found, law=law, estimates={**found.estimates, **estimates}, fitted=fitted_names)
