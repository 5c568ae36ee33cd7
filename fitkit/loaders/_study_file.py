"""A TOML study file: the list of data files and the options to read and fit them with."""

from collections.abc import Mapping
from typing import Any


def expand(source: Any, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    return source, dict(options)
