"""The design of a mixed bed whose particles grow or shrink."""

from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.feed import (
    Feed,
    SizeLaw,
    over_time,
    read_elutriation,
    read_feed,
    read_size_law,
    read_throughput,
)
from fitkit._design.case.reactor import read_stages, read_vessel
from fitkit._design.case.values import Case
from fitkit._design.outcome import Balance, Columns, Design
from fitkit._design.sizing.operation import read_target
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._size_change import ChangingSizeBed, Population

_CLASSES = 120
_SHOWN = 0.999  # of the bed's mass, when the particles grow without end
_CURVE_SPAN = np.geomspace(30, 1 / 30, 61)  # times the design's F₁/W
_CURVE_EXTENT = 5.0  # times its bed mass


def design_changing_size(case: Case) -> Design:
    case["reactor"].choice("flow", ("mixed",), "mixed")
    read_stages(case, several_allowed=False)
    feed = read_feed(case, Feed(None, np.ones(1)))
    if feed.radius is None:
        raise InputError(
            "[size_change] needs the size of the feed",
            Message("Add ", CaseKey("feed.diameter"), " or radius."),
        )
    elutriation = read_elutriation(case, feed) if "elutriation" in case else 0.0
    population = Population(feed.radius, feed.mass_fraction, _read_rate(case, feed), elutriation)
    bed, solved_for = _solved(case, population)
    case.assumptions += [
        "The bed is perfectly mixed, and its overflow has the sizes of the bed.",
        "Particles keep their shape and density, and neither break nor join.",
        "Each size class of the feed enters at its one stated size.",
    ]
    _warn(case, bed)
    numbers = _numbers(bed)
    if vessel := read_vessel(case):
        numbers |= vessel.dimensions(bed.bed_mass)
    change = "grown" if population.sign > 0 else "consumed"
    fates = {"overflow": bed.overflow, "carryover": bed.carryover, change: -bed.mass_gain}
    return Design(
        reactor="size_change",
        description=f"a mixed bed of {'growing' if population.sign > 0 else 'shrinking'} particles",
        numbers=numbers,
        solved_for=solved_for,
        balances=(Balance("bed", "kg_s", bed.feed_rate, fates),),
        curve=_curve(population, bed),
        sizes={"radius_m": feed.radius, "mass_fraction": feed.mass_fraction},
        distribution=_distribution(bed, feed.radius),
    )


def _read_rate(case: Case, feed: Feed) -> SizeLaw:
    table = case["size_change"]
    key = table.one_of("radius_rate", "diameter_rate") or "radius_rate"
    rates = table.quantities(key, "velocity", 'as in "-1 um/s"; negative for shrinkage', least="any")
    if not (np.all(rates > 0) or np.all(rates < 0)):
        raise table.refuse(key, "must keep one sign and never be zero", "Growth is positive.")
    return read_size_law(case, table, key, rates / (2 if key == "diameter_rate" else 1), feed)


def _solved(case: Case, population: Population) -> tuple[ChangingSizeBed, tuple[str, ...]]:
    known = read_throughput(case)
    overflow = case["reactor"].quantity("overflow", "mass flow", least="zero or more")
    given = {"bed_mass_kg": known.bed_mass, "feed_rate_kg_s": known.feed_rate, "overflow_kg_s": overflow}
    unknown = tuple(key for key, value in given.items() if value is None)
    if (target := read_target(case)) is None:
        if len(unknown) != 1:
            raise InputError(
                Message(
                    "[size_change] needs exactly two of ",
                    CaseKey("feed.rate"),
                    ", ",
                    CaseKey("reactor.bed_mass"),
                    " and overflow",
                ),
                "The third follows from them.",
            )
        return population.steady_state(known.bed_mass, known.feed_rate, overflow), unknown
    if len(unknown) != 2 or overflow is not None or population.sign > 0:
        raise InputError(
            Message(
                "a target needs shrinking particles, and one of ",
                CaseKey("feed.rate"),
                " and ",
                CaseKey("reactor.bed_mass"),
            ),
            "Remove the others, or [target].",
        )
    withdrawal = _withdrawal_reaching(population, target)
    feed_rate = over_time(known, population.stay(withdrawal)).feed_rate
    return population.bed(withdrawal, feed_rate or 0.0), unknown


def _withdrawal_reaching(population: Population, target: float) -> float:
    most = -population.gain(0.0)
    if abs(target - most) < 1e-9:
        return 0.0
    if found := population.withdrawals(lambda withdrawal: -population.gain(withdrawal), target):
        return found[0]
    raise InputError(
        f"a conversion of {target:.6g} cannot be reached: with no overflow the most is {most:.4g}",
        Message(
            "Lower ",
            CaseKey("target.conversion"),
            ", or return fines with ",
            CaseKey("elutriation.cyclone_efficiency"),
            ".",
        ),
    )


def _warn(case: Case, bed: ChangingSizeBed) -> None:
    if bed.other_bed_masses:
        others = " or ".join(f"{mass:.4g} kg" for mass in bed.other_bed_masses)
        case.warnings.append(f"A bed of {others} has the same feed and overflow; give bed_mass to choose it.")
    if np.isinf(bed.mean_radius):
        case.warnings.append("The largest particles grow so fast that the bed has no finite mean size.")


def _numbers(bed: ChangingSizeBed) -> dict[str, Any]:
    return {
        "conversion": min(-bed.mass_gain / bed.feed_rate, 1.0) if bed.mass_gain < 0 else None,
        "residence_time_s": bed.bed_mass / bed.feed_rate,
        "bed_mass_kg": bed.bed_mass,
        "feed_rate_kg_s": bed.feed_rate,
        "overflow_kg_s": bed.overflow,
        "carryover_kg_s": bed.carryover,
        "mass_gain_kg_s": bed.mass_gain,
        "mean_radius_m": bed.mean_radius,
    }


def _curve(population: Population, bed: ChangingSizeBed) -> Columns:
    """Beds of other masses at the same feed rate."""
    own = bed.overflow / bed.bed_mass
    withdrawals = [
        *(own or bed.feed_rate / bed.bed_mass) * _CURVE_SPAN,
        *([0.0] if population.sign < 0 else []),
    ]
    largest = _CURVE_EXTENT * bed.bed_mass / bed.feed_rate
    rows = [
        _numbers(population.bed(one, bed.feed_rate)) for one in withdrawals if population.stay(one) < largest
    ]
    keys = ("bed_mass_kg", "overflow_kg_s", "carryover_kg_s", "mean_radius_m")
    return {key: np.array([row[key] for row in rows]) for key in keys}


def _distribution(bed: ChangingSizeBed, fed: Array) -> Columns:
    """The mass fraction finer than each radius."""
    finer = np.cumsum(bed.bed_fraction)
    largest = max(fed.max(), np.interp(_SHOWN, finer, bed.radius))
    radius = np.unique(np.round(np.append(np.linspace(0, 1, _CLASSES + 1), fed / largest), 9)) * largest
    return {
        "radius_m": radius,
        "bed_undersize": np.interp(radius, bed.radius, finer, left=0.0),
        "carryover_undersize": np.interp(radius, bed.radius, np.cumsum(bed.carryover_fraction), left=0.0),
    }
