"""The master problem of a large country: ``solve`` searches under local models of the subproblem."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from regionopt.constraints import Constraint, Rules
from regionopt.formulations.milp.linear import Affine
from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.branch_and_bound import Node, branch_and_bound
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.local_model import LocalModel, local_model
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box
from regionopt.plugin.translation import Goal
from regionopt.results.result import Result
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

Cuts = tuple[Affine, ...]


class Solve(Protocol):
    """``solve`` under the user's rules and options, with further ``constraints`` and a share of the effort."""

    def __call__(
        self, goal: Goal, constraints: Sequence[Constraint], starts: Sequence[Division], effort: float, clock: Clock
    ) -> Result: ...


class Search:
    """A ``Master`` whose nodes hand down their feasibility cuts. Its values estimate, and do not bound.

    Attributes:
        pool: every division found that meets the rules, with its quantities.
        proved: whether every node that had no division was proved to have none.
        cut_short: whether branch and bound ran out of its share of the time.
    """

    def __init__(self, incumbent: Incumbent, rules: Rules, solve: Solve, progress: Callable[[str], None]) -> None:
        self.subproblem, self._incumbent, self._rules = incumbent.subproblem, incumbent, rules
        self._solve, self._progress, self._table = solve, progress, incumbent.subproblem.table
        self.pool: dict[Evaluation, Floats] = {}
        self.proved, self.cut_short = True, False
        self._ideal = math.inf
        self._boxes: list[Box] = []
        self._searched: dict[str, Evaluation | InfeasibleError] = {}

    def run(self, starts: Iterable[Evaluation], effort: float, clock: Clock) -> None:
        """Branch with short searches, and then refine the best solution with full ones."""
        problem, own, incumbent = self._table.problem, self.subproblem.own, self._incumbent
        for start in (*starts, problem.evaluate(self._rules.zone), problem.evaluate(self._rules.block)):
            if not self._rules.broken(start):
                self._add(start, clock)
        self._ideal = self.subproblem.ideal(own.box, clock)
        explored = branch_and_bound(self, part := clock.portion(PARAMS.tree_share), effort * PARAMS.tree_nodes)
        self.proved, self.cut_short = self.proved and explored, part.expired
        if incumbent.best is None and not self.proved and self.pool:
            nearest = self.subproblem.nearest_integers(next(reversed(self.pool.values())), clock)
            self._descend(own.box if nearest is None else own.box.fixing(own.integer, nearest), (), 1.0, clock)
        # With its integers fixed, the best solution's LP is exact. The better division may then call for others.
        while incumbent.best is not None and self._tight_box(clock) is None and not clock.expired:
            self.relax(own.box.fixing(own.integer, incumbent.best.own), None, clock)
        if incumbent.best is not None and incumbent.to_beat < self._ideal and (box := self._tight_box(clock)):
            self._refine(box, clock)

    @property
    def cutoff(self) -> float:
        """A node must gain more than this to be worth branching on."""
        return self._incumbent.to_beat + self._negligible(self._incumbent.gain)

    def unbranched(self, node: Node[Cuts]) -> list[Box]:
        """Nothing: another search would find the same."""
        self.proved = False
        return []

    def relax(self, box: Box, parent: Node[Cuts] | None, clock: Clock) -> Node[Cuts] | None:
        """The best division that short searches find for the LP in ``box``."""
        self._boxes.append(box)
        if self.subproblem.ideal(box, clock) <= self._incumbent.to_beat:
            return None
        return self._descend(box, () if parent is None else parent.state, PARAMS.trial_effort, clock)

    def search(self, model: LocalModel, starts: Sequence[Division], effort: float, clock: Clock) -> Evaluation:
        """The division that ``solve`` finds under a model. Raises ``InfeasibleError`` if it finds none."""
        goal, constraints = model.translated(self._table)
        key = repr((goal.objective, goal.bonuses, constraints, effort))
        if key not in self._searched:
            self._progress(f"search {len(self._searched) + 1}, at effort {effort:g}")
            try:
                self._searched[key] = Evaluation.of(self._solve(goal, constraints, starts, effort, clock))
            except InfeasibleError as error:
                self._searched[key] = error
        if isinstance(found := self._searched[key], InfeasibleError):
            raise found
        self._add(found, clock)
        return found

    def _descend(self, box: Box, cuts: Cuts, effort: float, clock: Clock) -> Node[Cuts] | None:
        """Search under the model at the best division known. Move there if that is better, else correct the model."""
        sub, model, proved = self.subproblem, None, False
        nodes = {found: Node(box, values, sub.relax(values, box, clock), cuts) for found, values in self.pool.items()}
        feasible = [found for found, node in nodes.items() if node.relaxed.own is not None]
        start = max(feasible, key=lambda found: nodes[found].relaxed.gain, default=None)
        best, latest = None if start is None else nodes[start], next(reversed(self.pool), None)
        centre = self._table.values(start or latest or self._table.problem.evaluate("open"))
        for _ in range(PARAMS.steps):
            if clock.expired:
                break
            model = model or self._model_near(centre, box, clock)
            cuts = (*cuts, *model.cuts)
            try:
                starts = [other.division for other in (start or latest,) if other]
                latest = self.search(replace(model, cuts=cuts), starts, effort, clock)
            except InfeasibleError as error:
                proved = error.proved
                break
            values = self.pool[latest]
            relaxed = sub.relax(values, box, clock)
            gain = -math.inf if best is None else best.relaxed.gain
            to_beat = gain + self._negligible(gain)
            if relaxed.own is None:
                other = self._model_near(values, box, clock)
                model = other if best is None else replace(model, cuts=other.cuts)
                continue
            if relaxed.gain > gain:
                start, best = latest, Node(box, values, relaxed, cuts)
            if relaxed.gain > to_beat:
                centre, model = values, None
            elif model.at(values) > to_beat:
                model = model.corrected(values, centre, sub.optimality_cut(values, relaxed))
            else:
                break
        self.proved &= best is not None or proved
        return None if best is None else replace(best, state=cuts)

    def _model_near(self, values: Floats, box: Box, clock: Clock) -> LocalModel:
        """The local model at ``values``, or else at the nearest values that the LP allows."""
        sub, cuts = self.subproblem, Cuts()
        relaxed = sub.relax(values, box, clock)
        if relaxed.own is None and (found := sub.feasibility_cut(values, box, clock)):
            cuts, values = found[:1], found[1]
            relaxed = sub.relax(values, box, clock)
        model = LocalModel(sub.direct) if relaxed.own is None else local_model(sub, values, box, relaxed)
        return replace(model, cuts=(*model.cuts, *cuts))

    def _refine(self, box: Box, clock: Clock) -> None:
        """Search at full effort. Steep prices hamper a search, so first try the soft constraints as hard ones."""
        assert self._incumbent.best is not None
        values = self._incumbent.best.values
        model = self._model_near(values, box, clock)
        if len((hard := model.hardened(values)).hinges) < len(model.hinges) and not clock.expired:
            with suppress(InfeasibleError):
                self.search(hard, [], 1.0, clock.portion(0.5))
        self._descend(box, (), 1.0, clock)

    def _tight_box(self, clock: Clock) -> Box | None:
        """The first box searched that holds the best solution, and whose LP gains no more at its division."""
        assert self._incumbent.best is not None
        _, values, own = self._incumbent.best
        holding = (box for box in self._boxes if ((box.lower <= own) & (own <= box.upper)).all())
        return next((box for box in holding if self.subproblem.relax(values, box, clock).gain <= self.cutoff), None)

    def _negligible(self, gain: float) -> float:
        return PARAMS.negligible * (self._ideal - gain) if math.isfinite(self._ideal - gain) else 0.0

    def _add(self, evaluation: Evaluation, clock: Clock) -> None:
        self.pool[evaluation] = self._table.values(evaluation)
        self._incumbent.offer(evaluation, clock)
