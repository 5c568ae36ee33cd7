"""Questions at a real pseudo-terminal, and none anywhere else."""

import json
import os
import select
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from fitkit.cli import main

pty = pytest.importorskip("pty")
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
UNLABELLED = "a,b\n" + "\n".join(f"{t},{1 - (1 - t / 100) ** 3:.3f}" for t in range(10, 90, 10))


def at_a_terminal(arguments, *dialogue):
    """`dialogue` pairs what to wait for with what to type. Gives the exit code, the output and the screen."""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "fitkit", *map(str, arguments)]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        screen, seen = b"", 0
        try:
            for awaited, typed in dialogue:
                while awaited.encode() not in screen[seen:]:
                    assert select.select([ours], [], [], 60)[0], screen.decode()
                    screen += os.read(ours, 4096)
                seen = len(screen)
                os.write(ours, typed.encode())
            output = process.communicate(timeout=60)[0]
            while select.select([ours], [], [], 0)[0]:
                screen += os.read(ours, 4096)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    return process.returncode, output.decode(), screen.decode()


@pytest.fixture
def unlabelled(tmp_path):
    (tmp_path / "my run.csv").write_text(UNLABELLED)
    return tmp_path / "my run.csv"


def test_each_open_point_is_asked_and_the_command_that_repeats_it_is_printed(unlabelled):
    code, output, screen = at_a_terminal(
        ["fit", unlabelled, "--json", "--no-report"], ("Which:", "1\n"), ("Which:", "9\n"), ("Which:", "3\n")
    )
    assert all(words in screen for words in ("10   0.271", "1. 'a' as time, 'b' as conversion", "3. hours"))
    assert code == 0
    assert json.loads(output)["series"][0]["runs"][0]["tau_s"]["value"] == pytest.approx(360_000, rel=0.01)
    assert CliRunner().invoke(main, shlex.split(screen.splitlines()[-1])[1:]).stdout == output


def test_a_value_is_typed_and_asked_again_if_it_is_of_no_use():
    code, output, screen = at_a_terminal(
        ["inspect", CASES / "headerless-ramp.csv", "--unit", "temperature=K"],
        ("Which:", "1\n"),
        ("Heating rate (", "fast\n"),
        ("Heating rate (", "10 K/min\n"),
    )
    assert (code, "not isothermal" in " ".join(output.split()), "'fast' is not one" in screen) == (
        0,
        True,
        True,
    )


def test_giving_no_answer_ends_in_the_refusal(unlabelled):
    code, _, screen = at_a_terminal(["inspect", unlabelled], ("Which:", "\x04"))
    assert (code, "Error:" in screen) == (2, True)


def test_without_a_terminal_it_never_waits(unlabelled):
    command = [sys.executable, "-m", "fitkit", "inspect", str(unlabelled)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.wait(60) == 2
        assert b"Which:" not in process.stderr.read()
