"""Array type names, and the one measure of noise, shared by all layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]


def noise_of(curve: Array) -> float:
    """The standard deviation around a smooth curve: its median second difference is 1.65 times that."""
    return float(np.median(np.abs(np.diff(curve, 2))) / 1.65)
