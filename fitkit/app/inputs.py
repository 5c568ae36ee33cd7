"""Uploads, pasted cells and examples, as bytes in memory. Nothing that a visitor sends is used as a path."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from fitkit._core.examples import examples
from fitkit._reading.formats.grid import column_letters
from fitkit._reading.sources import Source
from fitkit._reading.study_file import expand
from fitkit._render.document import printable
from fitkit.errors import InputError

LARGEST_UPLOAD = 50_000_000  # bytes, for all the files together
TOO_LARGE = (
    f"That is more than the {LARGEST_UPLOAD // 10**6} MB that this page holds. "
    "Keep only the data to be fitted, or use the command line."
)
PASTED = "pasted.txt"


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)
    # From a project that was saved from a folder or a study file.
    label: str | None = None
    conditions: Mapping[str, Any] = field(default_factory=dict)
    optional: bool = False

    @classmethod
    def of(cls, source: Source) -> "File":
        return cls(source.name, source.read(), source.label, source.conditions, source.optional)

    @property
    def is_plain(self) -> bool:
        """Whether its name and content say all there is."""
        is_named_plainly = self.label in (None, self.stem) and self.name == _own_name(self.name)
        return is_named_plainly and not (self.conditions or self.optional)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @cached_property
    def source(self) -> Source:
        """It keeps its cells, so that no edit waits for the file to be parsed again."""
        return Source(
            self.name,
            self.content,
            self.stem if self.label is None else self.label,
            self.conditions,
            self.optional,
            opened={},
        )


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
    check_together(files)
    return files


def pasted(text: str) -> File:
    if not text.strip():
        raise InputError("Nothing has been pasted", "Copy the cells with their headers, and paste them here.")
    return File(PASTED, text.encode("utf-8", "replace"))


def unused_paste_name(files: Sequence[File]) -> str:
    # With letters, since a number in a file's name may be read as a condition.
    names = [PASTED, *(f"pasted {column_letters(at + 1)}.txt" for at in range(len(files)))]
    return next(name for name in names if name not in {file.name for file in files})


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


def check_together(files: Sequence[File]) -> None:
    if len({file.name for file in files}) < len(files):
        raise InputError("Two of the files have the same name", "Rename one.")
    if sum(len(file.content) for file in files) > LARGEST_UPLOAD:
        raise InputError(TOO_LARGE)
