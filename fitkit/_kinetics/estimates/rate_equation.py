"""The one equation that a paper ends with: g(X) = k₀ · Π condition^exponent · exp(−E/RT) · t."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit._core.units import Unit
from fitkit._kinetics.conditions import Conditions, coordinate
from fitkit._kinetics.outcome import RateEquation, ScaleUp, Trend
from fitkit._render.display import Display, Scale
from fitkit._render.numbers import format_number
from fitkit.fitting._estimate import UNDETERMINED, Estimate, symmetric
from fitkit.models import ParticleModel
from fitkit.models._departures import departures_in

_SYMBOLS = {"concentration": "C", "stirring": "N", "velocity": "u", "solid/liquid": "(S/L)"}


def rate_equation(
    model: ParticleModel, law: ScaleUp, trends: Mapping[str, Trend], conditions: Conditions, display: Display
) -> RateEquation:
    """The slopes are the reported ones, and the line passes through the law's k at its reference."""
    values = dict(zip(law.names, law.values.tolist(), strict=True))
    height = values.get("x_max", 1.0) - values.get("x0", 0.0) if law.terms_move else 1.0
    log_factor, stderr, dof = (
        math.log(max(height, 1e-6)) - values["ln_tau_s"],
        math.sqrt(law.covariance[0, 0]),
        law.dof,
    )
    if trends:
        fitted = next(iter(trends.values())).regression
        lever = np.zeros(fitted.coefficients.size)
        for name, index in conditions.measured.items():
            lever[index] = coordinate(name, conditions.reference[name])
        log_factor += float(lever @ fitted.coefficients)
        lever[0] = -1.0
        variance = lever @ fitted.covariance @ lever - fitted.covariance[0, 0] + stderr**2
        stderr, dof = math.sqrt(max(variance, 0.0)), fitted.dof
    notes = [trend.slope.note for trend in trends.values() if trend.slope.note]
    note = UNDETERMINED if UNDETERMINED in notes else law.note or next(iter(notes), None)
    factor = symmetric(float(np.clip(log_factor, -700, 700)), stderr, dof).exponentiated()
    exponents = {name: _of_rate(name, trend.slope) for name, trend in trends.items() if name != "temperature"}
    energy = trends["temperature"].slope if "temperature" in trends else None
    found = RateEquation("", replace(factor, note=note or factor.note), exponents, energy)
    return replace(found, text=equation_text(found, model, law, display))


def _of_rate(name: str, slope: Estimate) -> Estimate:
    """The size exponent is that of the time; every other is the rate's already."""
    if name != "size":
        return slope
    low, high = (None if end is None else -end for end in (slope.high, slope.low))
    return replace(slope, value=-slope.value, low=low, high=high)


def equation_text(equation: RateEquation, model: ParticleModel, law: ScaleUp, display: Display) -> str:
    time = display.time.unit
    factor, factors, units = equation.factor.value * time.factor, [], [f"t in {time.symbol}"]
    for name, exponent in equation.exponents.items():
        scale: Scale = display.conditions[name]
        symbol = _SYMBOLS.get(name) or (
            {"diameter": "d"}.get(scale.name, "r") if name == "size" else f"[{name}]"
        )
        factor *= scale.unit.factor**exponent.value
        factors.append(f"{symbol}^({format_number(round(exponent.value, 3), 4)})")
        units.append(f"{symbol.strip('()')} in {scale.unit.symbol}" if scale.unit != Unit("") else "")
    if equation.energy:
        factors.append(f"exp({format_number(round(-equation.energy.value, -1) / 1e3, 5)} kJ/mol / RT)")
    terms = [name for name in ("x_max", "x0") if name in law.names]
    left = "g(X)" if model.parts else model.equation
    right = " · ".join([format_number(factor), *factors, "(t − lag)" if "lag_s" in law.names else "t"])
    remarks = ["with " + ", ".join(filter(None, units))]
    if terms:
        top, bottom = "x_max" if "x_max" in terms else "1", " − x0" * ("x0" in terms)
        height = f"({top}{bottom})" if bottom else top
        left = left.replace("X", "Y")
        right += f" / {height}" * law.terms_move
        remarks.append(f"Y = {f'(X{bottom})' if bottom else 'X'} / {height}")
    values = dict(zip(law.names, law.values, strict=True))
    remarks += [f"{p.name} = {format_number(values[p.name])}" for p in model.shape if not model.parts]
    if model.parts:
        remarks.append("g is the sum of the resistances, whose shares change with the conditions")
    if departures_in(name.removesuffix("_s") for name in law.names):
        remarks.append("without the fitted departures")
    return f"{left} = {right}, {'; '.join(remarks)}" + (
        f" ({equation.factor.note})" if equation.factor.note else ""
    )
