"""The binary variables in which the bound sees a division, and what fixing some of them implies."""

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.network import Box, numbered_links
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Floats, Ints

_Value = TypeVar("_Value", np.float64, np.bool_)


class Neighbours(NamedTuple):
    """Each block's links, the busiest first: the block at the ``other`` end, and the link's ``variable``."""

    starts: NDArray[np.uint32]
    other: NDArray[np.uint32]
    variable: NDArray[np.uint32]


class PairVariables:
    """Do two blocks of the rules share a region? One variable for every two that trips, borders or rows link.

    If the number of regions matters, each block also has a variable that says whether it is the first of its region in
    some fixed order, its *representative*. These come last, and add up to the number of regions.

    Attributes:
        first, second: the blocks of each pair variable.
        representatives: the positions of the other variables, by block.
        trips: the trips over the horizon that each variable keeps.
        people: by block.
        min_population, max_population: the limits on a region that the rules imply, widened for rounding.
        box: all that the rules do not forbid outright.
    """

    def __init__(self, problem: Problem, objective: Objective, rules: Rules) -> None:
        self.term_rows = objective.term_rows(problem.country)
        self.problem, self.rules, self.blocks = problem, rules, rules.block_count
        first, second, trips = problem.country.pairs
        tables = rules.rows, self.term_rows
        counted = rules.min_regions > 1 or rules.max_regions < self.blocks or any(t.regions.any() for t in tables)
        self.people = np.bincount(rules.block, problem.country.population).astype(np.float64)
        self.min_population, self.max_population = _population_limits(rules, float(self.people.sum()))
        self._keys = self._linked()
        self.first, self.second = np.divmod(self._keys, self.blocks)
        self.representatives = len(self._keys) + np.arange(self.blocks if counted else 0)
        self._between = rules.block[first] != rules.block[second]
        self._variable = self.find(rules.block[first[self._between]], rules.block[second[self._between]]).astype(
            np.int32
        )
        self._plain = np.array_equal(self._variable, np.arange(len(trips))) and len(self) == len(trips)
        self.trips = self.summed(problem.pair_mobility)
        zone, possible = np.zeros(self.blocks, np.int64), np.ones(len(self), dtype=bool)
        zone[rules.block] = rules.zone
        possible[: len(self.first)] = zone[self.first] == zone[self.second]
        possible[self.find(*(blocks for blocks in rules.block[rules.apart.T]))] = False
        self.box = self.implied(Box(np.zeros_like(possible), possible))

    def __len__(self) -> int:
        return len(self.first) + len(self.representatives)

    def find(self, first: Ints, second: Ints) -> Ints:
        """The variables of pairs of blocks that have one."""
        return np.searchsorted(self._keys, self._key(first, second))

    def summed(self, values: Floats) -> Floats:
        """The total of ``values`` over each variable's pairs of areas."""
        if self._plain:
            return values
        return np.bincount(self._variable, values[self._between], len(self)).astype(np.float64)

    def spread(self, point: NDArray[_Value]) -> NDArray[_Value]:
        """A value for each variable as a value for each pair of areas. Pairs inside a block get 1."""
        if self._plain:
            return point
        values = np.ones(len(self.problem.country.pairs[0]), point.dtype)
        values[self._between] = point[self._variable]
        return values

    def spread_box(self, box: Box) -> Box:
        """A box of variables as a box of pairs of areas."""
        return Box(*map(self.spread, box))

    @cached_property
    def neighbours(self) -> Neighbours:
        """The graph of all pair variables."""
        return self.graph(np.arange(len(self.first)))

    def graph(self, chosen: Ints) -> Neighbours:
        """The graph of the ``chosen`` pair variables."""
        links = numbered_links(self.first[chosen], self.second[chosen], self.blocks)
        variables = chosen[links.data]
        order = np.lexsort((-self.trips[variables], np.repeat(np.arange(self.blocks), np.diff(links.indptr))))
        return Neighbours(*(part.astype(np.uint32) for part in (links.indptr, links.indices[order], variables[order])))

    def implied(self, box: Box) -> Box:
        """The part of ``box`` that transitivity and the largest population leave."""
        pairs = slice(len(self.first))
        sure, possible = box.sure.copy(), box.possible.copy()
        joined = self.first[sure[pairs]], self.second[sure[pairs]]
        links = sparse.csr_array((np.ones(len(joined[0])), joined), shape=(self.blocks, self.blocks))
        group = connected_components(links, directed=False)[1].astype(np.int64)
        first, second, people = group[self.first], group[self.second], np.bincount(group, self.people)
        keys = self._key(first, second)
        sure[pairs] = first == second
        fits = people[first] + people[second] * (first != second) <= self.max_population
        possible[pairs] = fits & ~np.isin(keys, keys[~possible[pairs]], kind="sort")
        return Box(sure, possible)

    def _linked(self) -> Ints:
        rules = self.rules
        linked = [self.problem.country.pairs[:2], tuple(rules.apart.T)]
        linked += [(table.first, table.second) for table in (rules.rows, self.term_rows)]
        if rules.adjacency is not None:
            linked.append(rules.adjacency.nonzero())
        starts, ends = (rules.block[np.concatenate(areas)] for areas in zip(*linked, strict=True))
        keys = np.sort(self._key(starts, ends)[starts != ends])
        return np.asarray(keys[np.diff(keys, prepend=-1) > 0])  # Far quicker than np.unique.

    def _key(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self.blocks + np.maximum(first, second))


def _population_limits(rules: Rules, total: float) -> tuple[float, float]:
    """A region holds at least what the others cannot, and at most what they leave."""
    smallest, largest = rules.min_population, min(rules.max_population, total)
    smallest = max(smallest, total - (min(rules.max_regions, rules.block_count) - 1) * largest)
    largest = min(largest, total - (rules.min_regions - 1) * smallest)
    return smallest - ROUNDING * total, largest + ROUNDING * total
