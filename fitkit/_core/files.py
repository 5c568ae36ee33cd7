"""Writing files so that a reader never meets half of one."""

import contextlib
import errno
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from fitkit._messages import Message, Option
from fitkit.errors import InputError

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
LOCK_PREFIX = "~$"  # of the file that Excel keeps beside an open workbook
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


def user_path(name: str | os.PathLike[str]) -> Path:
    """With a leading ~ as the home folder, since Python, Windows and a quoted word leave it as it is."""
    if os.fspath(name).startswith(LOCK_PREFIX) or os.path.lexists(name):
        return Path(name)
    return Path(os.path.expanduser(name))  # noqa: PTH111 - Path's raises on ~nobody


def without_locks(entries: Sequence[Any]) -> list[Any]:
    """A shell's wildcard takes in Excel's lock files, which hold no data."""
    kept = [
        e for e in entries if not (isinstance(e, str | os.PathLike) and Path(e).name.startswith(LOCK_PREFIX))
    ]
    return kept or list(entries)


def is_out_of_room(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextlib.contextmanager
def needing_scratch_space() -> Iterator[None]:
    """Around libraries that work in temporary files."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":  # lxml's
            raise
        raise InputError(
            f"the report cannot be put together in the folder for temporary files ({_reason(error)})",
            "Make room there, or point TMPDIR at another folder. Any earlier report is as it was.",
        ) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        is_file = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "a file is in the way" if is_file else _reason(error)
        raise InputError(
            f"cannot create the output folder ({reason})",
            Message("Choose another with ", Option("out"), "."),
            file=str(folder),
        ) from None


def write_atomically(path: Path, data: bytes) -> None:
    write_together({path: data}.items())


def write_together(files: Iterable[tuple[Path, bytes]], remove: Iterable[Path] = ()) -> None:
    """Write `files` and delete `remove`: all of it, or on any failure none of it."""
    drafts: dict[Path, Path] = {}
    spares: dict[Path, Path] = {}  # what each path held before
    changed: list[Path] = []
    try:
        for path, data in files:
            make_folder(path.parent)
            with _writing(path):
                if path.is_dir():
                    raise IsADirectoryError(None, "a folder has that name")
                drafts[path] = _beside(path)
                with drafts[path].open("xb") as stream:
                    stream.write(data)
        # First, because a name that differs from a new one only in case may be the same file.
        for path in remove:
            with _writing(path), contextlib.suppress(FileNotFoundError):
                spares[path] = path.replace(_beside(path))
                changed.append(path)
        for path, draft in drafts.items():
            with _writing(path):
                # Copied, not moved aside, so that a reader never finds the file missing.
                if len(drafts) > 1 and os.path.lexists(path):
                    spares[path] = _beside(path)
                    shutil.copy2(path, spares[path], follow_symlinks=False)
                draft.replace(path)
                changed.append(path)
    except BaseException as failure:
        if stuck := [path.name for path in reversed(changed) if not _put_back(path, spares.pop(path, None))]:
            raise InputError(
                f"writing failed, and {', '.join(stuck)} could not be put back as before",
                "The folder now mixes old and new files; close them and run again.",
                file=str(changed[0].parent),
            ) from failure
        raise
    finally:
        for temporary in (*drafts.values(), *spares.values()):
            with contextlib.suppress(OSError):
                temporary.unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    return path.with_name(f".fitkit-{os.urandom(8).hex()}.tmp")


def _put_back(path: Path, spare: Path | None) -> bool:
    try:
        if spare:
            spare.replace(path)
        else:
            path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        first = (
            "Nothing was changed. Make room"
            if is_out_of_room(error)
            else "Close it if it is open in another program"
        )
        raise InputError(
            f"cannot write this file ({_reason(error)})",
            Message(f"{first}, or choose another folder with ", Option("out"), "."),
            file=str(path),
        ) from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
