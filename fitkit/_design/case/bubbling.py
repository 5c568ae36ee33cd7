"""The [bubbling] table."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit._design.case.streams import MOLAR, inlet_concentration, read_supply, solid_per_mole
from fitkit._design.case.values import Case
from fitkit._design.sizing.plant import Plant, State, Vessel
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._bubbling import BubblingBed, bubbling_bed

_NEEDED = "for a bubbling bed"
_WIDEST_CORRELATED = 1.0  # m
_REGIMES = {
    "fast": "Bubbles outrun the gas between the particles (fast-bubble regime): they carry the gas, "
    "which reaches the solids through cloud and emulsion.",
    "slow": "The gas between the particles outruns the bubbles (slow-bubble regime) and is in plug flow.",
}


def _capacity_per_area(case: Case) -> float:
    velocity = case["fluid"].quantity("velocity", "velocity", _NEEDED)
    return velocity * inlet_concentration(case, MOLAR, _NEEDED) * solid_per_mole(case, _NEEDED)


def _area(case: Case, open_area: float) -> float | None:
    """The flow area, if the case fixes it directly or through the amount of gas."""
    table, (supply, capacity) = case["bubbling"], read_supply(case)
    key = table.one_of("area", "vessel_diameter")
    if key and (supply or capacity):
        raise InputError(
            table.label(key) + " already fixes the gas flow",
            Message("Remove ", CaseKey("fluid.supply"), " or rate."),
        )
    if key == "vessel_diameter":
        return math.pi / 4 * table.quantity(key, "length") ** 2 * open_area
    if supply:
        case["feed"].raw("rate", Message("to turn ", CaseKey("fluid.supply"), " into a flow area"))
        capacity = supply * case["feed"].quantities("rate", "mass flow", least="zero or more").sum()
    return capacity / _capacity_per_area(case) if capacity else table.quantity("area", "area")


def read_bubbling_vessel(case: Case) -> tuple[Vessel, float | None]:
    """The vessel, and the bed's mass if its area and height are both known."""
    reactor = case["reactor"]
    density = case["solid"].quantity("density", "density", _NEEDED)
    voidage = reactor.positive("voidage", 0.999, f"{_NEEDED}: that of the settled bed")
    open_area = case["bubbling"].positive("open_area", 1.0) or 1.0
    area, height = _area(case, open_area), reactor.quantity("height", "length")
    if not (area or height):
        raise InputError(
            "the bubbling bed has no dimensions",
            Message("Add ", CaseKey("bubbling.area"), ", ", CaseKey("reactor.height"), ", or both."),
        )
    if area and height and "bed_mass" in reactor:
        raise InputError(
            "the bed's area and height already fix its mass",
            Message("Remove ", CaseKey("reactor.bed_mass", bare=True), " or height."),
        )
    vessel = Vessel(density, voidage, None if area else height, area=area, open_area=open_area)
    return vessel, area * height * density * (1 - voidage) if area and height else None


def read_bubbling(case: Case, plant: Plant) -> Plant:
    table, fluid = case["bubbling"], case["fluid"]
    optional = {
        key: table.number(key, 0, 1) for key in ("solids_in_bubbles", "wake_fraction") if key in table
    }
    effective_diameter = table.quantity("effective_diameter", "length")
    bed = bubbling_bed(
        velocity=fluid.quantity("velocity", "velocity", _NEEDED),
        minimum_velocity=table.quantity("minimum_velocity", "velocity", _NEEDED),
        bubble_diameter=table.quantity("bubble_diameter", "length", _NEEDED),
        height=1.0,  # each residence time brings its own
        voidage=case["reactor"].number("voidage"),
        minimum_voidage=table.positive("minimum_voidage", 0.999, _NEEDED),
        diffusivity=fluid.quantity("diffusivity", "diffusivity"),
        effective_diameter=effective_diameter,
        bubble_velocity=table.quantity("bubble_velocity", "velocity"),
        **optional,
    )
    case.assumptions += [_REGIMES[bed.regime], "Bubbles have one size, and the gas keeps its volume."]
    if bed.regime == "fast" and len(optional) < 2:
        case.assumptions.append(
            Message(
                "Where not given, ",
                CaseKey("bubbling.solids_in_bubbles", bare=True),
                " is 0.005 and ",
                CaseKey("bubbling.wake_fraction", bare=True),
                " 0.15.",
            )
        )
    if bed.regime == "fast" and "bubble_velocity" not in table:
        case.assumptions.append("The bubble velocity follows the correlation for Geldart B solids.")
        if effective_diameter > _WIDEST_CORRELATED:
            case.warnings.append("The bubble-velocity correlation holds up to an effective diameter of 1 m.")
    if bed.intermediate:
        case.warnings.append(
            "The bubbles lie between the fast and slow regimes: their clouds are thick or overlap, "
            "so the fast-bubble model used here is rough."
        )
    return replace(plant, fluid=bed, capacity_per_area=_capacity_per_area(case))


def bubbling_numbers(bed: BubblingBed, state: State) -> dict[str, Any]:
    """What the model found on the way, under the keys of the result."""
    damkohler = np.divide(state.gas_conversion or 0.0, state.concentration_ratio or 1.0)
    return {
        "regime": bed.regime,
        "rise_velocity_m_s": bed.rise_velocity,
        "bubble_velocity_m_s": bed.bubble_velocity,
        "bubble_fraction": bed.bubble_fraction,
        "K_r_1_s": damkohler / bed.contact_time,
        **{f"{name}_1_s" if name.startswith("K") else name: value for name, value in bed.exchange.items()},
    }
