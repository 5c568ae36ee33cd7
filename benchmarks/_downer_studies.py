"""Simulated downer studies at the conditions of the published ozone rig.

The equations are written out again here, so that fitkit is not checked against itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

DIAMETER, DENSITY, DIFFUSIVITY = 62e-6, 1747.0, 1.8e-5
TERMINAL_VELOCITY, LONE_SHERWOOD, ARCHIMEDES = 0.1867554, 2.4958886, 14.995418
HEIGHT = 8.5
RIG_RUNS = tuple((velocity, flux) for velocity in (2.2, 3.0, 3.7) for flux in (8.4, 15.0, 26.8))
RIG_PORTS = (0.5, 1.0, 2.0, 3.0, 4.5, 6.0, 7.5, HEIGHT)


@dataclass(frozen=True)
class Study:
    c1: float = 2.19e-7
    m: float = 1.22
    n: float = 1.0
    rate_constant: float = 0.098
    noise: float = 0.0  # standard deviation of X
    relative_noise: float = 0.0  # as a share of X
    remainder_noise: float = 0.0  # as a share of 1 − X
    run_scatter: float = 0.0  # relative error of each run's holdup
    runs: Sequence[tuple[float, float]] = RIG_RUNS
    ports: Sequence[float] = RIG_PORTS
    column: bool = False  # n tanks fill the height

    def conversion(self, velocity, flux, length, holdup_factor=1.0):
        slip = flux / (DENSITY * (velocity + TERMINAL_VELOCITY))
        holdup = 0.125 * slip * (velocity / math.sqrt(9.80665 * DIAMETER)) ** 0.25 * ARCHIMEDES**0.15
        sherwood = LONE_SHERWOOD * self.c1 * (velocity * DENSITY / flux) ** self.m
        resistance = 1 / (self.rate_constant * DENSITY) + DIAMETER**2 / (6 * DIFFUSIVITY * sherwood)
        group = length * holdup * holdup_factor / (velocity * resistance)
        tanks = self.n * length / HEIGHT if self.column else self.n
        return 1 - (np.exp(-group) if math.isinf(self.n) else (1 + group / tanks) ** -tanks)

    def frame(self, seed: int = 0) -> pd.DataFrame:
        chance = np.random.default_rng(seed)
        velocity, flux = np.repeat(self.runs, len(self.ports), axis=0).T
        length = np.tile(self.ports, len(self.runs))
        factor = np.exp(chance.normal(0, self.run_scatter, len(self.runs))).repeat(len(self.ports))
        exact = self.conversion(velocity, flux, length, factor)
        spread = np.hypot(
            np.hypot(self.noise, self.relative_noise * exact), self.remainder_noise * (1 - exact)
        )
        return pd.DataFrame(
            {
                "u0 (m/s)": velocity,
                "W (kg/m2/s)": flux,
                "L (m)": length,
                "X": exact + spread * chance.normal(size=exact.size),
                "dp (um)": round(DIAMETER * 1e6),
                "rho_p (kg/m3)": DENSITY,
                "kr (m3/kg/s)": self.rate_constant,
                "Dm (m2/s)": DIFFUSIVITY,
            }
        )
