"""Heat-ups, ramps and steps through `fit`, `predict` and the report, on simulated thermobalances."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import fitkit
from benchmarks._thermobalance import GAS_CONSTANT, Balance, Step, conversion, hold, ramp, ramps
from fitkit.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:The solid would react")

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
QUIET = Balance(200, noise=2e-4)
FOUR = ramps(2, 5, 10, 20)
STEPS = [
    (0, 300),
    (800, 560),
    (2600, 560),
    (2660, 580),
    (3800, 580),
    (3860, 600),
    (4800, 600),
    (4860, 630),
    (8000, 630),
]
TWO_REACTIONS = [Step("uniform", 100e3, 1e8, 0.3), Step("reaction", 200e3, 1e12, 0.7)]


def fitted(table, **options):
    result = fitkit.fit(table, **options).to_dict()
    return result, result["series"][0]


def tau(kelvin):
    return np.exp(150e3 / GAS_CONSTANT / kelvin) / 1e10


def said(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)


@pytest.mark.parametrize(
    ("curve", "step", "programmes"),
    [
        ("reaction", "reaction", ramps(2, 5, 10, 20, wait=1200)),
        ("ash", "ash", {f"at {kelvin}": hold(kelvin, 4000) for kelvin in (560, 580, 600, 620)}),
        ("avrami", "other", ramps(2, 5, 10, 20, top=665)),
        ("uniform", "uniform", {"steps": STEPS, "hold": hold(580, 2000), **ramps(5, 20)}),
    ],
    ids=["ramps after a wait", "heat-ups", "the fastest stops short", "a mixture"],
)
def test_the_energy_step_and_times_are_found(curve, step, programmes):
    result, series = fitted(Balance(400, moisture=0.05, noise=2e-4).study([Step(curve)], programmes))
    assert (result["data_kind"], series["verdict"]["step"]) == ("programme", step)
    assert series["activation_energy_J_mol"]["value"] == pytest.approx(150e3, rel=0.01)
    for run in series["runs"]:
        assert run["tau_s"]["value"] == pytest.approx(tau(run["temperature_K"]), rel=0.03)


def test_tau_on_a_ramp_is_as_unsure_as_the_energy():
    """At a fixed half-way temperature, τ goes roughly as 1/E."""
    _, series = fitted(Balance(200, noise=2e-4, offset=1).study([Step("reaction")], FOUR))
    energy, found = series["activation_energy_J_mol"], series["runs"][0]["tau_s"]
    assert np.log(found["high"] / found["low"]) == pytest.approx(
        np.log(energy["high"] / energy["low"]), rel=0.25
    )


def test_the_steps_of_one_record_give_an_energy_and_say_what_it_assumes():
    _, series = fitted(Balance(1500, noise=2e-4).study([Step()], {"steps": STEPS}))
    energy = series["activation_energy_J_mol"]
    assert energy["value"] == pytest.approx(150e3, rel=0.02) and "assumes" in energy["note"]
    assert series["programme"]["runs"][0]["holds_K"] == pytest.approx([560, 580, 600, 630], abs=0.5)


def test_one_heat_up_gives_tau_at_its_hold_but_no_energy():
    result, series = fitted(QUIET.study([Step("reaction")], {"a": hold(620, 1000)}))
    assert series["runs"][0]["tau_s"]["value"] == pytest.approx(tau(620), rel=0.02)
    assert series["activation_energy_J_mol"] is None and series["verdict"]["strength"] != "decisive"
    assert said(result["warnings"], "before the hold")


def test_a_window_in_time_fits_the_hold_alone():
    result, series = fitted(QUIET.study([Step()], {"a": hold(620, 3000)}), window="1000 s..")
    assert result["data_kind"] == "batch" and series["programme"] is None


def test_size_is_told_apart_from_temperature():
    tables = (
        QUIET.study([Step("reaction", factor=1e12 / size)], {f"{size} {rate}": ramp(rate)}).assign(
            **{"diameter (um)": size}
        )
        for size, rate in [(100, 2), (100, 10), (100, 20), (300, 5), (300, 20)]
    )
    _, series = fitted(pd.concat(tables))
    assert series["activation_energy_J_mol"]["value"] == pytest.approx(150e3, rel=0.01)
    assert series["size_exponent"]["value"] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "steps", [TWO_REACTIONS, [Step("reaction", weight=0.5), Step("reaction", factor=1e9, weight=0.5)]]
)
def test_no_step_is_named_for_a_curve_that_needs_two(steps):
    _, series = fitted(Balance(400, noise=2e-4, offset=0.3).study(steps, ramps(2, 5, 10, 20, top=900)))
    assert series["verdict"]["plausible"] == ["other"] and series["programme"]["several_steps"]
    assert series["programme"]["energy_varies"] == (steps is TWO_REACTIONS)
    kept = next(each for each in series["programme"]["parallel"] if each["kept"])
    assert [each["weight"]["value"] for each in kept["fractions"]] == pytest.approx(
        [step.weight for step in steps], abs=0.02
    )


def test_a_second_order_reaction_is_not_decisively_a_particle_model():
    assert fitted(QUIET.study([Step("second order")], FOUR))[1]["verdict"]["strength"] != "decisive"


def test_offsets_between_runs_are_not_taken_for_further_steps():
    _, series = fitted(Balance(200, noise=2e-4, offset=2).study([Step("reaction")], FOUR, seed=3))
    assert not series["programme"]["several_steps"] and "reaction" in series["verdict"]["plausible"]


def test_spikes_are_not_taken_for_further_steps():
    table = Balance(noise=2e-4).study([Step("reaction")], FOUR).reset_index(drop=True)
    table.loc[[300, 800, 1200], "mass (mg)"] = 0.0
    _, series = fitted(table)
    assert series["activation_energy_J_mol"]["value"] == pytest.approx(150e3, rel=0.02)
    assert not series["programme"]["several_steps"]


def test_a_leach_that_warms_up_is_one_step_with_a_plateau():
    rng, time, tables = (
        np.random.default_rng(0),
        60.0 * np.array([0, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120]),
        [],
    )
    for bath in (323, 333, 343, 353):
        corners = [(at, bath - (bath - 295) * np.exp(-at / 500)) for at in np.linspace(0, 7200, 200)]
        leached = 0.85 * conversion([Step("reaction", 55e3, 1e5)], corners, time) + rng.normal(
            0, 0.01, time.size
        )
        kelvin = np.interp(time, *zip(*corners, strict=True))
        tables.append(pd.DataFrame({"run": f"bath {bath}", "t (s)": time, "T (K)": kelvin, "X": leached}))
    _, series = fitted(pd.concat(tables))
    assert (series["verdict"]["step"], series["terms"]) == ("reaction", ["x_max"])
    assert series["activation_energy_J_mol"]["low"] < 55e3 < series["activation_energy_J_mol"]["high"]


def test_repeats_of_one_ramp_are_one_ramp():
    with pytest.raises(fitkit.InputError, match=r"one programme.*one ramp is not enough"):
        fitkit.fit(QUIET.study([Step()], ramps(10, 10, 10)))


def test_a_narrow_span_of_rates_is_warned_of():
    assert said(fitted(QUIET.study([Step()], ramps(8, 10, 12)))[0]["warnings"], "narrow range, 1.5 to 1")


def test_crossing_curves_are_warned_of():
    table = pd.concat(
        [QUIET.study([Step()], ramps(2, 5, 20)), QUIET.study([Step(factor=3e10)], {"odd": ramp(10)})]
    )
    assert said(fitted(table)[0]["warnings"], "cross", "'odd'")


@pytest.mark.parametrize(
    ("points", "words"), [(200, "repeats the numbers of"), (10_000, "is a duplicate of")]
)
def test_a_duplicate_is_named_and_does_not_narrow_the_interval(points, words):
    table = Balance(points, noise=2e-4, offset=1).study([Step()], ramps(2, 5, 20))
    copy = table[table["run"] == "run 1"].assign(run="copy")
    result, series = fitted(pd.concat([table, copy.assign(**{"mass (mg)": 2 * copy["mass (mg)"]})]))
    assert said(result["warnings"], "'copy'", f"{words} 'run 1'")
    alone = fitted(table)[1]["activation_energy_J_mol"]
    assert series["activation_energy_J_mol"] == pytest.approx(alone, rel=0.01)


def test_a_given_energy_that_the_runs_contradict_is_warned_of():
    result, series = fitted(QUIET.study([Step()], FOUR), activation_energy="100 kJ/mol")
    assert series["activation_energy_J_mol"]["note"] == "fixed" and said(result["warnings"], "disagrees")


def test_an_energy_is_not_taken_in_silence_for_isothermal_runs(datasets):
    with pytest.raises(fitkit.InputError, match="constant temperature"):
        fitkit.fit(datasets / "kinetics" / "simulated-three-sizes.csv", activation_energy="50 kJ/mol")


def test_ramps_that_share_no_law_with_a_hold_are_all_named_at_once():
    with pytest.raises(fitkit.InputError, match=r'exclude=\["ramp one", "ramp two"\]'):
        fitkit.fit(CASES / "holds-and-ramps.xlsx")
    _, series = fitted(CASES / "holds-and-ramps.xlsx", exclude=["ramp one", "ramp two"])
    assert series["runs"][0]["tau_s"]["value"] == pytest.approx(70 * 60, rel=0.02)


def test_a_refusal_speaks_of_the_window_that_was_given():
    with pytest.raises(fitkit.InputError, match="from 800 °C to 836 °C") as refusal:
        fitkit.fit(CASES / "window-ignored-in-message.csv", window="50..54 min")
    assert "`window`" not in str(refusal.value)


@pytest.mark.parametrize("steps", [[Step("reaction")], TWO_REACTIONS], ids=["one step", "two"])
def test_another_programme_is_predicted_within_its_band(steps):
    fit = fitkit.fit(Balance(400, noise=2e-4, offset=0.5).study(steps, ramps(2, 5, 10, 20, top=900)))
    corners = [(0, 300), (600, 520), (2400, 520), (3000, 600), (4000, 590), (6000, 760)]
    time = np.linspace(0, 6000, 61)
    found = fit.predict(
        pd.DataFrame({"time (s)": time, "T (K)": np.interp(time, *zip(*corners, strict=True))})
    )
    truth = conversion(steps, corners, time)
    assert np.abs(found["conversion"] - truth).max() < 0.04
    assert ((found["low"] <= truth) & (truth <= found["high"])).all()
    assert (found["high"] - found["low"]).max() < 0.3


@pytest.fixture(scope="module")
def report(tmp_path_factory, datasets):
    return fitkit.fit(datasets / "kinetics" / "simulated-four-ramps.csv").report(
        tmp_path_factory.mktemp("ramps")
    )


@pytest.mark.parametrize(("kelvin", "is_beyond"), [(600, False), (480, True)])
def test_the_time_to_a_target_and_the_warning_beyond_the_measured_temperatures(report, kelvin, is_beyond):
    asked = ["predict", str(report), "--conversion", "87.5%", "--temperature", f"{kelvin} K", "--json"]
    answer = json.loads(CliRunner().invoke(main, asked).stdout)
    assert (
        answer["time_s"]["low"]
        < tau(kelvin) / 2
        < answer["time_s"]["high"]
        < (20 if is_beyond else 1) * tau(kelvin)
    )
    assert said(answer["warnings"], "outside") == is_beyond


def test_the_report_has_the_customary_plots_and_every_energy(report):
    assert {"fit.png", "isoconversional.png", "programmes.png"} <= {path.name for path in report.iterdir()}
    (workbook,) = report.glob("*.xlsx")
    rows = list(openpyxl.load_workbook(workbook, read_only=True)["isoconversional"].values)[1:]
    assert {row[1] for row in rows} == {"advanced", "Friedman", "KAS", "Starink", "OFW", "Kissinger"}


def design(result):
    case = {
        "kinetics": {"from": str(result / "result.json")},
        "feed": {"rate": "1 kg/s"},
        "reactor": {"flow": "plug", "temperature": "600 K"},
        "target": {"conversion": 0.875},
    }
    return fitkit.design(case).to_dict()


def test_one_step_drives_a_design(report):
    found = design(report)["range"]["residence_time_s"]
    assert 0.7 * tau(600) / 2 < found["low"] < tau(600) / 2 < found["high"] < 1.4 * tau(600) / 2


def test_a_design_from_several_steps_says_so(tmp_path):
    (tmp_path / "result.json").write_text(
        json.dumps(fitted(QUIET.study(TWO_REACTIONS, ramps(2, 5, 20, top=900)))[0])
    )
    assert said(design(tmp_path)["warnings"], "one step does not describe")


def test_a_high_energy_does_not_count_against_chemistry(report):
    verdict = json.loads((report / "result.json").read_text("utf-8"))["series"][0]["verdict"]
    assert said(verdict["reasons"], "points to chemistry") and not said(verdict["reasons"], "disagrees")


def test_the_rate_equation_has_the_true_factor(report):
    equation = json.loads((report / "result.json").read_text("utf-8"))["series"][0]["rate_equation"]
    factor, energy = equation["pre_exponential_factor"], equation["activation_energy_J_mol"]
    assert factor["low"] < 1e10 < factor["high"]
    assert factor["value"] * np.exp(-energy["value"] / GAS_CONSTANT / 600) == pytest.approx(
        1 / tau(600), rel=0.05
    )
