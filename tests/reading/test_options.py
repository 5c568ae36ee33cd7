import io

import click
import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit import InputError
from fitkit._reading.downer import DOWNER_READING_OPTIONS
from fitkit._reading.kinetics import READING_OPTIONS, read_study
from fitkit._reading.reader import Reader
from fitkit._reading.study_file import expand
from fitkit._reading.tables.table import guess_columns
from fitkit._reading.text.roles import KINETICS
from fitkit.cli.reading import downer_reading_options, reading_options
from tests.reading.lab_files import COLD, HOT, assert_curves, only_run, read_text, runs_of, said, write

BODY = "5,0.1,0.2\n10,0.2,0.35\n20,0.35,0.6\n40,0.55,0.85"
WIDE = "t (min),50 °C,60 °C\n" + BODY


@pytest.mark.parametrize(
    ("decorate", "names"),
    [(reading_options, READING_OPTIONS), (downer_reading_options, DOWNER_READING_OPTIONS)],
)
def test_options_have_one_name_on_both_sides(decorate, names):
    command = click.command()(decorate(lambda: None))
    assert {option.name for option in command.params} == set(names)


@pytest.mark.parametrize(
    ("header", "columns", "curves"),
    [
        ("x,y,z\n", {"time": "x", "conversion": "y"}, [COLD]),
        ("x,y,z\n", {"time": "X", "conversion": ["y", "z"]}, [COLD, HOT]),
        ("a,b,c\n", {"time": "A", "conversion": 3}, [HOT]),
        ("", {"time": 1, "conversion": "C"}, [HOT]),
        ("time,X,Smoothed X\n", {"conversion": "Smoothed X"}, [HOT]),
        ("time,X1,X2\n", {"ignore": "X1"}, [HOT]),
        ("Stand (s),y (-),z\n", {"time": "Stand", "conversion": "y"}, [COLD]),
    ],
)
def test_columns(header, columns, curves):
    assert_curves(read_text(header + BODY, columns=columns, time_unit="min"), *curves)


def test_units_override_the_header_and_the_guess():
    study = read_text(
        "t (s),X,T,size\n1,0.5,500,3\n2,1,500,3",
        time_unit="h",
        units={"conversion": "%", "temperature": "K", "size": "mm"},
    )
    run = only_run(study)
    assert (run.time[0], run.conversion[0], run.temperature, run.radius) == (3600, 0.005, 500, 1.5e-3)


def test_numbers_as_labels_become_conditions_only_when_told():
    content = "t (min),450,500\n" + BODY
    assert [run.temperature for run in runs_of(read_text(content))] == [None, None]
    assert said(read_text(content).provenance.warnings, "--unit temperature=")
    assert [run.temperature for run in runs_of(read_text(content, units={"temperature": "K"}))] == [450, 500]


def test_constant_conditions():
    study = read_text(
        WIDE,
        diameter="50-200 um",
        concentration="0.5 M",
        stirring="120 rpm",
        velocity="3 cm/s",
        temperature="300 K",
    )
    for run in runs_of(study):
        assert (run.radius, run.concentration, run.stirring, run.velocity, run.temperature) == pytest.approx(
            (50e-6, 500, 2, 0.03, 300)
        )
    assert study.concentration_kind == "molar concentration" and study.units["size"].symbol == "µm"


@pytest.mark.parametrize(
    ("entry", "used"),
    [
        ("60 °C @ 10 min", ["1111", "1011"]),
        ("60C@600 s", ["1111", "1011"]),
        ("@ 20", ["1101", "1101"]),
        ("conversion / 50 °C point 4", ["1110", "1111"]),
        ("row 2", ["0111", "0111"]),
        ("rows 2-3", ["0011", "0011"]),
        ("50 °C", ["1111"]),
    ],
)
def test_exclude(entry, used):
    study = read_text(WIDE, exclude=[entry])
    assert ["".join(str(int(flag)) for flag in run.used) for run in runs_of(study)] == used
    assert said(study.provenance.skipped, "left out on request")


def test_an_excluded_row_may_hold_anything():
    assert_curves(read_text(WIDE + "\n50,spilt,0.9", exclude="row 6", columns={"ignore": "60 °C"}), COLD)


