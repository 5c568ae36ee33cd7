import math
from dataclasses import replace

import pytest

import fitkit
from benchmarks._downer_studies import Study
from benchmarks.downer_coverage import ACTIVE, holds

INSIDE = {"gas_velocity": "2.6 m/s", "solids_flux": "20 kg/m2/s"}


@pytest.fixture(scope="module")
def exact():
    return fitkit.fit_downer(ACTIVE.frame())


@pytest.mark.parametrize("column", [False, True])
def test_conversion_and_length_are_the_models(column):
    study = replace(ACTIVE, column=column)
    result = fitkit.fit_downer(study.frame(), tanks_over="column" if column else "port")
    expected = study.conversion(2.6, 20.0, 5.0)
    forward = result.predict(length="500 cm", **INSIDE)
    assert forward["conversion"]["value"] == pytest.approx(expected, rel=1e-6)
    assert forward["warnings"] == []
    assert result.predict(conversion=expected, **INSIDE)["length_m"]["value"] == pytest.approx(5, rel=1e-6)


def test_holdup_and_rate_constant_can_be_changed(exact):
    usual = exact.predict(length="5 m", **INSIDE)
    denser = exact.predict(length="5 m", holdup=1.1 * usual["holdup"], **INSIDE)
    assert denser["conversion"]["value"] == pytest.approx(ACTIVE.conversion(2.6, 20.0, 5.0, 1.1), rel=1e-6)
    with pytest.warns(UserWarning, match="rate constant is 0.05"):
        slower = exact.predict(length="5 m", rate_constant="50 mL/g/s", **INSIDE)
    expected = replace(ACTIVE, rate_constant=0.05).conversion(2.6, 20.0, 5.0)
    assert slower["conversion"]["value"] == pytest.approx(expected, rel=1e-6)


def test_a_measured_holdup_is_carried_to_new_conditions():
    frame = ACTIVE.frame()
    slip = frame["W (kg/m2/s)"] / (1747 * (frame["u0 (m/s)"] + 0.1867554))
    result = fitkit.fit_downer(frame.assign(holdup=1.5 * slip), holdup_model="slip")
    with pytest.warns(UserWarning, match="scaled from the nearest reading"):
        found = result.predict(length="5 m", **INSIDE)
    assert found["holdup"] == pytest.approx(1.5 * 20 / (1747 * 2.7867554), rel=1e-5)


def test_a_far_length_spans_stirred_tank_to_plug_flow_when_n_is_open():
    study = Study(n=2, noise=0.004)
    with pytest.warns(UserWarning, match="outside the fitted range|do not determine n"):
        length = fitkit.fit_downer(study.frame(0)).predict(conversion="90%", **INSIDE)["length_m"]
    metres_per_unit = 1 / -math.log1p(-replace(study, n=math.inf).conversion(2.6, 20.0, 1.0))
    assert length["note"] == "far extrapolation"
    assert length["low"] == pytest.approx(math.log(10) * metres_per_unit, rel=0.08)
    assert length["high"] == pytest.approx(9 * metres_per_unit, rel=0.08)


def test_one_ratio_predicts_at_that_ratio_only():
    study = Study(noise=0.002, runs=[(2.2, 11.0), (3.0, 15.0), (3.7, 18.5)])
    result = fitkit.fit_downer(study.frame(), tanks=1)
    same = result.predict(gas_velocity="2.6 m/s", solids_flux="13 kg/m2/s", length="5 m")["conversion"]
    assert holds(same, study.conversion(2.6, 13.0, 5.0))
    assert same["high"] - same["low"] < 0.003
    with pytest.warns(UserWarning, match="velocity ratio"):
        other = result.predict(length="5 m", **INSIDE)["conversion"]
    assert (other["low"], other["high"], other["note"]) == (None, None, "not determined by the data")


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"conversion": 1.0}, "No finite length"),
        ({"conversion": 90}, "percentage"),
        ({"length": 5}, "no unit"),
        ({"length": "-5 m"}, "above zero"),
        ({"length": "5 m", "conversion": 0.3}, "either"),
        ({}, "either"),
        ({"lenght": "5 m"}, "Did you mean 'length'"),
        ({"length": "5 m", "solids_flux": "0 kg/m2/s"}, "solids_flux"),
        ({"length": "5 m", "solids_flux": "1e5 kg/m2/s"}, "packed bed"),
    ],
)
def test_unusable_requests_are_refused(exact, request_, words):
    with pytest.raises(fitkit.InputError, match=words):
        exact.predict(**INSIDE | request_)
