"""The example notebook runs, and finds what its data were simulated with."""

import shutil
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).resolve().parents[1] / "examples" / "from-a-file-to-a-paper.ipynb"
CHECKS = """
from math import exp
from pytest import approx

assert held_miss > 1.5 * free_miss
assert mine.law().params["p"].value == approx(1 / 3, abs=0.06)
tau = 150 * exp(55e3 / 8.314 * (1 / 338.15 - 1 / 333.15)) / 1.5**0.7
assert predicted["conversion"][0] == approx(1 - (1 - 15 / tau) ** 3, abs=0.04)
"""


def test_the_notebook_runs(tmp_path, datasets):
    shutil.copytree(datasets / "kinetics", tmp_path / "datasets" / "kinetics")
    (folder := tmp_path / "examples").mkdir()
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    NotebookClient(notebook, resources={"metadata": {"path": str(folder)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
    assert "leaching time (min)</text>" in (folder / "temperature.svg").read_text(encoding="utf-8")
