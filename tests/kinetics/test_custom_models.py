"""A model of the user's own goes wherever a built-in one does."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from scipy.integrate import cumulative_trapezoid, quad

import fitkit
from benchmarks import _other_solids as solids
from fitkit.fitting import lmfit_model
from fitkit.models import custom_model
from tests.kinetics.kinetics_cases import holds, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TAU = solids.RADIUS**2 / solids.DIFFUSIVITY  # at 330 K


def g_of_two(x, a, b):
    return (x / (1 - x)) ** a + b * x


def curve_of_two(u, a=0.6, b=2.0):
    x = np.linspace(0, 0.99999, 200_001)
    return np.interp(u, g_of_two(x, a, b), x)


def hill(u, m=2.5):
    return u**m / (1 + u**m)


def one_number_at_a_time(x, m):
    return math.pow(x / (1 - x), 1 / m) if x > 0 else 0.0


TWO = custom_model("mine", g=g_of_two, parameters={"a": (1, 0.2, 3), "b": (1, 0.1, 10)})
HILL = {"m": (2, 0.5, 6)}


@pytest.fixture(scope="module")
def fit():
    return fitkit.fit(solids.particles(curve_of_two, 1, 0.003), model=TWO)


@pytest.mark.parametrize("given", [{"conversion": hill}, {"g": one_number_at_a_time}])
def test_either_curve_gives_the_other(given):
    model, u = custom_model("hill", parameters=HILL, **given), np.geomspace(1e-3, 100, 40)
    assert model.conversion(u, 1.0, m=2.5) == pytest.approx(hill(u), rel=1e-6)
    assert model.reduced_time(hill(u), m=2.5) == pytest.approx(u, rel=1e-6)
    found = series(solids.particles(hill, 2), model=model)
    assert holds(found["law"]["parameters"]["m"], 2.5)
    assert holds(found["activation_energy_J_mol"], solids.ENERGY)


def test_two_parameters_are_found_and_can_be_held(fit):
    found = fit.to_dict()["series"][0]
    assert found["model"] == "mine"
    assert all(holds(found["law"]["parameters"][name], truth) for name, truth in (("a", 0.6), ("b", 2)))
    held = series(solids.particles(curve_of_two, 1, 0.003), model=TWO, fix={"a": 0.6, "b": 2})
    assert held["runs"][1]["tau_s"]["value"] == pytest.approx(TAU, rel=0.08)


def test_it_is_ranked_beside_the_others_and_with_a_step_has_a_say():
    table = solids.particles(hill, 3)
    found = series(table, also=[custom_model("hill", conversion=hill, parameters=HILL)])
    assert min(found["ranking"], key=lambda entry: entry["rmse"])["model"] == "hill"
    found = series(table, also=[custom_model("hill", conversion=hill, step="uniform", parameters=HILL)])
    assert (found["model"], found["verdict"]["step"]) == ("hill", "uniform")


def test_lmfit_takes_it():
    time, model = np.linspace(1, 900, 30), lmfit_model(TWO)
    found = model.fit(curve_of_two(time / 50), model.make_params(tau=80), t=time).params
    assert [found[name].value for name in ("tau", "a", "b")] == pytest.approx([50, 0.6, 2], rel=1e-3)


def test_ramps_take_it():
    kelvin, runs = np.linspace(500, 900, 200), []
    for rate in (2, 5, 15):
        seconds = 60 * (kelvin - 500) / rate
        exposure = cumulative_trapezoid(1e8 * np.exp(-140e3 / 8.314462 / kelvin), seconds, initial=0)
        runs.append(
            pd.DataFrame({"run": rate, "time (s)": seconds, "T (K)": kelvin, "X": curve_of_two(exposure)})
        )
    found = series(pd.concat(runs), model=TWO)
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(140e3, rel=0.01)
    assert [found["law"]["parameters"][name]["value"] for name in "ab"] == pytest.approx([0.6, 2], rel=0.05)


def test_the_report_stores_numbers_from_which_others_predict_and_design(fit, tmp_path):
    folder = fit.report(tmp_path / "out")
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages).split())
    assert "user's own" in text.replace("’", "'")
    stored = (folder / "result.json").read_text(encoding="utf-8")
    assert "g_of_two" not in stored
    assert json.loads(stored)["options"]["model"] == "mine"
    question = pd.DataFrame({"time (s)": TAU * np.array([0.3, 2, 6]), "temperature (K)": 330})
    assert fit.predict(question)["law"].to_numpy() == pytest.approx(
        curve_of_two(np.array([0.3, 2, 6])), abs=0.01
    )
    mixed = quad(lambda u: curve_of_two(u) * np.exp(-u / 2) / 2, 0, 60, limit=200)[0]
    reactor = {"flow": "mixed", "residence_time": f"{2 * TAU} s", "temperature": "330 K"}
    for source in (fit, str(folder / "result.json")):
        design = fitkit.design({"kinetics": {"from": source, "rivals": False}, "reactor": reactor})
        assert design.to_dict()["conversion"] == pytest.approx(mixed, abs=0.01)


def test_a_result_goes_to_another_process(fit):
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()  # noqa: S301


def test_its_link_to_a_coefficient_may_depend_on_its_parameters():
    model = custom_model(
        "hill", conversion=hill, step="ash", parameters=HILL, coefficient="D_e", divisor=lambda m: 2 * m
    )
    known = {"molar_density": "1000 mol/m3", "stoichiometry": 1, "concentration": "1 mol/L"}
    run = series(solids.particles(hill, 4), model=model, **known)["runs"][1]
    assert run["coefficients"]["D_e_m2_s"]["value"] == pytest.approx(solids.DIFFUSIVITY / 5, rel=0.1)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "has no curve"),
        ({"g": lambda x: 1 - x}, "does not rise"),
        ({"g": lambda x: 5 + x}, "does not start from zero"),
        ({"g": lambda x: x + np.sin(9 * x) / 4}, "falls at"),
        ({"g": lambda x, m: x**m}, "cannot be called"),
        ({"conversion": lambda u: 0.6 * u / (1 + u)}, "does not approach 1"),
        ({"g": lambda x, m: x**m, "parameters": {"m": (9, 1, 3)}}, "not a start within a range"),
        ({"g": lambda x, tau: x, "parameters": {"tau": (2, 1, 3)}}, "cannot name a parameter"),
        ({"g": lambda x: x, "step": "reacton"}, "unknown step"),
    ],
)
def test_what_cannot_be_a_model_is_refused(given, cause):
    with pytest.raises(fitkit.InputError, match=cause):
        custom_model("mine", **given)
