"""X at new conditions, or the length that reaches a target, from a downer fit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit._core.units import parse_quantity
from fitkit._downer.conditions import (
    COMPUTABLE,
    QUANTITIES,
    Conditions,
    check_holdup,
    computed,
    velocity_ratio,
)
from fitkit._downer.options import plain_number
from fitkit._downer.outcome import DownerOutcome, Prediction
from fitkit._messages import Message, Option
from fitkit._reading.downer import refuse_rate_per_volume, role_named
from fitkit.errors import InputError
from fitkit.fitting._estimate import EXTRAPOLATED, FAILED, UNDETERMINED, Estimate

_PROPERTIES = ("particle_diameter", "particle_density", "rate_constant", "diffusivity")
_KEYS = ("gas_velocity", "solids_flux", "length", "conversion", "holdup", *_PROPERTIES)
_MARGIN = 1.01  # rounding in a typed condition is not extrapolation
_FAR = 2.0


def predict(outcome: DownerOutcome, request: Mapping[str, Any]) -> Prediction:
    """`request` holds u₀, W, and either the length or the target conversion."""
    given = _parsed(request)
    if "rate_constant" in given and outcome.intercept_source != "rate constant":
        raise InputError(
            "predict: the fit did not take its intercept from k_r, so k_r cannot be changed",
            "Leave rate_constant out.",
        )
    at = _conditions(outcome, given)
    points, model = outcome.readings.points(at), outcome.fit.problem.model
    target = given.get("conversion")

    def quantity(vector: Array) -> Array:
        if target is None:
            return np.log(model.transfer_units(vector, points))
        return np.log(model.length_for(vector, points, target))

    found = holding_value(outcome.fit.derived(quantity), float(quantity(outcome.shown.vector)[0]))
    found = found.exponentiated()
    conversion = _as_conversion(found) if target is None else Estimate.fixed(target)
    length = Estimate.fixed(given["length"]) if target is None else found
    beyond = _beyond_range(outcome, {**at, "length": np.array([length.value])}, conversion.value)
    if target is None:
        conversion = _qualified(outcome, conversion, beyond)
    else:
        length = _qualified(outcome, length, beyond)
    conditions = {name: float(values[0]) for name, values in at.items() if name != "length"}
    return Prediction(conditions, conversion, length, tuple(_warnings(outcome, given, conditions, beyond)))


def holding_value(estimate: Estimate, value: float) -> Estimate:
    """The interval of a fit with n free, around the value at the scanned n."""
    low = None if estimate.low is None else min(estimate.low, value)
    high = None if estimate.high is None else max(estimate.high, value)
    return replace(estimate, value=value, low=low, high=high)


def _parsed(request: Mapping[str, Any]) -> dict[str, float]:
    """In SI, by the names in `_KEYS`."""
    given = {}
    for written, value in request.items():
        name = written if written in _KEYS else role_named(str(written))
        if name not in _KEYS:
            raise InputError(f"predict: '{written}' is not a condition", suggest(written, _KEYS))
        if name in given:
            raise InputError(f"predict: {name} is given twice", "Keep one of them.")
        given[name] = _value(name, value)
    if ("length" in given) == ("conversion" in given) or not {"gas_velocity", "solids_flux"} <= set(given):
        raise InputError(
            "predict needs gas_velocity, solids_flux, and either a length or a target conversion",
            Message(
                "For example ",
                Option("predict", [{"u0": "3 m/s", "W": "15 kg/m2/s", "L": "5 m"}]),
                ", or X=0.1 in place of L.",
            ),
        )
    return given


def _value(name: str, value: object) -> float:
    dimension = QUANTITIES[name].dimension if name in QUANTITIES else None
    if name == "rate_constant":
        refuse_rate_per_volume(value)
    if dimension:
        number = parse_quantity(value, dimension, name)
        if not 1e-12 < number < 1e9:
            raise InputError(f"predict: {name} cannot be {value}", "Give a realistic value above zero.")
        return number
    percent = isinstance(value, str) and value.rstrip().endswith("%")
    number = plain_number(str(value).rstrip(" %")) / 100 if percent else plain_number(value)
    if not 1e-12 < number < 1:
        raise InputError(
            f"predict: {name} cannot be {value}",
            "Give a fraction above 0 and below 1, or a percentage such as 90%."
            + (" No finite length reaches X = 1." if name == "conversion" else ""),
        )
    return number


def _conditions(outcome: DownerOutcome, given: Mapping[str, float]) -> Conditions:
    """The nearest reading's conditions, with its u_t, Sh_sp and holdup moved as their correlations move."""
    readings = outcome.readings
    measured = {**readings.conditions, "conversion": np.clip(outcome.shown.fitted, 1e-12, None)}
    # Where along its run a reading lies matters least.
    distance = sum(
        np.abs(np.log(measured[name] / value)) * (1e-3 if name in ("length", "conversion") else 1.0)
        for name, value in given.items()
    )
    row = int(np.argmin(distance))
    nearest = {name: values[[row]] for name, values in readings.conditions.items()}
    at = nearest | {name: np.array([value]) for name, value in given.items() if name in QUANTITIES}
    for name in COMPUTABLE:
        if name not in given:
            here, there = (computed(name, place, readings.holdup_model) for place in (at, nearest))
            at[name] = nearest[name] * here / there
    check_holdup(at["holdup"])
    return at


