"""A problem and its rules, seen through sub-regions that are never split."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints.contiguity import connected_pieces
from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.formulations.milp.params import MilpParams
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening
from regionopt.support.errors import InputError

# There is a variable for every pair of sub-regions, and a possible row for every three.
MAX_SUBREGIONS = 200


def pair_values(division: Division) -> Floats:
    """1 for each of ``country.pairs`` that shares a region, and 0 for the others."""
    first, second, _ = division.country.pairs
    return np.asarray(division.labels[first] == division.labels[second], dtype=np.float64)


class Land(NamedTuple):
    """The connected pieces of the sub-regions: each one's ``owner``, and the ``borders`` between them."""

    owner: Ints
    borders: sparse.csr_array


class PairMap(NamedTuple):
    """Some pairs of areas have the values ``matrix`` @ point + ``inside``, which marks those in one sub-region."""

    matrix: sparse.csr_array
    inside: Bools


class Columns(NamedTuple):
    """Where the totals stand, after the pairs. ``simulated`` has infections, and then each weighted sum of them."""

    mobility: int
    infections: int
    regions: int
    simulated: list[int]
    total: int


class CoarseProblem:
    """Sub-regions that share a block of the rules count as one.

    A *point* has a value for each pair of sub-regions (``first`` < ``second``), which is 1 when they share a region.
    *Labels* give each sub-region's region. Rows run over the pairs, and then the totals in ``columns``.

    Attributes:
        weighted: over the areas, each sum of their infections that a row holds, with that row's limits.
        least, most: the range of each column.
        side_constraints: the rules' rows, cap and floor, widened by their tolerance, without those that always hold.
        soft_constraints: rows with lower limits. The bonuses add up to those in ``gain``, less what these miss.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        rules: Rules,
        subregions: Division,
        params: MilpParams | None = None,
    ) -> None:
        self.objective = objective
        self.term_rows = objective.term_rows(problem.country)
        self.problem, self.rules, self.params = problem, rules, params or MilpParams()
        self.subregions = Division(problem.country, common_coarsening(subregions.labels, rules.block))
        self.size = self.subregions.region_count
        if self.size > MAX_SUBREGIONS:
            raise InputError(f"there are {self.size:,} sub-regions; the MILP takes at most {MAX_SUBREGIONS}")
        self.first, self.second = np.triu_indices(self.size, 1)
        self.pair_count = len(self.first)
        # The number of the pair that two different sub-regions form.
        self.pair = self.square(np.arange(self.pair_count), 0).astype(np.int64)
        self.population = self.subregions.populations
        self.leaders = np.unique(self.subregions.labels, return_index=True)[1]

        first, second, _ = problem.country.pairs
        self._trip_pairs = self.pair_map(first, second)
        self.mobility = self.summed(problem.pair_mobility)

        zone, apart = rules.zone[self.leaders], self.pair_map(*rules.apart.T)
        too_many = self.population[self.first] + self.population[self.second] > rules.max_population
        # The pairs that can never share a region, and whether some sub-region breaks the rules by itself.
        self.forbidden: Bools = too_many | (zone[self.first] != zone[self.second]) | (apart.matrix.sum(axis=0) > 0)
        too_large = self.population.max() > rules.max_population
        self.infeasible = bool(too_large or apart.inside.any() or (zone[self.subregions.labels] != rules.zone).any())
        self._lay_out_rows()

    def pair_map(self, first: Ints, second: Ints) -> PairMap:
        """How these pairs of areas follow the pairs of sub-regions."""
        one, other = self.subregions.labels[first], self.subregions.labels[second]
        between = np.flatnonzero(one != other)
        entries = np.ones(len(between)), (between, self.pair[one[between], other[between]])
        return PairMap(sparse.csr_array(entries, (len(first), self.pair_count)), one == other)

    def summed(self, values: Floats, constant: float = 0.0) -> Affine:
        """``constant`` + Σ ``values`` · x over ``country.pairs``, as a function of a point."""
        return Affine(constant + float(values[self._trip_pairs.inside].sum()), values @ self._trip_pairs.matrix)

    def spread(self, point: Floats) -> Floats:
        """A point as a value for each of ``country.pairs``."""
        return np.asarray(self._trip_pairs.matrix @ point + self._trip_pairs.inside)

    @property
    def half_open(self) -> Floats:
        """Values for ``country.pairs`` that keep half the trips between sub-regions that may be joined."""
        return self.spread(np.where(self.forbidden, 0.0, 0.5))

    def square(self, point: Floats | Ints, diagonal: float = 1.0) -> Floats:
        """A point as a symmetric matrix."""
        square = np.full((self.size, self.size), float(diagonal))
        square[self.first, self.second] = square[self.second, self.first] = point
        return square

    def point(self, labels: Ints) -> Floats:
        """The point of a partition."""
        return np.asarray(labels[self.first] == labels[self.second], dtype=np.float64)

    def division(self, labels: Ints) -> Division:
        """The division of the areas under a partition."""
        return Division(self.problem.country, labels[self.subregions.labels])

    def labels_of(self, division: Division) -> Ints:
        """The partition that puts each sub-region where most of its people are in ``division``."""
        people = sparse.coo_array((self.problem.country.population, (self.subregions.labels, division.labels)))
        return np.asarray(people.tocsr().argmax(axis=1), dtype=np.int64)

    def counted_point(self, labels: Ints) -> Floats:
        """The point of a partition, and then its number of regions."""
        return np.append(self.point(labels), len(np.unique(labels)))

    def values(self, labels: Ints, evaluation: Evaluation) -> Floats:
        """Every column's value for a simulated partition."""
        totals = [evaluation.mobility, evaluation.infections, evaluation.division.region_count]
        return np.concatenate([self.point(labels), totals, self.weighted.matrix @ evaluation.area_infections])

    def tangent(self, together: Floats, importance: Floats | None = None) -> Affine:
        """Infections, each area's times its ``importance``, linearised where ``country.pairs`` are ``together``."""
        infections, prices = self.problem.linearise(together, importance=importance)
        return self.summed(prices, infections - float(prices @ together))

    def gain(self) -> Affine:
        """The objective with its bonuses over all columns, if no soft constraint is missed."""
        slopes = self._bonus.slopes.copy()
        slopes[[self.columns.mobility, self.columns.infections]] += (
            self.objective.mobility_weight,
            -self.objective.gamma,
        )
        return Affine(self._bonus.constant, slopes)

    def ceiling(self) -> float:
        """A value that the objective with its bonuses plainly cannot exceed."""
        gain = self.gain()
        return gain.at(np.where(gain.slopes > 0, self.most, self.least))

    @cached_property
    def land(self) -> Land | None:
        """What contiguity needs, if the rules ask for it. A sub-region may lie in several pieces."""
        if self.rules.adjacency is None:
            return None
        piece = connected_pieces(self.rules.adjacency, self.subregions.labels)
        owner = self.subregions.labels[np.unique(piece, return_index=True)[1]]
        start, end = (piece[areas] for areas in self.rules.adjacency.nonzero())
        between = start != end
        borders = sparse.csr_array((np.ones(between.sum()), (start[between], end[between])), (len(owner),) * 2)
        return Land(owner, borders)

    def fragments(self, labels: Ints) -> int:
        """How many more pieces of land than regions a partition has; 0 if that does not matter."""
        if self.land is None:
            return 0
        return int(connected_pieces(self.land.borders, labels[self.land.owner]).max()) + 1 - len(np.unique(labels))

    def _lay_out_rows(self) -> None:
        problem, rules, count = self.problem, self.rules, self.pair_count
        cap, floor = Row(infections=1.0, upper=rules.max_infections), Row(mobility=1.0, lower=rules.min_mobility)
        table = RowTable.of(problem.country, [cap, floor]) + rules.rows + self.term_rows
        is_bonus = np.arange(len(table)) >= len(table) - len(self.term_rows)
        # A bonus always matters, so it gets limits that it always misses.
        self.weighted = LinearRows(table.area_infections, np.where(is_bonus, math.inf, table.lower), table.upper)
        self.weighted = self.weighted[table.by_area]
        total = count + 3 + len(self.weighted)
        self.columns = Columns(count, count + 1, count + 2, [count + 1, *range(count + 3, total)], total)

        susceptible = problem.state.susceptible
        fewest, most = self.weighted.extremes(np.zeros_like(susceptible), susceptible)
        self.least = np.concatenate([np.zeros(count), [0.0, 0.0, 1.0], fewest])
        self.most = np.concatenate([~self.forbidden, [problem.open_mobility, susceptible.sum(), self.size], most])

        pairs = self.pair_map(table.first, table.second)
        totals = sparse.csr_array(np.column_stack([table.mobility, table.infections, table.regions]))
        own_sum = sparse.eye_array(len(table), format="csr")[:, table.by_area]
        matrix = sparse.hstack([table.matrix @ pairs.matrix, totals, own_sum], format="csr")
        inside, tolerance = table.matrix @ pairs.inside, np.where(is_bonus, 0.0, table.tolerance)
        rows = LinearRows(matrix, table.lower - inside - tolerance, table.upper - inside + tolerance)
        lowest, highest = rows.extremes(self.least, self.most)
        self.side_constraints = rows[~is_bonus & ((lowest < rows.lower) | (highest > rows.upper))]
        # min(value, upper) is upper less the shortfall.
        is_soft = is_bonus & (highest > rows.upper)
        self.soft_constraints = LinearRows.of(matrix[is_soft], lower=rows.upper[is_soft])
        constant = rows.upper[is_soft].sum() - rows.lower[is_bonus].sum()
        self._bonus = Affine(float(constant), matrix[is_bonus & ~is_soft].sum(axis=0))
