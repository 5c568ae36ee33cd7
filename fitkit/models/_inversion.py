"""The inverse of a rising function, for whole arrays at once: bisection over fixed nodes, then secants."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fitkit._core.arrays import Array


def inverted(
    function: Callable[[Array], Array], at_node: Callable[[Any], Any], nodes: Array, wanted: Array, steps: int
) -> Array:
    """Where `function` equals `wanted`, or the nearer end of the 2ⁿ + 1 `nodes`.

    `at_node` gives the function at the nodes with these indices, which a table may know without a call.
    """
    index, stride = np.zeros(np.shape(wanted), dtype=int), nodes.size // 2
    while stride:
        index = index + (at_node(index + stride) <= wanted) * stride
        stride //= 2
    low, high = nodes[index], nodes[index + 1]
    old, old_excess, new, excess = high, at_node(index + 1) - wanted, low, at_node(index) - wanted
    is_beyond = old_excess <= 0
    for step in range(steps):
        if step:
            excess = function(new) - wanted
        rise = excess - old_excess
        move = excess * (new - old) / np.where(rise == 0, np.inf, rise)
        old, old_excess, new = new, excess, np.minimum(np.maximum(new - move, low), high)
    return np.where(is_beyond, high, new)
