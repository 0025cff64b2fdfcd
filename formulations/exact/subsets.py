"""Tables over all sets of very few sub-regions, for a caller that lists every partition."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.work import StoppedError, Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock


class Subsets(NamedTuple):
    """Arrays indexed by bit masks of sub-regions.

    Attributes:
        allowed: whether the set can be a region.
        hard: a column for each limit that spans regions, but for those with a term on two closed areas. Its sum over
            the regions of a partition is the slack, which must not be negative.
    """

    allowed: Bools
    hard: Floats


def simulate_subsets(coarse: CoarseProblem, clock: Clock) -> Subsets | None:
    """Evaluate each set that the rules allow as a region; None if the clock runs out first."""
    model = Partitioning(coarse)
    sets = np.arange(2**coarse.size)
    allowed = model.region_rules.allow(sets) & (sets > 0)
    table = np.zeros((len(sets), len(model.constants)))
    try:
        table[allowed] = model.quantities(sets[allowed], Work(clock))
    except StoppedError:
        return None
    # Every partition has one region with the first sub-region. That one carries the constants.
    table[1::2] += model.constants
    is_additive = ~model.on_products[:, model.hard].any(axis=0)
    return Subsets(allowed, table[:, model.hard][:, is_additive])
