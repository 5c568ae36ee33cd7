"""Seeded studies of solids that are not ideal, integrated from their own physics without fitkit.

A sample is a set of particle classes in one liquor. Each class follows its step's g(X) on its exposure,
which grows with the reagent that is left, the temperature of the moment and whatever else acts on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks._studies import GAS_CONSTANT, RADIUS, TEMPERATURE, G, Study, Truth, draw_truth

NOISE, READINGS = 0.01, 9
_X = 1 - np.linspace(1, 0, 801) ** 3
_QUANTILES = (np.arange(60) + 0.5) / 60
_SHAPES = {
    "sphere": {step: g(_X) for step, g in G.items()},
    "rod": {"reaction": 1 - np.sqrt(1 - _X), "ash": _X + (1 - _X) * np.log(np.maximum(1 - _X, 1e-300))},
    "flake": {"reaction": _X, "ash": _X**2},
}
_SCHEDULES = (
    np.arange(1, READINGS + 1) / READINGS,
    np.array([2, 5, 10, 20, 30, 45, 60, 90, 120]) / 120,
    np.array([5, 10, 15, 20, 30, 40, 50, 60, 80]) / 80,
)


@dataclass(frozen=True)
class Sample:
    truth: Truth
    sizes: np.ndarray = field(default_factory=lambda: np.ones(1))  # of equal mass, over the nominal size
    shapes: tuple[str, ...] = ("sphere",)
    minerals: tuple[tuple[float, float, float], ...] = ((1.0, 1.0, 0.0),)  # share, speed, further J/mol
    supply: float = np.inf
    order: float = 1.0
    warm_up: float = 0.0  # min
    cold_by: float = 0.0  # K at the start; at 0 it is the wetted area that grows instead
    surface: Callable[[np.ndarray], np.ndarray] = np.ones_like  # the rate's further dependence on X

    def conversion(self, time: np.ndarray, radius: float, temperature: float, slowing: float) -> np.ndarray:
        clock, conversion = self._history(radius, temperature)
        if self.warm_up:
            fine = np.linspace(0, time.max(), 2001)
            lacking = np.exp(-(fine[1:] + fine[:-1]) / 2 / self.warm_up)
            inverse_rt = 1 / (temperature - self.cold_by * lacking) - 1 / temperature
            pace = np.exp(-self.truth.energy / GAS_CONSTANT * inverse_rt) if self.cold_by else 1 - lacking
            time = np.interp(time, fine, np.append(0, np.cumsum(pace * np.diff(fine))))
        return np.interp(time / slowing, clock, conversion)

    def time_to(self, level: float, radius: float = RADIUS) -> float:
        clock, conversion = self._history(radius, TEMPERATURE)
        return float(np.interp(level, conversion, clock)) + self.warm_up

    def _history(self, radius: float, temperature: float) -> tuple[np.ndarray, np.ndarray]:
        truth, inverse_rt = self.truth, (1 / temperature - 1 / TEMPERATURE) / GAS_CONSTANT
        taus = (
            truth.tau * (self.sizes * radius / RADIUS) ** truth.exponent * np.exp(truth.energy * inverse_rt)
        )
        exposure = np.append(0, np.geomspace(taus.min() * 1e-6, taus.max() * 3, 900))
        conversion = np.zeros(exposure.size)
        for share, speed, energy in self.minerals:
            reduced = exposure[:, None] / taus * speed * np.exp(-energy * inverse_rt)
            for shape in self.shapes:
                conversion += share * np.interp(reduced, _SHAPES[shape][truth.step], _X).mean(1)
        conversion /= len(self.shapes)
        middle = (conversion[1:] + conversion[:-1]) / 2
        pace = np.maximum(1 - middle / self.supply, 1e-9) ** self.order * self.surface(middle)
        return np.append(0, np.cumsum(np.diff(exposure) / pace)), conversion


Departure = Callable[[np.random.Generator, Sample], Sample]


def size_spread(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(sample, sizes=rng.uniform(1.3, 2.5) ** norm.ppf(_QUANTILES))


def reagent_used_up(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(sample, supply=rng.uniform(1.05, 1.5))


def slow_start(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(sample, warm_up=rng.uniform(0.03, 0.15) * sample.time_to(0.9))


def two_minerals(rng: np.random.Generator, sample: Sample) -> Sample:
    share, speed = rng.uniform(0.25, 0.65), np.exp(rng.uniform(np.log(3), np.log(20)))
    return replace(sample, minerals=((share, speed, 0.0), (1 - share, 1.0, 0.0)))


def milled(rng: np.random.Generator, sample: Sample) -> Sample:
    """Rosin–Rammler sizes, which have far more fines than a log-normal."""
    return replace(sample, sizes=(np.log1p(-_QUANTILES) / np.log(0.5)) ** (1 / rng.uniform(0.9, 2.5)))


def odd_shapes(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(sample, shapes=("sphere", "rod", "flake")[rng.integers(2) :])


def passivation(rng: np.random.Generator, sample: Sample) -> Sample:
    strength = rng.uniform(0.7, 2.5)
    return replace(sample, surface=lambda x: np.exp(-strength * x))


def cracking(rng: np.random.Generator, sample: Sample) -> Sample:
    strength = rng.uniform(0.5, 2.0)
    return replace(sample, surface=lambda x: 1 + strength * x)


def second_order_reagent(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(sample, supply=rng.uniform(1.2, 2.0), order=2.0)


def cold_charge(rng: np.random.Generator, sample: Sample) -> Sample:
    return replace(slow_start(rng, sample), cold_by=rng.uniform(15, 35))


def three_minerals(rng: np.random.Generator, sample: Sample) -> Sample:
    """Each with an activation energy of its own."""
    energies = sample.truth.energy * rng.uniform(-0.25, 0.25, 3)
    speeds = (1.0, rng.uniform(2, 5), rng.uniform(8, 30))
    return replace(sample, minerals=tuple(zip(rng.dirichlet([4, 4, 4]), speeds, energies, strict=True)))


LISTED = (size_spread, reagent_used_up, two_minerals, slow_start)
UNLISTED = (milled, odd_shapes, passivation, cracking, second_order_reagent, cold_charge, three_minerals)
LAYOUTS = ("one curve", "four temperatures", "three sizes")
# The departures to draw from, and how many of them at once.
KINDS = {"one departure": (LISTED, 1), "two": (LISTED, 2), "three": (LISTED, 3), "unlisted": (UNLISTED, 1)}


def real_study(rng: np.random.Generator, layout: str, departures: Sequence[Departure], count: int) -> Study:
    sample = Sample(draw_truth(rng, str(rng.choice(["reaction", "ash"]))))
    for place in sorted(rng.choice(len(departures), count, replace=False)):
        sample = departures[place](rng, sample)
    schedule, reach = _SCHEDULES[rng.integers(len(_SCHEDULES))], rng.uniform(0.8, 0.95)
    settings = {
        "one curve": [(RADIUS, TEMPERATURE)],
        "four temperatures": [(RADIUS, TEMPERATURE + step) for step in (-22.5, -7.5, 7.5, 22.5)],
        "three sizes": [(radius, TEMPERATURE) for radius in (50.0, 100.0, 200.0)],
    }[layout]
    # Half of the studies keep one sampling schedule for all their runs; the rest fit it to each.
    one_clock, runs = rng.random() < 0.5, []
    for radius, temperature in settings:
        warmth = np.exp(sample.truth.energy / GAS_CONSTANT * (1 / temperature - 1 / TEMPERATURE))
        own = (sample.time_to(reach, radius) - sample.warm_up) * warmth + sample.warm_up
        time = schedule * (sample.time_to(reach) if one_clock else own)
        conversion = sample.conversion(time, radius, temperature, np.exp(0.05 * rng.normal()))
        columns = {"run": f"run {len(runs) + 1}", "radius (um)": radius, "temperature (K)": temperature}
        runs.append(
            pd.DataFrame(columns | {"time (min)": time, "X": conversion + rng.normal(0, NOISE, READINGS)})
        )
    return Study(sample.truth, runs)
