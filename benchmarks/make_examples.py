"""Write the simulated studies in datasets/kinetics and the figures in reports/sample again.

python -m benchmarks.make_examples
"""

import math
import random
import shutil
import tempfile
from collections.abc import Callable

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _other_solids as solids
from benchmarks._papers import CELSIUS, Leach
from benchmarks._process import ROOT
from benchmarks._thermobalance import DRYING, Step, conversion, ramp
from fitkit._core.units import GAS_CONSTANT
from fitkit.models import particle_model
from fitkit.models._mixed import from_part_times


def _reading(
    chance: random.Random, model: str, time: float, tau: float, noise: float, **shape: float
) -> float:
    return float(particle_model(model).conversion(time, tau, **shape)) + chance.gauss(0, noise)


def three_sizes(chance: random.Random) -> list[str]:
    lines = [
        "# Simulated: ash-layer diffusion; tau = 40 min at d = 100 um; size exponent 2; noise 0.015 in X.",
        "diameter (um),time (min),conversion",
    ]
    for diameter, times in (
        (100, (1, 2, 5, 10, 15, 20, 25, 30)),
        (200, (2, 5, 10, 20, 40, 60, 90, 120)),
        (400, (5, 10, 20, 40, 60, 90, 120, 180)),
    ):
        tau = 40 * (diameter / 100) ** 2
        lines += [f"{diameter},{time},{_reading(chance, 'ash', time, tau, 0.015):.3f}" for time in times]
    return lines


def four_temperatures(chance: random.Random) -> list[str]:
    lines = [
        "# Simulated: surface reaction; tau = 100 min at 60 degC; E = 55 kJ/mol; plateau x_max = 0.88;"
        " 5% scatter of tau between runs; noise 0.012 in X.",
        "particle size (um),temperature (degC),time (min),Zn leached (%)",
    ]
    for celsius in (50, 60, 70, 80):
        arrhenius = 55e3 / GAS_CONSTANT * (1 / (celsius + 273.15) - 1 / 333.15)
        tau = 100 * math.exp(arrhenius + chance.gauss(0, 0.05))
        for time in (2, 5, 10, 15, 20, 30, 45, 60, 90, 120):
            leached = 0.88 * _reading(chance, "reaction", time, tau, 0.012 / 0.88)
            lines.append(f"90,{celsius},{time},{100 * leached:.1f}")
    return lines


def mixed_control(chance: random.Random) -> list[str]:
    lines = [
        "# Simulated: ash layer and surface reaction in series; each takes 30 min at d = 1 mm; no film"
        " resistance; noise 0.01 in X.",
        "diameter (mm),time (min),conversion",
    ]
    for diameter in (0.25, 0.5, 1, 2, 4):
        tau, shape = from_part_times([0.0, 30.0 * diameter**2, 30.0 * diameter])
        for part in (0.02, 0.05, 0.1, 0.18, 0.28, 0.4, 0.55, 0.75):
            time = float(f"{part * tau:.2g}")
            lines.append(f"{diameter},{time:g},{_reading(chance, 'mixed', time, tau, 0.01, **shape):.3f}")
    return lines


def short_run(chance: random.Random) -> list[str]:
    return [
        "# Simulated: surface reaction; tau = 240 min; noise 0.02 in X. Stopped too early to show the step.",
        "diameter (um),temperature (degC),time (min),conversion",
        *(f"150,40,{time},{_reading(chance, 'reaction', time, 240, 0.02):.3f}" for time in range(5, 35, 5)),
    ]


def four_ramps(chance: random.Random) -> list[str]:
    lines = [
        "# Simulated: surface reaction; E = 150 kJ/mol; A = 1e10 per s; 4% moisture; each run's temperature"
        " off by about 0.5 K; noise 0.002 mg.",
        "run,time (min),temperature (degC),mass (mg)",
    ]
    kelvin = np.arange(300.0, 693.0, 4.0)
    for name, rate in zip("ABCD", (2, 5, 10, 20), strict=True):
        seconds, corners = 60 * (kelvin - 300) / rate, ramp(rate, 720)
        masses = 10 - 6 * conversion([Step("reaction")], corners, seconds, chance.gauss(0, 0.5))
        masses += 0.4 * (1 - conversion([DRYING], corners, seconds))
        lines += [
            f"{name},{time / 60:.2f},{degrees - 273.15:.2f},{mass + chance.gauss(0, 0.002):.3f}"
            for time, degrees, mass in zip(seconds, kelvin, masses, strict=True)
        ]
    return lines


def five_factors(chance: random.Random) -> list[str]:
    table = Leach(reaction=150, film=120, need=6).paper(chance.randrange(1000))
    table = table.assign(X=(100 * table["X"]).round(1))
    table = table.rename(columns={"X": "Zn extraction (%)", CELSIUS: "temperature (degC)"})
    return [
        "# Simulated: surface reaction; tau = 150 min at the centre run; E = 55 kJ/mol; order 0.7 in acid, of"
        " which the solid takes 6 mol/kg; a film below 400 rpm; 3% scatter of tau; noise 0.01 in X.",
        *_lines(table.drop(columns="run")),
    ]


def two_stages(chance: random.Random) -> list[str]:
    return [
        "# Simulated: surface reaction up to X = 0.3 (150 s at 900 degC; E = 70 kJ/mol); then ash-layer"
        " diffusion (1500 s; E = 25 kJ/mol); 3% scatter of tau; noise 0.004 in X.",
        *_lines(solids.in_stages(chance.randrange(1000)).round(3)),
    ]


def oxide_layer(chance: random.Random) -> list[str]:
    return [
        "# Simulated: a parabolic layer; k_p = 0.02 um2/h at 1200 K; E = 200 kJ/mol; 5% scatter between"
        " coupons; noise 2%.",
        *_lines(solids.layer("parabolic", chance.randrange(1000)).round(4)),
    ]


def sorbent_cycles(chance: random.Random) -> list[str]:
    return [
        "# Simulated: eight cycles of first-order uptake with 1/k = 1.5 min; the capacity decays with k = 0.5"
        " towards 0.1 of a gain of 78.5%; noise 0.003 mg.",
        *_lines(solids.cycled_sorbent(chance.randrange(1000)).round(3)),
    ]


def _lines(table: pd.DataFrame) -> list[str]:
    return table.to_csv(index=False, float_format="%g").splitlines()


STUDIES: tuple[Callable[[random.Random], list[str]], ...] = (
    three_sizes,
    four_temperatures,
    mixed_control,
    short_run,
    four_ramps,
    five_factors,
    two_stages,
    oxide_layer,
    sorbent_cycles,
)


def simulated_files() -> dict[str, str]:
    return {
        f"simulated-{study.__name__.replace('_', '-')}.csv": "\n".join(study(random.Random(seed))) + "\n"
        for seed, study in enumerate(STUDIES)
    }


def main() -> None:
    kinetics, sample = ROOT / "datasets" / "kinetics", ROOT / "reports" / "sample"
    for name, text in simulated_files().items():
        (kinetics / name).write_text(text, encoding="ascii", newline="\n")
    sample.mkdir(parents=True, exist_ok=True)
    for study, figure in (("simulated-five-factors", "fit"), ("simulated-mixed-control", "resistances")):
        with tempfile.TemporaryDirectory() as folder:
            report = fitkit.fit(kinetics / f"{study}.csv").report(folder)
            shutil.copyfile(report / f"{figure}.png", sample / f"{study}-{figure}.png")


if __name__ == "__main__":
    main()
