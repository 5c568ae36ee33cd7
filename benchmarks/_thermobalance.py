"""Simulated thermobalance records, from equations that share no code with fitkit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

GAS_CONSTANT = 8.314462618
Corners = Sequence[tuple[float, float]]  # s and K, joined by straight lines
CURVES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "uniform": lambda reduced: -np.expm1(-reduced),
    "reaction": lambda reduced: 1 - (1 - np.minimum(reduced, 1)) ** 3,
    "ash": lambda reduced: 1 - (0.5 + np.sin(np.arcsin(1 - 2 * np.minimum(reduced, 1)) / 3)) ** 3,
    "avrami": lambda reduced: -np.expm1(-(reduced**2)),
    "second order": lambda reduced: reduced / (1 + reduced),
}


@dataclass(frozen=True)
class Step:
    curve: str = "uniform"
    energy: float = 150e3
    factor: float = 1e10  # 1/s
    weight: float = 1.0

    def conversion(self, time: np.ndarray, kelvin: np.ndarray) -> np.ndarray:
        rate = self.factor * np.exp(-self.energy / GAS_CONSTANT / kelvin)
        reduced = np.append(0.0, np.cumsum(np.diff(time) * (rate[1:] + rate[:-1]) / 2))
        return self.weight * CURVES[self.curve](reduced)


DRYING = Step("uniform", 45e3, 5e4)


def ramp(rate: float, top: float = 800.0, wait: float = 0.0) -> Corners:
    """From 300 K at `rate` K/min, after `wait` s."""
    return [(0.0, 300.0), (wait, 300.0), (wait + 60 * (top - 300) / rate, top)]


def hold(kelvin: float, seconds: float, rate: float = 20.0) -> Corners:
    heat_up = ramp(rate, kelvin)
    return [*heat_up, (heat_up[-1][0] + seconds, kelvin)]


def ramps(*rates: float, **shape: float) -> dict[str, Corners]:
    return {f"run {place}": ramp(rate, **shape) for place, rate in enumerate(rates, 1)}


def conversion(steps: Sequence[Step], corners: Corners, at: np.ndarray, offset: float = 0.0) -> np.ndarray:
    time = np.linspace(0, corners[-1][0], 20_001)
    kelvin = np.interp(time, *zip(*corners, strict=True)) + offset
    return np.interp(at, time, np.sum([step.conversion(time, kelvin) for step in steps], axis=0))


@dataclass(frozen=True)
class Balance:
    points: int = 500
    change: float = -0.6  # of the dry mass
    moisture: float = 0.0
    buoyancy: float = 0.0  # the apparent gain from 300 to 800 K, over the dry mass
    noise: float = 0.0  # over the dry mass
    offset: float = 0.0  # K: the standard deviation of each run's error in temperature

    def record(self, steps: Sequence[Step], corners: Corners, rng: np.random.Generator) -> pd.DataFrame:
        time = np.linspace(0, corners[-1][0], self.points)
        kelvin = np.interp(time, *zip(*corners, strict=True))
        mass = 1 + self.change * conversion(steps, corners, time, rng.normal(0, self.offset))
        mass += self.moisture * (1 - conversion([DRYING], corners, time))
        mass += self.buoyancy * (1 - 300 / kelvin) / (1 - 300 / 800) + rng.normal(0, self.noise, time.size)
        return pd.DataFrame({"time (s)": time, "temperature (K)": kelvin, "mass (mg)": 10 * mass})

    def study(self, steps: Sequence[Step], programmes: Mapping[str, Corners], seed: int = 0) -> pd.DataFrame:
        rng = np.random.default_rng(seed)
        return pd.concat(
            [self.record(steps, corners, rng).assign(run=name) for name, corners in programmes.items()]
        )

    def blank(self, corners: Corners) -> pd.DataFrame:
        empty = replace(self, change=0.0, moisture=0.0).record([Step()], corners, np.random.default_rng(1))
        return empty.assign(**{"mass (mg)": empty["mass (mg)"] - 10})
