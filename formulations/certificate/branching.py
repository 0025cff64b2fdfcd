"""Branch and bound: split the box with the lowest bound on a heavy fractional variable (step 7 of the proof)."""

import math
from typing import NamedTuple

from regionopt.formulations.certificate.branching_rule import branching_variable
from regionopt.formulations.certificate.inequalities.stated import stated_rows
from regionopt.formulations.certificate.lagrangian import LimitMultipliers
from regionopt.formulations.certificate.leaves import Leaf, Leaves
from regionopt.formulations.certificate.multiplier_search import MultiplierSearch
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.propagation import Propagator
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.model import Evaluation
from regionopt.model.gap import relative_gap
from regionopt.model.objective import Objective

# The maximum of splits × pairs of areas, at an effort of 1.
_SPLIT_WORK = 60_000
# The effort for each half of a split box, which starts from its parent's multipliers.
_CHILD_EFFORT = 0.3
# Rows on trees make a box expensive, and floors more so. Then this much of the effort buys no splits.
_TREE_ROWS_EFFORT = 0.5
_FLOORS_EFFORT = 1.0
# A split that closes less than this share of the gap is the last.
_MIN_SPLIT_PROGRESS = 0.05
# Effort beyond this goes to splits alone.
_MAX_FIRST_ROOT_EFFORT = 4.0

# Each further round on the root has this many times the effort of the last, up to the maximum.
_ROOT_EFFORT_GROWTH = 2.0
_MAX_ROOT_EFFORT = 16.0
# A round that closes no more than this share of the gap is the last: where branching can follow, and where it cannot.
_MIN_ROOT_PROGRESS = 0.03
_MIN_LAST_ROOT_PROGRESS = 0.002
# Among more pairs of areas than this, one pair carries too little of the cost for a split to pay.
_MAX_PAIRS_TO_BRANCH = 500_000
# The memory for the leaves' points and multipliers.
_WARM_START_BYTES = 400_000_000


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
    """The search tree. Work that a clock interrupts leaves it valid, and a later call goes on from there."""

    def __init__(
        self, variables: PairVariables, objective: Objective, effort: float, params: BoundParams, workers: Workers
    ) -> None:
        self._effort = effort
        self._target_gap = params.target_gap / effort
        self._stated = stated_rows(variables)
        self._propagator = Propagator(variables, self._stated)
        # Where no division is feasible, any box will do.
        box = self._propagator.box_of((), workers) or variables.box
        self._enforced_rows = self._propagator.enforced_rows(box)
        self.root = MultiplierSearch(variables, objective, self._stated, box, params, workers)
        self._root_effort = min(effort, _MAX_FIRST_ROOT_EFFORT)
        self._root_stalled = False
        self._leaves = self._root_alone()
        self._can_branch = params.max_splits > 0 and len(variables.problem.pair_mobility) <= _MAX_PAIRS_TO_BRANCH
        self._splits_left = _affordable_splits(self.root, effort, params.max_splits)

    @property
    def cost(self) -> float:
        """A lower bound on the total cost of every feasible division."""
        return max(self.root.cost, self._leaves.cost)

    @property
    def multipliers(self) -> LimitMultipliers | None:
        """The root's multipliers, once a cut has raised its bound."""
        if self.root.multipliers is None:
            return None
        return LimitMultipliers.of(self.root.variables.rules, self._stated, self.root.multipliers, self._enforced_rows)

    @property
    def exhausted(self) -> bool:
        """Whether ``advance`` has nothing left to try."""
        return self._root_stalled and (not self._can_branch or self._leaves.exhausted)

    def solve_root(self, workers: Workers) -> None:
        """Bound the box of all divisions."""
        self.root.tighten(self._root_effort, workers)

    def branch(self, known: KnownDivision, workers: Workers) -> None:
        """Make the few splits that the effort buys, while the gap is above the target and they narrow it."""
        while self._splits_left and not self._leaves.exhausted and known.gap(self.cost) > self._target_gap:
            before = self.cost
            progress = self._split_lowest(workers) - before
            self._splits_left -= 1
            if progress * self._effort < _MIN_SPLIT_PROGRESS * (known.cost - before):
                self._splits_left = 0

    def advance(self, known: KnownDivision, workers: Workers) -> float:
        """Work on the root while that pays, and else split a box. Returns the work done, in splits."""
        if self._root_stalled:
            self._split_lowest(workers)
            return 1.0
        before = self.cost
        effort = min(self._root_effort * _ROOT_EFFORT_GROWTH, _MAX_ROOT_EFFORT)
        self.root.tighten(effort, workers)
        self._root_effort = effort
        if self.root.cost > self._leaves.cost:
            self._leaves = self._root_alone()
        remaining = known.cost - before if known.feasible else abs(before)
        min_progress = _MIN_ROOT_PROGRESS if self._can_branch else _MIN_LAST_ROOT_PROGRESS
        self._root_stalled = self.cost - before <= min_progress * max(remaining, 0.0)
        return effort / (2 * _CHILD_EFFORT)

    def _root_alone(self) -> Leaves[MultiplierSearch]:
        max_warm_starts = _WARM_START_BYTES // self.root.max_bytes
        return Leaves(Leaf(self.root.cost, (), self.root), max_warm_starts)

    def _split_lowest(self, workers: Workers) -> float:
        """Split the lowest leaf, or close it if all its pairs are fixed. Returns the lowest bound of its parts."""
        leaf = self._leaves.lowest
        parent = leaf.warm_start or self._restored(leaf, workers)
        variable = branching_variable(parent)
        if variable is None:
            leaf.cost = max(leaf.cost, parent.simulated_cost())
            self._leaves.close_lowest()
            return leaf.cost

        def bounded(value: bool) -> Leaf[MultiplierSearch] | None:
            decisions = (*leaf.decisions, (variable, value))
            box = self._propagator.box_of(decisions, workers)
            if box is None:
                return None
            child = parent.within(box)
            child.tighten(_CHILD_EFFORT, workers.serial())
            return Leaf(child.cost, decisions, child)

        children = [child for child in workers.each(bounded, [False, True]) if child is not None]
        self._leaves.replace_lowest(children)
        return min((child.cost for child in children), default=math.inf)

    def _restored(self, leaf: Leaf[MultiplierSearch], workers: Workers) -> MultiplierSearch:
        """Multipliers for a leaf that has lost its own, starting from the root's."""
        search = self.root.within(self._propagator.box_of(leaf.decisions, workers) or self.root.box)
        search.cost = max(search.cost, leaf.cost)
        search.tighten(_CHILD_EFFORT, workers)
        return search


def _affordable_splits(root: MultiplierSearch, effort: float, max_splits: int) -> int:
    """The number of splits that ``effort`` buys. Larger countries and more expensive rows get fewer."""
    pair_count = len(root.variables.problem.pair_mobility)
    splits_per_effort = min(max_splits, _SPLIT_WORK / max(pair_count, 1))
    if root.variables.floors is not None:
        effort -= _FLOORS_EFFORT
    elif root.separator.has_trees:
        effort -= _TREE_ROWS_EFFORT
    return int(splits_per_effort * effort)
