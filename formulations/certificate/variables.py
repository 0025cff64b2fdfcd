"""The binary variables in which the bound sees a division, and what fixing some of them implies."""

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.floors import Floors, floors_among
from regionopt.formulations.certificate.network import Box, numbered_links
from regionopt.formulations.milp.closed_columns import ClosedColumns
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Floats, Ints

_Value = TypeVar("_Value", np.float64, np.bool_)


class Neighbours(NamedTuple):
    """Each block's links in CSR form, by falling mobility: the block at the ``other`` end, and the ``variable``."""

    starts: NDArray[np.uint32]
    other: NDArray[np.uint32]
    variable: NDArray[np.uint32]


class PairVariables:
    """A variable for every two blocks that trips, borders or rows link. It is 1 when they share a region.

    If the number of regions matters, each block also has a variable that says whether it is the first of its region in
    some fixed order, its *representative*. These follow the pairs, and add up to the number of regions with the
    closed areas. If it matters which areas are closed, the ``closed_columns`` come last.

    Attributes:
        block_count: the number of blocks.
        first, second: the blocks of each pair variable.
        representatives: the positions of those variables, by block.
        closed: the positions of the ``closed_columns``, of which the first are by block.
        one_region: whether there is at most one region beside the closed areas.
        mobility: what each variable adds to mobility when it is 1, in trips over the horizon.
        people: the population of each block.
        min_population, max_population: the limits that the rules imply, widened for rounding. Under ``ClosedAreas``
            they do not apply to closed areas.
        term_rows: the rows of the objective's terms.
        box: all that the rules do not forbid outright.
    """

    def __init__(self, problem: Problem, objective: Objective, rules: Rules) -> None:
        self.problem = problem
        self.rules = rules
        self.term_rows = rules.objective(problem, objective).term_rows(problem.country)
        self.block_count = rules.block_count
        self.people = np.bincount(rules.block, problem.country.population).astype(np.float64)
        self.min_population, self.max_population = _population_limits(rules, float(self.people.sum()))

        self._keys = self._linked_keys()
        self.first, self.second = np.divmod(self._keys, self.block_count)
        self.one_region = rules.closed_areas and rules.max_regions == 1
        # That limit has rows of its own, which are far tighter than those on representatives.
        limits_count = rules.has_min_regions or (rules.max_regions < self.block_count and not self.one_region)
        needs_count = limits_count or rules.counts_regions(self.term_rows)
        self.representatives = len(self._keys) + np.arange(self.block_count if needs_count else 0)
        self.closed_columns = self._closed_columns()
        self.closed = len(self._keys) + len(self.representatives) + np.arange(len(self.closed_columns))

        first_area, second_area, _ = problem.country.pairs
        first_block = rules.block[first_area]
        second_block = rules.block[second_area]
        # Which of ``country.pairs`` lie between two blocks, and the variable of each of those.
        self._between = first_block != second_block
        self._variable = self.find(first_block[self._between], second_block[self._between]).astype(np.int32)
        pair_count = len(first_area)
        self._one_to_one = len(self) == pair_count and np.array_equal(self._variable, np.arange(pair_count))

        self.mobility = self.summed(problem.pair_mobility)
        possible = self._not_forbidden()
        self.box = self.implied(Box(np.zeros_like(possible), possible))

    def __len__(self) -> int:
        return len(self.first) + len(self.representatives) + len(self.closed)

    def find(self, first: Ints, second: Ints) -> Ints:
        """The variables of pairs of blocks that have one."""
        return np.searchsorted(self._keys, self._key(first, second))

    def summed(self, values: Floats) -> Floats:
        """The total of ``values``, which are by ``country.pairs``, over each variable's pairs of areas."""
        if self._one_to_one:
            return values
        return np.bincount(self._variable, values[self._between], len(self)).astype(np.float64)

    def spread(self, point: NDArray[_Value]) -> NDArray[_Value]:
        """A value for each variable as a value for each pair of areas. Pairs inside a block get 1."""
        if self._one_to_one:
            return point
        values = np.ones(len(self._between), point.dtype)
        values[self._between] = point[self._variable]
        return values

    def spread_box(self, box: Box) -> Box:
        """A box of variables as a box of pairs of areas."""
        return Box(self.spread(box.sure), self.spread(box.possible))

    @cached_property
    def neighbours(self) -> Neighbours:
        """The graph of all pair variables."""
        return self.graph(np.arange(len(self.first)))

    @cached_property
    def borders(self) -> Ints:
        """The variables of the blocks that border on each other; none unless regions must be connected."""
        if self.rules.adjacency is None:
            return np.empty(0, np.int64)
        first_area, second_area = self.rules.adjacency.nonzero()
        first = self.rules.block[first_area]
        second = self.rules.block[second_area]
        return np.unique(self.find(first, second)[first != second])

    @cached_property
    def floors(self) -> Floors | None:
        """The rules' floors on the open pairs of single areas, if there are any."""
        return floors_among(self.rules.rows, self.problem.country)

    def graph(self, chosen: Ints) -> Neighbours:
        """The graph of the ``chosen`` pair variables."""
        links = numbered_links(self.first[chosen], self.second[chosen], self.block_count)
        variables = chosen[links.data]
        rows = np.repeat(np.arange(self.block_count), np.diff(links.indptr))
        order = np.lexsort((-self.mobility[variables], rows))
        return Neighbours(
            starts=links.indptr.astype(np.uint32),
            other=links.indices[order].astype(np.uint32),
            variable=variables[order].astype(np.uint32),
        )

    def components(self, box: Box) -> Ints:
        """Each block's connected component in the graph of the pairs that ``box`` fixes open."""
        opened = box.sure[: len(self.first)]
        ends = (self.first[opened], self.second[opened])
        links = sparse.csr_array((np.ones(opened.sum()), ends), shape=(self.block_count, self.block_count))
        _, component = connected_components(links, directed=False)
        return np.asarray(component, dtype=np.int64)

    def ties(self, box: Box) -> Ints:
        """For each variable, the first that equals it in every division in ``box``, by linking the same components."""
        component = self.components(box)
        keys = self._key(component[self.first], component[self.second])
        _, firsts, classes = np.unique(keys, return_index=True, return_inverse=True)
        return np.concatenate([firsts[classes], self.representatives, self.closed])

    def implied(self, box: Box) -> Box:
        """The part of ``box`` that transitivity and the maximum population leave."""
        pairs = slice(len(self.first))
        component = self.components(box)
        people = np.bincount(component, self.people)
        first = component[self.first]
        second = component[self.second]
        joined = first == second
        joint_population = people[first] + np.where(joined, 0.0, people[second])
        # One shut pair between two components shuts all pairs between them.
        keys = self._key(first, second)
        separated = np.isin(keys, keys[~box.possible[pairs]], kind="sort")

        implied = Box(box.sure.copy(), box.possible.copy())
        implied.sure[pairs] = joined
        implied.possible[pairs] = (joint_population <= self.max_population) & ~separated
        return implied

    def _closed_columns(self) -> ClosedColumns:
        rules = self.rules
        if not rules.tracks_closed(self.term_rows):
            return ClosedColumns.none()
        area_pairs = [(table.closed.first, table.closed.second) for table in (rules.rows, self.term_rows)]
        return ClosedColumns(rules.block, np.bincount(rules.block) == 1, area_pairs)

    def _not_forbidden(self) -> Bools:
        """The variables that neither zones, ``apart`` nor blocks of several areas fix at 0."""
        rules = self.rules
        zone = np.zeros(self.block_count, np.int64)
        zone[rules.block] = rules.zone
        possible = np.ones(len(self), dtype=bool)
        possible[: len(self.first)] = zone[self.first] == zone[self.second]
        first_apart, second_apart = rules.block[rules.apart.T]
        possible[self.find(first_apart, second_apart)] = False
        possible[self.closed] = self.closed_columns.possible
        return possible

    def _linked_keys(self) -> Ints:
        """The sorted keys of the pairs of blocks that need a variable."""
        rules = self.rules
        first_area, second_area, _ = self.problem.country.pairs
        linked = [
            (first_area, second_area),
            (rules.apart[:, 0], rules.apart[:, 1]),
            (rules.rows.first, rules.rows.second),
            (rules.rows.closed.first, rules.rows.closed.second),
            (self.term_rows.first, self.term_rows.second),
            (self.term_rows.closed.first, self.term_rows.closed.second),
        ]
        if rules.adjacency is not None:
            linked.append(rules.adjacency.nonzero())
        first = rules.block[np.concatenate([areas for areas, _ in linked])]
        second = rules.block[np.concatenate([areas for _, areas in linked])]
        keys = np.sort(self._key(first, second)[first != second])
        is_new = np.diff(keys, prepend=-1) > 0  # Far quicker than np.unique.
        return np.asarray(keys[is_new])

    def _key(self, first: Ints, second: Ints) -> Ints:
        """One number for each unordered pair of blocks."""
        return np.asarray(np.minimum(first, second) * self.block_count + np.maximum(first, second))


def _population_limits(rules: Rules, total: float) -> tuple[float, float]:
    """A region holds at least what the others cannot, unless areas may be closed, and at most what they leave."""
    max_others = min(rules.max_regions, rules.block_count) - 1
    min_others = max(rules.min_regions - 1, 0)
    largest = min(rules.max_population, total)
    smallest = rules.min_population
    if not rules.closed_areas:
        smallest = max(smallest, total - max_others * largest)
    largest = min(largest, total - min_others * smallest)
    return smallest - ROUNDING * total, largest + ROUNDING * total
