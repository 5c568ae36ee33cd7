import datetime as dt

import numpy as np
import pytest

from fitkit import InputError
from fitkit._reading.kinetics import read_study
from tests.reading.lab_files import (
    COLD,
    MINUTES,
    WORKBOOKS,
    Percent,
    assert_curves,
    only_run,
    read_text,
    runs_of,
    said,
    write,
)


def table(*headers, times=MINUTES, values=COLD, extra=()):
    return [list(headers), *([t, x, *extra] for t, x in zip(times, values, strict=True))]


@pytest.mark.parametrize(
    "header",
    [
        *(
            "time (min)",
            "TIME [MIN]",
            " Time  ( min ) ",
            "t/min",
            "t, min",
            "time_min",
            "TimeMin",
            "T (MIN)",
            "time in minutes",
        ),
        *(
            "Leaching time (min)",
            "Time\n(min)",
            "minutes",
            "# t (min)",
            "Elapsed time, mins.",
            "Reaktionszeit in min",
        ),
        *(
            "Temps (min)",
            "Durée (mn)",
            "Tiempo (minutos)",
            "Tempo (min)",
            "Tijd (min)",
            "Czas [min]",
            "Время, мин",
        ),
        *("时间/min", "浸出时间（分钟）", "時間(分)", "时间min"),
    ],
)
def test_time_headers(header):
    assert_curves(read_text(table(header, "X")), COLD)


@pytest.mark.parametrize(
    "header",
    [
        *(
            "X",
            "x",
            "X_B",
            "X (-)",
            "α",
            "alpha",
            "CONVERSION",
            "Fraction reacted",
            "Extraction",
            "recovery",
            "Zn leached",
        ),
        *(
            "dissolved",
            "Reduction degree",
            "Degree of reduction",
            "Conversion of ore",
            "Degree of reduction [-]",
            "Umsatz",
            "Reduktionsgrad",
            "Taux de conversion",
        ),
        *(
            "Conversión",
            "Extração",
            "Grado di conversione",
            "Stopień przemiany",
            "Степень извлечения",
            "转化率",
            "钴浸出率",
        ),
    ],
)
def test_conversion_headers(header):
    assert_curves(read_text(table("t (min)", header)), COLD)


@pytest.mark.parametrize(
    "header",
    ["X (%)", "% dissolved", "leached_pct", "Recovery, %", "X/%", "浸出率%", "R (%)", "Leaching rate (wt%)"],
)
def test_percent_in_the_header_holds_even_for_small_values(header):
    study = read_text(table("t (min)", header))
    np.testing.assert_allclose(only_run(study).conversion, np.divide(COLD, 100))
    assert study.percent and said(study.provenance.warnings, "--unit conversion=fraction")


@pytest.mark.parametrize(
    ("header", "cell", "field", "expected"),
    [
        ("T (°C)", 50, "temperature", 323.15),
        ("t (°C)", 50, "temperature", 323.15),
        ("T", 50, "temperature", 323.15),
        ("TEMP_K", 900, "temperature", 900),
        ("Temp (oC)", 50, "temperature", 323.15),
        ("Temperature (deg F)", 212, "temperature", 373.15),
        ("Température (ºC)", 50, "temperature", 323.15),
        ("Temp (Â°C)", 50, "temperature", 323.15),
        ("温度/℃", 50, "temperature", 323.15),
        ("radius (mm)", 2, "radius", 2e-3),
        ("R (µm)", 40, "radius", 40e-6),
        ("d_p (μm)", 40, "radius", 20e-6),
        ("d50_um", 40, "radius", 20e-6),
        ("Korngröße [mm]", 2, "radius", 1e-3),
        ("粒径(μm)", 40, "radius", 20e-6),
        ("size (um)", "50–200", "radius", 50e-6),
        ("size (um)", "-200+50", "radius", 50e-6),
        ("size fraction", "0,05 - 0,2 mm", "radius", 50e-6),
        ("size (um)", "<40", "radius", 10e-6),
        ("mesh", 200, "radius", 37.5e-6),
        ("Particle size", "-100+200 mesh", "radius", (150 * 75) ** 0.5 * 0.5e-6),
        ("size (mesh)", "100/200", "radius", (150 * 75) ** 0.5 * 0.5e-6),
        ("H2SO4 (M)", 2, "concentration", 2000),
        ("[HCl] (mol L-1)", 2, "concentration", 2000),
        ("acid_mol_L", 2, "concentration", 2000),
        ("C (mmol/dm³)", 2, "concentration", 2),
        ("pO2 (kPa)", 21, "concentration", 21000),
        ("H2 concentration (vol%)", 20, "concentration", 0.2),
        ("H2 (%)", 20, "concentration", 0.2),
        ("solid fraction", 0.1, "concentration", None),
        ("Reduction potential (mV)", 300, "concentration", None),
        ("rpm", 600, "stirring", 10),
        ("Stirring speed", 600, "stirring", 10),
        ("Drehzahl (U/min)", 600, "stirring", 10),
        ("搅拌速度(r/min)", 600, "stirring", 10),
        ("gas velocity (cm/s)", 20, "velocity", 0.2),
        ("Wavelength (nm)", 500, "radius", None),
        ("Reactor diameter (mm)", 50, "radius", None),
        ("Room temperature (°C)", 21, "temperature", None),
        ("Heating rate (K/min)", 10, "temperature", None),
        ("Pulp density (g/L)", 100, "concentration", None),
    ],
)
def test_condition_columns(header, cell, field, expected):
    study = read_text(table("t (min)", "X", header, extra=[cell]))
    assert_curves(study, COLD)
    assert getattr(only_run(study), field) == pytest.approx(expected)


