"""Exponents and activation energies, from one characteristic time per run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._kinetics.checks import direction
from fitkit._kinetics.conditions import Conditions, coordinate
from fitkit._kinetics.estimates.curve_fit import CurveFit, CurveProblem
from fitkit._kinetics.estimates.run_summary import half_time
from fitkit._kinetics.outcome import RunFit, Trend
from fitkit.fitting._estimate import FAILED, UNDETERMINED, Estimate, student
from fitkit.fitting._hypotheses import rise
from fitkit.fitting._points import Points
from fitkit.fitting._regression import UNKNOWN_VARIANCE, Regression, regress
from fitkit.fitting._response import shape_of

_LEVELS = np.arange(1, 10) / 10
_ENERGY_CHANGE = 15e3  # J/mol; less is not worth calling a change of step


def curve_trends(
    fits: Sequence[CurveFit], described: Sequence[RunFit], conditions: Conditions, by_rate: bool
) -> dict[str, Trend]:
    """On τ, unless the curve's shape is fitted too: then τ is poorly known, and the half-time serves.

    `by_rate` divides that time by the height of the rise, for runs whose plateaus or jumps differ.
    """
    if not conditions.measured:
        return {}
    by_tau = not shape_of(dict.fromkeys(fits[0].problem.free))
    log_times, variances = [], []
    for fit, run in zip(fits, described, strict=True):
        found = fit.derived(partial(_log_time, fit.problem, by_tau, by_rate))
        unknown = (run.tau if by_tau else run.t50).note in (UNDETERMINED, FAILED) or found.stderr is None
        # A curve that has barely begun to bend gives no τ, but it does give its rate.
        unknown &= not (by_rate and found.stderr and found.stderr < 0.5 and direction(run.conversion) > 0)
        log_times.append(found.value + np.log(fit.problem.points.span))
        variances.append(UNKNOWN_VARIANCE if unknown else min((found.stderr or 0.0) ** 2, UNKNOWN_VARIANCE))
    name = ("τ" if by_tau else "t½") + " / rise" * by_rate
    return trends(np.array(log_times), np.array(variances), conditions, name)


def _log_time(problem: CurveProblem, by_tau: bool, by_rate: bool, values: Mapping[str, Any]) -> Array:
    # In fresh reagent, or its being used up would count as an order in the solids and in the reagent itself.
    fresh = {name: value for name, value in values.items() if name != "supply"}
    time = values["tau"] if by_tau else half_time(problem, fresh)
    height = rise(problem.points, values.get("x_max", 1.0), values.get("x0", 0.0)) if by_rate else 1.0
    return np.log(time / height)


def trends(log_times: Array, variances: Array, conditions: Conditions, time_name: str) -> dict[str, Trend]:
    if not conditions.measured:
        return {}
    variances = np.where(conditions.at_zero, UNKNOWN_VARIANCE, variances)
    log_times = within_reach(log_times, variances)
    fitted = regress(log_times, variances, conditions.columns)
    return trends_of(fitted, log_times, variances < UNKNOWN_VARIANCE, conditions, time_name)


def within_reach(log_times: Array, variances: Array) -> Array:
    """An undetermined time may have run to the end of the search, and must not pull a slope after it."""
    known = log_times[variances < UNKNOWN_VARIANCE]
    reach = np.sqrt(UNKNOWN_VARIANCE)
    return np.clip(log_times, known.min() - reach, known.max() + reach) if known.size else log_times


def trends_of(
    fitted: Regression, log_times: Array, known: Mask, conditions: Conditions, time_name: str
) -> dict[str, Trend]:
    shifts, found = conditions.columns * fitted.coefficients[1:], {}
    for name, index in conditions.measured.items():
        slope = fitted.estimate(index)
        if np.unique(conditions.values[name][known]).size < 2:
            slope = Estimate(slope.value, note=UNDETERMINED)
        times = np.exp(log_times - shifts.sum(1) + shifts[:, index - 1])
        line = partial(_line, fitted, index, name, conditions.reference[name])
        found[name] = Trend(slope, time_name, conditions.values[name], times, line, fitted)
    return found


def _line(
    fitted: Regression, index: int, name: str, reference: float, values: Array
) -> tuple[Array, Array, Array]:
    design = np.zeros((np.size(values), fitted.coefficients.size))
    design[:, 0], design[:, index] = 1.0, coordinate(name, np.asarray(values)) - coordinate(name, reference)
    centre = design @ fitted.coefficients
    half = student(fitted.dof) * np.sqrt(np.maximum(((design @ fitted.covariance) * design).sum(1), 0.0))
    half = np.minimum(half, 30.0)
    return np.exp(centre), np.exp(centre - half), np.exp(centre + half)


def energy_by_conversion(
    runs: Sequence[Points], conditions: Conditions
) -> tuple[tuple[tuple[float, Estimate], ...], list[str]]:
    """The activation energy from the time to reach each conversion, with no model; and any remark on it."""
    if "temperature" not in conditions.measured:
        return (), []
    log_times = np.array([_log_times_to_levels(points) for points in runs])
    by_level = {place: _energy(log_times[:, place], conditions) for place in range(_LEVELS.size)}
    energies = {place: energy for place, energy in by_level.items() if energy}
    # Differences within a run cancel its own speed, so that a change shows through the scatter.
    inner = [place for place in energies if 0.15 < _LEVELS[place] < 0.85]
    remarks = []
    if len(inner) > 2:
        early, late = inner[0], inner[-1]
        change = _energy(log_times[:, late] - log_times[:, early], conditions)
        if (
            change
            and not change.note
            and abs(change.value) > _ENERGY_CHANGE
            and (change.low or 0) * (change.high or 0) > 0
        ):
            remarks.append(
                f"With no model assumed, the activation energy {'rises' if change.value > 0 else 'falls'} by "
                f"{abs(change.value) / 1e3:.0f} kJ/mol from X = {_LEVELS[early]:.1f} to {_LEVELS[late]:.1f}, "
                "which suggests that the controlling step changes as the solid converts."
            )
    return tuple((float(_LEVELS[place]), energy) for place, energy in energies.items()), remarks


def _log_times_to_levels(points: Points) -> Array:
    """NaN for a conversion that no two readings of the run bracket."""
    grouped = points.grouped
    later = grouped.time > 0
    later[: grouped.at_origin] = False
    rising = grouped.rising[later] / (points.top if points.free_scale else 1.0)
    # Most curves are nearly straight in these coordinates, so interpolation adds little error.
    height, levels = (np.log(-np.log1p(-np.clip(x, 1e-4, 0.995))) for x in (rising, _LEVELS))
    return np.interp(levels, height, np.log(grouped.time[later] * points.span), left=np.nan, right=np.nan)


def _energy(log_times: Array, conditions: Conditions) -> Estimate | None:
    reached = np.isfinite(log_times)
    columns, index = conditions.columns[reached], conditions.measured["temperature"]
    if reached.sum() < 2 or np.ptp(conditions.values["temperature"][reached]) < 1.5:
        return None
    centred = (columns - columns.mean(0)) / np.abs(conditions.columns).max(0)
    others = np.delete(centred, index - 1, axis=1)
    if others.size and np.linalg.matrix_rank(others, 1e-3) == np.linalg.matrix_rank(centred, 1e-3):
        return None
    return regress(log_times[reached], np.full(reached.sum(), 0.02**2), columns).estimate(index)


def noted(found: dict[str, Trend], note: str) -> dict[str, Trend]:
    return {name: replace(t, slope=replace(t.slope, note=t.slope.note or note)) for name, t in found.items()}
