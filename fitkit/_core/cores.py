"""Work shared with a second process, where a copy of this one can safely be made.

Figures are closures over a whole result, so the helper is a fork, and only named bytes come back from it.
"""

import contextlib
import gc
import io
import os
import signal
import sys
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar

Files = dict[str, bytes]
Job = Callable[[], Files]

# Set by the command line. A notebook's or a server's process must never be copied.
OWNS_PROCESS = ContextVar("owns_process", default=False)
_TICKET = 2  # bytes
_MOST_SHARED = 2000  # jobs; so many tickets fit the smallest pipe


def on_two_cores(jobs: Sequence[Job], advance: Callable[[int], None] = lambda _: None) -> list[Files]:
    """Each job's files. One that the helper fails in is done again here, where its error can be raised."""
    done: dict[int, Files] = {}
    if len(jobs) > 1 and _can_fork():
        with contextlib.suppress(OSError):  # no room for a second process
            _share(jobs[:_MOST_SHARED], done, advance)
    for place, job in enumerate(jobs):
        if place not in done:
            advance(len(done))
            done[place] = job()
    return [done[place] for place in range(len(jobs))]


def _can_fork() -> bool:
    if sys.platform != "linux":
        return False
    return OWNS_PROCESS.get() and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


def _share(jobs: Sequence[Job], done: dict[int, Files], advance: Callable[[int], None]) -> None:
    """Each process takes the next ticket from one pipe whenever it is free."""
    (tickets, issue), (inbox, outbox) = os.pipe(), os.pipe()
    os.write(issue, b"".join(place.to_bytes(_TICKET) for place in range(len(jobs))))
    os.close(issue)
    gc.freeze()  # or each collection would copy the memory that the two share
    busy = OWNS_PROCESS.set(False)
    try:
        if not (helper := os.fork()):
            os.close(inbox)  # so that it is not left waiting if this process is killed
            _help(jobs, tickets, outbox)
        os.close(outbox)
        stream = os.fdopen(inbox, "rb")
        try:
            for place in _taken(tickets):
                advance(place)
                done[place] = jobs[place]()
            done |= _unpacked(stream.read())
        finally:
            # An interrupt, unlike a kill, lets it take back a report that is half written.
            stream.close()
            os.kill(helper, signal.SIGINT)
            os.waitpid(helper, 0)
    finally:
        OWNS_PROCESS.reset(busy)
        os.close(tickets)


def _taken(tickets: int) -> Iterator[int]:
    while ticket := os.read(tickets, _TICKET):
        yield int.from_bytes(ticket)


def _help(jobs: Sequence[Job], tickets: int, outbox: int) -> None:
    try:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for place in _taken(tickets):
                for name, content in jobs[place]().items():
                    archive.writestr(f"{place}/{name}", content)
        with os.fdopen(outbox, "wb") as stream:
            stream.write(packed.getbuffer())
    finally:
        os._exit(0)


def _unpacked(packed: bytes) -> dict[int, Files]:
    found: dict[int, Files] = {}
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        for entry in archive.namelist():
            place, _, name = entry.partition("/")
            found.setdefault(int(place), {})[name] = archive.read(entry)
    return found