def test_a_bare_size_is_a_diameter_and_says_so():
    study = read_text(table("t (min)", "X", "Particle size (µm)", extra=[90]))
    assert study.size_is_diameter and only_run(study).radius == pytest.approx(45e-6)
    assert said(study.provenance.assumptions, "diameter")


def test_case_parts_time_from_temperature_without_units():
    run = only_run(read_text(table("t", "X", "T", extra=[50]), time_unit="min"))
    assert (run.time[0], run.temperature) == (300, 323.15)


@pytest.mark.parametrize(
    ("content", "seconds", "conversion"),
    [
        ("t (s);X\n0,5;0,25\n1,5;0,5", [0.5, 1.5], [0.25, 0.5]),
        ('t (s),X\n"0,5","0,25"\n"1,5","0,5"', [0.5, 1.5], [0.25, 0.5]),
        ("t (s)   X\n0,5     0,25\n1,5     0,5", [0.5, 1.5], [0.25, 0.5]),
        ('t (s),X\n600,0.25\n"1,200",0.5', [600, 1200], [0.25, 0.5]),
        ("t (s);X\n600;0,25\n1.200;0,5", [600, 1200], [0.25, 0.5]),
        ("t (s);X\n1.200;0,25\n2.400;0,5", [1200, 2400], [0.25, 0.5]),
        ("t (s);X\n1,200;0,25\n2,400;0,5", [1.2, 2.4], [0.25, 0.5]),
        ("t (s);X\n1.200,5;0,25\n1.002.400;0,5", [1200.5, 1002400], [0.25, 0.5]),
        ("t (s);X\n1 200;0,25\n2\u202f400,5;0,5", [1200, 2400.5], [0.25, 0.5]),
        ("t (s);X\n1'200;0.25\n2’400.5;0.5", [1200, 2400.5], [0.25, 0.5]),
        ("t (s),X\n1.200,25\n2.400,50", [1.2, 2.4], [0.25, 0.5]),
        ("t (s),X\n1E1,2.5e-1\n2.0D+1,5×10^-1", [10, 20], [0.25, 0.5]),
        ("t (s),X\n１０,−0.01\n'20,1.02", [10, 20], [-0.01, 1.02]),
        ("t (s),X\n10,0.5%\n20,45 %", [10, 20], [0.005, 0.45]),
        ("t (s),X (%)\n0,0\n10,25%\n20,40\n30,50%", [0, 10, 20, 30], [0, 0.25, 0.4, 0.5]),
        ("t (s),X\n10,0.25*\n20,0.5 # repeated", [10, 20], [0.25, 0.5]),
        ("time,X\n30 s,0.25\n2 min,0.5\n1 h 30 min,0.6", [30, 120, 5400], [0.25, 0.5, 0.6]),
        ("time,X\n0,0\n0:00:30,0.25\n25:10:00,0.5", [0, 30, 90600], [0, 0.25, 0.5]),
        ("time (h:mm),X\n0:30,0.25\n1:15,0.5", [1800, 4500], [0.25, 0.5]),
        ("time (mm:ss),X\n0:30,0.25\n1:15,0.5", [30, 75], [0.25, 0.5]),
        ("time,X\n23:40:00,0\n23:55:00,0.25\n00:10:00,0.5", [0, 900, 1800], [0, 0.25, 0.5]),
        ("time,X\n11:40 AM,0\n12:10 PM,0.25\n1:10 PM,0.5", [0, 1800, 5400], [0, 0.25, 0.5]),
        ("Timestamp,X\n2024-02-28 23:00:00,0\n2024-03-01T01:00:00,0.5", [0, 93600], [0, 0.5]),
        ("time,X\n2024-03-31T01:30:00+01:00,0\n2024-03-31T03:30:00+02:00,0.5", [0, 3600], [0, 0.5]),
        ("Zeit;X\n01.02.2024 10:00;0\n02.02.2024 11:00;0,5", [0, 90000], [0, 0.5]),
        ("time,X\n02/12/2024 10:00,0\n02/13/2024 10:00,0.5", [0, 86400], [0, 0.5]),
        ("time,X\n01/02/2024 10:00,0\n01/02/2024 11:00,0.5", [0, 3600], [0, 0.5]),
        ("Date,X\n5-Mar-2024 10:00,0\n6-Mar-2024 10:00,0.5", [0, 86400], [0, 0.5]),
        (
            "Date,Time,X\n2024-03-01,09:00,0\n2024-03-01,10:00,0.2\n2024-03-03,08:00,0.5",
            [0, 3600, 169200],
            [0, 0.2, 0.5],
        ),
        ("Time,Elapsed (min),X\n10:05:00,5,0.25\n10:10:00,10,0.5", [300, 600], [0.25, 0.5]),
        ("timestamp,X\n45352.25,0\n45352.5,0.5", [0, 21600], [0, 0.5]),
        ("t (s),X (%)\n-,-\n10,25\n20,50", [10, 20], [0.25, 0.5]),
        ("t (s),1-X\n10,0.75\n20,0.5", [10, 20], [0.25, 0.5]),
        ("t (s),X,X (%)\n10,0.25,25\n20,0.5,50", [10, 20], [0.25, 0.5]),
    ],
)
def test_cells(content, seconds, conversion):
    run = only_run(read_text(content))
    np.testing.assert_allclose(run.time, seconds)
    np.testing.assert_allclose(run.conversion, conversion)


