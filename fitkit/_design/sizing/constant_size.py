"""The design of a reactor whose solids keep their size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.bubbling import bubbling_numbers
from fitkit._design.case.reactor import read_fluid_flow, read_plant
from fitkit._design.case.streams import grade
from fitkit._design.case.values import Case
from fitkit._design.outcome import Balance, Columns, Design, ModelAnswer
from fitkit._design.rates.kinetics import Candidate, read_kinetics
from fitkit._design.rates.need import compare_need
from fitkit._design.rates.shifts import warn_of_depletion
from fitkit._design.sizing import curves, inside
from fitkit._design.sizing.balances import fluid_balance, solid_balance
from fitkit._design.sizing.operation import Operation, operate, read_target
from fitkit._design.sizing.plant import Plant, State
from fitkit._design.sizing.train import Train
from fitkit._design.sizing.uncertainty import envelope_of
from fitkit.fitting._estimate import Estimate
from fitkit.reactors._bubbling import BubblingBed


def design_constant_size(case: Case) -> Design:
    candidates = read_kinetics(case, depletes=read_fluid_flow(case) != "uniform")
    chosen, particles = candidates[0], candidates[0].particles()
    flow, operation = _operation(case, chosen)
    plant, time = operation.plant, operation.time
    state, bed = plant.state(particles, time), plant.fluid_at(time)
    tanks = inside.tanks(case, plant, state, time)
    if state.concentration_ratio is not None:
        leanest = np.min(tanks.get("concentration_ratio", state.concentration_ratio))
        warn_of_depletion(case, chosen.law, chosen.shifts, float(leanest))
    sizes = curves.by_size(plant, chosen.feed, particles, state)
    numbers = _numbers(operation, chosen, state, sizes)
    numbers |= inside.pulp_numbers(case, plant, numbers)
    answers = [operation.answers(one) for one in candidates if one.law.source == "fit"]
    extremes = [operation.answers(one) for one in chosen.extremes if answers]
    compare_need(case, numbers.get("supply"))
    rival_times = [found["residence_time_s"].value for found in answers if operation.target]
    path = curves.curve_path(operation, rival_times)
    weights = np.array([one.law.weight for one in candidates]).clip(1e-300)
    models = tuple(
        _model_answer(case, one, weight, found, *path)
        for one, weight, found in zip(candidates, weights / weights.sum(), answers, strict=False)
    )
    return Design(
        reactor="bubbling" if isinstance(bed, BubblingBed) else flow,
        description=_description(plant, flow),
        numbers=numbers,
        solved_for=operation.solved_for,
        balances=_balances(case, operation, state, numbers, sizes),
        curve=curves.along(path[0], particles, path[1]),
        sizes=sizes,
        sweep=curves.sweep(case, operation, particles),
        tracer=curves.tracer(plant, time),
        details={"bubbling": bubbling_numbers(bed, state)} if isinstance(bed, BubblingBed) else {},
        rescaling=tuple(chosen.shifts.values()),
        concentration_kind=chosen.law.concentration_kind,
        models=models,
        ranges={
            key: envelope_of([found[key] for found in (*answers, *extremes)])
            for key in operation.solved_for
            if answers
        },
        tanks=tanks,
        metals=inside.metals(plant, state),
        by_count=inside.by_count(plant, particles, time, float(state.conversion)),
        profile=inside.profile(case, plant, particles, state, time),
        countercurrent=plant.fluid == "countercurrent",
    )


def _operation(case: Case, chosen: Candidate) -> tuple[str, Operation]:
    """With properties and no reactor, the question is how long a particle lasts."""
    reactor, particles = case["reactor"], chosen.particles()
    fluidised = "bubbling" in case or "elutriation" in case
    timed = "target" in case or any(key in reactor for key in ("flow", "bed_mass", "residence_time"))
    lone = chosen.law.source == "properties" and not (timed or fluidised)
    flow = reactor.choice(
        "flow", ("plug", "mixed", "rtd"), "plug" if lone else "mixed" if fluidised else None
    )
    plant, time = read_plant(case, chosen.feed, flow)
    if lone:
        case.assumptions.append(
            "No reactor is described, so the answer is the time to use up every particle."
        )
    if "elutriation" in case and chosen.law.product == "flaking":
        case.warnings.append(
            "Flaking particles shrink and blow out sooner than this; [size_change] allows for it."
        )
    return flow, operate(plant, particles, time, float(particles.x_max) if lone else read_target(case))


def _description(plant: Plant, flow: str) -> str:
    if isinstance(plant.fluid, BubblingBed):
        return f"a bubbling bed with {plant.fluid.regime} bubbles"
    if plant.elutriation is not None:
        return "a mixed bed with carry-over"
    if isinstance(plant, Train) or (plant.pulp and flow == "mixed"):
        kind = plant.fluid if plant.fluid.endswith("current") else "mixed"
        return f"{plant.stages} {kind} tanks" if plant.stages > 1 else "one mixed tank"
    if plant.stages > 1:
        return f"{plant.stages} mixed stages"
    moving = f"{plant.fluid} " if plant.fluid.endswith("current") else ""
    return "the vessel of the tracer test" if flow == "rtd" else f"{moving}{flow} flow"


def _numbers(operation: Operation, chosen: Candidate, state: State, sizes: Columns) -> dict[str, Any]:
    plant, fractions, law = operation.plant, sizes["mass_fraction"], chosen.law
    tau = fractions @ sizes["tau_s"]
    numbers: dict[str, Any] = {"conversion": state.conversion, "unconverted": state.unconverted @ fractions}
    numbers |= plant.sizing(operation.time)
    numbers |= {"stages": plant.stages, "model": (law.curve or law.model).name, "tau_s": tau}
    numbers |= {
        key: fractions @ (sizes[key] * sizes["tau_s"]) / tau for key in sizes if key.endswith("_share")
    }
    if "radius_m" in sizes:
        numbers["mean_radius_m"] = sizes.get("bed_fraction", fractions) @ sizes["radius_m"]
    if state.gas_conversion is not None:
        numbers["gas_conversion"], numbers["supply"] = state.gas_conversion, plant.supply_at(operation.time)
        numbers["concentration_ratio"] = state.concentration_ratio
        if added := plant.fed_at(operation.time) - numbers["supply"]:
            numbers["supply_added"] = added
        if plant.equilibrium.usable < 1:
            fresh = numbers["supply"] * plant.equilibrium.fresh + added
            numbers["equilibrium_gas_conversion"] = (
                fresh / plant.equilibrium.cost / (numbers["supply"] + added)
            )
    return numbers | (_outlets(sizes, numbers.get("feed_rate_kg_s")) if "carried_over" in sizes else {})


def _outlets(sizes: Columns, feed_rate: float | None) -> dict[str, Any]:
    carried = sizes["mass_fraction"] * sizes["carried_over"]
    numbers = {"carried_over": carried.sum()}
    for outlet, flows in {"overflow": sizes["mass_fraction"] - carried, "carryover": carried}.items():
        if feed_rate:
            numbers[f"{outlet}_kg_s"] = feed_rate * max(flows.sum(), 0.0)
        if flows.sum() > 1e-9:
            numbers[f"{outlet}_conversion"] = flows @ sizes["conversion"] / flows.sum()
    return numbers


def _balances(
    case: Case, operation: Operation, state: State, numbers: Mapping[str, Any], sizes: Columns
) -> tuple[Balance, ...]:
    # With a target, what reacts is what was asked for, so that the balance also tests the search.
    rate, conversion = numbers.get("feed_rate_kg_s"), operation.target or numbers["conversion"]
    balances = [solid_balance(rate and rate * (grade(case) or 1.0), conversion, numbers["unconverted"])]
    if "gas_conversion" in numbers:
        plant = operation.plant
        if isinstance(plant, Train) and plant.metals and state.tanks:
            conversion = plant.reacted(state.tanks)[-1]
        fed = plant.fed_at(operation.time)
        balances.append(fluid_balance(case, rate, fed, conversion, numbers["gas_conversion"]))
    if (kappa := operation.plant.elutriation) is not None:
        # The overflow is F₁/W of the bed, which any one size gives.
        held, main = sizes["mass_fraction"] * sizes["residence_time_s"], np.argmax(sizes["mass_fraction"])
        withdrawal = 1 / sizes["residence_time_s"][main] - kappa[main]
        shares = {"overflow": withdrawal * operation.time, "carryover": held @ kappa}
        fates = {outlet: share * (rate or 1.0) for outlet, share in shares.items()}
        balances.append(Balance("bed", "kg_s" if rate else "", rate or 1.0, fates))
    return tuple(balances)


def _model_answer(
    case: Case,
    candidate: Candidate,
    weight: float,
    answers: Mapping[str, Estimate],
    plant: Plant,
    times: Array,
) -> ModelAnswer:
    law, first = candidate.law, next(iter(answers.values()))
    name = law.model.name
    if np.isinf(first.value):
        case.warnings.append(f"Under the {name} model, which is still plausible, the target is out of reach.")
    elif first.low is None:
        case.warnings.append(
            f"The data do not determine the error of the {name} model, so it has no interval."
        )
    elif first.high == np.inf:
        case.warnings.append(f"Within the error of the {name} model, the target may be out of reach.")
    return ModelAnswer(name, law.step, weight, answers, plant.conversion(candidate.particles(), times))
