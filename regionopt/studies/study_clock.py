"""The clock of a study that runs many searches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from regionopt.constraints import Rules
from regionopt.solver.params import STAGE_PARAMS
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock


@contextmanager
def study_clock(
    time_limit: float | None, rules: Rules | None, progress: Callable[[str], None] | None
) -> Iterator[Clock]:
    """A clock that starts once the kernels for searches under ``rules``, if any, are compiled, and that Ctrl-C stops.

    A second Ctrl-C leaves the block at once, and the study goes on after it with what it has.
    """
    Clock(time_limit)  # Refuse a bad limit before compiling.
    if rules is not None:
        warm_up(exact=STAGE_PARAMS.is_small(rules), bound=False, rules=rules, progress=progress)
    clock = Clock(time_limit)
    try:
        with clock.catching_interrupts():
            yield clock
    except KeyboardInterrupt:
        clock.interrupt()
