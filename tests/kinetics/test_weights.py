"""The ranking's weights against the verdict's probabilities."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit.models import particle_model

TIME = np.array([2.0, 5, 10, 15, 20, 30, 45, 60, 90])
NOISE = np.random.default_rng(3).normal(0, 0.003, TIME.size)
# One size cannot tell uniform conversion from a spread of sizes, so the verdict is cautious.
FIRST_ORDER = pd.DataFrame({"time (min)": TIME, "X": 1 - np.exp(-TIME / 20) + NOISE})


def weights_by_step(series):
    found = Counter()
    for entry in series["ranking"]:
        if not (model := particle_model(entry["model"])).look_alike:
            found[model.step] += entry["weight"]
    return found


def test_the_weights_of_a_steps_models_add_up_to_its_cautious_probability():
    (series,) = fitkit.fit(FIRST_ORDER).to_dict()["series"]
    assert any("only a second size can tell" in reason for reason in series["verdict"]["reasons"])
    assert dict(weights_by_step(series)) == pytest.approx(series["verdict"]["probabilities"])
    weights = {entry["model"]: entry["weight"] for entry in series["ranking"]}
    assert list(weights.values()) == sorted(weights.values(), reverse=True)
    assert series["scale_up"][0]["weight"] == weights[series["model"]]


def test_look_alikes_take_their_weight_from_all_steps_alike():
    (series,) = fitkit.fit(FIRST_ORDER, also="all").to_dict()["series"]
    found = weights_by_step(series)
    assert sum(entry["weight"] for entry in series["ranking"]) == pytest.approx(1)
    shares = {step: weight / found.total() for step, weight in found.items()}
    assert shares == pytest.approx(series["verdict"]["probabilities"])
