"""The command line shares its drawing with a second process; nothing but the time may depend on that."""

import os
import subprocess
import sys
import textwrap

import pytest

import fitkit
from fitkit._core.examples import examples_folder

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs two cores, and Linux"
)


def shared(fault):
    """Six jobs in a process of their own. The helper runs `fault` in the first that it takes."""
    program = f"""
        import os, time
        from functools import partial
        from fitkit._core.cores import OWNS_PROCESS, on_two_cores

        def job(place):
            if os.getpid() != parent:
                {fault}
                taken.touch()
            for _ in range(2000):
                if taken.exists():
                    break
                time.sleep(0.01)
            return {{"a/b": f"{{place}}:{{'parent' if os.getpid() == parent else 'helper'}}".encode()}}

        import pathlib, tempfile
        with tempfile.TemporaryDirectory() as folder:
            parent, taken = os.getpid(), pathlib.Path(folder, "taken")
            OWNS_PROCESS.set(True)
            print(*(files["a/b"].decode() for files in on_two_cores([partial(job, n) for n in range(6)])))
    """
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return [word.split(":") for word in done.stdout.split()]


def test_the_helper_takes_its_share_and_the_order_is_kept():
    places, workers = zip(*shared("pass"), strict=True)
    assert places == tuple("012345")
    assert "helper" in workers


@pytest.mark.parametrize("fault", ["raise MemoryError", "os.kill(os.getpid(), 9)"])
def test_what_the_helper_fails_in_is_done_again(fault):
    assert shared(f"taken.touch(); {fault}") == [[str(place), "parent"] for place in range(6)]


def test_the_files_are_those_of_one_process(tmp_path):
    study = examples_folder() / "kinetics" / "simulated-three-sizes.csv"
    command = [sys.executable, "-m", "fitkit", "fit", study, "--svg", "--out", tmp_path / "two"]
    subprocess.run(command, check=True, capture_output=True)
    fitkit.fit(study).report(tmp_path / "one", svg=True)
    one, two = (
        {
            path.name: path.read_bytes()
            for path in (tmp_path / folder).iterdir()
            if path.suffix in (".png", ".svg")
        }
        for folder in ("one", "two")
    )
    assert "fit.png" in one
    assert one == two
