"""Work that goes on beside the page."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from threading import Event, Thread

THREAD_WAIT = 0.05  # s
LONGEST_BACKLOG = 0.1  # s that may be caught up; more is lost


@contextmanager
def repeating(step: Callable[[], None], period: float = 0.0) -> Iterator[Thread]:
    """Call ``step`` every ``period`` seconds in a thread, until the block ends."""
    ended = Event()

    def repeat() -> None:
        due = time.monotonic()
        while not ended.wait(due - time.monotonic()):
            step()
            due = max(due + period, time.monotonic() - LONGEST_BACKLOG)

    thread = Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        ended.set()
        thread.join()


def serving(jobs: SimpleQueue[Callable[[], None]]) -> Callable[[], None]:
    """A step for :func:`repeating` that does the jobs in turn."""

    def serve() -> None:
        try:
            job = jobs.get(timeout=THREAD_WAIT)
        except Empty:
            return
        job()

    return serve
