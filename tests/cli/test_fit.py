"""The command-line frame, `fit`, `models` and `demo`."""

import json
import os
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

import fitkit
from fitkit._core import examples
from fitkit.cli import demo, main, terminal
from fitkit.models import particle_models


@pytest.fixture
def curve(datasets):
    return datasets / "kinetics" / "simulated-short-run.csv"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=True).stdout


def test_fit_writes_to_a_folder_named_after_the_input_and_json_is_all_it_prints(run, curve, tmp_path):
    done = run("fit", curve, "--json", "--svg")
    folder = tmp_path / "reports" / "simulated-short-run"
    assert done.exit_code == 0
    assert json.loads(done.stdout) == json.loads((folder / "result.json").read_text())
    assert json.loads(done.stdout) == fitkit.fit(curve).to_dict()
    assert "report.pdf" in done.stderr
    assert all((folder / name).exists() for name in ("report.pdf", "fit.png", "fit.svg", "parameters.xlsx"))


def test_no_report_writes_nothing_and_leads_with_the_verdict(run, curve, tmp_path):
    done = run("fit", curve, "--no-report")
    assert (done.exit_code, list(tmp_path.iterdir())) == (0, [])
    assert re.match(
        r"The fitted curve follows .* The step is undetermined: .* \(\d\d%\).* The best next run: repeat",
        " ".join(done.stdout.partition("\n\n")[0].split()),
    )


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            ["--model", "avrami", "--fix", "n=0.8", "--terms", "none"],
            {"model": "avrami", "fix": {"n": 0.8}, "terms": []},
        ),
        (["--terms", "x0,lag", "--also", "jander"], {"terms": ["x0", "lag"], "also": ["jander"]}),
        (
            ["--product", "flaking", "--errors", "independent"],
            {"product": "flaking", "errors": "independent"},
        ),
    ],
)
def test_flags_mean_what_the_python_options_mean(run, curve, flags, options):
    printed = json.loads(run("fit", curve, "--json", "--no-report", *flags).stdout)
    assert printed == fitkit.fit(curve, **options).to_dict()
    assert printed["series"] != fitkit.fit(curve).to_dict()["series"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model", "asch"], "Did you mean 'ash'?"),
        (["--fix", "n"], "NAME=VALUE"),
        (["--out", "file/out"], "file"),
    ],
)
def test_unusable_input_exits_with_2_and_prints_no_result(run, curve, tmp_path, flags, message):
    (tmp_path / "file").touch()
    done = run("fit", curve, "--json", *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_western_terminal_gets_symbols_spelled_out():
    shown = python("-m", "fitkit", "models", PYTHONIOENCODING="cp1252").decode("cp1252")
    assert "t/tau = g(X)" in shown
    assert "rhoR² / (6 b D_e C)" in shown


def test_help_and_version_import_no_numerical_library():
    script = "import sys, fitkit.cli; fitkit.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = python("-c", script).decode().split()
    assert {"demo", "fit", "downer", "design", "inspect", "template", "models"} <= set(printed)
    assert not {"numpy", "pandas", "matplotlib", "lmfit"} & set(printed)
    assert python("-m", "fitkit", "--version").decode().split() == ["fitkit", fitkit.__version__]


def test_models_lists_every_model_with_equation_and_aliases(run):
    shown = " ".join(run("models").stdout.split())
    for model in particle_models():
        assert all(text in shown for text in (model.name, model.equation, model.assumptions, *model.aliases))
    assert "X + (1−X) ln(1−X)" in shown


def test_a_log_gets_one_line_of_progress_and_only_for_long_work(capsys, monkeypatch):
    for patience, expected in ((100, ""), (0, "Fitting...\n")):
        monkeypatch.setattr(terminal, "_PATIENCE", patience)
        with terminal.progress_bar("Fitting") as progress:
            for done in range(101):
                progress(done, 100)
        printed = capsys.readouterr()
        assert (printed.out, printed.err) == ("", expected)


def test_demo_copies_every_example_writes_reports_and_keeps_edits(run, tmp_path, datasets, monkeypatch):
    monkeypatch.setattr(demo, "examples", lambda kind: examples.examples(kind)[-1:])
    edited = tmp_path / "out" / "kinetics" / "simulated-short-run.csv"
    edited.parent.mkdir(parents=True)
    edited.write_text("mine")
    done = run("demo", "--out", "out")
    assert done.exit_code == 0
    assert all((tmp_path / "out" / path.relative_to(datasets)).exists() for path in datasets.rglob("*"))
    assert {path.parts[-3] for path in tmp_path.glob("out/reports/*/*/report.pdf")} == set(examples.KINDS)
    assert edited.read_text() == "mine"
    assert "Kept" in done.stderr
