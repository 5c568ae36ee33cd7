"""Other people's files, against what their sources say of them."""

import re

import numpy as np
import pytest

from fitkit import InputError
from fitkit._reading.kinetics import read_study
from fitkit._reading.sieve import read_sieve
from tests.reading.lab_files import only_run, runs_of, said


def roles(study):
    return {column.header: column.role for column in study.provenance.columns}


def test_five_temperatures(real):
    study = read_study(real / "leaching/five-temperatures.csv")
    assert [series.name for series in study.series] == ["Co", "Li", "Mn", "Ni"]
    for series in study.series:
        assert [run.temperature - 273.15 for run in series.runs] == pytest.approx([50, 60, 70, 80, 90])
        assert [run.time.size for run in series.runs] == [8] * 5
    assert roles(study)["source_excel_row"] == "ignored"


def test_three_sizes(real):
    study = read_study(real / "leaching/three-sizes.csv")
    for series in study.series:
        assert [2e6 * run.radius for run in series.runs] == pytest.approx([106, 199, 850])
        assert all(0.7 < run.conversion[0] <= 1 for run in series.runs)


def test_hydride(real):
    with pytest.raises(InputError, match="time_unit="):
        read_study(real / "hydride")
    study = read_study(real / "hydride", time_unit="s")
    runs = runs_of(study)
    celsius = [int(re.search(r"_(-?\d+)degC", run.name)[1]) for run in runs]
    assert (len(runs), min(celsius), max(celsius)) == (22, -5, 60)
    assert [run.temperature - 273.15 for run in runs] == pytest.approx(celsius)
    assert (roles(study)["Alpha"], roles(study)["Smoothed_Alpha"]) == ("conversion", "ignored")
    assert not study.provenance.warnings


@pytest.mark.parametrize(
    ("name", "points", "last"), [("Misra1a", 14, (760, 81.78)), ("DanWood", 6, (1.68, 5.66))]
)
def test_nist(real, name, points, last):
    run = only_run(
        read_study(
            real / f"nist/{name}.dat",
            columns={"time": "x", "conversion": "y"},
            time_unit="s",
            full_conversion=1000,
        )
    )
    assert run.time.size == points and (run.time[-1], 1000 * run.conversion[-1]) == pytest.approx(last)


def test_titanium(real):
    with pytest.raises(InputError, match=r'columns={"time": .*"conversion": '):
        read_study(real / "titanium")
    told = {"columns": {"time": "x", "conversion": "y"}, "time_unit": "min"}
    study = read_study(real / "titanium", **told)
    assert [run.temperature for run in runs_of(study)] == [None] * 5
    assert said(study.provenance.warnings, "--unit temperature=C")
    runs = runs_of(read_study(real / "titanium", units={"temperature": "C"}, **told))
    assert [run.temperature - 273.15 for run in runs] == pytest.approx([450, 500, 550, 600, 650])
    assert (runs[0].time[-1] / 60, runs[0].conversion[-1]) == pytest.approx((24.0643275, 0.44057143))


def test_dissolution(real):
    study = read_study(real / "dissolution")
    runs = {run.name[-3:]: run for run in runs_of(study)}
    assert len(runs) == 4 and runs["SLS"].conversion[-1] == pytest.approx(1.0015)
    assert runs["PBS"].conversion.max() == pytest.approx(0.02986, abs=1e-5)
    assert runs["POE"].sigma[:2] == pytest.approx([0, 0.06527781])
    sizes, _ = read_sieve(real / "dissolution/Ritonavir.csv")
    assert sizes.radius.size == 21 and sizes.radius[0] == pytest.approx(5e-8)


@pytest.mark.parametrize(
    ("name", "rows", "seconds", "ratio"),
    [
        ("TUBS_Wood_TGA_N2_593Kiso_R1.csv", 22068, 22816, 0.23452 / 1.01976),
        ("netzsch_example3.txt", 7022, 94.20083 * 60, 0.0203271),
        ("TAInstruments.txt", 15577, 129.7958 * 60, 19.18695 / 20.8216),
        ("mettlerToledoWeight.txt", 2251, 2250, 2.304 / 12.8009),
        ("perkinElmer_tga4000.txt", 1155, 19.233333 * 60, 7.604116 / 12.409264),
    ],
)
def test_thermobalance_exports(real, name, rows, seconds, ratio):
    study = read_study(real / "instruments" / name)
    run = only_run(study)
    assert run.time.size == rows and np.all(np.diff(run.time) >= 0)
    assert (run.time[-1], run.mass_ratio[-1]) == pytest.approx((seconds, ratio), rel=1e-9)
    assert run.isothermal == name.startswith(("TA", "mettler"))


def test_the_hold_of_the_wood(real):
    study = read_study(real / "instruments/TUBS_Wood_TGA_N2_593Kiso_R1.csv")
    assert not only_run(study).isothermal
    assert said(study.provenance.warnings, "mass was lost before the hold at 593", "starts at 156")


def test_the_ta_markers_are_listed_and_the_gas_switch_starts_the_reaction(real):
    study = read_study(real / "instruments/TAInstruments.txt")
    assert [said(study.provenance.skipped, row) for row in ("–51", "row 10229", "row 15630")] == [True] * 3
    assert only_run(study).start / 60 == pytest.approx(84.8, abs=0.01)


def test_the_damaged_setaram_export(real):
    with pytest.raises(InputError, match=r"lost its decimal mark.*spreadsheet"):
        read_study(real / "instruments/sample_tga_data.csv")
