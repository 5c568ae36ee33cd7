"""Arguments that several reactor functions share."""

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit.errors import InputError

_SUM_TOLERANCE = 0.02


def positive(value: ArrayLike, name: str, or_zero: bool = False) -> Array:
    array = np.asarray(value, dtype=float)
    if not np.all(array >= 0 if or_zero else array > 0):
        raise InputError(f"{name} must be {'zero or more' if or_zero else 'above zero'}")
    return array


def mass_fractions(given: ArrayLike, sizes: int) -> Array:
    """Fractions that sum to 1, from fractions or percentages whose sum is within 2% of the whole."""
    fractions = np.atleast_1d(positive(given, "every mass_fraction", or_zero=True))
    if fractions.shape != (sizes,):
        raise InputError(
            f"mass_fraction has {fractions.size} values for {sizes} sizes", "Give one for each size."
        )
    total = fractions.sum()
    if min(abs(total - 1), abs(total / 100 - 1)) > _SUM_TOLERANCE + 1e-12:
        raise InputError(
            f"mass_fraction sums to {total:.4g}",
            "Fractions must sum to 1 and percentages to 100; look for a missing size.",
        )
    return fractions / total
