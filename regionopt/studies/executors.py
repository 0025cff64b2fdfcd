"""Running a study's independent tasks on any ``concurrent.futures.Executor``.

A task's answer depends on its arguments alone, and answers are read in the order of the tasks. That is why
results do not depend on the executor or on its number of workers.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from regionopt.model import InputError

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


def run_tasks(
    executor: Executor | None, function: Callable[[_Task], _Answer], tasks: Iterable[_Task]
) -> Iterator[_Answer]:
    """``function`` of each task, in order. Tasks that have not started are cancelled if the caller stops early."""
    if executor is None:
        yield from map(function, tasks)
        return
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, got {type(executor).__name__}; "
            "for Dask, give client.get_executor()"
        )
    # Dask rebuilds tuples and lists that it finds among the arguments; inside a partial it leaves them alone.
    futures = [executor.submit(partial(function, task)) for task in tasks]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
