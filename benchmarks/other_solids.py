"""Whether simulated solids that are not one shrinking core are given their own model and numbers.

Usage: python -m benchmarks.other_solids [STUDIES]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fitkit
from benchmarks import _other_solids as solids
from benchmarks import _process

# Whether the model is its own, the worst ratio of a coefficient to its truth, and each E with its truth.
Marks = tuple[bool, float | None, list[tuple[Any, float]]]


def _series(table: pd.DataFrame, **options: Any) -> dict[str, Any]:
    return fitkit.fit(table, **options).to_dict()["series"][0]


def _ratio(found: dict[str, Any], key: str, truth: Callable[[float], float]) -> float:
    """The mean over the runs, which scatter by themselves."""
    return float(
        np.mean(
            [
                (run["coefficients"].get(key) or {"value": 0})["value"] / truth(run["temperature_K"])
                for run in found["runs"]
            ]
        )
    )


def particle(model: str, curve: solids.Curve, geometry: str, seed: int) -> Marks:
    found = _series(solids.particles(curve, seed), geometry=geometry)
    ratio = _ratio(found, "D_m2_s", lambda t: solids.DIFFUSIVITY / solids.slowing(solids.ENERGY, t, 330))
    energies = [(found["activation_energy_J_mol"], solids.ENERGY)]
    return found["model"] == model, ratio if model == "fickian" else None, energies


def layer(form: str, seed: int) -> Marks:
    found = _series(solids.layer(form, seed))
    ratio = _ratio(found, "k_p", lambda t: solids.K_P * 1e-12 / 3600 / solids.slowing(200e3, t, 1200))
    truths = {"k_p": 200e3, "k_n": 200e3, "k_l": 150e3}
    energies = [(each, truths[name]) for name, each in found["layer"]["activation_energy_J_mol"].items()]
    return found["layer"]["form"] == form, ratio if "parabolic" in form else None, energies


def stages(asked: str | None, seed: int) -> Marks:
    found = _series(solids.in_stages(seed), stages=asked)["stages"]
    is_own = [stage["verdict"]["step"] for stage in found] == [stage[0] for stage in solids.IRON_ORE]
    pairs = zip(found, solids.IRON_ORE, strict=False)
    return is_own, None, [(stage["activation_energy_J_mol"], truth[3]) for stage, truth in pairs]


def calcination(seed: int) -> Marks:
    found = _series(solids.calcination(seed), **solids.EQUILIBRIUM)
    return found["model"] == "reaction", None, [(found["activation_energy_J_mol"], 90e3)]


def kinds() -> Iterator[tuple[str, Callable[[int], Marks]]]:
    for geometry in ("sphere", "cylinder", "plate"):
        yield f"Fickian {geometry}", partial(particle, "fickian", solids.fickian(geometry), geometry)
    for z in (2.0, 0.5):
        yield f"Valensi-Carter, z = {z:g}", partial(particle, "carter", solids.carter(z), "sphere")
    yield "random pores, psi = 6", partial(particle, "random_pore", solids.random_pore(6), "sphere")
    for form in ("parabolic", "linear", "linear-parabolic", "power"):
        yield f"{form} layer", partial(layer, form)
    yield "two stages, unasked", partial(stages, None)
    yield "two stages, auto", partial(stages, "auto")
    yield "near equilibrium", calcination


def main(studies: str = "40") -> int:
    rows = {}
    for name, marked in kinds():
        own, ratios, energies = zip(*map(marked, range(int(studies))), strict=True)
        held = [each["low"] <= truth <= each["high"] for study in energies for each, truth in study]
        close = [abs(ratio - 1) <= 0.1 for ratio in ratios if ratio is not None]
        rows[name] = [100 * np.mean(each) if len(each) else np.nan for each in (own, close, held)]
    table = pd.DataFrame.from_dict(rows, "index", columns=["own model", "D or k_p within 10%", "E held"])
    print(table.to_string(float_format="{:.0f}".format, na_rep="–"))
    met = [
        _process.at_most(f"least '{name}', short of all", 100 - table[name].min(), 15, "%") for name in table
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