def test_columns_are_guessed_for_an_input_that_cannot_be_read():
    def guessed(content):
        return guess_columns(io.StringIO(content), Reader(KINETICS, {}, ()))

    assert guessed("time,y,z\n" + BODY) == {"time": "time", "y": None, "z": None}
    assert guessed(BODY) == dict.fromkeys("123")


def test_species():
    study = read_text("t (min),Co,Li\n" + BODY, species="Li")
    assert_curves(study, HOT)
    assert said(study.provenance.skipped, "Co")


def test_a_sieve_analysis_joins_the_inputs(tmp_path):
    sieve = write(tmp_path / "sieve.csv", "radius (um),mass fraction\n50,0.25\n100,0.75")
    study = read_text(WIDE, sieve=sieve)
    assert study.sieve.mass_fraction.tolist() == [0.25, 0.75]
    assert study.provenance.inputs[1].name == "sieve.csv"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timeunit": "s"}, "Did you mean 'time_unit'"),
        ({"time_unit": "kg"}, "not a unit of time"),
        ({"columns": {"tme": "x"}}, "Did you mean 'time'"),
        ({"columns": {"time": "tt"}}, "no column 'tt'"),
        ({"columns": {"run": "batch"}}, "no column 'batch'"),
        ({"columns": "time"}, "must pair"),
        ({"temperature": 60}, "has no unit"),
        ({"temperature": "60 m"}, "is not a temperature"),
        ({"temperature": "-300 C"}, "not possible"),
        ({"radius": "1 mm", "diameter": "2 mm"}, "both"),
        ({"decimal": "dot"}, "point"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"exclude": "70 °C"}, "matches nothing.*'50 °C', '60 °C'"),
        ({"exclude": "@ 7 min"}, "matches nothing"),
        ({"exclude": ["50 °C", "60 °C"]}, "every point"),
        ({"species": "Co"}, "no species 'Co'"),
        ({"sample_replaced": "no"}, "true or false"),
    ],
)
def test_options_that_cannot_be_used(options, message):
    with pytest.raises(InputError, match=message):
        read_text(WIDE, **options)


def test_a_study_file(tmp_path):
    (tmp_path / "raw").mkdir()
    for name in "ab":
        write(tmp_path / "raw" / f"{name}.csv", "x,y,z\n" + BODY)
    path = write(
        tmp_path / "study.toml",
        '\ufeffdata = [{ file = "raw/a.csv", temperature = "50 C" },'
        ' "raw/b.csv"]\ntime-unit = "h"\ntemperature = "20 C"\n'
        'model = "ash"\ncolumns = { time = "x", conversion = "y" }',
    )
    source, options = expand(path, {"time_unit": "min", "columns": {"conversion": "z"}, "model": None})
    assert options.pop("model") == "ash"
    study = read_study(source, **options)
    assert_curves(study, HOT, HOT)
    assert [run.temperature for run in runs_of(study)] == [323.15, 293.15]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("data = a.csv", "not valid TOML"),
        ('model = "ash"', "must name its data"),
        ('data = "b.csv"', "no such file"),
        ('data = [{ file = "a.csv", temprature = "5 C" }]', "Did you mean 'temperature'"),
        ('schema = 2\ndata = "a.csv"', "newer format"),
    ],
)
def test_study_files_that_cannot_be_used(tmp_path, content, message):
    write(tmp_path / "a.csv", WIDE)
    with pytest.raises(InputError, match=message):
        source, options = expand(write(tmp_path / "study.toml", content), {})
        read_study(source, **options)


def test_a_unit_may_be_written_as_one_over_a_time():
    table = pd.DataFrame({"time (min)": [5, 10, 20], "X": [0.2, 0.35, 0.6]})
    assert set(fitkit.read(table, stirring="5 1/s").to_frame()["stirring_1_s"]) == {5}


def test_a_log_with_every_row_written_twice_is_one_run():
    minutes = np.repeat(np.arange(100.0), 2)
    table = pd.DataFrame({"run": "a", "time (min)": minutes, "T (°C)": 600, "mass (mg)": 10 - minutes / 50})
    read = fitkit.read(table).to_frame()
    assert (set(read["run"]), read["time_s"].max()) == ({"a"}, 99 * 60)
