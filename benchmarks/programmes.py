"""Temperature programmes: whether the intervals hold and the steps are right, and what a report costs.

Usage: python -m benchmarks.programmes [STUDIES]
The timing needs the measured pine ramps, in the folder that FITKIT_REAL_DATA names.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fitkit
from benchmarks import _process
from benchmarks._thermobalance import GAS_CONSTANT, Balance, Corners, Step, hold, ramps

_STEPS = {"uniform": "uniform", "reaction": "reaction", "ash": "ash", "avrami": "other"}


def _programmes(rng: np.random.Generator, middle: float, energy: float) -> dict[str, Corners]:
    width = GAS_CONSTANT * middle**2 / energy
    top, wait = middle + 6 * width, float(rng.choice([0, 600]))
    holds = {f"hold {n}": hold(middle - n * width, 60 * width * np.exp(n)) for n in (0.5, 1.5, 2.5)}
    designs = (
        ramps(2, 5, 10, 20, top=top, wait=wait),
        ramps(1, 2.5, 5, 10, 20, top=top, wait=wait),
        ramps(3, 10, 30, top=top, wait=wait),
        ramps(5, 5, 10, 10, 20, 20, top=top, wait=wait),
        ramps(5, 20, top=top) | holds,
    )
    return designs[rng.integers(len(designs))]


def _outcomes(seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    curve, energy, middle = str(rng.choice(list(_STEPS))), rng.uniform(90e3, 250e3), rng.uniform(600, 900)
    # At 10 K/min the reduced time is a half at `middle`.
    factor = 0.5 * energy / (6 * GAS_CONSTANT * middle**2) * np.exp(energy / GAS_CONSTANT / middle)
    balance = Balance(
        400, rng.choice([-0.6, -0.2, 0.3]), rng.choice([0, 0.04]), 0.0, 2e-4, rng.uniform(0.5, 2)
    )
    study = balance.study([Step(curve, energy, factor)], _programmes(rng, middle, energy), seed)
    (series,) = fitkit.fit(study).to_dict()["series"]
    verdict, whole = series["verdict"], series["activation_energy_J_mol"]
    by_conversion = {
        each["conversion"]: each["activation_energy_J_mol"]
        for each in series["activation_energy_by_conversion"]
    }
    return {
        "interval holds E": whole["low"] < energy < whole["high"],
        "interval at X = 0.5 holds E": by_conversion[0.5]["low"] < energy < by_conversion[0.5]["high"],
        "right step": verdict["step"] == _STEPS[curve],
        "decisive and wrong": verdict["strength"] == "decisive" and verdict["step"] != _STEPS[curve],
        "taken for several steps": series["programme"]["several_steps"],
    }


def _report_cost() -> bool:
    pine = Path(os.environ.get("FITKIT_REAL_DATA", ""), "ramps", "wood-tubs")
    if not pine.is_dir():
        print("The pine ramps are absent, so the report was not timed.")
        return True
    with TemporaryDirectory() as folder:
        command = _process.fitkit("fit", pine, "--out", Path(folder, "out"))
        baseline, ours = _process.best_of(_process.IMPORT_BASELINE, command, repeats=3)
    return _process.at_most(
        "16 pine ramps with their report, over the imports", ours.cpu_seconds / baseline.cpu_seconds, 3
    )


def main() -> int:
    count, found = int(sys.argv[1]) if sys.argv[1:] else 300, defaultdict(list)
    for seed in range(count):
        for name, happened in _outcomes(seed).items():
            found[name].append(happened)
    shares = {name: 100 * float(np.mean(each)) for name, each in found.items()}
    for name, share in shares.items():
        print(
            f"{name}: {share:.1f}% of {count} studies" + " (target: 92 to 98%)" * name.startswith("interval")
        )
    covers = all(92 <= share <= 98 for name, share in shares.items() if name.startswith("interval"))
    return int(not (_report_cost() and covers))


if __name__ == "__main__":
    sys.exit(main())
