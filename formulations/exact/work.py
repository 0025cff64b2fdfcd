"""A deterministic count of the exact solver's work, and the limits on it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from regionopt.support.clock import Clock

# No table holds more numbers than this.
_MAX_TABLE_ENTRIES = 30_000_000


class StoppedError(Exception):
    """The solver must end with what it has proved. ``status`` says why."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


class AllowanceError(Exception):
    """An attempt has cost more than it was allowed. The solver goes on without it."""


class Work:
    """Work is estimated from the sizes of arrays, in units of about a nanosecond. It never depends on the time."""

    def __init__(self, clock: Clock, limit: float = math.inf) -> None:
        self.clock = clock
        self.spent = 0.0
        self._limit = limit
        self._allowed_until = math.inf

    def spend(self, amount: float, *, avoidable: bool = True) -> None:
        """Count work, and raise if a limit is reached. Work that is not ``avoidable`` uses up no allowance."""
        self.spent += amount
        if not avoidable:
            self._allowed_until += amount
        if self.clock.expired:
            raise StoppedError(self.clock.stop_reason())
        if self.spent > self._limit:
            raise StoppedError("work limit")
        if self.spent > self._allowed_until:
            raise AllowanceError

    @contextmanager
    def allowance(self, amount: float) -> Iterator[None]:
        """Let ``spend`` raise ``AllowanceError`` once the block has cost ``amount``."""
        self._allowed_until = self.spent + amount
        try:
            yield
        finally:
            self._allowed_until = math.inf


def require_memory(entries: int) -> None:
    """Stop the solver before a table grows to too many ``entries``."""
    if entries > _MAX_TABLE_ENTRIES:
        raise StoppedError("memory limit")
