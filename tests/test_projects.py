"""Project files: saved, opened elsewhere, and refused when they are more than data."""

import io
import json
import zipfile
from pathlib import Path

import pandas
import pytest
from click.testing import CliRunner

import fitkit
from fitkit._reading import limits
from fitkit.cli import main
from fitkit.errors import InputError

STORED = Path(__file__).parent / "fixtures" / "project-1"
TIMES = (5, 10, 20, 30, 40, 50, 60)
PLAIN = {"model": "reaction", "terms": []}


def table(tau):
    return "time (min),X\n" + "".join(f"{t},{1 - (1 - t / tau) ** 3:.4f}\n" for t in TIMES)


def taus(result):
    return [run["tau_s"]["value"] / 60 for run in result["series"][0]["runs"]]


def run(*words, **more):
    ran = CliRunner().invoke(main, [*map(str, words), "--json", "--no-report"], **more)
    assert ran.exit_code == 0, ran.output
    return json.loads(ran.stdout)


def altered(path, members=(), **changes):
    with zipfile.ZipFile(STORED / "kinetics.fitkit") as old, zipfile.ZipFile(path, "w", 8) as new:
        held = {name: old.read(name) for name in old.namelist()}
        held["project.json"] = json.dumps(json.loads(held["project.json"]) | changes)
        for name, content in (held | dict(members)).items():
            new.writestr(name, content)
    return path


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_study_files_tables_conditions_and_sieve_travel_with_the_project():
    inputs = {"a.csv": table(100), "b.csv": table(70), "s.csv": "diameter (um),mass (%)\n99,50\n101,50\n"}
    inputs["study.toml"] = (
        'sieve = "s.csv"\nexclude = ["a @ 20 min"]\n'
        'data = [{file = "a.csv", temperature = "50 C"}, {file = "b.csv", temperature = "60 C"}]'
    )
    for name, text in inputs.items():
        Path(name).write_text(text)
    first = run("fit", "study.toml", "--model", "reaction", "--terms", "none", "--save", "p.fitkit")
    for name in inputs:
        Path(name).unlink()
    again = run("fit", "p.fitkit")
    assert taus(again) == pytest.approx([100, 70], rel=2e-3)
    assert again == first == fitkit.fit("p.fitkit").to_dict()
    assert fitkit.fit("p.fitkit", model="ash").to_dict()["options"]["model"] == "ash"


def test_standard_input_and_a_data_frame_are_held_too():
    run("fit", "-", "--model", "reaction", "--terms", "none", "--save", "piped.fitkit", input=table(100))
    fitkit.fit(pandas.read_csv(io.StringIO(table(70))), save="frame.fitkit", **PLAIN)
    found = [*taus(run("fit", "piped.fitkit")), *taus(run("fit", "frame.fitkit"))]
    assert found == pytest.approx([100, 70], rel=2e-3)


def test_a_downer_is_saved_and_named_as_one(datasets):
    first = run("downer", datasets / "downer" / "simulated-ozone.csv", "--tanks", "4", "--save", "d.fitkit")
    assert fitkit.fit_downer("d.fitkit").to_dict() == first
    with pytest.raises(InputError, match="fitkit downer"):
        fitkit.fit("d.fitkit")


def test_the_stored_projects_open_whole():
    """Simulated: reaction control with τ = 100 and 70 min, and a spoilt reading that is left out."""
    result = run("fit", STORED / "kinetics.fitkit")
    assert taus(result) == pytest.approx([100, 70], rel=2e-3)
    assert [each["name"] for each in result["series"][0]["runs"]] == ["cool", "warm"]
    assert [each["temperature_K"] for each in result["series"][0]["runs"]] == [323.15, 333.15]
    assert result["series"][0]["sieve"]["mass_fraction"] == pytest.approx([0.5, 0.5])
    assert run("downer", STORED / "downer.fitkit")["n"]["value"] == 4


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"options": {"sieve": "s.csv"}}, "outside the project"),
        ({"options": {"blank": ["s.csv"]}}, "outside the project"),
        ({"options": {"save": "other.fitkit"}}, "outside the project"),
        ({"options": {"out": "."}}, "unknown option"),
        ({"schema": 2}, "newer format"),
        ({"files": ["s.csv"]}, "damaged"),
        ({"page": {"window": 1}}, "damaged"),
        ({"members": {"project.json": "[" * 100_000}}, "damaged"),
        ({"members": {"files/1": bytes(200_001)}}, "over the limit"),
    ],
)
def test_a_project_is_data_only(tmp_path, monkeypatch, changes, said):
    monkeypatch.setattr(limits, "FILE_BYTES", 200_000)
    with pytest.raises(InputError, match=said):
        fitkit.fit(altered(tmp_path / "p.fitkit", **changes))
    assert [path.name for path in tmp_path.iterdir()] == ["p.fitkit"]


def test_saving_never_replaces_an_input_or_follows_a_failure(tmp_path):
    Path("a.csv").write_text(table(100))
    before = altered(tmp_path / "p.fitkit").read_bytes()
    for source, options in (("a.csv", {"save": "a.csv"}), ("p.fitkit", {}), ("a.csv", {"window": "soon"})):
        with pytest.raises(InputError):
            fitkit.fit(source, **{"save": "p.fitkit"} | options)
    assert (Path("a.csv").read_text(), Path("p.fitkit").read_bytes()) == (table(100), before)


def test_runs_can_swap_names_but_not_share_one():
    for name, tau in (("a", 100), ("b", 70)):
        Path(f"{name}.csv").write_text(table(tau))
    result = run("fit", "a.csv", "b.csv", "--terms", "none", "--rename", "a -> b", "--rename", "b -> T=50")
    assert [each["name"] for each in result["series"][0]["runs"]] == ["b", "T=50"]
    for entry, said in (("a -> b", "one name"), ("a", "lacks a name"), ("c -> d", "no run")):
        with pytest.raises(InputError, match=said):
            fitkit.fit(["a.csv", "b.csv"], rename=entry)
