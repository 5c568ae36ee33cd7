"""What keeps a fit, and a design from it, from being sure of the wrong thing. All data are simulated."""

import numpy as np
import pandas as pd
import pytest

import fitkit
from tests.kinetics.kinetics_cases import conversion, series, table


@pytest.mark.parametrize(
    ("step", "reach", "half_waves", "size"),
    [("reaction", 0.3, 2, 0.003), ("reaction", 0.3, 1, -0.003), ("film", 0.6, 1, 0.003)],
)
def test_a_slight_drift_of_a_precise_instrument_does_not_rule_out_the_true_step(
    step, reach, half_waves, size
):
    time = np.linspace(0.04, 1, 25)
    drifting = conversion(time * reach, **{step: 1}) + size * np.sin(half_waves * np.pi * time)
    assert step in series(table(1000 * time, drifting, noise=0.0002))["verdict"]["plausible"]


@pytest.mark.parametrize("step", ["reaction", "ash"])
def test_many_runs_that_saw_only_the_plateau_do_not_add_up_to_rule_out_the_true_step(step):
    time = np.linspace(800, 2000, 5)
    late = 0.8 * conversion(time, **{step: 1000})
    study = pd.concat([table(time, late, 0.02, seed, run=f"run {seed}") for seed in range(16)])
    verdict = series(study)["verdict"]
    assert verdict["strength"] == "undetermined"
    assert verdict["probabilities"][step] > 0.005


@pytest.mark.parametrize("repeats", [1, 3, 6])
def test_a_design_inside_the_measured_times_is_surer_than_tau_and_the_plateau_alone(repeats):
    """Short runs trade a high plateau against a long τ, and in mid-curve the two errors cancel."""
    time = np.linspace(40, 400, 10)
    short = 0.7 * conversion(time, reaction=1000)
    study = pd.concat([table(time, short, 0.01, seed, run=f"run {seed}") for seed in range(repeats)])
    fit = fitkit.fit(study, model="reaction", terms=["x_max"])
    case = {"kinetics": {"from": fit}, "reactor": {"flow": "plug", "residence_time": "200 s"}}
    found = fitkit.design(case).to_dict()["range"]["conversion"]
    assert found["low"] < 0.7 * (1 - 0.8**3) < found["high"]
    # An interpolation between many readings is no less sure than a single one.
    assert found["high"] - found["low"] < 2 * 1.96 * 0.01
