"""Simulated leaching papers that vary one factor at a time, from equations written out without fitkit."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from benchmarks._studies import GAS_CONSTANT, G

TIME, SIZE, CELSIUS = "time (min)", "diameter (um)", "temperature (°C)"
ACID, SOLIDS, STIRRING = "acid (mol/L)", "solid/liquid (g/L)", "stirring (rpm)"
CENTRE = {CELSIUS: 60.0, ACID: 1.0, SIZE: 100.0, SOLIDS: 50.0, STIRRING: 500.0}
LEVELS = {
    CELSIUS: (40.0, 50.0, 70.0, 80.0),
    ACID: (0.25, 0.5, 2.0),
    SIZE: (50.0, 70.0, 200.0),
    SOLIDS: (20.0, 100.0, 200.0),
    STIRRING: (200.0, 300.0, 400.0, 700.0),
}
TIMES = np.array([5.0, 10, 20, 30, 45, 60, 90, 120])
_GRID = 1 - np.linspace(1, 0, 4001) ** 3


@dataclass(frozen=True)
class Leach:
    """Each resistance's τ is that at the centre, in min."""

    reaction: float = 200.0
    ash: float = 0.0
    film: float = 0.0  # at 200 rpm; it is gone at 400
    energies: dict[str, float] = field(default_factory=lambda: {"reaction": 55e3, "ash": 20e3, "film": 15e3})
    order: float = 0.7  # of the reaction; diffusion is of first order
    solids_order: float = 0.0
    need: float = 0.0  # mol of acid per kg of solid

    def times(self, at: dict[str, float]) -> np.ndarray:
        """To reach each conversion of the grid; infinite once the acid is gone."""
        at = CENTRE | at
        size, colder = at[SIZE] / CENTRE[SIZE], 1 / (at[CELSIUS] + 273.15) - 1 / (CENTRE[CELSIUS] + 273.15)
        acid = at[ACID] - self.need * at[SOLIDS] / 1000 * (_GRID[1:] + _GRID[:-1]) / 2
        strength = np.maximum(acid, 1e-30) / CENTRE[ACID]
        taus = {
            "reaction": self.reaction * size / strength**self.order,
            "ash": self.ash * size**2 / strength,
            "film": self.film * size**1.5 / strength * max(400 / at[STIRRING] - 1, 0),
        }
        steps = sum(
            tau * np.exp(self.energies[step] / GAS_CONSTANT * colder) * np.diff(G[step](_GRID))
            for step, tau in taus.items()
        )
        return np.append(0.0, np.cumsum(steps)) / (at[SOLIDS] / CENTRE[SOLIDS]) ** self.solids_order

    def conversion(self, at: dict[str, float], time: np.ndarray) -> np.ndarray:
        return np.interp(time, self.times(at), _GRID)

    def time_to(self, conversion: float, at: dict[str, float]) -> float:
        return float(np.interp(conversion, _GRID, self.times(at)))

    def paper(
        self,
        seed: int = 0,
        factors: tuple[str, ...] = tuple(LEVELS),
        noise: float = 0.01,
        scatter: float = 0.03,
    ) -> pd.DataFrame:
        rng, runs = np.random.default_rng(seed), []
        for change in [{}, *({name: level} for name in factors for level in LEVELS[name])]:
            found = self.conversion(change, TIMES * np.exp(scatter * rng.normal())) + rng.normal(
                0, noise, TIMES.size
            )
            runs.append(rows(change, TIMES).assign(run=f"run {len(runs) + 1}", X=found))
        return pd.concat(runs, ignore_index=True)


def rows(at: dict[str, float], time: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({TIME: time, **CENTRE, **at})


def mixed_leach(rng: np.random.Generator) -> Leach:
    tau, share = rng.uniform(120, 300), rng.uniform(0.3, 0.7)
    energies = {"reaction": 1e3 * rng.uniform(45, 80), "ash": 1e3 * rng.uniform(12, 25), "film": 15e3}
    return Leach(
        tau * (1 - share),
        tau * share,
        rng.uniform(0, 0.3) * tau,
        energies,
        rng.uniform(0.5, 1),
        -rng.uniform(0, 0.4),
    )
