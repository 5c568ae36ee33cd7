"""Reduced time, isoconversional methods and parallel fractions against values found by quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import fitkit
from benchmarks._thermobalance import GAS_CONSTANT, Balance, Step, conversion, hold, ramp, ramps
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.programme.customary import peak_temperature
from fitkit._kinetics.programme.evidence import Programmes
from fitkit._kinetics.programme.scatter import slope_between_runs
from fitkit._kinetics.programme.track import Track, finely, isothermal_time
from fitkit._reading.kinetics import read_study
from fitkit.models import particle_model

pytestmark = pytest.mark.filterwarnings("ignore:The solid would react")

ENERGY, FACTOR = 150e3, 1e10


def reduced(corners, energy=ENERGY):
    """The times, temperatures and θ of a programme."""
    time = np.union1d(np.linspace(0, corners[-1][0], 8001), [moment for moment, _ in corners])
    time, kelvin = finely(time, np.interp(time, *zip(*corners, strict=True)))
    return time, kelvin, isothermal_time(time, kelvin, energy, 600.0) * np.exp(-energy / GAS_CONSTANT / 600)


def exact(steps, programmes):
    tables = []
    for name, corners in programmes.items():
        time = np.linspace(0, corners[-1][0], 2001)
        kelvin = np.interp(time, *zip(*corners, strict=True))
        tables.append(
            pd.DataFrame({"run": name, "t (s)": time, "T (K)": kelvin, "X": conversion(steps, corners, time)})
        )
    return pd.concat(tables)


def test_the_reduced_time_of_a_ramp():
    assert reduced(ramp(10, 700))[2][-1] == pytest.approx(9.72236548e-10, rel=2e-7, abs=0)


def test_two_logged_points_are_enough_for_a_ramp():
    time, kelvin = finely(np.array([0.0, 2400.0]), np.array([300.0, 700.0]))
    found = isothermal_time(time, kelvin, ENERGY, 700.0)[-1] * np.exp(-ENERGY / GAS_CONSTANT / 700)
    assert found == pytest.approx(9.72236548e-10, rel=2e-5, abs=0)


@pytest.mark.parametrize(("model", "kelvin"), [("uniform", 638.911), ("reaction", 614.212), ("ash", 602.132)])
def test_where_a_ramp_is_half_done(model, kelvin):
    _, temperatures, theta = reduced(ramp(10, 700))
    half = particle_model(model).reduced_time(0.5)
    assert np.interp(half, FACTOR * theta, temperatures) == pytest.approx(kelvin, abs=1.5e-3)


def test_a_heat_up_counts_towards_the_hold():
    time, _, theta = reduced(hold(620, 600))
    assert -np.expm1(-FACTOR * np.interp(960, time, theta)) == pytest.approx(0.12906, abs=1e-5)
    assert np.interp(np.log(2), FACTOR * theta, time) == pytest.approx(1200.67, abs=0.01)


def test_a_fitted_heat_up_gives_the_half_time_of_fresh_solid():
    (run,) = fitkit.fit(exact([Step()], {"a": hold(620, 3000)}), model="uniform").to_dict()["series"][0][
        "runs"
    ]
    assert run["t50_s"]["value"] == pytest.approx(1200.67, abs=0.5)
    assert run["tau_s"]["value"] * np.log(2) == pytest.approx(300.60, rel=2e-3)


@pytest.fixture(scope="module")
def four_ramps():
    return exact([Step()], ramps(2, 5, 10, 20, top=750))


def test_half_way_and_peak_temperatures(four_ramps):
    tracks = [Track.of(run) for run in read_study(four_ramps).series[0].runs]
    halves = [track.temperature_at(track.time_at(0.5)) for track in tracks]
    assert halves == pytest.approx([606.509, 624.554, 638.911, 653.921], abs=2e-3)
    assert list(map(peak_temperature, tracks)) == pytest.approx(
        [612.358, 630.710, 645.314, 660.587], abs=0.05
    )


def test_each_method_gives_its_own_energy(four_ramps):
    (series,) = fitkit.fit(four_ramps).to_dict()["series"]
    found = {
        name: next(
            each["activation_energy_J_mol"]["value"] / 1e3
            for each in lines
            if each["conversion"] in (0.5, None)
        )
        for name, lines in series["programme"]["methods"].items()
    }
    assert found.pop("friedman") == pytest.approx(150, abs=0.05)
    assert found == pytest.approx(
        {"kas": 149.68, "starink": 149.98, "ofw": 152.23, "kissinger": 150.00}, abs=0.015
    )
    levels = series["activation_energy_by_conversion"]
    assert [each["conversion"] for each in levels] == [step / 20 for step in range(1, 20)]
    assert [each["activation_energy_J_mol"]["value"] for each in levels] == pytest.approx(
        [ENERGY] * 19, rel=2e-4
    )
    uniform = next(each for each in series["programme"]["models"] if each["model"] == "uniform")
    assert uniform["pre_exponential_factor_per_s"]["value"] == pytest.approx(FACTOR, rel=0.02)


def test_one_ramp_fits_a_wrong_model_at_a_wrong_energy():
    """Which is why one ramp gives neither."""
    table = exact([Step()], ramps(10, top=750))
    with pytest.raises(fitkit.InputError, match=r"one ramp is not enough.*2\.5, 5 and 20 K/min"):
        fitkit.fit(table)
    wrong = fitkit.fit(table, model="avrami", fix={"n": 2}, activation_energy="70.2 kJ/mol", terms=[])
    right = fitkit.fit(table, activation_energy="150 kJ/mol")
    assert np.abs(wrong.predict(table.drop(columns="X"))["conversion"] - table["X"]).max() < 4e-4
    assert right.to_dict()["series"][0]["verdict"]["step"] == "uniform"
    for fit, seconds in ((wrong, 2150), (right, 12_200)):
        asked = pd.DataFrame({"t (s)": [seconds], "T (K)": [550]})
        assert fit.predict(asked)["conversion"][0] == pytest.approx(0.5, abs=0.006)


TWO_STEPS = [Step("uniform", 80e3, 1e10 / 60, 0.5), Step("uniform", 120e3, 1e15 / 60, 0.5)]


def consecutive(corners):
    """A → B → C, with the same two rate constants."""

    def rates(time, amounts):
        kelvin = np.interp(time, *zip(*corners, strict=True))
        first, second = (step.factor * np.exp(-step.energy / GAS_CONSTANT / kelvin) for step in TWO_STEPS)
        return [-first * amounts[0], first * amounts[0] - second * amounts[1]]

    time = np.linspace(0, corners[-1][0], 600)
    a, b = solve_ivp(rates, time[[0, -1]], [1, 0], "LSODA", time, rtol=1e-8, atol=1e-11).y
    return pd.DataFrame(
        {"t (s)": time, "T (K)": np.interp(time, *zip(*corners, strict=True)), "X": 1 - a - b / 2}
    )


def at_ten_per_minute(fit, kelvins):
    kelvins = np.array([300.0, *kelvins])
    return fit.predict(pd.DataFrame({"t (s)": 6 * (kelvins - 300), "T (K)": kelvins}))["conversion"][
        1:
    ].tolist()


def test_two_independent_steps_are_found_and_predict_another_ramp():
    fit = fitkit.fit(exact(TWO_STEPS, ramps(2, 5, 20, 40, top=500)))
    (series,) = fit.to_dict()["series"]
    (kept,) = [each["fractions"] for each in series["programme"]["parallel"] if each["kept"]]
    found = sorted((each["activation_energy_J_mol"]["value"], each["weight"]["value"]) for each in kept)
    assert np.ravel(found) == pytest.approx([80e3, 0.5, 120e3, 0.5], rel=0.01)
    assert (series["verdict"]["step"], series["verdict"]["strength"]) == ("other", "undetermined")
    assert at_ten_per_minute(fit, [392.971, 408.448, 420.032]) == pytest.approx([0.2, 0.5, 0.8], abs=2e-3)


def test_consecutive_steps_predict_another_ramp():
    fit = fitkit.fit(
        pd.concat(
            [consecutive(corners).assign(run=name) for name, corners in ramps(2, 5, 20, 40, top=500).items()]
        )
    )
    assert at_ten_per_minute(fit, [396.993, 413.161, 424.228]) == pytest.approx([0.2, 0.5, 0.8], abs=0.01)


def test_repeats_that_agree_do_not_hide_programmes_that_disagree():
    x, programmes = np.repeat([0.0, 1, 2, 3], 3), np.repeat(np.arange(4), 3)
    y = x + np.repeat([0.1, -0.1, -0.1, 0.1], 3) + np.tile([-1e-3, 0, 1e-3], 4)
    slope = slope_between_runs(x, y, programmes, np.empty((12, 0)))
    # As for the four means alone: √(0.04 / 2 / 5).
    assert (slope.value, slope.stderr, slope.dof) == pytest.approx((1, np.sqrt(0.004), 2))


def test_the_interval_holds_the_energy_when_each_run_has_its_own_offset():
    held = []
    for seed in range(40):
        study = read_study(Balance(120, noise=2e-4, offset=1.5).study([Step()], ramps(2, 5, 10, 20), seed))
        energy = Programmes(tuple(map(Track.of, study.series[0].runs)), study, FitOptions()).energy.estimate
        held.append((energy.low < ENERGY < energy.high, energy.high - energy.low))
    covered, widths = np.array(held).T
    assert covered.sum() >= 35 and np.median(widths) < 70e3
