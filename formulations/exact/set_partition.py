"""The best partition of a small set into valued subsets, by dynamic programming and branch and bound.

A node has chosen some regions, and branches on the region of the first element left. Dynamic programming gives the
best completion of every remainder under several *criteria*: the objective, each side constraint, and Lagrangian
mixtures of the two. With no side constraints the first of these is exact, and the search never backtracks.
Sets are bit masks.

If terms couple the closed areas, their whole set is chosen first, and only the other regions are branched on.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.subsets import Subsets
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# Values that differ by less than this share of the largest gain of a region are tied.
_TIE_TOLERANCE = 1e-13
# Nodes are expanded about this many children at a time.
_BATCH_SIZE = 4096
# The number of side constraints that give Lagrangian bounds.
_DUALISED_CONSTRAINTS = 2
# Their multipliers, relative to the ratio of the objective's range to the side constraint's.
_MULTIPLIERS = (0.25, 0.5, 1.0, 2.0, 4.0)


class BestPartition(NamedTuple):
    """The best partition's ``regions``, if one was accepted, a ``bound`` on all, and whether the search finished."""

    regions: Ints | None
    bound: float
    finished: bool


class _Nodes(NamedTuple):
    """A batch of nodes, the highest bound first.

    Attributes:
        remainder: the elements that are in no region yet.
        regions: by node and depth, those chosen; 0 stands for none.
        sums: by node and criterion, the total of those regions.
        bound: an upper bound on every completion; the exact value of a complete partition.
    """

    remainder: Ints
    regions: Ints
    sums: Floats
    bound: Floats

    def take(self, chosen: Ints | Bools | slice) -> _Nodes:
        return _Nodes(self.remainder[chosen], self.regions[chosen], self.sums[chosen], self.bound[chosen])

    def partition(self, node: int) -> Ints:
        regions = self.regions[node]
        return np.asarray(regions[regions > 0])


def best_partition(subsets: Subsets, accept: Callable[[Ints], bool], clock: Clock) -> BestPartition:
    """The best partition that meets the side constraints and that ``accept`` passes."""
    tree = _PartitionTree(subsets, clock)
    tie = _TIE_TOLERANCE * float(np.abs(subsets.gain[subsets.allowed]).max(initial=0.0))
    best = None
    best_value = -math.inf
    stack = [tree.roots()]
    while stack and not clock.expired:
        nodes = stack.pop()
        nodes = nodes.take(nodes.bound > best_value + tie)
        if not len(nodes.remainder):
            continue
        if nodes.remainder[0] != 0:
            count = tree.batch_length(nodes)
            stack.append(nodes.take(slice(count, None)))
            stack.append(tree.children(nodes.take(slice(count)), best_value + tie))
            continue
        position, accepted = _first_accepted(nodes, accept, clock)
        if accepted:
            # No later node of the batch has a higher bound, so they are all pruned.
            best = nodes.partition(position)
            best_value = float(nodes.bound[position])
        else:
            stack.append(nodes.take(slice(position, None)))
    open_bounds = [float(nodes.bound.max(initial=-math.inf)) for nodes in stack]
    open_bound = max(open_bounds, default=-math.inf)
    return BestPartition(best, max(best_value, open_bound), finished=open_bound <= best_value + tie)


def _first_accepted(nodes: _Nodes, accept: Callable[[Ints], bool], clock: Clock) -> tuple[int, bool]:
    """Try the complete partitions that lead a batch. Returns how many were rejected, and whether one was accepted."""
    for position, remainder in enumerate(nodes.remainder):
        if remainder != 0 or clock.expired:
            return position, False
        if accept(nodes.partition(position)):
            return position, True
    return len(nodes.remainder), False