def _as_conversion(units: Estimate) -> Estimate:
    low, high = (None if n is None else -math.expm1(-n) for n in (units.low, units.high))
    stderr = None if units.stderr is None else units.stderr * math.exp(-units.value)
    return Estimate(-math.expm1(-units.value), stderr, low, high, units.note)


def _beyond_range(outcome: DownerOutcome, at: Conditions, conversion: float) -> dict[str, tuple[float, str]]:
    """By name: the factor by which a condition lies outside the fitted range, and a phrase that says so."""
    fitted = outcome.readings.conditions
    compared = {
        name: (QUANTITIES[name].words, QUANTITIES[name].si, at[name][0], fitted[name])
        for name in ("length", "gas_velocity", "solids_flux", "holdup", *_PROPERTIES)
        if name in fitted
    }
    compared["ratio"] = ("the velocity ratio", "", velocity_ratio(at)[0], velocity_ratio(fitted))
    beyond = {}
    for name, (words, unit, value, values) in compared.items():
        # The inlet, where X is 0, is in effect a fitted point.
        low, high = 0.0 if name == "length" else values.min(), values.max()
        factor = max(low / value, value / high)
        if factor > _MARGIN:
            span = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (low, high)))
            beyond[name] = (factor, f"{words} is {f'{value:.4g} {unit}'.strip()} (fitted: {span})")
    highest = max(outcome.shown.fitted.max(), outcome.readings.conversion.max())
    if conversion > highest * _MARGIN:
        beyond["conversion"] = (conversion / highest, f"X is {conversion:.3g} (fitted: up to {highest:.3g})")
    return beyond


def _qualified(outcome: DownerOutcome, found: Estimate, beyond: Mapping[str, tuple[float, str]]) -> Estimate:
    if outcome.impossible or not outcome.shown.converged:
        return Estimate(found.value, note=FAILED)
    m = outcome.parameters["m"]
    if "ratio" in beyond and (m.low is None or m.high is None):
        return Estimate(found.value, note=UNDETERMINED)
    far = any(factor > _FAR for factor, _ in beyond.values())
    return replace(found, note=EXTRAPOLATED) if far and found.note != UNDETERMINED else found


def _warnings(
    outcome: DownerOutcome,
    given: Mapping[str, float],
    conditions: Mapping[str, float],
    beyond: Mapping[str, tuple[float, str]],
) -> list[str]:
    warnings = []
    if beyond:
        phrases = "; ".join(phrase for _, phrase in beyond.values())
        warnings.append(f"The prediction is outside the fitted range: {phrases}.")
    if "conversion" in beyond and not outcome.identifiable["n"]:
        warnings.append(
            "The data do not determine n, which matters more as X rises: "
            "compare this prediction with those for one tank and for plug flow."
        )
    if "holdup" not in given and outcome.readings.sources["holdup"] != "computed":
        warnings.append(
            f"The prediction uses a holdup of {conditions['holdup']:.3g}, scaled from the nearest reading. "
            "Give holdup if you know it."
        )
    unstated = [
        f"{QUANTITIES[name].words} {conditions[name]:.4g} {QUANTITIES[name].si}"
        for name in _PROPERTIES
        if name in conditions and name not in given and np.ptp(outcome.readings.conditions[name]) > 0
    ]
    if unstated:
        warnings.append(f"The runs differ in their properties; the prediction uses {', '.join(unstated)}.")
    return warnings
