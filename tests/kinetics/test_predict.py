import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.integrate import quad

import fitkit
from fitkit.cli import main
from tests.kinetics.kinetics_cases import conversion, table

MINUTES = np.array([3, 6, 10, 15, 20, 30, 45, 60, 90.0])


def tau(celsius):
    """In min."""
    return 80 * np.exp(55e3 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 333.15))


def leach(plateau=lambda celsius: 1.0, **columns):
    tables = [
        table(
            60 * MINUTES,
            plateau(c) * conversion(MINUTES, reaction=tau(c)),
            0.004,
            c,
            **{"T (°C)": c},
            **columns,
        )
        for c in (40, 50, 70, 80)
    ]
    return pd.concat(tables, ignore_index=True)


@pytest.fixture(scope="module")
def fit():
    return fitkit.fit(leach(**{"acid (M)": 1}))


@pytest.fixture(scope="module")
def stored(fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "result.json"
    path.write_text(json.dumps(fit.to_dict()))
    return str(path)


def test_one_row_for_each_row_in_order(fit):
    asked = pd.DataFrame(
        {"run": list("abab"), "time (h)": [0.5, 1, 0.1, 0], "T (K)": [333.15, 318.15] * 2}, index=[7, 5, 3, 1]
    )
    found, truth = (
        fit.predict(asked),
        conversion(60 * asked["time (h)"] / tau(asked["T (K)"] - 273.15), reaction=1),
    )
    assert list(found.columns) == ["conversion", "low", "high", "law"]
    assert list(found.index) == [7, 5, 3, 1]
    assert found["conversion"].to_numpy() == pytest.approx(truth, abs=0.006)
    assert ((found["low"] < truth) & (truth < found["high"]) & (found["high"] - found["low"] < 0.12)).all()


def test_beyond_the_runs_it_warns_and_widens(fit):
    inside = fit.predict(pd.DataFrame({"time (min)": [0.2 * tau(60)], "T (°C)": 60}))
    with pytest.warns(UserWarning, match="outside what was measured"):
        outside = fit.predict(pd.DataFrame({"time (min)": [0.2 * tau(100)], "T (°C)": 100}))
    assert outside["conversion"][0] == pytest.approx(0.488, abs=0.015)
    assert (outside["high"] - outside["low"])[0] > (inside["high"] - inside["low"])[0]


def test_a_condition_that_was_never_varied_is_not_guessed(fit):
    with pytest.raises(fitkit.InputError, match="never measured the effect of the concentration"):
        fit.predict(pd.DataFrame({"time (min)": [10], "T (°C)": 60, "acid (M)": 3}))


def test_a_varied_condition_that_is_left_out_is_said(fit):
    with pytest.warns(UserWarning, match="no temperature is given"):
        fit.predict(pd.DataFrame({"time (min)": [10]}))


def test_a_temperature_that_changes_within_a_run_is_a_programme(fit):
    times, heat = [0, 20, 40], [40, 80, 80]
    exposure = [quad(lambda t: 1 / tau(np.interp(t, times, heat)), 0, end)[0] for end in times]
    found = fit.predict(pd.DataFrame({"run": "ramp", "time (min)": times, "T (°C)": heat}))
    assert found["conversion"].to_numpy() == pytest.approx(conversion(exposure, reaction=1), abs=0.01)


def test_a_plateau_is_interpolated():
    moving = fitkit.fit(leach(lambda celsius: 0.3 + 0.0075 * celsius))
    found = moving.predict(pd.DataFrame({"time (min)": [90], "T (°C)": 60}))
    assert found["conversion"][0] == pytest.approx(0.75, abs=0.03)


def test_several_series_must_be_chosen_among():
    both = fitkit.fit(leach().rename(columns={"X": "X Co"}).assign(**{"X Li": lambda t: t["X Co"] / 2}))
    asked = pd.DataFrame({"time (min)": [90], "T (°C)": 70})
    names = [each["name"] for each in both.to_dict()["series"]]
    with pytest.raises(fitkit.InputError, match="2 series"):
        both.predict(asked)
    assert [both.predict(asked, series=name)["conversion"][0] for name in names] == pytest.approx(
        [1, 0.5], abs=0.01
    )


def test_how_long_to_ninety_percent(stored):
    arguments = ["predict", stored, "--conversion", "90%", "--temperature", "60 C"]
    time = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)["time_s"]
    truth = 60 * 80 * (1 - 0.1 ** (1 / 3))
    assert time["value"] == pytest.approx(truth, rel=0.02)
    assert time["low"] < truth < time["high"]
    assert CliRunner().invoke(main, arguments).stdout.startswith("Reaching 90% at 60 C takes 42.9 min")


