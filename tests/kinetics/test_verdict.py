import numpy as np
import pandas as pd
import pytest

import fitkit
from tests.kinetics.kinetics_cases import conversion, holds, runs, series, table

TIME = np.linspace(50, 400, 8)
TEMPERATURES = [303, 313, 323, 333, 343]


def slowing(energy, temperature):
    return np.exp(energy / 8.314462618 * (1 / temperature - 1 / 323))


def said(found):
    return " ".join(found["verdict"]["reasons"])


def line(found, name):
    return next(line for line in found["verdict"]["evidence"] if line["name"] == name)


def test_two_points_give_the_textbook_guess_but_no_decision():
    found = series(pd.DataFrame({"time (h)": [1, 2], "X": [7 / 8, 1]}), product="flaking")
    assert (found["verdict"]["step"], found["model"]) == ("reaction", "reaction")
    assert found["runs"][0]["tau_s"]["value"] == pytest.approx(7200)
    assert found["verdict"]["strength"] != "decisive"


@pytest.mark.parametrize(("exponent", "step"), [(1, "reaction"), (1.5, "mixed"), (2, "ash"), (0, "uniform")])
def test_a_table_of_tau_against_size(exponent, step):
    radii = np.array([50, 100, 200])
    found = series(pd.DataFrame({"radius (um)": radii, "tau (min)": 10 * (radii / 100) ** exponent}))
    assert found["verdict"]["step"] == step
    assert found["size_exponent"]["value"] == pytest.approx(exponent, abs=1e-9)
    assert ("ash and reaction together" in said(found)) == (step == "mixed")


@pytest.mark.parametrize(("step", "exponent"), [("film", 1.6), ("ash", 2), ("reaction", 1)])
def test_three_sizes_decide(step, exponent):
    found = series(runs(lambda radius: {step: radius**exponent}, "radius", [50, 100, 200]))
    verdict = found["verdict"]
    assert (verdict["step"], verdict["strength"], verdict["plausible"]) == (step, "decisive", [step])
    assert found["size_exponent"]["value"] == pytest.approx(exponent, abs=0.05)
    assert found["next_runs"] == []
    assert sum(entry["weight"] for entry in found["ranking"]) == pytest.approx(1)


def test_one_fit_shares_tau_between_the_resistances():
    found = series(runs(lambda r: {"ash": 0.04 * r**2, "reaction": 6 * r}, "radius", [25, 100, 400]))
    shares = found["resistances"]["shares"]
    assert found["verdict"]["step"] == "mixed"
    assert found["resistances"]["radius_m"] == pytest.approx(100e-6)
    assert holds(shares["ash"], 0.4)
    assert holds(shares["reaction"], 0.6)
    assert shares["ash"]["high"] - shares["ash"]["low"] < 0.25
    assert shares["film"]["low"] == 0


def test_each_resistance_has_its_own_activation_energy():
    def taus(temperature):
        return {"ash": 500 * slowing(15e3, temperature), "reaction": 500 * slowing(80e3, temperature)}

    found = series(runs(taus, "temperature", TEMPERATURES, noise=0.003))
    energies = found["resistances"]["activation_energy_J_mol"]
    assert [energies[step]["value"] for step in ("ash", "reaction")] == pytest.approx([15e3, 80e3], abs=6e3)
    model_free = [
        entry["activation_energy_J_mol"]["value"] for entry in found["activation_energy_by_conversion"]
    ]
    assert model_free[0] > model_free[-1] + 5e3


def test_a_change_of_step_shows_in_the_model_free_energy():
    x = np.linspace(0.05, 0.95, 19)
    tables = [
        table(
            100 * slowing(80e3, t) * np.minimum(x, 0.4) + 900 * slowing(15e3, t) * np.maximum(x - 0.4, 0),
            x,
            temperature=t,
        )
        for t in TEMPERATURES
    ]
    found = series(pd.concat(tables))
    energies = {
        e["conversion"]: e["activation_energy_J_mol"]["value"]
        for e in found["activation_energy_by_conversion"]
    }
    assert energies[0.2] == pytest.approx(80e3, rel=1e-3)
    assert energies[0.8] < 30e3
    assert "controlling step changes" in said(found)


def test_reaction_order():
    found = series(runs(lambda c: {"reaction": 500 * c**-0.6}, "concentration", [0.25, 0.5, 1, 2, 4]))
    assert found["concentration_order"]["value"] == pytest.approx(0.6, abs=0.02)
    assert holds(found["resistances"]["reaction_order"], 0.6)
    assert not holds(found["resistances"]["reaction_order"], 1)


def test_a_steep_energy_does_not_count_against_a_dense_layer():
    found = series(runs(lambda t: {"ash": 900 * slowing(85e3, t)}, "temperature", TEMPERATURES))
    assert found["verdict"]["step"] == "ash"
    assert holds(found["activation_energy_J_mol"], 85e3)
    assert {"reaction", "ash"} <= set(line(found, "temperature")["favours"])
    assert "film" not in line(found, "temperature")["favours"]
    assert "evidence disagrees" not in said(found)


def test_shape_and_size_that_contradict_each_other_decide_nothing():
    found = series(runs(lambda radius: {"ash": 9 * radius}, "radius", [25, 50, 100, 200, 400]))
    assert found["verdict"]["strength"] != "decisive"
    assert "evidence disagrees" in said(found)


