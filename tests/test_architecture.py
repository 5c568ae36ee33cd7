"""Imports flow one way, and only what is meant to last is public."""

import ast
import importlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "fitkit"
LAYERS = [
    {"errors", "_version", "_arrays", "_phrases", "_units", "_files", "_examples", "_options"},
    {"models"},
    {"reactors"},
    {"loaders"},
    {"fitting"},
    {"analysis"},
    {"report"},
    {"_result", "_api", "_api_design", "_api_downer", "__init__"},
    {"app"},
    {"cli", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
MODULES = sorted(PACKAGE.rglob("*.py"))


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]:
                package, layer, *_ = *name.split("."), "__init__"
                if package == "fitkit":
                    yield layer


def test_no_module_imports_from_a_later_layer():
    upward = {
        (str(path.relative_to(PACKAGE)), layer)
        for path in MODULES
        for layer in imported_layers(path)
        if RANK[layer] > RANK[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
    }
    assert not upward


def test_every_module_but_errors_is_private():
    assert [path.name for path in MODULES if not path.name.startswith("_")] == ["errors.py"]


@pytest.mark.parametrize("package", ["fitkit", "fitkit.models", "fitkit.reactors", "fitkit.fitting"])
def test_the_manual_lists_every_public_name(package):
    page = "design.md" if package == "fitkit.reactors" else "reference.md"
    text, module = (PACKAGE.parent / "docs" / page).read_text("utf-8"), importlib.import_module(package)
    assert [name for name in module.__all__ if f"`{name}" not in text or not hasattr(module, name)] == []
