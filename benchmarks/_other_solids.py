"""Seeded studies of solids that are not one shrinking core, from equations written out here."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import jn_zeros

from benchmarks._studies import GAS_CONSTANT, G

_X = 1 - np.linspace(1, 0, 2001) ** 3
RADIUS, DIFFUSIVITY, K_P = 1e-4, 1e-12, 0.02  # m; m²/s at 330 K; µm²/h at 1200 K
TEMPERATURES = (320, 330, 345, 360)
ENERGY = 60e3
EQUILIBRIUM = {"equilibrium_temperature": "740 C", "reaction_enthalpy": "170 kJ/mol"}
# Of each stage: its step, the X at which it ends, its duration in s at 1173 K, and its energy.
IRON_ORE = (("reaction", 0.3, 150.0, 70e3), ("ash", 1.0, 1500.0, 25e3))
Curve = Callable[[np.ndarray], np.ndarray]


def slowing(energy: float, temperature: float, reference: float) -> float:
    return float(np.exp(energy / GAS_CONSTANT * (1 / temperature - 1 / reference)))


def fickian(geometry: str) -> Curve:
    dimensions, roots = {
        "sphere": (3, np.pi * np.arange(1, 400)),
        "cylinder": (2, jn_zeros(0, 400)),
        "plate": (1, np.pi * (np.arange(400) + 0.5)),
    }[geometry]
    return lambda u: 1 - np.exp(-np.outer(u, roots**2)) @ (2 * dimensions / roots**2)


def carter(z: float) -> Curve:
    g = (z - (1 + (z - 1) * _X) ** (2 / 3) - (z - 1) * (1 - _X) ** (2 / 3)) / (z - z ** (2 / 3))
    return lambda u: np.interp(u, g, _X)


def random_pore(psi: float) -> Curve:
    return lambda u: 1 - np.exp(-u * (1 + psi * u / 4))


def particles(curve: Curve, seed: int, noise: float = 0.005) -> pd.DataFrame:
    """Four temperatures, each with 12 readings up to X = 0.95. τ is R²/D, with 3% scatter between runs."""
    chance, scan, runs = np.random.default_rng(seed), np.geomspace(1e-3, 10, 400), []
    reduced = np.interp(0.95, curve(scan), scan) * np.linspace(0.15, 1, 12) ** 2
    for temperature in TEMPERATURES:
        tau = RADIUS**2 / DIFFUSIVITY * slowing(ENERGY, temperature, 330) * chance.lognormal(0, 0.03)
        readings = {"time (s)": tau * reduced, "X": curve(reduced) + chance.normal(0, noise, 12)}
        runs.append(pd.DataFrame(readings | {"temperature (K)": temperature, "radius (m)": RADIUS}))
    return pd.concat(runs, ignore_index=True)


def layer(form: str, seed: int, noise: float = 0.02) -> pd.DataFrame:
    """k_p has 200 kJ/mol and k_l 150. Coupons scatter by 5%."""
    chance, hours, runs = np.random.default_rng(seed), np.array([1, 2, 4, 8, 16, 30, 50, 75, 100.0]), []
    for kelvin in (1120, 1160, 1200, 1240, 1280):
        own = chance.lognormal(0, 0.05)
        k_p, k_l = own * K_P / slowing(200e3, kelvin, 1200), own * 0.08 / slowing(150e3, kelvin, 1200)
        thickness = {
            "parabolic": np.sqrt(k_p * hours),
            "linear": k_l * hours,
            "linear-parabolic": (np.sqrt((k_p / k_l) ** 2 + 4 * k_p * hours) - k_p / k_l) / 2,
            "power": (k_p * hours) ** (1 / 3),
        }[form] * chance.normal(1, noise, hours.size)
        runs.append(pd.DataFrame({"time (h)": hours, "oxide thickness (um)": thickness, "T (K)": kelvin}))
    return pd.concat(runs, ignore_index=True)


def staged_curve(
    time: np.ndarray, kelvin: float, stages: Sequence[tuple] = IRON_ORE, scatter: Sequence[float] = (1, 1, 1)
) -> np.ndarray:
    times, conversions = [np.zeros(1)], [np.zeros(1)]
    for (step, end, duration, energy), own in zip(stages, scatter, strict=False):
        times.append(times[-1][-1] + G[step](_X) * duration * own * slowing(energy, kelvin, 1173))
        conversions.append(conversions[-1][-1] + (end - conversions[-1][-1]) * _X)
    return np.interp(time, np.concatenate(times), np.concatenate(conversions))


def in_stages(seed: int, stages: Sequence[tuple] = IRON_ORE, noise: float = 0.004) -> pd.DataFrame:
    chance, runs = np.random.default_rng(seed), []
    time = np.round(1.3 * sum(stage[2] for stage in stages) * np.linspace(0, 1, 81)[1:] ** 1.5)
    for celsius in (850, 880, 915, 950):
        exact = staged_curve(time, celsius + 273.15, stages, chance.lognormal(0, 0.03, 3))
        readings = {"time (s)": time, "conversion": exact + chance.normal(0, noise, time.size)}
        runs.append(pd.DataFrame(readings | {"temperature (degC)": celsius}))
    return pd.concat(runs, ignore_index=True)


def calcination_time(celsius: float) -> float:
    """τ in s, with 90 kJ/mol, under the gas that EQUILIBRIUM describes."""
    kelvin = celsius + 273.15
    return 300 * slowing(90e3, kelvin, 1100) / (1 - slowing(170e3, kelvin, 1013.15))


def calcination(seed: int, noise: float = 0.005) -> pd.DataFrame:
    chance, reduced, runs = np.random.default_rng(seed), np.linspace(0.05, 0.7, 12), []
    for celsius in (760, 800, 840, 880):
        time = reduced * calcination_time(celsius) * chance.lognormal(0, 4 * noise)
        conversion = 1 - (1 - reduced) ** 3 + chance.normal(0, noise, 12)
        runs.append(pd.DataFrame({"time (s)": time, "X": conversion, "temperature (C)": celsius}))
    return pd.concat(runs, ignore_index=True)


def capacity(cycle: float, residual: float = 0.1, decay: float = 0.5) -> float:
    """Grasa and Abanades."""
    return residual + 1 / (1 / (1 - residual) + decay * cycle)


def cycled_sorbent(seed: int, cycles: int = 8) -> pd.DataFrame:
    """10 mg of lime at 650 °C: 3 min idle, 12 min of first-order uptake with 1/k = 1.5 min, and a quick
    release. Full conversion gains 78.5%."""
    minutes = np.arange(0, 20 * cycles, 0.2)
    within, reached = minutes % 20, 7.85 * capacity(minutes // 20 + 1)
    gain = (1 - np.exp(-np.clip(within - 3, 0, 12) / 1.5)) * (1 - np.clip((within - 15) / 1.5, 0, 1))
    mass = 10 + reached * gain + np.random.default_rng(seed).normal(0, 0.003, minutes.size)
    return pd.DataFrame({"time (min)": minutes, "temperature (degC)": 650, "mass (mg)": mass})
