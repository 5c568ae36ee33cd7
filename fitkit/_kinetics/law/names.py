"""The law's parameters under the names that users read and hold them by."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._core.study import SOLID_LIQUID, Study
from fitkit._kinetics.law.fitted import FittedLaw
from fitkit._kinetics.law.forms import Forms
from fitkit._kinetics.law.parameters import public_name, split_name
from fitkit._kinetics.options import FitOptions
from fitkit.errors import InputError
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import Estimate
from fitkit.fitting._law import FLOW_KEYS, MOVING_TERMS, RESISTANCES, Law, slope_name

_PER_KG = {"molar concentration": "mol_kg", "density": "kg_kg"}
_MOVING_SUPPLY = "reference_supply"


def need_name(law: Law, key: str | None, study: Study) -> str | None:
    """Of the reagent that a kilogram of solid takes; None unless the units allow that amount."""
    kind = study.concentration_kind if key == "concentration" else study.further_kinds.get(key or "")
    per_volume = (
        SOLID_LIQUID in law.reference and study.further_kinds.get(SOLID_LIQUID, "density") == "density"
    )
    if key is None or key not in law.reference or kind not in _PER_KG or not per_volume:
        return None
    word = public_name(slope_name(key), tuple(law.reference)).removesuffix("_order")
    return f"{'reagent' if key == 'concentration' else word}_need_{_PER_KG[kind]}"


def _brought(law: Law, key: str) -> float:
    """The reagent per kg of solid at the reference conditions: the need times the supply."""
    return law.reference[key] / law.reference[SOLID_LIQUID]


def published(found: FittedLaw, fixed: Mapping[str, float], study: Study) -> dict[str, tuple[str, Estimate]]:
    """What was fitted or held, by its public name: its own name and its estimate."""
    law, named = found.law, {}
    for name, value in law.values.items():
        is_limit = split_name(name)[0] == "film_limit"
        if (name not in found.fitted and name not in fixed and not is_limit) or name == slope_name(
            DRIVING_FORCE
        ):
            continue
        public, estimate = (
            public_name(name, tuple(law.reference)),
            found.estimates.get(name) or Estimate.fixed(value),
        )
        if is_limit and name not in fixed:
            estimate = Estimate(value, note="one of the values measured")
        if name == "ln_tau_s":
            estimate = estimate.exponentiated().scaled(1 / law.rise if law.terms_move else 1.0)
        elif name == "supply" and (key := law.balanced_reagent) and (need := need_name(law, key, study)):
            public, estimate = need, estimate.reciprocal().scaled(_brought(law, key))
        elif name == "supply" and any(
            slope_name(key, name) in law.values for key in found.fit.problem.space.spans
        ):
            public = _MOVING_SUPPLY
        named[public] = name, estimate
    return named


def correlations(law: Law, named: Mapping[str, tuple[str, Estimate]]) -> dict[str, dict[str, float]]:
    covariance, places = np.asarray(law.covariance), {name: place for place, name in enumerate(law.values)}
    spreads = np.sqrt(np.diagonal(covariance))
    # A need falls as the supply rises.
    varied = {
        public: (places[name], (-1 if "_need_" in public and name == "supply" else 1) / spreads[places[name]])
        for public, (name, _) in named.items()
        if spreads[places[name]] > 0
    }
    return {
        one: {
            other: float(np.clip(covariance[i, j] * a * b, -1, 1))
            for other, (j, b) in varied.items()
            if j != i
        }
        for one, (i, a) in varied.items()
    }


def holding(forms: Forms, options: FitOptions, study: Study) -> Forms:
    """With the parameters that the user holds, beyond those of a single curve."""
    law, keys = forms.space.law, tuple(forms.space.law.reference)
    names = ["ln_tau_s", *map(slope_name, keys)]
    usual = [public_name(name, keys) for name in names]
    for key in forms.measured:
        terms = [*RESISTANCES, *(("fast", *MOVING_TERMS) if forms.space.has_curves else ())]
        terms += ["without"] * bool(forms.readings.conditions[key].min() <= 0)
        names += [slope_name(key, term) for term in terms]
    for key in (key for key in FLOW_KEYS if key in forms.measured):
        names += [
            "film_ratio",
            slope_name(key, "film_limit"),
            *(slope_name(k, "film_ratio") for k in forms.measured),
        ]
    own = {public_name(name, keys): name for name in names}
    needs = {name: key for key in forms.reagents if (name := need_name(law, key, study))}
    own |= dict.fromkeys([_MOVING_SUPPLY, *needs] if study.kind == "batch" else [], "supply")
    for public, value in options.law_fixed.items():
        if (name := own.get(public)) is None:
            whose = f"the {options.chosen.name} model" if options.chosen else "any model ranked"
            raise InputError(
                f"cannot fix '{public}': it is not a parameter of {whose}, nor of a law for these conditions",
                suggest(public, [*options.limits, *usual, *needs]),
            )
        term, condition = split_name(name)
        if value <= 0 and (condition is None or term in ("without", "film_limit")):
            raise InputError(f"fix {public} = {value:g} is out of range", "Give a positive value.")
        if name == "supply":
            forms = replace(forms, supply_moves=True, balanced=needs.get(public, "concentration"))
            value = _brought(law, needs[public]) / value if public in needs else value
        forms = replace(
            forms, fixed={**forms.fixed, name: float(np.log(value)) if name == "ln_tau_s" else value}
        )
    return forms
