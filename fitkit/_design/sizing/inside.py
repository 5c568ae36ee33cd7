"""What goes on inside a plant: tank by tank, or along a moving bed."""

from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.streams import MASS, known_demands
from fitkit._design.case.values import Case
from fitkit._design.outcome import Columns
from fitkit._design.rates.law import Particles
from fitkit._design.sizing.plant import MOVING_BED, Plant, State
from fitkit._design.sizing.streams import REAGENT_FLOWS, concentrations
from fitkit._design.sizing.train import Train
from fitkit.reactors._gas import moving_bed_profile

_PROFILE_POINTS = 41
_COMPARED_TANKS, _MOST_COMPARED = 8, 20


def tanks(case: Case, plant: Plant, state: State, time: float) -> Columns:
    if not (isinstance(plant, Train) and state.tanks):
        return {}
    sizes = plant.sizing(time)
    totals = (
        ("volume_m3", "residence_time_s") if "volume_m3" in sizes else ("residence_time_s", "bed_mass_kg")
    )
    columns = {key: sizes[key] * plant.shares for key in totals if key in sizes}
    columns["conversion"] = state.tanks.conversions[0]
    if plant.fluid == "uniform":
        return columns
    ratios = plant.concentrations(state.tanks, time)
    columns |= {"concentration_ratio": ratios} | concentrations(case, ratios)
    if plant.added.any():
        columns["supply_added"] = plant.added
        for way, demand in known_demands(case).items() if "feed_rate_kg_s" in sizes else ():
            columns[f"added_{REAGENT_FLOWS[way]}"] = plant.added * demand * sizes["feed_rate_kg_s"]
    return columns


def metals(plant: Plant, state: State) -> dict[str, Array]:
    if not (isinstance(plant, Train) and state.tanks):
        return {}
    return {one.name: row for one, row in zip(plant.metals, state.tanks.conversions[1:], strict=True)}


def by_count(plant: Plant, particles: Particles, time: float, conversion: float) -> Columns:
    """The same duty in other numbers of equal tanks."""
    if not isinstance(plant, Train) or plant.stages > _MOST_COMPARED:
        return {}
    counts = list(range(1, max(_COMPARED_TANKS, plant.stages + 2) + 1))
    duty = plant.at_same_feed_rate(time)
    times = duty.times_by_count(particles, conversion, counts)
    reached = np.isfinite(times) & (times > 0)
    sizes = duty.sizing(times[reached])
    totals: Columns = {
        key: sizes[key] for key in ("residence_time_s", "bed_mass_kg", "volume_m3") if key in sizes
    }
    return {"stages": np.array(counts)[reached], **totals} if reached.any() else {}


def profile(case: Case, plant: Plant, particles: Particles, state: State, time: float) -> Columns:
    """From the solids' inlet to their outlet."""
    if isinstance(plant, Train) or plant.fluid not in MOVING_BED:
        return {}
    position, against = np.linspace(0, 1, _PROFILE_POINTS), plant.fluid == "countercurrent"
    active = max(time - particles.lag, 0.0)
    conversion = moving_bed_profile(
        plant.conversion_after(particles),
        float(np.asarray(state.concentration_ratio) ** particles.order) * active,
        lambda used: (
            (plant.equilibrium.fresh * (1 - used / plant.convertible(time))).clip(0) ** particles.order
        ),
        np.maximum(position * time - particles.lag, 0.0),
        against,
    )
    used = (state.conversion - conversion if against else conversion) / plant.supply_at(time)
    used = np.maximum(used, 0.0)
    height = plant.sizing(time).get("bed_height_m")
    return (
        ({"depth_m": position * height} if height else {})
        | {"time_s": position * time, "conversion": conversion, "gas_conversion": used}
        | concentrations(case, 1 - used)
    )


def pulp_numbers(case: Case, plant: Plant, numbers: dict[str, Any]) -> dict[str, Any]:
    if (pulp := plant.pulp) is None:
        return {}
    found = {"solids_by_mass": pulp.solids_by_mass}
    if rate := numbers.get("feed_rate_kg_s"):
        found |= {"pulp_m3_s": rate * pulp.volume_per_solid, "liquor_m3_s": rate * pulp.liquor_per_solid}
    if "supply" in numbers and (demand := known_demands(case).get(MASS)):
        fed = demand * (numbers["supply"] + numbers.get("supply_added", 0.0))
        found |= {"reagent_fed_kg_kg": fed, "reagent_used_kg_kg": fed * numbers["gas_conversion"]}
    return found
