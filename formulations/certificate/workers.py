"""The threads that do a bound's work, and the clock that ends it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from regionopt.support.clock import Clock

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")

# With fewer pairs of areas, handing work to a thread costs more than it saves.
_MIN_PAIRS_FOR_THREADS = 10_000


class OutOfTimeError(Exception):
    """The clock ran out. Whoever catches this keeps what was proved before."""


class Workers:
    """Runs independent tasks. How work is split never depends on the threads, so neither do the answers."""

    def __init__(self, clock: Clock, threads: int = 1, pair_count: int = 0) -> None:
        self.clock = clock
        self._threads = threads if pair_count >= _MIN_PAIRS_FOR_THREADS else 1

    def serial(self) -> Workers:
        """One thread, for a task that has tasks of its own."""
        return Workers(self.clock)

    def check(self) -> None:
        """Raise ``OutOfTimeError`` if work should stop."""
        if self.clock.expired:
            raise OutOfTimeError

    def each(self, work: Callable[[_Task], _Answer], tasks: Sequence[_Task]) -> list[_Answer]:
        """The answers to ``tasks``, in order."""

        def attempt(task: _Task) -> _Answer:
            self.check()
            return work(task)

        if self._threads == 1:
            return [attempt(task) for task in tasks]
        with ThreadPoolExecutor(self._threads) as pool:
            # The context carries NumPy's error settings into the thread.
            futures = [pool.submit(copy_context().run, attempt, task) for task in tasks]
            return [future.result() for future in futures]
