"""How often a downer fit's 95% intervals hold the truth.

Usage: python -m benchmarks.downer_coverage [studies per type] [seed]
"""

import math
import sys
from dataclasses import replace

import fitkit
from benchmarks._downer_studies import RIG_RUNS, Study

LOWEST, HIGHEST = 0.92, 0.98
ACTIVE = Study(c1=8e-6, m=1.1, n=4.0)  # X reaches 0.6
TYPES = {
    "low conversion, n free": (Study(noise=0.002), {}),
    "low conversion, n fixed": (Study(noise=0.002), {"tanks": 1}),
    "high conversion": (replace(ACTIVE, noise=0.008), {}),
    "plug flow": (replace(ACTIVE, n=math.inf, noise=0.008), {}),
    "4 runs of 3 ports": (replace(ACTIVE, noise=0.005, runs=RIG_RUNS[::2][:4], ports=(2, 5, 8.5)), {}),
    "noise 5% of X": (Study(n=3, relative_noise=0.05), {}),
    "noise 2% of 1 − X": (replace(ACTIVE, rate_constant=0.5, remainder_noise=0.02), {}),
    "5% scatter between runs": (Study(noise=0.001, run_scatter=0.05), {}),
    "2% scatter between runs": (Study(noise=0.002, run_scatter=0.02), {}),
    "intercept fitted": (replace(ACTIVE, noise=0.004), {"intercept": "fit"}),
    "tanks over the column": (replace(ACTIVE, noise=0.005, column=True), {"tanks_over": "column"}),
}


def holds(estimate: dict, truth: float) -> bool:
    low, high = estimate["low"], estimate["high"]
    return (low is None or low <= truth) and (high is None or truth <= high)


def coverage(study: Study, options: dict, seeds: range) -> dict[str, float]:
    """The share of studies whose interval holds each true value; X is predicted between the runs."""
    request = {"gas_velocity": "2.6 m/s", "solids_flux": "20 kg/m2/s", "length": "7 m"}
    truths = {"c1": study.c1, "m": study.m, "n": study.n, "X": study.conversion(2.6, 20.0, 7.0)}
    held = dict.fromkeys(truths, 0)
    for seed in seeds:
        found = fitkit.fit_downer(study.frame(seed), predict=[request], **options).to_dict()
        found["X"] = found["predictions"][0]["conversion"]
        for name, truth in truths.items():
            held[name] += holds(found[name], truth)
    return {name: count / len(seeds) for name, count in held.items()}


def main(studies: int = 400, seed: int = 2026) -> bool:
    print(f"{studies} studies of each type, seed {seed} (target: {LOWEST:.0%} to {HIGHEST:.0%} for c1 and m)")
    met = True
    for number, (name, (study, options)) in enumerate(TYPES.items(), 1):
        first = 100_000 * (100 * seed + number)
        rates = coverage(study, options, range(first, first + studies))
        within = all(LOWEST <= rates[key] <= HIGHEST for key in ("c1", "m"))
        met &= within
        figures = "  ".join(f"{key} {rate:6.1%}" for key, rate in rates.items())
        print(f"{name:26}{figures}  {'ok' if within else 'MISSED'}", flush=True)
    return met


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
