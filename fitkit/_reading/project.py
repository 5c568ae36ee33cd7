"""A project file: a zip archive of the inputs and every choice. It is data only, and names no path."""

import csv
import io
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fitkit._core.phrases import suggest
from fitkit._reading import limits
from fitkit._reading.formats.dataframe import frame_grid
from fitkit._reading.log import Log
from fitkit._reading.sources import Source, list_sources
from fitkit.errors import InputError

SUFFIX = ".fitkit"
FILE_OPTIONS = ("sieve", "blank")  # those whose value is an input
_FORMAT = 1
_OPENED_BY = {
    "kinetics": "Open it with `fitkit fit`, or in Python with fitkit.fit.",
    "downer": "Open it with `fitkit downer`, or in Python with fitkit.fit_downer.",
}
_MANIFEST = "project.json"
_LARGEST_MANIFEST = 10_000_000  # bytes


@dataclass(frozen=True)
class Project:
    kind: str
    files: Mapping[str, list[Source]]  # under "data" and the FILE_OPTIONS, with their bytes
    options: Mapping[str, Any]
    # The page's fields: those that amount to `options`, and those of the steps after the fit.
    page: Mapping[str, str] = field(default_factory=dict)
    after_fit: Mapping[str, str] = field(default_factory=dict)

    @property
    def all_options(self) -> dict[str, Any]:
        held = {name: found for name in FILE_OPTIONS if (found := self.files.get(name))}
        return {**self.options, **held, **({"sieve": held["sieve"][0]} if "sieve" in held else {})}


def is_project(name: Any) -> bool:
    return isinstance(name, str | os.PathLike) and Path(name).suffix.lower() == SUFFIX


def gather(kind: str, tables: Any, options: Mapping[str, Any]) -> Project:
    given = {"data": tables} | {name: options[name] for name in FILE_OPTIONS if name in options}
    files = {role: list(map(_held, list_sources(each, Log()))) for role, each in given.items()}
    return Project(kind, files, {name: each for name, each in options.items() if name not in FILE_OPTIONS})


def _held(source: Source) -> Source:
    content = _frame_bytes(source) if source.is_frame else source.read()
    return Source(source.name, content, source.label, source.conditions, source.optional)


def _frame_bytes(source: Source) -> bytes:
    grid, stream = frame_grid(source.content, source.name), io.StringIO()
    rows = ([grid.text(row, column) for column in range(grid.width)] for row in range(grid.height))
    csv.writer(stream).writerows(rows)
    return stream.getvalue().encode()


def pack(project: Project) -> bytes:
    """The same project always gives the same bytes."""
    manifest: dict[str, Any] = {"schema": _FORMAT, "kind": project.kind, "files": []}
    members: dict[str, bytes] = {}
    for role, sources in project.files.items():
        for each in sources:
            member = f"files/{len(members) + 1}"
            members[member] = each.read()
            described = {"name": each.name, "label": each.label, "conditions": each.conditions}
            manifest["files"].append({"role": role, **described, "optional": each.optional})
    manifest |= {"options": project.options, "page": project.page, "after_fit": project.after_fit}
    text, stream = json.dumps(manifest, indent=2, default=_plain), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in {_MANIFEST: text.encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(
        f"a project cannot hold the {type(value).__name__} among the options", "Give names, text and numbers."
    )


def open_project(path: Path, kind: str | None = None) -> Project:
    if not path.is_file():
        raise InputError("there is no such file", "Check the name and the folder.", file=str(path))
    project = unpack(Source(path.name, path).read(), path.name)
    if kind not in (None, project.kind):
        raise InputError(f"this is a {project.kind} project", _OPENED_BY[project.kind], file=path.name)
    return project


def unpack(content: bytes, name: str, largest: int = limits.UNPACKED_BYTES) -> Project:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _project(archive, name, largest)
    except InputError:
        raise
    # Damaged bytes, and JSON of another shape, fail in all manner of ways.
    except Exception:
        raise InputError(
            "this is not a fitkit project, or it is damaged",
            "Save it again, or ask for a new copy.",
            file=name,
        ) from None


def _project(archive: zipfile.ZipFile, name: str, largest: int) -> Project:
    limits.check(sum(each.file_size for each in archive.infolist()), largest, "bytes when unpacked", name)
    manifest = json.loads(_member(archive, _MANIFEST, _LARGEST_MANIFEST, name))
    if _typed(manifest["schema"], int) > _FORMAT:
        raise InputError("this project is in a newer format", "Upgrade fitkit.", file=name)
    if manifest["kind"] not in _OPENED_BY:
        raise InputError(
            "this project is of an unknown kind", suggest(manifest["kind"], _OPENED_BY), file=name
        )
    options = _typed(manifest["options"], dict)
    for option in options.keys() & {*FILE_OPTIONS, "save"}:
        raise InputError(
            f"its option '{option}' points to a file outside the project, which is never opened",
            "Ask for a copy that fitkit saved.",
            file=name,
        )
    limits.check(len(manifest["files"]), limits.FILES, "files", name)
    files: dict[str, list[Source]] = {role: [] for role in ("data", *FILE_OPTIONS)}
    for number, each in enumerate(manifest["files"], 1):
        content = _member(archive, f"files/{number}", limits.FILE_BYTES, name)
        own, label = (_typed(each[key], str).encode("utf-8", "replace").decode() for key in ("name", "label"))
        source = Source(own, content, label, _typed(each["conditions"], dict), bool(each["optional"]))
        files[each["role"]].append(source)
    page, after_fit = (
        {key: _typed(text, str) for key, text in manifest[part].items()} for part in ("page", "after_fit")
    )
    return Project(manifest["kind"], files, options, page, after_fit)


def _member(archive: zipfile.ZipFile, member: str, largest: int, name: str) -> bytes:
    entry = archive.getinfo(member)
    limits.check(entry.file_size, largest, "bytes", name)
    # Only these unpack piece by piece, so that a size that lies cannot fill the memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError
    return value
