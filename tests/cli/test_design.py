import json

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook
from pypdf import PdfReader

import fitkit
from fitkit._design.templates import CASE_KINDS, case_template
from fitkit.cli import main


def run(*arguments):
    return CliRunner().invoke(main, ["design", *map(str, arguments)])


def test_json_is_what_python_returns(datasets):
    case = datasets / "design" / "mixed-flow.toml"
    printed = json.loads(run(case, "--json", "--no-report").stdout)
    assert printed == fitkit.design(case).to_dict()
    assert (printed["kind"], printed["schema"], printed["inputs"][0]["name"]) == ("design", 1, case.name)


def test_a_bad_case_exits_with_2(tmp_path):
    (tmp_path / "case.toml").write_text("[reactor]\nflo = 'mixed'\n")
    outcome = run(tmp_path / "case.toml")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert "Did you mean 'flow'" in " ".join(outcome.stderr.split())


@pytest.mark.parametrize(
    ("example", "answer", "figures"),
    [
        ("scale-up", "takes a bed mass of 170 t", 3),
        ("bubbling-bed", "fast bubbles", 2),
        ("elutriation", "1.7 kg/min", 3),
        ("rtd", "13.3 min", 3),
        ("shrinking", "993 g/s", 3),
        ("instantaneous", "where the fluid enters", 2),
        ("leach-train", "Zn in solution (g/L)", 4),
        ("pellet-shaft", "gas (Nm³/h) 230000 230000", 4),
    ],
)
def test_the_report(datasets, tmp_path, example, answer, figures):
    outcome = run(datasets / "design" / f"{example}.toml", "--out", tmp_path)
    assert outcome.exit_code == 0 and len(outcome.stdout.splitlines()) <= 30
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages).split()
    )
    assert all(
        words in text for words in (answer, "Design curve", "Mass balance", "Assumptions", "Design basis")
    )
    assert len(list(tmp_path.rglob("*.png"))) == figures
    assert {"parameters", "balances", "curve"} <= set(load_workbook(tmp_path / "parameters.xlsx").sheetnames)


def test_every_example_is_offered_as_a_template(datasets):
    examples = {path.read_text(encoding="utf-8") for path in (datasets / "design").glob("*.toml")}
    assert {case_template(kind) for kind in CASE_KINDS} == examples
