"""Whatever the study, nothing that NumPy, SciPy or matplotlib has to say reaches the user."""

import warnings

import numpy as np
import pandas as pd
import pytest

import fitkit

CURVES = (
    lambda s: 1 - (1 - np.minimum(s, 1)) ** 3,
    lambda s: np.minimum(s, 1),
    lambda s: np.minimum(s, 1) ** 0.5,
    lambda s: 1 - np.exp(-3 * s),
    lambda s: 1 - np.exp(-((2 * s) ** 2.5)),
    lambda s: 0.3 + 0.6 * s / (s + 0.2),
)
FACTORS = {
    "temperature (°C)": ((60, 25, 40, 80), lambda value: np.exp((value - 60) / 20)),
    "diameter (µm)": ((100, 50, 300), lambda value: 100 / value),
    "acid (M)": ((1, 0.25, 2), lambda value: value**0.7),
    "H2O2 (M)": ((0.5, 0, 1), lambda value: 0.5 + value),
    "solid/liquid (g/L)": ((50, 20, 200), lambda value: 1.0),
    "stirring (rpm)": ((400, 0, 100, 800), lambda value: min(0.3 + value / 400, 1)),
}


def varied_study(seed):
    chance = np.random.default_rng(seed)
    names = chance.choice(list(FACTORS), chance.integers(4), replace=False).tolist()
    centre = {name: FACTORS[name][0][0] for name in names}
    runs = [centre, *(centre | {name: value} for name in names for value in FACTORS[name][0][1:])]
    curve, pace = CURVES[chance.integers(len(CURVES))], 10 ** chance.uniform(-1, 0.8)
    time = np.linspace(0, 1, chance.choice([4, 7, 12, 40]))[chance.integers(2) :] ** chance.choice([1, 2])
    plateau, noise = chance.choice([1, 1, 0.8]), chance.choice([0, 0.003, 0.02, 0.04])
    frames = []
    for at in runs:
        rate = pace * np.prod([FACTORS[name][1](value) for name, value in at.items()])
        conversion = (plateau * curve(rate * time) + chance.normal(0, noise, time.size)) * (time > 0)
        frames.append(pd.DataFrame({"time (min)": 120 * time, **at, "X": conversion.clip(0, 1).round(3)}))
    return pd.concat(frames)


def foreign_warnings(seed, folder=None):
    table = varied_study(seed)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            result = fitkit.fit(table)
            assert str(result) and str(result.law()) and len(result.table("runs"))
            if folder:
                result.report(folder)
            result.predict(table.drop(columns="X").head(3))
            case = {"reactor": {"flow": "mixed", "residence_time": "1 h"}}
            assert str(fitkit.design(case | {"kinetics": {"from": result}}))
        except fitkit.InputError:
            pass
    # fitkit's own are addressed to the caller.
    return [each for each in heard if each.category is not UserWarning or each.filename != __file__]


@pytest.mark.parametrize("seed", range(24))
def test_no_library_warns(seed, tmp_path):
    assert [str(each) for each in foreign_warnings(seed, tmp_path if seed % 6 == 0 else None)] == []
