"""The solver's log, for ``tee`` and ``logfile``."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TextIO

from regionopt.plugin.options import Options
from regionopt.support.encoding import encodable
from regionopt.support.errors import InputError

# The longest silence, in seconds.
HEARTBEAT = 3.0


class Log:
    """Writes timed lines to its streams. While a phase says nothing, a thread says that it still runs."""

    def __init__(self, streams: list[TextIO]) -> None:
        self.lines: list[str] = []
        self._streams, self._lock, self._phase = streams, threading.Lock(), ""
        self._started = self._last = time.perf_counter()

    @classmethod
    @contextmanager
    def open(cls, options: Options) -> Iterator[Log]:
        """The log that the options ask for."""
        with ExitStack() as stack:
            streams = list(options.tee) if isinstance(options.tee, list) else [sys.stdout] if options.tee else []
            if options.logfile is not None:
                try:
                    streams.append(stack.enter_context(open(options.logfile, "w", encoding="utf-8")))
                except OSError as error:
                    raise InputError(f"cannot write the logfile {options.logfile}: {error.strerror}") from None
            log, done = cls(streams), threading.Event()
            if streams:
                thread = threading.Thread(target=log._beat, args=[done], daemon=True)
                thread.start()
                stack.callback(thread.join)
                stack.callback(done.set)
            yield log

    def phase(self, text: str) -> None:
        """Say what is being done now."""
        self._phase = text
        self.say(text)

    def say(self, text: str) -> None:
        """Write a line, with the time."""
        with self._lock:
            self._last = time.perf_counter()
            self.lines.append(f"regionopt: {self._last - self._started:6.2f} s  {text}")
            for stream in self._streams:
                stream.write(f"{encodable(self.lines[-1]) if stream is sys.stdout else self.lines[-1]}\n")
                stream.flush()

    def _beat(self, done: threading.Event) -> None:
        while not done.wait(self._last + HEARTBEAT - time.perf_counter()):
            if time.perf_counter() - self._last >= HEARTBEAT:
                self.say(f"still at work ({self._phase})")