@pytest.mark.parametrize(("exponent", "step"), [(0.5, "film"), (0, "reaction")])
def test_stirring_separates_a_plates_twin_curves(exponent, step):
    data = runs(lambda rpm: {"film": 9000 * rpm**-exponent}, "stirring", [100, 200, 400, 800])
    assert series(data, geometry="plate")["verdict"]["step"] == step
    alone = series(data[:10], geometry="plate")
    assert {"film", "reaction"} <= set(alone["verdict"]["plausible"])
    assert "same curve" in said(alone)


@pytest.mark.parametrize(("diffusivity", "step"), [("1e-9 m2/s", "film"), ("1e-6 m2/s", "reaction")])
def test_the_film_correlation_is_evidence(diffusivity, step):
    # With Sh near 2, the smaller diffusivity gives k_g = 1e-5 m/s and τ = 40000 · 1e-4 / 3e-5 / 250 = 533 s.
    time = TIME / 4
    data = table(time, time / 533, 0.01, radius=100, concentration=0.25, **{"velocity (m/s)": 1e-7})
    solid = {
        "molar_density": "40000 mol/m3",
        "stoichiometry": 1,
        "fluid_density": "1 g/mL",
        "viscosity": "1 cP",
    }
    favours = line(series(data, diffusivity=diffusivity, **solid), "film prediction")["favours"]
    assert step in favours
    assert ({"film", "reaction"} - {step}).isdisjoint(favours)


def test_conditions_that_vary_together_give_no_slope():
    data = runs(lambda radius: {"reaction": 5e4 / radius}, "radius", [50, 100, 200])
    data["temperature (K)"] = data["radius (um)"].map({50: 310, 100: 330, 200: 350})
    result = fitkit.fit(data).to_dict()
    found = result["series"][0]
    assert found["size_exponent"] is found["activation_energy_J_mol"] is None
    assert any("vary together" in warning for warning in result["warnings"])


def test_conditions_varied_apart_are_both_measured():
    tables = [
        runs(lambda r, t=t: {"reaction": 5 * r * slowing(60e3, t)}, "radius", radii, temperature=t).assign(
            run=lambda frame, t=t: frame["run"] + f" at {t}"
        )
        for t, radii in ((303, [50, 100]), (323, [100, 200]), (343, [100, 400]))
    ]
    found = series(pd.concat(tables))
    assert found["size_exponent"]["value"] == pytest.approx(1, abs=0.04)
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(60e3, abs=1.5e3)


def test_a_first_ranked_model_that_misses_is_never_decisive():
    time = np.linspace(5, 400, 40)
    two_stages = 0.5 * (1 - np.exp(-time / 20)) + 0.5 / (1 + np.exp(-(time - 280) / 15))
    found = series(table(time, two_stages, 0.003))
    assert found["verdict"]["misfit"]
    assert found["verdict"]["strength"] != "decisive"
    assert "No model follows the data" in said(found)


@pytest.mark.parametrize("step", ["film", "ash", "reaction"])
@pytest.mark.parametrize("waves", [1, 2.5, 6])
def test_a_small_wiggle_in_many_points_spoils_nothing(step, waves):
    time = np.linspace(0, 450, 20_000)
    wiggle = 0.005 * np.sin(2 * np.pi * waves * time / 450)
    verdict = series(table(time, conversion(time, **{step: 500}) + wiggle, 0.001))["verdict"]
    assert (verdict["step"], verdict["misfit"]) == (step, False)
    assert (verdict["strength"] == "undetermined") == (step == "reaction")  # by its shape alone


def test_a_sigmoid_is_other():
    assert series(table(TIME, 1 - np.exp(-((TIME / 220) ** 3)), 0.01))["verdict"]["step"] == "other"


def test_look_alikes_are_ranked_on_request_and_leave_the_verdict_alone():
    data = table(TIME, conversion(TIME, ash=900), 0.02)
    default, extended = series(data), series(data, also="all")
    names = [{entry["model"] for entry in found["ranking"]} for found in (default, extended)]
    assert names[0] == {"film", "ash", "reaction", "mixed", "uniform", "avrami", "carter", "fickian"}
    assert names[1] - names[0] == {
        "jander",
        "nth_order",
        "random_pore",
        "power",
        "dickinson_heal",
        "zhuravlev",
        "second_order",
    }
    assert extended["verdict"]["probabilities"] == pytest.approx(
        default["verdict"]["probabilities"], abs=0.02
    )


def test_the_advised_run_settles_an_open_verdict():
    first = table(TIME, conversion(TIME, reaction=2000), 0.02, run="first", radius=100)
    found = series(first)
    assert found["verdict"]["strength"] != "decisive"
    assert 1 <= len(found["next_runs"]) <= 3
    time, radius = np.array(found["next_runs"][0]["times_s"]), found["next_runs"][0]["radius_m"] * 1e6
    second = table(time, conversion(time, reaction=20 * radius), 0.02, 1, run="second", radius=radius)
    verdict = series(pd.concat([first, second]))["verdict"]
    assert (verdict["step"], verdict["strength"]) == ("reaction", "decisive")


@pytest.mark.parametrize("step", ["film", "ash", "reaction"])
def test_many_precise_runs_do_not_add_up_to_a_needless_term(step):
    found = series(
        runs(lambda t: {step: 900 * slowing(3e4, t)}, "temperature", range(300, 325), 0.003, reach=1.2)
    )
    assert (found["model"], found["terms"]) == (step, [])
