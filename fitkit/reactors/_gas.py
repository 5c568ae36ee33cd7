"""Solids that use up the fluid around them.

`supply` is the fluid reactant fed over what the solids would need to convert fully, so that X̄ = supply · X_A.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitkit._core.arrays import Array
from fitkit._core.phrases import suggest
from fitkit.errors import InputError
from fitkit.reactors._bubbling import BubblingBed
from fitkit.reactors._checks import positive
from fitkit.reactors._numerics import falling_root, unit_rule

_DAMKOHLER_RANGE = (1e-30, 1e100)


@dataclass(frozen=True, eq=False)
class GasBalance:
    conversion: Array  # X̄ of the solids
    gas_conversion: Array  # X_A
    concentration_ratio: Array  # what the solids see, over the inlet concentration


@dataclass(frozen=True)
class Equilibrium:
    """A + solid ⇌ P + solid, driven by C_A − C_P/K. By default there is no way back."""

    constant: float = np.inf
    product: float = 0.0  # C_P over C_A, in the feed

    @property
    def fresh(self) -> float:
        """The driving force in the feed, over C_A."""
        return 1 - self.product / self.constant

    @property
    def cost(self) -> float:
        """The driving force that is lost with each mole used."""
        return 1 + 1 / self.constant

    @property
    def usable(self) -> float:
        """X_A at equilibrium."""
        return self.fresh / self.cost


def _gas_conversion(flow: str | BubblingBed, damkohler: Array) -> Array:
    """X_A at Da = K_r θ. Whatever the flow, the solids see a mean C/C_in of X_A/Da."""
    if isinstance(flow, BubblingBed):
        return flow.gas_conversion(damkohler / flow.contact_time)
    if flow not in ("mixed", "plug"):
        raise InputError(f"unknown gas flow '{flow}'", suggest(flow, ("mixed", "plug")))
    return damkohler / (1 + damkohler) if flow == "mixed" else -np.expm1(-damkohler)


def gas_balance(
    conversion_at: Callable[[Array], Array], supply: ArrayLike, flow: str | BubblingBed = "mixed"
) -> GasBalance:
    """The state in which the solids take up just what the gas loses: X̄ = supply · X_A.

    `conversion_at` gives X̄ when the solids see a given fraction of the inlet concentration, and `supply`
    is the gas reactant fed over the stoichiometric amount. In "mixed" gas the solids see the exit
    concentration and in "plug" gas the log mean; `flow` may also be a `bubbling_bed`.

    >>> from fitkit.models import particle_model
    >>> from fitkit.reactors import mean_conversion
    >>> state = gas_balance(lambda c: mean_conversion(particle_model("reaction"), 1 / c, 22.97), 1.0)
    >>> round(float(state.conversion), 4), round(float(state.concentration_ratio), 4)
    (0.9, 0.1)
    """
    supply = positive(supply, "supply")

    # Da rather than X_A is the unknown, since X_A rounds to 1 long before the log mean nears 0.
    def imbalance(damkohler: Array) -> Array:
        used = _gas_conversion(flow, damkohler)
        return np.log(np.maximum(conversion_at(used / damkohler), 1e-300)) - np.log(supply * used)

    damkohler = falling_root(imbalance, *_DAMKOHLER_RANGE)
    used = _gas_conversion(flow, damkohler)
    return GasBalance(np.minimum(conversion_at(used / damkohler), supply), used, used / damkohler)


def concentration_ratio(gas_conversion: ArrayLike, flow: str | BubblingBed = "mixed") -> Array:
    """The concentration that the solids see, over the inlet's, when the gas is converted this far.

    >>> round(float(concentration_ratio(0.9, "plug")), 4)
    0.3909
    """
    wanted = positive(gas_conversion, "gas_conversion", or_zero=True)
    damkohler = falling_root(lambda trial: wanted - _gas_conversion(flow, trial), *_DAMKOHLER_RANGE)
    return _gas_conversion(flow, damkohler) / damkohler


def moving_bed_pace(
    conversion_after: Callable[[Array], Array], exposure: Array, supply: Any, order: Any, countercurrent: bool
) -> Array:
    """Mean rate over the rate in fresh fluid, when solids and fluid are both in plug flow.

    `exposure` is ∫ (C/C_in)^order dt over the solids' path: the time that would take them as far in fresh
    fluid. `conversion_after` turns an exposure into X̄.
    """
    nodes, weights = unit_rule(2)
    final = conversion_after(exposure)
    along = conversion_after(nodes.reshape(-1, *[1] * np.broadcast(final, supply).ndim) * exposure)
    remaining = np.maximum(1 - (final - along if countercurrent else along) / supply, 0.0)
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.tensordot(weights, remaining**-order, axes=1)


def moving_bed_profile(
    conversion_after: Callable[[Array], Array],
    exposure: float,
    pace: Callable[[Array], Array],
    times: Array,
    countercurrent: bool,
) -> Array:
    """X̄ at each of these times on the solids' path, of which the last is at the outlet.

    `exposure` is the whole path's, and `pace` takes the conversion that the fluid has caused so far.
    """
    nodes, weights = unit_rule(4)
    along = conversion_after(nodes * exposure)
    # Counted from the fluid's inlet, since the solids may wait any time at all where it is spent.
    if countercurrent:
        along, times = along[::-1], times[-1] - times
    steps = exposure * weights / np.maximum(pace(along[0] - along if countercurrent else along), 1e-200)
    return np.interp(times, np.cumsum(steps) - steps / 2, along)
