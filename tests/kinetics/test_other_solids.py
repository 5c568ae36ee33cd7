"""Solids that are not one shrinking core: Fickian uptake, layers, stages, equilibrium and cycles."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import fitkit
from benchmarks import _other_solids as solids
from benchmarks import known_steps, other_solids
from tests.kinetics import calculator
from tests.kinetics.kinetics_cases import conversion, holds, series, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
MG2_CM4_H = 1e-4 / 3600


@pytest.mark.parametrize("kind", [name for name, _ in other_solids.kinds() if "Carter" not in name])
def test_each_kind_gives_its_own_model_and_numbers(kind):
    is_own, ratio, energies = dict(other_solids.kinds())[kind](1)
    assert is_own
    assert ratio is None or ratio == pytest.approx(1, abs=0.1)
    assert energies
    assert all(holds(*pair) for pair in energies)


@pytest.mark.parametrize(("z", "factor"), [(2, 0.20630), (0.5, 0.12996)])
def test_a_product_of_another_volume_gives_z_and_its_diffusivity(z, factor):
    known = {"molar_density": "1000 mol/m3", "stoichiometry": 1, "concentration": "1 mol/L"}
    found = series(solids.particles(solids.carter(z), 0, 0.002), **known)
    assert holds(found["law"]["parameters"]["z"], z)
    assert found["runs"][1]["coefficients"]["D_e_m2_s"]["value"] == pytest.approx(factor * 1e-12, rel=0.1)


@pytest.mark.parametrize("product", ["firm", "flaking"])
@pytest.mark.parametrize(
    "curve", [lambda u: 1 - (1 - u) ** 3, lambda u: 1 - np.exp(-3 * u), lambda u: 1 - np.exp(-9 * u**3)]
)
def test_shape_alone_never_leans_to_chemistry(curve, product):
    time = np.linspace(0.02, 0.9, 40)
    verdict = series(table(100 * time, curve(time), 0.003), product=product)["verdict"]
    assert verdict["strength"] == verdict["regime"]["strength"] == "undetermined"
    assert {"film", "ash"} & set(verdict["plausible"])


def test_film_with_ash_is_transport():
    time = np.linspace(10, 900, 30)
    runs = [
        table(
            time * size**1.7,
            conversion(time * size**1.7, film=500 * size**1.6, ash=500 * size**2),
            0.003,
            radius=50 * size,
        )
        for size in (1, 2, 4)
    ]
    verdict = series(pd.concat(runs))["verdict"]
    assert (verdict["step"], verdict["regime"]["name"]) == ("mixed", "transport")


def test_measured_solids_whose_step_is_known(real):
    found = known_steps.verdicts(real)
    assert len(found) >= 30
    assert found["right"].mean() >= 0.75
    assert found["plausible"].all()
    assert found["leans the wrong way"].sum() <= 1
    assert not (found["E (kJ/mol)"] < 0).any()


def test_a_parabolic_gain():
    found = series(CASES / "parabolic-gain.csv")
    [run] = [run for run in found["runs"] if run["temperature_K"] == pytest.approx(1273.15)]
    assert run["coefficients"]["k_p"]["value"] == pytest.approx(0.02 * MG2_CM4_H, rel=0.03)
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(250e3, rel=0.03)
    assert holds(found["layer"]["exponent"], 2)


def test_a_scale_that_spalls_is_named():
    fit = fitkit.fit(CASES / "spalling.csv", units={"Mass_Change": "mg/cm2"})
    runs = [(run, each["layer"]) for each in fit.to_dict()["series"] for run in each["runs"]]
    assert runs[0][0]["coefficients"]["k_p"]["value"] == pytest.approx(0.003 * MG2_CM4_H, rel=0.1)
    assert [run["name"] in layer["runs_losing_scale"] for run, layer in runs] == [False, True, True, True]
    assert "scale" in str(fit)


def test_a_layer_is_predicted_and_has_no_reactor():
    fit = fitkit.fit(solids.layer("linear-parabolic", 2))
    [row] = fit.predict(pd.DataFrame({"time (h)": [60], "T (K)": 1200})).to_dict("records")
    assert row["layer_low"] < (np.sqrt(0.25**2 + 4 * 0.02 * 60) - 0.25) / 2 * 1e-6 < row["layer_high"]
    with pytest.raises(fitkit.InputError, match="layer"):
        fitkit.design({"kinetics": {"from": fit}, "reactor": {"flow": "plug", "residence_time": "1 h"}})


def test_two_stages_are_found_unasked():
    first, second = series(CASES / "two-stages")["stages"]
    assert first["to_conversion"] == second["from_conversion"] == pytest.approx(1 / 3, abs=0.01)
    energies = [stage["activation_energy_J_mol"]["value"] for stage in (first, second)]
    assert energies == pytest.approx([22e3, 55e3], rel=0.05)


def test_a_smooth_tail_is_no_stage(real):
    assert series(real / "hydride", time_unit="s")["stages"] == []


@pytest.fixture(scope="module")
def staged():
    return fitkit.fit(solids.in_stages(0), stages=[0.3])


def test_stages_are_chained_in_the_equations_the_law_and_a_plant(staged):
    time = np.array([40, 120, 200, 600, 1400.0])
    equations = staged.to_dict()["series"][0]["law"]["equations"]
    by_hand = calculator.conversion(equations, time, {"T": 1173})
    assert by_hand == pytest.approx(solids.staged_curve(time, 1173), abs=0.015)
    assert staged.law().conversion(pd.DataFrame({"time (s)": time, "T (K)": 1173})) == pytest.approx(
        by_hand, abs=0.002
    )
    reactor = {"flow": "plug", "residence_time": "600 s", "temperature": "1173 K"}
    design = fitkit.design({"kinetics": {"from": staged, "rivals": False}, "reactor": reactor})
    assert design.to_dict()["conversion"] == pytest.approx(by_hand[3], abs=0.002)
    assert holds(staged.to_dict()["series"][0]["activation_energy_J_mol"], 0.3 * 70e3 + 0.7 * 25e3)


def test_a_stage_holds_its_own_parameter():
    found = series(solids.in_stages(0), stages=[0.3], fix={"stage2_activation_energy_J_mol": 30e3})
    assert found["stages"][1]["activation_energy_J_mol"]["value"] == pytest.approx(30e3)
    assert holds(found["stages"][0]["activation_energy_J_mol"], 70e3)


def test_near_equilibrium_the_plain_line_is_too_steep_and_says_so():
    fit = fitkit.fit(solids.calcination(0, 0.001))
    found = fit.to_dict()["series"][0]
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(173.5e3, rel=0.02)
    assert found["verdict"]["strength"] != "decisive"
    assert all(words in " ".join(str(fit).split()) for words in ("Arrhenius plot curves", "equilibrium"))


def test_the_driving_force_goes_on_to_predictions():
    fit = fitkit.fit(solids.calcination(0, 0.001), **solids.EQUILIBRIUM)
    assert fit.to_dict()["series"][0]["activation_energy_J_mol"]["value"] == pytest.approx(90e3, rel=0.02)
    question = pd.DataFrame(
        {"run": ["a", "b"], "time (s)": solids.calcination_time(750) / 2, "T (C)": [750, 700]}
    )
    assert fit.predict(question)["law"].to_numpy() == pytest.approx([7 / 8, 0], abs=0.01)


def test_a_column_of_humidity_gives_the_driving_force():
    runs = []
    for kelvin, humidity in ((285, 0.8), (295, 0.3), (305, 0.6), (315, 0.1)):
        tau = 100 * solids.slowing(40e3, kelvin, 300) / (1 - humidity)
        time = tau * np.linspace(0.05, 0.9, 10)
        runs.append(table(time, time / tau, 0.003, temperature=kelvin, **{"relative humidity": humidity}))
    assert series(pd.concat(runs))["activation_energy_J_mol"]["value"] == pytest.approx(40e3, rel=0.02)


@pytest.mark.parametrize("name", ["redox-cycles.csv", "redox-cycles-drift.csv"])
def test_redox_cycles_are_runs(name):
    found = series(CASES / name)
    assert [run["cycle"] for run in found["runs"]] == [1, 2, 3]
    assert found["model"] == "reaction"
    assert [run["tau_s"]["value"] for run in found["runs"]] == pytest.approx([180] * 3, rel=0.02)


def test_carbonations_end_their_fast_stage_lower_each_time():
    [cycling] = series(CASES / "carbonation-cycles.csv", full_conversion="17.85 mg")["cycles"]
    reached = [cycle["conversion"]["value"] for cycle in cycling["capacity"]]
    assert reached == pytest.approx([0.62, 0.50, 0.42], abs=0.015)


def test_the_decay_law():
    found = series(solids.cycled_sorbent(0), full_conversion="17.85 mg")
    [cycling] = found["cycles"]
    assert cycling["residual_conversion"]["value"] == pytest.approx(0.1, abs=0.01)
    assert cycling["deactivation_constant"]["value"] == pytest.approx(0.5, rel=0.05)
    assert [run["tau_s"]["value"] for run in found["runs"]] == pytest.approx([90] * 8, rel=0.02)


@pytest.mark.parametrize(
    ("name", "words"),
    [("two-stages", "two stages"), ("oxide-layer", "parabolic"), ("sorbent-cycles", "8 cycles")],
)
def test_each_example_has_its_report(datasets, tmp_path, name, words):
    folder = fitkit.fit(datasets / "kinetics" / f"simulated-{name}.csv").report(tmp_path / "out")
    page = " ".join(PdfReader(folder / "report.pdf").pages[0].extract_text().split())
    assert words in page
    assert "Simulated" in page


def test_a_shaft_uses_the_stages(staged):
    """In a great excess of gas it is plug flow; in a small one it converts less."""

    def converted(supply):
        reactor = {"flow": "plug", "residence_time": "600 s", "temperature": "1173 K"}
        fluid = {"flow": "countercurrent", "supply": supply}
        kinetics = {"from": staged, "rivals": False, "concentration_order": 1}
        case = {"kinetics": kinetics, "reactor": reactor, "fluid": fluid}
        return fitkit.design(case).to_dict()["conversion"]

    assert converted(500) == pytest.approx(solids.staged_curve(600, 1173), abs=0.015)
    assert 0.3 < converted(1.1) < converted(500) - 0.03


def test_a_ramp_that_drifts_up_and_loses_mass_has_no_cycles():
    kelvin = np.linspace(573, 1073, 251)
    mass = 20 - 2.8 / (1 + np.exp((800 - kelvin) / 15)) + 0.004 * (kelvin - 573)
    record = pd.DataFrame({"time (min)": (kelvin - 573) / 5, "T (K)": kelvin, "mass (mg)": mass})
    assert fitkit.read(record).to_frame()["run"].nunique() == 1
