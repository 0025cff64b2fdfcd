"""The best partition into given sets, by branch and bound on their decision diagram.

Dynamic programming gives the best completion of every state under several *criteria*: the gain, each slack, and
Lagrangian mixtures of them. With no side constraints the first of these is exact, and the search never backtracks.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.diagram import Diagram
from regionopt.formulations.exact.incumbent import Incumbent
from regionopt.formulations.exact.partitioning import GAIN, Partitioning
from regionopt.formulations.exact.work import Work
from regionopt.support.arrays import Bools, Floats, Ints

# Paths are extended by about this many arcs at a time.
_BATCH_SIZE = 4096
# The work of such a batch, of each path in it, and of each criterion of a path.
_BATCH_WORK = 100_000
_PATH_WORK = 80
_CRITERION_WORK = 12
# The mixtures have these multiples of the LP's multipliers.
_MULTIPLES = (0.5, 0.8, 1.0, 1.25, 2.0)


class _Paths(NamedTuple):
    """A batch of paths from the whole set, the highest bound first.

    Attributes:
        state: the position of the state at which each ends. That of a complete partition is 0.
        sets: by path and depth, those chosen.
        sums: by path and criterion, the constant and the total of those sets.
        bound: an upper bound on every completion; the exact value of a complete partition.
    """

    state: Ints
    sets: Ints
    sums: Floats
    bound: Floats

    def take(self, chosen: Ints | Bools | slice) -> _Paths:
        return _Paths(self.state[chosen], self.sets[chosen], self.sums[chosen], self.bound[chosen])


class PartitionSearch:
    """A depth-first search over the partitions in a ``diagram`` of ``sets``, which add these ``quantities``.

    ``weights`` are those of the quantities in a Lagrangian bound, if one is known.
    """

    def __init__(
        self, model: Partitioning, diagram: Diagram, sets: Ints, quantities: Floats, weights: Floats | None, work: Work
    ) -> None:
        self._model = model
        self._diagram = diagram
        self._sets = sets
        self._work = work
        mixtures = _mixtures(model, weights)
        self._values = np.hstack([quantities, quantities @ mixtures.T])
        constants = np.append(model.constants, mixtures @ model.constants)
        self._completions = diagram.completions(self._values)
        whole = np.array([len(diagram.states) - 1])
        self._stack = [self._ranked(whole, np.zeros((1, 0), np.int64), constants[None], -math.inf)]

    @property
    def open_bound(self) -> float:
        """No partition that has been neither offered nor pruned has a higher total objective."""
        return max((float(paths.bound.max(initial=-math.inf)) for paths in self._stack), default=-math.inf)

    def run(self, incumbent: Incumbent, floor: float, ceiling: float, max_offers: float = math.inf) -> None:
        """Offer the partitions that meet the rows, beat the cutoff and ``floor``, and are at most ``ceiling``."""
        offers = 0
        # A batch leaves the stack only when it is done with, so that ``open_bound`` holds after any stop.
        while self._stack and offers < max_offers:
            cutoff = max(floor, incumbent.cutoff)
            paths = self._stack[-1]
            if not len(paths.bound) or paths.bound[0] <= cutoff:
                self._stack.pop()
            elif paths.state[0] == 0:
                if paths.bound[0] <= ceiling:
                    incumbent.offer_sets(paths.sets[0])
                    offers += 1
                self._stack[-1] = paths.take(slice(1, None))
                self._work.spend(_PATH_WORK)
            else:
                self._extend(paths.take(paths.bound > cutoff), cutoff)

    def _extend(self, paths: _Paths, cutoff: float) -> None:
        """Replace the top of the stack by its later ``paths``, and the children of the first few."""
        starts = self._diagram.starts
        # Complete partitions have no children, and wait for their turn on the stack.
        is_complete = paths.state == 0
        complete = paths.take(is_complete)
        paths = paths.take(~is_complete)
        counts = starts[paths.state + 1] - starts[paths.state]
        length = 1 + int(np.searchsorted(np.cumsum(counts), _BATCH_SIZE))
        counts = counts[:length]
        self._work.spend(_BATCH_WORK + counts.sum() * (_PATH_WORK + _CRITERION_WORK * self._values.shape[1]))
        parent = np.repeat(np.arange(len(counts)), counts)
        first_child = np.cumsum(counts) - counts
        arcs = starts[paths.state[parent]] + np.arange(len(parent)) - first_child[parent]
        choices = self._diagram.choices[arcs]
        sets = np.column_stack([paths.sets[parent], self._sets[choices]])
        children = self._ranked(self._diagram.heads[arcs], sets, paths.sums[parent] + self._values[choices], cutoff)
        self._stack[-1:] = [paths.take(slice(length, None)), complete, children]

    def _ranked(self, state: Ints, sets: Ints, sums: Floats, cutoff: float) -> _Paths:
        """The paths that can still be feasible and above ``cutoff``, the highest bound first."""
        model = self._model
        best = sums + self._completions[state]
        # Even the best completion for a soft constraint leaves this shortfall.
        bound = best[:, GAIN] + best[:, model.soft].clip(max=0).sum(axis=1)
        bound = np.minimum(bound, best[:, model.soft.stop :].min(axis=1, initial=math.inf))
        alive = np.flatnonzero((bound > cutoff) & (best[:, model.hard] >= 0).all(axis=1))
        order = alive[np.argsort(-bound[alive], kind="stable")]
        return _Paths(state, sets, sums, bound).take(order)


def _mixtures(model: Partitioning, weights: Floats | None) -> Floats:
    """Rows of weights of the quantities whose sum is never below the total objective of a feasible partition."""
    if weights is None or not weights[GAIN + 1 :].any():
        return np.empty((0, len(model.constants)))
    mixtures = np.outer(_MULTIPLES, weights)
    mixtures[:, GAIN] = 1.0
    mixtures[:, model.soft] = mixtures[:, model.soft].clip(max=1.0)
    return np.asarray(mixtures)
