"""The sizes of a ground ore, from the size that 80% of it passes."""

import numpy as np

from fitkit._core.arrays import Array

DISTRIBUTIONS = {"rosin-rammler": "Rosin–Rammler", "gates-gaudin-schuhmann": "Gates–Gaudin–Schuhmann"}


def ground_sizes(p80: float, slope: float, distribution: str, classes: int) -> tuple[Array, Array]:
    """Diameters and mass fractions, at Gauss's nodes in the share passing: closest where the tails are.

    The share passing d is 1 − 0.2^((d/P80)^slope) by Rosin and Rammler, and 0.8 (d/P80)^slope by Gates,
    Gaudin and Schuhmann.
    """
    nodes, weights = np.polynomial.legendre.leggauss(classes)
    passing = (nodes + 1) / 2
    reduced = np.log1p(-passing) / np.log(0.2) if distribution == "rosin-rammler" else passing / 0.8
    return p80 * reduced ** (1 / slope), weights / 2
