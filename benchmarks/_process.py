"""Time and peak memory of whole processes, beside a process that only imports the libraries."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
IMPORT_BASELINE = (sys.executable, "-c", "import lmfit, pandas, matplotlib, openpyxl")
# An installed package has its bytecode, as the baseline's libraries do; let a checkout keep its own too.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Cost:
    seconds: float  # on the clock
    cpu_seconds: float
    megabytes: float  # peak resident memory


def fitkit(*arguments: object) -> tuple[str, ...]:
    return (sys.executable, "-m", "fitkit", *map(str, arguments))


def measure(command: Sequence[str]) -> Cost:
    """Run `command` once. Needs Linux or macOS."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, cwd=ROOT, env=_ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{output.read().decode(errors='replace')}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def best_of(*commands: Sequence[str], repeats: int = 5) -> list[Cost]:
    """The least time and the most memory of each command. They take turns, to meet the same machine load."""
    rounds = [[measure(command) for command in commands] for _ in range(repeats)]
    return [
        Cost(
            min(cost.seconds for cost in costs),
            min(cost.cpu_seconds for cost in costs),
            max(cost.megabytes for cost in costs),
        )
        for costs in zip(*rounds, strict=True)
    ]


def at_most(name: str, figure: float, target: float, unit: str = "times") -> bool:
    """Print a figure beside its target, and say whether it is met."""
    met = figure <= target
    print(f"{name}: {figure:.3g} {unit} (target: at most {target:g}) {'ok' if met else 'MISSED'}")
    return met
