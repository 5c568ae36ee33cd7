"""Which conditions differ between a law and the plant, and on what grounds τ may follow them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._core.phrases import suggest
from fitkit._core.study import SOLID_LIQUID, was_varied
from fitkit._core.units import ATMOSPHERE, Unit, find_unit, split_quantity
from fitkit._design.case.feed import SIZE_KEYS, Feed
from fitkit._design.case.pulp import liquor_per_solid
from fitkit._design.case.streams import MASS, MOLAR, has_inlet_concentration, inlet_concentration
from fitkit._design.case.values import Case
from fitkit._design.rates.law import LEAST_ORDER, Shift
from fitkit._design.rates.solid_liquid import pulp_shift
from fitkit._messages import CaseKey, Message
from fitkit._render.numbers import PERCENT, format_number, format_quantity
from fitkit.errors import InputError
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._law import SLOPES, Law, slope_name

WORDS = {"radius_m": "size", "temperature_K": "temperature", "concentration": "concentration"}
# Relative differences too small to count as a change of condition.
_SAME = {"radius_m": 5e-3, "temperature_K": 6e-4, "concentration": 5e-3}
_KEYS = {
    "radius_m": "size_exponent",
    "temperature_K": "activation_energy",
    "concentration": "concentration_order",
}
_EXAMPLES = {"radius_m": '"theory" or a number', "temperature_K": '"60 kJ/mol"', "concentration": "1"}
_FLOW_NAMES = {"stirring_per_s": "stirring", "velocity_m_s": "velocity"}
_FLOW_KINDS = {"stirring": "frequency", "velocity": "velocity"}
SI_CONCENTRATIONS = {MOLAR: "mol/m³", "density": "kg/m³", "pressure": "Pa"}


class UnmeasuredError(InputError):
    """A law says nothing about a condition that the case changes."""


def read_shifts(
    case: Case, law: Law, feed: Feed, as_fitted: bool, depletes: bool, in_fresh_reagent: bool
) -> tuple[dict[str, Shift], list[float]]:
    """The shifts, and how far ln τ may be off for each condition that could not be scaled.

    `as_fitted`: the feed is the fit's own size mixture. `depletes`: the solids use up the fluid.

    `in_fresh_reagent`: the fit allowed for the same in the laboratory.
    """
    ends = {
        "radius_m": None if law.source == "properties" else feed.radius,
        "temperature_K": case["reactor"].quantity("temperature", "temperature"),
        "concentration": _plant_concentration(case, law),
    }
    shifts, doubts, squeeze = {}, [], _pressure_ratio(case, law) if ends["concentration"] else 1.0
    for condition, end in ends.items():
        start = law.reference.get(condition)
        if start is None and end is not None:
            _check_unrecorded(case, law, condition, end)
        falls = depletes and condition == "concentration"
        as_measured = condition == "concentration" and (
            end is None or np.isclose(end, start or end, rtol=_SAME[condition])
        )
        end = end * squeeze if condition == "concentration" and end else end
        end = start if start is None or end is None else end
        moved = np.max(np.abs(end / start - 1)) if start else 0.0
        if moved < 1e-12 and not falls:
            continue
        trusted = law.source != "fit" or (as_fitted and condition == "radius_m")
        # A fit that followed its own reagent did so at first order, and so does a change of pressure alone.
        trusted |= bool(as_measured and (in_fresh_reagent or (squeeze != 1 and not falls)))
        if found := _slope(case, law, condition, trusted):
            shifts[condition] = Shift(condition, start, end, *found)
        elif falls or (moved > _SAME[condition] and not _within_jitter(law, condition, end)):
            raise _unmeasured(law, condition, falls)
    if squeeze != 1 and (gas := shifts.get("concentration")):
        doubts += _pressure_doubt(case, law, gas, squeeze)
    shifts |= _further_shifts(case, law) | _driving_force(case, law, ends["temperature_K"])
    fluid = shifts["concentration"] if depletes else None
    if _follows_pulp(case, law):
        pulp, doubt = pulp_shift(case, law, fluid, in_fresh_reagent)
        shifts |= {SOLID_LIQUID: pulp} if pulp else {}
        doubts.append(doubt)
    if depletes and (order := shifts["concentration"].slope or 0.0) < LEAST_ORDER:
        raise UnmeasuredError(
            f"a rate of order {order:.2g} does not slow down as the fluid runs out",
            Message(
                "Set ",
                CaseKey("kinetics.concentration_order"),
                f" to {LEAST_ORDER} or more, or make the fluid uniform.",
            ),
        )
    return shifts, doubts


def _pressure_ratio(case: Case, law: Law) -> float:
    """The plant's total pressure over the laboratory's, since a gas fraction acts as a partial pressure."""
    if law.concentration_kind != "fraction" or "pressure" not in case["fluid"]:
        return 1.0
    plant, laboratory = (case[table].quantity("pressure", "pressure") for table in ("fluid", "kinetics"))
    if laboratory is None and law.source != "fit":
        case.assumptions.append("The stated τ holds at the plant's pressure.")
        return 1.0
    if laboratory is None and abs(np.log(plant / ATMOSPHERE)) < 0.05:
        return 1.0
    if laboratory is None:
        case.warnings.append(
            Message(
                "The laboratory's gas is taken to have been at 1 atm; ",
                CaseKey("kinetics.pressure"),
                " states its pressure.",
            )
        )
    ratio = plant / (laboratory or ATMOSPHERE)
    case.assumptions.append(
        f"The rate follows the partial pressure, so the plant's gas fraction counts {ratio:.3g} times."
    )
    return float(ratio)


def _pressure_doubt(case: Case, law: Law, gas: Shift, ratio: float) -> list[float]:
    """Diffusion through a gas slows as its pressure rises, which undoes the gain in concentration."""
    times = law.resistances({})
    transport = float(np.max((times.get("film", 0.0) + times.get("ash", 0.0)) / sum(times.values())))
    stuck = 1.0 if gas.basis == "theory" and law.source == "fit" else transport
    if not stuck:
        return []
    why = "Diffusion through a gas gains little from pressure" if transport else "No run varied the gas"
    allowed = "; the range allows for no gain from it" if law.source == "fit" else ""
    case.warnings.append(f"{why}, and the total pressure was not varied{allowed}.")
    return [float(np.log1p(stuck * (ratio ** (gas.slope or 0.0) - 1)))]


def _follows_pulp(case: Case, law: Law) -> bool:
    """The case has a pulp, and does not set the fit's solid/liquid ratio itself."""
    is_set = SOLID_LIQUID in (case["kinetics"].raw("conditions") or {})
    comparable = SOLID_LIQUID in law.reference and law.further_kinds.get(SOLID_LIQUID, MASS) == MASS
    return comparable and not is_set and liquor_per_solid(case) is not None


