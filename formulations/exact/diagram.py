"""All partitions into given sets, as the paths of a decision diagram.

A *state* is the mask of the elements that are in no set yet. Its arcs are the sets that hold its highest element and
fit into it, so each partition is one path from the whole set to the empty one.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.work import Work, require_memory
from regionopt.support.arrays import Floats, Ints

# About this many sets are tried on states at a time.
_BATCH_SIZE = 500_000
# The work of trying a set on a state, of keeping an arc, and of one criterion on an arc.
_TRIAL_WORK = 2
_ARC_WORK = 200
_CRITERION_WORK = 12
# An arc takes the memory of this many numbers.
_ENTRIES_PER_ARC = 5


class _Arcs(NamedTuple):
    """For each arc the state that it leaves, the position of its set, and the least loss of a path that ends in it."""

    tails: Ints
    choices: Ints
    losses: Floats


class Diagram:
    """It has every partition whose sets' ``losses``, none of them negative, add up to at most ``max_loss``.

    Attributes:
        states: the masks, in rising order. The first is the empty set, and the last the whole.
        starts: the arcs of state s are those from ``starts[s]`` up to ``starts[s + 1]``.
        choices, heads: by arc, the position of its set and of the state that it leads to.
    """

    def __init__(self, size: int, sets: Ints, losses: Floats, max_loss: float, work: Work) -> None:
        self._size = size
        self._work = work
        by_loss = np.argsort(losses, kind="stable")
        states = np.array([2**size - 1])
        state_losses = np.zeros(1)
        layers: list[_Arcs] = []
        visited = [np.zeros(1, np.int64)]
        for element in reversed(range(size)):
            # Both arrays of states are sorted, and no element above this one is left in any.
            first = np.searchsorted(states, 1 << element)
            choices = by_loss[sets[by_loss] >> element == 1]
            arcs = self._arcs(states[first:], state_losses[first:], sets[choices], losses[choices], max_loss)
            layers.append(arcs._replace(choices=choices[arcs.choices]))
            require_memory(_ENTRIES_PER_ARC * sum(len(layer.tails) for layer in layers))
            visited.append(states[first:])
            heads = arcs.tails ^ sets[layers[-1].choices]
            states, state_losses = _least_by_state(
                np.append(states[:first], heads), np.append(state_losses[:first], arcs.losses)
            )
        self.states = np.sort(np.concatenate(visited))
        tails = np.concatenate([layer.tails for layer in layers])
        order = np.argsort(tails, kind="stable")
        self.choices = np.concatenate([layer.choices for layer in layers])[order]
        self.heads = np.searchsorted(self.states, tails[order] ^ sets[self.choices])
        self.starts = np.append(np.searchsorted(tails[order], self.states), len(tails))

    def completions(self, values: Floats) -> Floats:
        """By state and criterion, the highest sum of ``values`` on a path to the empty set; −∞ if there is none.

        ``values`` is by set and criterion.
        """
        require_memory(len(self.states) * values.shape[1])
        best = np.full((values.shape[1], len(self.states)), -math.inf)
        best[:, 0] = 0.0
        with_arcs = np.flatnonzero(np.diff(self.starts))
        layer_starts = np.searchsorted(self.states[with_arcs], 1 << np.arange(1, self._size))
        for layer in np.split(with_arcs, layer_starts):
            if not len(layer):
                continue
            arcs = slice(self.starts[layer[0]], self.starts[layer[-1] + 1])
            for by_state, by_set in zip(best, values.T, strict=True):
                self._work.spend(_CRITERION_WORK * (arcs.stop - arcs.start))
                totals = by_set[self.choices[arcs]] + by_state[self.heads[arcs]]
                by_state[layer] = np.maximum.reduceat(totals, self.starts[layer] - arcs.start)
        return np.ascontiguousarray(best.T)

    def _arcs(self, states: Ints, state_losses: Floats, sets: Ints, losses: Floats, max_loss: float) -> _Arcs:
        """The arcs of ``states`` among ``sets``, which are in the order of their ``losses``."""
        found = [_Arcs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        order = np.argsort(state_losses, kind="stable")
        arc_count = 0
        done = 0
        while done < len(order):
            affordable = int(np.searchsorted(losses, max_loss - state_losses[order[done]], side="right"))
            batch = order[done : done + 1 + _BATCH_SIZE // (1 + affordable)]
            rows, choices = np.nonzero(sets[:affordable] & ~states[batch, None] == 0)
            totals = state_losses[batch[rows]] + losses[choices]
            kept = totals <= max_loss
            found.append(_Arcs(states[batch[rows[kept]]], choices[kept], totals[kept]))
            arc_count += len(found[-1].tails)
            require_memory(_ENTRIES_PER_ARC * arc_count)
            self._work.spend(_TRIAL_WORK * len(batch) * affordable + _ARC_WORK * len(found[-1].tails))
            done += len(batch)
        return _Arcs(*map(np.concatenate, zip(*found, strict=True)))


def _least_by_state(states: Ints, losses: Floats) -> tuple[Ints, Floats]:
    """The distinct states in rising order, each with the least of its losses."""
    distinct, inverse = np.unique(states, return_inverse=True)
    least = np.full(len(distinct), math.inf)
    np.minimum.at(least, inverse, losses)
    return distinct, least
