"""The law on other people's whole papers."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitkit
from tests.kinetics.kinetics_cases import holds, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def energy(found):
    return found["activation_energy_J_mol"]["value"]


def test_ten_papers(real):
    misses, agreeing = [], 0
    for path in sorted(real.glob("leach-papers/*.csv")):
        table, fit = pd.read_csv(path), fitkit.fit(path)
        found, alone = fit.to_dict()["series"][0], series(real / "leach-studies" / f"{path.stem}_T.csv")
        misses.append(np.sqrt(np.mean((fit.law().conversion(table.drop(columns="X")) - table["X"]) ** 2)))
        agreeing += abs(energy(found) / energy(alone) - 1) <= 0.25
        assert len(found["law"]["parameters"]) <= 14
        orders = (found["concentration_order"], *found["further_orders"].values())
        assert all(abs(order["value"]) <= 3 for order in orders)
    assert len(misses) == 10 and np.mean(misses) <= 0.055 and agreeing >= 8


def test_cobalt_runs_out_of_acid(real):
    """LiCoO₂ takes three protons for each 98 g: 31 mol/kg. The temperature series gives 92 kJ/mol."""
    found = series(real / "leach-papers" / "slct2020_Co.csv")
    assert holds(found["activation_energy_J_mol"], 92e3) and 0.5 < found["concentration_order"]["value"] < 2
    assert found["law"]["parameters"]["reagent_need_mol_kg"]["value"] == approx(31, rel=0.2)


def test_the_law_and_the_prediction_meet_a_measured_reading(real):
    path = real / "leach-studies" / "slct2020_Co_acid.csv"
    table, fit = pd.read_csv(path), fitkit.fit(path)
    row = table[np.isclose(table["acid (M)"], 0.6)].tail(1)
    assert fit.predict(row.drop(columns="X"))[["law", "conversion"]].iloc[0].tolist() == approx(
        [row["X"].item()] * 2, abs=0.04
    )


def test_the_printed_rate_constants_give_the_printed_energy(real):
    found = series(real / "leach-studies" / "hydromet2019_Co_T.csv")
    colder = [1 / (8.314 * run["temperature_K"]) for run in found["runs"]]
    slope = np.polyfit(colder, np.log([run["tau_s"]["value"] for run in found["runs"]]), 1)[0]
    assert slope == approx(energy(found), rel=0.1)


def test_a_row_at_the_origin_changes_nothing(real):
    table = pd.read_csv(real / "leach-studies" / "wasman2015_Co_T.csv")
    origins = table.groupby("run").head(1).assign(**{"time (min)": 0.0, "X": 0.0})
    without, added = series(table), series(pd.concat([origins, table]).sort_values(["run", "time (min)"]))
    assert (added["model"], added["verdict"]["step"]) == (without["model"], without["verdict"]["step"])
    assert energy(added) == approx(energy(without), rel=0.02)


@pytest.mark.parametrize(("true", "typed"), [(0.69018, 0.96), (0.63045, 0.36)])
def test_a_mistyped_reading_is_named_and_the_answer_barely_moves(real, true, typed):
    table = pd.read_csv(real / "leach-studies" / "jmcwm2022_Co_T.csv")
    (row,) = table[table["X"] == true].to_dict("records")
    fits = fitkit.fit(table), fitkit.fit(table.replace({"X": {true: typed}}))
    clean, found = (fit.to_dict()["series"][0] for fit in fits)
    named = {run["name"]: run["outlier_times_s"] for run in found["runs"]}[row["run"]]
    assert approx(60 * row["time (min)"]) in named
    assert energy(found) == approx(energy(clean), rel=0.1)
    assert found["verdict"]["strength"] == clean["verdict"]["strength"]
    case = {"reactor": {"flow": "plug", "temperature": "70 C"}, "target": {"conversion": 0.7}}
    before, after = (fitkit.design(case | {"kinetics": {"from": fit}}).to_dict() for fit in fits)
    assert after["residence_time_s"] == approx(before["residence_time_s"], rel=0.15)


def test_a_factor_is_not_called_idle_by_a_law_that_misses(real):
    """Twice the solids take the plateau from 100% to 68%."""
    found = series(real / "leach-studies" / "hydromet2005_Co_solids.csv")
    assert found["further_orders"]["solid/liquid"].get("note") != "no effect seen"
