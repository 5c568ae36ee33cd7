"""The [reactor] table and those that qualify it, for solids of constant size."""

from dataclasses import replace

import numpy as np

from fitkit._core.units import parse_quantity
from fitkit._design.case.bubbling import read_bubbling, read_bubbling_vessel
from fitkit._design.case.feed import Feed, read_elutriation, read_throughput
from fitkit._design.case.pulp import read_pulp
from fitkit._design.case.streams import read_equilibrium, read_supply, states_amount
from fitkit._design.case.tanks import as_train, listed_tanks, solids_in_tanks
from fitkit._design.case.values import Case
from fitkit._design.sizing.plant import MOVING_BED, Plant, Vessel
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._patterns import ResidenceTimes, spread_of, tracer_distribution

_MOST_STAGES = 1000
_CUT_OFF = 0.05  # of its peak: a pulse response that ends higher has lost its tail
_SOLIDS = {
    "plug": "Every particle stays for the same time.",
    "mixed": "The solids are perfectly mixed, and every size has the same chance of overflowing.",
    "rtd": "Every size has the measured spread of residence times.",
}
_FLUIDS = {
    "uniform": "The fluid has the same composition everywhere: the solids do not deplete it.",
    "mixed": "The fluid is mixed through the whole reactor, so all solids see its exit concentration.",
    "plug": "The fluid passes through the solids in plug flow, so they see its log-mean concentration.",
    "cocurrent": "The fluid moves in plug flow with the solids.",
    "countercurrent": "The fluid moves in plug flow against the solids.",
}
_TRAINS = {
    "cocurrent": "The fluid flows from tank to tank with the solids. Each tank is mixed, and has the "
    "concentration that leaves it.",
    "countercurrent": "The fluid flows from tank to tank against the solids, and the two part cleanly and "
    "without reacting in between. Each tank is mixed, and has the concentration that leaves it.",
}


def read_fluid_flow(case: Case) -> str:
    if "bubbling" in case:
        return "bubbling"
    return case["fluid"].choice("flow", _FLUIDS, None if states_amount(case) else "uniform")


def read_stages(case: Case, several_allowed: bool) -> int:
    stages = (
        case["reactor"].number("stages", 1, _MOST_STAGES) or (several_allowed and listed_tanks(case)) or 1
    )
    if stages != int(stages):
        raise case["reactor"].refuse("stages", "is not a whole number")
    if stages > 1 and not several_allowed:
        raise case["reactor"].refuse(
            "stages",
            "does not apply",
            "Stages are for mixed flow without bubbling, carry-over or size change.",
        )
    return int(stages)


def read_plant(case: Case, feed: Feed, flow: str) -> tuple[Plant, float | None]:
    """The plant, and its residence time if the case fixes that."""
    fluidised = next((table for table in ("bubbling", "elutriation") if table in case), None)
    if fluidised and flow != "mixed":
        raise case["reactor"].refuse(
            "flow",
            f"does not go with [{fluidised}]",
            Message("Use ", CaseKey("reactor.flow", bare=True), ' = "mixed".'),
        )
    stages = read_stages(case, flow == "mixed" and not fluidised)
    case.assumptions.append(_SOLIDS[flow])
    spread = _read_tracer(case) if flow == "rtd" else spread_of(flow, stages)
    vessel, filled = read_bubbling_vessel(case) if "bubbling" in case else _filled_vessel(case, stages)
    pulp = None if fluidised else read_pulp(case)
    if pulp and vessel:
        raise InputError(
            "the case has both a pulp and the dimensions of a packed bed",
            Message("Leave the dimensions out; tanks take ", CaseKey("reactor.tank_volume"), "."),
        )
    known = read_throughput(case, solids_in_tanks(case, pulp, stages) or filled)
    plant = Plant(
        spread, feed.mass_fraction, stages, known.feed_rate, known.bed_mass, vessel=vessel, pulp=pulp
    )
    if vessel and not (known.feed_rate or known.bed_mass):
        raise InputError(
            "a vessel cannot be sized from a time alone",
            Message("Add ", CaseKey("feed.rate"), " or ", CaseKey("reactor.bed_mass"), "."),
        )
    if "elutriation" in case:
        if feed.radius is None:
            raise InputError(
                "[elutriation] needs the particle sizes",
                Message("Add ", CaseKey("feed.diameter"), " or radius."),
            )
        case.assumptions.append("Particles keep their size and mass; flows are counted as they were fed.")
        plant = replace(plant, elutriation=read_elutriation(case, feed)(feed.radius))
    plant = read_bubbling(case, plant) if "bubbling" in case else _with_fluid(case, plant, flow)
    plant, time = as_train(case, _with_equilibrium(case, plant), flow), known.residence_time
    if spread and spread.measured:
        if time is None and "target" not in case:
            return plant, spread.mean
        case.assumptions.append(
            f"The tracer curve, whose own mean is {spread.mean:.4g} s, keeps its shape at any residence time."
        )
    return plant, time


