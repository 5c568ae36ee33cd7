"""Kinetics taken from the result of a fit."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._core.study import InputFile, Provenance
from fitkit._design.case.feed import Feed
from fitkit._design.case.values import Case, Entries, read_text
from fitkit._design.rates.need import adopt_need
from fitkit._design.rates.stated import curve_terms, stated_conditions
from fitkit._messages import CaseKey, Message, Option
from fitkit._render.envelope import checked_fit, display_units
from fitkit.errors import InputError
from fitkit.fitting._law import Law, without
from fitkit.fitting._stored import stored_law
from fitkit.models import particle_model

_REMEDY = Message("Point ", CaseKey("kinetics.from"), " at the result.json that `fitkit fit` wrote.")


def fitted_laws(case: Case) -> tuple[list[Law], Feed | None]:
    """The law to design with, then its plausible rivals; and the size mixture that was fitted, if any."""
    kinetics = case["kinetics"]
    result, file = _load(case)
    if result.get("layer"):
        raise InputError(
            "this fit is of a layer that grows with no end, so it has no conversion to design for",
            Message(
                "Fit again with ", Option("full_conversion"), ", the gain at which the solid is used up."
            ),
            file=file.name,
        )
    try:
        series = _series(kinetics, result["series"])
        particle = [result["options"].get("geometry") or "sphere", result["options"].get("product") or "firm"]
        laws = [stored_law(entry, particle, series.get("concentration_kind")) for entry in series["scale_up"]]
        kinds = series.get("further_kinds", {})
        laws = [replace(law, further_kinds=kinds, units=display_units(result)) for law in laws]
        laws = _weighed_by_step(laws, (series.get("verdict") or {}).get("probabilities") or {})
        sieve = series.get("sieve")
        mixture = sieve and Feed(
            *(np.array(sieve[key], dtype=float) for key in ("radius_m", "mass_fraction"))
        )
        laws = [_of_mixture(law, mixture) for law in laws] if mixture else laws
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("this result is damaged", "Run `fitkit fit` again.", file=file.name) from None
    case.readings.append(Provenance(inputs=(file,), simulated=bool(result.get("simulated"))))
    if not laws:
        raise InputError("this fit found no τ to design with", "See its warnings.", file=file.name)
    adopt_need(case, laws[0])
    return [_amended(law, kinetics) for law in _chosen(kinetics, laws, particle)], mixture


def _load(case: Case) -> tuple[Mapping[str, Any], InputFile]:
    result = case["kinetics"].raw("from")
    if isinstance(result, Mapping):
        text = json.dumps(result, default=str, skipkeys=True)
        file = InputFile("fit result", hashlib.sha256(text.encode()).hexdigest())
    else:
        path = case["kinetics"].path("from")
        text, file = read_text(path / "result.json" if path.is_dir() else path, _REMEDY)
        try:
            result = json.loads(text)
        except (ValueError, RecursionError):
            result = None
    return checked_fit(result, _REMEDY, file.name), file


def _series(kinetics: Entries, every: list[Any]) -> Mapping[str, Any]:
    by_name = {str(series["name"]): series for series in every}
    if len(every) == 1 and "series" not in kinetics:
        return every[0]
    name = kinetics.text("series", f"to choose from the fit's {', '.join(by_name)}")
    if name not in by_name:
        raise kinetics.refuse("series", "is not in the fit", suggest(name, by_name))
    return by_name[name]


def _weighed_by_step(laws: list[Law], probabilities: Mapping[str, float]) -> list[Law]:
    """Where a result weighs the rivals by their steps, its reported model must be weighed so too."""
    if len(laws) < 2 or laws[0].step not in probabilities:
        return laws
    first, *rivals = laws
    if any(
        law.step == first.step or not np.isclose(law.weight, probabilities.get(law.step, -1))
        for law in rivals
    ):
        return laws
    return [replace(first, weight=float(probabilities[first.step])), *rivals]


def _of_mixture(law: Law, mixture: Feed) -> Law:
    """A mixture's τ is that of its mass-mean radius."""
    radius = np.asarray(mixture.radius)
    return replace(
        law,
        reference={"radius_m": float(mixture.mass_fraction @ radius), **law.reference},
        measured_range={**law.measured_range, "radius_m": (radius.min(), radius.max())},
    )


def _chosen(kinetics: Entries, laws: list[Law], particle: list[str]) -> list[Law]:
    if name := kinetics.model():
        names = [law.model.name for law in laws]
        if (wanted := name if name in names else particle_model(name, *particle).name) not in names:
            raise kinetics.refuse(
                "model",
                f"is not among the fit's plausible models ({', '.join(names)})",
                Message(
                    "Leave ",
                    CaseKey("kinetics.model", bare=True),
                    " out, or fit again with ",
                    Option("model", wanted),
                    ".",
                ),
            )
        laws = sorted(laws, key=lambda law: law.model.name != wanted)
    rivals = kinetics.raw("rivals")
    if not isinstance(rivals, bool | None):
        raise kinetics.refuse("rivals", "must be true or false")
    return laws[:1] if rivals is False else laws


def _amended(law: Law, kinetics: Entries) -> Law:
    """The case supplies conditions that the fit's input left out, and may overrule x0, x_max and lag."""
    conditions, kind = stated_conditions(kinetics)
    for name, key in {"temperature_K": "temperature", "concentration": "concentration"}.items():
        recorded = law.reference.get(name)
        if recorded and not np.isclose(conditions.get(name, recorded), recorded, rtol=1e-3, atol=0):
            home = CaseKey("reactor.temperature" if key == "temperature" else "fluid.concentration")
            raise kinetics.refuse(
                key, "is not what the fit recorded", Message("The plant's goes in ", home, ".")
            )
    terms = curve_terms(kinetics)
    law = without(law, [name for name in law.values if ":" in name and name.partition(":")[0] in terms])
    values, covariance = {**law.values, **terms}, law.covariance
    if covariance is not None:
        free = np.array([name not in terms for name in values])
        covariance = np.pad(covariance, (0, len(values) - len(covariance))) * np.outer(free, free)
    return replace(
        law,
        values=values,
        covariance=covariance,
        reference={**conditions, **law.reference},
        concentration_kind=law.concentration_kind if "concentration" in law.reference else kind,
    )
