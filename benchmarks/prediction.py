"""How well a run that was left out is predicted, on measured leaches and on simulated solids.

Each inner run of each study is left out in turn. The baseline reads its two neighbours at the same times and
interpolates between them, linearly in the condition. It also counts how firm the leaches' verdicts are.

Usage: python -m benchmarks.prediction FOLDER, the one that holds leach-studies/ and leach-studies.csv
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import fitkit
from benchmarks._real_solids import LISTED, real_study

TIME = "time (min)"


def left_out(table: pd.DataFrame, varied: str) -> Iterator[dict[str, object]]:
    runs = sorted((run for _, run in table.groupby("run")), key=lambda run: run[varied].mean())
    for below, run, above in zip(runs, runs[1:], runs[2:], strict=False):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            found = fitkit.fit(table.drop(run.index)).predict(run.drop(columns="X"))
        low, middle, high = (each[varied].mean() for each in (below, run, above))
        lower, upper = (np.interp(run[TIME], each[TIME], each["X"]) for each in (below, above))
        between = lower + (upper - lower) * (middle - low) / (high - low)
        yield {
            "ours": np.sqrt(np.mean((found["conversion"] - run["X"]) ** 2)),
            "baseline": np.sqrt(np.mean((between - run["X"]) ** 2)),
            "held": run["X"].between(found["low"], found["high"]).to_numpy(),
            "width": (found["high"] - found["low"]).to_numpy(),
        }


def summary(name: str, rows: list[dict[str, object]]) -> tuple[float, float, float]:
    runs = pd.DataFrame(rows)
    ratio = runs["ours"].mean() / runs["baseline"].mean()
    held, width = 100 * np.concatenate(runs["held"]).mean(), np.median(np.concatenate(runs["width"]))
    print(
        f"{name}: {len(runs)} runs; mean error {runs['ours'].mean():.3f} against "
        f"{runs['baseline'].mean():.3f}, "
        f"ratio {ratio:.2f} (median of the runs' ratios {(runs['ours'] / runs['baseline']).median():.2f}); "
        f"{held:.1f}% of readings held; median width {width:.3f}"
    )
    return ratio, held, width


def main(folder: str) -> int:
    measured, verdicts = [], []
    for study in pd.read_csv(Path(folder, "leach-studies.csv")).itertuples():
        table = pd.read_csv(Path(folder, "leach-studies", f"{study.name}.csv"))
        measured += left_out(table, study.varied)
        verdicts.append(fitkit.fit(table).to_dict()["series"][0]["verdict"])
    print("The step:", dict(Counter(verdict["strength"] for verdict in verdicts)))
    print("Chemistry or transport:", dict(Counter(verdict["regime"]["strength"] for verdict in verdicts)))
    ratio, held, width = summary("measured", measured)
    simulated = []
    for seed in range(30):
        for layout, varied in (("four temperatures", "temperature (K)"), ("three sizes", "radius (um)")):
            simulated += left_out(real_study(np.random.default_rng(seed), layout, LISTED, 1).frame, varied)
    summary("simulated", simulated)
    met = ratio <= 0.85 and 88 <= held <= 98 and width <= 0.25
    print(
        "Targets for measured runs: ratio at most 0.85, 88 to 98% held, width at most 0.25"
        + "  MISSED" * (not met)
    )
    return int(not met)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