def _further_shifts(case: Case, law: Law) -> dict[str, Shift]:
    """The solid/liquid ratio, further reagents, stirring and velocity, from [kinetics] conditions."""
    kinetics, shifts = case["kinetics"], {}
    given = kinetics.raw("conditions") or {}
    known = {_FLOW_NAMES.get(key, key): key for key in law.reference if key not in (*WORDS, DRIVING_FORCE)}
    names = [*known, *["saturation"] * (DRIVING_FORCE in law.reference and not law.equilibrium)]
    if not isinstance(given, Mapping):
        raise kinetics.refuse(
            "conditions", "must be a table", 'Write it like { "solid/liquid" = "100 g/L" }.'
        )
    for name in given.keys() - set(names):
        raise kinetics.refuse(
            "conditions", f"names '{name}', which the fit does not have", suggest(name, names)
        )
    for name, key in known.items():
        start, (low, high) = law.reference[key], law.measured_range[key]
        slope, kind = (
            law.values.get(slope_name(key)),
            {**law.further_kinds, **_FLOW_KINDS}.get(name, "density"),
        )
        if name not in given:
            if was_varied(name, low, high) and not (key == SOLID_LIQUID and _follows_pulp(case, law)):
                case.warnings.append(
                    Message(
                        f"The design is for the middle of the measured {name}; ",
                        CaseKey("kinetics.conditions"),
                        " sets it.",
                    )
                )
            continue
        end, unit = _further_value(given[name], kind, name)
        outside = not low / 1.05 <= end <= high * 1.05
        if end == 0 and slope_name(key, "without") in law.values:
            outside = False
        elif end <= 0 or (slope is None and (outside or was_varied(name, low, high))):
            raise UnmeasuredError(
                f"the fit does not say how τ changes to a {name} of {given[name]}",
                Message("Leave it out of ", CaseKey("kinetics.conditions"), ", or measure it."),
            )
        if outside:
            case.warnings.append(f"The plant's {name} is outside what was measured.")
        if slope is not None:
            shifts[key] = Shift(key, start, end, slope, "measured", (name, unit))
    return shifts


