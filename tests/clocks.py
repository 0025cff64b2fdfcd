"""Clocks that count work, so that a test of stopping does not depend on the machine's speed."""

from contextlib import contextmanager

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.support.clock import Clock


class CountingClock(Clock):
    """Runs out after so many looks, so that a test can stop the work at every place."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def expired(self):
        self.looks -= 1
        return self.looks < 0

    def portion(self, share):
        return self


class SimulatedTime:
    """The time of every ``Clock``: each run of the search's simulator takes a second, and nothing else does."""

    def __init__(self, monkeypatch):
        self.seconds = 0.0
        self._ringing = []
        simulate = LocalSearch._simulate_changes

        def timed(*arguments):
            self.seconds += 1
            self._set_alarms()
            return simulate(*arguments)

        monkeypatch.setattr(LocalSearch, "_simulate_changes", timed)
        monkeypatch.setattr("regionopt.support.clock.time", self)
        # The real timer would wait for these seconds in real time, on another thread.
        monkeypatch.setattr(Clock, "ringing", lambda clock: self._ring(clock))

    def perf_counter(self):
        return self.seconds

    @contextmanager
    def _ring(self, clock):
        self._ringing.append(clock)
        self._set_alarms()
        try:
            yield
        finally:
            self._ringing.remove(clock)

    def _set_alarms(self):
        for clock in self._ringing:
            if clock.expired:
                clock.alarm.fill(True)
