"""How often one more run settles an open verdict: the advised run, against a repeat of the first.

Usage: python -m benchmarks.advice [open verdicts per type] [seed]
"""

import itertools
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import fitkit
from benchmarks._studies import Study, initial_jump, mixed_curve, one_curve, plateau

_RUN_SCATTER = 0.08


def _outcome(study: Study) -> tuple[bool, bool]:
    """Whether the verdict is decisive and right, and whether it is decisive and wrong."""
    verdict = fitkit.fit(study.frame).to_dict()["series"][0]["verdict"]
    decisive, right = verdict["strength"] == "decisive", verdict["step"] == study.truth.step
    return decisive and right, decisive and not right


def _trials(simulate: Callable[[np.random.Generator], Study], seed: int) -> Iterator[tuple[bool, ...]]:
    for number in itertools.count():
        rng = np.random.default_rng([seed, number, *simulate.__name__.encode()])
        first = simulate(rng)
        plans = fitkit.fit(first.frame).to_dict()["series"][0]["next_runs"]
        if plans:
            first, plan = replace(first, truth=replace(first.truth, scatter=_RUN_SCATTER)), plans[0]
            times = np.array(plan["times_s"]) / 60
            advised = first.measure(rng, times, plan["radius_m"] * 1e6, plan["temperature_K"])
            repeated = first.measure(rng, first.runs[0]["time (min)"].to_numpy())
            yield *_outcome(advised), *_outcome(repeated)


def main(count: int = 100, seed: int = 2026) -> int:
    columns = ["advised: settled", "advised: wrong", "repeated: settled", "repeated: wrong"]
    rates = {
        simulate.__name__: np.mean(list(itertools.islice(_trials(simulate, seed), count)), axis=0)
        for simulate in (one_curve, plateau, initial_jump, mixed_curve)
    }
    table = 100 * pd.DataFrame(rates, index=columns).T
    table.loc["all"] = table.mean()
    print(f"Percent of {count} simulated open verdicts per type, seed {seed}\n")
    print(table.to_string(float_format="{:.1f}".format))
    return int(table.loc["all", "advised: settled"] <= table.loc["all", "repeated: settled"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
