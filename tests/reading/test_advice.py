"""Every refusal of an untidy table comes with advice that leads to a fit, and costs no good reading."""

import shlex

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import fitkit
from fitkit._reading.kinetics import read_study
from fitkit.cli import main
from fitkit.errors import InputError
from tests.reading.lab_files import as_text, runs_of, write

MINUTES = np.array([0, 5, 10, 15, 20, 30, 40, 50, 60])
TIMES = ["time (min)", "time", "t", "elapsed", "col1", "Zeit"]
READINGS = {
    "X": lambda x: x,
    "conversion (-)": lambda x: 100 * x,
    "extraction": lambda x: 100 * x,
    "recovery": lambda x: 870 * x,
    "y": lambda x: x,
    "reading": lambda x: 12 - 4 * x,
    "Zn": lambda x: 870 * x,
    "mass": lambda x: 12 - 4 * x,
}
SETTINGS = {"T": (300, 320), "temp": (700, 800), "acid conc": (1, 2), "size": (50, 100), "T (C)": (40, 60)}


def untidy(random):
    """Rows of a table, and how many good readings it has."""
    reading, setting = random.choice(list(READINGS)), random.choice([*SETTINGS, ""])
    headers = [str(random.choice(TIMES)), str(reading), *([str(setting)] if setting else [])]
    rows = []
    for level, tau in zip(SETTINGS.get(setting, [None]), (100, 70), strict=False):
        values = READINGS[reading](1 - (1 - MINUTES / tau) ** 3 + random.normal(0, 0.002, MINUTES.size))
        rows += [
            [float(t), round(float(x), 4), level][: len(headers)]
            for t, x in zip(MINUTES, values, strict=True)
        ]
    remarks = random.choice(range(2, MINUTES.size), random.integers(3), replace=False)
    for row in remarks:
        rows[row][1] = str(random.choice(["spilled", "see notes", "0.4.1"]))
    title = [["Leach tests"], []] * int(random.integers(2))
    return [*title, *[headers] * (random.random() < 0.8), *rows], len(rows) - len(remarks)


@pytest.mark.parametrize("seed", range(120))
def test_following_the_advice_once_reads_every_good_reading(seed, tmp_path):
    random = np.random.default_rng(seed)
    rows, good = untidy(random)
    path = tmp_path / f"table.{random.choice(['csv', 'csv', 'xlsx'])}"
    write(
        path,
        rows if path.suffix == ".xlsx" else as_text(rows, *[(",", "."), (";", ","), ("\t", ".")][seed % 3]),
    )
    options = {}
    try:
        read_study(path)
    except InputError as error:
        options = {option.name: option.value for option in error.advice}
    assert sum(run.used.sum() for run in runs_of(read_study(path, **options))) == good
    if seed % 6 == 0:
        (series,) = fitkit.fit(path, model="reaction", **options).to_dict()["series"]
        assert series["runs"][0]["tau_s"]["value"] == pytest.approx(6000, rel=0.1)


def test_a_report_workbook_is_not_taken_for_measurements(tmp_path):
    rows = [["t (min)", "X"], *([float(t), 1 - (1 - t / 100) ** 3] for t in MINUTES)]
    data = write(tmp_path / "data.csv", rows)
    assert CliRunner().invoke(main, ["fit", str(data), "--out", str(tmp_path / "out")]).exit_code == 0
    (report,) = (tmp_path / "out").glob("*.xlsx")
    with pytest.raises(InputError, match="a report that fitkit wrote") as raised:
        read_study(report)
    (run,) = runs_of(read_study(report, **raised.value.advice[0].merged_into({})))
    assert run.time.tolist() == (60 * MINUTES).tolist()
    openpyxl.load_workbook(report).save(tmp_path / "saved again.xlsx")
    assert len(runs_of(read_study(tmp_path))) == 1


def test_a_thousand_runs_take_a_screen_or_two(tmp_path):
    lines = (f"r{run},{900 + t},{(run + 1) * t / 1e4}" for run in range(1000) for t in (1, 2, 3, 4))
    path = str(write(tmp_path / "many.csv", "\n".join(["run,t (s),X", *lines])))
    short, whole = (CliRunner().invoke(main, ["inspect", path, *more]).output for more in ([], ["--all"]))
    assert "1,000 runs" in short and "997 more like this" in " ".join(short.split())
    assert short.count("\n") < 100 < 1000 < whole.count("\n")


def test_the_terminal_is_given_a_whole_command(tmp_path):
    path = write(tmp_path / "my runs.csv", "t,acid conc,X\n5,1,0.1\n10,1,0.2\n5,2,0.2\n10,2,0.4\n")
    refused = CliRunner().invoke(main, ["inspect", str(path), "--stirring", "300 rpm"])
    command = shlex.split(refused.output.splitlines()[-1])
    assert (refused.exit_code, command[:2]) == (2, ["fitkit", "inspect"])
    followed = CliRunner().invoke(main, command[1:])
    assert (followed.exit_code, "2 runs" in followed.output, "300 rpm" in followed.output) == (0, True, True)
