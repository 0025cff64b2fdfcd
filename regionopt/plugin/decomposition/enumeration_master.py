"""The master problem of a small country, solved exactly: Benders cuts are evaluated at every division at once."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.formulations.exact.subsets import simulate_subsets
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.model import Division, Evaluation, Objective
from regionopt.plugin.decomposition.branch_and_bound import TreeNode
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.program import FEASIBILITY_TOLERANCE, VariableRanges
from regionopt.plugin.decomposition.recourse import RecourseLp
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock


class Candidates(NamedTuple):
    """The ``numbers`` of the divisions that may still be optimal at a node, and an upper bound on each one's gain."""

    numbers: Ints
    bounds: Floats


class _Partitions(NamedTuple):
    """A row for each partition of the blocks: their ``labels``, and its ``regions`` as bit masks, padded with 0."""

    labels: Ints
    regions: Ints


class EnumerationMaster:
    """A ``Master`` over all divisions that the rules allow.

    Every node hands one division to the incumbent, which solves its MILP and so settles it. The tree is therefore
    finite, however weak the relaxation.
    """

    def __init__(self, incumbent: Incumbent, rules: Rules, clock: Clock) -> None:
        self.recourse = incumbent.recourse
        self._incumbent = incumbent
        self._rules = rules
        table = self.recourse.table
        closed = Division.closed(table.problem.country)
        self._coarse = CoarseProblem(table.problem, Objective.most_mobility(), rules, closed)
        self._labels, regions = _allowed_partitions(self._coarse, clock)
        self._values = _quantities_by_division(table, self._coarse, regions, clock)
        # Divisions with the same linking quantities have the same recourse problem.
        self._recourse_class = _equal_row_classes(self._values[:, self.recourse.linking])
        self._unsettled: Bools = np.ones(len(regions), dtype=bool)
        self._accepted: dict[int, Evaluation] = {}

    @property
    def cutoff(self) -> float:
        """A node that gains no more than this is pruned. All are, once HiGHS has left a MILP unfinished."""
        return self._incumbent.to_beat if self._incumbent.exact else math.inf

    def children_of_integral(self, node: TreeNode[Candidates]) -> list[VariableRanges]:
        """The same ranges again, now that one more of their divisions is settled."""
        return [node.ranges]

    def solve_node(
        self, ranges: VariableRanges, parent: TreeNode[Candidates] | None, clock: Clock
    ) -> TreeNode[Candidates] | None:
        """Add cuts at the division with the highest bound, until that is a division whose LP has been solved."""
        count = len(self._unsettled)
        candidates = Candidates(np.arange(count), np.full(count, math.inf)) if parent is None else parent.inherited
        solved: dict[int, RecourseLp] = {}
        while not clock.expired:
            kept = self._unsettled[candidates.numbers] & (candidates.bounds > self.cutoff)
            candidates = Candidates(candidates.numbers[kept], candidates.bounds[kept])
            number = self._most_promising(candidates, clock)
            if number is None:
                return None
            if number in solved:
                self._settle(number, candidates.numbers, clock)
                return TreeNode(ranges, solved[number], candidates)
            lp = self.recourse.relax(self._values[number], ranges, clock)
            solved[number] = lp
            if lp.own_values is not None:
                candidates = self._after_optimality_cut(candidates, lp)
            elif lp.gain == -math.inf:
                candidates = self._after_feasibility_cut(candidates, number, ranges, clock)
        return None

    def _settle(self, number: int, numbers: Ints, clock: Clock) -> None:
        """Solve a division's MILP. That also settles those with the same recourse problem and no more direct gain."""
        self._incumbent.offer(self._accepted[number], clock)
        direct_gains = self._values[numbers] @ self.recourse.direct.slopes
        no_better = direct_gains <= direct_gains[numbers == number]
        self._unsettled[numbers[self._same_recourse(numbers, number) & no_better]] = False

    def _after_optimality_cut(self, candidates: Candidates, lp: RecourseLp) -> Candidates:
        slopes = self.recourse.optimality_cut(lp).slopes
        cut_values = lp.gain + (self._values[candidates.numbers] - lp.values) @ slopes
        return Candidates(candidates.numbers, np.minimum(candidates.bounds, cut_values))

    def _after_feasibility_cut(
        self, candidates: Candidates, number: int, ranges: VariableRanges, clock: Clock
    ) -> Candidates:
        """The candidates, with a bound of −∞ for those that are infeasible for the same reason as ``number``."""
        infeasible = self._same_recourse(candidates.numbers, number)
        found = self.recourse.feasibility_cut(self._values[number], ranges, clock)
        if found is not None:
            cut = found.function
            tolerance = FEASIBILITY_TOLERANCE * np.abs(cut.slopes) @ (1 + self.recourse.table.span)
            infeasible |= cut.constant + self._values[candidates.numbers] @ cut.slopes < -tolerance
        return Candidates(candidates.numbers, np.where(infeasible, -math.inf, candidates.bounds))

    def _same_recourse(self, numbers: Ints, number: int) -> Bools:
        return np.asarray(self._recourse_class[numbers] == self._recourse_class[number])

    def _most_promising(self, candidates: Candidates, clock: Clock) -> int | None:
        """The division with the highest bound that passes the constraints' own checks."""
        if not len(candidates.numbers):
            return None
        highest = int(candidates.numbers[np.argmax(candidates.bounds)])
        if self._accepts(highest):  # The usual case needs no sorting.
            return highest
        for number in candidates.numbers[np.argsort(-candidates.bounds, kind="stable")].tolist():
            if clock.expired:
                return None
            if self._accepts(number):
                return int(number)
        return None

    def _accepts(self, number: int) -> bool:
        if number not in self._accepted and self._unsettled[number]:
            evaluation = self._coarse.problem.evaluate(self._coarse.division(self._labels[number]))
            if self._rules.broken(evaluation):
                self._unsettled[number] = False
            else:
                self._accepted[number] = evaluation
        return number in self._accepted


