"""The time and memory of the kinetics analysis, without its report.

Usage: python -m benchmarks.analysis_speed
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import lmfit
import numpy as np
import pandas as pd

import fitkit
from benchmarks import _process
from benchmarks._studies import Study, correlated, draw_truth, one_curve, schedule


def _seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _film(t: np.ndarray, tau: float) -> np.ndarray:
    return np.minimum(t / tau, 1)


def _ash(t: np.ndarray, tau: float) -> np.ndarray:
    return 1 - (0.5 + np.sin(np.arcsin(1 - 2 * np.clip(t / tau, 0, 1)) / 3)) ** 3


def _reaction(t: np.ndarray, tau: float) -> np.ndarray:
    return 1 - (1 - np.minimum(t / tau, 1)) ** 3


def _uniform(t: np.ndarray, tau: float) -> np.ndarray:
    return 1 - np.exp(-t / tau)


def _avrami(t: np.ndarray, tau: float, n: float = 1.0) -> np.ndarray:
    return 1 - np.exp(-(np.abs(t / tau) ** n))


_PLAIN_MODELS = [lmfit.Model(function) for function in (_film, _ash, _reaction, _uniform, _avrami)]


def _five_plain_fits(t: np.ndarray, x: np.ndarray) -> None:
    for model in _PLAIN_MODELS:
        model.fit(x, t=t, tau=t[-1])


def _many_runs(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    study = Study(draw_truth(rng, "reaction"))
    for radius in np.geomspace(50, 400, count):
        study = study.measure(rng, schedule(study.truth, 0.9, radius), radius)
    return study.frame


def _many_points(count: int) -> pd.DataFrame:
    return correlated(np.random.default_rng(0), count).frame


def main() -> int:
    curves = [one_curve(np.random.default_rng(seed)).frame for seed in range(20)]
    ours = plain = 0.0
    for frame in curves:
        ours += _seconds(partial(fitkit.fit, frame), 3)
        plain += _seconds(partial(_five_plain_fits, frame["time (min)"].to_numpy(), frame["X"].to_numpy()), 3)
    met = [_process.at_most(f"one curve ({50 * ours:.0f} ms) over five plain lmfit fits", ours / plain, 5)]
    for name, make, count in (("points", _many_points, 100_000), ("runs", _many_runs, 20)):
        small, large = make(count), make(10 * count)
        ratio = _seconds(partial(fitkit.fit, large), 2) / _seconds(partial(fitkit.fit, small), 3)
        met.append(_process.at_most(f"{10 * count:,} {name} over {count:,}", ratio, 12))
        with TemporaryDirectory() as folder:
            large.to_csv(path := Path(folder, "study.csv"), index=False)
            (cost,) = _process.best_of(_process.fitkit("fit", path, "--out", Path(folder, "out")), repeats=1)
        label = f"{10 * count:,} {name} with the report ({cost.seconds:.0f} s)"
        met.append(_process.at_most(label, cost.megabytes, 1000, "MB"))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