@pytest.mark.parametrize(
    ("content", "option", "seconds"),
    [
        ('t (s),X\n600,25\n"1,200",50', {"decimal": "point"}, [600, 1200]),
        ("t (s);X\n600;25\n1.200;50", {"decimal": "comma"}, [600, 1200]),
        ("time,X\n0:30,0.25\n1:15,0.5", {"time_unit": "h"}, [1800, 4500]),
        ("time,X\n01/02/2024 10:00,0\n02/02/2024 10:00,0.5", {"date_order": "dmy"}, [0, 86400]),
        ("time,X\n1,0.25\n2,0.5", {"time_unit": "min"}, [60, 120]),
        ("time (weeks of rain),X\n1,0.25\n2,0.5", {"time_unit": "d"}, [86400, 172800]),
    ],
)
def test_what_is_ambiguous_is_refused_naming_the_option_that_settles_it(content, option, seconds):
    with pytest.raises(InputError, match=f"{next(iter(option))}="):
        read_text(content)
    assert only_run(read_text(content, **option)).time.tolist() == seconds


@pytest.mark.parametrize("cell", ["n.d.", "N/A", "<0.1", "#DIV/0!", "#NV", "-", "NaN", "< LOD", "未检出"])
def test_cells_without_a_value_are_skipped_and_listed(cell):
    study = read_text(
        table(
            "t (min)",
            "X",
            times=[2, *MINUTES[:2], 15, *MINUTES[2:]],
            values=[cell, *COLD[:2], cell, *COLD[2:]],
        )
    )
    assert_curves(study, COLD)
    assert said(study.provenance.skipped, "B2", cell) and said(study.provenance.skipped, "B5", cell)


def test_errors_written_beside_the_value():
    run = only_run(read_text("t (s),X (%)\n10,25 ± 2\n20,50+/-3"))
    np.testing.assert_allclose([run.conversion, run.sigma], [[0.25, 0.5], [0.02, 0.03]])


@pytest.mark.parametrize("suffix", WORKBOOKS)
@pytest.mark.parametrize("header", ["X", "X (%)"])
def test_percent_formatted_cells(tmp_path, suffix, header):
    assert_curves(
        read_study(write(tmp_path / f"a.{suffix}", table("t (min)", header, values=map(Percent, COLD)))), COLD
    )


