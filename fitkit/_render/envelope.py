"""The keys that every result has."""

import math
import os
import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from fitkit._core.study import InputFile
from fitkit._core.units import Unit
from fitkit._reading.sources import source_name
from fitkit._version import __version__
from fitkit.errors import InputError

SCHEMA = 1


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("lmfit", "numpy", "scipy")}
    return {"fitkit": __version__, "python": platform.python_version(), **libraries}


def _recorded(value: Any) -> Any:
    """An option as JSON can hold it. A table given as an option is known by its name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(name): _recorded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_recorded(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return source_name(value) or str(value)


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
        "options": _recorded(options),
        "versions": dict(_versions()),
        "warnings": list(map(str, warnings)),
    }


def checked_fit(result: Any, remedy: str, file: str) -> Mapping[str, Any]:
    """`result`, if it is that of a kinetics fit in a format that this release reads."""
    if not isinstance(result, Mapping) or result.get("kind") != "kinetics":
        raise InputError("this is not the result of a kinetics fit", remedy, file=file)
    if result.get("schema") not in range(1, SCHEMA + 1):
        raise InputError("this result comes from a later fitkit", "Upgrade fitkit.", file=file)
    return result


def display_units(result: Mapping[str, Any]) -> dict[str, Unit]:
    """Of a fit's conditions, by their keys; a result of release 1.0 has none. A size's says which it is."""
    return {
        key: Unit(
            f"{each['symbol']} {each['name']}" if key == "radius_m" else str(each["symbol"]),
            float(each["factor"]) or 1.0,
            float(each["offset"]),
        )
        for key, each in result.get("display_units", {}).items()
    }
