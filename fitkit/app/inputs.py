"""Uploads, pasted cells and examples, as bytes in memory. Nothing that a visitor sends is used as a path."""

import base64
import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from fitkit._core.examples import examples
from fitkit._reading.sources import Source
from fitkit._reading.study_file import expand
from fitkit._render.document import printable
from fitkit.errors import InputError

LARGEST_UPLOAD = 50_000_000  # bytes, for all the files together
TOO_LARGE = (
    f"That is more than the {LARGEST_UPLOAD // 10**6} MB that this page takes at once. "
    "Keep only the data to be fitted, or use the command line."
)
PASTED = "pasted.txt"


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def source(self) -> Source:
        return Source(self.name, self.content, self.stem)


def uploaded(sent: Any) -> tuple[File, ...]:
    """`sent` lists each file's name and its content in base64."""
    try:
        files = tuple(
            File(_own_name(each["name"]), base64.b64decode(each["content"], validate=True)) for each in sent
        )
    except (KeyError, TypeError, ValueError):
        files = ()
    if not files:
        raise InputError("The files did not arrive whole", "Choose them again.")
    for file in files:
        if file.name.lower().endswith(".toml"):
            raise InputError(
                "a study or case file points to other files, which this page does not open",
                "Drop the tables themselves.",
                file=file.name,
            )
    if len({file.name for file in files}) < len(files):
        raise InputError("Two of the files have the same name", "Rename one.")
    return _within_limit(files)


def pasted(text: str) -> tuple[File, ...]:
    if not text.strip():
        raise InputError("Nothing has been pasted", "Copy the cells with their headers, and paste them here.")
    return _within_limit((File(PASTED, text.encode("utf-8", "replace")),))


def example_paths(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in examples(kind)}


def example(name: str) -> tuple[tuple[File, ...], dict[str, str]]:
    """The tables of a bundled example, and the options in its study file."""
    path = (example_paths("kinetics") | example_paths("downer")).get(name)
    if path is None:
        raise InputError("There is no such example", "Pick one from the list.")
    listed, options = expand(path, {})
    tables = [path] if listed is path else [each.path for each in listed]
    return tuple(File(table.name, table.read_bytes()) for table in tables), options


def _own_name(name: str) -> str:
    return printable(re.split(r"[/\\]", name)[-1]).strip() or "table"


def _within_limit(files: tuple[File, ...]) -> tuple[File, ...]:
    if sum(len(file.content) for file in files) > LARGEST_UPLOAD:
        raise InputError(TOO_LARGE)
    return files