def _with_fluid(case: Case, plant: Plant, solids: str) -> Plant:
    flow = read_fluid_flow(case)
    case.assumptions.append((_FLUIDS | _TRAINS if solids == "mixed" else _FLUIDS)[flow])
    if flow == "uniform" and plant.pulp and not states_amount(case):
        case.warnings.append(
            Message(
                "The liquor is taken to keep its strength, which few leaches do. Allow for the "
                "reagent used with ",
                CaseKey("fluid.flow"),
                " and ",
                CaseKey("fluid.supply", bare=True),
                ".",
            )
        )
    if flow == "uniform":
        return plant
    supply, capacity = read_supply(case)
    if not (supply or capacity):
        raise InputError(
            "[fluid] does not say how much is fed",
            Message(
                "Add ",
                CaseKey("fluid.supply"),
                " (1 is the stoichiometric amount), ",
                CaseKey("fluid.rate", bare=True),
                " or ",
                CaseKey("fluid.dose", bare=True),
                "; or ",
                CaseKey("fluid.concentration", bare=True),
                " with ",
                CaseKey("feed.pulp_density"),
                ".",
            ),
        )
    if capacity and not (plant.feed_rate or plant.bed_mass):
        raise InputError(
            Message(CaseKey("fluid.rate"), " needs a flow of solids to compare with"),
            Message("Add ", CaseKey("feed.rate"), "."),
        )
    if flow in MOVING_BED and (solids == "rtd" or plant.elutriation is not None):
        raise case["fluid"].refuse(
            "flow", "needs solids in plug flow or in plain mixed tanks", 'Use "mixed" or "plug" here.'
        )
    if flow == "mixed" and plant.stages > 1:
        case.warnings.append(
            Message(
                "Every stage is given the exit concentration of the last, which overstates the size of a "
                "train of tanks. For each tank at its own concentration, set ",
                CaseKey("fluid.flow"),
                ' = "cocurrent" or "countercurrent".',
            )
        )
    if flow == "plug" and (solids != "mixed" or plant.stages > 1):
        case.warnings.append(
            "The log-mean concentration is exact only over one mixed bed, so this answer is approximate."
            + (' Use "cocurrent" or "countercurrent" instead.' if solids != "rtd" else "")
        )
    return replace(plant, fluid=flow, supply=supply, capacity=capacity)


def _with_equilibrium(case: Case, plant: Plant) -> Plant:
    fluid = case["fluid"]
    case.assumptions.append("Solids and fluid are at one temperature throughout; no heat balance is made.")
    if "equilibrium_constant" not in fluid:
        case.assumptions.append("The reaction is irreversible: its products do not slow it.")
        return plant
    if plant.fluid == "uniform":
        raise fluid.refuse(
            "equilibrium_constant",
            "needs a fluid that the solids use up",
            Message("Add ", CaseKey("fluid.flow"), " and ", CaseKey("fluid.supply", bare=True), "."),
        )
    case.assumptions.append(
        "The reaction is one reversible step that gives a mole of product for each mole of reactant. "
        "The rate follows C − C_product/K, and τ is that in a fluid free of product."
    )
    return replace(plant, equilibrium=read_equilibrium(case))


