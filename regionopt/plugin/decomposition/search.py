"""The master problem of a large country: ``solve`` searches under local models of the subproblem."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

import numpy as np

from regionopt.constraints import Constraint, Rules
from regionopt.formulations.milp.linear import Affine
from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.branch_and_bound import Node, branch_and_bound
from regionopt.plugin.decomposition.incumbent import Incumbent, Solution
from regionopt.plugin.decomposition.levels import golden_section, level_columns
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
        self._searched: dict[Hashable, Evaluation | InfeasibleError] = {}

    def run(self, starts: Iterable[Evaluation], own_start: Floats | None, effort: float, clock: Clock) -> None:
        """Branch with short searches, and then refine the best solution with full ones. ``starts`` meet the rules."""
        own, incumbent = self.subproblem.own, self._incumbent
        for start in starts:
            self._add(start, clock)
        self._ideal = self.subproblem.ideal(own.box, clock).bound
        if own_start is not None and own.integer.any():
            self.relax(own.box.fixing(own.integer, np.clip(own_start.round(), *own.box)), None, clock)
        explored = branch_and_bound(self, part := clock.portion(PARAMS.tree_share), effort * PARAMS.tree_nodes)
        self.proved, self.cut_short = self.proved and explored, part.expired
        if incumbent.best is None and not self.proved and self.pool:
            nearest = self.subproblem.nearest_integers(next(reversed(self.pool.values())), clock)
            self._improve(own.box if nearest is None else own.box.fixing(own.integer, nearest), (), 1.0, clock)
        if incumbent.best is None or incumbent.to_beat >= self._ideal:
            return
        part = clock.portion(PARAMS.level_share)
        levels = [c for c in level_columns(own, own.box) if self._search_level(c, self._tight_box(part), part)]
        self.cut_short |= bool(levels) and part.expired
        box = self._tight_box(clock)
        self._refine(box.fixing(np.isin(np.arange(len(own.integer)), levels), self._best.own), clock)
        if levels:
            self._improve(box, (), PARAMS.trial_effort, clock)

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
        if self.subproblem.ideal(box, clock).bound <= self._incumbent.to_beat:
            return None
        return self._improve(box, () if parent is None else parent.state, PARAMS.trial_effort, clock)

    def search(self, model: LocalModel, starts: Sequence[Division], effort: float, clock: Clock) -> Evaluation:
        """The division that ``solve`` finds under a model. Raises ``InfeasibleError`` if it finds none."""
        if (key := (model.signature(), effort)) not in self._searched:
            goal, constraints = model.translated(self._table)
            self._progress(f"search {len(self._searched) + 1}, at effort {effort:g}")
            try:
                self._searched[key] = Evaluation.of(self._solve(goal, constraints, starts, effort, clock))
            except InfeasibleError as error:
                self._searched[key] = error
        if isinstance(found := self._searched[key], InfeasibleError):
            raise found
        self._add(found, clock)
        return found

    def _improve(self, box: Box, cuts: Cuts, effort: float, clock: Clock) -> Node[Cuts] | None:
        """Search under the model at the best division known. Move there if that is better, else correct the model."""
        sub, model, proved = self.subproblem, None, False
        nodes = {found: Node(box, values, sub.relax(values, box, clock), cuts) for found, values in self.pool.items()}
        feasible = [found for found, node in nodes.items() if node.relaxed.own is not None]
        start = max(feasible, key=lambda found: nodes[found].relaxed.gain, default=None)
        best, latest = None if start is None else nodes[start], next(reversed(self.pool), None)
        centre = self._table.values(start or latest or self._table.problem.evaluate("open"))
        may_branch = (sub.own.integer & (box.lower < box.upper)).any()
        for step in range(PARAMS.steps):
            if clock.expired:
                break
            model = model or self._model_near(centre, box, clock)
            cuts = (*cuts, *model.cuts)
            try:
                known = (start or latest, self._incumbent.best and self._incumbent.best.evaluation)
                starts = [other.division for other in known if other]
                latest = self.search(replace(model, cuts=cuts), starts, effort, clock)
            except InfeasibleError as error:
                proved = error.proved
                break
            values = self.pool[latest]
            relaxed = sub.relax(values, box, clock)
            gain = -math.inf if best is None else best.relaxed.gain
            to_beat = gain + self._negligible(gain)
            if relaxed.own is None:
                last = may_branch and step + 1 >= PARAMS.tree_steps
                if last and (node := self._nearest_node(values, box, cuts, clock)) and node.relaxed.gain > gain:
                    return node
                other = self._model_near(values, box, clock)
                model = other if best is None else replace(model, cuts=other.cuts)
                continue
            effort = min(effort, PARAMS.trial_effort)  # Later steps only adjust.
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

    def _nearest_node(self, values: Floats, box: Box, cuts: Cuts, clock: Clock) -> Node[Cuts] | None:
        """The node at the nearest values that the LP allows, if it can be branched on. That saves further cuts."""
        if (found := self.subproblem.feasibility_cut(values, box, clock)) is None:
            return None
        cut, nearest = found
        relaxed = self.subproblem.relax(nearest, box, clock)
        return Node(box, nearest, relaxed, (*cuts, cut)) if self.subproblem.fractional(relaxed) else None

    def _model_near(self, values: Floats, box: Box, clock: Clock) -> LocalModel:
        """The local model at ``values``, or else at the nearest values that the LP allows."""
        sub, cuts = self.subproblem, Cuts()
        relaxed = sub.relax(values, box, clock)
        if relaxed.own is None and (found := sub.feasibility_cut(values, box, clock)):
            cuts, values = found[:1], found[1]
            relaxed = sub.relax(values, box, clock)
        model = LocalModel(sub.direct) if relaxed.own is None else local_model(sub, values, box, relaxed, clock)
        return replace(model, cuts=(*model.cuts, *cuts))

    def _search_level(self, column: int, box: Box, clock: Clock) -> bool:
        """Try values for a min-max variable, if it has a range to try."""
        sub, ends = self.subproblem, map(self._table.problem.evaluate, ("open", "closed"))
        points = [sub.relax(values, box, clock).own for values in (*self.pool.values(), *map(self._table.values, ends))]
        ideal = sub.ideal(box, clock).point
        levels = [
            own[column] for own in (*points, None if ideal is None else ideal[len(self._table) :]) if own is not None
        ]

        def probe(level: float) -> bool:
            searches = len(self._searched)
            if not clock.expired:
                self.relax(box.narrowed(column, level, level), None, clock)
            return len(self._searched) > searches

        if len(levels) < 2 or np.ptp(levels) <= PARAMS.feasibility:
            return False
        boxes = self._boxes.copy()
        golden_section(min(levels), max(levels), lambda: float(self._best.own[column]), probe)
        self._boxes = boxes
        return True

    def _refine(self, box: Box, clock: Clock) -> None:
        """Search at full effort. Steep prices hamper a search, so first try the soft constraints as hard ones."""
        values = self._best.values
        model = self._model_near(values, box, clock)
        if len((hard := model.hardened(self._table, values)).hinges) < len(model.hinges) and not clock.expired:
            with suppress(InfeasibleError):
                self.search(hard, [], 1.0, clock.portion(PARAMS.hardened_share))
        self._improve(box, (), 1.0, clock)

    def _tight_box(self, clock: Clock) -> Box:
        """The first box searched that holds the best solution, and whose LP gains no more at any known division.

        Failing that, the best solution's integers are fixed. The division found for those may then call for others.
        """
        sub, own = self.subproblem, None
        while own is None or (own != self._best.own)[sub.own.integer].any():
            own = self._best.own
            for box in (box for box in self._boxes if ((box.lower <= own) & (own <= box.upper)).all()):
                if all(sub.relax(values, box, clock).gain <= self.cutoff for values in reversed(self.pool.values())):
                    return box
            self.relax(fixed := sub.own.box.fixing(sub.own.integer, own), None, clock)
        return fixed

    @property
    def _best(self) -> Solution:
        assert self._incumbent.best is not None
        return self._incumbent.best

    def _negligible(self, gain: float) -> float:
        return PARAMS.negligible * (self._ideal - gain) if math.isfinite(self._ideal - gain) else 0.0

    def _add(self, evaluation: Evaluation, clock: Clock) -> None:
        self.pool[evaluation] = self._table.values(evaluation)
        self._incumbent.offer(evaluation, clock)
