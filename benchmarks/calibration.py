"""How often the verdict and the intervals are right on simulated studies, beside the best-R² practice.

Usage: python -m benchmarks.calibration [studies per type] [seed]
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import fitkit
from benchmarks._studies import FURTHER_TYPES, MAIN_TYPES, ONE_STEP, Study, best_r_squared


def _holds(estimate: dict[str, Any] | None, truth: float) -> float:
    if estimate is None:
        return np.nan
    low, high = estimate["low"], estimate["high"]
    return float((low is None or low <= truth) and (high is None or truth <= high))


def score(study: Study) -> dict[str, float]:
    series, truth = fitkit.fit(study.frame).to_dict()["series"][0], study.truth
    verdict = series["verdict"]
    right, decisive = verdict["step"] == truth.step, verdict["strength"] == "decisive"
    held = np.mean(
        [_holds(run["tau_s"], 60 * tau) for run, tau in zip(series["runs"], study.taus, strict=True)]
    )
    return {
        "best R² right": best_r_squared(study) == truth.step,
        "right": right,
        "plausible": truth.step in verdict["plausible"],
        "decisive": decisive,
        "decisive and wrong": decisive and not right,
        "τ held, step right": held if right else np.nan,
        "τ held, all": held,
        "exponent held": _holds(series["size_exponent"], truth.exponent) if truth.step != "mixed" else np.nan,
        "energy held": _holds(series["activation_energy_J_mol"], truth.energy),
    }


def rates(simulate: Callable[[np.random.Generator], Study], count: int, seed: int) -> pd.Series:
    generators = (
        np.random.default_rng([seed, number, *simulate.__name__.encode()]) for number in range(count)
    )
    return 100 * pd.DataFrame([score(simulate(rng)) for rng in generators]).astype(float).mean()


def targets(table: pd.DataFrame) -> list[tuple[str, float, float, float]]:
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


def main(count: int = 400, seed: int = 2027) -> int:
    types = MAIN_TYPES | FURTHER_TYPES
    table = pd.DataFrame({name: rates(simulate, count, seed) for name, simulate in types.items()}).T
    print(f"Percent of {count} simulated studies per type, seed {seed}\n")
    print(table.to_string(float_format="{:.1f}".format, na_rep="–"), end="\n\n")
    missed = False
    for name, figure, least, most in targets(table):
        met = least <= figure <= most
        missed |= not met
        print(f"{name}: {figure:.1f} (target {least} to {most}){'' if met else '  MISSED'}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
