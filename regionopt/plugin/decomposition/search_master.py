"""The master problem of a large country: ``solve`` searches under local models of the recourse problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from regionopt.model import Evaluation
from regionopt.plugin.decomposition.ascent import Ascent, Cuts, model_near, negligible_gain
from regionopt.plugin.decomposition.branch_and_bound import TreeNode, branch_and_bound
from regionopt.plugin.decomposition.division_pool import TRIAL_EFFORT, DivisionPool
from regionopt.plugin.decomposition.incumbent import CompletedDivision
from regionopt.plugin.decomposition.levels import golden_section, level_columns
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.plugin.decomposition.program import FEASIBILITY_TOLERANCE, VariableRanges
from regionopt.plugin.decomposition.proposals import Proposals
from regionopt.plugin.division_solver import FULL_EFFORT
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# The nodes of the branch and bound, at effort 1.
_NODE_LIMIT = 21
# The shares of the remaining time for choosing integers, for the finalists among them, for the epigraph variables,
# and for hardened caps.
_TREE_TIME_SHARE = 0.6
_FINALISTS_TIME_SHARE = 0.6
_LEVELS_TIME_SHARE = 0.6
_HARDENED_TIME_SHARE = 0.5


class SearchMaster:
    """A ``Master`` whose nodes pass down their feasibility cuts. A node's gain is an estimate, and not a bound.

    Attributes:
        proved: whether every node that had no division was proved to have none.
        integers_matter: whether the root's LP relaxation gained more than the incumbent.
        cut_short: whether some part ran out of its share of the time.
    """

    def __init__(self, pool: DivisionPool, pricing: Pricing) -> None:
        self.recourse = pool.incumbent.recourse
        self.proved = True
        self.integers_matter = False
        self.cut_short = False
        self._pricing = pricing
        self._pool = pool
        self._incumbent = pool.incumbent
        self._table = self.recourse.table
        self._ideal_gain = math.inf
        self._visited: list[VariableRanges] = []

    def run(self, starts: Iterable[Evaluation], own_start: Floats | None, effort: float, clock: Clock) -> None:
        """Choose integers by short searches, and refine the best solution by full ones. ``starts`` meet the rules."""
        program = self.recourse.own_program
        for start in starts:
            self._pool.add(start, clock)
        self._ideal_gain = self.recourse.ideal(program.ranges, clock).bound
        if own_start is not None and program.integer.any():
            self.solve_node(program.ranges_fixing_integers(program.ranges.clip(own_start.round())), None, clock)
        tree_clock = clock.portion(_TREE_TIME_SHARE)
        root = self.solve_node(program.ranges, None, tree_clock)
        proposals = Proposals(self, self._pricing)
        needs_tree = True
        if program.integer.any() and root is not None and root.lp.gain > self.cutoff:
            self.integers_matter = True
            needs_tree = proposals.run(root.lp.gain, effort, tree_clock)
        explored = needs_tree and branch_and_bound(self, root, tree_clock, effort * _NODE_LIMIT)
        self.proved &= explored
        self.cut_short = tree_clock.expired
        if self._incumbent.best is None and not self.proved:
            self._search_for_feasibility(clock)
        if self._incumbent.best is not None and self._incumbent.to_beat < self._ideal_gain:
            self._search_finalists(proposals, clock.portion(_FINALISTS_TIME_SHARE))
            self._refine(clock)

    @property
    def cutoff(self) -> float:
        """A node that gains no more than this is pruned."""
        return self._incumbent.to_beat + negligible_gain(self._incumbent.gain, self._ideal_gain)

    def children_of_integral(self, node: TreeNode[Cuts]) -> list[VariableRanges]:
        """None, since another search would find the same division. The node is then not proved infeasible."""
        self.proved = False
        return []

    def solve_node(self, ranges: VariableRanges, parent: TreeNode[Cuts] | None, clock: Clock) -> TreeNode[Cuts] | None:
        """The node at the best division that short searches find for the LP within ``ranges``."""
        self._visited.append(ranges)
        if self.recourse.ideal(ranges, clock).bound <= self._incumbent.to_beat:
            return None
        return self._ascend(ranges, TRIAL_EFFORT, clock, () if parent is None else parent.inherited)

    def _ascend(self, ranges: VariableRanges, effort: float, clock: Clock, cuts: Cuts = ()) -> TreeNode[Cuts] | None:
        ascent = Ascent(self._pool, ranges, cuts, self._ideal_gain)
        node = ascent.run(effort, clock)
        if node is None and not ascent.proved_infeasible:
            self.proved = False
        return node

    def _search_finalists(self, proposals: Proposals, clock: Clock) -> None:
        for ranges in proposals.finalists(clock):
            self._ascend(ranges, FULL_EFFORT, clock)
            self.cut_short |= clock.expired

    def _search_for_feasibility(self, clock: Clock) -> None:
        """Search at full effort, with the integers that come nearest to fitting the newest division."""
        newest = self._pool.newest
        if newest is None:
            return
        program = self.recourse.own_program
        nearest = self.recourse.nearest_integers(self._pool.quantities[newest], clock)
        ranges = program.ranges if nearest is None else program.ranges_fixing_integers(nearest)
        self._ascend(ranges, FULL_EFFORT, clock)

    def _refine(self, clock: Clock) -> None:
        """Tune the epigraph variables, search at full effort with them fixed, and then free them again."""
        is_tuned = np.zeros(self.recourse.own_program.column_count, dtype=bool)
        levels_clock = clock.portion(_LEVELS_TIME_SHARE)
        for column in level_columns(self.recourse.own_program):
            is_tuned[column] = self._tune_level(column, self._tight_ranges(levels_clock), levels_clock)
        if is_tuned.any() and levels_clock.expired:
            self.cut_short = True
        ranges = self._tight_ranges(clock)
        levels_fixed = ranges.fixing(is_tuned, self._best.own_values)
        self._search_hardened(levels_fixed, clock)
        self._ascend(levels_fixed, FULL_EFFORT, clock)
        if is_tuned.any():
            self._ascend(ranges, TRIAL_EFFORT, clock)

    def _tune_level(self, column: int, ranges: VariableRanges, clock: Clock) -> bool:
        """Try values for an epigraph variable, and say whether it had an interval to try."""

        def probe(level: float) -> bool:
            searches_before = self._pool.search_count
            if not clock.expired:
                self.solve_node(ranges.narrowed(column, level, level), None, clock)
            return self._pool.search_count > searches_before

        levels = self._known_levels(column, ranges, clock)
        if not levels or np.ptp(levels) <= FEASIBILITY_TOLERANCE:
            return False
        visited = self._visited.copy()
        golden_section(min(levels), max(levels), lambda: float(self._best.own_values[column]), probe)
        self._visited = visited  # Probes are no nodes of the tree.
        return True

    def _known_levels(self, column: int, ranges: VariableRanges, clock: Clock) -> list[float]:
        """A variable's LP values at the known divisions, in the open and the closed country, and at the ideal."""
        known = [*self._pool.quantities.values(), *self._table.open_and_closed_values()]
        lps = (self.recourse.relax(values, ranges, clock) for values in known)
        levels = [lp.own_values[column] for lp in lps if lp.own_values is not None]
        ideal = self.recourse.ideal(ranges, clock).point
        if ideal is not None:
            levels.append(ideal[len(self._table) + column])
        return levels

    def _search_hardened(self, ranges: VariableRanges, clock: Clock) -> None:
        """Steep penalties hamper a search, so try the soft caps that the best solution nearly meets as hard ones."""
        values = self._best.values
        model = model_near(self.recourse, values, ranges, clock)
        hardened = model.hardened(self._table, values)
        if len(hardened.hinges) < len(model.hinges) and not clock.expired:
            with suppress(InfeasibleError):
                self._pool.search(hardened, [], FULL_EFFORT, clock.portion(_HARDENED_TIME_SHARE))

    def _tight_ranges(self, clock: Clock) -> VariableRanges:
        """The first ranges visited that hold the best solution, and whose LP gains no more at any known division.

        Failing that, the best solution's integers are fixed. The division found for those may then call for others.
        """
        program = self.recourse.own_program
        while True:
            point = self._best.own_values
            for ranges in self._visited:
                if ranges.contains(point) and self._is_tight(ranges, clock):
                    return ranges
            fixed = program.ranges_fixing_integers(point)
            self.solve_node(fixed, None, clock)
            if (self._best.own_values == point)[program.integer].all():
                return fixed

    def _is_tight(self, ranges: VariableRanges, clock: Clock) -> bool:
        newest_first = reversed(self._pool.quantities.values())
        return all(self.recourse.relax(values, ranges, clock).gain <= self.cutoff for values in newest_first)

    @property
    def _best(self) -> CompletedDivision:
        assert self._incumbent.best is not None
        return self._incumbent.best
