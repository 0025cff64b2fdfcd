"""The bound's root, worked out in a thread of its own while the search runs."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from regionopt.formulations.certificate import Certificate
from regionopt.support.clock import Clock


@contextmanager
def rooting(certificate: Certificate, clock: Clock) -> Iterator[None]:
    """Work on the root during the block, on ``clock``. ``refine`` goes on from wherever that gets."""
    with ThreadPoolExecutor(1) as thread:
        root = thread.submit(certificate.root, clock)
        try:
            yield
        finally:
            clock.stop()
        root.result()
