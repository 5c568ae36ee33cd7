"""`fitkit.fit`, `fitkit.read` and the bundled kinetics examples."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import fitkit
from benchmarks.make_examples import simulated_files


@pytest.fixture
def kinetics(datasets):
    return datasets / "kinetics"


def test_every_public_name_resolves_and_no_other_does():
    assert all(getattr(fitkit, name) for name in fitkit.__all__)
    assert not hasattr(fitkit, "fitt")


@pytest.mark.parametrize("function", ["fit", "read"])
def test_a_misspelt_option_is_refused_with_the_nearest(function, kinetics):
    with pytest.raises(fitkit.InputError, match="Did you mean 'time_unit'"):
        getattr(fitkit, function)(kinetics / "simulated-short-run.csv", timeunit="s")


def test_fit_draws_nothing_until_asked(kinetics):
    script = "import sys, fitkit; fitkit.fit(sys.argv[1]).to_dict(); print(*sys.modules)"
    command = [sys.executable, "-c", script, kinetics / "simulated-short-run.csv"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "lmfit" in loaded
    assert not {"matplotlib.figure", "typst", "openpyxl", "fitkit._kinetics.report.document"} & loaded


def test_changing_the_dictionary_leaves_the_result_alone(kinetics):
    result = fitkit.fit(kinetics / "simulated-short-run.csv")
    result.to_dict()["series"].clear()
    assert result.to_dict()["series"]


def test_read_gives_a_frame_in_si_and_a_description_in_the_users_units(kinetics):
    reading = fitkit.read(kinetics / "simulated-three-sizes.csv")
    assert list(reading.to_frame().loc[0, ["time_s", "radius_m"]]) == pytest.approx([60, 50e-6])
    assert all(text in str(reading) for text in ("3 runs", "400 µm", "time (min)"))


def test_a_study_file_supplies_options_and_the_caller_overrides_them(kinetics):
    study = kinetics / "textbook-two-points.toml"
    assert fitkit.fit(study).to_dict()["options"]["product"] == "flaking"
    assert fitkit.fit(study, product="firm").to_dict()["options"]["product"] == "firm"
    assert len(fitkit.read(study).to_frame()) == 2


def test_the_simulated_examples_are_what_their_script_writes(kinetics):
    assert {path.name: path.read_text() for path in kinetics.glob("simulated-*")} == simulated_files()


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("simulated-three-sizes.csv", "ash"),
        ("simulated-four-temperatures.csv", "reaction"),
        ("simulated-mixed-control.csv", "mixed"),
        ("textbook-two-points.toml", "reaction"),
        ("textbook-size-against-tau.csv", "reaction"),
    ],
)
def test_the_examples_give_the_step_that_their_page_states(kinetics, name, step):
    result = fitkit.fit(kinetics / name).to_dict()
    assert result["series"][0]["verdict"]["step"] == step
    assert result["simulated"] == name.startswith("simulated")


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_table_given_as_an_option_is_recorded_by_its_name(in_memory, kinetics, tmp_path):
    sieve, path = pd.DataFrame({"radius (um)": [50, 100], "mass fraction": [0.5, 0.5]}), tmp_path / "s.csv"
    sieve.to_csv(path, index=False)
    result = fitkit.fit(kinetics / "simulated-short-run.csv", sieve=sieve if in_memory else path)
    stored = json.loads((result.report(tmp_path / "out") / "result.json").read_text(encoding="utf-8"))
    assert stored["options"]["sieve"] == ("DataFrame" if in_memory else str(path))
