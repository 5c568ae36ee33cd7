"""A plant designed from the law of a whole study, against truths that are worked out here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import fitkit
from benchmarks._papers import ACID, CELSIUS, SIZE, SOLIDS, Leach
from tests.kinetics.kinetics_cases import conversion, holds

CASES = Path(__file__).parents[1] / "fixtures" / "cases"


def said(result):
    return " ".join([*result["warnings"], *result["assumptions"]])


@pytest.mark.parametrize("seed", range(3))
def test_mixed_control_at_five_times_the_largest_size(design, seed):
    leach = Leach(reaction=140, ash=60)
    result = design(
        kinetics={"from": fitkit.fit(leach.paper(seed, (SIZE,)))},
        feed={"diameter": "1000 um"},
        reactor={"flow": "plug"},
        target={"conversion": 0.9},
    )
    truth = 60 * leach.time_to(0.9, {SIZE: 1000.0})
    assert holds(result["range"]["residence_time_s"], truth)
    assert result["residence_time_s"] == approx(truth, rel=0.3)


@pytest.fixture(scope="module")
def starved():
    return fitkit.fit(
        Leach(need=12, order=1).paper(factors=(CELSIUS, ACID, SOLIDS), noise=0.004, scatter=0.01)
    )


def tank(design, fit, **solid):
    return design(
        kinetics={"from": fit, "rivals": False},
        solid={"density": "4000 kg/m3", **solid},
        feed={"pulp_density": "100 g/L", "rate": "10 t/h"},
        fluid={"flow": "cocurrent", "concentration": "1.5 mol/L", "molar_mass": "98 g/mol"},
        reactor={"flow": "mixed", "residence_time": "3 h", "temperature": "60 C"},
    )


def one_tank(need):
    """Levenspiel's mean for reaction control, at the acid that is left in the tank."""

    def gap(x):
        y = 180 * (1.5 - need * 0.1 * x) / 200
        return 3 * y - 6 * y**2 + 6 * y**3 * (1 - np.exp(-1 / y)) - x

    return brentq(gap, 0.01, min(0.99 * 15 / need, 1))


def test_a_train_uses_the_need_that_the_fit_found(design, starved):
    result = tank(design, starved)
    assert result["conversion"] == approx(one_tank(12), abs=0.01)
    assert result["supply"] == approx(15 / 12, rel=0.03)
    assert "mol/kg of reagent, as the fit found" in said(result)


def test_a_stated_consumption_overrules_it_and_a_disagreement_is_said(design, starved):
    result = tank(design, starved, consumption="588 kg/t")
    assert result["conversion"] == approx(one_tank(6), abs=0.01)
    assert "take 6 mol/kg of reagent" in said(result) and "In the laboratory they took 1" in said(result)
    assert "In the laboratory they took" not in said(tank(design, starved, consumption="1176 kg/t"))


def test_a_pulp_whose_effect_was_not_measured_widens_the_range(design):
    fit = fitkit.fit(Leach().paper(factors=(CELSIUS, ACID)))
    measured, thicker = (
        design(
            kinetics={"from": fit},
            feed={"pulp_density": pulp},
            solid={"density": "4000 kg/m3"},
            fluid={"concentration": "1 mol/L"},
            reactor={"flow": "plug", "temperature": "60 C"},
            target={"conversion": 0.9},
        )
        for pulp in ("50 g/L", "250 g/L")
    )
    assert thicker["residence_time_s"] == approx(measured["residence_time_s"])
    slower = 60 * Leach(solids_order=-0.4).time_to(0.9, {SOLIDS: 250.0})
    assert holds(thicker["range"]["residence_time_s"], slower)
    assert not holds(measured["range"]["residence_time_s"], slower)
    assert "the range allows for" in said(thicker)


def test_a_gas_fraction_is_a_partial_pressure(design):
    time = np.linspace(2, 40, 10)
    runs = [
        pd.DataFrame({"time (min)": time, "H2 (%)": share, "X": conversion(time, reaction=4000 / share)})
        for share in (25.0, 50, 100)
    ]
    fit = fitkit.fit(pd.concat(runs), model="reaction")

    def tau(plant, **laboratory):
        fluid = {"mole_fraction": "40%", "pressure": plant}
        reactor = {"flow": "plug", "residence_time": "10 min"}
        return design(kinetics={"from": fit, **laboratory}, fluid=fluid, reactor=reactor)["tau_s"] / 60

    assert [tau("1 atm"), tau("2 atm"), tau("2 atm", pressure="4 atm")] == approx([100, 50, 200], rel=0.01)


def test_a_shaft_at_eight_bar(tmp_path):
    fitkit.fit(CASES / "pellets-h2.csv").report(tmp_path / "pellets")
    results = []
    for pressure in ("1 atm", "8 atm"):
        (tmp_path / "shaft.toml").write_text(
            (CASES / "shaft-8bar.toml").read_text().replace("8 bar", pressure)
        )
        results.append(fitkit.design(tmp_path / "shaft.toml").to_dict())
    low, high = results
    assert high["bed_mass_kg"] == approx(low["bed_mass_kg"] / 8, rel=1e-3)
    assert "laboratory's gas is taken to have been at 1 atm" in said(high) and "laboratory" not in said(low)
    assert "partial pressure is outside what was measured" in said(high)
    # Gas diffusion gains nothing from pressure, so that the ash layer may stay as slow as it was.
    assert high["range"]["bed_mass_kg"]["high"] > 0.8 * low["bed_mass_kg"] * low["ash_share"]


def test_a_film_that_is_gone_adds_nothing_to_the_range(design, datasets):
    fit = fitkit.fit(datasets / "kinetics" / "simulated-five-factors.csv")
    limit, faster = (
        design(
            kinetics={"from": fit, "conditions": {"stirring": speed}},
            reactor={"flow": "plug"},
            target={"conversion": 0.9},
        )["range"]["residence_time_s"]
        for speed in ("400 rpm", "700 rpm")
    )
    assert faster == approx(limit)
