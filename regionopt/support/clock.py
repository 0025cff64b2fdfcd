"""One clock for a whole run: its time limit, and Ctrl-C as a request to stop."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from regionopt.support.errors import require_number

StopReason = Literal["finished", "time limit", "interrupted"]


class _StopSignal:
    """Whether a clock was stopped, by itself or through a clock that it is a portion of."""

    # Keeps a portion that is made during a stop, in another thread, from missing it.
    _lock = threading.RLock()

    def __init__(self) -> None:
        self.is_set = False
        self.alarm = np.zeros(1, dtype=bool)
        self._portions: WeakSet[_StopSignal] = WeakSet()
        self._whole: _StopSignal | None = None

    def follow(self, whole: _StopSignal) -> None:
        """Be set whenever ``whole`` is."""
        with self._lock:
            self._whole = whole  # Keeps the chain alive when a clock in the middle of it is dropped.
            whole._portions.add(self)
            if whole.is_set:
                self.set()

    def set(self) -> None:
        """Set this signal and all that follow it."""
        with self._lock:
            self.is_set = True
            self.alarm.fill(True)
            for portion in self._portions:
                portion.set()


class Clock:
    """Starts when it is made. Stages poll ``expired`` and then return the best that they have."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._limit = math.inf if time_limit is None else require_number("time_limit", time_limit)
        self._started = time.perf_counter()
        self._interrupt = threading.Event()
        self._stop = _StopSignal()

    @classmethod
    def of(cls, time_limit: float | Clock | None) -> Clock:
        """A new clock with a limit in seconds, or one that stops when the given clock does."""
        return time_limit.portion(1.0) if isinstance(time_limit, Clock) else cls(time_limit)

    @property
    def limit(self) -> float:
        """Seconds from the start until the time runs out: infinite with no limit, and 0 after a ``stop``."""
        return 0.0 if self._stop.is_set else self._limit

    @limit.setter
    def limit(self, seconds: float) -> None:
        self._limit = seconds

    @property
    def alarm(self) -> NDArray[np.bool_]:
        """One flag, for compiled loops to poll, since they cannot read a clock. ``stop`` and ``ringing`` set it."""
        return self._stop.alarm

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left: infinite with no limit, and 0 after an interrupt."""
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    @property
    def limited(self) -> bool:
        """Whether there is a time limit. Without one, no decision may depend on the time."""
        return self.limit < math.inf

    @property
    def interrupted(self) -> bool:
        """Whether the user asked to stop."""
        return self._interrupt.is_set()

    @property
    def expired(self) -> bool:
        """Whether work should stop now."""
        return self.remaining == 0.0

    def stop_reason(self, cut_short: bool = False) -> StopReason:
        """Why work on this clock ends now. ``cut_short`` says that a part of it ran out of its share of the time."""
        if self.interrupted:
            return "interrupted"
        if cut_short or self.expired:
            return "time limit"
        return "finished"

    def interrupt(self) -> None:
        """Ask everything that runs on this clock, or on a portion of it, to stop."""
        self._interrupt.set()

    def stop(self) -> None:
        """Let the time of this clock, and of its portions, run out now. Any clock that it is a portion of goes on."""
        self._stop.set()

    def portion(self, share: float) -> Clock:
        """A clock for one stage, with ``share`` of the time that is left."""
        part = Clock(self.remaining * share if self.limited else None)
        part._interrupt = self._interrupt
        part._stop.follow(self._stop)
        return part

    def unlimited(self) -> Clock:
        """A clock with no limit, which an ``interrupt`` of this one ends, but not a ``stop``."""
        endless = Clock()
        endless._interrupt = self._interrupt
        return endless

    @contextmanager
    def ringing(self) -> Iterator[None]:
        """Set ``alarm`` if the time runs out during the block."""
        timer = threading.Timer(min(self.remaining, threading.TIMEOUT_MAX), self.alarm.fill, [True])
        if self.limited:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C in the block into ``interrupt``; a second one raises as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_interrupt(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
