"""Reading a table, against `pandas.read_csv` on the same file: `python -m benchmarks.reading`."""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._process import at_most, measure
from fitkit._reading.kinetics import read_study


def study(rows: int, runs: int) -> pd.DataFrame:
    run, step = np.divmod(np.arange(rows), rows // runs)
    noise = np.random.default_rng(0).normal(0, 0.01, rows)
    return pd.DataFrame(
        {
            "run": [f"run {number}" for number in run],
            "temperature (C)": 20 + 5 * (run % 20),
            "time (s)": 0.5 * step,
            "conversion": (noise - np.expm1(-3 * runs * step / rows)).round(5),
        }
    )


def thermobalance(rows: int) -> pd.DataFrame:
    seconds = 0.1 * np.arange(rows)
    kelvin = np.minimum(300 + 3000 * seconds / seconds[-1], 900) + np.random.default_rng(0).normal(
        0, 0.1, rows
    )
    mass = 6 + 4 * np.exp(-np.maximum(5 * seconds / seconds[-1] - 1, 0))
    return pd.DataFrame({"Time (s)": seconds, "Temperature (K)": kelvin, "Mass (mg)": mass}).round(5)


def read_percentages(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path)
    return frame.assign(conversion=frame["conversion"].str.rstrip("%").astype(float) / 100)


def least_times(*calls: Callable[[], object], repeats: int = 7) -> list[float]:
    """CPU seconds. The calls take turns, to meet the same machine load."""
    times = np.empty((repeats, len(calls)))
    for turn, index in np.ndindex(times.shape):
        started = time.process_time()
        calls[index]()
        times[turn, index] = time.process_time() - started
    return times.min(axis=0).tolist()


def main(folder: Path) -> bool:
    def saved(frame: pd.DataFrame, **form: str) -> Path:
        path = folder / f"{len(list(folder.iterdir()))}.csv"
        frame.to_csv(path, index=False, **form)
        return path

    curve = study(100_000, 1).iloc[:, 2:]
    stamps = pd.Timestamp("2026-01-13") + pd.to_timedelta(curve.index, unit="s")
    met = []
    percentages = curve.assign(conversion=curve["conversion"].map("{:.3%}".format))
    dated = pd.DataFrame({"time": stamps, "conversion": curve["conversion"]})
    for name, frame, form, baseline in (
        ("20 named runs", study(100_000, 20), {}, pd.read_csv),
        ("one curve in two columns", curve, {}, pd.read_csv),
        ("thermobalance record", thermobalance(100_000), {}, pd.read_csv),
        ("semicolons and decimal commas", study(100_000, 20), {"sep": ";", "decimal": ","}, pd.read_csv),
        # Left to itself pandas keeps these cells as text, so it is made to parse them too.
        ("cells such as 45%", percentages, {}, read_percentages),
        ("timestamps", dated, {}, partial(pd.read_csv, parse_dates=["time"])),
    ):
        path = saved(frame, **form)
        ours, theirs = least_times(partial(read_study, path), partial(baseline, path, **form))
        met.append(at_most(f"100,000 rows, {name} ({ours:.2f} s), against pandas.read_csv", ours / theirs, 5))

    million = saved(study(1_000_000, 20))
    for name, small, large in (
        ("rows", saved(study(100_000, 20)), million),
        ("runs", saved(study(2_000, 200)), saved(study(20_000, 2_000))),
    ):
        short, long = least_times(partial(read_study, small), partial(read_study, large), repeats=3)
        met.append(at_most(f"ten times the {name}", long / short, 12))

    script = f"from fitkit._reading.kinetics import read_study; read_study({str(million)!r})"
    met.append(
        at_most("memory for a million rows", measure((sys.executable, "-c", script)).megabytes, 1000, "MB")
    )
    (seconds,) = least_times(partial(read_study, study(8, 1)), repeats=200)
    print(f"a DataFrame of 8 points: {1000 * seconds:.2f} ms")
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
