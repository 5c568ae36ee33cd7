"""The page's fields against the command line's options, and its wording of remedies."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import fitkit
from fitkit._design.case.keys import check_keys
from fitkit._messages import Blank, CaseKey, Message, Option, command_line, worded
from fitkit._reading.tables import sheets
from fitkit.app.choices import Choices, entries_of
from fitkit.app.command import case_file, fit_words
from fitkit.app.fields import DESIGN, fields_of
from fitkit.app.inputs import File, example, example_paths, uploaded
from fitkit.app.kinds import DOWNER, KINDS, KINETICS
from fitkit.app.preview import read
from fitkit.app.wording import named_fields, on_page
from fitkit.cli import main
from fitkit.errors import InputError

FILES = (File("-it's a $run.csv", b""),)


def parsed(kind, options):
    """What the command line makes of the command that the page shows."""
    _, name, *words = shlex.split(command_line(fit_words(kind.command, FILES, options)))
    given = main.commands[name].make_context(name, words).params
    assert given.pop("files") == ("./-it's a $run.csv",)
    assert given.pop("out") == "reports/it-s-a-run"
    return {name: value for name, value in given.items() if value is not None and value is not False}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_value_of_every_field_survives_the_command_line(kind):
    for field in (field for field in kind.fields if field.name != "replacing"):
        for text in filter(None, field.choices or [field.example]):
            options = Choices(FILES, {field.name: text}).options(kind, kind.fields)
            from_command = parsed(kind, options)
            if "fix" in from_command:
                from_command["fix"] = {k: str(v).removesuffix(".0") for k, v in from_command["fix"].items()}
            assert from_command == options != {}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_option_has_a_place_on_the_page(kind):
    options = {parameter.name for parameter in main.commands[kind.command].params}
    elsewhere = {
        "files",
        "out",
        "title",
        "author",
        "date",
        "figures",
        "no_report",
        "as_json",
        "svg",
        "save",
        "rename",
        "columns",
        "units",
        "sieve",
        "blank",
        "predict",
    }
    assert options - elsewhere - {"elsewhere"} == {field.name for field in kind.fields} - {
        "elsewhere",
        "replacing",
    }


def test_a_typed_condition_fills_gaps_unless_it_is_told_to_replace():
    kind, entries = KINDS["kinetics"], {"temperature": "60 C", "elsewhere": "H2O2=1 M"}
    options = Choices(FILES, entries).options(kind, kind.fields)
    assert options == parsed(kind, options) == {"elsewhere": {"temperature": "60 C", "H2O2": "1 M"}}
    assert entries_of(options, kind) == entries
    replacing = {"temperature": "60 C", "replacing": "yes"}
    assert Choices(FILES, replacing).options(kind, kind.fields) == {"temperature": "60 C"}
    assert entries_of({"temperature": "60 C"}, kind) == replacing


def test_columns_units_and_points_survive_the_command_line():
    entries = {
        "column:t = 'x'": "time",
        "column:Co": "conversion",
        "column:Li": "conversion",
        "column:L": "length",
        "unit:conversion": "%",
        "exclude": "row 3; -5 °C",
    }
    assert parsed(
        KINETICS, Choices(FILES, entries).options(KINETICS, KINETICS.fields, {"exclude": ["a; b @ 2 min"]})
    ) == {
        "columns": {"time": "t = 'x'", "conversion": ["Co", "Li"]},
        "units": {"conversion": "%"},
        "exclude": ["row 3", "-5 °C", "a; b @ 2 min"],
    }


def test_the_case_file_holds_known_keys_and_literal_text():
    entries = {field.name: field.example or "plug" for field in fields_of(DESIGN)}
    case = Choices(FILES, entries).case(['Co"]\\ τ 😀', "Li"])
    stored = tomllib.loads(case_file(case, FILES).content.decode())
    check_keys(stored)
    assert stored["kinetics"].pop("from") == "reports/it-s-a-run/result.json"
    assert stored == case
    assert stored["feed"]["diameter"] == ["100 um", "200 um"]


@pytest.mark.parametrize(
    ("mention", "reworded", "shown"),
    [
        (Option("time_unit", "min", verb="pass"), "set “Time unit” to min", ["time_unit"]),
        (Option("date_order", "dmy"), "“Date order” set to day first", ["date_order"]),
        (Option("window"), "“Window”", ["window"]),
        (Option("units", {"conversion": "%"}, verb="pass"), "set the “Unit” of conversion to %", []),
        (Option("columns", {"signal": "y 2"}, verb="Pass"), "Set “Read as” of 'y 2' to signal", []),
        (Option("holdup", Blank("VALUE %"), verb="pass"), "set “Measured solids holdup”", ["holdup"]),
        (CaseKey("feed.rate"), "“Feed rate”", ["feed.rate"]),
        (CaseKey("fluid.supply"), "fluid.supply under “Further keys”", ["case.keys"]),
        ("run '--window [feed] rate bed_mass'", "run '--window [feed] rate bed_mass'", []),
    ],
)
def test_remedies_name_the_pages_fields(mention, reworded, shown):
    fields = [*KINETICS.fields, *DOWNER.fields, *fields_of(DESIGN)]
    assert worded(Message(mention), on_page(fields)) == reworded
    assert [field.name for field in named_fields(Message(mention), fields)] == shown


@pytest.mark.parametrize(("folder", "name"), [(kind, name) for kind in KINDS for name in example_paths(kind)])
def test_every_example_is_read_as_its_kind_and_its_last_point_can_be_left_out(folder, name):
    choices = Choices(*example(name))
    reading = read(choices)
    assert reading.kind is KINDS[folder]
    assert set(choices.entries) <= {field.name for field in reading.kind.fields}
    panel = reading.chart.panels[-1]
    last = panel.traces[-1]
    what = "out" if panel.one_point_a_run else f"point {last.x.size}"
    without = read(choices.entered(last.run.key.entry(what), "yes"), reading)
    assert sum("on request" in line for line in without.table.provenance.skipped) == 1


def test_a_click_names_one_of_two_points_at_one_time():
    choices = Choices((File("a.csv", b"time (min),X\n1,0.1\n2,0.2\n2,0.22\n3,0.3\n"),))
    table = read(choices.entered(read(choices).edits.runs[0].key.entry("point 3"), "yes")).table
    assert table.series[0].runs[0].used.tolist() == [True, True, False, True]


def test_a_click_names_a_downers_replicate_after_a_row_was_left_out():
    rows = b"L (m),X\n1,0.01\n2,0.02\n2,0.03\n2,0.04\n3,0.05\n"
    entries = {"gas_velocity": "3 m/s", "solids_flux": "9 kg/m2/s", "exclude": "row 2"}
    choices = Choices((File("a.csv", rows),), entries)
    (drawn,) = read(choices).chart.panels[0].traces
    clicked = drawn.run.key.entry(f"point {drawn.y.tolist().index(0.03) + 1}")
    assert read(choices.entered(clicked, "yes")).table.conversion.tolist() == [0.02, 0.04, 0.05]


def test_a_file_is_parsed_once_and_each_reading_still_tells_how(monkeypatch):
    parsed, parse = [], sheets.text_grid
    monkeypatch.setattr(sheets, "text_grid", lambda text, name: parsed.append(name) or parse(text, name))
    choices = Choices(
        (File("a.csv", "time (min),T (°C),X\n1,50,0.1\n2,50,0.2\n3,50,0.3\n".encode("cp1252")),)
    )
    first, second = (read(each).table for each in (choices, choices.entered("window", "0 to 2 min")))
    assert parsed == ["a.csv"]
    assert (first.provenance.inputs, first.provenance.assumptions) == (
        second.provenance.inputs,
        second.provenance.assumptions,
    )
    assert "read as cp1252" in second.provenance.assumptions[0]
    assert isinstance(read(choices.entered("encoding", "utf-8")).table, InputError)


def test_columns_without_headers_keep_their_names_once_read():
    choices = Choices((File("a.csv", b"1,0.1\n2,0.2\n3,0.3\n"),))
    before = read(choices)
    after = read(Choices(choices.files, {"column:1": "time", "column:2": "conversion", "time_unit": "s"}))
    assert isinstance(before.table, InputError) and after.chart
    assert (
        [column.name for column in before.columns] == [column.name for column in after.columns] == ["1", "2"]
    )


@pytest.mark.parametrize("sent", [None, [], [{"name": 1, "content": ""}], [{"name": "a", "content": ""}] * 2])
def test_a_malformed_upload_is_refused(sent):
    with pytest.raises(InputError):
        uploaded(sent)


def test_no_message_names_a_flag_or_a_table_on_the_page():
    source = "".join(path.read_text(encoding="utf-8") for path in Path(fitkit.__file__).parent.rglob("*.py"))
    wording, labels = on_page(KINETICS.fields), {field.label for field in fields_of(DESIGN)}
    for name in set(re.findall(r'\bOption\(\s*"(\w+)"', source)) - {"units", "columns"}:
        assert "--" not in wording(Option(name))
    for name in set(re.findall(r'\bCaseKey\("([\w.]+)"', source)):
        assert re.search("“(.*)”", on_page(fields_of(DESIGN))(CaseKey(name)))[1] in labels


def test_further_keys_reach_the_case_but_name_no_file():
    assert Choices(FILES, {"case.keys": "fluid.supply=1.3"}).case([])["fluid"] == {"supply": "1.3"}
    for key in ("kinetics.from", "feed.sieve", "tracer.file", "metals.Co", "supply"):
        with pytest.raises(InputError, match="cannot be set here"):
            Choices(FILES, {"case.keys": f"{key}=a.csv"}).case([])
    with pytest.raises(InputError, match="style file"):
        Choices(FILES, {"style": "a.mplstyle"}).options(KINETICS, KINETICS.fields)