def read_vessel(case: Case) -> Vessel | None:
    reactor, needed = case["reactor"], "to size the vessel"
    reactor.one_of("vessel_diameter", "height_to_diameter")
    if not (reactor.one_of("height", "height_to_diameter") or "vessel_diameter" in reactor):
        return None
    voidage = reactor.number("voidage", 0, 0.999, needed)
    density = case["solid"].quantity("density", "density", needed)
    if diameter := reactor.quantity("vessel_diameter", "length"):
        return Vessel(density, voidage, area=np.pi / 4 * diameter**2)
    return Vessel(
        density, voidage, reactor.quantity("height", "length"), reactor.positive("height_to_diameter")
    )


def _filled_vessel(case: Case, stages: int) -> tuple[Vessel | None, float | None]:
    """The vessel, and the solids in all stages if its diameter and height are both known."""
    reactor, vessel = case["reactor"], read_vessel(case)
    if not (vessel and vessel.area and "height" in reactor):
        return vessel, None
    if "bed_mass" in reactor:
        raise reactor.refuse("bed_mass", "is already fixed by the diameter and height", "Leave one out.")
    return vessel, stages * vessel.area * reactor.quantity("height", "length") * vessel.density * (
        1 - vessel.voidage
    )


def _read_tracer(case: Case) -> ResidenceTimes:
    tracer = case["tracer"]
    unit = tracer.text("time_unit")
    if (key := tracer.one_of("file", "time")) is None:
        raise InputError(
            Message(CaseKey("reactor.flow", bare=True), ' = "rtd" needs a [tracer] table'),
            Message(
                "Give ",
                CaseKey("tracer.file"),
                ", or lists of ",
                CaseKey("tracer.time", bare=True),
                " and ",
                CaseKey("tracer.signal", bare=True),
                ".",
            ),
        )
    if key == "file":
        from fitkit._reading.tracer import read_tracer

        time, signal, reading = read_tracer(tracer.path("file"), time_unit=unit)
        case.readings.append(reading)
    else:
        signal = tracer.numbers("signal", "beside time")
        if unit:
            time = tracer.numbers("time") * parse_quantity(f"1 {unit}", "time", tracer.label("time_unit"))
        else:
            time = tracer.quantities("time", "time", least="zero or more")
    injection = tracer.choice("injection", ("pulse", "step"), "pulse")
    spread = tracer_distribution(time, signal, injection)
    if signal.min() < 0:
        case.assumptions.append(f"{np.sum(signal < 0)} negative tracer readings count as zero.")
    (_check_pulse if injection == "pulse" else _check_step)(case, time, signal / signal.max())
    return spread


def _check_pulse(case: Case, time: np.ndarray, signal: np.ndarray) -> None:
    if signal[0] < 0.5 and signal[-1] > 0.8:
        raise InputError(
            "the tracer curve ends near its highest value, as the response to a step does",
            Message(
                "Set ", CaseKey("tracer.injection"), ' = "step", or record the pulse until it has died away.'
            ),
        )
    if signal[-1] > _CUT_OFF:
        case.warnings.append(
            f"The tracer curve ends at {signal[-1]:.0%} of its peak. The longer stays are missing from it."
        )
    if time[0] > 0 and signal[0] > _CUT_OFF:
        case.warnings.append(
            f"The tracer curve starts at {signal[0]:.0%} of its peak. The shorter stays, which leave the "
            "most unconverted, are missing from it."
        )


def _check_step(case: Case, time: np.ndarray, signal: np.ndarray) -> None:
    if signal[-1] < 0.8:
        raise InputError(
            "the tracer curve falls, as the response to a step does not",
            Message("Use ", CaseKey("tracer.injection"), ' = "pulse".'),
        )
    case.assumptions.append("The step response has levelled off by its last point.")
    if signal[-1] - np.interp(0.9 * time[-1], time, signal) > _CUT_OFF / 5:
        case.warnings.append("The step response is still rising at its end. The longer stays are missing.")
