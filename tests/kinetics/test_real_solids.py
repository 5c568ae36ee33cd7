"""Solids that are not ideal, simulated from their own physics in benchmarks/_real_solids.py."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import fitkit
from benchmarks._real_solids import Sample
from benchmarks._studies import Truth
from fitkit._render.result import findings_of
from tests.kinetics.kinetics_cases import conversion, holds, runs, series, table

SIZES = 2.0 ** norm.ppf((np.arange(400) + 0.5) / 400)
DEPARTURES = {
    "size_spread": ({"sizes": SIZES}, {"geometric_deviation": 2.0}),
    "reagent_used_up": ({"supply": 1.15}, {"supply": 1.15}),
    "slow_start": ({"warm_up": 4.0}, {"warm_up_s": 240.0}),
    "two_fractions": (
        {"minerals": ((0.4, 12.0, 0.0), (0.6, 1.0, 0.0))},
        {"fast_fraction": 0.4, "speed_ratio": 12},
    ),
}
MINUTES = np.array([2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180.0])
FOUR_TEMPERATURES = [(100.0, kelvin) for kelvin in (303.15, 313.15, 323.15, 333.15)]
THREE_SIZES = [(radius, 323.15) for radius in (60.0, 100.0, 170.0)]


def sample(step, **departure):
    return Sample(Truth(step, 60.0, *{"reaction": (1, 60e3), "ash": (2, 15e3)}[step]), **departure)


def study(solid, settings, noise=0.005, **columns):
    tables = [
        table(
            60 * MINUTES,
            solid.conversion(MINUTES, r, t, 1.0),
            noise,
            seed,
            radius=r,
            temperature=t,
            **columns,
        )
        for seed, (r, t) in enumerate(settings)
    ]
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize("step", ["reaction", "ash"])
@pytest.mark.parametrize("name", DEPARTURES)
def test_a_departure_leaves_the_step_what_it_was(step, name):
    found = series(study(sample(step, **DEPARTURES[name][0]), THREE_SIZES))
    assert (found["verdict"]["step"], found["verdict"]["strength"]) == (step, "decisive")
    assert found["verdict"]["regime"]["name"] == {"reaction": "chemistry", "ash": "transport"}[step]
    assert holds(found["size_exponent"], {"reaction": 1, "ash": 2}[step])


@pytest.mark.parametrize("name", DEPARTURES)
def test_a_departure_is_named_and_measured(name):
    departure, truth = DEPARTURES[name]
    found = series(study(sample("reaction", **departure), FOUR_TEMPERATURES, noise=0.002))
    (fitted,) = (each for each in found["departures"] if each["fitted"])
    assert fitted["name"] == name
    assert {key: each["value"] for key, each in fitted["parameters"].items()} == pytest.approx(
        truth, rel=0.06
    )
    assert found["runs"][2]["tau_s"]["value"] == pytest.approx(3600, rel=0.04)
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(60e3, rel=0.02)


def test_an_unlisted_departure_does_not_outvote_the_size_exponent():
    passivating = sample("reaction", surface=lambda x: np.exp(-2.2 * x))
    assert series(study(passivating, THREE_SIZES))["verdict"]["step"] == "reaction"


def test_imposed_departures_are_all_fitted():
    both = sample("reaction", sizes=SIZES, warm_up=4.0)
    found = series(
        study(both, FOUR_TEMPERATURES, 0.0), model="reaction", departures=["slow_start", "size_spread"]
    )
    values = {key: e["value"] for each in found["departures"] for key, e in each["parameters"].items()}
    assert values == pytest.approx({"geometric_deviation": 2, "warm_up_s": 240}, rel=0.01)


@pytest.mark.parametrize("options", [{"terms": []}, {"errors": "independent"}, {"departures": []}])
def test_a_textbook_fit_is_of_ideal_particles(options):
    result = fitkit.fit(study(sample("reaction", sizes=SIZES), THREE_SIZES[:1]), **options).to_dict()
    assert result["series"][0]["departures"] == result["options"]["departures"] == []


def test_an_unknown_departure_is_explained():
    with pytest.raises(fitkit.InputError, match="Did you mean 'size_spread'"):
        fitkit.fit(study(sample("ash"), THREE_SIZES[:1]), departures=["size_spred"])


@pytest.mark.parametrize("way", ["option", "column", "need", "measured"])
def test_a_known_supply_gives_tau_in_fresh_reagent(way):
    data = study(sample("reaction", supply=1.1), THREE_SIZES[1:2], noise=0.002)
    columns, options = {
        "option": ({}, {"supply": 1.1}),
        "column": ({"supply": 1.1}, {}),
        "need": ({"acid (M)": 0.88, "solid/liquid (g/L)": 40}, {"reagent_need": "20 mol/kg"}),
        "measured": ({"acid (M)": 2 * (1 - data["X"] / 1.1)}, {}),
    }[way]
    data = data.assign(**columns)
    if way == "measured":
        data = pd.concat([data[:1].assign(**{"time (s)": 0.0, "X": 0.0, "acid (M)": 2.0}), data])
    found = series(data, **options)
    assert found["verdict"]["step"] == "reaction"
    assert found["runs"][0]["tau_s"]["value"] == pytest.approx(3600, rel=0.02)
    assert found["runs"][0]["supply"] == pytest.approx(1.1, rel=0.01)


def test_a_sieve_cut_sets_the_spread():
    radii = np.geomspace(20, 180, 200)
    x = np.mean([conversion(60 * MINUTES, reaction=60 * radius) for radius in radii], axis=0)
    found = series(table(60 * MINUTES, x, 0.003), diameter="40-360 um")
    assert found["verdict"]["step"] == "reaction"
    spread = found["departures"][0]["parameters"]["geometric_deviation"]["value"]
    assert spread == pytest.approx(np.exp(np.log(radii).std()), rel=0.01)


def test_a_blocking_departure_comes_with_its_cure():
    found = series(study(sample("reaction", sizes=SIZES), THREE_SIZES[1:2], noise=0.01))
    assert found["verdict"]["strength"] != "decisive"
    assert "sieve a narrow cut" in found["next_runs"][0]["advice"]


def test_a_long_tailed_avrami_curve_is_a_symptom():
    time = np.geomspace(2, 3000, 40)
    tables = [table(time, 1 - np.exp(-((time / tau) ** 0.4)), 0.002, run=str(tau)) for tau in (200, 220, 240)]
    verdict = series(pd.concat(tables))["verdict"]
    assert verdict["strength"] != "decisive"
    assert verdict["probabilities"]["other"] < 0.6


def test_a_porous_pellet_is_told_by_its_size_law():
    found = series(
        runs(lambda r: {"reaction": 600, "ash": 600 * (r / 100) ** 2}, "radius", [25, 50, 100, 200, 400])
    )
    assert (found["model"], found["verdict"]["step"]) == ("grain", "mixed")
    assert holds(found["resistances"]["shares"]["reaction"], 0.5)


def test_a_steep_energy_points_to_chemistry():
    steep = replace(sample("reaction"), truth=Truth("reaction", 60.0, 1, 92e3))
    result = fitkit.fit(study(steep, FOUR_TEMPERATURES))
    verdict = result.to_dict()["series"][0]["verdict"]
    assert (verdict["regime"]["name"], verdict["regime"]["strength"]) == ("chemistry", "decisive")
    assert sum(verdict["regime"]["probabilities"].values()) == pytest.approx(1)
    assert "points to chemistry" in " ".join(verdict["reasons"])
    assert re.match(
        r"One rate law follows the 4 runs .* 9\d.*kJ/mol .* Chemistry limits the rate",
        " ".join(str(result).split()),
    )


def test_the_headline_names_the_geometry():
    data = study(sample("ash"), THREE_SIZES[:1])
    assert "assuming plates" in " ".join(str(fitkit.fit(data, geometry="plate")).split())


def test_the_rate_equation_has_every_condition():
    def rate(kelvin, acid, solids, radius):  # 1/s, with mol/L, g/L and µm
        return 4e6 * acid**0.7 * solids**-0.4 / radius * np.exp(-45e3 / 8.314462618 / kelvin)

    base, tables = (323, 1, 50, 100), []
    changes = [(0, 323), (0, 303), (0, 343), (1, 0.5), (1, 2), (2, 20), (2, 100), (3, 50), (3, 200)]
    for place, value in changes:
        setting = (*base[:place], value, *base[place + 1 :])
        time = np.linspace(0.08, 0.8, 8) / rate(*setting)
        headers = dict(zip(("temperature", "acid (M)", "solid/liquid (g/L)", "radius"), setting, strict=True))
        tables.append(table(time, conversion(time, reaction=1 / rate(*setting)), **headers))
    equation = series(pd.concat(tables))["rate_equation"]
    exponents = {name: each["value"] for name, each in equation["exponents"].items()}
    assert exponents == pytest.approx({"size": -1, "concentration": 0.7, "solid/liquid": -0.4}, abs=1e-4)
    assert equation["activation_energy_J_mol"]["value"] == pytest.approx(45e3, rel=1e-4)
    assert equation["pre_exponential_factor"]["value"] == pytest.approx(4e6 * 1e-3**0.7 * 1e-6, rel=1e-3)
    assert equation["text"].startswith(
        "1 − (1−X)^(1/3) = 4×10⁶ · r^(−1) · C^(0.7) · (S/L)^(−0.4) · exp(−45 kJ/mol"
    )


@pytest.mark.parametrize(("level", "side", "truth"), [(0.0, "low", 3e5), (1.0, "high", 30)])
def test_a_flat_run_bounds_the_rate(level, side, truth):
    time = np.linspace(60, 600, 10)
    tables = [table(time, conversion(time, reaction=tau), 0.004, run=str(tau)) for tau in (700, 900, truth)]
    tau = series(pd.concat(tables))["runs"][2]["tau_s"]
    assert tables[2]["X"].mean() == pytest.approx(level, abs=0.01)
    assert tau["note"] == "not determined by the data"
    assert 900 < tau["low"] < truth if side == "low" else truth < tau["high"] < 700


def test_a_slope_is_no_surer_than_its_runs():
    # The times lie on a line, but each is known to 2%, which leaves the slope known to 0.02/(√2 ln 2).
    found = series(pd.DataFrame({"radius (um)": [50, 100, 200], "tau (min)": [5, 10, 20]}))["size_exponent"]
    assert found["stderr"] == pytest.approx(0.02 / np.sqrt(2) / np.log(2))
    assert found["high"] - found["low"] > 2 * 1.96 * found["stderr"]


def test_a_run_that_determines_nothing_cannot_vouch_for_a_slope():
    time = np.linspace(60, 600, 10)
    tables = [table(time, conversion(time, ash=r**2 / 30), 0.004, radius=r) for r in (20, 150, 300)]
    exponent = series(pd.concat(tables))["size_exponent"]
    assert holds(exponent, 2)
    assert "assumes 10% scatter" in exponent["note"]


def test_plateaus_that_move_with_temperature(real):
    result = fitkit.fit(real / "leach-studies" / "hydromet2019_Co_T.csv")
    assert result.to_dict()["series"][0]["activation_energy_J_mol"]["value"] > 30e3
    for temperature, measured in (("50 C", 0.32), ("90 C", 0.91)):
        reactor = {"flow": "plug", "residence_time": "180 min", "temperature": temperature}
        designed = fitkit.design({"kinetics": {"from": result}, "reactor": reactor}).to_dict()
        assert designed["conversion"] == pytest.approx(measured, abs=0.06)


def test_more_acid_is_faster_where_it_extracts_more(real):
    assert series(real / "leach-studies" / "jmcwm2022_Co_acid.csv")["concentration_order"]["value"] > 0


def test_a_digitised_origin_is_no_lag(real):
    for name in ("Co_T", "Li_acid", "Mn_solids", "Ni_reductant"):
        assert "lag" not in series(real / "leach-studies" / f"slct2020_{name}.csv")["terms"]


@pytest.mark.parametrize("name", DEPARTURES)
def test_a_design_inherits_the_solid_and_not_the_rig(name):
    solid = sample("reaction", **DEPARTURES[name][0])
    fit = fitkit.fit(study(solid, FOUR_TEMPERATURES, noise=0.002))
    reactor = {"flow": "mixed", "residence_time": "30 min", "temperature": "50 C"}
    designed = fitkit.design({"kinetics": {"from": fit}, "reactor": reactor}).to_dict()
    of_the_rig = name in ("reagent_used_up", "slow_start")
    stays = -30 * np.log((np.arange(4000) + 0.5) / 4000)
    expected = (sample("reaction") if of_the_rig else solid).conversion(stays, 100.0, 323.15, 1.0).mean()
    assert designed["conversion"] == pytest.approx(expected, abs=0.006)
    assert ("laboratory's rig" if of_the_rig else "the solid that was fitted") in " ".join(
        designed["assumptions"]
    )


def test_a_design_takes_further_conditions():
    data = runs(lambda solids: {"film": 60 * solids**0.5}, "solid/liquid (g/L)", [25, 50, 100, 200])
    kinetics = {"from": fitkit.fit(data), "conditions": {"solid/liquid": "144 g/L"}}
    designed = fitkit.design({"kinetics": kinetics, "reactor": {"flow": "plug", "residence_time": "6 min"}})
    assert designed.to_dict()["conversion"] == pytest.approx(0.5, abs=0.01)
    assert "144 g/L" in " ".join(str(block) for block in findings_of(designed).document.blocks)


@pytest.mark.parametrize(
    ("name", "falls"),
    [("hydromet2019_Cu_T", True), ("tk-nmc111-hcl2_Mn_solids", True), ("jmcwm2022_Co_acid", False)],
)
def test_a_curve_that_falls_says_so(real, name, falls):
    warnings = fitkit.fit(real / "leach-studies" / f"{name}.csv").to_dict()["warnings"]
    assert any("falls" in warning for warning in warnings) == falls


def test_the_supply_follows_the_solid_liquid_ratio():
    tables = [
        study(sample("reaction", supply=120 / solids), THREE_SIZES[1:2], **{"solid/liquid (g/L)": solids})
        for solids in (25, 50, 100)
    ]
    found = series(pd.concat(tables))
    assert [run["supply"] for run in found["runs"]] == pytest.approx([4.8, 2.4, 1.2], rel=0.05)
    assert found["further_orders"]["solid/liquid"]["value"] == pytest.approx(0, abs=0.05)
