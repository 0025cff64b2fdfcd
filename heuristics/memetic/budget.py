"""When the search stops. All amounts are work, in plain simulations, so the answer does not depend on the machine."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.params import StoppingParams


class Progress(NamedTuple):
    """Where a search stands.

    Attributes:
        work: the computing done so far.
        last_gain: what ``work`` was when the best division last improved by much.
        disagreement: the share by which searches from unrelated starts ended above the best division.
    """

    work: float
    last_gain: float
    disagreement: float
    feasible: bool


@dataclass(frozen=True)
class Budget:
    """Stop after ``work`` in all, or when the best division has stood for ``patience``, or less if starts agree."""

    work: float
    patience: float
    params: StoppingParams = field(default_factory=StoppingParams)
    until_feasible: bool = False

    @classmethod
    def of(cls, data: ProblemData, effort: float) -> Budget:
        """A few blocks have few divisions, and need less. Constraints that trap a local search need more."""
        params, blocks = data.params.stopping, data.rules.block_count
        scale = effort * min(
            1.0, params.tiny + blocks / params.few_blocks, (params.many_blocks / blocks) ** params.taper
        )
        if data.rugged:
            return cls(params.rugged_work * scale, params.rugged_patience * scale, params)
        return cls(params.work * scale, params.patience * scale, params)

    def unhurried(self) -> Budget:
        """For a search that a time limit will end."""
        params = replace(self.params, least_patience=1.0)
        return replace(self, work=math.inf, patience=params.unhurried * self.patience, params=params)

    def persistent(self, *, endless: bool) -> Budget:
        """For a search that has found nothing feasible. It ends as soon as it does."""
        work = math.inf if endless else self.params.persistence * self.work
        return replace(self, work=work, patience=math.inf, until_feasible=True)

    def after(self, work: float) -> Budget:
        """The same again, when so much ``work`` has been done."""
        return replace(self, work=self.work + work)

    def allows(self, progress: Progress) -> bool:
        """Whether to go on."""
        if progress.work >= self.work or (self.until_feasible and progress.feasible):
            return False
        doubt = min(1.0, max(self.params.least_patience, progress.disagreement / self.params.agreement))
        return not progress.feasible or progress.work - progress.last_gain < doubt * self.patience
