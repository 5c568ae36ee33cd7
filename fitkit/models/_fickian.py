"""Uptake or release by diffusion through a whole particle, against u = D t/R² (Crank)."""

import math

import numpy as np
from scipy.special import jn_zeros

from fitkit._core.arrays import Array

# 1 − X = Σ 2d exp(−α²u)/α² in d dimensions. It converges slowly at first, where X is a series in √u. Per
# geometry: d, the roots α, the u at which one sum takes over from the other, and the Laplace series of X.
_SERIES = {
    "sphere": (3, np.pi * np.arange(1, 10), 0.04, (1, -1)),
    "cylinder": (2, jn_zeros(0, 26), 0.004, (1, -1 / 2, -1 / 8, -1 / 8, -25 / 128, -13 / 32, -1073 / 1024)),
    "plate": (1, np.pi * (np.arange(9) + 0.5), 0.04, (1,)),
}
IN_WRITING = {
    "sphere": "(6/π²) Σ exp(−j²π²g)/j² over j = 1, 2, …",
    "cylinder": "4 Σ exp(−α²g)/α² over the zeros α of J₀",
    "plate": "(8/π²) Σ exp(−j²π²g/4)/j² over j = 1, 3, …",
}


def fickian_conversion(geometry: str, reduced: Array) -> Array:
    dimensions, roots, switch, laplace = _SERIES[geometry]
    root = np.sqrt(np.minimum(reduced, switch))
    early = left = 0 * root
    for power, factor in reversed(list(enumerate(laplace, 1))):
        early = root * (early + dimensions * factor / math.gamma(1 + power / 2))
    for square in roots**2:
        left = left + np.exp(-square * reduced) * (2 * dimensions / square)
    return np.where(reduced < switch, early, 1 - left)
