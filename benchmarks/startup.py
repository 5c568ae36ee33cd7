"""A three-run study with its full report, and `fitkit --help`, against importing the libraries."""

import sys
import tempfile

from benchmarks._process import IMPORT_BASELINE, ROOT, at_most, best_of, fitkit

STUDY = ROOT / "datasets" / "kinetics" / "simulated-three-sizes.csv"


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        baseline, study, usage = best_of(
            IMPORT_BASELINE, fitkit("fit", STUDY, "--out", folder), fitkit("--help")
        )
    for name, cost in (("import baseline", baseline), ("study", study), ("--help", usage)):
        print(f"{name}: {cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU, {cost.megabytes:.0f} MB")
    checks = [
        at_most("3-run study with its report", study.seconds / baseline.seconds, 2),
        at_most("its peak memory", study.megabytes, 400, "MB"),
        at_most("fitkit --help", usage.seconds / baseline.seconds, 0.15),
    ]
    return all(checks)


if __name__ == "__main__":
    sys.exit(not main())
