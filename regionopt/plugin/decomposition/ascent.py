"""One node of the searched master problem: a sequence of searches, each under a local model of the recourse LP."""

from __future__ import annotations

import math
from dataclasses import replace

from regionopt.formulations.milp.linear import Affine
from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.branch_and_bound import TreeNode
from regionopt.plugin.decomposition.division_pool import TRIAL_EFFORT, DivisionPool
from regionopt.plugin.decomposition.local_model import LocalModel, local_model
from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.plugin.decomposition.recourse import Recourse, RecourseLp
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

_MAX_SEARCHES = 6
# From this search on, an infeasible LP leads to branching, if an integer is free, and not to a further cut.
_SEARCHES_BEFORE_BRANCHING = 2
# An improvement counts if it is at least this share of the distance to the ideal gain.
_MIN_RELATIVE_IMPROVEMENT = 1e-3

Cuts = tuple[Affine, ...]


class Ascent:
    """Searches under the model at the best division known. It moves if that gains, and else corrects the model.

    Args:
        pool: the divisions so far.
        ranges: those of the own variables at this node.
        cuts: feasibility cuts that hold within them.
        ideal_gain: the gain if the quantities could take any values within their bounds.

    Attributes:
        proved_infeasible: whether a search proved that no division satisfies the cuts.
    """

    def __init__(self, pool: DivisionPool, ranges: VariableRanges, cuts: Cuts, ideal_gain: float) -> None:
        self.proved_infeasible = False
        self._pool = pool
        self._recourse = pool.incumbent.recourse
        self._ranges = ranges
        self._cuts = cuts
        self._ideal_gain = ideal_gain
        self._best_lp: RecourseLp | None = None
        self._start = pool.newest  # The division with the best LP, or the latest while no LP is feasible.

    def run(self, effort: float, clock: Clock) -> TreeNode[Cuts] | None:
        """The node at the best quantities found, if any make the LP feasible."""
        centre = self._start_from_pool(clock)
        model = None
        for search_number in range(1, _MAX_SEARCHES + 1):
            if clock.expired:
                break
            model = model or model_near(self._recourse, centre, self._ranges, clock)
            found = self._search(model, effort, clock)
            if found is None:
                break
            lp = self._recourse.relax(self._pool.quantities[found], self._ranges, clock)
            threshold = self._best_gain + negligible_gain(self._best_gain, self._ideal_gain)
            self._record(found, lp)
            if lp.own_values is None:
                if search_number >= _SEARCHES_BEFORE_BRANCHING and self._move_to_branching_point(lp.values, clock):
                    break
                model = self._excluding(lp.values, model, clock)
                continue
            effort = min(effort, TRIAL_EFFORT)  # Later searches only adjust.
            if lp.gain > threshold:
                centre = lp.values
                model = None
            elif model.at(lp.values) > threshold:
                model = model.corrected(lp.values, centre, self._recourse.optimality_cut(lp))
            else:
                break
        return None if self._best_lp is None else TreeNode(self._ranges, self._best_lp, self._cuts)

    @property
    def _best_gain(self) -> float:
        return -math.inf if self._best_lp is None else self._best_lp.gain

    def _start_from_pool(self, clock: Clock) -> Floats:
        """Find the known division with the best LP, and return the quantities at which to build the first model."""
        for evaluation, values in self._pool.quantities.items():
            lp = self._recourse.relax(values, self._ranges, clock)
            if lp.own_values is not None:
                self._record(evaluation, lp)
        table = self._recourse.table
        return table.values(self._start or table.problem.evaluate(Division.open(table.problem.country)))

    def _record(self, evaluation: Evaluation, lp: RecourseLp) -> None:
        if lp.own_values is not None and lp.gain > self._best_gain:
            self._best_lp = lp
            self._start = evaluation
        elif self._best_lp is None:
            self._start = evaluation

    def _search(self, model: LocalModel, effort: float, clock: Clock) -> Evaluation | None:
        """The division found under the model and all cuts so far, if there is one."""
        self._cuts = (*self._cuts, *model.cuts)
        starts: list[Division] = []
        if self._start is not None:
            starts.append(self._start.division)
        if self._pool.incumbent.best is not None:
            starts.append(self._pool.incumbent.best.evaluation.division)
        try:
            return self._pool.search(replace(model, cuts=self._cuts), starts, effort, clock)
        except InfeasibleError as error:
            self.proved_infeasible = error.proved
            return None

    def _excluding(self, values: Floats, model: LocalModel, clock: Clock) -> LocalModel:
        """The next model after the LP was infeasible at ``values``. A model around a feasible point keeps its gain."""
        nearby = model_near(self._recourse, values, self._ranges, clock)
        return nearby if self._best_lp is None else replace(model, cuts=nearby.cuts)

    def _move_to_branching_point(self, values: Floats, clock: Clock) -> bool:
        """Move to the nearest quantities that the LP allows, if it gains more there and has a fractional variable."""
        if not (self._recourse.own_program.integer & self._ranges.unfixed).any():
            return False
        cut = self._recourse.feasibility_cut(values, self._ranges, clock)
        if cut is None:
            return False
        lp = self._recourse.relax(cut.nearest, self._ranges, clock)
        if not self._recourse.fractional(lp) or lp.gain <= self._best_gain:
            return False
        self._best_lp = lp
        self._cuts = (*self._cuts, cut.function)
        return True


def model_near(recourse: Recourse, values: Floats, ranges: VariableRanges, clock: Clock) -> LocalModel:
    """The local model at ``values``, or else at the nearest values that the LP allows."""
    cuts: Cuts = ()
    lp = recourse.relax(values, ranges, clock)
    if lp.own_values is None and (cut := recourse.feasibility_cut(values, ranges, clock)):
        cuts = (cut.function,)
        lp = recourse.relax(cut.nearest, ranges, clock)
    model = LocalModel(recourse.direct) if lp.own_values is None else local_model(recourse, ranges, lp, clock)
    return replace(model, cuts=(*model.cuts, *cuts))


def negligible_gain(gain: float, ideal_gain: float) -> float:
    """The largest improvement on ``gain`` that is not worth a further search."""
    distance = ideal_gain - gain
    return _MIN_RELATIVE_IMPROVEMENT * distance if math.isfinite(distance) else 0.0
