"""Paths, folders, standard input, open files and DataFrames, as a flat list of inputs."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fitkit._core.files import LOCK_PREFIX, user_path, without_locks
from fitkit._reading import limits
from fitkit._reading.log import Log
from fitkit.errors import InputError

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".asc", ".prn", ".xlsx", ".xlsm", ".xls", ".ods"}
_STANDARD_INPUT = "-"


@dataclass(frozen=True)
class ListedFile:
    """An entry of a study file, with the conditions stated for it."""

    path: Path
    conditions: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    content: Any  # a Path, bytes, an open file or a DataFrame
    label: str = ""  # the part of the name that may hold conditions
    conditions: Mapping[str, Any] = field(default_factory=dict)
    optional: bool = False  # found in a folder, so it may hold no table
    opened: dict[Any, Any] | None = None  # where an input that is read again and again keeps its cells

    @property
    def is_frame(self) -> bool:
        return _is_frame(self.content)

    def read(self) -> bytes:
        if isinstance(self.content, bytes):
            return self.content
        try:
            if isinstance(self.content, Path):
                limits.check(self.content.stat().st_size, limits.FILE_BYTES, "bytes", self.name)
                with self.content.open("rb") as stream:
                    data = stream.read(limits.FILE_BYTES + 1)
            else:
                data = self.content.read(limits.FILE_BYTES + 1)
        except PermissionError:
            raise InputError(
                "the file is locked, or you may not read it",
                "Close it in the program that has it open, or check its permissions.",
                file=self.name,
            ) from None
        except (OSError, UnicodeError) as error:
            raise InputError(f"the file cannot be read ({error})", file=self.name) from None
        limits.check(len(data), limits.FILE_BYTES, "bytes", self.name)
        return data.encode("utf-8", "replace") if isinstance(data, str) else bytes(data)


def list_sources(given: Any, log: Log) -> list[Source]:
    entries = without_locks(given) if isinstance(given, list | tuple) else [given]
    if not entries:
        raise InputError("no input was given", "Name a file or a folder.")
    sources: dict[Any, Source] = {}
    for number, entry in enumerate(entries, 1):
        for source in _entry_sources(entry, f" {number}" if len(entries) > 1 else "", log):
            identity = source.content.resolve() if isinstance(source.content, Path) else number
            if sources.setdefault(identity, source) is not source:
                log.skip(source.name, "named twice, read once")
            limits.check(len(sources), limits.FILES, "files")
    counts = Counter(source.name for source in sources.values())
    return [_with_folder(source) if counts[source.name] > 1 else source for source in sources.values()]


def source_name(entry: Any) -> str | None:
    """What an input held in memory is called; None for anything else."""
    in_memory = _is_frame(entry) or hasattr(entry, "read")
    return next(_entry_sources(entry, "", Log())).name if in_memory else None


def rereadable(entries: list[Any]) -> list[Any]:
    """With standard input and open files read into memory."""
    held: dict[int, Source] = {}
    for number, entry in enumerate(entries, 1):
        is_piped = isinstance(entry, str) and entry == _STANDARD_INPUT
        if (is_piped or (hasattr(entry, "read") and not _is_frame(entry))) and id(entry) not in held:
            source = next(_entry_sources(entry, f" {number}" if len(entries) > 1 else "", Log()))
            is_stream = hasattr(source.content, "read") and not source.is_frame
            held[id(entry)] = replace(source, content=source.read()) if is_stream else source
    return [held.get(id(entry), entry) for entry in entries]


def _is_frame(entry: Any) -> bool:
    return "pandas" in sys.modules and isinstance(entry, sys.modules["pandas"].DataFrame)


def _entry_sources(entry: Any, number: str, log: Log) -> Iterator[Source]:
    if isinstance(entry, Source):
        yield entry
    elif _is_frame(entry):
        yield Source(f"DataFrame{number}", entry)
    elif isinstance(entry, ListedFile):
        yield from _path_sources(entry.path, entry.conditions, log)
    elif isinstance(entry, str) and entry == _STANDARD_INPUT:
        yield Source("standard input", getattr(sys.stdin, "buffer", sys.stdin))
    elif isinstance(entry, str | os.PathLike):
        yield from _path_sources(user_path(entry), {}, log)
    elif hasattr(entry, "read"):
        name = getattr(entry, "name", None)
        path = Path(name) if isinstance(name, str) else None
        yield Source(path.name, entry, path.stem) if path else Source(f"stream{number}", entry)
    else:
        raise InputError(
            f"cannot read a {type(entry).__name__}", "Give a path, a list of paths or a DataFrame."
        )


def _path_sources(path: Path, conditions: Mapping[str, Any], log: Log) -> list[Source]:
    try:
        if path.is_dir():
            files, optional = _folder_files(path, log), True
        elif path.exists():
            files, optional = [path], False
        else:
            # The Windows shell leaves wildcards to the program.
            found = (each for each in path.parent.glob(path.name) if not each.name.startswith(LOCK_PREFIX))
            files, optional = sorted(found, key=_natural_order), False
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be opened ({reason})", "Check the path.", file=str(path)) from None
    if not files and optional:
        raise InputError("the folder holds no table", "Name the files themselves.", file=str(path))
    if not files:
        raise InputError("there is no such file", "Check the name and the folder.", file=str(path))
    return [Source(_text(file.name), file, _text(file.stem), conditions, optional) for file in files]


def _folder_files(folder: Path, log: Log) -> list[Path]:
    files = []
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name.startswith((".", LOCK_PREFIX)):
            continue
        if path.is_file() and (path.suffix.lower() in _TABLE_SUFFIXES or path.suffix[1:].isdigit()):
            files.append(path)
        else:
            log.skip(_text(path.name), "a folder within the folder" if path.is_dir() else "not a table file")
    return files


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name.casefold())]


def _text(name: str) -> str:
    """File systems allow names that are not text."""
    return name.encode("utf-8", "replace").decode()


def _with_folder(source: Source) -> Source:
    if not isinstance(source.content, Path):
        return source
    folder = _text(source.content.resolve().parent.name)
    name, label = f"{folder}/{source.name}", f"{folder} {source.label}"
    return Source(name, source.content, label, source.conditions, source.optional)
