"""What the user is told when the trouble is not in the input."""

import contextlib
import platform
import sys
import warnings
from collections.abc import Iterator

import click

from fitkit._core.files import is_out_of_room
from fitkit._version import __version__

_FAILED = 1
# How the loader and the threading module say that memory has run out.
_NO_MEMORY = ("failed to map segment", "can't start new thread", "allocate memory", "paging file")


@contextlib.contextmanager
def explained(in_full: bool) -> Iterator[None]:
    """A plain message in place of a traceback, and none of the libraries' warnings, unless `in_full`."""
    if in_full:
        yield
        return
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda *_, **__: None
            yield
    except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
        raise
    except Exception as error:
        click.echo(f"Error: {_message(error)}", err=True)
        sys.exit(_FAILED)


def _message(error: Exception) -> str:
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in _NO_MEMORY):
        return (
            "the computer ran out of memory. Close other programs, or fit fewer series or runs at a time. "
            "Any earlier report is as it was."
        )
    if isinstance(error, OSError) and is_out_of_room(error):
        return f"the output cannot be written ({str(error.strerror).lower()}). Make room, and run it again."
    system = f"Python {platform.python_version()}, {platform.system()}"
    return (
        f"fitkit met a fault of its own ({type(error).__name__}; fitkit {__version__}, {system}). "
        "Your input is unchanged.\nTo report it, run the same command as `fitkit --traceback ...`, and send "
        "what that prints, with the input if you can."
    )
