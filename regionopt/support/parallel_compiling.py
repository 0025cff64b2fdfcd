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
from numba.core import event
from numba.extending import is_jitted

from regionopt.support.compiling import Signatures
from regionopt.support.garbage import collection_paused

# The largest kernel takes as long as all the others together, so more processes would only wait for it.
_MAX_PROCESSES = 3
# Starting a worker takes as long as compiling two small kernels.
_KERNELS_FOR_A_PROCESS = 3
# Not multiprocessing, whose workers would run the user's script again.
_WORKER = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"


def compile_kernels(kernels: Signatures, cores: int, progress: Callable[[str], None]) -> None:
    """Compile and load ``kernels``, the largest first. What a worker fails to do is done here."""
    waiting, done = deque(sorted(kernels, key=_size, reverse=True)), set()

    def share() -> Iterator[Any]:
        """The kernels that one process takes."""
        with suppress(IndexError):
            while True:
                yield (kernel := waiting.popleft())
                done.add(kernel)

    def feed(worker: subprocess.Popen[bytes]) -> None:
        with suppress(OSError, ValueError):  # The worker has ended.
            _ask(worker, sys.path)
            for kernel in share():
                _ask(worker, (kernel.py_func.__module__, kernel.py_func.__name__, kernels[kernel]))

    processes = min(cores, _MAX_PROCESSES, len(kernels) // _KERNELS_FOR_A_PROCESS) if _can_start_python() else 1
    with collection_paused(), ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:compile", _Progress(done, len(kernels), progress)))
        feeders = []
        for _ in range(processes - 1):
            with suppress(OSError):
                feeders.append(threading.Thread(target=feed, args=[stack.enter_context(_worker())], daemon=True))
                feeders[-1].start()
        for kernel in share():
            _compile(kernel, kernels[kernel])
        for feeder in feeders:
            feeder.join()
        for kernel, signatures in kernels.items():
            _compile(kernel, signatures)


def serve() -> None:
    """Be a worker: compile each kernel that is named on standard input, and answer with an empty line."""
    with collection_paused(), suppress(EOFError):
        while True:
            os.write(1, b"\n")
            module, name, signatures = pickle.load(sys.stdin.buffer)
            _compile(getattr(import_module(module), name), signatures)


def _compile(kernel: Any, signatures: list[tuple[Any, ...]]) -> None:
    for signature in signatures:
        kernel.compile(signature)


def _size(kernel: Any) -> int:
    """The bytecode of a kernel and of all that it calls, which tells roughly how long it takes to compile."""
    reached = [kernel.py_func]
    for function in reached:
        called = filter(is_jitted, map(function.__globals__.get, function.__code__.co_names))
        reached += [other.py_func for other in called if other.py_func not in reached]
    return sum(len(function.__code__.co_code) for function in reached)


def _can_start_python() -> bool:
    """In a program that embeds Python, such as QGIS, ``sys.executable`` may be that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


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


def _ask(worker: Any, message: object) -> None:
    worker.stdin.write(pickle.dumps(message))
    if not worker.stdout.readline():
        raise BrokenPipeError


class _Progress(event.Listener):
    """Reports whenever numba starts on a function, so a large kernel does not hold up the count."""

    def __init__(self, done: set[Any], total: int, progress: Callable[[str], None]) -> None:
        self._done, self._total, self._progress, self._told = done, total, progress, -1
        self._thread = threading.current_thread()

    def on_start(self, _: object) -> None:
        if threading.current_thread() is self._thread and self._told != len(self._done):
            self._told = len(self._done)
            self._progress(f"compiling, for this first run only: {self._told} of {self._total} kernels done")

    def on_end(self, _: object) -> None:
        pass
