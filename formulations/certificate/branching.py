"""Bound the cost in a box, and split the weakest box on its most doubtful variable while that pays (step 7)."""

from regionopt.formulations.certificate.multiplier_search import MultiplierSearch
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.model.objective import Objective


class BranchAndBound:
    """Boxes that together hold every feasible division, the weakest first."""

    def __init__(self, variables: PairVariables, objective: Objective, effort: float, workers: Workers) -> None:
        self._variables, self._effort = variables, effort
        self._leaves, self._rooted = [MultiplierSearch(variables, objective, workers)], False
        usual = min(PARAMS.max_splits, PARAMS.split_work / len(variables.problem.country.pairs[0]))
        # Rows on trees make a box dear, so then only extra effort buys splits.
        self._splits = int(usual * (effort - self._leaves[0].separator.has_trees))

    @property
    def cost(self) -> float:
        """No feasible division costs less."""
        return self._leaves[0].cost

    def solve_root(self, workers: Workers) -> None:
        """Bound the box of all divisions, unless that is done."""
        if not self._rooted:
            self._leaves[0].tighten(min(self._effort, PARAMS.max_root_effort), workers)
            self._rooted = True

    def branch(self, known: float, scale: float, workers: Workers) -> None:
        """Split while the gap to a ``known`` cost is a large enough share of ``scale``, and splits narrow it."""

        def tightened(half: MultiplierSearch) -> MultiplierSearch:
            half.tighten(PARAMS.split_effort, workers.serial())
            return half

        while self._splits:
            weakest, *others = self._leaves
            doubt = self._variables.trips * weakest.point * (1 - weakest.point)
            if known - weakest.cost <= PARAMS.small_gap / self._effort * scale or not doubt.any():
                return
            boxes = map(self._variables.implied, weakest.box.split(int(doubt.argmax())))
            halves = workers.each(tightened, [weakest.within(box) for box in boxes if not box.empty])
            self._leaves = sorted(others + halves, key=lambda leaf: leaf.cost)
            gain = min(half.cost for half in halves) - weakest.cost
            stalled = gain * self._effort < PARAMS.split_stall * (known - weakest.cost)
            self._splits = 0 if stalled else self._splits - 1
