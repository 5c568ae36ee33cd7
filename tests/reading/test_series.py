"""Which runs make a series, the user's say in that, and what is left out of one."""

import re

import numpy as np
import pandas as pd
import pytest
import xlwt
from odf import opendocument
from odf import table as ods

import fitkit
from fitkit._messages import mentions
from fitkit._reading.kinetics import read_study
from fitkit.errors import InputError
from tests.reading.lab_files import cells, read_text, write, write_xlsx

WIDE = pd.DataFrame(
    {"time (min)": [5, 10, 20, 40], "run A": [1, 2, 4, 7], "run B": [2, 4, 6, 8], "run C": [3, 5, 7, 9]}
)
METALS = WIDE.set_axis(["time (min)", "Co (%)", "Li (%)", "Ni (%)"], axis=1)


def shape(study):
    return {series.name: [run.name for run in series.runs] for series in study.series}


@pytest.mark.parametrize("group", [["fine=run A", "fine=run C"], {"fine": ["run A", "run C"]}])
def test_a_series_can_be_split(group):
    assert shape(read_study(WIDE, group=group)) == {"fine": ["run A", "run C"], "conversion": ["run B"]}


def test_series_can_be_merged():
    assert shape(read_study(METALS, group="all=*")) == {"all": ["Co, run 1", "Li, run 1", "Ni, run 1"]}


@pytest.mark.parametrize(
    "conditions",
    [
        ["run B: temperature=60 C", "run *: H2O2=2 M"],
        {"run B": {"temperature": "60 C"}, "run *": {"H2O2": "2 M"}},
    ],
)
def test_any_run_can_be_given_its_conditions(conditions):
    study = read_study(WIDE, temperature="25 C", conditions=conditions)
    assert [run.temperature for run in study.series[0].runs] == pytest.approx([298.15, 333.15, 298.15])
    assert [run.further for run in study.series[0].runs] == [{"H2O2": 2000}] * 3
    assert study.units["H2O2"].symbol == "M"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "fine=run D"}, "no run, series, sheet or file.*run A"),
        ({"group": "run A"}, "names no series"),
        ({"conditions": "temperature=60 C"}, "names no run"),
        ({"conditions": "run A: temprature=60 C"}, "Did you mean 'temperature'"),
    ],
)
def test_a_choice_that_names_nothing_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_study(WIDE, **options)


def test_a_run_on_two_sheets_counts_once_with_the_conditions_of_both(tmp_path):
    write_xlsx(
        tmp_path / "a.xlsx",
        {
            "T": cells("t (min)|50 °C|60 °C; 5|0.1|0.2; 10|0.2|0.3; 20|0.3|0.5; 40|0.5|0.8"),
            "size": cells("T = 60 °C; t (min)|90 µm|45 µm; 5|0.2|0.3; 10|0.3|0.5; 20|0.5|0.8; 40|0.8|0.9"),
        },
    )
    study = read_study(tmp_path / "a.xlsx")
    assert [run.radius for run in study.series[0].runs] == pytest.approx([None, 45e-6, 22.5e-6])
    assert "repeats the numbers of 'T, 60 °C'" in study.provenance.warnings[0]


def test_one_bad_run_is_left_out_and_named():
    table = WIDE.set_axis(["time (min)", "Cu A (g/L)", "Cu B (g/L)", "Cu Z (g/L)"], axis=1)
    study = read_study(table * [1, 1, 1, 100], full_conversion="10 g/L")
    assert shape(study) == {"Cu": ["A", "B"]}
    assert study.provenance.warnings[0].startswith("Left out run 'Z'")
    with pytest.raises(InputError, match="does not agree"):
        read_study(table, full_conversion="0.1 g/L")


@pytest.mark.parametrize(
    ("columns", "field", "meant"),
    [
        ({"T (K)": 60}, "temperature", 333.15),
        ({"T (°C)": 333, "acid (M)": 1}, "temperature", 333),
        ({"diameter (m)": 90}, "radius", 45e-6),
        ({"acid (M)": 250}, "concentration", 250),
        ({"stirring (Hz)": 600}, "stirring", 10),
    ],
)
def test_an_implausible_condition_is_warned_of_with_the_likely_unit(columns, field, meant):
    table = (WIDE.iloc[:, :2] / [1, 10]).assign(**columns)
    (warning,) = read_study(table).provenance.warnings
    study = read_study(table, **mentions(warning)[0].merged_into({}))
    assert (getattr(study.series[0].runs[0], field), study.provenance.warnings) == (pytest.approx(meant), ())