def test_a_table_comes_back_as_csv(stored, tmp_path):
    (path := tmp_path / "new.csv").write_text(
        "run,time (min),T (°C)\n=A1,16,60\n=A1,40,60\n", encoding="utf-8"
    )
    header, *rows = CliRunner().invoke(main, ["predict", stored, str(path)]).stdout.splitlines()
    assert header == "run,time (min),temperature (°C),conversion,low,high,law"
    assert [float(row.split(",")[3]) for row in rows] == pytest.approx([0.488, 0.875], abs=0.006)
    assert not rows[0].startswith("=")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "say what to predict"),
        (["--conversion", "120%"], "not between 0 and 1"),
        (["--time", "5"], "no unit"),
    ],
)
def test_a_question_that_cannot_be_answered(stored, arguments, message):
    done = CliRunner().invoke(main, ["predict", stored, *arguments])
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_a_result_of_format_1_predicts_its_own_runs(request):
    path = request.config.rootpath / "tests" / "fixtures" / "format-1" / "results" / "kinetics.json"
    run = json.loads(path.read_text(encoding="utf-8"))["series"][0]["runs"][0]
    arguments = ["--time", f"{run['t50_s']['value']} s", "--radius", f"{run['radius_m']} m", "--json"]
    found = json.loads(CliRunner().invoke(main, ["predict", str(path), *arguments]).stdout)["conversion"]
    assert found["low"] < 0.5 < found["high"]
    assert found["value"] == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("time", "temperature"), [("2400 s", "333.15 K"), ("40 min", "60 C"), ("0.6667 h", "140 F")]
)
def test_how_far_after_a_time_in_any_unit(stored, time, temperature):
    done = CliRunner().invoke(
        main, ["predict", stored, "--time", time, "--temperature", temperature, "--json"]
    )
    assert json.loads(done.stdout)["conversion"]["value"] == pytest.approx(0.875, abs=0.006)


def test_every_condition_can_be_asked_for_in_other_units_than_the_data(tmp_path):
    def minutes(acid, reductant, solids, diameter):
        return 60 / acid / (reductant / 0.2) ** 0.5 * (solids / 50) ** 0.3 * diameter / 100

    base, tables = (1, 0.2, 50, 100), []
    for place, factor in [(0, 1), *((place, factor) for place in range(4) for factor in (0.5, 2))]:
        setting = (*base[:place], base[place] * factor, *base[place + 1 :])
        headers = ("acid (M)", "reductant (M)", "solid/liquid (g/L)", "diameter (um)")
        x = conversion(MINUTES, reaction=minutes(*setting))
        tables.append(table(60 * MINUTES, x, **dict(zip(headers, setting, strict=True))))
    (path := tmp_path / "result.json").write_text(json.dumps(fitkit.fit(pd.concat(tables)).to_dict()))
    asked = ["--concentration", "1500 mmol/L", "--reagent", "reductant=300 mM", "--solid-liquid", "0.07 g/mL"]
    done = CliRunner().invoke(
        main, ["predict", str(path), "--conversion", "0.875", "--radius", "0.07 mm", *asked, "--json"]
    )
    assert json.loads(done.stdout)["time_s"]["value"] == pytest.approx(
        30 * minutes(1.5, 0.3, 70, 140), rel=0.005
    )


