"""The rate law on whole papers, measured and simulated.

Usage: python -m benchmarks.rate_law FOLDER [STUDIES], the folder that holds leach-papers/ and leach-studies/
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _papers as papers
from benchmarks import _process
from benchmarks._studies import mixed_sizes


def _series(fit: fitkit.Result) -> dict:
    return fit.to_dict()["series"][0]


def measured(folder: Path) -> list[bool]:
    rows = {}
    for path in sorted(folder.glob("leach-papers/*.csv")):
        table, fit = pd.read_csv(path), fitkit.fit(path)
        found, alone = _series(fit), _series(fitkit.fit(folder / "leach-studies" / f"{path.stem}_T.csv"))
        orders = [found["concentration_order"], *found["further_orders"].values()]
        rows[path.stem] = {
            "RMS": np.sqrt(np.mean((fit.law().conversion(table.drop(columns="X")) - table["X"]) ** 2)),
            "withheld": found["law"]["withheld_rmse"],
            "parameters": len(found["law"]["parameters"]),
            "E": found["activation_energy_J_mol"]["value"] / 1e3,
            "E alone": alone["activation_energy_J_mol"]["value"] / 1e3,
            "steepest order": max(abs(order["value"]) for order in orders),
        }
    table = pd.DataFrame(rows).T
    print(table.round(3).to_string())
    return [
        _process.at_most("mean RMS of the law alone, in thousandths", 1000 * table["RMS"].mean(), 55, ""),
        _process.at_most("most parameters", table["parameters"].max(), 14, ""),
        _process.at_most(
            "papers with E off by over 25%", ((table["E"] / table["E alone"] - 1).abs() > 0.25).sum(), 2, ""
        ),
        _process.at_most("steepest order", table["steepest order"].max(), 3, ""),
    ]


def _holds(fit: fitkit.Result, diameter: float, truth: float, **further: object) -> bool:
    """Whether the range of a plug-flow design for 90% holds the true time, in min."""
    case = {"kinetics": {"from": fit}, "feed": {"diameter": f"{diameter} um"}, "target": {"conversion": 0.9}}
    found = fitkit.design(case | {"reactor": {"flow": "plug"}} | further).to_dict()["range"][
        "residence_time_s"
    ]
    return found["low"] <= 60 * truth <= (found["high"] or np.inf)


def simulated(count: int) -> list[bool]:
    three_sizes, whole_paper, errors = [], [], []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        study = mixed_sizes(rng)
        truth = np.interp(0.9, 1 - np.linspace(1, 0, 2001) ** 3, study.truth.times(1000.0))
        three_sizes.append(_holds(fitkit.fit(study.frame), 2000, truth))
        leach = papers.mixed_leach(rng)
        fit = fitkit.fit(leach.paper(seed))
        plant = {
            "kinetics": {"from": fit, "conditions": {"solid/liquid": "50 g/L", "stirring": "500 rpm"}},
            "reactor": {"flow": "plug", "temperature": "60 C"},
            "fluid": {"concentration": "1 mol/L"},
        }
        whole_paper.append(_holds(fit, 1000, leach.time_to(0.9, {papers.SIZE: 1000.0}), **plant))
        for _ in range(5):
            factors = rng.choice(list(papers.LEVELS), 3, replace=False)
            at = {str(name): float(rng.choice(papers.LEVELS[name])) for name in factors}
            found = fit.predict(papers.rows(at, papers.TIMES))["conversion"]
            errors.append(np.mean((found - leach.conversion(at, papers.TIMES)) ** 2))
    return [
        _process.at_most(
            "five times the size, from three sizes: range misses", 100 - 100 * np.mean(three_sizes), 12, "%"
        ),
        _process.at_most(
            "five times the size, from a paper: range misses", 100 - 100 * np.mean(whole_paper), 12, "%"
        ),
        _process.at_most(
            "three factors at once: RMS, in thousandths", 1000 * np.sqrt(np.mean(errors)), 20, ""
        ),
    ]


def speed(folder: Path) -> bool:
    """Against the same runs fitted one by one, which needs no law."""
    table = pd.read_csv(folder / "leach-papers/slct2020_Co.csv")

    def seconds(tables: list[pd.DataFrame]) -> float:
        start = time.process_time()
        for each in tables:
            fitkit.fit(each)
        return time.process_time() - start

    runs = [run for _, run in table.groupby("run")]
    whole, apart = (min(seconds(tables) for _ in range(3)) for tables in ([table], runs))
    return _process.at_most(f"an 18-run paper ({whole:.1f} s) over its runs one by one", whole / apart, 1.5)


def main(folder: str, count: str = "60") -> int:
    warnings.simplefilter("ignore", UserWarning)
    return int(not all([*measured(Path(folder)), *simulated(int(count)), speed(Path(folder))]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
