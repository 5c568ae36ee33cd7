"""What was entered outlives changes of files and units, and travels in a project."""

from dataclasses import replace
from pathlib import Path

import pytest

import fitkit
from fitkit.app.choices import Choices, field_text
from fitkit.app.inputs import File
from fitkit.app.kinds import KINETICS
from fitkit.app.preview import read
from fitkit.app.projects import opened, project_bytes

STORED = Path(__file__).parents[1] / "fixtures" / "project-1"
ROWS = ["1,50,10,15", "2,50,21,29", "3,50,30,41", "4,50,37,52", "1,70,22,31", "2,70,39,55", "3,70,52,70"]


def metals(rows=ROWS, name="leach.csv"):
    return File(name, "\n".join(["time (min),T (C),Co (%),Li (%)", *rows]).encode())


def edited(choices, run, what, text="yes"):
    reading = read(choices.entered(read(choices).edits.runs[run].key.entry(what), text))
    return replace(choices, entries={**choices.entries, **reading.edits.entries})


def left_out(choices):
    return [
        (series.name, round(float(value), 2))
        for series in read(choices).table.series
        for run in series.runs
        for value in run.conversion[~run.used]
    ]


@pytest.fixture
def one_out():
    return edited(Choices((metals(),)), 0, "point 2")


@pytest.mark.parametrize(
    "change",
    [
        lambda choices: choices,
        lambda choices: choices.entered("time_unit", "h"),
        lambda choices: choices.entered("unit:temperature", "F"),
        lambda choices: choices.with_files([metals(["1,50,12,16", "2,50,24,30", "3,50,33,45"], "again.csv")]),
        lambda choices: choices.with_files([metals(["0.5,50,5,8", *ROWS])]),
        lambda choices: choices.with_files([metals(name="new.csv")], instead_of="leach.csv"),
        lambda choices: edited(edited(choices, 0, "name", "first"), 0, "set temperature", "55 C"),
    ],
    ids=["alone", "time unit", "other unit", "file added", "file corrected", "file replaced", "run edited"],
)
def test_a_point_is_left_out_of_one_metal_and_stays_so(one_out, change):
    assert left_out(change(one_out)) == [("Co", 0.21)]


def test_a_point_that_is_gone_is_named_and_no_other_takes_its_place(one_out):
    corrected = one_out.with_files([metals([ROWS[0], *ROWS[2:]])])
    assert (left_out(corrected), len(read(corrected).edits.unmatched)) == ([], 1)
    assert left_out(corrected.with_files([metals()])) == [("Co", 0.21)]


def test_a_run_moved_beside_its_namesake_keeps_its_edits(one_out):
    moved = edited(edited(one_out, 0, "series", "Li"), 0, "set diameter", "90 um")
    assert left_out(moved) == [("Li", 0.21)]
    (lithium,) = (series for series in read(moved).table.series if series.name == "Li")
    assert [run.radius for run in lithium.runs] == [pytest.approx(45e-6), None, None]


@pytest.mark.parametrize("header", ["when,how far", "time (s),X"])
def test_a_picked_header_overrules_a_table_above_it(header):
    text = f"time (s),X\n1,0.5\n2,0.7\n3,0.9\n\nmeasured\n{header}\n10,0.1\n20,0.2\n30,0.3\n"
    choices = Choices((File("a.csv", text.encode()),), {"header:a.csv": "7", "time_unit": "s"})
    (sheet,) = read(choices).unedited.sheets
    for column, role in zip(sheet.columns.values(), ("time", "conversion"), strict=True):
        choices = choices.entered(f"column:{column.name}", role)
    (run,) = read(choices).table.series[0].runs
    assert run.conversion[run.used].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize("name", ["kinetics", "downer"])
def test_a_project_from_the_command_line_passes_through_the_page_unchanged(name, tmp_path):
    stored, fit = STORED / f"{name}.fitkit", fitkit.fit if name == "kinetics" else fitkit.fit_downer
    choices = opened(File(stored.name, stored.read_bytes()))
    reading = read(choices)
    (tmp_path / "again.fitkit").write_bytes(project_bytes(choices, reading.kind, reading.options))
    assert fit(tmp_path / "again.fitkit").to_dict() == fit(stored).to_dict()


def test_a_project_stored_by_the_page_opens_whole():
    """Simulated. The second point of cobalt's first run is out, and that run is renamed and at 55 °C."""
    choices = opened(File("page.fitkit", (STORED / "page.fitkit").read_bytes()))
    run = read(choices).table.series[0].runs[0]
    assert (left_out(choices), run.name, run.temperature) == ([("Co", 0.21)], "first", 328.15)
    assert choices.case(["Co", "Li"])["target"] == {"conversion": "90%"}
    assert fitkit.read(STORED / "page.fitkit").to_frame().iloc[0]["run"] == "first"


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("terms", [], "none"),
        ("fix", {"n": 0.8}, "n=0.8"),
        ("read_hidden", True, "yes"),
        ("read_hidden", False, None),
        ("exclude", ["a; b"], None),
        ("window", [5, 90], None),
    ],
)
def test_an_option_fills_a_field_only_if_the_field_gives_it_back(name, value, text):
    assert field_text(next(field for field in KINETICS.fields if field.name == name), value) == text
