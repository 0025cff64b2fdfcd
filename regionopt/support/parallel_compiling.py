"""Compiling kernels side by side. numba compiles one at a time, so worker processes fill the disk cache."""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted

from regionopt.support.compiling import Signatures, on_each_compile
from regionopt.support.garbage import collection_paused

# The largest kernel takes as long as all the others together, so more processes would only wait for it.
_MAX_PROCESSES = 3
# Starting a worker takes as long as compiling two small kernels.
_MIN_KERNELS_PER_PROCESS = 3
# Not multiprocessing, whose workers would run the user's script again.
_WORKER = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"


class _Queue:
    """The kernels to compile, the largest first. Several threads may take from it at once."""

    def __init__(self, kernels: Signatures, progress: Callable[[str], None]) -> None:
        self.kernels = kernels
        self._waiting = deque(sorted(kernels, key=_bytecode_size, reverse=True))
        self._done: set[Any] = set()
        self._progress = progress
        self._reported_count: int | None = None
        self._reporting_thread = threading.current_thread()

    def take(self) -> Iterator[Any]:
        """The kernels for one process. Each counts as done when the next is asked for."""
        while True:
            try:
                kernel = self._waiting.popleft()
            except IndexError:
                return
            yield kernel
            self._done.add(kernel)

    def report(self) -> None:
        """Report the number of kernels done, if it has changed."""
        count = len(self._done)
        if threading.current_thread() is self._reporting_thread and count != self._reported_count:
            self._reported_count = count
            self._progress(f"compiling, for this first run only: {count} of {len(self.kernels)} kernels done")


def compile_kernels(kernels: Signatures, cores: int, progress: Callable[[str], None]) -> None:
    """Compile and load ``kernels`` on up to ``cores`` processes. What a worker fails to do is done here."""
    queue = _Queue(kernels, progress)
    # Reporting at each function that numba starts on keeps the count moving during a large kernel.
    with collection_paused(), on_each_compile(queue.report), ExitStack() as workers:
        feeders = []
        for _ in range(_process_count(len(kernels), cores) - 1):
            with suppress(OSError, RuntimeError):  # The system may refuse a new process, or a new thread.
                worker = workers.enter_context(_worker())
                feeder = threading.Thread(target=_feed, args=(worker, queue), daemon=True)
                feeder.start()
                feeders.append(feeder)
        for kernel in queue.take():
            _compile(kernel, kernels[kernel])
        for feeder in feeders:
            feeder.join()
        # This loads what the workers have cached, and compiles the rest.
        for kernel, signatures in kernels.items():
            _compile(kernel, signatures)


def serve() -> None:
    """Be a worker: compile each kernel that is named on standard input, and answer with an empty line."""
    with collection_paused(), suppress(EOFError):
        while True:
            os.write(sys.stdout.fileno(), b"\n")
            module, name, signatures = pickle.load(sys.stdin.buffer)
            _compile(getattr(import_module(module), name), signatures)


def _compile(kernel: Any, signatures: list[tuple[Any, ...]]) -> None:
    for signature in signatures:
        kernel.compile(signature)


def _bytecode_size(kernel: Any) -> int:
    """The bytes of bytecode in a kernel and in all that it calls, which tell roughly how long it takes to compile."""
    reached = {kernel.py_func}
    waiting = [kernel.py_func]
    while waiting:
        function = waiting.pop()
        named = [function.__globals__.get(name) for name in function.__code__.co_names]
        callees = {value.py_func for value in named if is_jitted(value)}
        waiting += callees - reached
        reached |= callees
    return sum(len(function.__code__.co_code) for function in reached)


def _process_count(kernel_count: int, cores: int) -> int:
    """How many processes should compile, this one included."""
    # In a program that embeds Python, such as QGIS, ``sys.executable`` may be that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return 1
    return min(cores, _MAX_PROCESSES, kernel_count // _MIN_KERNELS_PER_PROCESS)


@contextmanager
def _worker() -> Iterator[subprocess.Popen[bytes]]:
    worker = subprocess.Popen(
        [sys.executable, "-P", "-c", _WORKER],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR},
    )
    with worker:
        try:
            yield worker
        finally:
            worker.kill()


def _feed(worker: subprocess.Popen[bytes], queue: _Queue) -> None:
    """Send the worker one kernel after another, until there are none left."""
    with suppress(OSError, ValueError, MemoryError):  # The worker has ended, or its work is left to this process.
        _send_and_wait(worker, sys.path)
        for kernel in queue.take():
            function = kernel.py_func
            _send_and_wait(worker, (function.__module__, function.__name__, queue.kernels[kernel]))


def _send_and_wait(worker: Any, message: object) -> None:
    worker.stdin.write(pickle.dumps(message))
    if not worker.stdout.readline():
        raise BrokenPipeError
