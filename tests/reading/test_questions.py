"""What was read is said, what is unknown is asked, and unlike things are never pooled."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fitkit
from fitkit._reading.kinetics import read_study
from fitkit.cli import main
from tests.kinetics.kinetics_cases import holds, series

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
CENTRE = {"temperature": "60 C", "concentration": "1.5 M", "diameter": "-75+53 um", "stirring": "500 rpm"}
CENTRE |= {"solid_liquid": "50 g/L"}
MINUTES = np.array([5, 10, 20, 30, 45, 60.0])


def every_series(source, **options):
    return {each["name"]: each for each in fitkit.fit(source, **options).to_dict()["series"]}


def minutes(found):
    return [run["tau_s"]["value"] / 60 for run in found["runs"]]


def commands(name):
    """The words of each command that a refusal offers."""
    refused = CliRunner().invoke(main, ["fit", str(CASES / name), "--no-report"])
    assert refused.exit_code == 2
    return [shlex.split(line)[4:] for line in refused.output.splitlines() if line.startswith("  fitkit ")]


def refusal(source, **options):
    with pytest.raises(fitkit.InputError) as raised:
        fitkit.fit(source, **options)
    return raised.value


def advised(source):
    return {option.name: option.value for option in refusal(source).advice}


def curves(*labels):
    """One curve for each mapping of further columns; each is slower than the one before."""
    return pd.concat(
        pd.DataFrame(label | {"time (min)": MINUTES, "X": np.round(1 - np.exp(-MINUTES / (20 + 9 * at)), 3)})
        for at, label in enumerate(labels)
    )


def layout(table, **options):
    return {each.name: len(each.runs) for each in read_study(table, **options).series}


def test_what_was_read_stands_under_the_answer():
    table = curves({"T (C)": 40}, {"T (C)": 60}).assign(pH=np.linspace(2, 1, 12))
    said = (
        "Read 1 series, 2 runs and 12 points, with 'time (min)' as time and 'X' as conversion; X = 1 is 100%."
        " Varied: temperature. Not used, although varying: 'pH'."
    )
    fit = fitkit.fit(table)
    assert " ".join(str(fit).split("\n\n")[1].split()) == fit.to_dict()["read"] == said
    raw = table.rename(columns={"X": "Cu (g/L)"})
    assert "X = 1 is the largest change in any run" in fitkit.fit(raw).to_dict()["read"]
    assert "X = 1 is 2 g/L, as given" in fitkit.fit(raw, full_conversion="2 g/L").to_dict()["read"]


def test_three_alloys_are_three_series():
    found = every_series(CASES / "three-alloys.csv")
    assert [each["activation_energy_J_mol"]["value"] for each in found.values()] == pytest.approx(
        [220e3] * 3, rel=0.06
    )
    assert layout(CASES / "three-alloys.csv", columns={"run": "Alloy"}) == {"conversion": 9}


def test_interleaved_groups():
    found = every_series(CASES / "interleaved-groups.csv", model="uniform", terms=["x_max"])
    assert list(found) == ["total", "light", "heavy"]
    assert [minutes(each)[0] for each in found.values()] == pytest.approx([40] * 3, rel=0.12)
    plateaus = [each["runs"][0]["parameters"]["x_max"]["value"] for each in found.values()]
    assert plateaus == pytest.approx([0.6, 0.7, 0.25], abs=0.015)


def test_measured_and_modelled_rows():
    found = every_series(CASES / "gas-fraction-and-model-rows.csv")
    assert list(found) == ["measured", "model"]
    assert holds(found["measured"]["concentration_order"], 1)
    assert minutes(found["measured"])[-1] == pytest.approx(25, rel=0.02)


@pytest.mark.parametrize(
    ("header", "names", "temperatures", "expected"),
    [
        ("medium", ["water", "ethanol"], [40, 40], {"water": 1, "ethanol": 1}),
        ("Ore", ["A", "B"], [40, 60], {"A": 1, "B": 1}),
        ("Sample", ["coke", "coke", "char", "char"], [40, 60, 40, 60], {"coke": 2, "char": 2}),
        ("Sample", ["S1", "S1", "S2", "S2"], [40, 60, 40, 60], {"conversion": 4}),
        ("notebook", ["p12", "p13"], [40, 60], {"conversion": 2}),
        ("what", ["Run 1", "Run 2"], [40, 40], {"conversion": 2}),
        ("Operator", ["KL", "MN"], [40, 40], {"conversion": 2}),
    ],
)
def test_text_parts_series_unless_it_names_runs(header, names, temperatures, expected):
    table = curves(*({header: name, "T (C)": each} for name, each in zip(names, temperatures, strict=True)))
    assert layout(table) == layout(table[table.columns[::-1]]) == expected


def test_a_material_that_each_file_states_parts_them():
    assert layout([curves({"Coal": name}, {"Coal": name}) for name in ("north", "south")]) == {
        "north": 2,
        "south": 2,
    }


def test_a_phase_of_a_run_is_no_series():
    assert layout(curves({"stage": ["early"] * 3 + ["late"] * 3})) == {"conversion": 1}


@pytest.mark.parametrize(("other", "expected"), [(0.5, {"set 1": 1, "set 2": 1}), (0.97, {"conversion": 1})])
def test_repeated_times_that_disagree_are_not_one_curve(other, expected):
    table = curves({})
    assert (
        layout(pd.concat([table, table.assign(X=table["X"] * other)]).sort_index(kind="stable")) == expected
    )


def test_a_side_assay_that_drifts_does_not_split_a_named_run():
    names = [
        {"site": site, "treatment": "acid", "repetition": 1, "acid (M)": [1, 1, 1, 1.2, 1.2, 1.2]}
        for site in "ab"
    ]
    table = curves(*names)
    assert sum(layout(pd.concat([table.iloc[[0]], table])).values()) == 2


def test_samples_of_one_time_each_make_two_trials():
    assert [words[1] for words in commands("sample-ids.csv")] == ["grade=Zn", "remaining=Zn"]
    found = series(CASES / "sample-ids.csv", columns={"grade": "Zn"}, model="uniform", terms=[])
    assert minutes(found) == pytest.approx([20, 45], rel=0.07)


@pytest.mark.parametrize("header", ["binder (wt%)", "Zn (wt%)"])
def test_a_falling_content_is_a_grade(header):
    table = pd.DataFrame({"time (min)": [0, *MINUTES], header: 12 * np.exp(-np.append(0, MINUTES) / 30)})
    assert minutes(series(table, model="uniform", terms=[])) == pytest.approx([30], rel=1e-3)


def test_a_falling_content_headed_as_a_conversion_is_asked_about():
    table = curves({"run": "a"}, {"run": "b"})
    table["removal (%)"] = 12 - 2 * table.pop("X") + np.random.default_rng(0).normal(0, 0.3, 12)
    assert "falls with time" in refusal(table).cause


@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_mass_that_never_changes_is_told_so(noise):
    masses = 10 + np.random.default_rng(0).normal(0, noise, 30)
    assert "never changes" in refusal(pd.DataFrame({"time (min)": range(30), "mass (mg)": masses})).cause


def test_a_side_table_is_a_question():
    assert refusal(CASES / "side-table.csv").advice == ()
    first, _ = commands("side-table.csv")
    assert first[1::2] == ["conversion=Zn in mix A", "conversion=Zn in mix B"]


def test_intervals_of_no_width_are_doubted():
    warnings = fitkit.fit(pd.DataFrame({"time (min)": MINUTES, "X": MINUTES / 80})).to_dict()["warnings"]
    assert any("no width" in each for each in warnings)


def test_two_clocks():
    [run] = series(CASES / "two-clocks.csv", **advised(CASES / "two-clocks.csv"))["runs"]
    assert (run["time_to_50_percent_s"]["value"], run["tau_s"]["value"]) == pytest.approx((41, 200), rel=0.02)
    assert layout(curves({}).assign(**{"time (s)": 60 * MINUTES})) == {"conversion": 1}


def test_a_cut_and_a_gas_in_file_names():
    study = read_study(CASES / "conditions-in-names")
    assert study.series[0].runs[0].size_range == pytest.approx((50e-6, 100e-6))
    assert holds(series(CASES / "conditions-in-names")["concentration_order"], 1)


def test_the_centre_is_asked_for_once_and_then_gives_the_whole_study():
    path = CASES / "five-factors-no-centre.xlsx"
    assert len(commands(path.name)) == 1
    whole = read_study(CASES / "five-factors.xlsx").series[0].runs
    for options in (advised(path), {"elsewhere": CENTRE}):
        runs = read_study(path, **options).series[0].runs
        assert [run.conditions for run in runs] == [pytest.approx(run.conditions) for run in whole]
        assert [run.size_range for run in runs] == [pytest.approx(run.size_range) for run in whole]


def test_a_condition_of_every_run_warns_of_what_it_replaces():
    table = pd.DataFrame({"time (min)": MINUTES, "40 °C": MINUTES / 90, "60 °C": MINUTES / 70})
    assert "replaces a different one" in " ".join(read_study(table, temperature="60 C").provenance.warnings)
    study = read_study(table, elsewhere={"temperature": "90 C"})
    assert ([run.temperature for run in study.series[0].runs], study.provenance.warnings) == (
        [313.15, 333.15],
        (),
    )


def test_a_header_typed_with_spaces_over_tabs():
    runs = series(CASES / "header-spaces-rows-tabs.txt")["runs"]
    assert [run["temperature_K"] - 273.15 for run in runs] == pytest.approx([30, 45])
    assert [run["tau_s"]["value"] / 86400 for run in runs] == pytest.approx([90, 40], rel=0.02)


def test_a_ramp_without_headers_may_be_either_and_asks_for_its_rate():
    path = CASES / "headerless-ramp.csv"
    assert refusal(path).advice == ()
    ramp, *timed = commands(path.name)
    assert (ramp[1], ramp[-2:], len(timed)) == ("temperature=1", ["--heating-rate", "RATE"], 4)
    told = {
        "columns": {"temperature": 1, "signal": 2},
        "heating_rate": "10 K/min",
        "units": {"temperature": "K"},
    }
    assert "one ramp is not enough" in str(refusal(path, **told))
    assert read_study(path, **told).series[0].runs[0].time[-1] == pytest.approx(44.7 * 60)


def test_a_time_without_a_unit_gets_a_command_for_each(tmp_path):
    curves({}).rename(columns={"time (min)": "time"}).to_csv(tmp_path / "a.csv", index=False)
    assert sorted(words[-1] for words in commands(tmp_path / "a.csv")) == ["d", "h", "min", "s"]


def test_a_unit_that_gives_an_implausible_reading_is_not_advised(tmp_path):
    curves({"T": 300, "acid (M)": 1}, {"T": 320, "acid (M)": 1}).to_csv(tmp_path / "a.csv", index=False)
    assert commands(tmp_path / "a.csv") == [["--unit", "temperature=K"]]


def test_dropping_a_column_that_varies_is_never_advised():
    text = "time (min),T (K),X\n" + "\n".join(f"{t},{300 + t if t < 4 else -1},{t / 20}" for t in range(10))
    error = refusal(io.StringIO(text))
    assert (error.advice, "ignore" in str(error)) == ((), False)


def test_padded_ramps():
    fit = fitkit.fit(CASES / "padded-ramps").to_dict()
    assert fit["series"][0]["model"] == "uniform"
    assert holds(fit["series"][0]["activation_energy_J_mol"], 150e3)
    assert any("only zeros" in each for each in fit["warnings"])


def test_a_loss_and_then_a_gain_offers_the_window_of_the_gain():
    window = commands("loss-then-gain")[0][-1]
    energy = series(CASES / "loss-then-gain", window=window)["activation_energy_J_mol"]
    assert energy["value"] == pytest.approx(200e3, rel=0.03)


def test_a_table_of_k():
    found = series(CASES / "rate-constants.csv")
    assert found["activation_energy_J_mol"]["value"] == pytest.approx(55.0e3, abs=50)
    assert minutes(found)[0] == pytest.approx(1 / 0.0041)
    by_acid = pd.DataFrame({"acid (M)": [0.5, 1, 2], "k_obs (1/h)": np.sqrt([0.5, 1, 2])})
    assert series(by_acid)["concentration_order"]["value"] == pytest.approx(0.5, abs=0.01)


def test_an_export_that_was_pasted_into_a_workbook():
    found = series(CASES / "ta-export-in-a-workbook.xlsx")
    assert (found["model"], minutes(found)) == ("reaction", pytest.approx([9], rel=0.01))


def test_cells_without_addresses_keep_their_formats():
    [run] = read_study(CASES / "cells-without-addresses.xlsx").series[0].runs
    assert (run.conversion[0], run.used.sum(), run.used.size) == (pytest.approx(0.15), 5, 6)


def test_a_unit_that_results_print_is_taken():
    study = read_study(
        CASES / "percent-w-v.csv", columns={"solid_liquid": "solids"}, units={"solid_liquid": "% w/v"}
    )
    assert [run.further["solid/liquid"] for run in study.series[0].runs] == [10, 20]


def test_a_window_from_hot_to_cold():
    assert holds(series(CASES / "cooling", window="800..500 C")["activation_energy_J_mol"], 90e3)
    runs = read_study(CASES / "cooling", window="800..600 C").series[0].runs
    assert [run.temperatures[run.used].min() for run in runs] == pytest.approx([873.15] * 3)


def test_a_row_of_units_that_repeats_the_headers():
    assert list(read_study(CASES / "units-row.csv").series[0].runs[0].further) == ["H2O2"]


def test_a_run_named_after_its_solids_draws_no_warning():
    table = curves({"run": "solids 40", "S/L (g/L)": 40}, {"run": "solids 80", "S/L (g/L)": 80})
    assert read_study(table).provenance.warnings == ()


def test_a_mistyped_name_is_no_series():
    assert layout(curves({"ore": ["nroth", *["north"] * 5]}, {"ore": "south"})) == {"north": 1, "south": 1}
