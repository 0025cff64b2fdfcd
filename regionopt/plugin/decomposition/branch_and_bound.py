"""Depth-first branch and bound on the own integers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box
from regionopt.plugin.decomposition.subproblem import Relaxed, Subproblem
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

State = TypeVar("State")


@dataclass(frozen=True, eq=False)
class Node(Generic[State]):
    """The best quantities' ``values`` found for the LP in ``box``. ``state`` is what the master hands its children."""

    box: Box
    values: Floats
    relaxed: Relaxed
    state: State


class Master(Protocol[State]):
    """Chooses divisions, and offers them to the incumbent."""

    subproblem: Subproblem

    @property
    def cutoff(self) -> float:
        """A node must gain more than this to be worth branching on."""

    def relax(self, box: Box, parent: Node[State] | None, clock: Clock) -> Node[State] | None:
        """The best division for the LP in ``box``, if there is one."""

    def unbranched(self, node: Node[State]) -> list[Box]:
        """What to try below a node that beats the incumbent although it has no fractional variable."""


def branch_and_bound(master: Master[State], clock: Clock, nodes: float = math.inf) -> bool:
    """Whether the whole tree was explored, within the time and about so many ``nodes``."""
    root = master.relax(master.subproblem.own.box, None, clock)
    stack, explored = [] if root is None else [root], 1
    while stack and not clock.expired:
        node = stack.pop()
        if node.relaxed.gain <= master.cutoff:
            continue
        if explored >= nodes:
            return False
        boxes = _branches(master.subproblem, node, clock) or master.unbranched(node)
        children = [child for box in boxes if (child := master.relax(box, node, clock))]
        stack += sorted(children, key=lambda child: child.relaxed.gain)
        explored += len(boxes)
    return not clock.expired


def _branches(subproblem: Subproblem, node: Node[State], clock: Clock) -> list[Box]:
    """Strong branching at the node's division: split on the variable whose better half loses most."""
    if (own := node.relaxed.own) is None:
        return []
    splits = [
        [node.box.narrowed(column, most=math.floor(own[column])), node.box.narrowed(column, math.ceil(own[column]))]
        for column in subproblem.fractional(node.relaxed)[: PARAMS.branching_candidates]
    ]

    def gains(boxes: list[Box]) -> list[float]:
        return sorted((subproblem.relax(node.values, box, clock).gain for box in boxes), reverse=True)

    return min(splits, key=gains) if len(splits) > 1 else splits[0] if splits else []
