"""Regenerate the simulated studies in datasets/downer: `python -m benchmarks.make_downer_examples`."""

from benchmarks._downer_studies import Study
from benchmarks._process import ROOT

STUDIES = {
    "simulated-ozone.csv": Study(noise=0.002),
    "simulated-high-conversion.csv": Study(c1=8e-6, m=1.1, n=4.0, noise=0.008),
}


def simulated_files() -> dict[str, str]:
    return {
        name: f"# Simulated at the published ozone rig's conditions: c1 = {study.c1:g}; m = {study.m:g}; "
        f"n = {study.n:g}; noise {study.noise:g} in X.\n"
        + study.frame(seed).round({"X": 4}).to_csv(index=False, float_format="%g", lineterminator="\n")
        for seed, (name, study) in enumerate(STUDIES.items())
    }


if __name__ == "__main__":
    for name, text in simulated_files().items():
        (ROOT / "datasets" / "downer" / name).write_text(text, encoding="ascii", newline="\n")
