import re
import tomllib

import openpyxl
import pytest
from click.testing import CliRunner

import fitkit
from fitkit._design.templates import CASE_KINDS
from fitkit._reading.downer import read_downer
from fitkit._reading.kinetics import read_study
from fitkit._reading.sieve import read_sieve
from fitkit._reading.tracer import read_tracer
from fitkit.cli import main
from tests.reading.lab_files import only_run, runs_of, write


def template(kind, out):
    return CliRunner().invoke(main, ["template", kind, "--out", str(out)])


def filled(folder, kind, rows):
    assert template(kind, folder).exit_code == 0
    path = folder / f"{kind}.xlsx"
    book = openpyxl.load_workbook(path)
    for row in rows:
        book["Data"].append(row)
    book.save(path)
    return path


def test_kinetics_with_every_column(tmp_path):
    study = read_study(
        filled(tmp_path, "kinetics", [["A", "Cu", 5, 10, 1, 90, 50, 2, 300, 0.1], [None, None, 10, 20, 1]])
    )
    run = only_run(study)
    assert (study.series[0].name, run.name, run.time.tolist(), run.conversion.tolist()) == (
        "Cu",
        "A",
        [300, 600],
        [0.1, 0.2],
    )
    assert (
        run.sigma[0],
        run.radius,
        run.temperature,
        run.concentration,
        run.stirring,
        run.velocity,
    ) == pytest.approx((0.01, 45e-6, 323.15, 2000, 5, 0.1))


def test_kinetics_with_the_fewest(tmp_path):
    study = read_study(filled(tmp_path, "kinetics", [[None, None, 5, 10], [None, None, 10, 20]]))
    assert only_run(study).conversion.tolist() == [0.1, 0.2] and only_run(study).temperature is None
    assert not (study.provenance.warnings or study.provenance.assumptions)


def test_tau(tmp_path):
    assert [run.tau for run in runs_of(read_study(filled(tmp_path, "tau", [[100, 5], [200, 10]])))] == [
        300,
        600,
    ]


@pytest.mark.parametrize(
    "rows", [[[5, None, None, 60], [10, None, None, 80]], [[None, 5, 1, 60], [None, 5, 0.5, 80]]]
)
def test_flow(tmp_path, rows):
    study = read_study(filled(tmp_path, "flow", rows))
    assert study.kind == "flow" and only_run(study).time == pytest.approx([300, 600])


def test_downer(tmp_path):
    table = read_downer(filled(tmp_path, "downer", [["A", 1, 0.1, 2, 8, 62, 1747, 2e-5], [None, 2, 0.2]]))
    assert table.particle_density.tolist() == [1747, 1747] and table.holdup is None


def test_sieve(tmp_path):
    sizes, _ = read_sieve(filled(tmp_path, "sieve", [[200, 0], [50, 3], ["pan", 1]]))
    assert [*sizes.radius, *sizes.mass_fraction] == pytest.approx([12.5e-6, 50e-6, 0.25, 0.75])


def test_tracer(tmp_path):
    assert read_tracer(filled(tmp_path, "tracer", [[0, 0], [1, 3], [2, 1]]))[1].tolist() == [0, 3, 1]


def test_the_study_file_and_each_of_its_commented_keys(tmp_path):
    filled(tmp_path, "kinetics", [[None, None, 5, 10], [None, None, 10, 20]])
    template("study", tmp_path)
    path = tmp_path / "study.toml"
    assert len(fitkit.read(path).to_frame()) == 2
    keys = re.findall(r"^# ((?!data)\w+ = .*)", path.read_text(), re.MULTILINE)
    write(path, "\n".join(['data = "absent.csv"', *keys]))
    with pytest.raises(fitkit.InputError, match="no such file"):
        fitkit.read(path)


@pytest.mark.parametrize("kind", CASE_KINDS)
def test_design_cases(tmp_path, kind):
    assert template(kind, tmp_path / "case.toml").exit_code == 0
    assert tomllib.loads((tmp_path / "case.toml").read_text(encoding="utf-8"))


def test_an_unfilled_template_says_so(tmp_path):
    with pytest.raises(fitkit.InputError, match="no rows of numbers"):
        read_study(filled(tmp_path, "kinetics", []))


def test_never_overwrites_and_suggests_kinds(tmp_path):
    mine = write(tmp_path / "kinetics.xlsx", b"mine")
    assert template("kinetics", tmp_path).exit_code == 2 and mine.read_bytes() == b"mine"
    assert "Did you mean 'kinetics'" in template("kinetic", tmp_path).stderr