def asked(stored, *arguments):
    return json.loads(CliRunner().invoke(main, ["predict", stored, *arguments, "--json"]).stdout)


@pytest.mark.parametrize(
    "programme",
    [
        "40 C; 2 K/min to 80 C; hold 2 min; 1 K/min to 50 C",
        "313.15 K, 120 °C/h to 80 °C, Hold for 120 s, -1 C/min to 50 C",
        "104 F; 80 C in 20 min; hold 2 min; to 50 C in 0.5 h;",
    ],
)
def test_a_typed_programme(stored, programme):
    def worth(end):
        return quad(lambda t: 1 / tau(np.interp(t, [0, 20, 22, 52], [40, 80, 80, 50])), 0, end)[0]

    early = asked(stored, "--programme", programme, "--time", "21 min")["conversion"]
    assert early["value"] == pytest.approx(1 - (1 - worth(21)) ** 3, abs=0.006)
    assert asked(stored, "--programme", programme)["time_s"] == pytest.approx(52 * 60)
    time = asked(stored, "--programme", programme, "--conversion", "87.5%")["time_s"]
    assert worth(time["value"] / 60) == pytest.approx(0.5, abs=0.008)
    assert worth(time["low"] / 60) < 0.5 < worth(time["high"] / 60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["2 K/min to 80 C"], "lacks its first temperature"),
        (["40 C; warm it"], "'warm it' is neither a ramp nor a hold"),
        (["40 C; 0 K/min to 80 C"], "is not possible"),
        (["40 C; hold -3 min"], "is not possible"),
        (["40 C; 2 K/min to 80"], "has no unit"),
        (["40 C; hold 5 min", "--time", "1 h"], "ends after 0.08333 h"),
        (["40 C; hold 5 min", "--conversion", "90%"], "short of 90%"),
        (["40 C; hold 5 min", "--temperature", "50 C"], "both a temperature and a programme"),
    ],
)
def test_a_programme_that_cannot_be_followed(stored, arguments, message):
    done = CliRunner().invoke(main, ["predict", stored, "--programme", *arguments])
    assert done.exit_code == 2 and message in " ".join(done.stderr.split())


def test_a_flow_reactors_fit_takes_no_programme(datasets, tmp_path):
    fitted = fitkit.fit(datasets / "kinetics" / "textbook-bench-bed.csv", temperature="900 C")
    (tmp_path / "result.json").write_text(json.dumps(fitted.to_dict()))
    done = CliRunner().invoke(main, ["predict", str(tmp_path), "--programme", "900 C; hold 1 h"])
    assert "steady states only" in done.stderr


def test_conditions_that_were_left_out_are_told_in_the_units_of_the_data(tmp_path):
    (tmp_path / "tau.csv").write_text("diameter (mm),acid (M),tau (min)\n1,0.5,8\n4,0.5,32\n1,2,2\n4,2,8\n")
    fitted = fitkit.fit(tmp_path / "tau.csv")
    with pytest.warns(UserWarning, match="no size or concentration is given.* 2 mm diameter and 1 (M|mol/L)"):
        fitted.predict(pd.DataFrame({"time (min)": [1]}))
    case = {"kinetics": {"from": fitted}, "reactor": {"flow": "plug"}, "target": {"conversion": 0.5}}
    assert re.search("concentration, 1 (M|mol/L)", " ".join(fitkit.design(case).to_dict()["warnings"]))


@pytest.mark.parametrize(
    "heating", [["--temperature", "70 C"], ["--programme", "60 C; 1 K/min to 70 C; hold 2 h"]]
)
def test_a_target_beyond_every_run_draws_a_warning_however_it_is_heated(tmp_path, heating):
    runs = leach()
    fitted = fitkit.fit(runs[runs["X"] < 0.7], model="reaction", terms=[])
    (tmp_path / "result.json").write_text(json.dumps(fitted.to_dict()))
    assert "No run went beyond" in " ".join(asked(str(tmp_path), *heating, "--conversion", "90%")["warnings"])
