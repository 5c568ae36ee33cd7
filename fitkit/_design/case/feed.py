"""The solids fed: their sizes, their flow, and rates that depend on size."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.pulp import read_feed_rate
from fitkit._design.case.values import Case, Entries
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.reactors._checks import mass_fractions
from fitkit.reactors._grind import DISTRIBUTIONS, ground_sizes

SizeLaw = Callable[[Array], Array]
SIZE_KEYS = ("sieve", "radius", "diameter", "p80")
_RATES_AGREE = 1e-3
_GROUND_CLASSES = 20


@dataclass(frozen=True, eq=False)
class Feed:
    radius: Array | None  # None when no size is known
    mass_fraction: Array

    def matches(self, other: "Feed | None") -> bool:
        if other is None or self.radius is None or other.radius is None:
            return False
        mine = sorted(zip(self.radius, self.mass_fraction, strict=True))
        theirs = sorted(zip(other.radius, other.mass_fraction, strict=True))
        return len(mine) == len(theirs) and np.allclose(mine, theirs, rtol=1e-6, atol=0)


@dataclass(frozen=True)
class Throughput:
    """Either all three are known, or at most one."""

    feed_rate: float | None
    bed_mass: float | None
    residence_time: float | None


def read_feed(case: Case, default: Feed) -> Feed:
    feed = case["feed"]
    if feed.one_of(*SIZE_KEYS) == "p80":
        return _ground(case)
    if "sieve" in feed:
        from fitkit._reading.sieve import read_sieve

        sieve, reading = read_sieve(feed.path("sieve"))
        case.readings.append(reading)
        return Feed(sieve.radius, sieve.mass_fraction)
    if (radius := feed.radii()) is None:
        if "mass_fraction" in feed or feed.is_list("rate"):
            raise InputError(
                "[feed] has amounts of sizes that it does not name",
                Message("Add a list as ", CaseKey("feed.diameter"), "."),
            )
        return default
    return Feed(radius, _fractions(case, radius.size))


def _ground(case: Case) -> Feed:
    feed = case["feed"]
    if "mass_fraction" in feed or feed.is_list("rate"):
        raise feed.refuse("p80", "sets the amount of each size itself", "Leave the list of amounts out.")
    p80, slope = feed.quantity("p80", "length"), feed.number("slope", 0.3, 20)
    kind = feed.choice("distribution", DISTRIBUTIONS, "rosin-rammler")
    if slope is None:
        case.warnings.append(
            Message(
                "The sizes are spread around the P80 with a slope of 1. The coarse tail sets the last few "
                "percent of conversion, so give ",
                CaseKey("feed.slope"),
                " from a sieve analysis.",
            )
        )
    case.assumptions.append(
        f"The feed is {_GROUND_CLASSES} sizes from a {DISTRIBUTIONS[kind]} distribution, all of one grade."
    )
    diameters, fractions = ground_sizes(p80, slope or 1.0, kind, _GROUND_CLASSES)
    return Feed(diameters / 2, fractions)


def _fractions(case: Case, sizes: int) -> Array:
    feed = case["feed"]
    if feed.is_list("rate"):
        rates = feed.quantities("rate", "mass flow", least="zero or more")
        if "mass_fraction" in feed or rates.size != sizes or not rates.any():
            raise feed.refuse(
                "rate",
                "must give one flow for each size",
                Message("Leave ", CaseKey("feed.mass_fraction", bare=True), " out with it."),
            )
        return rates / rates.sum()
    if sizes == 1 and "mass_fraction" not in feed:
        return np.ones(1)
    given = feed.numbers("mass_fraction", "for a feed of several sizes")
    fractions = mass_fractions(given, sizes)
    if not any(math.isclose(given.sum(), whole, rel_tol=1e-6) for whole in (1, 100)):
        case.warnings.append(
            Message(CaseKey("feed.mass_fraction"), f" sums to {given.sum():.4g} and was scaled to the whole.")
        )
    return fractions


def read_throughput(case: Case, bed_mass: float | None = None) -> Throughput:
    """`bed_mass` is for a bed whose dimensions fix its mass."""
    reactor, rate = case["reactor"], read_feed_rate(case) or None
    mass, time = reactor.quantity("bed_mass", "mass") or bed_mass, reactor.quantity("residence_time", "time")
    if rate and mass:
        if time and not math.isclose(time, mass / rate, rel_tol=_RATES_AGREE):
            raise InputError(
                Message(
                    CaseKey("reactor.residence_time", bare=True),
                    f" is {time:.4g} s, but the solids held over the feed rate are {mass / rate:.4g} s",
                ),
                "Give two of the three.",
            )
        return Throughput(rate, mass, mass / rate)
    return over_time(Throughput(rate, mass, None), time) if time else Throughput(rate, mass, None)


def over_time(known: Throughput, time: float) -> Throughput:
    """What a residence time adds to a feed rate or a bed mass."""
    if known.feed_rate:
        return Throughput(known.feed_rate, known.feed_rate * time, time)
    return Throughput(known.bed_mass and known.bed_mass / time, known.bed_mass, time)


def read_size_law(case: Case, table: Entries, key: str, values: Array, feed: Feed) -> SizeLaw:
    """A constant, a power law, a table against size, or one value for each size of the feed."""
    if not table.is_list(key):
        if not (exponent := table.number("exponent", -10, 10)):
            return lambda radius: np.full(np.shape(radius), values[0])
        if (reference := table.radius()) is None:
            raise table.refuse(
                "exponent",
                f"needs the size at which {key} holds",
                Message("Add ", table.label("diameter"), "."),
            )
        return lambda radius: values[0] * (radius / reference) ** exponent
    own = table.radii()
    sizes = feed.radius if own is None and not case["feed"].one_of("sieve", "p80") else own
    if sizes is None or sizes.size != values.size or np.unique(sizes).size != sizes.size:
        raise table.refuse(key, "does not have one value for each size", "List distinct sizes beside it.")
    values, sizes = values[np.argsort(sizes)], np.sort(sizes)
    if own is None:
        return lambda radius: values[np.searchsorted((sizes[1:] + sizes[:-1]) / 2, radius)]
    case.assumptions.append(
        table.label(key) + " runs straight between the listed sizes, and keeps its end values beyond them."
    )
    return lambda radius: np.interp(radius, sizes, values)


def read_elutriation(case: Case, feed: Feed) -> SizeLaw:
    """κ(R), less what a cyclone returns."""
    table = case["elutriation"]
    values = table.quantities("rate_constant", "frequency", "for elutriation", least="zero or more")
    if returned := table.number("cyclone_efficiency", 0, 1):
        case.assumptions.append("The cyclone returns the same share of every size, at once and unchanged.")
    return read_size_law(case, table, "rate_constant", values * (1 - (returned or 0.0)), feed)
