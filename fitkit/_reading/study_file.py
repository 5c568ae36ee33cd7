"""A TOML study file: the list of data files and the options to read and fit them with."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fitkit._core.files import user_path
from fitkit._reading.formats.decode import decode
from fitkit._reading.log import Log
from fitkit._reading.project import is_project, open_project
from fitkit._reading.sources import ListedFile, Source
from fitkit.errors import InputError

_FORMAT = 1
_PAIRED = ("columns", "units", "fix", "elsewhere", "labels")  # merged key by key


def expand(source: Any, options: Mapping[str, Any], kind: str | None = None) -> tuple[Any, dict[str, Any]]:
    """The data and options that a study file or a project stands for. Given options override the file's."""
    entries = list(source) if isinstance(source, list | tuple) else [source]
    for path in map(user_path, filter(is_project, entries)):
        if len(entries) > 1:
            raise InputError(
                "a project must be the only input", "Add files to it on the page.", file=path.name
            )
        project = open_project(path, kind)
        return project.files["data"], _overridden(project.all_options, options)
    studies = [
        user_path(each)
        for each in entries
        if isinstance(each, str | os.PathLike) and Path(each).suffix.lower() == ".toml"
    ]
    if not studies:
        return source, dict(options)
    path = studies[0]
    if len(entries) > 1:
        raise InputError(
            "a study file must be the only input", "List the other files under `data` in it.", file=path.name
        )
    stored = _load(path)
    data = _listed_files(stored.pop("data", None), path)
    if str(stored.get("style")).endswith(".mplstyle"):
        stored["style"] = str(_beside(path, stored["style"]))
    if isinstance(stored.get("sieve"), str):
        stored["sieve"] = str(_beside(path, stored["sieve"]))
    if isinstance(blank := stored.get("blank"), str | list):
        stored["blank"] = [
            str(_beside(path, str(name))) for name in ([blank] if isinstance(blank, str) else blank)
        ]
    return data, _overridden(stored, options)


def _overridden(stored: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name in _PAIRED:
        if isinstance(stored.get(name), Mapping) and isinstance(given.get(name), Mapping):
            given[name] = {**stored[name], **given[name]}
    if {"radius", "diameter"} & set(given):
        stored = {name: value for name, value in stored.items() if name not in ("radius", "diameter")}
    return stored | given


def _load(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError("there is no such file", "Check the name and the folder.", file=str(path))
    text = decode(Source(path.name, path).read(), None, path.name, Log())
    try:
        stored = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}",
            'Put text in straight quotes, as in "60 C", and write paths with /.',
            file=path.name,
        ) from None
    if stored.pop("schema", _FORMAT) != _FORMAT:
        raise InputError("this study file is in a newer format", "Upgrade fitkit.", file=path.name)
    return _underscored(stored)


def _underscored(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _listed_files(data: Any, path: Path) -> list[ListedFile]:
    files = []
    for entry in data if isinstance(data, list) and data else [data]:
        conditions = _underscored(entry) if isinstance(entry, dict) else {"file": entry}
        name = conditions.pop("file", None)
        if not isinstance(name, str) or not name:
            raise InputError(
                "a study file must name its data",
                'Write data = "runs.xlsx", a list of names, or [[data]] tables that each have file = "...".',
                file=path.name,
            )
        files.append(ListedFile(_beside(path, name), conditions))
    return files


def _beside(path: Path, name: str) -> Path:
    return path.parent / user_path(name.replace("\\", "/"))
