"""The solver's log, for ``tee`` and ``logfile``."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from regionopt.plugin.options import SolverOptions
from regionopt.results.result import Result
from regionopt.support.encoding import encodable
from regionopt.support.errors import InputError

# The longest interval between two lines.
HEARTBEAT_SECONDS = 3.0


class Log:
    """Writes timed lines to its streams. During a silent phase, a thread writes a heartbeat line."""

    def __init__(self, streams: list[TextIO]) -> None:
        self.lines: list[str] = []
        self._streams = streams
        self._lock = threading.Lock()
        self._phase = ""
        self._started = time.perf_counter()
        self._last_written = self._started

    @classmethod
    @contextmanager
    def open(cls, options: SolverOptions) -> Iterator[Log]:
        """The log that the options ask for."""
        with ExitStack() as stack:
            streams = _tee_streams(options.tee)
            if options.logfile is not None:
                try:
                    streams.append(stack.enter_context(open(options.logfile, "w", encoding="utf-8")))
                except OSError as error:
                    raise InputError(f"cannot write the logfile {options.logfile}: {error.strerror}") from None
            log = cls(streams)
            if streams:
                done = threading.Event()
                thread = threading.Thread(target=log._heartbeat, args=[done], daemon=True)
                thread.start()
                stack.callback(thread.join)
                stack.callback(done.set)
            yield log

    def phase(self, text: str) -> None:
        """Start a phase, which heartbeat lines then name."""
        self._phase = text
        self.write(text)

    def write(self, text: str) -> None:
        """Write a line, with the time."""
        with self._lock:
            self._last_written = time.perf_counter()
            line = f"regionopt: {self._last_written - self._started:6.2f} s  {text}"
            self.lines.append(line)
            self._emit(line)

    def show(self, result: Result) -> None:
        """Print a result to the streams. Formatting it takes further simulations, so ``lines`` do not get it."""
        if self._streams:
            text = str(result)
            with self._lock:
                self._emit(text)

    def _emit(self, text: str) -> None:
        for stream in self._streams:
            written = encodable(text) if stream is sys.stdout else text
            stream.write(f"{written}\n")
            stream.flush()

    def _heartbeat(self, done: threading.Event) -> None:
        while not done.wait(self._last_written + HEARTBEAT_SECONDS - time.perf_counter()):
            if time.perf_counter() - self._last_written >= HEARTBEAT_SECONDS:
                self.write(f"still at work ({self._phase})")


def _tee_streams(tee: Any) -> list[TextIO]:
    """Pyomo's usual interface gives ``tee`` as a truth value, and its newer one as a list of streams."""
    if isinstance(tee, list):
        return list(tee)
    return [sys.stdout] if tee else []
