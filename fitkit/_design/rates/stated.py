"""Kinetics that the case states itself: τ typed in, or worked out from physical properties."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.streams import (
    MOLAR,
    inlet_concentration,
    molar_density,
    read_concentration,
    read_equilibrium,
    stoichiometry,
)
from fitkit._design.case.values import Case, Entries
from fitkit._messages import CaseKey, Message, joined
from fitkit.errors import InputError
from fitkit.fitting._law import Law
from fitkit.models import ParticleModel, complete_conversion_time, particle_model, sphere_sherwood
from fitkit.models._mixed import from_part_times
from fitkit.models._particle import GEOMETRIES, PRODUCTS

PART_TIMES = {"film": "tau_film", "ash": "tau_ash", "reaction": "tau_reaction"}
COEFFICIENTS = {"film": "k_g", "ash": "D_e", "reaction": "k_s"}
_HIGHEST_REYNOLDS = 1000.0


def curve_terms(kinetics: Entries) -> dict[str, float]:
    terms = {
        "x0": kinetics.number("x0", 0, 1),
        "x_max": kinetics.positive("x_max", 1.0),
        "lag_s": kinetics.quantity("lag", "time", least="zero or more"),
    }
    if (terms["x0"] or 0.0) >= (terms["x_max"] or 1.0):
        raise kinetics.refuse("x0", "must be below x_max")
    return {name: value for name, value in terms.items() if value is not None}


def stated_conditions(kinetics: Entries) -> tuple[dict[str, Any], str | None]:
    """The conditions at which the case says τ holds, and the kind of its concentration."""
    concentration, kind = read_concentration(kinetics) or (None, None)
    conditions = {
        "radius_m": kinetics.radius(),
        "temperature_K": kinetics.quantity("temperature", "temperature"),
        "concentration": concentration,
    }
    return {name: value for name, value in conditions.items() if value is not None}, kind


def typed_law(case: Case) -> Law:
    kinetics = case["kinetics"]
    reference, kind = stated_conditions(kinetics)
    if "tau" in kinetics:
        model, curve = _named(kinetics, kinetics.model('with tau, as in model = "reaction"')), None
        if model.parts and "film_share" not in kinetics:
            raise InputError(
                "mixed control needs the τ of each resistance",
                Message(
                    "Replace ",
                    CaseKey("kinetics.tau"),
                    " with two or more of ",
                    joined(", ", (CaseKey(f"kinetics.{key}", bare=True) for key in PART_TIMES.values())),
                    ".",
                ),
            )
        values = {
            one.name: kinetics.number(one.name, one.low, one.high, f"by the {model.name} model")
            for one in model.shape
        } | {"ln_tau_s": np.log(kinetics.quantity("tau", "time"))}
    else:
        times = {step: kinetics.quantity(key, "time") for step, key in PART_TIMES.items() if key in kinetics}
        model, curve, values = _combined(case, times)
    return Law(model, values | curve_terms(kinetics), reference, "stated", kind, _product(kinetics), curve)


def law_from_properties(case: Case, radius: Array | None) -> Law:
    kinetics, needed = case["kinetics"], "to work out τ from properties"
    if radius is None:
        raise InputError(
            "no particle size is given", Message("Add ", CaseKey("feed.diameter"), " or radius.")
        )
    concentration = inlet_concentration(case, MOLAR, needed)
    properties = {
        "radius": radius,
        "molar_density": molar_density(case, needed),
        "concentration": concentration,
        "stoichiometry": stoichiometry(case, needed),
    }
    parts = {step: _named(kinetics, step) for step, key in COEFFICIENTS.items() if key in kinetics}
    times = {
        step: complete_conversion_time(part, _coefficient(case, part, radius), **properties)
        for step, part in parts.items()
    }
    if (cost := read_equilibrium(case).cost) > 1 and times.keys() - {"reaction"}:
        times = {step: time * (1.0 if step == "reaction" else cost) for step, time in times.items()}
        case.assumptions.append(
            "The product diffuses out as the reactant does in, which slows transport by 1 + 1/K."
        )
    model, curve, values = _combined(case, times)
    reference = {"concentration": concentration}
    if "temperature" in kinetics:
        reference["temperature_K"] = kinetics.quantity("temperature", "temperature")
    return Law(
        model, values | curve_terms(kinetics), reference, "properties", MOLAR, _product(kinetics), curve
    )


def _named(kinetics: Entries, name: str | ParticleModel) -> ParticleModel:
    return particle_model(name, kinetics.choice("geometry", GEOMETRIES, "sphere"), _product(kinetics))


def _product(kinetics: Entries) -> str:
    return kinetics.choice("product", PRODUCTS, "firm")


def _combined(
    case: Case, times: Mapping[str, Any]
) -> tuple[ParticleModel, ParticleModel | None, dict[str, Any]]:
    """The model for these resistances, the curve that lumps them if the case names one, and the values."""
    kinetics = case["kinetics"]
    parts = [_named(kinetics, step) for step in times]
    model = parts[0] if len(parts) == 1 else _named(kinetics, "mixed")
    named = _named(kinetics, kinetics.model() or model.name)
    if not named.parts and named not in parts:
        raise kinetics.refuse(
            "model",
            f"does not fit the resistances given ({', '.join(times)})",
            Message("Leave ", CaseKey("kinetics.model", bare=True), " out."),
        )
    if len(parts) == 1:
        return model, None, {"ln_tau_s": np.log(sum(times.values()))}
    tau, shape = from_part_times([times.get(part.step, 0.0) for part in model.parts])
    if not named.parts:
        case.assumptions.append(f"The resistances are lumped into one τ, with the curve of {named.title}.")
    return model, None if named.parts else named, {"ln_tau_s": np.log(tau), **shape}


def _coefficient(case: Case, part: ParticleModel, radius: Array) -> Any:
    kinetics = case["kinetics"]
    if part.step == "film" and str(kinetics.raw("k_g")) == "correlation":
        return _film_correlation(case, part, radius)
    if part.coefficient == "D":
        raise kinetics.refuse(
            "k_g",
            "cannot stay constant as a sphere shrinks",
            Message('Write "correlation" for it, or give ', CaseKey("kinetics.tau_film", bare=True), "."),
        )
    return kinetics.quantity(COEFFICIENTS[part.step], "diffusivity" if part.step == "ash" else "velocity")


def _film_correlation(case: Case, part: ParticleModel, radius: Array) -> Any:
    fluid, needed = case["fluid"], "for the film correlation"
    if case["kinetics"].choice("geometry", GEOMETRIES, "sphere") != "sphere":
        raise case["kinetics"].refuse("k_g", "is for spheres only", "Give k_g as a number with its unit.")
    diffusivity = fluid.quantity("diffusivity", "diffusivity", needed)
    conductance = diffusivity / (fluid.positive("inert_fraction", 1.0) or 1.0)
    if part.coefficient == "D":
        case.assumptions.append("The shrinking particle has Sh = 2; any flow past it would shorten τ.")
        return conductance
    velocity = fluid.quantity("velocity", "velocity", f"{needed}; it may be zero", least="zero or more")
    case.assumptions.append(
        Message("k_g is that of a lone sphere, with ", CaseKey("fluid.velocity"), " as the flow past it.")
    )
    if velocity == 0:
        return conductance / radius
    kinematic = fluid.quantity("viscosity", "viscosity", needed) / fluid.quantity(
        "density", "density", needed
    )
    reynolds = velocity * 2 * radius / kinematic
    if reynolds.max() > _HIGHEST_REYNOLDS:
        case.warnings.append(
            f"Re reaches {reynolds.max():.0f}; the film correlation holds to about {_HIGHEST_REYNOLDS:.0f}."
        )
    return sphere_sherwood(reynolds, kinematic / diffusivity) * conductance / (2 * radius)
