"""Small made-up files, each standing for a fault met in a real one. The expected values made the files."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import fitkit
from fitkit._core.study import SOLID_LIQUID
from fitkit._reading.kinetics import read_study
from fitkit.errors import InputError

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
MINUTE, HOUR, DAY = 60, 3600, 86400


@cache
def read(name):
    return read_study(CASES / name)


@cache
def fitted(name):
    return fitkit.fit(CASES / name)


def series_of(name):
    (series,) = fitted(name).to_dict()["series"]
    return series


def runs_of(name):
    (series,) = read(name).series
    return series.runs


def taus(series):
    return [run["tau_s"]["value"] for run in series["runs"]]


def warned(name):
    return " ".join(read(name).provenance.warnings)


def refusal(name, **options):
    with pytest.raises(InputError) as raised:
        fitkit.fit(CASES / name, **options)
    return raised.value


def advised(error):
    return {option.name: option.value for option in error.advice}


@pytest.mark.parametrize(
    ("name", "step", "expected", "unit"),
    [
        ("two-reagents.csv", "reaction", [240, 120, 60], MINUTE),
        ("dilution.csv", "reaction", [70], MINUTE),
        ("one-time-only.csv", "reaction", [80], MINUTE),
        ("scaled-to-last-reading.csv", "uniform", [70, 39.6, 23.2, 14.0], MINUTE),
        ("gain-and-loss.csv", "uniform", [40, 12], MINUTE),
        ("mixed-scales.xlsx", "reaction", [600, 300], MINUTE),
        ("assay-in-residue.csv", "reaction", [70], HOUR),
        ("ta-form-feed.txt", "reaction", [35], MINUTE),
    ],
)
def test_the_step_and_tau_come_back(name, step, expected, unit):
    series = series_of(name)
    assert series["verdict"]["step"] == step
    assert np.divide(taus(series), unit) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("name", "energy"), [("scaled-to-last-reading.csv", 45e3), ("gain-and-loss.csv", 60e3)]
)
def test_a_wrong_scale_does_not_reach_the_activation_energy(name, energy):
    assert series_of(name)["activation_energy_J_mol"]["value"] == pytest.approx(energy, rel=0.03)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("minutes-typed-as-hours.xlsx", "read as minutes:seconds; for hours, pass --time-unit h"),
        ("hidden-row.xlsx", "Hidden row 5 was left out"),
        ("hidden-column.xlsx", "'X old' is a hidden column, left out"),
        ("celsius-headed-kelvin.csv", "40 K is not plausible.*If it is in °C"),
        ("one-time-only.csv", "80 °C, S/L 200 g/L.*not a curve"),
        ("scaled-to-last-reading.csv", "scaled to the last reading"),
        ("gain-and-loss.csv", "Left out run '200 °C': it gains 0.3%"),
        ("assay-in-residue.csv", "X = 1 − w/w₀. That assumes"),
        ("remarks-in-cells.xlsx", r"2 cells.*B9 \('balance knocked'\), E6 \('gas bottle changed'\)"),
        ("metals-no-unit.csv", "read as a raw signal"),
    ],
)
def test_what_was_guessed_or_left_out_is_said(name, warning):
    assert re.search(warning, warned(name))


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("two-sheet-leach.xlsx", {"Zn": [9] * 7}),
        ("descriptor-columns.csv", {"Zn": [9] * 4, "Fe": [9] * 4}),
        ("hidden-row.xlsx", {"conversion": [7]}),
        ("hidden-column.xlsx", {"conversion": [8]}),
        ("assay-splits-run.csv", {"Zn, north": [8], "Zn, south": [8]}),
        ("gross-and-net.xlsx", {"conversion": [10] * 3}),
        ("remarks-in-cells.xlsx", {"conversion": [8, 8]}),
        ("metals-no-unit.csv", {"Zn": [8], "Fe": [8], "Mg": [8]}),
        ("ta-form-feed.txt", {"conversion": [11]}),
    ],
)
def test_the_series_runs_and_points(name, points):
    assert {each.name: [run.used.sum() for run in each.runs] for each in read(name).series} == points


@pytest.mark.parametrize(
    ("name", "times", "unit"),
    [
        ("sample-at-24-hours.xlsx", [0, 2, 6, 12, 24, 36, 48, 72], HOUR),
        ("mac-1904-times.xlsx", [0, 2, 6, 12, 25, 36, 49, 73], HOUR),
        ("dates-only.xlsx", [0, 1, 3, 7, 14, 21, 28, 56], DAY),
        ("minutes-typed-as-hours.xlsx", [0, 5, 10, 15, 20, 30, 45, 60], MINUTE),
    ],
)
def test_times_that_a_spreadsheet_stores_as_dates(name, times, unit):
    assert (runs_of(name)[0].time / unit).tolist() == times


def test_two_ores_are_two_series_of_their_metal():
    found = fitkit.fit(CASES / "assay-splits-run.csv", species="Zn").to_dict()["series"]
    assert [each["runs"][0]["tau_s"]["value"] / MINUTE for each in found] == pytest.approx(
        [70, 100], rel=0.05
    )


def test_both_reagents_are_conditions():
    runs = runs_of("two-reagents.csv")
    assert [run.concentration for run in runs] == [500, 1000, 2000]
    assert [run.further["Peroxide"] for run in runs] == pytest.approx([100, 400, 1600])


def test_solids_in_a_title_are_no_reagent():
    for run in runs_of("two-sheet-leach.xlsx"):
        assert (run.concentration, run.further) == (1000, {"Fe3+": 500, SOLID_LIQUID: 10})


def test_descriptors_leave_the_fractions_alone():
    assert read("descriptor-columns.csv").series[0].runs[-1].conversion[-1] == 0.997


def test_a_wavelength_is_no_size():
    assert [(run.radius, run.scale_known) for run in runs_of("wavelength.csv")] == [(None, False)] * 2


def test_the_net_mass_is_the_one_kept():
    assert runs_of("gross-and-net.xlsx")[-1].mass_ratio[-1] == pytest.approx(0.7, abs=0.005)


def test_a_sheet_with_x_and_mass_sets_the_scale_of_one_with_only_mass():
    cold, _ = runs_of("mixed-scales.xlsx")
    assert (cold.scale_known, cold.conversion[-1]) == (True, pytest.approx(1 - 0.9**3, abs=0.003))


@pytest.mark.parametrize(("name", "points"), [("hidden-row.xlsx", [8]), ("hidden-column.xlsx", [8, 8])])
def test_what_is_hidden_can_be_read(name, points):
    study = read_study(CASES / name, read_hidden=True)
    assert [run.used.sum() for run in study.series[0].runs] == points


def test_a_table_without_headers_is_shown_and_the_advice_fits_it():
    error = refusal("no-header.txt")
    assert re.search(r"300 +873.1 +0.8791", str(error))
    assert advised(error) == {"columns": {"time": "1", "mass": "3"}, "time_unit": "s"}
    (series,) = fitkit.fit(CASES / "no-header.txt", **advised(error)).to_dict()["series"]
    assert taus(series) == pytest.approx([4200], rel=0.03)


def test_three_missing_units_make_one_message():
    error = refusal("three-missing-units.csv")
    assert all(f"'{header}' has no unit" in str(error) for header in ("time", "temp", "acid conc"))
    assert advised(error) == {"time_unit": "min", "units": {"temperature": "K", "concentration": "mol/L"}}


def test_end_times_against_size_are_a_table_of_tau():
    assert series_of("sizes-and-end-times.csv")["size_exponent"]["value"] == pytest.approx(2.0, abs=0.03)


def test_minutes_that_were_stored_as_hours_give_the_tau_of_minutes():
    (series,) = fitkit.fit(CASES / "minutes-typed-as-hours.xlsx", model="reaction", terms=[]).to_dict()[
        "series"
    ]
    assert taus(series) == pytest.approx([90 * MINUTE], rel=0.04)


def said(name):
    return " ".join(str(fitted(name)).split())


def test_reagents_that_vary_together_get_no_order():
    assert series_of("two-reagents.csv")["concentration_order"] is None
    assert re.search("(?i)peroxide.* vary together", said("two-reagents.csv"))


def test_an_origin_digitised_late_is_no_lag():
    series = series_of("late-origin.csv")
    assert (series["verdict"]["step"], series["terms"]) == ("reaction", ["x0"])
    assert np.divide(taus(series), MINUTE) == pytest.approx([150, 70, 32], rel=0.04)
    assert [run["parameters"]["x0"]["value"] for run in series["runs"]] == pytest.approx([0.35] * 3, abs=0.02)


def test_the_printed_half_time_is_the_time_to_half_conversion():
    assert re.search(r" 2[23]\.\d+ \(", said("jump-half-time.csv"))
    assert series_of("jump-half-time.csv")["runs"][0]["t50_s"]["value"] == pytest.approx(
        50 * MINUTE, rel=0.05
    )


def test_every_fitted_parameter_is_printed():
    assert re.search(r" 0\.(?:70|69)\d* \(", said("hidden-parameters.csv"))
    assert re.search(r" (?:30\.[01]|29\.[89])\d* (?:s )?\(", said("hidden-parameters.csv"))


def test_a_huge_interval_is_not_determined():
    assert "not determined" in said("huge-interval.csv")
    assert not re.search(r"0\.0+×10", said("huge-interval.csv"))
