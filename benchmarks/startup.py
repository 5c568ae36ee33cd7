"""Whole commands with their reports, against importing the libraries; and the cost of many runs."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._process import IMPORT_BASELINE, ROOT, at_most, best_of, fitkit

STUDY = ROOT / "datasets" / "kinetics" / "simulated-three-sizes.csv"
PAPER = STUDY.with_name("simulated-five-factors.csv")
DEMO_OF_VERSION_1_1 = 9.3  # times the baseline


def many_runs(count: int, folder: str) -> Path:
    """Surface reaction at a scatter of temperatures, concentrations and sizes."""
    chance, minutes = np.random.default_rng(1), np.array([5, 10, 20, 30, 45, 60, 90, 120])
    celsius, acid, size = (
        chance.choice(values, (count, 1)) for values in ([40, 50, 60, 70, 80], [0.5, 1, 2], [50, 100, 200])
    )
    tau = 2 * size / acid**0.7 * np.exp(6615 * (1 / (celsius + 273.15) - 1 / 333.15))
    reduced = np.minimum(minutes / tau * np.exp(chance.normal(0, 0.04, tau.shape)), 1)
    conversion = (1 - (1 - reduced) ** 3 + chance.normal(0, 0.01, reduced.shape)).round(3)
    columns = np.broadcast_arrays(np.arange(count)[:, None], minutes, celsius, acid, size, conversion)
    headers = ("run", "time (min)", "T (degC)", "acid (M)", "diameter (um)", "X")
    path = Path(folder, f"simulated-{count}.csv")
    pd.DataFrame(dict(zip(headers, map(np.ravel, columns), strict=True))).to_csv(path, index=False)
    return path


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        baseline, study, paper, usage = best_of(
            IMPORT_BASELINE,
            *(fitkit("fit", each, "--out", folder) for each in (STUDY, PAPER)),
            fitkit("--help"),
        )
        (demo,) = best_of(fitkit("demo", "--out", folder), repeats=2)
        hundred, thousand = best_of(
            *(fitkit("fit", many_runs(count, folder), "--out", folder) for count in (100, 1000)), repeats=1
        )
    costs = {"import baseline": baseline, "study": study, "paper": paper, "--help": usage, "demo": demo}
    for name, cost in (costs | {"100 runs": hundred, "1,000 runs": thousand}).items():
        print(f"{name}: {cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU, {cost.megabytes:.0f} MB")
    checks = [
        at_most("3-run study with its report", study.seconds / baseline.seconds, 1.3),
        at_most("its peak memory", study.megabytes, 400, "MB"),
        at_most("18-run paper with its report", paper.seconds / baseline.seconds, 2),
        at_most("1,000 runs over 100", thousand.seconds / hundred.seconds, 12),
        at_most("the demo", demo.seconds / baseline.seconds, DEMO_OF_VERSION_1_1 / 2),
        at_most("fitkit --help", usage.seconds / baseline.seconds, 0.15),
    ]
    return all(checks)


if __name__ == "__main__":
    sys.exit(not main())
