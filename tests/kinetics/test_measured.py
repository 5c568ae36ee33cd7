"""Fits of other people's measurements, against what they or NIST published."""

import numpy as np
import pandas as pd
import pytest

import fitkit
from tests.kinetics.kinetics_cases import holds, series


def nist(real, name):
    return np.loadtxt(real / "nist" / f"{name}.dat", skiprows=60).T


def test_nist_misra1a(real):
    y, x = nist(real, "Misra1a")
    data = pd.DataFrame({"time (s)": x, "X": y / 1000})
    run = series(data, model="uniform", terms=["x_max"], errors="independent")["runs"][0]
    plateau, tau = run["parameters"]["x_max"], run["tau_s"]
    assert (1000 * plateau["value"], 1 / tau["value"]) == pytest.approx(
        (2.3894212918e2, 5.5015643181e-4), rel=5e-7
    )
    stderrs = 1000 * plateau["stderr"], tau["stderr"] / tau["value"] ** 2
    assert stderrs == pytest.approx((2.7070075241, 7.2668688436e-6), rel=1e-4)
    assert run["rss"] * 1e6 == pytest.approx(1.2455138894e-1, rel=5e-7)


def test_nist_danwood_as_a_size_law(real):
    y, x = nist(real, "DanWood")
    exponent = series(pd.DataFrame({"radius (m)": x, "tau (s)": y}), errors="independent")["size_exponent"]
    assert exponent["value"] == pytest.approx(3.8604055871, rel=1e-7)
    assert exponent["stderr"] == pytest.approx(5.1726610913e-2, rel=1e-4)


def test_nist_danwood_as_a_curve(real):
    y, x = nist(real, "DanWood")
    found = series(pd.DataFrame({"time (s)": x, "X": y / 10}), model="power", terms=[], errors="independent")
    law = found["scale_up"][0]
    log_tau, n = law["values"]
    factor = 10 * np.exp(-n * log_tau)
    slopes = -factor * np.array([n, log_tau])
    assert (factor, n) == pytest.approx((7.6886226176e-1, 3.8604055871), rel=1e-7)
    stderrs = np.sqrt(slopes @ law["covariance"] @ slopes), found["runs"][0]["parameters"]["n"]["stderr"]
    assert stderrs == pytest.approx((1.8281973860e-2, 5.1726610913e-2), rel=1e-4)


def test_hydride_runs_reproduce_the_published_rate_constants(real):
    published = pd.read_csv(real / "hydride-published-k.csv").set_index("file")["k_per_s"].sort_index()
    files = [real / "hydride" / f"{name}.csv" for name in published.index]
    found = series(files, time_unit="s", model="avrami", terms=[], fix={"n": 0.8})
    assert [1 / run["tau_s"]["value"] for run in found["runs"]] == pytest.approx(list(published), rel=0.1)


def test_hydride_activation_energy_reflects_the_scatter_of_repeats(real):
    energy = series(real / "hydride", time_unit="s")["activation_energy_J_mol"]
    assert holds(energy, 32e3)
    assert 1e3 < energy["stderr"] < 2.5e3


def test_cobalt_jumps_and_the_plain_curve_is_called_a_misfit(real):
    found = fitkit.fit(real / "leaching" / "five-temperatures.csv").to_dict()["series"]
    assert [[run["points"] for run in each["runs"]] for each in found] == [[8] * 5] * 4
    cobalt = next(each for each in found if each["name"] == "Co")
    assert np.median([run["parameters"]["x0"]["value"] for run in cobalt["runs"]]) == pytest.approx(
        0.3, abs=0.06
    )
    assert any("plain" in reason and "misfits" in reason for reason in cobalt["verdict"]["reasons"])


def test_a_leach_sampled_too_late_is_told_so(real):
    for found in fitkit.fit(real / "leaching" / "three-sizes.csv").to_dict()["series"]:
        assert found["verdict"]["strength"] == "undetermined"
        assert "Sample earlier" in found["next_runs"][0]["advice"]
        assert found["next_runs"][0]["times_s"][0] < 30


def test_a_zero_standard_error_is_no_infinite_weight(real):
    for path in (real / "dissolution").glob("expt_*.csv"):
        result = fitkit.fit(path).to_dict()["series"][0]
        assert result["runs"][0]["points"] == len(pd.read_csv(path))
        assert result["ranking"][0]["rmse"] < 0.05


def test_titanium_fits_once_its_columns_are_named(real):
    columns = {"time": "x", "conversion": "y"}
    found = series(real / "titanium", columns=columns, time_unit="min", geometry="plate")
    assert len(found["runs"]) == 5
    assert found["ranking"][0]["rmse"] < 0.02


def test_wood_that_reacted_while_heating_gets_no_decisive_verdict(real):
    verdict = series(real / "instruments" / "TUBS_Wood_TGA_N2_593Kiso_R1.csv")["verdict"]
    assert verdict["strength"] != "decisive"
    assert "during the heat-up" in verdict["reasons"][0]
