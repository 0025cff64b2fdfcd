"""Branch and bound: split the box with the lowest bound on a heavy fractional variable (step 7 of the proof)."""

import math
from typing import NamedTuple

from regionopt.formulations.certificate.multiplier_search import MultiplierSearch
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.model import Evaluation
from regionopt.model.gap import relative_gap
from regionopt.model.objective import Objective

# The maximum of splits × pairs of areas, at an effort of 1.
_SPLIT_WORK = 60_000
# The effort for each half of a split box, which starts from its parent's multipliers.
_CHILD_EFFORT = 0.3
# A split that closes less than this share of the gap is the last.
_MIN_SPLIT_PROGRESS = 0.05
# Effort beyond this goes to splits alone.
_MAX_ROOT_EFFORT = 4.0


class KnownDivision(NamedTuple):
    """The division against which branching measures the gap, evaluated under the bound's objective."""

    evaluation: Evaluation
    feasible: bool

    @property
    def cost(self) -> float:
        """Its total cost, or ∞ if it breaks a rule."""
        return self.evaluation.total_cost if self.feasible else math.inf

    def gap(self, cost_bound: float) -> float:
        """The gap that a lower bound on the total cost leaves."""
        if not self.feasible:
            return math.inf
        upper_bound = self.evaluation.total_objective + (self.cost - cost_bound)
        return relative_gap(upper_bound, self.evaluation)


class BranchAndBound:
    """The leaves of the search tree: boxes that together hold every feasible division, the lowest bound first."""

    def __init__(
        self, variables: PairVariables, objective: Objective, effort: float, params: BoundParams, workers: Workers
    ) -> None:
        self._variables = variables
        self._effort = effort
        self._target_gap = params.target_gap / effort
        root = MultiplierSearch(variables, objective, params, workers)
        self._leaves = [root]
        self._root_solved = False
        splits_per_effort = min(params.max_splits, _SPLIT_WORK / len(variables.problem.pair_mobility))
        # Rows on trees make a box expensive, so then only extra effort buys splits.
        effort_for_splits = effort - 1 if root.separator.has_trees else effort
        self._splits_left = int(splits_per_effort * effort_for_splits)

    @property
    def cost(self) -> float:
        """A lower bound on the total cost of every feasible division."""
        return self._leaves[0].cost

    def solve_root(self, workers: Workers) -> None:
        """Bound the box of all divisions, unless that is done."""
        if not self._root_solved:
            self._leaves[0].tighten(min(self._effort, _MAX_ROOT_EFFORT), workers)
            self._root_solved = True

    def branch(self, known: KnownDivision, workers: Workers) -> None:
        """Split while the gap is above the target, and splits narrow it."""
        while self._splits_left and known.gap(self.cost) > self._target_gap:
            parent, *others = self._leaves
            scores = self._variables.mobility * parent.point * (1 - parent.point)
            if not scores.any():
                return
            children = self._split(parent, int(scores.argmax()), workers)
            self._leaves = sorted(others + children, key=lambda leaf: leaf.cost)
            self._splits_left -= 1
            progress = min(child.cost for child in children) - parent.cost
            if progress * self._effort < _MIN_SPLIT_PROGRESS * (known.cost - parent.cost):
                self._splits_left = 0

    def _split(self, parent: MultiplierSearch, variable: int, workers: Workers) -> list[MultiplierSearch]:
        """The halves of ``parent`` that are not empty, each with its own bound."""

        def tightened(child: MultiplierSearch) -> MultiplierSearch:
            child.tighten(_CHILD_EFFORT, workers.serial())
            return child

        boxes = [self._variables.implied(half) for half in parent.box.split(variable)]
        children = [parent.within(box) for box in boxes if not box.empty]
        return workers.each(tightened, children)
