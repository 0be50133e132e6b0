"""Where a solve runs.

A small problem is solved on the caller's thread, since a change of threads costs more than it does.
So is one with an operator, whose products are the user's code. Any other is solved in the
background while the caller waits, so that Ctrl-C need not wait for a factorization, unless no
thread can start.
"""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np

from . import _native, _progress
from ._problem import Problem
from ._records import Iterate
from ._threads import started
from ._types import Array

T = TypeVar("T")
Observer = Callable[[int, Array, float, int], bool]

#: How often a waiting caller wakes. Not every platform lets a signal end a wait.
_WAKE_SECONDS = 0.1


def runs_here(problem: Problem) -> bool:
    return problem.has_operator() or problem.is_small()


def require_memory(problem: Problem) -> None:
    """Raises MemoryError for a shape whose answer cannot be held; Rust would end the process."""
    np.empty((problem.count or 1, problem.shape[1]))


class Runner:
    """Runs one job at a time under a `watch`."""

    def __init__(self) -> None:
        self.watch = _native.Watch()
        self._busy = threading.Lock()

    def settle(self) -> None:
        """Waits until a job that was interrupted has noticed."""
        while self._busy.locked():
            time.sleep(0.001)

    def run(
        self,
        job: Callable[[Observer | None], T],
        subject: tuple[str, int | None],
        here: bool,
        callback: Callable[[Iterate], object] | None = None,
        progress: bool | None = False,
    ) -> T:
        """The `subject` is the name of the form, and the number of problems if there are many."""
        observer = None if callback is None else _observer(callback, subject[1])
        self.watch.reset(bool(progress))
        if here:
            _native.keep_thread()
        if not progress and here:
            return job(observer)
        line = _progress.shown(self.watch, *subject)
        with line if progress else nullcontext():
            return job(observer) if here else self._in_background(job, observer)

    def _in_background(self, job: Callable[[Observer | None], T], observer: Observer | None) -> T:
        """The callback still runs on the caller's thread, where its windows and contexts are."""
        requests: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        replies: queue.SimpleQueue[bool] = queue.SimpleQueue()
        abandoned = False

        def relay(*iterate: Any) -> bool:
            requests.put(("iterate", iterate))
            return replies.get()

        def work() -> None:
            try:
                with self._busy:
                    result = None if abandoned else job(None if observer is None else relay)
                requests.put(("result", result))
            except BaseException as error:
                requests.put(("error", error))

        try:
            thread = started(work, "plsolve")
            while thread is not None:
                try:
                    kind, value = requests.get(timeout=_WAKE_SECONDS)
                except queue.Empty:
                    continue
                if kind == "iterate" and observer is not None:
                    replies.put(observer(*value))
                elif kind == "error":
                    raise value
                else:
                    return value
        except BaseException:
            abandoned = True
            self.watch.stop()
            replies.put(True)
            raise
        _native.keep_thread()
        return job(observer)


def run_alone(
    name: str, job: Callable[..., T], options: Any, *, is_small: bool, count: int | None = None
) -> T:
    """Runs ``job(settings, watch, observer)`` for the function of this `name`."""
    callback, progress = options.pop("callback", None), options.pop("progress", None)
    runner = Runner()
    return runner.run(
        lambda observer: job(options, runner.watch, observer),
        (name, count),
        is_small,
        callback,
        progress,
    )


def _observer(callback: Callable[[Iterate], object], count: int | None) -> Observer:
    if not callable(callback):
        raise TypeError(f"callback is {callback!r:.40}, but must be callable")
    if count is not None:
        raise ValueError("callback follows a single problem; for many, use history or progress")

    def observe(*iterate: Any) -> bool:
        # Only True stops, so that a lambda may return whatever its last call did.
        answer = callback(Iterate(*iterate))
        return answer is True or answer is np.True_

    return observe
