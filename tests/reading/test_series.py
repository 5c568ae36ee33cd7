"""Which runs make a series, the user's say in that, and what is left out of one."""

import pandas as pd
import pytest

from fitkit._messages import mentions
from fitkit._reading.kinetics import read_study
from fitkit.errors import InputError
from tests.reading.lab_files import cells, write_xlsx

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
    assert "Not used, although varying: 'Eh (mV)'." in provenance.assumptions
