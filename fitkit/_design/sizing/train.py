"""A train of mixed tanks, each at its own concentration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.rates.kinetics import Candidate
from fitkit._design.rates.law import Particles
from fitkit._design.sizing.plant import Plant, State
from fitkit.fitting._law import Law
from fitkit.reactors._exposure import LONGEST, SHORTEST, Response, response_of
from fitkit.reactors._numerics import root_near
from fitkit.reactors._train import Consumer, Tanks, TrainSolver

_SLOWEST = 1e4 * LONGEST  # times τ: the longest stay that is tried, as a lean fluid slows the solids


@dataclass(frozen=True)
class _Precision:
    fineness: float
    corners: float  # for a feed of one size; the corners of several blur each other
    tolerance: float


_FULL = _Precision(4.0, 96, 1e-12)
_FOR_DRAWS = _Precision(2.2, 4, 1e-7)  # the ends of a range are shown to two or three digits


@dataclass(frozen=True, eq=False)
class Metal:
    """Another constituent of the solids, which draws on the same reagent."""

    name: str
    particles: Particles
    mass_fraction: Array
    share: float  # of the reagent that full conversion of everything takes
    fitted: Candidate | None = None  # when it has an error to carry


@dataclass(frozen=True, eq=False)
class Train(Plant):
    shares: Array = field(default_factory=lambda: np.ones(1))  # of the volume, in the solids' order
    added: Array = field(default_factory=lambda: np.zeros(1))  # to each tank, over the stoichiometric amount
    metals: tuple[Metal, ...] = ()

    @property
    def own_share(self) -> float:
        return 1 - sum(metal.share for metal in self.metals)

    @property
    def equal(self) -> bool:
        return bool(np.ptp(self.shares) == 0)

    def sizing(self, time: Any) -> dict[str, Any]:
        sizes = super().sizing(time)
        return sizes if self.equal else {key: sizes[key] for key in sizes if key != "tank_volume_m3"}

    def at_same_feed_rate(self, time: float) -> "Train":
        """The duty at `time`, for tanks of any size."""
        return replace(self, feed_rate=self.sizing(time).get("feed_rate_kg_s"), bed_mass=None)

    @property
    def further_laws(self) -> dict[str, Law]:
        return {one.name: one.fitted.law for one in self.metals if one.fitted}

    def drawn(self, values: Mapping[str, Mapping[str, Any]]) -> "Train":
        metals = [
            replace(one, particles=one.fitted.particles(values[one.name])) if one.fitted else one
            for one in self.metals
        ]
        return replace(self, metals=tuple(metals))

    def fed_at(self, time: Any) -> Any:
        return self.supply_at(time) + self.added.sum()

    def convertible(self, time: Any) -> Any:
        return self._usable(time) / self.own_share

    def starves_jump(self, particles: Particles, time: float) -> bool:
        jumps = sum(one.share * _jump(one) for one in self._solids(particles))
        return self.fluid != "uniform" and bool(self._usable(time) <= jumps)

    def conversion(self, particles: Particles, time: Any) -> Array:
        return self.tanks(particles, time).conversions[0, ..., -1]

    def tanks(self, particles: Particles, time: Any) -> Tanks:
        return self._solved(self._solver(self._consumers(particles, time, self.stages)), time)

    def state(self, particles: Particles, time: Any) -> State:
        tanks, own = self.tanks(particles, time), self._solids(particles)[0]
        by_size = _response(own, time, self.stages, by_size=True).conversion(tanks.exposure[..., None, :])
        stays = np.asarray(time, dtype=float)[..., None] + np.zeros_like(self.mass_fraction)
        unconverted = np.clip(1 - particles.x0 - by_size, 1 - particles.x_max, 1.0)
        state = State(stays, unconverted, tanks.conversions[0, ..., -1], tanks=tanks)
        if self.fluid == "uniform":
            return state
        ratios, supply = self.concentrations(tanks, time), self.supply_at(time)
        spent = ratios[..., 0 if self.fluid == "countercurrent" else -1]
        used = np.maximum(1 - spent * supply / self.fed_at(time), 0.0)
        return replace(state, gas_conversion=used, concentration_ratio=ratios @ self.shares)

    def reacted(self, tanks: Tanks) -> Array:
        """The reagent used up to each tank's outlet, over the stoichiometric amount."""
        return np.tensordot([self.own_share, *(metal.share for metal in self.metals)], tanks.conversions, 1)

    def concentrations(self, tanks: Tanks, time: Any) -> Array:
        """C/C₀ in each tank: the driving force, and what the product holds back."""
        used = self.reacted(tanks)
        if self.fluid == "countercurrent":
            used = used[..., -1:] - used + np.diff(used, prepend=0.0)
        product = self.equilibrium.product + used / np.asarray(self.supply_at(time))[..., None]
        return tanks.reagent + product / self.equilibrium.constant

    def time_for(self, particles: Particles, target: float) -> Array:
        return self._time_for(self._consumers(particles, None, self.stages), particles, target)

    def times_by_count(self, particles: Particles, target: float, counts: Sequence[int]) -> Array:
        """For other numbers of equal tanks. What is added along the train then comes with the fluid."""
        consumers, times = self._consumers(particles, None, max(counts)), []
        for count in counts:
            added = np.zeros(count)
            added[-1 if self.fluid == "countercurrent" else 0] = self.added.sum()
            other = replace(self, stages=count, shares=np.full(count, 1 / count), added=added)
            times.append(other._time_for(consumers, particles, target))
        return np.array(times)

    def _time_for(self, consumers: Sequence[Consumer], particles: Particles, target: float) -> Array:
        own, solver = consumers[0], self._solver(consumers)
        ceiling = (particles.x_max + np.zeros_like(particles.tau)) @ self.mass_fraction
        at_once, never = target <= own.jump, target >= ceiling
        if self.supply:
            never = never | (target >= self.convertible(None))

        def odds(conversion: Any) -> Array:
            gained, left = np.maximum(conversion - own.jump, 1e-15), np.maximum(ceiling - conversion, 1e-15)
            return np.log(gained / left)

        def excess(ln_time: Array) -> tuple[Array, None]:
            reached = self._solved(solver, np.exp(ln_time)).conversions[0, ..., -1]
            return np.where(at_once | never, 0.0, odds(reached) - odds(target)), None

        scale = own.response.scale
        low, high = np.log(scale * SHORTEST), np.log((scale + own.lag) * _SLOWEST)
        tolerance = 100 * _precision(scale).tolerance
        ln_time, _ = root_near(excess, np.log(scale + own.lag), low, high, tolerance)
        if self.metals and np.any(missed := ln_time >= high):
            peak = np.log(self._peak(consumers)[0])
            high = np.where(missed, peak, high)
            ln_time, _ = root_near(excess, np.where(missed, peak, ln_time), low, high, tolerance)
        return np.where(never | (ln_time >= high), np.inf, np.where(at_once, 0.0, np.exp(ln_time)))

    def most(self, particles: Particles) -> float:
        """The highest conversion at any residence time."""
        return float(self._peak(self._consumers(particles, None, self.stages))[1])

    def _peak(self, consumers: Sequence[Consumer]) -> tuple[Array, Array]:
        """Its time and height. Given longer, the other metals may take the reagent that this one needs."""
        scale = consumers[0].response.scale + consumers[0].lag
        times = np.multiply.outer(np.geomspace(0.1, 1e4, 21 if np.ndim(scale) else 101), scale)
        reached = self._solved(self._solver(consumers), times).conversions[0, ..., -1]
        return np.take_along_axis(times, reached.argmax(axis=0)[None], 0)[0], reached.max(axis=0)

    def _usable(self, time: Any) -> Any:
        return (self.supply_at(time) * self.equilibrium.fresh + self.added.sum()) / self.equilibrium.cost

    def _solids(self, particles: Particles) -> tuple[Metal, ...]:
        return Metal("", particles, self.mass_fraction, self.own_share), *self.metals

    def _consumers(self, particles: Particles, time: Any, tanks: int) -> list[Consumer]:
        return [
            Consumer(
                _response(one, time, tanks),
                _jump(one),
                np.squeeze(one.particles.lag),
                one.particles.order,
                one.share,
            )
            for one in self._solids(particles)
        ]

    def _solver(self, consumers: Sequence[Consumer]) -> TrainSolver:
        tolerance = _precision(consumers[0].response.scale).tolerance
        return TrainSolver(consumers, self.shares, self.fluid == "countercurrent", tolerance)

    def _solved(self, solver: TrainSolver, time: Any) -> Tanks:
        per_supply = np.asarray(0.0 if self.fluid == "uniform" else 1 / self.supply_at(time))
        added = per_supply[..., None] * self.added
        return solver.solve(time, per_supply * self.equilibrium.cost, self.equilibrium.fresh, added)


def _precision(scale: Array) -> _Precision:
    return _FOR_DRAWS if np.ndim(scale) else _FULL


def _jump(solid: Metal) -> Array:
    return (solid.particles.x0 + np.zeros_like(solid.particles.tau)) @ solid.mass_fraction


def _response(solid: Metal, time: Any, tanks: int, by_size: bool = False) -> Response:
    """Centred on τ, unless the residence time is known and lies far from that."""
    prompt, fractions = replace(solid.particles, lag=0.0), solid.mass_fraction
    scale = np.exp(np.log(prompt.tau) @ fractions)
    if time is not None:
        scale = np.clip(scale, 10 * np.max(time) / LONGEST, np.max(time) * 10)

    def conversion_after(exposure: Array) -> Array:
        left = prompt.left(None, exposure[..., None] + np.zeros_like(fractions))
        gained = (prompt.x_max - prompt.x0) * (1 - left)
        return gained if by_size else gained @ fractions

    precision = _precision(scale)
    corners = int(np.ceil(precision.corners / np.sqrt(fractions.size * max(tanks / 5, 1) ** 0.25)))
    return response_of(conversion_after, np.asarray(scale), tanks, precision.fineness, corners)
