"""The verdict on measurements whose step is known without fitkit.

Usage: python -m benchmarks.known_steps FOLDER, the folder that holds known-steps/
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import fitkit
from benchmarks import _process

_FLAKING, _PLATE = {"product": "flaking"}, {"geometry": "plate"}
# By the start of a file's name: its options, and its step. The steps are model-labelled, from the physics or
# from the authors' account. Diffusion inside a solid, or through its scale, is `ash`.
SETS: dict[str, tuple[dict[str, str], str]] = {
    "coffee": ({}, "ash"),
    "dissolve_griseofulvin_P": (_FLAKING | {"sieve": "psd_griseofulvin.csv"}, "film"),
    "dissolve_hct": (_FLAKING, "film"),
    "drop": (_FLAKING, "film"),
    "sorb": (_PLATE, "ash"),
    "steel": (_PLATE, "ash"),
    "titanium": (_PLATE, "reaction"),
}


def judged(path: Path, options: dict[str, str], step: str) -> dict[str, Any]:
    options = {
        name: str(path.parent / given) if name == "sieve" else given for name, given in options.items()
    }
    series = fitkit.fit(path, **options).to_dict()["series"][0]
    verdict, energy = series["verdict"], series["activation_energy_J_mol"]
    regime, true_regime = verdict["regime"], "chemistry" if step == "reaction" else "transport"
    return {
        "model": series["model"],
        "step": verdict["step"],
        "strength": verdict["strength"],
        "regime": f"{regime['name']} ({regime['strength']})",
        "E (kJ/mol)": energy["value"] / 1e3 if energy else None,
        "right": verdict["step"] == step,
        "plausible": step in verdict["plausible"],
        "leans the wrong way": (verdict["step"] != step and verdict["strength"] != "undetermined")
        or (regime["name"] != true_regime and regime["strength"] != "undetermined"),
    }


def verdicts(folder: Path) -> pd.DataFrame:
    rows = {
        path.stem: judged(path, options, step)
        for start, (options, step) in SETS.items()
        for path in sorted(folder.glob(f"known-steps/{start}*.csv"))
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def main(folder: str) -> int:
    table = verdicts(Path(folder))
    print(table.to_string(float_format="{:.0f}".format, na_rep="–"))
    met = [
        _process.at_most(f"wrong step, of {len(table)} sets", 100 - 100 * table["right"].mean(), 25, "%"),
        _process.at_most("true step not plausible", (~table["plausible"]).sum(), 0, ""),
        _process.at_most("leaning the wrong way", table["leans the wrong way"].sum(), 1, ""),
        _process.at_most("negative energies", (table["E (kJ/mol)"] < 0).sum(), 0, ""),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
