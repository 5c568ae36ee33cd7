"""What a case says about a train of tanks: their volumes, the reagent added, and further metals."""

from dataclasses import fields

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.pulp import read_feed_rate
from fitkit._design.case.streams import FLOWS, MASS, MOLAR, demand, grade, own_demand
from fitkit._design.case.values import Case
from fitkit._design.rates.kinetics import read_kinetics
from fitkit._design.sizing.plant import MOVING_BED, Plant
from fitkit._design.sizing.train import Metal, Train
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._vessel import Pulp

_ADDED = '["0 kg/t", "40 kg/t"], as flows, or as bare multiples of the stoichiometric amount'


def listed_tanks(case: Case) -> int | None:
    """How many tanks a list of volumes describes."""
    reactor = case["reactor"]
    key = reactor.one_of("tank_volume", "volume_ratio")
    return len(reactor.items(key)) if key and reactor.is_list(key) else None


def solids_in_tanks(case: Case, pulp: Pulp | None, stages: int) -> float | None:
    """The mass that tanks of a given volume hold."""
    reactor = case["reactor"]
    if reactor.one_of("tank_volume", "bed_mass") != "tank_volume":
        return None
    if pulp is None:
        raise InputError(
            Message(CaseKey("reactor.tank_volume"), " needs the pulp that fills the tanks"),
            Message("Add ", CaseKey("feed.pulp_density"), "."),
        )
    return float(_volumes(case, stages).sum()) / pulp.volume_per_solid


def _volumes(case: Case, stages: int) -> Array:
    reactor = case["reactor"]
    if (key := reactor.one_of("tank_volume", "volume_ratio")) is None:
        return np.ones(stages)
    volumes = reactor.quantities(key, "volume") if key == "tank_volume" else reactor.numbers(key)
    if reactor.is_list(key) and volumes.size != stages:
        raise reactor.refuse(key, f"has {volumes.size} values for {stages} stages", "Give one for each tank.")
    if not volumes.min() > 1e-6 * volumes.max() >= 0:
        raise reactor.refuse(key, "has a tank with no volume to speak of", "Leave that tank out.")
    return volumes + np.zeros(stages)


def as_train(case: Case, plant: Plant, solids: str) -> Plant:
    """The plant itself, unless its tanks differ from each other."""
    in_series = solids == "mixed" and plant.elutriation is None and isinstance(plant.fluid, str)
    volumes = _volumes(case, plant.stages) if in_series else np.ones(1)
    has_own_fluid = in_series and plant.fluid in MOVING_BED
    if not has_own_fluid:
        lacking = "[metals]" if case.metals else "added" in case["fluid"] and case["fluid"].label("added")
        if lacking or (np.ptp(volumes) and plant.fluid != "uniform"):
            raise InputError(
                Message(lacking or "a list of unequal volumes", " needs a train of tanks"),
                Message(
                    "Set ",
                    CaseKey("reactor.flow"),
                    ' = "mixed" and ',
                    CaseKey("fluid.flow"),
                    ' = "cocurrent" or "countercurrent".',
                ),
            )
        if not np.ptp(volumes):
            return plant
    if np.ptp(volumes) and plant.vessel:
        raise InputError("one vessel's dimensions cannot describe unequal tanks", "Leave the dimensions out.")
    return Train(
        **{field.name: getattr(plant, field.name) for field in fields(plant)},
        shares=volumes / volumes.sum(),
        added=_added(case, plant.stages),
        metals=_metals(case),
    )


def _added(case: Case, stages: int) -> Array:
    fluid, needed = case["fluid"], Message("with ", CaseKey("fluid.added"))
    if "added" not in fluid:
        return np.zeros(stages)
    items = fluid.items("added")
    if len(items) != stages:
        raise fluid.refuse(
            "added", f"needs one value for each of the {stages} tanks", "List them in the solids' order."
        )
    case.assumptions.append("The reagent that is added to a tank brings no volume of its own.")
    if not any(isinstance(item, str) and any(map(str.isalpha, item)) for item in items):
        if (multiples := fluid.numbers("added")).min() < 0:
            raise fluid.refuse("added", "must be zero or more")
        return multiples
    dimension = fluid.dimension_of("added", ("mass ratio", *FLOWS), _ADDED)
    amounts = fluid.quantities("added", dimension, least="zero or more")
    solids = read_feed_rate(case, needed) if dimension in FLOWS else 1.0
    return amounts / solids / demand(case, FLOWS.get(dimension, MASS), needed)


def _metals(case: Case) -> tuple[Metal, ...]:
    if not case.metals:
        return ()
    needed = "to share the reagent among the metals"
    counted = MASS if any("consumption" in one["solid"] for one in case.constituents) else MOLAR
    if lacking := [one for one in case.constituents if not (grade(one) or "consumption" in one["solid"])]:
        lacking[0]["solid"].raw("grade", needed)
    if (total := sum(grade(one) or 0.0 for one in case.constituents)) > 1 + 1e-9:
        raise InputError(f"the grades add up to {total:.0%} of the feed", "Give each as a share of its mass.")
    whole, metals = demand(case, counted, needed), []
    for name in case.metals:
        with case.metal(name) as own:
            chosen = read_kinetics(own, depletes=True)[0]
        fitted = chosen if chosen.law.covariance is not None and "from" in case["kinetics"] else None
        if fitted:
            case.assumptions.append(f"The range allows for the error of {name} under its best model alone.")
        elif chosen.law.source == "fit":
            case.warnings.append(f"{name} follows its best fit, whose error is not carried into the answer.")
        share = own_demand(own, counted, needed) / whole
        metals.append(Metal(name, chosen.particles(), chosen.feed.mass_fraction, share, fitted))
    case.assumptions.append("The metals dissolve independently, and meet only in the reagent that they use.")
    return tuple(metals)
