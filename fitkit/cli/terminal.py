"""Writing to whatever terminal or pipe there is."""

import codecs
import contextlib
import io
import shutil
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator

import click

_PATIENCE = 1.5  # seconds of work before a progress bar appears; a log waits twice as long
_BAR = 30  # characters
_SPELLED = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("µμ", "u"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    **{"°": "deg", "×": "x", "·": "*", "∝": "~", "≈": "~", "≤": "<=", "≥": ">=", "±": "+/-", "→": "->"},
    **{"∞": "infinity", "√": "sqrt", "\u0304": "_mean"},
}
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


def tolerate_any_encoding() -> None:
    """Have τ printed as tau, not as a traceback, where the terminal lacks it."""
    codecs.register_error("fitkit", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fitkit")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, start = error.object, error.start
    if text[start] not in _RAISED:
        return _ascii(text[start]), start + 1
    end = len(text) - len(text[start:].lstrip(_RAISED))
    return "^" + "".join(map(_ascii, text[start:end])), end


def _ascii(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if letter not in _SPELLED and name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = "".join(_SPELLED.get(part, part) for part in unicodedata.normalize("NFKD", letter))
    return plain.encode("ascii", "ignore").decode() or letter.encode("ascii", "backslashreplace").decode()


def screen_width() -> int:
    return max(60, min(shutil.get_terminal_size((100, 24)).columns, 110))


def say(message: str) -> None:
    """A line on standard error."""
    from fitkit._render.document import printable

    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `progress(done, total)`. The bar is on standard error, and only once the work proves long."""
    started: float | None = None
    shown = -1
    redraws = sys.stderr.isatty()  # a log gets one line, and no bar

    def progress(done: int, total: int) -> None:
        nonlocal started, shown
        started = started or time.monotonic()
        step = _BAR * done // max(total, 1) if redraws else 0
        if step == shown or (shown < 0 and done >= total):
            return
        if time.monotonic() - started >= _PATIENCE * (1 if redraws else 2):
            shown, bar = step, f"\r{title} [{'#' * step:-<{_BAR}}] {done / max(total, 1):4.0%}"
            click.echo(bar if redraws else f"{title}...", nl=not redraws, err=True)

    try:
        yield progress
    finally:
        if redraws and shown >= 0:
            click.echo("\r" + " " * (len(title) + _BAR + 8) + "\r", nl=False, err=True)
