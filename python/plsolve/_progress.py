"""A line on standard error that follows a long solve."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from . import _native
from ._threads import started

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.2
_BAR_WIDTH = 24


@contextmanager
def shown(watch: _native.Watch, form: str, count: int | None) -> Iterator[None]:
    """Draws the line with carriage returns alone, which terminals and notebooks both obey."""
    finished, began = threading.Event(), time.monotonic()

    def draw(end: str) -> None:
        if count is None:
            state = f"step {watch.done}, residual {watch.residual:.2e}"
        else:
            bar = "#" * (_BAR_WIDTH * watch.done // max(count, 1))
            state = f"[{bar:-<{_BAR_WIDTH}}] {watch.done} of {count}"
        if sys.stderr is not None:
            sys.stderr.write(f"\r{form}: {state}, {time.monotonic() - began:.1f} s  {end}")
            sys.stderr.flush()

    def follow() -> None:
        if not finished.wait(_QUIET_SECONDS):
            draw("")
            while not finished.wait(_REFRESH_SECONDS):
                draw("")
            draw("\n")

    thread = started(follow, "plsolve progress")
    try:
        yield
    finally:
        finished.set()
        if thread is not None:
            thread.join()
        elif time.monotonic() - began > _QUIET_SECONDS:
            draw("\n")
