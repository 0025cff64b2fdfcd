"""When the search stops. All amounts are work, in simulations, so the answer does not depend on the machine."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.params import StoppingParams

# Few blocks have few divisions. The budget's scale starts at this share, and each block adds one part in so many.
_MIN_SCALE = 0.1
_BLOCKS_PER_UNIT_SCALE = 200
# Beyond this many blocks the scale falls with this power of their number, since every simulation takes long.
# It falls more slowly where local optima are deep, since further work gains far more there.
_MANY_BLOCKS = 3_000
_MANY_BLOCKS_EXPONENT = 0.5
_RUGGED_MANY_BLOCKS_EXPONENT = 0.12
# Under a maximum number of regions and a price on borders, annealing needs this many times the usual budget.
_PRICED_BORDERS_FACTOR = 1.3

# More children in flight keep more cores busy, but overrun a small budget and fill the memory.
MIN_IN_FLIGHT = 4
_MAX_IN_FLIGHT = 8
_WORK_PER_CHILD_IN_FLIGHT = 120
_MAX_AREAS_IN_FLIGHT = 120_000

# The patience of a search with time to spare, as a multiple of the usual one.
_UNHURRIED_PATIENCE_FACTOR = 100
# The work of a search that has found nothing feasible, as a multiple of the usual work.
_PERSISTENT_WORK_FACTOR = 3


class Progress(NamedTuple):
    """Where a search stands.

    Attributes:
        work: the work done so far.
        work_at_improvement: the work done when the incumbent last improved significantly.
        disagreement: the relative excess cost of the independent starts over the incumbent's.
        feasible: whether the incumbent is.
    """

    work: float
    work_at_improvement: float
    disagreement: float
    feasible: bool


@dataclass(frozen=True)
class Budget:
    """The stopping rule of ``StoppingParams``, scaled to one problem.

    Attributes:
        work: the maximum total work.
        patience: the maximum work without an improvement.
        in_flight: the number of children under way at once. Each is bred from what was known that many children
            earlier, however many threads there are, so the answer does not depend on the threads.
        until_feasible: whether to stop at the first feasible division.
    """

    work: float
    patience: float
    params: StoppingParams = field(default_factory=StoppingParams)
    in_flight: int = MIN_IN_FLIGHT
    until_feasible: bool = False

    @classmethod
    def of(cls, data: ProblemData, effort: float) -> Budget:
        """The usual budget, times ``effort``."""
        params = data.params.stopping
        scale = effort * _size_scale(data.rules.block_count, is_rugged=data.is_rugged)
        if data.limits_sizes and not data.is_rugged and not data.rules.closed_areas:
            scale *= _PRICED_BORDERS_FACTOR
        work = scale * (params.rugged_work if data.is_rugged else params.work)
        patience = scale * (params.rugged_patience if data.is_rugged else params.patience)
        affordable = min(_MAX_IN_FLIGHT, work / _WORK_PER_CHILD_IN_FLIGHT, _MAX_AREAS_IN_FLIGHT / data.area_count)
        return cls(work, patience, params, in_flight=max(MIN_IN_FLIGHT, int(affordable)))

    def unhurried(self) -> Budget:
        """For a search that a time limit will end. Agreement among the starts does not shorten it."""
        params = replace(self.params, min_patience_share=1.0)
        return replace(self, work=math.inf, patience=_UNHURRIED_PATIENCE_FACTOR * self.patience, params=params)

    def persistent(self, *, endless: bool) -> Budget:
        """For a search that has found nothing feasible. It ends as soon as it does."""
        work = math.inf if endless else _PERSISTENT_WORK_FACTOR * self.work
        return replace(self, work=work, patience=math.inf, until_feasible=True)

    def after(self, work: float) -> Budget:
        """The same budget again, for a search that has already done ``work``."""
        return replace(self, work=self.work + work)

    def allows(self, progress: Progress) -> bool:
        """Whether the search may continue."""
        if progress.work >= self.work:
            return False
        if not progress.feasible:
            return True
        if self.until_feasible:
            return False
        relative_disagreement = progress.disagreement / self.params.agreement_tolerance
        patience_share = min(1.0, max(self.params.min_patience_share, relative_disagreement))
        return progress.work - progress.work_at_improvement < patience_share * self.patience


def _size_scale(block_count: int, *, is_rugged: bool) -> float:
    """The share of the budget for a problem with this many blocks."""
    for_few = _MIN_SCALE + block_count / _BLOCKS_PER_UNIT_SCALE
    exponent = _RUGGED_MANY_BLOCKS_EXPONENT if is_rugged else _MANY_BLOCKS_EXPONENT
    for_many = math.pow(_MANY_BLOCKS / block_count, exponent)
    return min(1.0, for_few, for_many)
