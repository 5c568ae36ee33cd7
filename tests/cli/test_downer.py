import json

import pytest
from click.testing import CliRunner

import fitkit
from fitkit.cli import main


@pytest.fixture
def run(datasets):
    table = datasets / "downer" / "simulated-ozone.csv"
    return lambda *options: CliRunner().invoke(main, ["downer", str(table), "--no-report", *options])


def test_the_command_gives_the_numbers_of_the_function(run, datasets):
    requests = ("u0=3 m/s, W=15 kg/m2/s, L=8.5 m", "gas-velocity=3 m/s solids_flux=15 kg/m2/s X=20%")
    outcome = run("--json", "--tanks", "1", "--fix", "m=1.22", *(f"--predict={text}" for text in requests))
    printed = json.loads(outcome.stdout)
    result = fitkit.fit_downer(datasets / "downer" / "simulated-ozone.csv", tanks=1, fix={"m": 1.22})
    assert (printed["kind"], printed["c1"]) == ("downer", result.to_dict()["c1"])
    inside, beyond = printed["predictions"]
    assert inside == result.predict(gas_velocity="3 m/s", solids_flux="15 kg/m2/s", length="8.5 m")
    assert inside["conversion"]["value"] == pytest.approx(0.0768, abs=0.002)
    assert beyond["length_m"]["value"] == pytest.approx(8.5 * 0.25 / (0.0768 / 0.9232), rel=0.03)
    assert "outside the fitted range" in outcome.stderr


def test_the_answer_leads_and_an_open_n_is_no_error(run):
    outcome = run()
    assert outcome.exit_code == 0
    assert "(RMS). Mass transfer" in outcome.stdout.splitlines()[0] and "c₁ = " in outcome.stdout
    assert "n is not identifiable" in outcome.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--tanks", "0"), "from 1 up"),
        (("--predict", "5 m"), "u0=3 m/s"),
        (("--predict", "u0=3, W=15 kg/m2/s, L=5 m"), "no unit"),
    ],
)
def test_bad_options_exit_with_2(run, options, words):
    outcome = run(*options)
    assert outcome.exit_code == 2
    assert words in outcome.stderr
