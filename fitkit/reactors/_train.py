"""Mixed tanks in series, each at its own concentration.

Amounts of reagent are counted in units of what the fresh fluid carries, so they are also C/C₀. For a
reversible reaction they are the driving force, (C_A − C_P/K)/C₀.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.special import gammaln, xlogy

from fitkit._core.arrays import Array
from fitkit.reactors._exposure import Response
from fitkit.reactors._numerics import root_near

# Reaction fades out below this much reagent. Under first order, each starved tank would otherwise hold a
# power of the next one's trace, and soon less than any number.
_FADING = 1e-10
_JUMP_FADING = 1e-15  # a jump is served first
_TRACE = 1e-17


@dataclass(frozen=True, eq=False)
class Consumer:
    """Something in the solids that draws on the reagent."""

    response: Response
    jump: Any  # the conversion that takes no time
    lag: Any
    order: Any
    share: float  # of the reagent that all of them would take at full conversion


@dataclass(frozen=True, eq=False)
class Tanks:
    """The tanks run along the last axis, in the solids' order."""

    reagent: Array
    conversions: Array  # the consumers run along the first axis
    exposure: Any  # the change of Φ over the whole train, for the first consumer


@dataclass(frozen=True, eq=False)
class _Passage:
    """The solids on their way out of a tank."""

    phis: list[Any]
    gains: list[Array]
    jumping: Array  # the share of the jumps that has had no reagent yet
    used: Array


class TrainSolver:
    """Each solution starts from the one before it, which makes a search over the time cheap."""

    def __init__(
        self, consumers: Sequence[Consumer], shares: Array, countercurrent: bool, tolerance: float
    ) -> None:
        """`shares` are those of the residence time."""
        self._consumers, self._shares = consumers, shares
        self._countercurrent, self._tolerance = countercurrent, tolerance
        self._last: dict[int, Array] = {}

    def solve(self, time: Any, demand: Any, fresh: float, added: Array) -> Tanks:
        """`demand` is the reagent that full conversion takes, and `added` has the tanks on its last axis."""
        time = time + np.zeros(self._consumers[0].response.scale.shape)
        waking = [_waking(self._shares, one.lag / time) for one in self._consumers]

        def through(tank: int, before: _Passage | None, reagent: Array) -> _Passage:
            phis, gains, used = [], [], np.zeros(())
            trace, jumping = np.maximum(reagent, _TRACE), before.jumping if before else 1.0
            alive, served = np.exp(-_FADING / trace), np.exp(-((_JUMP_FADING / trace) ** 2))
            for index, one in enumerate(self._consumers):
                phi = waking[index][..., tank, None] + (before.phis[index] if before else 0.0)
                change = phi * one.response.growth(time * self._shares[tank] * alive * reagent**one.order)
                phis.append(phi + change)
                gains.append(np.maximum(one.response.conversion(change), 0.0) + served * jumping * one.jump)
                used = used + demand * one.share * gains[-1]
            return _Passage(phis, gains, (1 - served) * jumping, used)

        march = self._against if self._countercurrent else self._along
        reagent, gains, last = march(through, fresh + np.zeros(time.shape), added)
        conversions = np.cumsum(np.moveaxis(np.array(gains), 0, -1), axis=-1)
        exposure = last.phis[0] - waking[0].sum(axis=-1, keepdims=True)
        return Tanks(np.stack(reagent, axis=-1), np.minimum(conversions, 1.0), exposure)

    def _along(self, through: Any, fresh: Array, added: Array) -> tuple[list[Array], list[Any], Any]:
        """Each tank needs only the one before it."""
        reagent, gains, passage = [fresh], [], None
        for tank in range(self._shares.size):
            entering = reagent[-1] + added[..., tank]

            def step(left: Array, tank: int = tank, before: Any = passage) -> tuple[Array, Any]:
                after = through(tank, before, left)
                return after.used, after

            left, passage = self._balanced(tank, entering, step)
            reagent.append(left)
            gains.append(passage.gains)
        return reagent[1:], gains, passage

    def _against(self, through: Any, fresh: Array, added: Array) -> tuple[list[Array], list[Any], Any]:
        """What the spent fluid holds fixes every tank in turn, from the one that the solids enter."""
        entering = fresh + added.sum(axis=-1)

        def sweep(spent: Array) -> tuple[Array, Any]:
            reagent, gains, passage, used, here = [], [], None, np.zeros(()), spent
            for tank in range(self._shares.size):
                reagent.append(np.clip(here, 0.0, entering))
                passage = through(tank, passage, reagent[-1])
                gains.append(passage.gains)
                used, here = used + passage.used, here + passage.used - added[..., tank]
            return used, (reagent, gains, passage)

        return self._balanced(0, entering, sweep)[1]

    def _balanced(self, place: int, entering: Array, consume: Any) -> tuple[Array, Any]:
        """The reagent left when it and what is used add up to what enters, and what `consume` then found."""
        top = np.log(np.maximum(entering, _TRACE))

        def excess(ln_share: Array) -> tuple[Array, Any]:
            left = np.exp(top + ln_share)
            used, found = consume(left)
            return np.log(left + used) - top, (left, found)

        guess = self._last.get(place, self._last.get(place - 1, np.zeros(())))
        self._last[place], found = root_near(excess, guess, np.log(_TRACE) - top, 0.0, self._tolerance)
        return found


def _waking(shares: Array, lag: Array) -> Array:
    """The chance that a particle's lag, over the whole residence time, ends in each tank.

    A mixed tank has no memory, so from there on the particle is like one that has just entered it.
    """
    tanks = np.arange(shares.size)
    if np.ptp(shares) == 0 or not lag.any():
        passed = lag[..., None] * shares.size
        return np.exp(xlogy(tanks, passed) - passed - gammaln(tanks + 1))
    rates = np.diag(1 / shares[:-1], 1) - np.diag(1 / shares)
    return expm(np.minimum(lag, 1e3)[..., None, None] * rates)[..., 0, :]
