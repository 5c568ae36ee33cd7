"""What the public functions do with their arguments before any work starts."""

import os
from collections.abc import Collection, Mapping
from typing import Any

from fitkit._core.files import user_path, without_locks
from fitkit._core.phrases import suggest
from fitkit.errors import InputError


def check_options(options: Mapping[str, Any], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise InputError(f"unknown option '{name}'", suggest(name, sorted(known)))


def given(options: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """The options among `names`. None stands for an option that was not given."""
    return {name: value for name, value in options.items() if name in names and value is not None}


def input_name(source: Any) -> str:
    """What the report's folder is called: after the file or folder, or the first of several."""
    if isinstance(source, list | tuple) and source:
        source = without_locks(source)
        return input_name(source[0]) + (f"-and-{len(source) - 1}-more" if len(source) > 1 else "")
    if not isinstance(source, str | os.PathLike):
        return "table"
    if source == "-":
        return "stdin"
    path = user_path(source)
    return path.resolve().name if path.is_dir() else path.stem
