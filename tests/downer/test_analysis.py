"""The downer job, on studies simulated from equations that are written out apart from fitkit's."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fitkit
from benchmarks._downer_studies import Study
from benchmarks.downer_coverage import ACTIVE, holds
from benchmarks.make_downer_examples import simulated_files

RATE, FLUX = "kr (m3/kg/s)", "W (kg/m2/s)"
LOW, HIGH = Study(noise=0.002), replace(ACTIVE, noise=0.008)


def fitted(frame, **options):
    found = fitkit.fit_downer(frame, **options).to_dict()
    return json.loads(json.dumps(found, allow_nan=False))


def values(found, *names):
    return [found[name]["value"] for name in names]


def warned(found, words):
    return any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize("n", [1, 1.5, 3, 10, 50])
@pytest.mark.parametrize("study", [Study(), ACTIVE, Study(c1=3e-4, m=0.6, rate_constant=0.5)])
def test_exact_data_return_their_parameters(study, n):
    found = fitted(replace(study, n=n).frame())
    assert values(found, "c1", "m", "n") == pytest.approx([study.c1, study.m, n], rel=2e-5)
    assert found["identifiable"] == {"c1": True, "m": True, "n": True}
    assert found["warnings"] == []


@pytest.mark.parametrize("n", [1, 7, 50])
def test_exact_data_return_the_intercept_too(n):
    found = fitted(Study(n=n).frame().drop(columns=RATE))
    expected = [2.19e-7, 1.22, n, 1 / (0.098 * 1747)]
    assert values(found, "c1", "m", "n", "intercept_s") == pytest.approx(expected, rel=2e-5)
    assert found["sources"]["intercept"] == "fitted"


def test_tanks_over_the_column():
    frame = replace(ACTIVE, column=True).frame()
    whole = fitted(frame, tanks_over="column")
    assert values(whole, "c1", "m", "n") == pytest.approx([8e-6, 1.1, 4], rel=2e-5)
    twice = fitted(frame, tanks_over="column", height="17 m")
    assert twice["n"]["value"] == pytest.approx(8, rel=2e-5)


def test_independent_errors_are_those_of_textbook_least_squares():
    frame = HIGH.frame(3)
    conditions = frame[["u0 (m/s)", FLUX, "L (m)"]].to_numpy().T

    def curve(at, log_c1, m):
        return replace(ACTIVE, c1=math.exp(log_c1), m=m).conversion(*at)

    best, covariance = optimize.curve_fit(curve, conditions, frame["X"], [-12, 1])
    found = fitted(frame, tanks=4, errors="independent")
    errors = np.sqrt(np.diag(covariance))
    assert values(found, "c1", "m") == pytest.approx([math.exp(best[0]), best[1]], rel=1e-4)
    assert [found["c1"]["stderr"] / found["c1"]["value"], found["m"]["stderr"]] == pytest.approx(
        errors, rel=1e-3
    )
    assert found["m"]["high"] - found["m"]["low"] == pytest.approx(
        2 * stats.t.ppf(0.975, 70) * errors[1], rel=0.01
    )


def test_the_interval_of_n_ends_where_the_sum_of_squares_says():
    frame = HIGH.frame(3)
    free = fitted(frame, errors="independent")
    limit = free["rss"] * (1 + stats.f.ppf(0.95, 1, 69) / 69)
    for end in ("low", "high"):
        assert fitted(frame, tanks=free["n"][end], errors="independent")["rss"] == pytest.approx(
            limit, rel=1e-3
        )


@pytest.mark.parametrize(("n", "seed"), [(1, 0), (1, 1), (5, 2), (1000, 3)])
def test_low_conversion_cannot_give_n(n, seed):
    found = fitted(replace(LOW, n=n).frame(seed))
    assert found["identifiable"] == {"c1": True, "m": True, "n": False}
    assert (found["n"]["low"], found["n"]["high"]) == (1, None)
    assert warned(found, "n is not identifiable")


def test_plug_flow_gives_an_interval_open_above():
    n = fitted(replace(HIGH, n=math.inf).frame(2))["n"]
    assert n["high"] is None
    assert 5 < n["low"] < n["value"]


def test_one_velocity_ratio_cannot_give_m():
    frame = replace(LOW, runs=[(2.2, 11.0), (3.0, 15.0), (3.7, 18.5)]).frame()
    found = fitted(frame, tanks=1)
    assert found["identifiable"] == {"c1": False, "m": False, "n": False}
    assert [found[name][end] for name in ("c1", "m") for end in ("low", "high")] == [None] * 4
    assert warned(found, "m is not identifiable")
    assert holds(found["transfer"][0]["sherwood_ratio"], 2.19e-7 * 349.4**1.22)
    with_m = fitted(frame, tanks=1, fix={"m": 1.22})
    assert with_m["identifiable"]["c1"]
    assert with_m["c1"]["value"] == pytest.approx(2.19e-7, rel=0.03)


@pytest.mark.parametrize(
    "frame",
    [
        replace(HIGH, runs=[(3.0, 15.0), (2.2, 26.0)]).frame().drop(columns=RATE),
        replace(HIGH, c1=2e-3).frame(),
        replace(LOW, runs=[(3.0, 15.0), (3.0, 15.4)], noise=0.01).frame(),
    ],
    ids=["two ratios and no rate constant", "reaction control", "ratios too close"],
)
def test_other_designs_that_cannot_give_m(frame):
    found = fitted(frame)
    assert not found["identifiable"]["m"]
    assert found["m"]["note"] == found["c1"]["note"] == "not determined by the data"


def test_too_few_readings_give_no_intervals():
    found = fitted(LOW.frame().iloc[[7, 23]], tanks=1)
    assert (found["m"]["low"], found["m"]["high"]) == (None, None)
    assert warned(found, "too few")


def test_scan_takes_the_best_listed_n_and_keeps_its_doubt():
    frame = replace(HIGH, n=4.4).frame(5)
    free, scanned = fitted(frame), fitted(frame, tanks="scan")
    assert [row["n"] for row in scanned["scan"]] == [1, 2, 3, 4, 5, 10, 100, 1000, 10000]
    best = min(scanned["scan"], key=lambda row: row["rss"])
    assert values(scanned, "n", "m", "c1") == pytest.approx([best["n"], best["m"], best["c1"]], rel=1e-3)
    assert scanned["n"]["low"] == free["n"]["low"] < scanned["n"]["high"]


def test_a_fixed_n_that_the_data_reject_is_questioned():
    assert warned(fitted(HIGH.frame(), tanks=1), "not the fixed value")
    assert warned(fitted(HIGH.frame(), tanks="plug"), "not the fixed value")
    assert not warned(fitted(ACTIVE.frame(), tanks=4), "not the fixed value")


@pytest.mark.parametrize("fix", [{"c1": 8e-6}, {"m": 1.1, "n": 4}, {"intercept_s": 1 / (0.098 * 1747)}])
def test_any_parameter_can_be_held(fix):
    found = fitted(ACTIVE.frame(), fix=fix)
    assert values(found, "c1", "m", "n") == pytest.approx([8e-6, 1.1, 4], rel=2e-5)
    assert {found[name]["note"] for name in fix} == {"fixed"}


def test_a_fitted_intercept_stays_positive():
    found = fitted(replace(LOW, rate_constant=-0.098).frame().drop(columns=RATE), tanks=1)
    assert 0 < found["intercept_s"]["value"] < 1e-6
    assert found["intercept_s"]["note"] == "at its bound"
    assert warned(found, "cannot be told from zero")


def test_the_linear_method_returns_the_truth_only_at_the_true_n_and_intercept():
    rows = fitted(Study(n=2, rate_constant=1 / (0.01 * 1747)).frame(), tanks=2)["linear_method"]
    by_intercept = {round(row["intercept_s"], 9): row for row in rows if row["n"] == 2}
    true = by_intercept[0.01]
    assert [true["m"], true["c1"], true["r_squared"]] == pytest.approx([1.22, 2.19e-7, 1], rel=2e-5)
    assert by_intercept[0]["m"] < by_intercept[0.006]["m"] < 1.21 < 1.23 < by_intercept[0.02]["m"]


def test_given_properties_replace_computed_ones():
    frame = Study().frame()
    computed = fitted(frame, tanks=1)
    given = fitted(frame.assign(Sh_sp=2 * 2.4958886, **{"ut (m/s)": 0.1867554}), tanks=1)
    assert given["c1"]["value"] == pytest.approx(2.19e-7 / 2, rel=2e-5)
    assert (computed["sources"]["terminal_velocity"], given["sources"]["terminal_velocity"]) == (
        "computed",
        "given",
    )
    slip = frame[FLUX] / (1747 * (frame["u0 (m/s)"] + 0.1867554))
    measured, modelled = (
        fitted(frame.assign(holdup=slip), tanks=1),
        fitted(frame, tanks=1, holdup_model="slip"),
    )
    assert values(measured, "c1", "m") == pytest.approx(values(modelled, "c1", "m"), rel=1e-4)
    assert (measured["sources"]["holdup"], modelled["sources"]["holdup"]) == ("given", "computed")


def test_each_run_may_have_its_own_rate_constant():
    halves = [replace(ACTIVE, runs=ACTIVE.runs[i::2], rate_constant=k) for i, k in enumerate((0.098, 0.3))]
    found = fitted(pd.concat([half.frame() for half in halves], ignore_index=True))
    assert values(found, "c1", "m", "n") == pytest.approx([8e-6, 1.1, 4], rel=2e-5)


def test_inlet_readings_and_row_order_change_nothing():
    frame = HIGH.frame()
    inlet = frame.drop_duplicates(["u0 (m/s)", FLUX]).assign(**{"L (m)": 0.0, "X": 0.0})
    found = fitted(pd.concat([frame, inlet], ignore_index=True).sample(frac=1, random_state=0))
    assert found["m"] == pytest.approx(fitted(frame)["m"], rel=1e-5)
    assert any("inlet (9)" in assumption for assumption in found["assumptions"])


def test_scatter_between_runs_widens_the_intervals():
    frame = Study(noise=0.001, run_scatter=0.08).frame(1)
    allowed, ignored = fitted(frame, tanks=1), fitted(frame, tanks=1, errors="independent")
    assert 0.04 < allowed["noise"]["run_scatter"] < 0.14
    assert allowed["m"]["stderr"] > 2.5 * ignored["m"]["stderr"]


def test_noise_that_grows_with_conversion_is_recognised():
    assert fitted(Study(relative_noise=0.05).frame())["noise"]["kind"] == "conversion"


def test_supplied_deviations_weigh_the_readings():
    frame = replace(ACTIVE, noise=1e-4).frame().assign(sd=1e-4)
    frame.loc[16:23, ["X", "sd"]] += 0.1
    frame.loc[0, "sd"] = 0.0
    assert fitted(frame)["m"]["value"] == pytest.approx(1.1, abs=0.005)


def test_a_misfit_and_an_outlier_are_reported():
    frame = HIGH.frame()
    assert warned(fitted(frame.assign(X=1 - 0.93 * (1 - frame["X"]))), "misses the shape")
    frame.loc[20, "X"] += 0.1
    found = fitted(frame)
    assert warned(found, "outlier")
    assert sum(run["points"] for run in found["runs"]) == 72


def test_a_negative_exponent_is_questioned():
    found = fitted(Study(c1=0.01, m=-0.5).frame())
    assert found["m"]["value"] == pytest.approx(-0.5, rel=2e-5)
    assert warned(found, "m is negative")


def test_the_unit_trap_is_pointed_out():
    found = fitted(LOW.frame().assign(**{RATE: 0.098e-3}))
    assert "exceeds what plug flow allows" in found["warnings"][0]
    assert "factor of 1000" in found["warnings"][0]
    assert found["c1"]["note"] == "fit failed"
    assert not any(found["identifiable"].values())


@pytest.mark.parametrize("rate", [0.05, 1e-8])
def test_an_excess_that_a_thousand_does_not_explain(rate):
    found = fitted(HIGH.frame().assign(**{RATE: rate}))
    assert warned(found, "exceeds what plug flow allows")
    assert not warned(found, "1000")


def test_noise_above_the_plug_flow_limit_is_no_alarm():
    assert not warned(fitted(replace(HIGH, c1=1.0, n=math.inf).frame()), "exceeds")


def test_complete_conversion_is_kept_where_the_curve_nears_it():
    frame = Study(c1=2e-5, n=50, rate_constant=2, noise=0.005).frame()
    found = fitted(frame.assign(X=frame["X"].clip(upper=1)))
    assert warned(found, "X = 1")
    assert holds(found["m"], 1.22)


def changed(column, value, rows):
    frame = LOW.frame()
    frame.loc[rows, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (changed("X", 1.0, 7), "X = 1 in run .* 8.5 m"),
        (LOW.frame().assign(X=1.0), "X = 1"),
        (LOW.frame().assign(X=0.0), "no conversion"),
        (LOW.frame().assign(X=0.3), "at every length"),
        (HIGH.frame().assign(X=lambda frame: 1 - frame["X"]), "C/C0"),
        (changed("L (m)", -1.0, 0), "length of -1 m"),
        (changed(FLUX, 0.0, slice(0, 7)), "flux"),
        (changed(RATE, np.nan, slice(0, 7)), "rate constant"),
        (LOW.frame().drop(columns="Dm (m2/s)"), "diffusivity"),
        (LOW.frame().drop(columns="dp (um)"), "particle.diameter"),
        (LOW.frame().assign(holdup=0.9), "holdup"),
        (LOW.frame().assign(**{"rho_p (kg/m3)": 1.0}), "units"),
    ],
)
def test_unusable_tables_are_refused(frame, words):
    with pytest.raises(fitkit.InputError, match=words):
        fitkit.fit_downer(frame)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tanks": 0.5}, "from 1 up"),
        ({"tanks": "many"}, "free, scan or plug"),
        ({"tank": 1}, "Did you mean 'tanks'"),
        ({"tanks": 1, "fix": {"n": 2}}, "twice"),
        ({"fix": {"c": 1}}, "no parameter 'c'"),
        ({"fix": {"c1": -1}}, "cannot be"),
        ({"fix": "m"}, "pair names"),
        ({"holdup_model": "slop"}, "Did you mean 'slip'"),
        ({"intercept": 0.006}, "pass fix="),
        ({"intercept": "fit", "fix": {"intercept_s": 0}}, "both"),
        ({"height": "9 m"}, "tanks_over="),
        ({"tanks_over": "column", "height": "5 m"}, "last port"),
        ({"predict": "L=5"}, "list of conditions"),
    ],
)
def test_unusable_options_are_refused(options, words):
    with pytest.raises(fitkit.InputError, match=words):
        fitkit.fit_downer(LOW.frame(), **options)


def test_the_examples_are_what_their_script_writes(datasets):
    written = {path.name: path.read_text() for path in (datasets / "downer").glob("*.csv")}
    assert written == simulated_files()
    assert all(fitted(datasets / "downer" / name)["simulated"] for name in written)
