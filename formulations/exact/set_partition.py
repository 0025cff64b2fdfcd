"""The best partition of a small set into valued subsets, by dynamic programming and branch and bound.

A node has chosen some regions, and branches on the region of the first element left. Dynamic programming gives the
best completion of every remainder along several directions: the objective, each side constraint, and Lagrangian
mixtures of the two. With no side constraints the first of these is exact, and the search goes straight down.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.subsets import Subsets
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

_TIE = 1e-13


@dataclass(frozen=True)
class BranchingParams:
    """Nodes are expanded ``batch`` children at a time. The first ``dualised`` side constraints give Lagrangian bounds.

    Their ``multipliers`` are relative to the ratio of the objective's range to the side constraint's.
    """

    batch: int = 4096
    dualised: int = 2
    multipliers: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)


class Best(NamedTuple):
    """The bit masks of the best partition's regions, if one was accepted, and a bound on all others."""

    regions: Ints | None
    bound: float
    finished: bool


class _Nodes(NamedTuple):
    left: Ints
    regions: Ints
    sums: Floats
    bound: Floats

    def take(self, chosen: Ints | Bools | slice) -> _Nodes:
        return _Nodes(self.left[chosen], self.regions[chosen], self.sums[chosen], self.bound[chosen])


def best_partition(subsets: Subsets, accept: Callable[[Ints], bool], clock: Clock, params: BranchingParams) -> Best:
    """The best partition that meets the side constraints and that ``accept`` passes."""
    tree = _Tree(subsets, clock, params)
    tie = _TIE * float(np.abs(subsets.gain[subsets.allowed]).max(initial=0.0))
    best, best_value = None, -math.inf
    stack = [tree.root()]
    while stack and not clock.expired:
        nodes = stack.pop()
        nodes = nodes.take(nodes.bound > best_value + tie)
        if not len(nodes.left):
            continue
        complete = int(np.argmax(np.append(nodes.left, 1) > 0))
        if complete:
            # Nothing in this batch can beat its leading complete partitions, so ask about those first.
            asked = 0
            while asked < complete and not clock.expired:
                regions = nodes.regions[asked]
                if accept(regions[regions > 0]):
                    best, best_value = regions[regions > 0], float(nodes.bound[asked])
                    break
                asked += 1
            else:
                stack.append(nodes.take(slice(asked, None)))
            continue
        count = 1 + int(np.searchsorted(np.cumsum(tree.counts[nodes.left]), params.batch))
        stack += [nodes.take(slice(count, None)), tree.children(nodes.take(slice(count)), best_value + tie)]
    unexplored = max((float(nodes.bound.max(initial=-math.inf)) for nodes in stack), default=-math.inf)
    return Best(best, max(best_value, unexplored), unexplored <= best_value + tie)


class _Tree:
    def __init__(self, subsets: Subsets, clock: Clock, params: BranchingParams) -> None:
        values, bounding = subsets.gain, _bounding(subsets, params)
        self.worth = np.column_stack([*bounding, subsets.hard, subsets.soft])
        self.splits = [len(bounding), len(bounding) + subsets.hard.shape[1]]
        self.everything = len(values) - 1
        # The choices for a remainder are choices[starts : starts + counts]. Nothing left has the one empty choice.
        self.starts, self.counts = np.zeros(len(values), dtype=np.int64), np.zeros(len(values), dtype=np.int64)
        self.counts[0] = 1
        self.completion = np.full(self.worth.shape, -math.inf)
        self.completion[0] = 0.0
        choices = [np.zeros(1, dtype=np.int64)]
        # The first element goes with the first region, so no later remainder holds it.
        remainders = np.append(np.arange(2, len(values), 2), self.everything)
        for size in range(1, self.everything.bit_length() + 1):
            layer = remainders[np.bitwise_count(remainders) == size]
            regions = _submasks_with_lowest(layer, size)
            usable = subsets.allowed[regions]
            self.counts[layer] = usable.sum(axis=1)
            self.starts[layer] = sum(map(len, choices)) + np.cumsum(self.counts[layer]) - self.counts[layer]
            choices.append(regions[usable])
            rests = layer[:, None] ^ regions
            for completion, worth in zip(self.completion.T, self.worth.T, strict=True):
                if clock.expired:
                    completion[layer] = math.inf
                else:
                    completion[layer] = np.where(usable, worth[regions] + completion[rests], -math.inf).max(axis=1)
        self.choices = np.concatenate(choices)

    def root(self) -> _Nodes:
        empty = np.zeros((1, 0), dtype=np.int64)
        return self._ranked(np.array([self.everything]), empty, np.zeros((1, self.worth.shape[1])), -math.inf)

    def children(self, nodes: _Nodes, to_beat: float) -> _Nodes:
        counts = self.counts[nodes.left]
        parent = np.repeat(np.arange(len(counts)), counts)
        region = self.choices[np.arange(len(parent)) + (self.starts[nodes.left] - np.cumsum(counts) + counts)[parent]]
        regions = np.column_stack([nodes.regions[parent], region])
        return self._ranked(nodes.left[parent] ^ region, regions, nodes.sums[parent] + self.worth[region], to_beat)

    def _ranked(self, left: Ints, regions: Ints, sums: Floats, to_beat: float) -> _Nodes:
        """The nodes that can still be feasible and better, the most promising first."""
        gain, hard, soft = np.hsplit(sums + self.completion[left], self.splits)
        # Even the best completion for a soft constraint misses this much. For a whole partition the bound is exact.
        bound = gain.min(axis=1) + soft.clip(max=0).sum(axis=1)
        alive = np.flatnonzero((bound > to_beat) & (hard >= 0).all(axis=1))
        return _Nodes(left, regions, sums, bound).take(alive[np.argsort(-bound[alive], kind="stable")])


def _bounding(subsets: Subsets, params: BranchingParams) -> list[Floats]:
    """The gain, and Lagrangian mixtures. Over a feasible partition none of them sums to less than the gain."""
    columns, usable = [subsets.gain], subsets.allowed
    for slack in subsets.hard.T[: params.dualised] if usable.any() else ():
        ratio = float(np.ptp(subsets.gain[usable]) / (np.abs(slack[usable]).max() or 1.0))
        columns += [subsets.gain + multiplier * ratio * slack for multiplier in params.multipliers]
    return columns


def _submasks_with_lowest(masks: Ints, size: int) -> Ints:
    """A row for each mask of ``size`` bits: its subsets that hold its lowest bit."""
    regions = (masks & -masks)[:, None]
    rest = masks ^ regions[:, 0]
    for _ in range(size - 1):
        bit = rest & -rest
        regions, rest = np.hstack([regions, regions | bit[:, None]]), rest ^ bit
    return regions
