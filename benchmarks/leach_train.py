"""A five-tank train over 20 sizes, sized from a fit with its range, against importing the libraries."""

import sys
import tempfile
from pathlib import Path

from benchmarks._process import IMPORT_BASELINE, ROOT, at_most, best_of, fitkit, measure

TARGET = 3.0
STUDIES = ("simulated-three-sizes", "simulated-mixed-control")
CASE = """
[kinetics]
from = "{study}/result.json"
size_exponent = "theory"
concentration_order = 1

[solid]
density = "4500 kg/m3"

[feed]
rate = "20 t/h"
p80 = "150 um"
slope = 1.2
pulp_density = "20%"

[fluid]
flow = "{flow}"
supply = 1.2

[reactor]
flow = "mixed"
stages = 5

[target]
conversion = 0.9
"""


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder, commands = Path(name), {}
        for study in STUDIES:
            measure(fitkit("fit", ROOT / "datasets" / "kinetics" / f"{study}.csv", "--out", folder / study))
            for flow in ("cocurrent", "countercurrent"):
                case = folder / f"{study}-{flow}.toml"
                case.write_text(CASE.format(study=study, flow=flow), encoding="utf-8")
                commands[f"{study}, {flow}"] = fitkit("design", case, "--out", folder / "report")
        baseline, *costs = best_of(IMPORT_BASELINE, *commands.values(), repeats=3)
    print(f"import baseline: {baseline.cpu_seconds:.2f} s of CPU")
    checks = [
        at_most(f"{title}, with its report", cost.cpu_seconds / baseline.cpu_seconds, TARGET)
        for title, cost in zip(commands, costs, strict=True)
    ]
    return all(checks)


if __name__ == "__main__":
    sys.exit(not main())
