"""The leaves of a best-first search tree, in bounded memory."""

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

_State = TypeVar("_State")

# Each is the position of a binary variable, and its value.
Decisions = tuple[tuple[int, bool], ...]

# Beyond this many open leaves, those with the highest bounds are closed.
_MAX_LEAVES = 200_000


@dataclass(eq=False, slots=True)
class Leaf(Generic[_State]):
    """The feasible divisions that agree with some ``decisions``.

    Attributes:
        cost: a lower bound on their total cost.
        warm_start: what speeds up the work on this leaf, if there was room to keep it.
    """

    cost: float
    decisions: Decisions
    warm_start: _State | None


class Leaves(Generic[_State]):
    """Leaves that together hold every feasible division. A *closed* one is split no more, and only its bound is kept.

    Only the ``max_warm_starts`` lowest leaves keep their warm start.
    """

    def __init__(self, root: Leaf[_State], max_warm_starts: int) -> None:
        self._open = [root]
        self._max_warm_starts = max_warm_starts
        self._closed_cost = math.inf
        self.cost = root.cost

    def __len__(self) -> int:
        return len(self._open)

    @property
    def lowest(self) -> Leaf[_State]:
        """The open leaf with the lowest bound."""
        return self._open[0]

    @property
    def exhausted(self) -> bool:
        """Whether no split can raise ``cost``, the lowest bound of any leaf."""
        return not self._open or self._closed_cost <= self.lowest.cost

    def replace_lowest(self, children: Iterable[Leaf[_State]]) -> None:
        """Replace the lowest leaf by leaves that hold all its feasible divisions."""
        del self._open[0]
        for child in children:
            insort(self._open, child, key=lambda leaf: leaf.cost)
            self._drop_warm_start(child)
        while len(self._open) > _MAX_LEAVES:
            self._closed_cost = min(self._closed_cost, self._open.pop().cost)
        self._update_cost()

    def close_lowest(self) -> None:
        """Split the lowest leaf no more."""
        self._closed_cost = min(self._closed_cost, self._open.pop(0).cost)
        self._update_cost()

    def _drop_warm_start(self, added: Leaf[_State]) -> None:
        """Either the ``added`` leaf lies beyond the limit, or it has pushed another there."""
        if len(self._open) > self._max_warm_starts:
            first_beyond = self._open[self._max_warm_starts]
            first_beyond.warm_start = None
            if added.cost >= first_beyond.cost:
                added.warm_start = None

    def _update_cost(self) -> None:
        lowest = min(self._closed_cost, self.lowest.cost) if self._open else self._closed_cost
        # With no leaf left no division is feasible, and the last bound holds as well as any.
        if math.isfinite(lowest):
            self.cost = max(self.cost, lowest)
