"""Files stored in format 1 must open in every later release. Add to their folder; never edit them."""

import json
from pathlib import Path

import pytest
from pytest import approx
from scipy.integrate import quad

import fitkit

STORED = Path(__file__).parent / "fixtures" / "format-1"
TEMPLATES, RESULTS = STORED / "templates", STORED / "results"


def key_paths(value, path=()):
    if isinstance(value, dict):
        for key, each in value.items():
            if key != "note":  # present only when there is something to say
                yield (*path, key)
                yield from key_paths(each, (*path, key))
    elif isinstance(value, list):
        for each in value:
            yield from key_paths(each, path)


@pytest.mark.parametrize(
    ("job", "source"),
    [
        ("fit", "templates/study.toml"),
        ("fit_downer", "templates/downer.xlsx"),
        ("design", "results/design.toml"),
    ],
)
def test_every_stored_key_is_still_written(job, source):
    today = getattr(fitkit, job)(STORED / source).to_dict()
    stored = json.loads((RESULTS / f"{today['kind']}.json").read_text(encoding="utf-8"))
    assert set(key_paths(stored)) <= set(key_paths(today))
    assert today["simulated"]


@pytest.mark.parametrize(
    ("template", "step", "first_tau_min"),
    [("kinetics", "reaction", 60), ("tau", "ash", 5), ("flow", "reaction", 20)],
)
def test_a_filled_template_gives_its_true_values(template, step, first_tau_min):
    found = fitkit.fit(TEMPLATES / f"{template}.xlsx").to_dict()["series"][0]
    assert found["verdict"]["step"] == step
    assert found["runs"][0]["tau_s"]["value"] == approx(60 * first_tau_min, rel=0.02)


def test_the_filled_downer_template_gives_its_true_exponent():
    exponent = fitkit.fit_downer(TEMPLATES / "downer.xlsx").to_dict()["m"]
    assert exponent["low"] < 1.22 < exponent["high"] < exponent["low"] + 0.2


def test_a_stored_fit_sieve_and_tracer_still_size_a_reactor():
    def mean_conversion(tau):
        def leaving_converted(t):
            return (10 - abs(t - 10)) / 100 * (1 - max(1 - t / tau, 0) ** 3)

        return quad(leaving_converted, 0, 20, points=[10])[0]

    expected = 0.25 * mean_conversion(15) + 0.75 * mean_conversion(60)
    assert fitkit.design(RESULTS / "design.toml").to_dict()["conversion"] == approx(expected, abs=0.005)
