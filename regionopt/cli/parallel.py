"""The flags that say where a study's tasks run."""

import argparse
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from regionopt.cli.output import note
from regionopt.support.errors import InputError, RegionoptError, require_library, require_whole

_Answer = TypeVar("_Answer")

MAX_JOBS = 256
_CONNECT_SECONDS = 10


def add_parallel_arguments(parser: argparse.ArgumentParser) -> None:
    """``--jobs`` and ``--scheduler``."""
    group = parser.add_argument_group("workers", "The answer does not depend on them.")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--jobs", type=int, metavar="N", help="workers on this machine (a thread for each core)")
    choice.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers have regionopt")


@contextmanager
def executor_from(args: argparse.Namespace, *, threads: bool = False) -> Iterator[Executor | None]:
    """The executor that the flags ask for, if any. ``threads`` suits tasks that run without the GIL."""
    if args.scheduler is not None:
        with _dask_executor(args.scheduler) as executor:
            yield executor
        return
    if args.jobs is None:
        yield None
        return
    jobs = require_whole("--jobs", args.jobs, 1, MAX_JOBS)
    pool = ThreadPoolExecutor(jobs) if threads or jobs == 1 else _ProcessPool(jobs)
    try:
        yield pool
    except BrokenExecutor:
        raise RegionoptError("a worker ended abruptly, perhaps for lack of memory; try fewer --jobs") from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class _ProcessPool(ProcessPoolExecutor):
    """Workers that end on Ctrl-C with no traceback, even while they are still importing."""

    def __init__(self, count: int) -> None:
        # Forking a process that has threads can deadlock.
        super().__init__(count, mp_context=multiprocessing.get_context("spawn"), initializer=_end_on_interrupt)

    def submit(self, function: Callable[..., _Answer], /, *args: Any, **keywords: Any) -> Future[_Answer]:
        """Workers are started here, and inherit the signal mask that blocks SIGINT until they have initialised."""
        _mask_interrupts(blocked=True)
        try:
            return super().submit(function, *args, **keywords)
        finally:
            _mask_interrupts(blocked=False)


def _end_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _mask_interrupts(blocked=False)


def _mask_interrupts(*, blocked: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):  # Windows has none.
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, [signal.SIGINT])


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    distributed = require_library("distributed", "--scheduler", "dask")
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"The scheduler at {address} has no workers yet; waiting for one.")
        yield client.get_executor(pure=False)
