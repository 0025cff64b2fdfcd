"""Constraint propagation: the variables that the rules fix, once others are fixed (step 7 of the proof).

Each variable that is fixed brings the corners of a box closer, which tightens every cut.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.connectivity import ContradictionError, pocket_parents, reach_of, undirected
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.leaves import Decisions
from regionopt.formulations.certificate.network import Box
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.model import ROUNDING
from regionopt.support.arrays import Bools, Ints

# Rounds end sooner if one fixes nothing.
_MAX_ROUNDS = 8


class Propagator:
    """Narrows boxes without losing a feasible division."""

    def __init__(self, variables: PairVariables, stated: StatedRows) -> None:
        self._variables = variables
        rows = stated[stated.on_variables & stated.is_constraint]
        self._sources = rows.sources
        self._matrix = rows.matrix
        self._limits = rows.limits + ROUNDING * abs(rows.matrix).sum(axis=1)
        self._connected = variables.rules.adjacency is not None
        # A closed area may have fewer people.
        self._min_population = 0.0 if variables.rules.closed_areas else variables.min_population

    def box_of(self, decisions: Decisions, workers: Workers) -> Box | None:
        """A box that holds every feasible division that agrees with ``decisions`` on pairs; ``None`` if none does."""
        variables = self._variables
        box = variables.box
        for position, value in decisions:
            box = box.fixed(position, value)
        if decisions:
            box = variables.implied(box)
        decided_blocks = [ends[position] for position, _ in decisions for ends in (variables.first, variables.second)]
        try:
            return self._narrowed(box, decided_blocks, workers)
        except ContradictionError:
            return None

    def enforced_rows(self, box: Box) -> Ints:
        """The ``sources`` of the stated rows that no point breaks any more, once the box is narrowed to ``box``."""
        return self._sources[self._can_break(self._variables.box) & ~self._can_break(box)]

    def _can_break(self, box: Box) -> Bools:
        """For each row, whether some point of ``box`` breaks it."""
        max_sums = self._matrix @ box.sure.astype(np.float64) + self._matrix.maximum(0) @ box.free.astype(np.float64)
        return np.asarray(max_sums > self._limits)

    def _narrowed(self, box: Box, decided_blocks: Sequence[int], workers: Workers) -> Box:
        _require_points(box)
        for _ in range(_MAX_ROUNDS):
            free_count = box.free.sum()
            if len(self._limits):
                workers.check()
                box = self._closure(self._by_rows(box), box)
            if self._connected and self._min_population > 0:
                workers.check()
                box = self._closure(self._by_pockets(box), box)
            if self._connected and decided_blocks:
                box = self._closure(self._by_reach(box, decided_blocks, workers), box)
            if box.free.sum() == free_count:
                break
        return box

    def _closure(self, box: Box, before: Box) -> Box:
        """Apply transitivity to what a rule has made of the box ``before``."""
        _require_points(box)
        if np.array_equal(box.free, before.free):
            return box
        box = self._variables.implied(box)
        _require_points(box)
        return box

    def _by_rows(self, box: Box) -> Box:
        """Fix each class of tied variables whose other value would break a row, even at its least sum."""
        tie = self._variables.ties(box)
        free = np.flatnonzero(box.free)
        classes = sparse.csr_array((np.ones(len(free)), (free, tie[free])), shape=(len(tie), len(tie)))
        terms = (self._matrix @ classes).tocoo()
        min_sums = self._matrix @ box.sure.astype(np.float64)
        min_sums += np.bincount(terms.row, terms.data.clip(max=0), len(min_sums))
        slacks = self._limits - min_sums
        if (slacks < 0).any():
            raise ContradictionError
        exceeds_slack = np.abs(terms.data) > slacks[terms.row]
        opened = np.isin(tie, terms.col[exceeds_slack & (terms.data < 0)])
        shut = np.isin(tie, terms.col[exceeds_slack & (terms.data > 0)])
        return Box(box.sure | (box.free & opened), box.possible & ~(box.free & shut))

    def _by_pockets(self, box: Box) -> Box:
        """Join each pocket to the component that cuts it off."""
        variables = self._variables
        component = variables.components(box)
        people = np.bincount(component, variables.people).astype(np.float64)
        borders = variables.borders[box.possible[variables.borders]]
        first = component[variables.first[borders]]
        second = component[variables.second[borders]]
        joined_to = pocket_parents(undirected(first, second, len(people)), people, self._min_population)
        sure = box.sure.copy()
        sure[borders[(joined_to[first] == second) | (joined_to[second] == first)]] = True
        return Box(sure, box.possible)

    def _by_reach(self, box: Box, blocks: Sequence[int], workers: Workers) -> Box:
        """For the region of each of the ``blocks``, open the pairs that it must hold and shut those out of reach."""
        variables = self._variables
        pairs = slice(len(variables.first))
        component = variables.components(box)
        borders = variables.borders[box.possible[variables.borders]]
        first = variables.first
        second = variables.second
        is_shut = ~box.possible[pairs]
        narrowed = Box(box.sure.copy(), box.possible.copy())
        for label in np.unique(component[blocks]):
            workers.check()
            members = component == label
            excluded = np.zeros(variables.block_count, dtype=bool)
            excluded[first[is_shut & members[second]]] = True
            excluded[second[is_shut & members[first]]] = True
            excluded = np.isin(component, component[excluded])
            usable = borders[~excluded[first[borders]] & ~excluded[second[borders]]]
            graph = undirected(first[usable], second[usable], variables.block_count)
            held, reached = reach_of(graph, members, variables.people, self._min_population)
            narrowed.sure[pairs] |= held[first] & held[second]
            narrowed.possible[pairs] &= ~(held[first] & ~reached[second]) & ~(held[second] & ~reached[first])
        return narrowed


def _require_points(box: Box) -> None:
    if box.empty:
        raise ContradictionError
