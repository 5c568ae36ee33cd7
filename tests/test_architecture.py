"""Imports flow one way, no job imports another, and only what is meant to last is public."""

import ast
import graphlib
import importlib
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "fitkit"
LAYERS = [
    {"_messages", "_version"},
    {"errors"},
    {"_core"},
    {"models"},
    {"reactors"},
    {"_reading"},
    {"fitting"},
    {"_render"},
    {"_kinetics", "_downer", "_design"},
    {"__init__"},
    {"app"},
    {"cli"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
PRIVATE_PACKAGES = [name for name in sorted(RANK) if name.startswith("_") and (PACKAGE / name).is_dir()]
PUBLIC_PACKAGES = ["models", "reactors", "fitting"]
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}
TREES = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in FILES.items()}


def imported_modules(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


IMPORTS = {module: set(imported_modules(tree)) for module, tree in TREES.items()}
CROSSINGS = [(user, used) for user, modules in IMPORTS.items() for used in modules]


def layer(module):
    return [*module.split("."), "__init__"][1]


def test_imports_go_only_to_earlier_layers():
    assert [
        (user, used)
        for user, used in CROSSINGS
        if layer(user) != layer(used) and RANK[layer(used)] >= RANK[layer(user)]
    ] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == set(FILES)


@pytest.mark.parametrize("package", PRIVATE_PACKAGES)
def test_a_private_package_names_exactly_what_others_use(package):
    used = {
        used.removeprefix(f"fitkit.{package}.")
        for user, used in CROSSINGS
        if layer(used) == package != layer(user)
    }
    assert used == set(importlib.import_module(f"fitkit.{package}").EXPORTED)


def test_the_underscore_is_on_the_package_or_else_on_the_file():
    for module, path in FILES.items():
        if module.count(".") > 1 and path.name != "__init__.py":
            assert path.name.startswith("_") == (layer(module) in PUBLIC_PACKAGES), module


def test_a_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(path.parent for path in FILES.values() if path.name != "__init__.py")
    assert max(sizes.values()) <= 22, sizes.most_common(1)


def test_one_class_name_means_one_thing():
    names = Counter(
        node.name
        for tree in TREES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("package", ["fitkit", *(f"fitkit.{name}" for name in PUBLIC_PACKAGES)])
def test_the_manual_lists_every_public_name(package):
    page = "design.md" if package == "fitkit.reactors" else "reference.md"
    text, module = (PACKAGE.parent / "docs" / page).read_text("utf-8"), importlib.import_module(package)
    assert [name for name in module.__all__ if f"`{name}" not in text or not hasattr(module, name)] == []
