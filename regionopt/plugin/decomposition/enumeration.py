"""The master problem of a small country, solved exactly: Benders cuts are evaluated at every division at once."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.formulations.exact.subsets import simulate_subsets
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.model import Division, Evaluation, Objective
from regionopt.plugin.decomposition.branch_and_bound import Node
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box
from regionopt.plugin.decomposition.subproblem import Relaxed
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock


class Candidates(NamedTuple):
    """The ``numbers`` of the divisions that may still win at a node, and the ``most`` that each can gain there."""

    numbers: Ints
    most: Floats


class Enumeration:
    """A ``Master`` over all divisions that the rules allow.

    Every node hands one division to the incumbent, which solves its MILP and so settles it. The tree is therefore
    finite, however weak the relaxation.
    """

    def __init__(self, incumbent: Incumbent, rules: Rules, clock: Clock) -> None:
        self.subproblem, self._incumbent, self._rules = incumbent.subproblem, incumbent, rules
        table = self.subproblem.table
        self._coarse = CoarseProblem(
            table.problem, Objective.most_mobility(), rules, Division.closed(table.problem.country)
        )
        self._labels, regions = _allowed_partitions(self._coarse, clock)
        by_region = np.zeros((2**self._coarse.size, len(table)))
        for mask in np.unique(regions[regions > 0]).tolist():
            if not clock.expired:
                by_region[mask] = table.contributions(mask >> self._coarse.subregions.labels & 1)
        self._values = np.asarray(table.constant + sum(by_region[column] for column in regions.T))
        # Divisions with the same linking quantities have the same subproblem.
        linking = np.ascontiguousarray(np.c_[self._values[:, self.subproblem.linking], np.zeros(len(regions))])
        self._kind = np.unique(linking.view(f"V{linking.itemsize * linking.shape[1]}").ravel(), return_inverse=True)[1]
        self._open: Bools = np.ones(len(regions), dtype=bool)
        self._accepted: dict[int, Evaluation] = {}

    @property
    def cutoff(self) -> float:
        """A node must gain more than this to be worth branching on. None is, once HiGHS has left a MILP unsolved."""
        return self._incumbent.to_beat if self._incumbent.exact else math.inf

    def unbranched(self, node: Node[Candidates]) -> list[Box]:
        """The same box again, now that one more of its divisions is settled."""
        return [node.box]

    def relax(self, box: Box, parent: Node[Candidates] | None, clock: Clock) -> Node[Candidates] | None:
        """Add cuts at the most promising division until they are exact there."""
        count = len(self._open)
        numbers, most = Candidates(np.arange(count), np.full(count, math.inf)) if parent is None else parent.state
        solved: dict[int, Relaxed] = {}
        while not clock.expired:
            kept = self._open[numbers] & (most > self.cutoff)
            numbers, most = numbers[kept], most[kept]
            if (number := self._most_promising(numbers, most, clock)) is None:
                return None
            values, alike = self._values[number], self._kind[numbers] == self._kind[number]
            if number in solved:
                self._incumbent.offer(self._accepted[number], clock)
                direct = self._values[numbers] @ self.subproblem.direct.slopes
                self._open[numbers[alike & (direct <= direct[numbers == number])]] = False
                return Node(box, values, solved[number], Candidates(numbers, most))
            solved[number] = relaxed = self.subproblem.relax(values, box, clock)
            if relaxed.own is not None:
                cut = self.subproblem.optimality_cut(values, relaxed)
                most = np.minimum(most, relaxed.gain + (self._values[numbers] - values) @ cut.slopes)
            elif relaxed.gain == -math.inf:
                most = np.where(alike | self._cut_off(numbers, values, box, clock), -math.inf, most)
        return None

    def _cut_off(self, numbers: Ints, values: Floats, box: Box, clock: Clock) -> Bools:
        """The divisions that the feasibility cut at ``values`` rules out."""
        if (found := self.subproblem.feasibility_cut(values, box, clock)) is None:
            return np.zeros(len(numbers), dtype=bool)
        cut, _ = found
        doubt = PARAMS.feasibility * np.abs(cut.slopes) @ (1 + self.subproblem.table.span)
        return np.asarray(cut.constant + self._values[numbers] @ cut.slopes < -doubt)

    def _most_promising(self, numbers: Ints, most: Floats, clock: Clock) -> int | None:
        """The first division, by what it may gain, that passes the constraints' own checks."""
        if len(numbers) and self._accepts(first := int(numbers[np.argmax(most)])):
            return first
        for number in numbers[np.argsort(-most, kind="stable")].tolist():
            if clock.expired or self._accepts(number):
                return None if clock.expired else int(number)
        return None

    def _accepts(self, number: int) -> bool:
        if number not in self._accepted and self._open[number]:
            evaluation = self._coarse.problem.evaluate(self._coarse.division(self._labels[number]))
            if self._rules.broken(evaluation):
                self._open[number] = False
            else:
                self._accepted[number] = evaluation
        return number in self._accepted


def _allowed_partitions(coarse: CoarseProblem, clock: Clock) -> tuple[Ints, Ints]:
    """A row for each partition that meets all rules but predicates: its labels, and its regions as bit masks or 0."""
    labels = np.zeros((1, 1), dtype=np.int64)
    for _ in range(coarse.size - 1):
        choices = labels.max(axis=1) + 2
        label = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        labels = np.column_stack([np.repeat(labels, choices, axis=0), label])
    bits = 1 << np.arange(coarse.size)
    regions = np.column_stack([(labels == region) @ bits for region in range(coarse.size)])
    subsets = None if coarse.infeasible else simulate_subsets(coarse, clock)
    if subsets is None:
        return labels[:0], regions[:0]
    allowed = (subsets.allowed[regions] | (regions == 0)).all(axis=1)
    for slack in subsets.hard.T:
        allowed &= slack[regions].sum(axis=1) >= 0
    return labels[allowed], regions[allowed]
