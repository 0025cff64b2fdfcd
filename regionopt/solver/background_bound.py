"""The bound, whose root may be worked out in a thread of its own while the search runs."""

from concurrent.futures import ThreadPoolExecutor
from typing import Self

from regionopt.formulations.certificate import Certificate
from regionopt.support.clock import Clock


class BackgroundBound:
    """With ``early``, the root starts at once on ``clock``. Leaving the block ends it."""

    def __init__(self, certificate: Certificate, clock: Clock, *, early: bool) -> None:
        self._certificate = certificate
        self._clock = clock
        self._thread = ThreadPoolExecutor(1)
        self._root = self._thread.submit(certificate.root, clock) if early else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clock.stop()
        self._thread.shutdown()

    def finish_root(self, clock: Clock) -> None:
        """Wait for the root or work it out now, so that the bound does not depend on when the search ended."""
        if self._root:
            self._root.result()
        self._certificate.root(clock)
