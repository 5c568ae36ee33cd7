"""A mixed bed of constant-size particles, from which the gas carries some away."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit.errors import InputError
from fitkit.reactors._checks import positive
from fitkit.reactors._numerics import falling_root


@dataclass(frozen=True, eq=False)
class ElutriatingBed:
    """Each array runs over the sizes."""

    residence_time: Array
    overflow: Array
    carryover: Array


def longest_stay(mass_fraction: Array, rate_constant: Array) -> float:
    """W/F₀ of the largest steady bed: the one with no overflow."""
    fed = mass_fraction > 0
    with np.errstate(divide="ignore"):
        return float(np.sum(mass_fraction[fed] / rate_constant[fed]))


def stays_by_size(mass_fraction: Array, rate_constant: Array, residence_time: ArrayLike) -> Array:
    """t̄(R), on a new last axis, in a bed with W/F₀ = `residence_time`."""
    time = np.asarray(residence_time, dtype=float)

    def stays(withdrawal: Array) -> Array:
        return 1 / (withdrawal[..., None] + rate_constant)

    return stays(falling_root(lambda trial: stays(trial) @ mass_fraction - time, 1e-30 / time, 1 / time))


def elutriating_bed(feed_rate: ArrayLike, rate_constant: ArrayLike, bed_mass: float) -> ElutriatingBed:
    """Where each size goes, and its mean stay t̄(R) = 1/(F₁/W + κ(R)).

    `feed_rate` (kg/s) and the elutriation `rate_constant` κ (1/s) have one value for each size.

    >>> bed = elutriating_bed([0.9, 1.8], [0.8, 0.0125], bed_mass=17.0)
    >>> bed.overflow.round(3), bed.carryover.round(3)
    (array([0.1, 1.6]), array([0.8, 0.2]))
    """
    feed = np.atleast_1d(positive(feed_rate, "feed_rate", or_zero=True))
    constants = np.atleast_1d(positive(rate_constant, "rate_constant", or_zero=True))
    if feed.shape != constants.shape:
        raise InputError("feed_rate and rate_constant differ in length", "Give one of each for every size.")
    total = positive(feed.sum(), "feed_rate")
    largest = total * longest_stay(feed / total, constants)
    if positive(bed_mass, "bed_mass") > largest * (1 + 1e-9):
        raise InputError(
            "the bed has no steady state: the gas carries solids off faster than they are fed",
            f"Keep bed_mass under {largest:.4g} kg, or feed more.",
        )
    stays = stays_by_size(feed / total, constants, bed_mass / total)
    carryover = feed * stays * constants
    return ElutriatingBed(stays, np.maximum(feed - carryover, 0.0), carryover)
