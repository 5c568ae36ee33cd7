"""The downer command with its report, beside the import baseline: `python -m benchmarks.downer_speed`."""

import sys
import tempfile

from benchmarks._process import IMPORT_BASELINE, ROOT, at_most, best_of, fitkit

CASES = {
    "downer with its report": ("simulated-ozone.csv",),
    "downer with a fitted intercept": ("simulated-high-conversion.csv", "--intercept", "fit"),
}


def main() -> bool:
    with tempfile.TemporaryDirectory() as out:
        commands = [
            fitkit("downer", ROOT / "datasets" / "downer" / name, *options, "--out", out)
            for name, *options in CASES.values()
        ]
        baseline, *costs = best_of(IMPORT_BASELINE, *commands)
    print(f"import baseline: {baseline.seconds:.2f} s")
    met = [
        at_most(name, cost.seconds / baseline.seconds, 2.5) for name, cost in zip(CASES, costs, strict=True)
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
