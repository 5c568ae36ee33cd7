"""The keys that every result has."""

import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from fitkit._version import __version__
from fitkit.loaders._study import InputFile

SCHEMA = 1


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("lmfit", "numpy", "scipy")}
    return {"fitkit": __version__, "python": platform.python_version(), **libraries}


def envelope(
    kind: str,
    inputs: Iterable[InputFile],
    options: Mapping[str, Any],
    warnings: Iterable[str],
    simulated: bool,
) -> dict[str, Any]:
    return {
        "schema": SCHEMA,
        "kind": kind,
        "simulated": simulated,
        "inputs": [{"name": file.name, "sha256": file.sha256} for file in inputs],
        "options": dict(options),
        "versions": dict(_versions()),
        "warnings": list(warnings),
    }
