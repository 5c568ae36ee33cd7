"""The [kinetics] table, whichever way it is filled in, at the plant's conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._design.case.feed import SIZE_KEYS, Feed, read_feed
from fitkit._design.case.values import Case
from fitkit._design.rates.departures import carried
from fitkit._design.rates.fitted import fitted_laws
from fitkit._design.rates.law import Particles, Shift, at_plant, with_form
from fitkit._design.rates.shifts import UnmeasuredError, read_shifts, warn_of_extrapolation
from fitkit._design.rates.stated import COEFFICIENTS, PART_TIMES, law_from_properties, typed_law
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.fitting._law import MOVING_TERMS, SLOPES, Law, slope_name

_OF_TAU = ("ln_tau_s", *SLOPES.values())
_TERMS = {"x0": ("x0", 0.0), "x_max": ("x_max", 1.0), "lag_s": ("lag", 0.0)}  # case key, neutral value


@dataclass(frozen=True, eq=False)
class Candidate:
    law: Law
    shifts: Mapping[str, Shift]
    feed: Feed
    doubt: tuple[float, float] = (0.0, 0.0)  # how much lower and higher ln τ may be, for what was not scaled

    def particles(self, values: Mapping[str, Any] | None = None) -> Particles:
        return at_plant(self.law, self.shifts, values or self.law.values, self.feed.mass_fraction)

    @property
    def extremes(self) -> list["Candidate"]:
        """The same law at the ends of its doubt."""
        values = self.law.values
        laws = (
            self.law.with_values({**values, "ln_tau_s": values["ln_tau_s"] + end})
            for end in self.doubt
            if end
        )
        return [replace(self, law=law) for law in laws]


def read_kinetics(case: Case, depletes: bool) -> list[Candidate]:
    """The kinetics to design with, then any rivals that the data leave open."""
    source = _source(case)
    laws, mixture = fitted_laws(case) if source == "from" else ([], None)
    radius = case["kinetics"].radius()
    if mixture is None or radius:
        radius = radius or (laws[0].reference.get("radius_m") if laws else None)
        feed = read_feed(case, Feed(np.array([radius]) if radius else None, np.ones(1)))
    else:
        feed = read_feed(case, mixture)
    recorded = laws[0].reference.get("radius_m") if laws else None
    if recorded and radius not in (None, recorded) and case["feed"].one_of(*SIZE_KEYS):
        case.warnings.append("The size in [kinetics] is not used: the fit and [feed] each have their own.")
    if feed.matches(mixture):
        case.assumptions.append("The feed is the size mixture that was fitted.")
    if not laws:
        laws = [law_from_properties(case, feed.radius) if source == "properties" else typed_law(case)]
    in_fresh_reagent = [
        "supply" in law.values and law.balanced_reagent in (None, "concentration") for law in laws
    ]
    laws, candidates = carried(case, laws, feed), []
    for law, fresh in zip(laws, in_fresh_reagent, strict=True):
        try:
            shifts, doubts = read_shifts(case, law, feed, feed.matches(mixture), depletes, fresh)
            shifts = {key: with_form(shift, law) for key, shift in shifts.items()}
            ends = sum(min(each, 0.0) for each in doubts), sum(max(each, 0.0) for each in doubts)
            candidates.append(Candidate(law, shifts, feed, ends))
        except UnmeasuredError as error:
            if law is laws[0]:
                raise
            case.warnings.append(
                Message(f"The range leaves out the {law.model.name} model: ", error.cause, ".")
            )
    _remark(case, candidates[0])
    return candidates


def _source(case: Case) -> str:
    kinetics = case["kinetics"]
    ways = {
        "tau": ["tau"],
        "from": ["from"],
        "parts": PART_TIMES.values(),
        "properties": COEFFICIENTS.values(),
    }
    first_keys = {next((key for key in keys if key in kinetics), ""): way for way, keys in ways.items()}
    if key := kinetics.one_of(*first_keys):
        return first_keys[key]
    raise InputError(
        "[kinetics] does not say how fast the solid reacts",
        Message(
            "Give ",
            CaseKey("kinetics.tau", bare=True),
            ' = "10 min", or ',
            CaseKey("kinetics.from", bare=True),
            ' = "reports/NAME/result.json", or k_s, D_e or k_g.',
        ),
    )


def _remark(case: Case, candidate: Candidate) -> None:
    law = candidate.law
    model = law.curve or law.model
    case.assumptions.append(model.assumptions)
    if not model.completes:
        case.assumptions.append("In this model τ is 1/k, not a time of complete conversion.")
    if law.note:
        case.warnings.append(f"The fit of the {model.name} model carries a caution: {law.note.rstrip('.')}.")
    if law.values.get("x_max", 1.0) > 1 or law.values.get("x0", 0.0) < 0:
        case.assumptions.append("The fitted x0 and x_max are limited to the range 0 to 1.")
    if law.source == "fit" and (
        others := [
            name
            for name in law.values
            if name not in _OF_TAU and ":" not in name and name not in ("supply_order", "film_ratio")
        ]
    ):
        shown = ", ".join(f"{name} = {law.values[name]:.4g}" for name in others)
        case.assumptions.append(f"Besides τ, the {model.name} model is used with {shown}.")
    in_use = [key for name, (key, neutral) in _TERMS.items() if law.values.get(name, neutral) != neutral]
    if moving := [
        term for term in MOVING_TERMS if any(slope_name(key, term) in law.values for key in law.reference)
    ]:
        case.assumptions.append(
            f"As in the fit, the conditions move {' and '.join(moving)} as well as the rate."
        )
    elif in_use and candidate.shifts:
        case.assumptions.append(f"Only τ is rescaled, not {' or '.join(in_use)}.")
    if "lag" in in_use and "lag" not in case["kinetics"]:
        case.assumptions.append(
            Message(
                "Every particle waits out the fitted lag; ",
                CaseKey("kinetics.lag", bare=True),
                ' = "0 s" would remove it.',
            )
        )
    if (reagent := law.balanced_reagent) and (most := float(candidate.particles().x_max)) < law.terms({})[0]:
        case.warnings.append(
            f"As in the laboratory, the {reagent} runs out, at a conversion of {most:.2g}. The design ends "
            "the leach there, and allows only roughly for the slowing before that."
        )
    warn_of_extrapolation(case, law, candidate.shifts, candidate.feed)
