"""Work done beside the server's one thread, so that no tab waits for another."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from shiny import reactive

from fitkit._render.folder import Progress
from fitkit.errors import InputError

_Value = TypeVar("_Value")
_BETWEEN_REPORTS = 0.2  # s


@dataclass(frozen=True)
class Status:
    busy: bool = False
    done: float | None = None  # the share, where the work can tell


class _Superseded(BaseException):
    """Ends work that nobody waits for, past any `except Exception` on the way."""


class Job(Generic[_Value]):
    """Holds the outcome of the latest request only: a value, an InputError, or None while there is none."""

    def __init__(self) -> None:
        self.outcome: reactive.Value[_Value | InputError | None] = reactive.Value(None)
        self.status = reactive.Value(Status())
        self._request: object = None
        self._turn = 0
        self._loop = asyncio.get_running_loop()

    def follow(self, request: object, work: Callable[[Progress], _Value], wanted: bool = True) -> None:
        """Drop the outcome of any other request, and start on this one if it is `wanted` yet."""
        if request == self._request:
            return
        self.clear()
        if wanted:
            self._request = request
            self.status.set(Status(busy=True))
            # A daemon, so that Ctrl+C does not wait for a fit.
            threading.Thread(target=self._run, args=(work, self._turn), daemon=True).start()

    def stands_for(self, request: object) -> None:
        """The outcome holds for this request too."""
        self._request = request

    def clear(self) -> None:
        self.abandon()
        self.outcome.set(None)
        self.status.set(Status())

    def abandon(self) -> None:
        self._request, self._turn = None, self._turn + 1

    def _run(self, work: Callable[[Progress], _Value], turn: int) -> None:
        reported = 0.0

        def progress(done: int, total: int) -> None:
            nonlocal reported
            if turn != self._turn:
                raise _Superseded
            if time.monotonic() - reported > _BETWEEN_REPORTS:
                reported = time.monotonic()
                self._publish(turn, Status(True, done / total if done else None), None)

        with contextlib.suppress(_Superseded):
            self._publish(turn, Status(), _outcome(work, progress))

    def _publish(self, turn: int, status: Status, outcome: _Value | InputError | None) -> None:
        async def publish() -> None:
            async with reactive.lock():
                if turn == self._turn:
                    self.status.set(status)
                    self.outcome.set(outcome)
                    await reactive.flush()

        if not self._loop.is_closed():
            asyncio.run_coroutine_threadsafe(publish(), self._loop)


def _outcome(work: Callable[[Progress], _Value], progress: Progress) -> _Value | InputError:
    try:
        return work(progress)
    except InputError as error:
        return error
    except MemoryError:
        return InputError(
            "the computer ran out of memory", "Close other programs or tabs, or fit fewer runs."
        )
    except Exception:
        logging.getLogger("fitkit").exception("fitkit met a fault of its own:")
        return InputError(
            "fitkit met a fault of its own",
            "What you entered is still here. The window that started fitkit has details for a bug report.",
        )