def _further_value(given: Any, kind: str, name: str) -> tuple[float, Unit]:
    if kind != "fraction":
        return split_quantity(given, kind, name)
    unit = PERCENT if "%" in str(given) else Unit("")
    try:
        return unit.to_si(float(str(given).replace("%", ""))), unit
    except ValueError:
        raise InputError(f"{name} = '{given}' is not a fraction", 'Write it like "40 %" or 0.4.') from None


def _driving_force(case: Case, law: Law, temperature: float | None) -> dict[str, Shift]:
    """1 − Q/K in the plant, for a law that has it."""
    if (start := law.reference.get(DRIVING_FORCE)) is None:
        return {}
    saturation = (case["kinetics"].raw("conditions") or {}).get("saturation")
    if "equilibrium_constant" in case["fluid"]:
        end, said = 1.0, "The plant's own equilibrium takes the place of the laboratory's."
    elif law.equilibrium:
        end = float(law.equilibrium.driving_force(temperature or law.reference["temperature_K"]))
        said = "The plant's gas has the laboratory's equilibrium temperature."
    elif saturation is not None:
        end, said = (
            1 - _further_value(saturation, "fraction", "saturation")[0],
            "The saturation stays as given.",
        )
    else:
        said = Message(
            f"The saturation is {1 - start:.0%}, as in the fit; ", CaseKey("kinetics.conditions"), " sets it."
        )
        case.warnings.append(said)
        return {}
    if not 0 < end <= 1:
        raise InputError(
            "the plant is at or beyond equilibrium, where nothing reacts",
            "Change its temperature or saturation.",
        )
    case.assumptions.append(said)
    slope = law.values[slope_name(DRIVING_FORCE)]
    return {DRIVING_FORCE: Shift(DRIVING_FORCE, start, end, slope, "theory", (DRIVING_FORCE, Unit("")))}


def _within_jitter(law: Law, condition: str, end: Any) -> bool:
    """Runs meant to share a condition differ a little, and any value among them is that condition."""
    low, high = law.measured_range.get(condition, (np.nan, np.nan))
    return bool(low <= np.min(end) and np.max(end) <= high and not was_varied(condition, low, high))


def _plant_concentration(case: Case, law: Law) -> float | None:
    if not has_inlet_concentration(case):
        return None
    if "concentration" not in law.reference:
        return np.nan  # given, with nothing to compare it to
    if law.concentration_kind is None:
        raise InputError("the fit's concentrations have no unit", "Add it to that column and fit again.")
    return inlet_concentration(case, law.concentration_kind, "to compare it with the kinetics'")


def _check_unrecorded(case: Case, law: Law, condition: str, end: Any) -> None:
    """The plant names a condition at which the law is not known to hold."""
    word = WORDS[condition]
    stated = CaseKey("kinetics.diameter" if condition == "radius_m" else f"kinetics.{word}")
    if law.source == "fit":
        raise InputError(
            f"the fit does not record the {word} at which it was measured",
            Message("Add ", stated, f", or leave the plant's {word} out."),
        )
    if np.size(end) > 1 or _KEYS[condition] in case["kinetics"]:
        raise InputError(f"the {word} at which τ holds is not given", Message("Add ", stated, "."))
    case.assumptions.append(f"The stated kinetics hold at the plant's {word}.")


def _slope(case: Case, law: Law, condition: str, trust_theory: bool) -> tuple[float | None, str] | None:
    kinetics, key = case["kinetics"], _KEYS[condition]
    asks_theory = str(kinetics.raw(key)) == "theory"
    if key in kinetics and not asks_theory:
        if condition == "temperature_K":
            return kinetics.quantity(key, "molar energy", least="any"), "stated"
        return kinetics.number(key, -10, 10), "stated"
    measured = SLOPES[condition] in law.values
    if measured and not asks_theory:
        return law.values[SLOPES[condition]], "measured"
    has_several = len(law.size_exponents) > 1 and None not in law.size_exponents
    if condition == "radius_m" and has_several and (asks_theory or trust_theory):
        return None, "theory"
    theory = {"radius_m": law.model.size_exponent, "concentration": 1.0}.get(condition)
    if theory is not None and (asks_theory or trust_theory):
        return theory, "theory"
    return (law.values[SLOPES[condition]], "measured") if measured else None


