"""From τ and the solid's properties to k_s, D_e or k_g, and the film coefficient that theory predicts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fitkit._core.phrases import listed
from fitkit._core.study import Run, Study
from fitkit._kinetics.estimates.curve_fit import CurveFit
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import RunFit
from fitkit._kinetics.words import rounded
from fitkit.errors import InputError
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate
from fitkit.models import ParticleModel, complete_conversion_time, gas_concentration, sphere_sherwood
from fitkit.models._drag import terminal_velocity

_KEYS = {"k_s": "k_s_m_s", "k_g": "k_g_m_s", "D_e": "D_e_m2_s", "D": "D_m2_s"}


def require_properties(study: Study, options: FitOptions) -> None:
    """Properties that were given must be enough to be used."""
    given = options.properties
    if not given:
        return
    runs = [run for series in study.series for run in series.runs]
    missing = {
        "density and molar_mass (or molar_density)": "molar_density" not in given,
        "stoichiometry (b, moles of solid per mole of fluid reactant)": "stoichiometry" not in given,
        "radius or diameter": any(run.radius is None for run in runs),
        "concentration (in mol/L, or a partial pressure with a temperature)": not all(
            _molar_concentration(run, study) for run in runs
        ),
        "diffusivity": "diffusivity" not in given and bool({"viscosity", "fluid_density"} & set(given)),
        "viscosity": "fluid_density" in given and "viscosity" not in given,
        "fluid_density": "viscosity" in given and "fluid_density" not in given,
    }
    if any(missing.values()):
        raise InputError(
            f"rate coefficients also need {listed(name for name in missing if missing[name])}",
            "Give what is missing, or leave the properties out.",
        )


def _molar_concentration(run: Run, study: Study) -> float | None:
    if study.concentration_kind == "pressure" and run.concentration and run.temperature:
        return gas_concentration(1.0, run.concentration, run.temperature)
    return run.concentration if study.concentration_kind == "molar concentration" else None


def _tau_at_unit_coefficient(
    model: ParticleModel, run: Run, study: Study, given: Mapping[str, float], **shape: Any
) -> Any:
    return complete_conversion_time(
        model,
        1.0,
        radius=run.radius,
        molar_density=given.get("molar_density"),
        concentration=_molar_concentration(run, study),
        stoichiometry=given.get("stoichiometry"),
        **shape,
    )


def _predicted_film_coefficient(run: Run, options: FitOptions) -> float | None:
    """At the stated velocity, else at the terminal velocity, else in still fluid."""
    given = options.properties
    if "diffusivity" not in given or run.radius is None or options.geometry != "sphere":
        return None
    diameter, reynolds, schmidt = 2 * run.radius, 0.0, 1.0
    if "viscosity" in given:
        density, viscosity, slip = given["fluid_density"], given["viscosity"], run.velocity
        if slip is None and given.get("density", 0) > density:
            slip = float(terminal_velocity(diameter, given["density"], density, viscosity))
        reynolds = density * (slip or 0.0) * diameter / viscosity
        schmidt = viscosity / density / given["diffusivity"]
    return sphere_sherwood(reynolds, schmidt) * given["diffusivity"] / diameter


def film_share(
    runs: Sequence[Run], half_times: Sequence[float], study: Study, options: FitOptions
) -> tuple[float | None, bool, dict[str, str]]:
    """The film's predicted half-time over the observed one, whether that is a ceiling, and the finding."""
    film, ratios = options.models[0], []
    for run, observed in zip(runs, half_times, strict=True):
        coefficient = _predicted_film_coefficient(run, options)
        if coefficient is None or run.radius is None:
            return None, False, {}
        # The shrinking sphere's law is written with D, which stands for k_g R.
        coefficient *= run.radius if film.coefficient == "D" else 1.0
        tau = _tau_at_unit_coefficient(film, run, study, options.properties) / coefficient
        ratios.append(tau * film.reduced_time(0.5) / observed)
    share = float(np.exp(np.log(ratios).mean()))
    is_ceiling = "viscosity" not in options.properties or any(run.velocity is None for run in runs)
    if share < 1:
        amount = f"{'at most' if is_ceiling else 'about'} {rounded(100 * share):g}% of"
    else:
        amount = "up to all of" if is_ceiling else f"about {rounded(share):g} times"
    finding = f"By the film correlation, the film alone would take {amount} the time observed, which"
    return share, is_ceiling, {"film prediction": finding}


def with_coefficients(
    fit: RunFit, model: ParticleModel, study: Study, options: FitOptions, curve: CurveFit | None = None
) -> RunFit:
    """`curve` is the run's fit, whose shape parameters the link to τ may depend on."""
    if not (options.properties or (not model.needs_properties and fit.run.radius)):
        return fit
    found = {}
    for part in model.parts or [model]:
        tau = fit.parameters.get(f"tau_{part.step}_s") if model.parts else fit.tau
        # A resistance of zero has no finite coefficient.
        if not (part.coefficient and tau and tau.value > 0 and tau.note != AT_BOUND):
            continue
        numerator = partial(_tau_at_unit_coefficient, part, fit.run, study, options.properties)
        if not callable(part.divisor):
            rate = tau.reciprocal().scaled(numerator())
        elif curve:
            rate = curve.derived(partial(_log_coefficient, numerator, part)).exponentiated()
            value = numerator(**{p.name: fit.parameters[p.name].value for p in part.shape}) / tau.value
            rate = replace(rate.scaled(value / rate.value), note=tau.note or rate.note)
        else:
            continue
        found[_KEYS[part.coefficient]] = replace(
            rate, note=rate.note or (None if rate.high else UNDETERMINED)
        )
    if predicted := _predicted_film_coefficient(fit.run, options):
        found["k_g_predicted_m_s"] = Estimate(predicted, note="from the film correlation")
    return replace(fit, coefficients=found)


def _log_coefficient(numerator: Callable[..., Any], model: ParticleModel, values: Mapping[str, Any]) -> Any:
    return np.log(numerator(**{each.name: values[each.name] for each in model.shape}) / values["tau"])
