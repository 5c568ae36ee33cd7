"""Seeded simulated studies with known truth, built from the textbook equations without fitkit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

GAS_CONSTANT = 8.314462618
NOISE = 0.02
RADIUS, TEMPERATURE = 100.0, 323.15  # µm and K at which a truth's τ holds
G: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "film": lambda x: x,
    "ash": lambda x: 1 - 3 * (1 - x) ** (2 / 3) + 2 * (1 - x),
    "reaction": lambda x: 1 - (1 - x) ** (1 / 3),
}
_GRID = 1 - np.linspace(1, 0, 2001) ** 3


@dataclass(frozen=True)
class Truth:
    step: str
    tau: float  # min
    exponent: float
    energy: float  # J/mol
    ash_share: float = 0.0
    n: float = 1.0
    x_max: float = 1.0
    x0: float = 0.0
    lag: float = 0.0
    scatter: float = 0.0  # of ln τ from run to run

    def times(self, radius: float = RADIUS, temperature: float = TEMPERATURE) -> np.ndarray:
        """The time to reach each conversion of the grid."""
        size = radius / RADIUS
        tau = self.tau * np.exp(self.energy / GAS_CONSTANT * (1 / temperature - 1 / TEMPERATURE))
        if self.step == "mixed":
            ash, reaction = self.ash_share * size**2, (1 - self.ash_share) * size
            return tau * (ash * G["ash"](_GRID) + reaction * G["reaction"](_GRID))
        if self.step in G:
            return tau * size**self.exponent * G[self.step](_GRID)
        return tau * size**self.exponent * (-np.log1p(-np.minimum(_GRID, 1 - 1e-12))) ** (1 / self.n)


@dataclass
class Study:
    truth: Truth
    runs: list[pd.DataFrame] = field(default_factory=list)
    taus: list[float] = field(default_factory=list)  # each run's own, in min

    def measure(
        self,
        rng: np.random.Generator,
        time: np.ndarray,
        radius: float = RADIUS,
        temperature: float = TEMPERATURE,
        noise: np.ndarray | None = None,
    ) -> "Study":
        truth = self.truth
        clock = truth.times(radius, temperature) * np.exp(truth.scatter * rng.normal())
        conversion = truth.x0 + (truth.x_max - truth.x0) * np.interp(time - truth.lag, clock, _GRID)
        columns = {
            "run": f"run {len(self.runs) + 1}",
            "radius (um)": radius,
            "temperature (K)": temperature,
            "time (min)": time,
            "X": conversion + (rng.normal(0, NOISE, time.size) if noise is None else noise),
        }
        tau = np.interp(1.0 if truth.step in (*G, "mixed") else 1 - np.exp(-1), _GRID, clock)
        return Study(truth, [*self.runs, pd.DataFrame(columns)], [*self.taus, float(tau)])

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat(self.runs, ignore_index=True)


def draw_truth(rng: np.random.Generator, step: str | None = None) -> Truth:
    step = step or str(rng.choice(list(G)))
    exponent = {"film": rng.uniform(1.5, 2), "ash": 2.0, "uniform": 0.0}.get(step, 1.0)
    # Some product layers are dense solids, and steep in temperature against the rule of thumb.
    energies = {"film": (8, 20), "ash": (10, 25) if rng.random() < 0.7 else (40, 80)}.get(step, (40, 90))
    return Truth(step, 10 ** rng.uniform(1, 2.5), exponent, 1e3 * rng.uniform(*energies))


def schedule(truth: Truth, reach: float, radius: float = RADIUS, count: int = 8) -> np.ndarray:
    """Evenly spaced samples, the last when the fraction `reach` of what can react has reacted."""
    return np.arange(1, count + 1) / count * (truth.lag + np.interp(reach, _GRID, truth.times(radius)))


def _curve(rng: np.random.Generator, truth: Truth, count: int = 8) -> Study:
    return Study(truth).measure(rng, schedule(truth, rng.uniform(0.7, 0.97), count=count))


def one_curve(rng: np.random.Generator) -> Study:
    return _curve(rng, draw_truth(rng))


def _sizes(rng: np.random.Generator, truth: Truth) -> Study:
    study = Study(replace(truth, scatter=0.05))
    for radius in (50.0, 100.0, 200.0):
        study = study.measure(rng, schedule(truth, rng.uniform(0.7, 0.97), radius), radius)
    return study


def three_sizes(rng: np.random.Generator) -> Study:
    return _sizes(rng, draw_truth(rng))


def five_temperatures(rng: np.random.Generator) -> Study:
    """All runs share one clock, as leach tests do, so that cold runs stop early."""
    study = Study(replace(draw_truth(rng), scatter=0.08))
    time = schedule(study.truth, rng.uniform(0.7, 0.9))
    for step in range(-2, 3):
        study = study.measure(rng, time, temperature=TEMPERATURE + 10 * step)
    return study


def plateau(rng: np.random.Generator) -> Study:
    truth = replace(draw_truth(rng), x_max=rng.uniform(0.6, 0.9))
    return Study(truth).measure(rng, np.arange(1, 11) / 10 * truth.tau * rng.uniform(1.0, 1.5))


def lag(rng: np.random.Generator) -> Study:
    truth = draw_truth(rng)
    return _curve(rng, replace(truth, lag=rng.uniform(0.1, 0.3) * schedule(truth, 0.85)[-1]), count=10)


def initial_jump(rng: np.random.Generator) -> Study:
    return _curve(rng, replace(draw_truth(rng), x0=rng.uniform(0.1, 0.3)), count=10)


def correlated(rng: np.random.Generator, count: int = 1500) -> Study:
    truth, rho = draw_truth(rng), rng.uniform(0.9, 0.99)
    noise = 0.01 * lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=count + 1000))[1000:]
    return Study(truth).measure(rng, schedule(truth, rng.uniform(0.9, 0.99), count=count), noise=noise)


def four_points(rng: np.random.Generator) -> Study:
    return _curve(rng, draw_truth(rng), count=4)


def stated_errors(rng: np.random.Generator) -> Study:
    truth, sigma = draw_truth(rng), rng.uniform(0.005, 0.04, 8)
    study = Study(truth).measure(rng, schedule(truth, rng.uniform(0.7, 0.97)), noise=rng.normal(0, sigma))
    study.runs[0]["sd"] = sigma
    return study


def uniform(rng: np.random.Generator) -> Study:
    return _curve(rng, draw_truth(rng, "uniform"))


def _mixed(rng: np.random.Generator) -> Truth:
    return replace(draw_truth(rng, "mixed"), ash_share=rng.uniform(0.35, 0.65))


def mixed_sizes(rng: np.random.Generator) -> Study:
    return _sizes(rng, _mixed(rng))


def mixed_curve(rng: np.random.Generator) -> Study:
    return _curve(rng, _mixed(rng))


def sigmoid(rng: np.random.Generator) -> Study:
    truth = replace(draw_truth(rng, "other"), n=rng.uniform(2, 3.5))
    return Study(truth).measure(rng, schedule(truth, rng.uniform(0.9, 0.995), count=10))


ONE_STEP = {
    "one curve": one_curve,
    "three sizes": three_sizes,
    "five temperatures": five_temperatures,
    "plateau": plateau,
    "lag": lag,
    "initial jump": initial_jump,
    "1,500 correlated points": correlated,
}
MAIN_TYPES = ONE_STEP | {"mixed, three sizes": mixed_sizes, "sigmoid": sigmoid}
FURTHER_TYPES = {
    "mixed, one curve": mixed_curve,
    "uniform, one curve": uniform,
    "four points": four_points,
    "stated errors": stated_errors,
}


def best_r_squared(study: Study) -> str:
    """The usual practice: the step whose g(X) is straightest against time, averaged over the runs."""

    def straightness(step: str) -> float:
        lines = [(run["time (min)"], G[step](run["X"].clip(0, 1).to_numpy())) for run in study.runs]
        return float(np.mean([np.corrcoef(time, g)[0, 1] ** 2 for time, g in lines if np.ptp(g)]))

    return max(G, key=straightness)
