"""Branch and price with enumeration, which docs/formulation.md describes and proves.

A node's LP gives a bound and a loss for each set. Partitions near the bound have only sets of small loss, so these are
enumerated and searched. Where they are too many, the node branches on whether two elements share a set.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.diagram import Diagram
from regionopt.formulations.exact.incumbent import Incumbent
from regionopt.formulations.exact.masks import members_of
from regionopt.formulations.exact.master import Master, Relaxed
from regionopt.formulations.exact.partitioning import GAIN, Partitioning
from regionopt.formulations.exact.pricing import Pool, Pricer, Prices
from regionopt.formulations.exact.set_partition import PartitionSearch
from regionopt.formulations.exact.work import AllowanceError, Work, require_memory
from regionopt.model import ROUNDING
from regionopt.support.arrays import Bools, Ints

# Enumeration begins with a maximum loss of this share of the typical gain, which then grows by this factor.
_FIRST_LOSS = 1e-4
_LOSS_GROWTH = 3.0
# A maximum loss beyond this many typical gains is lifted altogether.
_MAX_LOSS = 10.0
# The work that enumeration may take at a node: at least this much, and at least that of evaluating so many sets.
_ENUMERATION_WORK = 150e6
_ENUMERATION_SETS = 500
# If that leaves the node open, a heuristic gets this share of that work, this many sets and this many partitions.
_HEURISTIC_SHARE = 0.2
_HEURISTIC_SETS = 400
_HEURISTIC_OFFERS = 20
# A pair that the LP keeps together counts as this much more fractional, which decides if none is fractional.
_TOGETHER_WEIGHT = 0.01
# An open node takes the memory of this many numbers.
_ENTRIES_PER_NODE = 200


@dataclass
class _Node:
    """The partitions that follow ``decisions``. None that is feasible and beats the incumbent exceeds ``bound``."""

    decisions: Decisions
    bound: float
    prices: Prices | None = None

    def __lt__(self, other: _Node) -> bool:
        return self.bound > other.bound


class BranchAndPrice:
    """A best-first search. ``report`` is called with the incumbent's value and ``bound`` when either improves."""

    def __init__(
        self, model: Partitioning, incumbent: Incumbent, work: Work, report: Callable[[float, float], None] | None
    ) -> None:
        self._model = model
        self._incumbent = incumbent
        self._work = work
        self._report = report
        self._reported = (-math.inf, math.inf)
        self._current = _Node(Decisions.none(model.size), model.coarse.trivial_bound())
        self._open: list[_Node] = []
        self._settled_bound = -math.inf
        incumbent.on_improvement = self._report_progress

    @property
    def bound(self) -> float:
        """No feasible partition has a higher total objective. It holds after any stop."""
        open_bound = self._open[0].bound if self._open else -math.inf
        return max(self._incumbent.value, self._settled_bound, self._current.bound, open_bound)

    def enumerate_all(self) -> None:
        """Evaluate every set and search them, which needs no LP."""
        model = self._model
        sets = np.arange(1, 2**model.size)
        sets = sets[model.allowed(sets)]
        quantities = model.quantities(sets, self._work)
        diagram = Diagram(model.size, sets, np.zeros(len(sets)), 0.0, self._work)
        self._search(PartitionSearch(model, diagram, sets, quantities, None, self._work), -math.inf, math.inf)

    def run(self, known: list[Ints]) -> None:
        """Search until every node is settled. The sets of the ``known`` labels are the first columns."""
        if self._incumbent.settles(self._current.bound):
            return
        pricer = Pricer(self._model, self._work)
        for labels in known:
            pricer.offer(self._model.sets(labels))
        master = Master(self._model, pricer, self._work)
        while not self._incumbent.settles(self._current.bound):
            children = self._process(self._current, master, pricer)
            for child in children:
                heapq.heappush(self._open, child)
            if not children:
                self._settled_bound = max(self._settled_bound, self._current.bound)
            if not self._open:
                return
            self._current = heapq.heappop(self._open)
            self._report_progress()
            require_memory(len(self._open) * _ENTRIES_PER_NODE)

    def _process(self, node: _Node, master: Master, pricer: Pricer) -> list[_Node]:
        """Tighten the node's bound, and return its children unless that settles it."""
        incumbent = self._incumbent
        near = node.prices or master.first_prices(incumbent.value)
        relaxed = master.relax(node.decisions, near, incumbent.cutoff)
        self._tighten_bound(relaxed.bound)
        if not relaxed.is_feasible and not incumbent.settles(node.bound) and master.proves_infeasible(node.decisions):
            self._tighten_bound(-math.inf)
        undecided = node.decisions.undecided_pairs()
        allowance = max(_ENUMERATION_WORK, _ENUMERATION_SETS * self._model.set_work)
        with suppress(AllowanceError), self._work.allowance(allowance if undecided.any() else math.inf):
            self._enumerate(node, relaxed, pricer, float(master.units[GAIN]))
        if not incumbent.settles(node.bound):
            with suppress(AllowanceError), self._work.allowance(_HEURISTIC_SHARE * allowance):
                self._search_best_sets(node, relaxed, pricer.pool)
        if incumbent.settles(node.bound):
            return []
        one, other = self._branching_pair(relaxed, undecided)
        return [_Node(decisions, node.bound, relaxed.prices) for decisions in node.decisions.branches(one, other)]

    def _enumerate(self, node: _Node, relaxed: Relaxed, pricer: Pricer, typical_gain: float) -> None:
        """Search the partitions within ever larger losses of the LP's bound, until the node is settled."""
        while not self._incumbent.settles(node.bound):
            step = max(_FIRST_LOSS * typical_gain, _LOSS_GROWTH * (relaxed.bound - node.bound))
            floor = relaxed.bound - step if step < _MAX_LOSS * typical_gain else -math.inf
            floor = max(floor, self._incumbent.cutoff)
            max_loss = relaxed.bound - floor
            pricer.collect(relaxed.prices, node.decisions, -max_loss)
            # Partitions above the node's bound have been rejected before.
            ceiling = node.bound + ROUNDING * (typical_gain + abs(node.bound))
            self._search(self._partitions(node, relaxed, pricer.pool, max_loss), floor, ceiling)

    def _search_best_sets(self, node: _Node, relaxed: Relaxed, pool: Pool) -> None:
        """A heuristic for the incumbent, which proves nothing: search the few known sets of least loss."""
        search = self._partitions(node, relaxed, pool, relaxed.bound - self._incumbent.cutoff, _HEURISTIC_SETS)
        search.run(self._incumbent, -math.inf, node.bound, max_offers=_HEURISTIC_OFFERS)

    def _partitions(
        self, node: _Node, relaxed: Relaxed, pool: Pool, max_loss: float, max_sets: int | None = None
    ) -> PartitionSearch:
        """A search over the node's partitions into known sets, with at most ``max_loss``."""
        losses = (-pool.reduced_gains(relaxed.prices, slice(None))).clip(min=0)
        kept = np.flatnonzero(losses <= max_loss)
        kept = kept[node.decisions.admit(pool.sets[kept])]
        kept = kept[np.argsort(losses[kept], kind="stable")[:max_sets]]
        sets = pool.sets[kept]
        diagram = Diagram(self._model.size, sets, losses[kept], max_loss, self._work)
        return PartitionSearch(self._model, diagram, sets, pool.quantities[kept], relaxed.prices.weights, self._work)

    def _search(self, search: PartitionSearch, floor: float, ceiling: float) -> None:
        """Run a ``search`` that has all of the current node's partitions above ``floor``."""
        try:
            self._tighten_bound(max(search.open_bound, floor))
            search.run(self._incumbent, floor, ceiling)
        finally:
            self._tighten_bound(max(search.open_bound, floor, self._incumbent.cutoff))

    def _branching_pair(self, relaxed: Relaxed, undecided: Bools) -> tuple[int, int]:
        """The undecided pair that is most fractional, weighted by the trips of its two elements."""
        coarse = self._model.coarse
        members = members_of(relaxed.sets, self._model.size)
        together = (members.T * relaxed.shares) @ members
        trips = coarse.square(coarse.mobility.slopes, 0.0).sum(axis=1)
        sizes = np.pad(trips + trips.mean() + 1, (0, self._model.size - coarse.size), mode="maximum")
        fractions = np.minimum(together, 1 - together).clip(min=0) + _TOGETHER_WEIGHT * together
        scores = np.where(undecided, fractions * np.outer(sizes, sizes), -math.inf)
        one, other = np.unravel_index(scores.argmax(), scores.shape)
        return int(one), int(other)

    def _tighten_bound(self, bound: float) -> None:
        self._current.bound = min(self._current.bound, bound)
        self._report_progress()

    def _report_progress(self) -> None:
        progress = (self._incumbent.value, self.bound)
        if self._report and self._incumbent.best and progress != self._reported:
            self._reported = progress
            self._report(*progress)
