"""All runs in one fit, with each resistance scaling in its own way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit._core.arrays import Array
from fitkit._kinetics.conditions import Conditions
from fitkit._kinetics.estimates.joint_fit import JointFit, Slope, fit_in_series
from fitkit._kinetics.outcome import Resistances
from fitkit._kinetics.verdict.weighing import Weighing
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate, symmetric
from fitkit.fitting._noise import is_misfit
from fitkit.fitting._survey import Survey
from fitkit.models import ParticleModel

_CONVERSIONS = np.linspace(0.02, 1.0, 25)
_ONE_RUN_SCATTER = 0.1  # a single run sets its own time scale, so any value gives the same shares


def resistances(
    tried: Survey, weighing: Weighing, conditions: Conditions, reported: int
) -> Resistances | None:
    """None where a departure bends the curves of a single step, or the reagent runs low: the shares would be
    read from that bend."""
    family = weighing.family(reported)
    if "reagent_used_up" in family.departures or (family.departures and not family.model.parts):
        return None
    model = next(model for model in weighing.model_weights if model.parts)
    readings = sum(np.count_nonzero(points.time > 0) for points in tried.runs)
    if readings <= len(model.parts) or len({part.equation for part in model.parts}) < 2:
        return None
    index = weighing.best(weighing.by_model[model])
    scatter = weighing.pooled.scatter(index) if weighing.pooled else None
    slopes = _slopes(model.parts, conditions, weighing, index)
    fit = fit_in_series(tried, index, slopes, scatter or _ONE_RUN_SCATTER)
    misfit = is_misfit(tried.runs, fit.residuals, int(tried.hypotheses.active[index].sum()))
    names = [part.step for part in model.parts]
    note = fit.note or ("no sum of resistances follows the data" if misfit else None)
    shares = {
        name: _share(value, low, high, note)
        for name, value, low, high in zip(names, *_bands(fit.times[:, :, None])[:, :, 0], strict=True)
    }
    by_conversion = _bands(fit.times[:, :, None] * [part.reduced_time(_CONVERSIONS) for part in model.parts])
    radii, by_radius = np.empty(0), {}
    if "size" in conditions.values:
        radii = np.geomspace(conditions.values["size"].min() / 3, conditions.values["size"].max() * 3, 25)
        exponents = np.array([_size_exponent(part, fit) for part in model.parts])
        scaled = fit.times[:, :, None] * (radii / conditions.reference["size"]) ** exponents[:, None]
        by_radius = _by_step(names, _bands(scaled))

    def slope_of(name: str, step: str) -> Estimate:
        value, stderr = fit.slopes[name]
        if not shares[step].low:  # a resistance that may be absent has no slope to speak of
            return Estimate(value, note=UNDETERMINED)
        return replace(symmetric(value, stderr, fit.dof), note=note)

    temperature = "temperature" in conditions.measured
    return Resistances(
        shares=shares,
        radius=conditions.reference.get("size"),
        temperature=conditions.reference.get("temperature"),
        conversions=_CONVERSIONS,
        by_conversion=_by_step(names, by_conversion),
        radii=radii,
        by_radius=by_radius,
        activation_energies={name: slope_of(f"energy_{name}", name) for name in names if temperature},
        order=slope_of("order", "reaction") if "concentration" in conditions.measured else None,
        run_scatter=scatter,
        rmse=float(np.sqrt(np.mean(np.concatenate(fit.residuals) ** 2))),
        misfit=misfit,
    )


def _slopes(
    parts: Sequence[ParticleModel], conditions: Conditions, weighing: Weighing, index: int
) -> list[Slope]:
    slopes = []
    for condition, values in conditions.varied.items():
        for place, part in enumerate(parts):
            if condition == "temperature" and weighing.pooled:
                overall = weighing.pooled.slope(condition, index)[0]
                law = f"energy_{part.step}", overall, 60e3
            elif condition == "size":
                loose = part.coefficient == "k_g"
                law = f"size_{part.step}", 1.5 if loose else part.size_exponent or 0.0, 0.35 * loose
            elif condition == "concentration":
                law = ("order", 1.0, 1.0) if part.step == "reaction" else ("", 1.0, 0.0)
            elif condition in ("stirring", "velocity"):
                law = (condition, 0.5, 0.2) if part.step == "film" else ("", 0.0, 0.0)
            else:
                law = ("", weighing.pooled.slope(condition, index)[0] if weighing.pooled else 0.0, 0.0)
            slopes.append(Slope(law[0], place, values, law[1], law[2]))
    return slopes


def _size_exponent(part: ParticleModel, fit: JointFit) -> float:
    usual = 1.5 if part.coefficient == "k_g" else part.size_exponent or 0.0
    return fit.slopes.get(f"size_{part.step}", (usual, 0.0))[0]


def _bands(times: Array) -> Array:
    """(share, low, high) × part × place, from times (draws, part, place) whose first draw is the best fit."""
    shares = times / np.maximum(times.sum(1, keepdims=True), 1e-300)
    ordered, tail = np.sort(shares[1:], axis=0), round(0.025 * len(shares))
    return np.array(
        [shares[0], np.minimum(ordered[tail], shares[0]), np.maximum(ordered[-1 - tail], shares[0])]
    )


def _by_step(names: Sequence[str], bands: Array) -> dict[str, tuple[Array, Array, Array]]:
    return {name: (bands[0, place], bands[1, place], bands[2, place]) for place, name in enumerate(names)}


def _share(value: float, low: float, high: float, note: str | None) -> Estimate:
    if not note and high - low > 0.9:
        note = UNDETERMINED
    elif not note and min(value, 1 - value) < 1e-4:
        note = AT_BOUND
    return Estimate(float(value), float(high - low) / 3.92, float(low), float(high), note)
