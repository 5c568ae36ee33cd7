"""Results that commit 912d0bc stored, of simulated studies, still give the answers that it gave from them."""

import json
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import fitkit
from fitkit.cli import main

STORED = Path(__file__).parents[1] / "fixtures" / "results-912d0bc"
ANSWERS = json.loads((STORED / "answers.json").read_text(encoding="utf-8"))


def asked(job):
    questions = [
        pytest.param(name, each, id=f"{name} {place}")
        for name, jobs in ANSWERS.items()
        for place, each in enumerate(jobs[job])
    ]
    return pytest.mark.parametrize(("name", "question"), questions)


def assert_same(today, gave):
    today, gave = (pd.json_normalize(each).iloc[0].to_dict() for each in (today, gave))
    numbers = {key: value for key, value in gave.items() if isinstance(value, float)}
    assert {key: today[key] for key in numbers} == pytest.approx(numbers, rel=2e-3)


@asked("predict")
def test_a_prediction_is_what_it_was(name, question):
    done = CliRunner().invoke(
        main, ["predict", str(STORED / f"{name}.json"), *question["arguments"], "--json"]
    )
    assert_same(json.loads(done.stdout), question["gave"])


@asked("design")
def test_a_design_is_what_it_was(name, question, monkeypatch):
    monkeypatch.chdir(STORED)
    assert_same(fitkit.design(question["case"]).to_dict(), question["gave"])
