"""Full disks, little memory, Windows' code pages and shells, and faults of fitkit's own."""

import errno
import os
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner

import fitkit
from fitkit._messages import quoted
from fitkit._render import folder as report_folder
from fitkit.cli import main

CURVE = "run,time (min),X\n" + "".join(f"Łódź,{t},{1 - (1 - t / 100) ** 3:.2f}\n" for t in range(10, 90, 10))


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("FITKIT_TRACEBACK")
    (tmp_path / "leach.csv").write_text(CURVE, encoding="utf-8")
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path


def run(*words):
    return CliRunner().invoke(main, words)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("limit", [3_000, 40_000])
def test_a_limit_on_file_size_is_said_plainly_and_leaves_the_earlier_report(home, limit):
    resource = pytest.importorskip("resource")
    run("fit", "~/leach.csv", "--out", "out")
    before = contents(home / "work" / "out")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "fitkit", "fit", "../leach.csv", "--out", "out", "--title", "New"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "file too large" in done.stderr and "Make room" in done.stderr
    assert contents(home / "work" / "out") == before != {}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (MemoryError(), "ran out of memory"),
        (RuntimeError("can't start new thread"), "ran out of memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "Make room"),
        (ZeroDivisionError(), "fitkit --traceback"),
    ],
)
def test_a_fault_gets_a_short_note_and_its_traceback_on_request(home, monkeypatch, fault, words):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr(report_folder, "render", fail)
    done = run("fit", "~/leach.csv")
    assert (done.exit_code, type(done.exception)) == (1, SystemExit)
    assert words in done.stderr
    assert run("--traceback", "fit", "~/leach.csv").exception is fault


def test_the_home_folder_is_understood_in_every_path(home, datasets):
    shutil.copy(datasets / "design" / "mixed-flow.toml", home)
    (home / "asked.csv").write_text("time (min)\n10\n")
    (home / "sieve.csv").write_text("size (um),mass (%)\n50,40\n60,60\n")
    (home / "study.toml").write_text('data = "~/leach.csv"\nsieve = "~/sieve.csv"\n')
    for words in (
        ("fit", "~/leach.csv", "--out", "~/out", "--save", "~/p.fitkit"),
        ("fit", "~/p.fitkit", "--no-report"),
        ("inspect", "~/study.toml"),
        ("inspect", "~/l*.csv", "--window", "10 to 60 min", "--plot", "~/window.png"),
        ("predict", "~/out", "~/asked.csv"),
        ("design", "~/mixed-flow.toml", "--no-report"),
        ("template", "study", "--out", "~/new.toml"),
    ):
        assert (done := run(*words)).exit_code == 0, done.output
    assert all((home / name).exists() for name in ("out/report.pdf", "window.png", "new.toml"))
    assert os.listdir(home / "work") == []  # noqa: PTH208


def test_a_wildcard_skips_excels_lock_files(home):
    (home / "~$leach.csv").write_bytes(b"\x0bsomebody   \x00\x00")
    for source in (home / "*.csv", sorted(home.glob("*.csv"))):
        assert [each["name"] for each in fitkit.fit(source).to_dict()["inputs"]] == ["leach.csv"]


def test_csv_on_standard_output_is_utf_8_in_any_code_page(home):
    run("fit", "~/leach.csv", "--out", "out")
    (home / "asked.csv").write_text("run,time (min)\nŁódź,10\n", encoding="utf-8")
    for words in (("predict", "out", "~/asked.csv"), ("inspect", "--tidy", "~/leach.csv")):
        assert "Łódź".encode() in CliRunner(charset="cp1252").invoke(main, words).stdout_bytes


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\leach.xlsx", r"C:\data\leach.xlsx"),
        (r"C:\my data\leach.xlsx", r'"C:\my data\leach.xlsx"'),
        ("my data\\", '"my data\\\\"'),
        ("time=t (min)", '"time=t (min)"'),
        ("x0,lag", '"x0,lag"'),
        ("-5.5", '"-5.5"'),
        ("it's a&b!", '"it\'s a&b!"'),
        ('3" pipe', '"3"" pipe"'),
        ("it's $(x)", "'it''s $(x)'"),
    ],
)
def test_words_are_quoted_for_cmd_and_powershell(word, typed):
    assert quoted(word, windows=True) == typed
