"""How often the verdict and the intervals are right on simulated studies, beside the best-R² practice.

Usage: python -m benchmarks.calibration [studies per type] [seed] [ideal|real]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fitkit
from benchmarks._real_solids import KINDS, LAYOUTS, real_study
from benchmarks._studies import FURTHER_TYPES, MAIN_TYPES, ONE_STEP, Study, best_r_squared

_REGIMES = dict.fromkeys(("reaction", "uniform", "other"), "chemistry") | {
    "film": "transport",
    "ash": "transport",
    "mixed": "both",
}
REAL_TYPES = {
    f"{kind}, {layout}": partial(real_study, layout=layout, departures=departures, count=count)
    for kind, (departures, count) in KINDS.items()
    for layout in LAYOUTS
}


def _holds(estimate: dict[str, Any] | None, truth: float) -> float:
    if estimate is None:
        return np.nan
    low, high = estimate["low"], estimate["high"]
    return float((low is None or low <= truth) and (high is None or truth <= high))


def score(study: Study) -> dict[str, float]:
    series, truth = fitkit.fit(study.frame).to_dict()["series"][0], study.truth
    verdict = series["verdict"]
    right, decisive = verdict["step"] == truth.step, verdict["strength"] == "decisive"
    pairs = zip(series["runs"], study.taus, strict=False)
    held = np.mean([_holds(run["tau_s"], 60 * tau) for run, tau in pairs]) if study.taus else np.nan
    regime = verdict["regime"]["name"] == _REGIMES[truth.step]
    return {
        "best R² right": best_r_squared(study) == truth.step,
        "right": right,
        "plausible": truth.step in verdict["plausible"],
        "decisive": decisive,
        "decisive and wrong": decisive and not right,
        "regime right": regime,
        "regime decisive and wrong": verdict["regime"]["strength"] == "decisive" and not regime,
        "τ held, step right": held if right else np.nan,
        "τ held, all": held,
        "exponent held": _holds(series["size_exponent"], truth.exponent) if truth.step != "mixed" else np.nan,
        "energy held": _holds(series["activation_energy_J_mol"], truth.energy),
    }


def rates(name: str, simulate: Callable[[np.random.Generator], Study], count: int, seed: int) -> pd.Series:
    generators = (np.random.default_rng([seed, number, *name.encode()]) for number in range(count))
    return 100 * pd.DataFrame([score(simulate(rng)) for rng in generators]).astype(float).mean()


def ideal_targets(table: pd.DataFrame) -> list[tuple[str, float, float, float]]:
    """Name, figure, and the least and the most it may be."""
    main, one_step = table.loc[list(MAIN_TYPES)], table.loc[list(ONE_STEP)]
    logger = "1,500 correlated points"
    return [
        ("right step, one controlling step", one_step["right"].mean(), 93, 100),
        ("decisive and wrong, overall", main["decisive and wrong"].mean(), 0, 1),
        ("decisive and wrong, worst type", table["decisive and wrong"].max(), 0, 3),
        ("true step plausible, worst type", table["plausible"].min(), 95, 100),
        ("decisive with three sizes", table.loc["three sizes", "decisive"], 80, 100),
        ("mixed called mixed, three sizes", table.loc["mixed, three sizes", "right"], 80, 100),
        ("mixed called mixed, one curve", table.loc["mixed, one curve", "right"], 80, 100),
        ("sigmoid called other", table.loc["sigmoid", "right"], 95, 100),
        ("τ held, step right", one_step["τ held, step right"].drop(logger).mean(), 92, 98),
        ("τ held, all", one_step["τ held, all"].drop(logger).mean(), 92, 98),
        ("τ held, correlated points", table.loc[logger, "τ held, all"], 88, 100),
        ("exponent held", table.loc["three sizes", "exponent held"], 92, 98),
        ("activation energy held", table.loc["five temperatures", "energy held"], 92, 98),
    ]


def real_targets(table: pd.DataFrame) -> list[tuple[str, float, float, float]]:
    one = table.loc[[f"one departure, {layout}" for layout in LAYOUTS]].set_axis(LAYOUTS)
    return [
        ("right step, four temperatures", one.loc["four temperatures", "right"], 90, 100),
        ("right step, three sizes", one.loc["three sizes", "right"], 90, 100),
        ("right step, one curve", one.loc["one curve", "right"], 65, 100),
        ("decisive and wrong, one departure", one["decisive and wrong"].mean(), 0, 1),
        ("true step plausible, worst layout", one["plausible"].min(), 97, 100),
        ("decisive with three sizes", one.loc["three sizes", "decisive"], 75, 100),
        (
            "decisive and wrong, combined or unlisted, worst type",
            table["decisive and wrong"][len(one) :].max(),
            0,
            3,
        ),
    ]


def main(count: int = 200, seed: int = 2028, only: str = "") -> int:
    parts = {"ideal": (MAIN_TYPES | FURTHER_TYPES, ideal_targets), "real": (REAL_TYPES, real_targets)}
    missed = False
    for types, targets in [parts[only]] if only else parts.values():
        table = pd.DataFrame({name: rates(name, simulate, count, seed) for name, simulate in types.items()}).T
        print(f"Percent of {count} simulated studies per type, seed {seed}\n")
        print(table.dropna(axis=1, how="all").to_string(float_format="{:.1f}".format, na_rep="–"), end="\n\n")
        for name, figure, least, most in targets(table):
            met = least <= figure <= most
            missed |= not met
            print(f"{name}: {figure:.1f} (target {least} to {most}){'' if met else '  MISSED'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*(int(word) if word.isdigit() else word for word in sys.argv[1:])))
