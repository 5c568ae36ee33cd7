"""A mixed bed of particles that grow or shrink.

The mass flow q that passes through size R obeys dq/d|ln R| = (±3 − (F₁/W + κ) R/|ℛ|) q, and steps up at
each feed size. It is integrated exactly across thin cells of constant coefficients, which stays stable
however fast the fines blow out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from fitkit._core.arrays import Array
from fitkit.errors import InputError
from fitkit.reactors._checks import mass_fractions, positive

Law = float | Callable[[Array], Any]  # a constant, or a function of the radius

_CELLS = 4000  # across one unit of ln R
_EXTENT = 14.0  # in ln R, beyond the last feed size
_NEGLIGIBLE = 1e-15  # of the feed
_SCAN = np.linspace(-25.0, 25.0, 101)  # ln(F₁/W), about the rate at which the size changes


@dataclass(frozen=True, eq=False)
class ChangingSizeBed:
    bed_mass: float  # W, kg
    feed_rate: float  # F₀, kg/s
    overflow: float  # F₁
    carryover: float  # F₂
    mass_gain: float  # ∫ 3 W p ℛ/R dR in kg/s; negative when the particles shrink
    mean_radius: float  # by mass, of the bed and overflow; infinite when the coarse tail is too heavy
    radius: Array  # m, rising; the thin classes of the next two
    bed_fraction: Array  # of the bed's mass in each class
    carryover_fraction: Array
    other_bed_masses: tuple[float, ...] = ()  # further steady states with the same F₀ and F₁


class Population:
    """The sizes that a feed passes through. Amounts are per unit feed rate; `withdrawal` is F₁/W."""

    def __init__(self, radius: ArrayLike, mass_fraction: ArrayLike, rate: Law, elutriation: Law) -> None:
        sizes = np.atleast_1d(positive(radius, "radius"))
        fractions = mass_fractions(mass_fraction, sizes.size)
        sizes, fractions = sizes[fractions > 0], fractions[fractions > 0]
        self.sign = 1 if _evaluated(rate, sizes)[0] > 0 else -1
        starts, index = np.unique(self.sign * np.log(sizes), return_inverse=True)
        self._fed = np.bincount(index, fractions)
        # Cells are thinnest just past a feed size, where a short stay leaves all of the mass.
        edges = [
            start + span * np.linspace(0, 1, int(_CELLS * span**0.5) + 50) ** 2
            for start, span in zip(starts, [*np.diff(starts), _EXTENT], strict=True)
        ]
        self._bounds = np.cumsum([0, *(edge.size - 1 for edge in edges)])
        self._width = np.concatenate([np.diff(edge) for edge in edges])
        self.radius = np.exp(self.sign * np.concatenate([(edge[1:] + edge[:-1]) / 2 for edge in edges]))
        speed = self.sign * _evaluated(rate, self.radius)
        if not np.all(speed > 0):
            raise InputError("the rate of size change must keep one sign and never be zero")
        self._pace = self.radius / speed  # s for a unit of ln R
        self.kappa = positive(_evaluated(elutriation, self.radius), "the elutriation rate", or_zero=True)

    def _decay(self, withdrawal: float) -> Array:
        return (withdrawal + self.kappa) * self._pace - 3 * self.sign

    def held(self, withdrawal: float) -> Array:
        """The mass in each cell, in s. The last holds everything beyond it, infinite if that piles up."""
        decay = self._decay(withdrawal)
        drop, flow, passing = decay * self._width, np.empty(decay.size), 0.0
        for fed, start, stop in zip(self._fed, self._bounds, self._bounds[1:], strict=False):
            along = (passing + fed) * np.exp(-np.cumsum(np.append(0.0, drop[start:stop])))
            flow[start:stop], passing = along[:-1], along[-1]
        mass = flow * self._width * exprel(-drop) * self._pace
        if self.sign > 0 and passing > _NEGLIGIBLE:
            mass[-1] += passing * self._pace[-1] / decay[-1] if decay[-1] > 0 else np.inf
        return mass

    def stay(self, withdrawal: float) -> float:
        """W/F₀."""
        return float(self.held(withdrawal).sum())

    def gain(self, withdrawal: float) -> float:
        return float(3 * self.sign * np.sum(self.held(withdrawal) / self._pace))

    def withdrawals(self, quantity: Callable[[float], float], wanted: float) -> list[float]:
        """Every F₁/W at which a positive `quantity` has the `wanted` value, largest first."""

        def excess(logarithm: float) -> float:
            return float(np.arctan(quantity(np.exp(logarithm)) / wanted - 1))  # finite for an endless bed

        trials = _SCAN - np.log(self._pace[0])
        above = np.array([excess(trial) > 0 for trial in trials])
        crossings = np.flatnonzero(above[1:] != above[:-1])[::-1]
        roots = [brentq(excess, trials[index], trials[index + 1], xtol=1e-13) for index in crossings]
        return [float(np.exp(root)) for root in roots if abs(excess(root)) < 1e-7]

    def bed(self, withdrawal: float, feed_rate: float, others: tuple[float, ...] = ()) -> ChangingSizeBed:
        mass = self.held(withdrawal) * feed_rate
        total, carried = float(mass.sum()), mass * self.kappa
        heavy_tail = self.sign > 0 and mass[-1] > _NEGLIGIBLE * total and self._decay(withdrawal)[-1] <= 1
        rising = slice(None, None, self.sign)
        return ChangingSizeBed(
            bed_mass=total,
            feed_rate=feed_rate,
            overflow=withdrawal * total,
            carryover=float(carried.sum()),
            mass_gain=self.gain(withdrawal) * feed_rate,
            mean_radius=np.inf if heavy_tail else float(mass @ self.radius) / total,
            radius=self.radius[rising],
            bed_fraction=mass[rising] / total,
            carryover_fraction=carried[rising] / (carried.sum() or 1.0),
            other_bed_masses=others,
        )

    def steady_state(
        self, bed_mass: float | None, feed_rate: float | None, overflow: float | None
    ) -> ChangingSizeBed:
        """The bed for any two of W, F₀ and F₁."""
        if bed_mass and feed_rate and overflow is None:
            return self.bed(self._withdrawal_holding(bed_mass, feed_rate), feed_rate)
        if bed_mass and overflow is not None and feed_rate is None:
            return self.bed(overflow / bed_mass, bed_mass / self._finite_stay(overflow / bed_mass))
        if feed_rate and overflow is not None and bed_mass is None:
            withdrawal, *others = self._withdrawals_giving(overflow, feed_rate)
            return self.bed(withdrawal, feed_rate, tuple(self.stay(other) * feed_rate for other in others))
        raise InputError("give exactly two of bed mass, feed rate and overflow", "The third follows.")

    def _finite_stay(self, withdrawal: float) -> float:
        if np.isfinite(stay := self.stay(withdrawal)):
            return stay
        raise _no_steady_state("the particles grow faster than they leave", "Raise overflow.")

    def _withdrawal_holding(self, bed_mass: float, feed_rate: float) -> float:
        largest = self.stay(0.0) * feed_rate
        if abs(bed_mass / largest - 1) < 1e-6:
            return 0.0
        if bed_mass > largest:
            raise _no_steady_state(
                "it loses mass faster than it is fed, even with no overflow",
                f"Keep bed_mass under {largest:.4g} kg, or feed more.",
            )
        if found := self.withdrawals(self.stay, bed_mass / feed_rate):
            return found[0]
        raise _no_steady_state("no overflow holds this mass", "Check bed_mass and the rate of size change.")

    def _withdrawals_giving(self, overflow: float, feed_rate: float) -> list[float]:
        if overflow == 0:
            self._finite_stay(0.0)
            return [0.0]
        if found := self.withdrawals(lambda trial: trial * self.stay(trial), overflow / feed_rate):
            return found
        if self.sign < 0:
            raise _no_steady_state("shrinking particles lose mass", "Set overflow below the feed rate.")
        direction = "Raise" if overflow <= feed_rate else "Lower"
        raise _no_steady_state("growth and carry-over cannot give this overflow", f"{direction} overflow.")


def _evaluated(law: Law, radius: Array) -> Array:
    return np.broadcast_to(np.asarray(law(radius) if callable(law) else law, dtype=float), radius.shape)


def _no_steady_state(cause: str, remedy: str) -> InputError:
    return InputError(f"the bed has no steady state: {cause}", remedy)


def changing_size_bed(
    radius: ArrayLike,
    rate: Law,
    *,
    mass_fraction: ArrayLike = 1.0,
    elutriation: Law = 0.0,
    bed_mass: float | None = None,
    feed_rate: float | None = None,
    overflow: float | None = None,
) -> ChangingSizeBed:
    """The steady state of F₀p₀ − F₁p − Wκp − W d(ℛp)/dR + 3Wpℛ/R = 0.

    `radius` (m) and `mass_fraction` describe the feed. `rate` is ℛ = dR/dt in m/s, negative for
    shrinkage, and `elutriation` is κ in 1/s; each is a number or a function of an array of radii.
    Give two of `bed_mass` (kg), `feed_rate` and `overflow` (kg/s). Of several steady states, the one
    with the shortest stay is returned.

    >>> bed = changing_size_bed(1e-3, -1e-6, feed_rate=1.0, bed_mass=150.0)
    >>> round(bed.overflow, 5), round(bed.mean_radius * 1e3, 5)
    (0.46329, 0.86339)
    """
    for name, value in {"bed_mass": bed_mass, "feed_rate": feed_rate, "overflow": overflow}.items():
        if value is not None:
            positive(value, name, or_zero=name == "overflow")
    return Population(radius, mass_fraction, rate, elutriation).steady_state(bed_mass, feed_rate, overflow)
