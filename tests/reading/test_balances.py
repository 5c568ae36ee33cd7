"""Grades, dilutions and amounts per interval, and the one scale of X that runs of one solid share."""

import numpy as np
import pandas as pd
import pytest

from fitkit._reading.kinetics import read_study

TIME = {"time (min)": [0, 10, 20, 40]}


def conversion(columns, **options):
    (series,) = read_study(pd.DataFrame(TIME | columns), **options).series
    (run,) = series.runs
    return run.conversion, run.scale_known


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Zn in residue (%)": [8, 6, 4, 1]}, [0, 0.25, 0.5, 0.875]),
        ({"residue grade (g/t)": [8, 6, 4, 1]}, [0, 0.25, 0.5, 0.875]),
        ({"Zn (wt%)": [8, 6, 4, 1], "residue mass (g)": [10, 8, 6, 4]}, [0, 0.4, 0.7, 0.95]),
        ({"Zn grade (%)": [8, 6, 4, 1], "mass loss (%)": [0, 20, 40, 60]}, [0, 0.4, 0.7, 0.95]),
        ({"Zn in residue (%)": [None, 6, 4, 1], "head grade (%)": 10}, [0.4, 0.6, 0.9]),
        (
            {"Zn grade (%)": [8, 6, 4, 1], "initial mass (g)": [10, 20, 10, 5], "mass (g)": [10, 16, 6, 2]},
            [0, 0.4, 0.7, 0.95],
        ),
        ({"Zn remaining (%)": [None, 90, 70, 40]}, [0.1, 0.3, 0.6]),
        ({"Cu extracted per interval (%)": [0, 30, 20, 10]}, [0, 0.3, 0.5, 0.6]),
        (
            {"Cu (%) incremental": [0, 30, 20, 10], "cumulative extraction (%)": [0, 30, 50, 60]},
            [0, 0.3, 0.5, 0.6],
        ),
    ],
)
def test_a_balance_gives_the_conversion(columns, expected):
    values, is_known = conversion(columns)
    assert (values.tolist(), is_known) == (pytest.approx(expected), True)


@pytest.mark.parametrize(
    ("columns", "full"),
    [
        ({"gas collected per interval (mL)": [0, 30, 20, 10]}, "100 mL"),
        ({"Cu (mg/L)": [0, 30, 5, 3], "dilution (-)": [1, 1, 10, 20]}, "100 mg/L"),
        ({"Cu (mg/L)": [0, 30, 5, 3], "DF": ["1", "1x", "1:10", "20-fold"]}, "100 mg/L"),
        ({"Cu (mg/L)": [0, 30, 50, 60], "dilution": [1, 20, 1, 10]}, "100 mg/L"),
        ({"Cu corrected (mg/L)": [0, 30, 50, 60], "dilution": 10}, "100 mg/L"),
    ],
)
def test_readings_are_summed_or_undiluted_once(columns, full):
    assert conversion(columns, full_conversion=full)[0] == pytest.approx([0, 0.3, 0.5, 0.6])


def test_a_missing_interval_ends_the_sum():
    study = read_study(pd.DataFrame(TIME | {"X per interval (%)": [0, 30, None, 10]}))
    assert study.series[0].runs[0].conversion.tolist() == [0, 0.3]
    assert "sums after it are unknown" in study.provenance.warnings[0]


def test_samples_of_different_mass_share_a_scale():
    table = pd.DataFrame(TIME | {"mass 500 °C (mg)": [20, 19, 18, 17], "mass 600 °C (mg)": [10, 9, 8, 7]})
    cold, hot = read_study(table).series[0].runs
    assert (cold.conversion[-1], hot.conversion[-1]) == pytest.approx((0.5, 1))


@pytest.mark.parametrize("left", [lambda t: (1 - t) ** 3, lambda t: (1 - t) ** 2, lambda t: 1 - t])
def test_runs_that_truly_finish_keep_their_scale(left):
    share = np.linspace(0, 1, 9)
    table = pd.concat(
        pd.DataFrame({"T (C)": celsius, "time (min)": tau * share, "X": 1 - left(share)})
        for celsius, tau in ((40, 90), (50, 60), (60, 30))
    )
    assert all(run.scale_known for run in read_study(table).series[0].runs)