@pytest.mark.parametrize(
    "times",
    [
        [dt.time(0, 0), dt.time(0, 30), dt.time(2, 0)],
        [dt.timedelta(0), dt.timedelta(minutes=30), dt.timedelta(hours=2)],
        [dt.datetime(2024, 3, 1, 23, 30), dt.datetime(2024, 3, 2), dt.datetime(2024, 3, 2, 1, 30)],
    ],
)
def test_time_cells_of_a_workbook(tmp_path, times):
    study = read_study(write(tmp_path / "a.xlsx", table("time", "X", times=times, values=[0, 0.2, 0.5])))
    assert only_run(study).time.tolist() == [0, 1800, 7200]


def test_error_cells_of_a_workbook_are_listed(tmp_path):
    study = read_study(
        write(tmp_path / "a.xlsx", table("t (min)", "X", times=[*MINUTES, 60], values=[*COLD, "#DIV/0!"]))
    )
    assert_curves(study, COLD)
    assert said(study.provenance.skipped, "B6", "#DIV/0!")


def test_formulas_without_a_value_are_refused_only_where_they_are_needed(tmp_path):
    assert_curves(
        read_study(write(tmp_path / "a.xlsx", table("t (min)", "X", "ln(1-X)", extra=["=LN(1-B2)"]))), COLD
    )
    with pytest.raises(InputError, match=r"cell B2.*no saved value.*save it"):
        read_study(write(tmp_path / "b.xlsx", table("t (min)", "X", values=["=A2/50"] * 4)))


@pytest.mark.parametrize(("scale", "word"), [(1, "fractions"), (100, "percentages")])
def test_an_unsettled_scale_is_stated(scale, word):
    study = read_text(table("t (min)", "X", values=np.multiply(COLD, scale)))
    assert_curves(study, COLD)
    assert said(study.provenance.assumptions, word)


def test_a_slow_run_is_read_on_the_scale_of_the_others():
    study = read_text("t (min),20 °C,90 °C\n5,0.2,30\n10,0.5,55\n20,1.1,80")
    assert runs_of(study)[0].conversion[-1] == pytest.approx(0.011)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\ufeff \n,,\n", "the file is empty"),
        ("time (min),X\n", "no rows of numbers"),
        (
            "time (min),pH\n1,2.1\n2,2.2",
            "no conversion column among 'time \\(min\\)', 'pH'.*columns=..signal.: .pH",
        ),
        ("step,X\n1,0.1\n2,0.2", "no time column.*columns=..time"),
        ("1,0.1\n2,0.2", "no headers.*columns=..time.: .1"),
        ("time,X\n1,0.1\n2,0.2", "'time' has no unit.*time_unit="),
        ("time (min),X\n1,0.1\n2,abc\n3,def", "cell B3: 'abc' in column 'X' is not a measured.*and B4"),
        ("time (min),X\n1,0,1\n2,0,25", "more numbers than the header"),
        ('time (min),X\n1,"0.1\n2,0.2\n3,0.3', "quotation mark on line 2"),
        ("time (min),X (-)\n1,10\n2,20", 'units={"conversion": "%"}'),
        ("time (min),X,T\n1,0.1,500\n2,0.2,500\n1,0.2,600\n2,0.4,600", 'units={"temperature"'),
        ("time (min),X,T (K)\n1,0.1,-5\n2,0.2,-5", "not a possible temperature"),
        ("time (min),X,sd\n1,0.1,-0.1\n2,0.2,0.1", "negative"),
    ],
)
def test_clear_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read_text(content)


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        *((f"3,{text},50,0.01", "B4") for text in ("abc", "0.2.1", "2024-05-01", "30", "-99", "3 kg")),
        *((f"{text},0.3,50,0.01", "A4") for text in ("three", "3o", "2024-05-01")),
        ("3,0.3,hot,0.01", "C4"),
        ("3,0.3,-500,0.01", "C4"),
        ("3,0.3,50,-0.01", "D4"),
    ],
)
def test_one_bad_cell_costs_no_more_than_its_own_reading(row, cell):
    good = [f"{time},0.{time},50,0.01" for time in (1, 2, 4, 5)]
    study = read_text("\n".join(["time (min),X,T (C),sd", *good[:2], row, *good[2:]]))
    assert only_run(study).conversion.tolist() == [0.1, 0.2, *[0.3] * (cell[0] in "CD"), 0.4, 0.5]
    (warning,) = study.provenance.warnings
    assert f"1 cell that holds no usable number: {cell} (" in warning