def _all_partitions(size: int) -> _Partitions:
    """Every partition of ``size`` blocks, as restricted growth strings."""
    labels = np.zeros((1, 1), dtype=np.int64)
    for _ in range(size - 1):
        region_counts = labels.max(axis=1) + 1
        choices = region_counts + 1  # The next block joins a region or starts one.
        first_rows = np.cumsum(choices) - choices
        next_label = np.arange(choices.sum()) - np.repeat(first_rows, choices)
        labels = np.column_stack([np.repeat(labels, choices, axis=0), next_label])
    bits = 1 << np.arange(size)
    return _Partitions(labels, np.column_stack([(labels == region) @ bits for region in range(size)]))


def _allowed_partitions(coarse: CoarseProblem, clock: Clock) -> _Partitions:
    """All partitions that meet the rules. Predicates, and terms on two closed areas, may rule out some of them."""
    labels, regions = _all_partitions(coarse.size)
    subsets = None if coarse.infeasible else simulate_subsets(coarse, clock)
    if subsets is None:
        return _Partitions(labels[:0], regions[:0])
    allowed = (subsets.allowed[regions] | (regions == 0)).all(axis=1)
    for slack in subsets.hard.T:
        allowed &= slack[regions].sum(axis=1) >= 0
    return _Partitions(labels[allowed], regions[allowed])


def _quantities_by_division(table: QuantityTable, coarse: CoarseProblem, regions: Ints, clock: Clock) -> Floats:
    """A row of quantities for each row of ``regions``. Each distinct region is simulated once."""
    by_region = np.zeros((2**coarse.size, len(table)))
    for mask in np.unique(regions[regions > 0]).tolist():
        if clock.expired:
            break
        by_region[mask] = table.contributions(_areas_in(mask, coarse))
    additive = sum(by_region[column] for column in regions.T)
    return np.asarray(table.constant + additive + _closed_contributions(table, coarse, regions))


def _closed_contributions(table: QuantityTable, coarse: CoarseProblem, regions: Ints) -> Floats:
    """What the closed areas add for each row of ``regions``. Pairs of them span regions, so it is not additive."""
    single_areas = 1 << np.flatnonzero(np.bincount(coarse.subregions.labels) == 1)
    closed_sets = np.where(np.isin(regions, single_areas), regions, 0).sum(axis=1)
    by_set = np.zeros((2**coarse.size, len(table)))
    for mask in np.unique(closed_sets).tolist():
        by_set[mask] = table.closed_contributions(_areas_in(mask, coarse))
    return np.asarray(by_set[closed_sets])


def _areas_in(mask: int, coarse: CoarseProblem) -> Bools:
    """Which areas lie in the blocks of a bit mask."""
    return np.asarray((mask >> coarse.subregions.labels) & 1, dtype=bool)


def _equal_row_classes(matrix: Floats) -> Ints:
    """A label for each row, shared by equal rows. Comparing rows as bytes is much faster than ``unique(axis=0)``."""
    padded = np.ascontiguousarray(np.column_stack([matrix, np.zeros(len(matrix))]))  # There may be no columns.
    as_bytes = padded.view(f"V{padded.itemsize * padded.shape[1]}").ravel()
    return np.unique(as_bytes, return_inverse=True)[1]
