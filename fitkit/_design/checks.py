"""Whether the plant that was found can exist. Every design passes through here."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit._design.case.pulp import liquor_per_solid
from fitkit._design.case.streams import MOLAR, known_concentrations, known_demands
from fitkit._design.case.values import Case
from fitkit._design.outcome import Design
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._vessel import lifting_velocity

_CLOSED, _BROKEN = 1e-6, 1e-2  # gaps in a balance
_SAME_VELOCITY = 1.25  # a factor
_FASTEST = 15.0  # m/s: above what lifts a bed of the coarsest pellets
_NOTICEABLE = 0.2  # of the fluid, used up where it is taken to stay fresh
_SHALLOW = 0.25  # height over diameter
_SUPPLIES = (1e-3, 1e4)
_LARGEST = {  # beyond any plant: the limit in SI, and the words for it
    "vessel_diameter_m": (30.0, "a vessel over 30 m across"),
    "bed_height_m": (100.0, "a bed over 100 m high"),
    "tank_volume_m3": (1e4, "a tank of over 10,000 m³"),
    "residence_time_s": (3.2e8, "a stay of over ten years"),
}


def checked(case: Case, design: Design) -> Design:
    """The design with its cautions, each of which is explained by a warning."""
    _check_arithmetic(case, design)
    if velocity := _superficial_velocity(case, design):
        design = replace(design, numbers={**design.numbers, "superficial_velocity_m_s": velocity})
    found = [*_velocity_doubts(case, design), *_depletion_doubts(case, design), *_scale_doubts(design)]
    case.warnings[:0] = [warning for _, warning in found]
    return replace(design, cautions=tuple(caution for caution, _ in found))


def _check_arithmetic(case: Case, design: Design) -> None:
    remedy = "Check the units of the flows and concentrations in the case."
    for table in (design.numbers, design.tanks, design.profile, design.sizes):
        for key in ("conversion", "gas_conversion"):
            values = np.asarray(0.0 if table.get(key) is None else table[key])
            if not np.all(np.abs(values - 0.5) <= 0.5 + _CLOSED):
                stream = "solids" if key == "conversion" else "fluid"
                raise InputError(f"no steady state has the {stream} between 0 and 100% converted", remedy)
    for balance in design.balances:
        if not balance.closure <= _BROKEN:
            raise InputError(f"no steady state was found that closes the {balance.name} balance", remedy)
        if balance.closure > _CLOSED:
            case.warnings.append(
                f"The {balance.name} balance closes only to {balance.closure:.1g}, "
                "so trust no more digits than that."
            )


def _area(design: Design) -> float | None:
    """Of a vessel whose fluid flow the model has not already tied to it."""
    diameter = design.numbers.get("vessel_diameter_m")
    return math.pi / 4 * diameter**2 if diameter and design.reactor != "bubbling" else None


def _superficial_velocity(case: Case, design: Design) -> float | None:
    if not (area := _area(design)) or "supply" not in design.numbers:
        return None
    inlet, demands = known_concentrations(case), known_demands(case)
    solids = design.numbers["supply"] * design.numbers["feed_rate_kg_s"]
    return next(
        (solids * demand / inlet[way] / area for way, demand in demands.items() if way in inlet), None
    )


def _velocity_doubts(case: Case, design: Design) -> Iterator[tuple[str, str]]:
    if (velocity := design.numbers.get("superficial_velocity_m_s")) is None:
        return
    fluid, diameter = case["fluid"], design.numbers["vessel_diameter_m"]
    implied = f"Through a vessel {diameter:.3g} m across, the fluid would do {velocity:.2g} m/s"

    def widened(wanted: float) -> Message:
        across = diameter * math.sqrt(velocity / wanted)
        return Message(
            f" That velocity takes {across:.3g} m; set it with ",
            CaseKey("reactor.vessel_diameter"),
            "." if "vessel_diameter" in case["reactor"] else " in place of the height.",
        )

    stated = fluid.quantity("velocity", "velocity", least="zero or more")
    if stated and not 1 / _SAME_VELOCITY < velocity / stated < _SAME_VELOCITY:
        yield (
            f"the fluid would do {velocity:.2g} m/s in this vessel, not the stated {stated:.3g} m/s",
            Message(implied, ", but ", CaseKey("fluid.velocity"), f" is {stated:.3g} m/s.", widened(stated)),
        )
    lifting = _lifting(case, design)
    if lifting and velocity > lifting:
        yield (
            "the fluid would lift the bed",
            Message(
                implied, f", and by Ergun's equation the bed lifts at {lifting:.2g} m/s.", widened(lifting)
            ),
        )
    elif not (lifting or stated) and velocity > _FASTEST:
        yield f"the fluid would do {velocity:.2g} m/s", f"{implied}, which would carry the solids away."


def _lifting(case: Case, design: Design) -> float | None:
    """Only a packed bed that sinks against the fluid must stay below it."""
    fluid, sizes = case["fluid"], design.sizes
    sinks = design.reactor == "plug" and fluid.is_one_of("flow", "countercurrent")
    if not (sinks and "radius_m" in sizes and "density" in fluid and "viscosity" in fluid):
        return None
    return lifting_velocity(
        2 / float(sizes["mass_fraction"] @ (1 / sizes["radius_m"])),
        max(case["reactor"].number("voidage"), 1e-3),
        case["solid"].quantity("density", "density"),
        fluid.quantity("density", "density"),
        fluid.quantity("viscosity", "viscosity"),
    )


def _depletion_doubts(case: Case, design: Design) -> Iterator[tuple[str, str]]:
    """A fluid that is taken to stay fresh must bring much more reagent than the solids take."""
    numbers, fluid = design.numbers, case["fluid"]
    if "supply" in numbers or design.reactor == "size_change":
        return
    volume = liquor_per_solid(case) if "solids_by_mass" in numbers else None
    if (area := _area(design)) and "velocity" in fluid:
        velocity = fluid.quantity("velocity", "velocity", least="zero or more")
        volume = area * velocity / numbers["feed_rate_kg_s"]
    if not volume:
        return
    inlet, demands = known_concentrations(case), known_demands(case)
    way = next((way for way in demands if way in inlet), MOLAR)
    if way in demands and way in inlet:
        used = numbers["conversion"] * demands[way] / (volume * inlet[way])
        if used > _NOTICEABLE:
            yield (
                "the fluid cannot stay as it was fed",
                Message(
                    f"The fluid is taken to stay fresh, yet the solids would use {used:.0%} of the "
                    "reagent that it brings. Allow for that with ",
                    CaseKey("fluid.flow"),
                    ".",
                ),
            )


def _scale_doubts(design: Design) -> Iterator[tuple[str, str]]:
    numbers = dict(design.numbers)
    if "volume_m3" in numbers:
        numbers["tank_volume_m3"] = np.max(
            design.tanks.get("volume_m3", numbers["volume_m3"] / numbers["stages"])
        )
    for key, (limit, words) in _LARGEST.items():
        if (numbers.get(key) or 0.0) > limit:
            yield f"that is {words}", f"The design has {words}. Check the units, or split the duty."
    if design.profile and numbers.get("bed_height_m", np.inf) < _SHALLOW * numbers.get(
        "vessel_diameter_m", 0
    ):
        yield (
            "the bed is too shallow for plug flow",
            f"A bed {numbers['bed_height_m']:.2g} m deep and {numbers['vessel_diameter_m']:.3g} m across "
            "will not give the plug flow that is assumed.",
        )
    supply = numbers.get("supply", 1.0) + numbers.get("supply_added", 0.0)
    if "breakthrough_time_s" not in numbers and not _SUPPLIES[0] < supply < _SUPPLIES[1]:
        yield (
            "the two streams are out of all proportion",
            f"The fluid brings {supply:.2g} times the stoichiometric amount. Check the units of both flows.",
        )
