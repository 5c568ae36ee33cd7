"""The [reactor] table and those that qualify it, for solids of constant size."""

from dataclasses import replace

import numpy as np

from fitkit._core.units import parse_quantity
from fitkit._design.case.bubbling import read_bubbling, read_bubbling_vessel
from fitkit._design.case.feed import Feed, read_elutriation, read_throughput
from fitkit._design.case.streams import read_supply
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


def read_fluid_flow(case: Case) -> str:
    if "bubbling" in case:
        return "bubbling"
    fluid = case["fluid"]
    return fluid.choice("flow", _FLUIDS, None if fluid.one_of("supply", "rate") else "uniform")


def read_stages(case: Case, several_allowed: bool) -> int:
    stages = case["reactor"].number("stages", 1, _MOST_STAGES) or 1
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
        raise case["reactor"].refuse("flow", f"does not go with [{fluidised}]", 'Use flow = "mixed".')
    stages = read_stages(case, flow == "mixed" and not fluidised)
    case.assumptions.append(_SOLIDS[flow])
    spread = _read_tracer(case) if flow == "rtd" else spread_of(flow, stages)
    vessel, filled = read_bubbling_vessel(case) if "bubbling" in case else (read_vessel(case), None)
    known = read_throughput(case, filled)
    plant = Plant(spread, feed.mass_fraction, stages, known.feed_rate, known.bed_mass, vessel=vessel)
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
    time = known.residence_time
    if spread and spread.measured:
        if time is None and "target" not in case:
            return plant, spread.mean
        case.assumptions.append(
            f"The tracer curve, whose own mean is {spread.mean:.4g} s, keeps its shape at any residence time."
        )
    return plant, time


def _with_fluid(case: Case, plant: Plant, solids: str) -> Plant:
    flow = read_fluid_flow(case)
    case.assumptions.append(_FLUIDS[flow])
    if flow == "uniform":
        return plant
    supply, capacity = read_supply(case)
    if not (supply or capacity):
        raise InputError(
            "[fluid] does not say how much is fed", "Add supply (1 is the stoichiometric amount) or rate."
        )
    if capacity and not (plant.feed_rate or plant.bed_mass):
        raise InputError(
            Message(CaseKey("fluid.rate"), " needs a flow of solids to compare with"),
            Message("Add ", CaseKey("feed.rate"), "."),
        )
    if flow in MOVING_BED and solids != "plug":
        raise case["fluid"].refuse("flow", "needs solids in plug flow", 'Use "mixed" or "plug" here.')
    if flow == "plug" and (solids != "mixed" or plant.stages > 1):
        case.warnings.append(
            "The log-mean concentration is exact only over one mixed bed, so this answer is approximate."
            + (' For a moving bed use "cocurrent" or "countercurrent".' if solids == "plug" else "")
        )
    return replace(plant, fluid=flow, supply=supply, capacity=capacity)


def read_vessel(case: Case) -> Vessel | None:
    reactor, needed = case["reactor"], "to size the vessel"
    if not reactor.one_of("height", "height_to_diameter"):
        return None
    voidage = reactor.number("voidage", 0, 0.999, needed)
    density = case["solid"].quantity("density", "density", needed)
    return Vessel(
        density, voidage, reactor.quantity("height", "length"), reactor.positive("height_to_diameter")
    )


def _read_tracer(case: Case) -> ResidenceTimes:
    tracer = case["tracer"]
    unit = tracer.text("time_unit")
    if (key := tracer.one_of("file", "time")) is None:
        raise InputError(
            'flow = "rtd" needs a [tracer] table', "Give it a file, or lists of time and signal."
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
            'Set [tracer] injection = "step", or record the pulse until it has died away.',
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
            "the tracer curve falls, as the response to a step does not", 'Use [tracer] injection = "pulse".'
        )
    case.assumptions.append("The step response has levelled off by its last point.")
    if signal[-1] - np.interp(0.9 * time[-1], time, signal) > _CUT_OFF / 5:
        case.warnings.append("The step response is still rising at its end. The longer stays are missing.")
