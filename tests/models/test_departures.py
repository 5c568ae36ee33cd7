"""Departures and leaching forms, against values from quadrature and from the equations written out."""

import numpy as np
import pytest

from fitkit.fitting._response import Setting
from fitkit.models import particle_model
from fitkit.models._departures import time_to_warm, warmed
from fitkit.models._mixed import part_shares, resized


@pytest.mark.parametrize(("step", "times"), [("reaction", [0.26867, 1.10759]), ("ash", [0.15457, 1.31019])])
def test_a_reagent_at_one_and_a_quarter_times_the_need(step, times):
    found = Setting().progress(particle_model(step), np.array(times), 1.0, {"supply": 1.25})
    assert found == pytest.approx([0.5, 0.9], abs=1e-5)


@pytest.mark.parametrize(("step", "reached"), [("reaction", [0.5162, 0.9449]), ("ash", [0.6426, 0.8848])])
def test_log_normal_sizes_with_a_geometric_deviation_of_two(step, reached):
    found = Setting().progress(particle_model(step), np.array([0.2, 1]), 1.0, {"geometric_deviation": 2.0})
    assert found == pytest.approx(reached, abs=1e-4)


def test_too_little_reagent_sets_the_plateau():
    # Under film control dX/dt = (1 − X/s)/τ, so X = s (1 − exp(−t/sτ)).
    time = np.array([0.0, 0.1, 0.5, 1.0, 30.0])
    found = Setting().progress(particle_model("film"), time, 1.0, {"supply": 0.6})
    assert found == pytest.approx(0.6 * (1 - np.exp(-time / 0.6)), abs=3e-4)


def test_two_fractions_and_a_slow_start_together():
    time = np.array([0.0, 5.0, 20.0, 90.0])
    worth = time - 4 * (1 - np.exp(-time / 4))
    expected = 0.3 * (1 - np.exp(-worth / 5)) + 0.7 * (1 - np.exp(-worth / 50))
    values = {"tau": 50.0, "fast_fraction": 0.3, "speed_ratio": 10.0, "warm_up": 4.0}
    assert Setting().conversion(particle_model("uniform"), time, values) == pytest.approx(expected)


def test_warming_can_be_undone():
    time = np.geomspace(1e-3, 1e3, 13)
    assert time_to_warm(warmed(time, 2.0), 2.0) == pytest.approx(time, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "g"),
    [
        ("Dickinson-Heal", lambda x: np.log(1 - x) / 3 + (1 - x) ** (-1 / 3) - 1),
        ("Zhuravlev", lambda x: ((1 - x) ** (-1 / 3) - 1) ** 2),
        ("pseudo-second order", lambda x: x / (1 - x)),
    ],
)
def test_leaching_forms_go_by_their_usual_names(name, g):
    x = np.array([0.01, 0.3, 0.9, 0.999])
    assert particle_model(name).conversion(g(x)) == pytest.approx(x, rel=1e-8)


def test_only_the_pores_and_the_film_of_a_pellet_feel_its_size():
    pellet = particle_model("grain")
    tau, shape = resized(pellet, 100.0, {"film_share": 0.1, "ash_split": 1 / 3}, 2.0)
    assert tau * np.array(part_shares(pellet, shape)) == pytest.approx([20, 120, 60])