class _PartitionTree:
    """The tables of the dynamic programme, all indexed by set, and the nodes that follow from them."""

    def __init__(self, subsets: Subsets, clock: Clock) -> None:
        self._mixtures = _lagrangian_mixtures(subsets)
        self._values = self._criteria(np.column_stack([subsets.gain, subsets.hard, subsets.soft]))
        self._first_hard = 1 + len(self._mixtures)
        self._first_soft = self._first_hard + subsets.hard.shape[1]
        self._closed = subsets.closed
        set_count = len(subsets.gain)
        self._whole_set = set_count - 1
        # By remainder and criterion, the best total of a partition of the remainder.
        self._completion = np.full(self._values.shape, -math.inf)
        self._completion[0] = 0.0
        # The regions to branch on for a remainder are choices[starts : starts + counts]. The empty set has itself.
        self._starts = np.zeros(set_count, dtype=np.int64)
        self._counts = np.zeros(set_count, dtype=np.int64)
        self._counts[0] = 1
        choices = [np.zeros(1, dtype=np.int64)]

        is_region = subsets.allowed.copy()
        if subsets.closed is None:
            # The first element goes with the first region, so no later remainder holds it.
            remainders = np.append(np.arange(2, set_count, 2), self._whole_set)
        else:
            remainders = np.arange(1, set_count)
            is_region[subsets.closed.sets[np.bitwise_count(subsets.closed.sets) == 1]] = False
        for size in range(1, self._whole_set.bit_length() + 1):
            layer = remainders[np.bitwise_count(remainders) == size]
            regions = _subsets_with_first(layer, size)
            allowed = is_region[regions]
            counts = allowed.sum(axis=1)
            self._counts[layer] = counts
            self._starts[layer] = sum(map(len, choices)) + np.cumsum(counts) - counts
            choices.append(regions[allowed])
            self._complete_layer(layer, regions, allowed, clock)
        self._choices = np.concatenate(choices)

    def roots(self) -> _Nodes:
        """The node that has chosen nothing, or one for each set of closed areas; but none that is infeasible."""
        if self._closed is not None:
            sets, quantities = self._closed
            elements = 1 << np.arange(self._whole_set.bit_length())
            closed_areas = sets[:, None] & elements
            return self._ranked(self._whole_set ^ sets, closed_areas, self._criteria(quantities), -math.inf)
        no_regions = np.zeros((1, 0), dtype=np.int64)
        no_sums = np.zeros((1, self._values.shape[1]))
        return self._ranked(np.array([self._whole_set]), no_regions, no_sums, -math.inf)

    def batch_length(self, nodes: _Nodes) -> int:
        """How many of the first ``nodes`` give one batch of children."""
        child_counts = np.cumsum(self._counts[nodes.remainder])
        return 1 + int(np.searchsorted(child_counts, _BATCH_SIZE))

    def children(self, nodes: _Nodes, cutoff: float) -> _Nodes:
        """The children of ``nodes`` whose bound is above ``cutoff``."""
        counts = self._counts[nodes.remainder]
        parent = np.repeat(np.arange(len(counts)), counts)
        first_child = np.cumsum(counts) - counts
        sibling_number = np.arange(len(parent)) - first_child[parent]
        remainder = nodes.remainder[parent]
        region = self._choices[self._starts[remainder] + sibling_number]
        regions = np.column_stack([nodes.regions[parent], region])
        return self._ranked(remainder ^ region, regions, nodes.sums[parent] + self._values[region], cutoff)

    def _criteria(self, quantities: Floats) -> Floats:
        """Insert the mixtures after the gain, which is the first of the ``quantities``. The slacks follow it."""
        gain = quantities[:, 0]
        slacks = quantities[:, 1:]
        mixed = [gain + multiplier * slacks[:, constraint] for constraint, multiplier in self._mixtures]
        return np.column_stack([gain, *mixed, slacks])

    def _complete_layer(self, layer: Ints, regions: Ints, allowed: Bools, clock: Clock) -> None:
        """The recursion for remainders of one size. Once the clock runs out, ∞ stands in as a valid bound."""
        rests = layer[:, None] ^ regions
        for completion, values in zip(self._completion.T, self._values.T, strict=True):
            if clock.expired:
                completion[layer] = math.inf
            else:
                totals = np.where(allowed, values[regions] + completion[rests], -math.inf)
                completion[layer] = totals.max(axis=1)

    def _ranked(self, remainder: Ints, regions: Ints, sums: Floats, cutoff: float) -> _Nodes:
        """The nodes that can still be feasible and above ``cutoff``, the highest bound first."""
        gains, hard, soft = np.hsplit(sums + self._completion[remainder], [self._first_hard, self._first_soft])
        # Even the best completion for a soft constraint leaves this shortfall.
        bound = gains.min(axis=1) + soft.clip(max=0).sum(axis=1)
        alive = np.flatnonzero((bound > cutoff) & (hard >= 0).all(axis=1))
        order = alive[np.argsort(-bound[alive], kind="stable")]
        return _Nodes(remainder, regions, sums, bound).take(order)


def _lagrangian_mixtures(subsets: Subsets) -> list[tuple[int, float]]:
    """Side constraints, each with a multiplier. Adding a slack times that never lowers a feasible partition's gain."""
    if not subsets.allowed.any():
        return []
    mixtures = []
    gain_range = np.ptp(subsets.gain[subsets.allowed])
    for constraint, slack in enumerate(subsets.hard.T[:_DUALISED_CONSTRAINTS]):
        slack_range = np.abs(slack[subsets.allowed]).max() or 1.0
        ratio = float(gain_range / slack_range)
        mixtures += [(constraint, multiplier * ratio) for multiplier in _MULTIPLIERS]
    return mixtures


def _subsets_with_first(sets: Ints, size: int) -> Ints:
    """A row for each set of ``size`` elements: its subsets that hold its first element."""
    first = _lowest_bit(sets)
    subsets = first[:, None]
    rest = sets ^ first
    for _ in range(size - 1):
        element = _lowest_bit(rest)
        subsets = np.hstack([subsets, subsets | element[:, None]])
        rest = rest ^ element
    return subsets


def _lowest_bit(sets: Ints) -> Ints:
    return sets & -sets
