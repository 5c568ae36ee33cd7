"""What enters and leaves the reactor, in every measure that the case allows."""

from collections.abc import Mapping
from typing import Any

from fitkit._design.case.streams import MASS, MOLAR, grade, known_concentrations, known_demands
from fitkit._design.case.values import Case
from fitkit._design.outcome import Design, Stream

REAGENT_FLOWS = {MOLAR: "reagent_mol_s", MASS: "reagent_kg_s"}
CONCENTRATIONS = {MOLAR: "concentration_mol_m3", MASS: "concentration_kg_m3", "fraction": "mole_fraction"}


def solid_name(case: Case) -> str:
    series = case["kinetics"].text("series") if "from" in case["kinetics"] else None
    named = case["solid"].text("name") or (series not in ("conversion", "X") and series)
    return named or ("metal" if "grade" in case["solid"] or case.metals else "solid reactant")


def concentrations(case: Case, ratio: Any) -> dict[str, Any]:
    """At this share of the inlet's, under their keys in the result."""
    known = known_concentrations(case)
    return {key: known[kind] * ratio for kind, key in CONCENTRATIONS.items() if kind in known}


def streams_of(case: Case, design: Design) -> tuple[Stream, ...]:
    numbers = design.numbers
    if "breakthrough_time_s" in numbers:
        return ()
    rate, conversion = numbers.get("feed_rate_kg_s"), numbers["conversion"]
    if design.reactor == "size_change":
        flows = {
            "solids in": rate,
            "solids out": numbers["overflow_kg_s"],
            "carry-over": numbers["carryover_kg_s"],
        }
        return tuple(
            Stream(name, {"solids_kg_s": flow})
            for name, flow in flows.items()
            if flow or name == "solids out"
        )
    reached = {solid_name(case): conversion} | {name: tanks[-1] for name, tanks in design.metals.items()}
    grades = dict(zip(reached, map(grade, case.constituents), strict=False))
    fed = {name: rate * share for name, share in grades.items() if rate and share}
    carried = numbers.get("carried_over", 0.0)
    outlets = {
        "solids in": (1.0, dict.fromkeys(reached, 0.0)),
        "solids out": (1 - carried, reached | _of_outlet(case, numbers, "overflow")),
        "carry-over": (carried, reached | _of_outlet(case, numbers, "carryover")),
    }
    solids = [
        Stream(
            name,
            ({"solids_kg_s": share * rate} if rate else {}) | {"conversion": done[solid_name(case)]},
            {metal: share * flow * (1 - done[metal]) for metal, flow in fed.items()},
        )
        for name, (share, done) in outlets.items()
        if share > 1e-9 or name == "solids out"
    ]
    dissolved = {name: flow * reached[name] for name, flow in fed.items() if "liquor_m3_s" in numbers}
    return (*solids, *_fluid(case, design, dissolved))


def _of_outlet(case: Case, numbers: Mapping[str, Any], outlet: str) -> dict[str, float]:
    key = f"{outlet}_conversion"
    return {solid_name(case): numbers[key]} if key in numbers else {}


def _fluid(case: Case, design: Design, dissolved: Mapping[str, float]) -> list[Stream]:
    numbers = design.numbers
    liquor = {"liquor_m3_s": numbers["liquor_m3_s"]} if "liquor_m3_s" in numbers else {}
    if "supply" not in numbers:
        return [Stream("fluid in", liquor), Stream("fluid out", liquor, dissolved)] if liquor else []
    supply, added, rate = numbers["supply"], numbers.get("supply_added", 0.0), numbers.get("feed_rate_kg_s")
    demands = {way: rate * each for way, each in known_demands(case).items()} if rate else {}

    def reagent(amount: float) -> dict[str, float]:
        return {"supply": amount} | {REAGENT_FLOWS[way]: amount * each for way, each in demands.items()}

    left = (supply + added) * (1 - numbers["gas_conversion"])
    entering = reagent(supply) | concentrations(case, 1.0)
    whole = liquor
    if "mole_fraction" in entering and "reagent_mol_s" in entering:
        whole = {"gas_mol_s": entering["reagent_mol_s"] / entering["mole_fraction"]}
    return [
        Stream("fluid in", whole | entering),
        *([Stream("added", reagent(added))] if added else []),
        Stream("fluid out", whole | reagent(left) | concentrations(case, left / supply), dissolved),
    ]
