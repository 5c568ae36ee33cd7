"""What a fit is given, whether tables, a study file or a project; and its `save` option."""

import contextlib
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitkit._core.files import user_path, write_atomically
from fitkit._core.options import check_options, given
from fitkit._messages import Message, Option
from fitkit._reading.project import FILE_OPTIONS, SUFFIX, gather, is_project, open_project, pack
from fitkit._reading.sources import rereadable
from fitkit._reading.study_file import expand
from fitkit.errors import InputError


@contextlib.contextmanager
def study_of(
    kind: str, source: Any, options: Mapping[str, Any], known: Collection[str]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The tables and the options to fit them with. The project is saved once the fit has succeeded."""
    check_options(options, [*known, "save"])
    tables, merged = expand(source, given(options, known), kind)
    check_options(merged, known)
    if options.get("save") is None:
        yield tables, merged
        return
    opened = next((user_path(each) for each in _entries(source) if is_project(each)), None)
    path, tables = _destination(options["save"], opened), rereadable(_entries(tables))
    for name in FILE_OPTIONS:
        if hasattr(merged.get(name), "read"):
            (merged[name],) = rereadable([merged[name]])
    yield tables, merged
    project = gather(kind, tables, merged)
    if opened:
        before = open_project(opened)
        page = before.page if before.options == project.options else {}
        project = replace(project, page=page, after_fit=before.after_fit)
    try:
        write_atomically(path, pack(project))
    except InputError as error:
        remedy = Message("Choose another place with ", Option("save"), ".")
        raise InputError(error.cause, remedy, file=error.file) from None


def _entries(source: Any) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def _destination(save: Any, opened: Path | None) -> Path:
    if not is_project(save):
        name = os.fspath(save) if isinstance(save, str | os.PathLike) else None
        example = Option("save", f"study{SUFFIX}")
        raise InputError(f"a project's name ends in {SUFFIX}", Message("Write it like ", example), file=name)
    path = user_path(save)
    if opened and path.exists() and path.samefile(opened):
        raise InputError(
            "saving would replace the project being read", "Choose another name.", file=path.name
        )
    return path
