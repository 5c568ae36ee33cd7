"""The design of a reactor in which reaction takes no time."""

from typing import Any

import numpy as np

from fitkit._design.case.feed import Throughput, over_time, read_throughput
from fitkit._design.case.streams import known_solid_per_mole, read_supply
from fitkit._design.case.values import Case
from fitkit._design.outcome import Columns, Design
from fitkit._design.sizing.balances import fluid_balance, solid_balance
from fitkit._design.sizing.operation import read_target
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._instantaneous import CONTACTS, instantaneous_limit


def design_instantaneous(case: Case) -> Design:
    flow = case["reactor"].choice("flow", CONTACTS)
    case.assumptions.append(
        "Reaction is instantaneous, so the scarcer reactant is used up wherever they meet."
    )
    supply, numbers, solved_for = _batch(case) if flow == "batch" else _continuous(case)
    limit = instantaneous_limit(supply, flow)
    solids, per = (numbers["bed_mass_kg"], "") if flow == "batch" else (numbers.get("feed_rate_kg_s"), "_s")
    return Design(
        reactor="instantaneous",
        description="a batch of solids" if flow == "batch" else f"{flow} flow",
        numbers={"conversion": limit.conversion, "gas_conversion": limit.gas_conversion, "supply": supply}
        | numbers
        | {"limiting": limit.limiting, "plane": limit.plane},
        solved_for=solved_for,
        balances=(
            solid_balance(solids, limit.gas_conversion * supply, 1 - limit.conversion, per),
            fluid_balance(case, solids, supply, limit.conversion, limit.gas_conversion, per),
        ),
        countercurrent=flow == "countercurrent",
        curve=_curve(supply, numbers.get("breakthrough_time_s")),
    )


def _batch(case: Case) -> tuple[float, dict[str, Any], tuple[str, ...]]:
    reactor = case["reactor"]
    mass = reactor.quantity("bed_mass", "mass", "for a batch")
    case["fluid"].raw("rate", "for a batch")
    breakthrough = mass / (read_supply(case)[1] or 0.0)
    time, target = reactor.quantity("residence_time", "time"), read_target(case)
    if time and target:
        raise InputError(
            "the case fixes the time and also sets a target",
            Message(
                "Remove ",
                CaseKey("reactor.residence_time", bare=True),
                " or ",
                CaseKey("target.conversion"),
                ".",
            ),
        )
    solved_for = "conversion" if time else "residence_time_s" if target else "breakthrough_time_s"
    time = time or breakthrough * (target or 1.0)
    numbers = {"residence_time_s": time, "bed_mass_kg": mass, "breakthrough_time_s": breakthrough}
    return time / breakthrough, numbers, (solved_for,)


def _continuous(case: Case) -> tuple[float, dict[str, Any], tuple[str, ...]]:
    known, (supply, capacity), target = read_throughput(case), read_supply(case), read_target(case)
    rate, solved_for = known.feed_rate, "conversion"
    supply = capacity / rate if capacity and rate else supply
    if (supply is None) == (target is None):
        raise InputError(
            "the ratio of fluid to solid must be set once",
            Message(
                "Give ",
                CaseKey("fluid.supply"),
                ", or ",
                CaseKey("fluid.rate"),
                " with ",
                CaseKey("feed.rate"),
                ", or ",
                CaseKey("target.conversion"),
                ".",
            ),
        )
    if target:
        solved_for, rate = ("feed_rate_kg_s", capacity / target) if capacity else ("supply", rate)
    supply = supply or target or 1.0
    time = known.residence_time or (known.bed_mass / rate if known.bed_mass and rate else None)
    known = Throughput(rate, known.bed_mass, None)
    known = over_time(known, time) if time else known
    per_mole = known_solid_per_mole(case)
    optional = {
        "bed_mass_kg": known.bed_mass,
        "feed_rate_kg_s": rate,
        "fluid_rate_mol_s": supply * rate / per_mole if rate and per_mole else None,
    }
    return (
        supply,
        {"residence_time_s": time} | {key: one for key, one in optional.items() if one},
        (solved_for,),
    )


def _curve(supply: float, breakthrough: float | None) -> Columns:
    supplies = np.union1d(np.linspace(0, max(2.0, 1.25 * supply), 101)[1:], [1.0])
    limits = [instantaneous_limit(one) for one in supplies]
    return ({"residence_time_s": supplies * breakthrough} if breakthrough else {"supply": supplies}) | {
        "conversion": np.array([limit.conversion for limit in limits]),
        "gas_conversion": np.array([limit.gas_conversion for limit in limits]),
    }
