"""Running a study's independent tasks on any ``concurrent.futures.Executor``.

A task's answer depends on its arguments alone, and answers are read in the order of the tasks. That is why
results do not depend on the executor or on its number of workers.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from regionopt.support.clock import Clock
from regionopt.support.cores import usable_cores
from regionopt.support.errors import InputError, require_whole

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")

_POLL_SECONDS = 0.05
# Tasks stop themselves at the time limit; this is how long their last answers are waited for.
_GRACE_SECONDS = 0.3
# Tasks hold the GIL part of the time, so more threads would only take more memory.
_MAX_THREADS = 8


class SharedClock(Clock):
    """A clock that can be sent to a worker. It is pickled as a wall-clock deadline, without any interrupt."""

    @classmethod
    def following(cls, clock: Clock, share: float) -> SharedClock:
        """A clock with ``share`` of the time that is left on ``clock``."""
        shared = cls()
        vars(shared).update(vars(clock.portion(share)))
        return shared

    def __reduce__(self) -> tuple[Any, ...]:
        deadline = time.time() + self.remaining if self.limited else None
        return _clock_until, (deadline,)


def _clock_until(deadline: float | None) -> SharedClock:
    """A clock that runs out at ``deadline``, in seconds since the epoch."""
    if deadline is None:
        return SharedClock()
    return SharedClock(max(0.0, deadline - time.time()))


def thread_count(threads: int | None) -> int:
    """The user's number of threads, checked, or else one for each usable core."""
    return usable_cores() if threads is None else require_whole("threads", threads, 1)


@contextmanager
def executor_or_threads(
    executor: Executor | None, thread_safe: bool = True, *, threads: int | None = None
) -> Iterator[Executor | None]:
    """The user's executor, or else a pool of ``threads``, if there are several and the tasks are ``thread_safe``."""
    count = thread_count(threads)
    if executor is not None or not thread_safe or count == 1:
        yield executor
        return
    pool = ThreadPoolExecutor(min(count, _MAX_THREADS))
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_tasks(
    executor: Executor | None, function: Callable[[_Task], _Answer], tasks: Iterable[_Task], clock: Clock | None = None
) -> Iterator[_Answer]:
    """``function`` of each task, in order, until ``clock`` runs out. Tasks left over are cancelled."""
    clock = clock or Clock()
    if executor is None:
        yield from (function(task) for task in tasks if not clock.expired)
        return
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, got {type(executor).__name__}; "
            "for Dask, give client.get_executor()"
        )
    # Dask rebuilds tuples and lists that it finds among the arguments; inside a partial it leaves them alone.
    futures = [executor.submit(partial(function, task)) for task in tasks if not clock.expired]
    try:
        for future in futures:
            if not _wait_for(future, clock):
                return
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _wait_for(future: Future[Any], clock: Clock) -> bool:
    """Wait until the task ends, the user interrupts or the grace period is over. Say whether there is an answer."""
    while not future.done() and not clock.interrupted and clock.elapsed < clock.limit + _GRACE_SECONDS:
        wait([future], _POLL_SECONDS)
    if not future.done():
        return False
    # Ctrl-C also ends worker processes, and their futures then hold errors.
    return not (clock.interrupted and future.exception())