def _unmeasured(law: Law, condition: str, falls: bool) -> UnmeasuredError:
    word, example = WORDS[condition], _EXAMPLES[condition]
    cause = f"the fit never measured how τ changes with {word}"
    if law.source != "fit":
        cause = f"the case does not say how τ changes with {word}"
    if condition == "radius_m" and None in law.size_exponents:
        cause, example = f"{cause}, and the {law.model.name} model has no exponent of its own", "a number"
    return UnmeasuredError(
        cause + (", which falls through this reactor" if falls else f", and the plant's {word} differs"),
        Message("State the assumption with ", CaseKey(f"kinetics.{_KEYS[condition]}"), f" = {example}."),
    )


def warn_of_extrapolation(case: Case, law: Law, shifts: Mapping[str, Shift], feed: Feed) -> None:
    """Say where the design leaves the conditions that were measured, or leaves one open."""
    named = {
        "radius_m": feed.mass_fraction.size > 1
        or any(key in case[table] for table in ("feed", "kinetics") for key in SIZE_KEYS),
        "temperature_K": "temperature" in case["reactor"],
        "concentration": has_inlet_concentration(case),
    }
    for condition, (low, high) in law.measured_range.items():
        word, slack = WORDS.get(condition), 1 + _SAME.get(condition, 0.0)
        if word and not named[condition] and was_varied(condition, low, high):
            case.warnings.append(
                f"The case gives no {word}, so the design is for the fit's reference {word}, "
                f"{_shown(case, condition, law.reference[condition], law)}."
            )
        elif named.get(condition) and (shift := shifts.get(condition)):
            ends = shift.end[feed.mass_fraction > 0] if condition == "radius_m" else np.array([shift.end])
            if ends.min() < low / slack or ends.max() > high * slack:
                measured = " to ".join(
                    dict.fromkeys(_shown(case, condition, end, law) for end in (low, high))
                )
                if (
                    word == "concentration"
                    and law.concentration_kind == "fraction"
                    and "pressure" in case["fluid"]
                ):
                    word, measured = "partial pressure", f"{measured} of the laboratory's pressure"
                if ends.size > 1:
                    masses = feed.mass_fraction[feed.mass_fraction > 0]
                    outside = {
                        "finer": masses @ (ends < low / slack),
                        "coarser": masses @ (ends > high * slack),
                    }
                    shares = [
                        f"{format_number(100 * share, 2)}% of the feed is {side}"
                        for side, share in outside.items()
                        if share
                    ]
                    measured += "".join(f"; {share}" for share in shares)
                case.warnings.append(
                    f"The plant's {word} is outside what was measured ({measured}); "
                    "the controlling step may differ there, which the range does not allow for."
                )


def warn_of_depletion(case: Case, law: Law, shifts: Mapping[str, Shift], ratio: float) -> None:
    """`ratio` is the concentration that the solids see, over the inlet's."""
    lowest, _ = law.measured_range.get("concentration", (0.0, 0.0))
    if (shift := shifts["concentration"]).basis == "measured" and (seen := shift.end * ratio) < lowest:
        case.warnings.append(
            f"The solids see a concentration of {_shown(case, 'concentration', seen, law)}, "
            "below any measured."
        )
    if slope_name("concentration", "x_max") in law.values:
        case.warnings.append(
            "In the fit the plateau moves with the concentration. The design keeps the inlet's plateau, so "
            "it is optimistic where the reagent runs low."
        )


def _shown(case: Case, condition: str, value: float, law: Law) -> str:
    if condition == "radius_m":
        by_radius = any("radius" in case[table] for table in ("feed", "kinetics"))
        symbol, size = ("R", value) if by_radius else ("d", 2 * value)
        return f"{symbol} = {size * 1e6:.4g} µm" if size < 1e-3 else f"{symbol} = {size * 1e3:.4g} mm"
    unit, kind = case.units.get("fluid.concentration"), law.concentration_kind
    if condition == "concentration" and unit and kind in SI_CONCENTRATIONS and find_unit(unit.symbol, kind):
        return format_quantity(value, unit)
    if condition in law.units:
        return format_quantity(value, law.units[condition], 4)
    if condition == "temperature_K":
        return f"{value - 273.15:.4g} °C"
    return f"{float(f'{value:.4g}'):g} {SI_CONCENTRATIONS.get(law.concentration_kind or '', '')}".strip()
