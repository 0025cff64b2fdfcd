"""Depth-first branch and bound on the own integers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.plugin.decomposition.recourse import Recourse, RecourseLp
from regionopt.support.clock import Clock

_STRONG_BRANCHING_CANDIDATES = 6

Inherited = TypeVar("Inherited")


@dataclass(frozen=True, eq=False)
class TreeNode(Generic[Inherited]):
    """The ``lp`` within ``ranges`` at the best quantities found. The master passes ``inherited`` to the children."""

    ranges: VariableRanges
    lp: RecourseLp
    inherited: Inherited


class Master(Protocol[Inherited]):
    """The master problem. It chooses divisions, and offers them to the incumbent."""

    recourse: Recourse

    @property
    def cutoff(self) -> float:
        """A node that gains no more than this is pruned."""

    def solve_node(
        self, ranges: VariableRanges, parent: TreeNode[Inherited] | None, clock: Clock
    ) -> TreeNode[Inherited] | None:
        """The node at the best division for the LP within ``ranges``, if there is one."""

    def children_of_integral(self, node: TreeNode[Inherited]) -> list[VariableRanges]:
        """What to try below a node that exceeds the cutoff although it has no fractional variable."""


def branch_and_bound(
    master: Master[Inherited], root: TreeNode[Inherited] | None, clock: Clock, node_limit: float
) -> bool:
    """Whether the whole tree below the solved ``root`` was explored. The last branching may go past ``node_limit``."""
    stack = [] if root is None else [root]
    explored = 1
    while stack and not clock.expired:
        node = stack.pop()
        if node.lp.gain <= master.cutoff:
            continue
        if explored >= node_limit:
            return False
        branches = _strong_branching(master.recourse, node, clock) or master.children_of_integral(node)
        solved = [master.solve_node(ranges, node, clock) for ranges in branches]
        children = [child for child in solved if child is not None]
        stack += sorted(children, key=lambda child: child.lp.gain)
        explored += len(branches)
    return not clock.expired


def _strong_branching(recourse: Recourse, node: TreeNode[Inherited], clock: Clock) -> list[VariableRanges]:
    """The two branches of the fractional variable whose better branch loses most at the node's division."""
    own_values = node.lp.own_values
    columns = recourse.fractional(node.lp)[:_STRONG_BRANCHING_CANDIDATES]
    if own_values is None or not columns:
        return []

    def branches_on(column: int) -> list[VariableRanges]:
        down = node.ranges.narrowed(column, maximum=math.floor(own_values[column]))
        up = node.ranges.narrowed(column, minimum=math.ceil(own_values[column]))
        return [down, up]

    def gains_best_first(branches: list[VariableRanges]) -> list[float]:
        return sorted((recourse.relax(node.lp.values, ranges, clock).gain for ranges in branches), reverse=True)

    if len(columns) == 1:
        return branches_on(columns[0])
    return min(map(branches_on, columns), key=gains_best_first)
