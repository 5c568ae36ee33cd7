"""The point at which a plant runs: given by the case, or found from its target."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._design.case.values import Case
from fitkit._design.rates.kinetics import Candidate
from fitkit._design.rates.law import Particles
from fitkit._design.sizing.plant import Plant
from fitkit._design.sizing.train import Train
from fitkit._design.sizing.uncertainty import interval, joint_law
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.fitting._estimate import Estimate


def read_target(case: Case) -> float | None:
    return case["target"].positive("conversion", 1.0, "as the target") if "target" in case else None


@dataclass(frozen=True, eq=False)
class Operation:
    plant: Plant
    time: float
    target: float | None

    @property
    def solved_for(self) -> tuple[str, ...]:
        if self.target is None:
            return ("conversion",)
        here, elsewhere = self.plant.sizing(self.time), self.plant.sizing(2 * self.time)
        return tuple(key for key in here if not np.isclose(here[key], elsewhere[key], atol=0))

    def answers(self, candidate: Candidate) -> dict[str, Estimate]:
        """What was solved for, with its interval, if the kinetics were this candidate's."""
        law, split = joint_law(candidate.law, self.plant.further_laws)

        def answer(values: Mapping[str, Any]) -> Array:
            own, others = split(values)
            plant, particles = self.plant.drawn(others), candidate.particles(own)
            if self.target is None:
                return plant.conversion(particles, self.time)
            return plant.time_for(particles, self.target)

        if self.target is None:
            return {"conversion": interval(law, answer)}
        time = interval(law, answer)
        return {key: self._following(time, key) for key in self.solved_for}

    def _following(self, time: Estimate, key: str) -> Estimate:
        """A quantity that rises or falls with the residence time."""
        with np.errstate(divide="ignore", invalid="ignore"):
            value, *ends = self.plant.sizing(np.array([time.value, time.low, time.high], dtype=float))[key]
        low, high = (None, None) if time.low is None else sorted(ends)
        return Estimate(value, None, low, high, time.note)


def operate(plant: Plant, particles: Particles, time: float | None, target: float | None) -> Operation:
    if target is not None and time is None:
        time = _time_reaching(plant, particles, target)
        _check_jump(plant, particles, time)
        return Operation(plant, time, target)
    if target is not None:
        raise InputError(
            "the case fixes the residence time and also sets a target",
            Message(
                "Remove the whole target (",
                CaseKey("target.conversion"),
                "), or whichever of residence time, bed size and feed rate is to be found.",
            ),
        )
    if time is None:
        raise InputError(
            "the case does not say how long the solids stay",
            Message(
                "Add ",
                CaseKey("reactor.residence_time"),
                ", or ",
                CaseKey("reactor.bed_mass", bare=True),
                " with ",
                CaseKey("feed.rate"),
                ", or ",
                CaseKey("target.conversion"),
                ".",
            ),
        )
    if time > plant.longest_time * (1 + 1e-9):
        raise InputError(
            "the bed has no steady state: the gas carries solids off faster than they are fed",
            Message(
                "Keep ",
                _largest_bed(plant),
                ", feed more, or return fines with ",
                CaseKey("elutriation.cyclone_efficiency"),
                ".",
            ),
        )
    _check_jump(plant, particles, time)
    return Operation(plant, time, None)


def _check_jump(plant: Plant, particles: Particles, time: float) -> None:
    if plant.starves_jump(particles, time):
        raise InputError(
            "the fluid runs out during the initial jump x0",
            Message("Raise ", CaseKey("fluid.supply"), " or ", CaseKey("fluid.rate", bare=True), "."),
        )


def _largest_bed(plant: Plant) -> str:
    if plant.feed_rate:
        return Message(
            CaseKey("reactor.bed_mass", bare=True), f" under {plant.feed_rate * plant.longest_time:.4g} kg"
        )
    return Message(CaseKey("reactor.residence_time", bare=True), f" under {plant.longest_time:.4g} s")


def _time_reaching(plant: Plant, particles: Particles, target: float) -> float:
    if target <= particles.x0:
        raise InputError(
            f"the target of {target:.6g} is met by the initial jump alone (x0 = {particles.x0:.4g})",
            Message("Raise ", CaseKey("target.conversion"), "."),
        )
    if (time := float(plant.time_for(particles, target))) == 0:
        raise InputError(
            f"the target of {target:.6g} is met at once", Message("Raise ", CaseKey("target.conversion"), ".")
        )
    if np.isfinite(time):
        return time
    cause, remedy = _obstacle(plant, particles, target)
    raise InputError(f"a conversion of {target:.6g} cannot be reached: {cause}", remedy)


def _obstacle(plant: Plant, particles: Particles, target: float) -> tuple[str, str]:
    lower = Message("Lower ", CaseKey("target.conversion"))
    if particles.x_max < 1 and target >= particles.x_max:
        return f"the solid levels off at x_max = {particles.x_max:.4g}", lower + " below that."
    if target == 1:
        return "some of the solid is always left at any finite time", lower + ", say to 0.999."
    longest = min(plant.longest_time, 1e12 * float(particles.tau.max()))
    if plant.fluid != "uniform" and (supply := plant.convertible(longest)) <= target:
        usable = plant.equilibrium.usable
        limit = f", since equilibrium lets {usable:.1%} of it be used" if usable < 1 else ""
        if not (isinstance(plant, Train) and plant.metals):
            cause = f"the fluid fed can convert only {supply:.4g} of the solid{limit}"
            return cause, lower + ", or feed more fluid."
    highest = plant.most(particles) if isinstance(plant, Train) else plant.conversion(particles, longest)
    most = f"the most is {highest:.4g}"
    if isinstance(plant, Train) and plant.metals:
        return f"with the reagent that the other metals take, {most}", lower + ", or feed more reagent."
    if np.isfinite(plant.longest_time):
        return (
            f"the gas carries the solids off too soon; with no overflow {most}",
            lower + Message(", or return fines with ", CaseKey("elutriation.cyclone_efficiency"), "."),
        )
    return f"however long the solids stay, {most}", lower + "."