def test_a_column_that_varies_and_went_unused_is_named():
    table = pd.concat(
        pd.DataFrame({"run": name, "pH": ph, "Eh (mV)": [500, 510, 530], "t (min)": [5, 10, 20], "X": values})
        for name, ph, values in (("a", 1.5, [0.1, 0.2, 0.4]), ("b", 2.5, [0.2, 0.3, 0.5]))
    )
    provenance = read_study(table).provenance
    assert "Runs also differ in 'pH'" in provenance.warnings[0]
    assert fitkit.fit(table).to_dict()["read"].endswith("Not used, although varying: 'pH', 'Eh (mV)'.")


@pytest.mark.parametrize(
    ("headers", "warning"),
    [
        ("1 M HCl,1 M HNO3", r"different reagents \(HCl and HNO3\)"),
        ("10 g/L,20 g/L", "If it is the pulp density"),
        ("foo,baz", "Nothing says what 'foo', 'baz' measure"),
        ("humidity (%),load (%)", "Nothing says what"),
        ("Zn,Fe", "Nothing says what"),
    ],
)
def test_a_guess_with_a_close_rival_is_a_warning(headers, warning):
    study = read_text(f"t (min),{headers}\n5,0.1,0.2\n10,0.2,0.3\n20,0.3,0.5")
    assert re.search(warning, " ".join(study.provenance.warnings))


def test_a_conversion_that_falls_from_one_is_asked_about():
    text = "t (min),X\n0,1\n5,0.8\n10,0.6\n20,0.3"
    with pytest.raises(fitkit.InputError, match="falls with time") as asked:
        read_text(text)
    study = read_text(text, **mentions(asked.value.remedy)[-1].merged_into({}))
    assert study.series[0].runs[0].conversion == pytest.approx([0, 0.2, 0.4, 0.7])


@pytest.mark.parametrize("header", ["A (520 nm)", "Abs 664nm", "Absorbance at 520 nm"])
def test_a_header_with_a_wavelength_is_a_raw_signal(header):
    run = read_text(f"t (min),{header}\n5,0.1\n10,0.2\n20,0.3").series[0].runs[0]
    assert (run.radius, run.scale_known) == (None, False)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_hidden_rows_and_columns_of_other_workbooks(suffix, tmp_path):
    rows, path = (
        cells("t (min)|X|X old; 5|0.1|0.2; 10|0.9|0.3; 20|0.3|0.5; 40|0.5|0.6"),
        tmp_path / f"a.{suffix}",
    )
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for top, left in np.ndindex(5, 3):
            sheet.write(top, left, rows[top][left])
        sheet.row(2).hidden = sheet.col(2).hidden = True
    else:
        book = opendocument.load(str(write(path, rows)))
        (sheet,) = book.getElementsByType(ods.Table)
        lines = sheet.getElementsByType(ods.TableRow)
        lines[2].setAttribute("visibility", "filter")
        for column in (ods.TableColumn(numbercolumnsrepeated=2), ods.TableColumn(visibility="collapse")):
            sheet.insertBefore(column, lines[0])
    book.save(str(path))
    (run,) = read_study(path).series[0].runs
    assert run.conversion[run.used].tolist() == [0.1, 0.3, 0.5]


@pytest.mark.parametrize("form", ["{} (%)", "{} recovery (%)"])
def test_analytes_that_are_no_elements_are_not_pooled_as_runs_of_one(form):
    study = read_study(WIDE.set_axis(["time (min)", *map(form.format, ("Ni", "TREO", "LREE"))], axis=1))
    found = {each.name: [run.conversion[0] for run in each.runs] for each in study.series}
    assert found == {"Ni": [0.01], "TREO": [0.02], "LREE": [0.03]}
