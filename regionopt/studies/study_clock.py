"""The clock of a study that runs many searches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from regionopt.constraints import Rules
from regionopt.model.rows import RowTable
from regionopt.solver.params import proves_exactly, solves_exactly
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock


@contextmanager
def study_clock(
    time_limit: float | None,
    rules: Rules | None,
    term_rows: RowTable,
    threads: int,
    progress: Callable[[str], None] | None,
) -> Iterator[Clock]:
    """A clock that starts once the kernels are compiled, and that Ctrl-C stops.

    A second Ctrl-C leaves the block at once, and the study goes on after it with what it has.

    Args:
        time_limit: seconds, or ``None``.
        rules: the constraints of the study's searches; ``None`` if it runs none.
        term_rows: the rows of the objective's terms, which may need further kernels.
        threads: the cores on which to compile.
        progress: called with a line of text while kernels compile.
    """
    Clock(time_limit)  # Refuse a bad limit before compiling.
    if rules is not None:
        warm_up(
            search=not solves_exactly(rules),
            exact=proves_exactly(rules),
            bound=False,
            rules=rules,
            term_rows=term_rows,
            cores=threads,
            progress=progress,
        )
    clock = Clock(time_limit)
    try:
        with clock.catching_interrupts():
            yield clock
    except KeyboardInterrupt:
        clock.interrupt()
