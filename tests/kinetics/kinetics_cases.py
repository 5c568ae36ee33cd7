"""Small simulated tables, from equations written out here."""

import numpy as np
import pandas as pd

import fitkit

GRID = 1 - np.linspace(1, 0, 20001) ** 3
G = {
    "film": GRID,
    "ash": 1 - 3 * (1 - GRID) ** (2 / 3) + 2 * (1 - GRID),
    "reaction": 1 - (1 - GRID) ** (1 / 3),
}


def conversion(time, **taus):
    """X under the named resistances in series."""
    return np.interp(time, sum(tau * G[step] for step, tau in taus.items()), GRID)


def table(time, x, noise=0.0, seed=0, **columns):
    noisy = x + np.random.default_rng(seed).normal(0, noise, len(x))
    headers = {
        "radius": "radius (um)",
        "temperature": "temperature (K)",
        "stirring": "stirring (rpm)",
        "concentration": "concentration (mol/L)",
    }
    return pd.DataFrame({"time (s)": time, "X": noisy} | {headers.get(k, k): v for k, v in columns.items()})


def runs(taus_at, condition, values, noise=0.01, reach=0.7, **columns):
    """One ten-point run per value of a condition; `taus_at` gives the resistances there."""
    tables = []
    for seed, value in enumerate(values):
        taus = taus_at(value)
        time = np.linspace(0.1, 1, 10) * reach * sum(taus.values())
        labels = columns | {"run": f"run {seed}", condition: value}
        tables.append(table(time, conversion(time, **taus), noise, seed, **labels))
    return pd.concat(tables, ignore_index=True)


def series(source, **options):
    return fitkit.fit(source, **options).to_dict()["series"][0]


def holds(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]
