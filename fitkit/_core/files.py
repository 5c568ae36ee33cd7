"""Writing files so that a reader never meets half of one."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from fitkit.errors import InputError

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_LONGEST_NAME = 60  # characters; four bytes each still fit any file system


def safe_name(text: str) -> str:
    """A file name, without extension, that is valid everywhere and cannot leave its folder."""
    name = re.sub(r"[^\w.]+", "-", text)[:_LONGEST_NAME].strip(".-") or "unnamed"
    return f"_{name}" if _RESERVED_ON_WINDOWS.fullmatch(name.partition(".")[0]) else name


def unique_names(texts: Iterable[str]) -> list[str]:
    """Safe names that differ from each other even on a file system that ignores case."""
    names: dict[str, str] = {}
    for stem in map(safe_name, texts):
        name, count = stem, 1
        while name.casefold() in names:
            count += 1
            name = f"{stem}-{count}"
        names[name.casefold()] = name
    return list(names.values())


def named_folder(name: str | os.PathLike[str]) -> Path:
    """With a leading ~ as the home folder, where there is one."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        return Path(name)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        is_file = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "a file is in the way" if is_file else _reason(error)
        raise InputError(
            f"cannot create the output folder ({reason})", "Choose another with --out.", file=str(folder)
        ) from None


def write_atomically(path: Path, data: bytes) -> None:
    write_together({path: data}.items())


def write_together(files: Iterable[tuple[Path, bytes]]) -> None:
    """Write every file beside its place first, so that a full disk leaves all the old ones as they were."""
    drafts: dict[Path, Path] = {}
    try:
        for path, data in files:
            make_folder(path.parent)
            with _writing(path):
                if path.is_dir():
                    raise IsADirectoryError(None, "a folder has that name")
                draft = path.with_name(f".fitkit-{os.urandom(8).hex()}.tmp")
                with draft.open("xb") as stream:
                    drafts[path] = draft
                    stream.write(data)
        for path, draft in drafts.items():
            with _writing(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write this file ({_reason(error)})",
            "Close it if it is open in another program, or choose another folder with --out.",
            file=str(path),
        ) from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
