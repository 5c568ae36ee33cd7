"""The tables of a constant-size design: by size, along the design curve, and over a sweep."""

from collections.abc import Sequence

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.feed import Feed
from fitkit._design.case.values import Case
from fitkit._design.outcome import Columns
from fitkit._design.rates.law import Particles
from fitkit._design.sizing.operation import Operation
from fitkit._design.sizing.plant import Plant, State
from fitkit._design.sizing.train import Train
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._bubbling import BubblingBed

_CURVE_POINTS, _TRAIN_POINTS = 121, 41
_CURVE_EXTENT = 20.0  # times the design's residence time, either way


def by_size(plant: Plant, feed: Feed, particles: Particles, state: State) -> dict[str, Array]:
    columns = {} if feed.radius is None else {"radius_m": feed.radius}
    columns |= {"mass_fraction": feed.mass_fraction, "tau_s": particles.tau}
    columns |= {f"{step}_share": share + 0 * particles.tau for step, share in particles.shares.items()}
    columns |= {"residence_time_s": state.stays, "conversion": 1 - state.unconverted}
    if plant.elutriation is not None:
        held = feed.mass_fraction * state.stays
        columns |= {"bed_fraction": held / held.sum(), "carried_over": state.stays * plant.elutriation}
    return columns


def curve_path(operation: Operation, other_times: Sequence[float]) -> tuple[Plant, Array]:
    """A bubbling bed is followed over its feed rate as built; anything else over its residence time."""
    plant, time = operation.plant, operation.time
    if isinstance(plant.fluid, BubblingBed):
        slowest = max(0.2, time / plant.longest_time)
        return plant.at_other_feed_rates(time), time / np.linspace(slowest, 2.5, _CURVE_POINTS)
    nearby = [other for other in other_times if 1e-3 < other / time < 1e3]
    shortest, longest = min([time / _CURVE_EXTENT, *nearby]), max([time * _CURVE_EXTENT, *nearby])
    points = _TRAIN_POINTS if isinstance(plant, Train) else _CURVE_POINTS
    return plant, np.geomspace(shortest, min(longest, plant.longest_time), points)


def along(plant: Plant, particles: Particles, times: Array, first: str | None = None) -> Columns:
    """The plant at each residence time, in the columns that change."""
    state, sizes = plant.state(particles, times), plant.sizing(times)
    first = first or ("feed_rate_kg_s" if isinstance(plant.fluid, BubblingBed) else "residence_time_s")
    flows = (first, "residence_time_s", "bed_mass_kg", "feed_rate_kg_s", "volume_m3")
    columns = {key: sizes[key] for key in flows if np.ndim(sizes.get(key, 0.0))} | {
        "conversion": state.conversion
    }
    return columns if state.gas_conversion is None else columns | {"gas_conversion": state.gas_conversion}


def sweep(case: Case, operation: Operation, particles: Particles) -> Columns:
    table, plant = case["sweep"], operation.plant
    if (key := table.one_of("feed_rate", "residence_time")) is None:
        return {}
    if key == "residence_time":
        times, first = table.quantities(key, "time"), "residence_time_s"
    elif mass := plant.sizing(operation.time).get("bed_mass_kg"):
        times, first = mass / table.quantities(key, "mass flow"), "feed_rate_kg_s"
        plant = plant.at_other_feed_rates(operation.time)
    else:
        raise InputError(
            Message(CaseKey("sweep.feed_rate"), " needs a bed of known mass"),
            Message("Add ", CaseKey("feed.rate"), " or ", CaseKey("reactor.bed_mass"), "."),
        )
    if times.max() > plant.longest_time:
        raise table.refuse(
            key,
            "goes where the bed has no steady state",
            f"Keep the residence time under {plant.longest_time:.4g} s.",
        )
    return along(plant, particles, times, first)


def tracer(plant: Plant, time: float) -> Columns:
    """F(t) of a measured distribution at the design's residence time."""
    if not (plant.spread and plant.spread.measured):
        return {}
    reduced = np.linspace(0, 1 + 5 * np.sqrt(max(plant.spread.variance, 0.0)) / plant.spread.mean, 200)
    return {"time_s": reduced * time, "fraction_left": plant.spread.left_by(reduced)}
