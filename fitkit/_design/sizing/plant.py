"""A reactor for solids of constant size. The mean residence time is its one free variable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.rates.law import Particles
from fitkit.fitting._law import Law
from fitkit.reactors._bubbling import BubblingBed
from fitkit.reactors._elutriation import longest_stay, stays_by_size
from fitkit.reactors._gas import Equilibrium, concentration_ratio, gas_balance, moving_bed_pace
from fitkit.reactors._numerics import falling_root
from fitkit.reactors._patterns import ResidenceTimes
from fitkit.reactors._residence import SEARCH_SPAN
from fitkit.reactors._train import Tanks
from fitkit.reactors._vessel import Pulp, vessel_diameter

MOVING_BED = ("cocurrent", "countercurrent")
_STANDSTILL = 1e-200  # the pace in a fluid that has run out
_ONE_WAY = Equilibrium()
_EXHAUSTED = 1e-90  # of the inlet concentration


@dataclass(frozen=True)
class Vessel:
    """One of `height`, `height_to_diameter` and `area` is set."""

    density: float
    voidage: float
    height: float | None = None
    height_to_diameter: float | None = None
    area: float | None = None
    open_area: float | None = None  # of a bubbling bed: the share of its cross-section free of internals

    def dimensions(self, bed_mass: Any) -> dict[str, Any]:
        volume = bed_mass / (self.density * (1 - self.voidage))
        height = volume / self.area if self.area else self.height
        diameter = vessel_diameter(
            bed_mass, self.density, self.voidage, height=height, height_to_diameter=self.height_to_diameter
        )
        area = self.area or np.pi / 4 * diameter**2
        return {
            "vessel_diameter_m": np.sqrt(4 / np.pi * area / (self.open_area or 1.0)),
            "bed_height_m": diameter * self.height_to_diameter if height is None else height,
        } | ({"flow_area_m2": area} if self.open_area else {})


@dataclass(frozen=True, eq=False)
class State:
    """Each value has the shape of the residence times; `stays` and `unconverted` add an axis of sizes."""

    stays: Array
    unconverted: Array
    conversion: Array
    gas_conversion: Array | None = None
    concentration_ratio: Array | None = None
    tanks: Tanks | None = None


@dataclass(frozen=True, eq=False)
class Plant:
    spread: ResidenceTimes | None  # None for plug flow
    mass_fraction: Array
    stages: int = 1
    feed_rate: float | None = None  # held as the residence time varies; otherwise the bed mass is
    bed_mass: float | None = None
    elutriation: Array | None = None  # κ of each size
    vessel: Vessel | None = None
    fluid: str | BubblingBed = "uniform"
    # Unless the fluid is uniform, one of: its supply, or the kg/s of feed it can convert, in all or per m².
    supply: float | None = None
    capacity: float | None = None
    capacity_per_area: float | None = None
    equilibrium: Equilibrium = _ONE_WAY
    pulp: Pulp | None = None

    @property
    def longest_time(self) -> float:
        return np.inf if self.elutriation is None else longest_stay(self.mass_fraction, self.elutriation)

    def sizing(self, time: Any) -> dict[str, Any]:
        """Whatever follows from a residence time, under its key in the result."""
        sizes = {"residence_time_s": time}
        if self.feed_rate:
            sizes |= {"bed_mass_kg": self.feed_rate * time, "feed_rate_kg_s": self.feed_rate}
        elif self.bed_mass:
            sizes |= {"bed_mass_kg": self.bed_mass, "feed_rate_kg_s": self.bed_mass / time}
        if self.vessel and "bed_mass_kg" in sizes:
            sizes |= self.vessel.dimensions(sizes["bed_mass_kg"] / self.stages)
        if self.pulp and "bed_mass_kg" in sizes:
            volume = sizes["bed_mass_kg"] * self.pulp.volume_per_solid
            sizes |= {"volume_m3": volume} | (
                {"tank_volume_m3": volume / self.stages} if self.stages > 1 else {}
            )
        return sizes

    def at_other_feed_rates(self, time: float) -> "Plant":
        """The reactor as built for `time`, to be fed faster or slower."""
        sizes, vessel = self.sizing(time), self.vessel
        if vessel and vessel.open_area:
            vessel = replace(vessel, height=None, area=sizes["flow_area_m2"])
        return replace(self, feed_rate=None, bed_mass=sizes["bed_mass_kg"], vessel=vessel)

    def supply_at(self, time: Any) -> Any:
        if self.supply:
            return self.supply
        sizes = self.sizing(time)
        return (self.capacity or self.capacity_per_area * sizes["flow_area_m2"]) / sizes["feed_rate_kg_s"]

    @property
    def further_laws(self) -> dict[str, Law]:
        """By name, the fitted kinetics of whatever else draws on the fluid."""
        return {}

    def drawn(self, values: Mapping[str, Mapping[str, Any]]) -> "Plant":
        """With these values for the parameters of `further_laws`."""
        return self

    def fed_at(self, time: Any) -> Any:
        """All the reagent, over the stoichiometric amount."""
        return self.supply_at(time)

    def convertible(self, time: Any) -> Any:
        """The conversion at which the fluid is spent."""
        return self.supply_at(time) * self.equilibrium.usable

    def starves_jump(self, particles: Particles, time: float) -> bool:
        return self.fluid != "uniform" and bool(self.convertible(time) <= particles.x0)

    def conversion(self, particles: Particles, time: Any) -> Array:
        return self.state(particles, time).conversion

    def fluid_at(self, time: Any) -> str | BubblingBed:
        if isinstance(self.fluid, BubblingBed):
            return replace(self.fluid, height=self.sizing(time)["bed_height_m"])
        return self.fluid

    def state(self, particles: Particles, time: Any) -> State:
        """The steady state at each of these residence times."""
        stays = self._stays(time)

        def at_pace(pace: Any) -> State:
            left = particles.left(self.spread, stays, pace)
            unconverted = np.minimum(1 - particles.x_max + (particles.x_max - particles.x0) * left, 1.0)
            return State(stays, unconverted, np.minimum((1 - unconverted) @ self.mass_fraction, 1.0))

        if self.fluid == "uniform":
            return at_pace(1.0)
        supply, usable = self.convertible(time), self.equilibrium.usable
        if self.fluid in MOVING_BED:
            active = np.maximum(time - np.squeeze(particles.lag), 0.0)
            pace = falling_root(
                lambda trial: self._moving_pace(particles, trial * active, supply) / trial - 1, 1e-30, 1.0
            )
            state, ratio = at_pace(pace), pace ** (1 / particles.order)
            used = usable * state.conversion / supply
            return replace(state, gas_conversion=used, concentration_ratio=ratio)
        gas = gas_balance(
            lambda ratio: at_pace(self._pace(ratio, particles)).conversion, supply, self.fluid_at(time)
        )
        state = at_pace(self._pace(gas.concentration_ratio, particles))
        ratio = self.equilibrium.fresh * gas.concentration_ratio
        return State(stays, state.unconverted, gas.conversion, usable * gas.gas_conversion, ratio)

    def time_for(self, particles: Particles, target: float) -> Array:
        """The residence time that reaches `target`; zero where x0 does, and infinite where none does."""
        wanted = np.squeeze((particles.x_max - target) / (particles.x_max - particles.x0))
        low = np.minimum(particles.tau.min(axis=-1), self.longest_time) / SEARCH_SPAN
        high = np.minimum((particles.tau + particles.lag).max(axis=-1) * SEARCH_SPAN, self.longest_time)
        exposure = self._exposure_for(particles, target) if self.fluid in MOVING_BED else None
        steady = self._pace_reaching(particles, target, high, exposure) if self.supply else None

        def shortfall(time: Array) -> Array:
            pace = self._pace_reaching(particles, target, time, exposure) if steady is None else steady
            excess = particles.left(self.spread, self._stays(time), pace) @ self.mass_fraction - wanted
            if self.spread is not None or not np.any(wanted == 0):
                return excess
            # In plug flow the last particle is used up at a definite time, beyond which nothing changes.
            return np.where(wanted == 0, np.arctan(self._finish(particles, pace) / time - 1), excess)

        with np.errstate(over="ignore"):
            time = falling_root(shortfall, low, high)
        return np.where(time < high, time * (time > low), np.inf)

    def _stays(self, time: Any) -> Array:
        if self.elutriation is None:
            return np.asarray(time, dtype=float)[..., None] + np.zeros_like(self.mass_fraction)
        return stays_by_size(self.mass_fraction, self.elutriation, time)

    def _finish(self, particles: Particles, pace: Any) -> Array:
        return np.squeeze(particles.lag) + particles.lifetime[..., self.mass_fraction > 0].max(axis=-1) / pace

    def _pace_reaching(self, particles: Particles, target: float, time: Array, exposure: Array | None) -> Any:
        """Stoichiometry fixes the fluid's conversion, and with it the pace, once the solids' is known."""
        if self.fluid == "uniform":
            return 1.0
        supply = self.convertible(time)
        if exposure is not None:
            return np.maximum(self._moving_pace(particles, exposure, supply), _STANDSTILL)
        return self._pace(concentration_ratio(target / supply, self.fluid_at(time)), particles)

    def _exposure_for(self, particles: Particles, target: float) -> Array:
        return replace(self, fluid="uniform").time_for(replace(particles, lag=0.0), target)

    def conversion_after(self, particles: Particles) -> Callable[[Array], Array]:
        """X̄ as a function of the exposure."""
        fresh, prompt = replace(self, fluid="uniform"), replace(particles, lag=0.0)
        return lambda time: fresh.conversion(prompt, time)

    def _moving_pace(self, particles: Particles, exposure: Array, supply: Any) -> Array:
        return self.equilibrium.fresh**particles.order * moving_bed_pace(
            self.conversion_after(particles),
            exposure * np.ones(particles.tau.shape[:-1]),
            supply,
            particles.order,
            countercurrent=self.fluid == "countercurrent",
        )

    def _pace(self, ratio: Array, particles: Particles) -> Array:
        """`ratio` is the driving force over that at the inlet."""
        force = np.where(ratio > _EXHAUSTED, ratio, 0.0) * self.equilibrium.fresh
        return np.maximum(force**particles.order, _STANDSTILL)
