"""The examples that ship with fitkit."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")

KINDS = ("kinetics", "downer", "design")


def examples_folder() -> Path:
    """Inside an installed package; beside the package in a checkout."""
    installed = _PACKAGE / "_datasets"
    return installed if installed.is_dir() else _PACKAGE.parent / "datasets"


def examples(kind: str) -> list[Path]:
    """What to run for each example. A table with a study file of the same name is run through that file."""
    files = sorted((examples_folder() / kind).glob("*.*"))
    tables = () if kind == "design" else _TABLES
    return [
        path
        for path in files
        if path.suffix == ".toml" or (path.suffix in tables and path.with_suffix(".toml") not in files)
    ]
