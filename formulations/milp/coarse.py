"""A problem, its objective and its rules, seen through sub-regions that are never split."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.pieces import connected_pieces
from regionopt.model.problem import Problem
from regionopt.model.rows import RowTable
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening
from regionopt.support.errors import InputError

# There is a variable for every pair of sub-regions, and a possible row for every three.
MAX_SUBREGIONS = 200
# A fractional pair with a value above this rounds to "shares a region".
ROUNDING_THRESHOLD = 0.5


def pair_values(division: Division) -> Floats:
    """1 for each of ``country.pairs`` that shares a region, and 0 for the others."""
    first, second, _ = division.country.pairs
    return np.asarray(division.labels[first] == division.labels[second], dtype=np.float64)


def first_positions(labels: Ints | Floats) -> Ints:
    """Where each distinct label first appears, in the order of the labels."""
    _, positions = np.unique(labels, return_index=True)
    return np.asarray(positions)


class Land(NamedTuple):
    """The connected pieces of the sub-regions: each one's ``owner``, and the ``borders`` between them."""

    owner: Ints
    borders: sparse.csr_array


class PairMap(NamedTuple):
    """Some pairs of areas have the values ``matrix`` @ point + ``inside``, which marks those in one sub-region."""

    matrix: sparse.csr_array
    inside: Bools


class Columns(NamedTuple):
    """The positions of the totals, which follow the pairs.

    Attributes:
        simulated: the positions of infections, and then of each weighted sum of them.
        total: the number of columns.
    """

    mobility: int
    infections: int
    regions: int
    simulated: list[int]
    total: int

    @classmethod
    def after(cls, pair_count: int, weighted_count: int) -> Columns:
        """The layout for so many pairs and weighted sums."""
        mobility = pair_count
        infections = mobility + 1
        regions = infections + 1
        weighted = range(regions + 1, regions + 1 + weighted_count)
        return cls(mobility, infections, regions, simulated=[infections, *weighted], total=weighted.stop)


class CoarseProblem:
    """Sub-regions that share a block of the rules count as one.

    A *point* has a value for each pair of sub-regions (``first`` < ``second``), which is 1 when they share a region.
    *Labels* give each sub-region's region. Rows run over the pairs, and then the totals in ``columns``.

    Attributes:
        size: the number of sub-regions.
        pair: for two different sub-regions, the position of their pair in a point.
        leaders: the first area of each sub-region.
        mobility: in trips over the horizon, as a function of a point.
        forbidden: the pairs that can never share a region.
        infeasible: whether some sub-region breaks the rules by itself.
        weighted: over the areas, each sum of their infections that a row holds, with that row's limits.
        least, most: the range of each column.
        side_constraints: the rules' rows, cap and floor, widened by their tolerance, without those that always hold.
        soft_constraints: rows with lower limits. The objective's terms are those in ``gain``, less these shortfalls.
    """

    def __init__(self, problem: Problem, objective: Objective, rules: Rules, subregions: Division) -> None:
        self.problem = problem
        self.objective = objective
        self.rules = rules
        self.term_rows = objective.term_rows(problem.country)
        self.subregions = Division(problem.country, common_coarsening(subregions.labels, rules.block))
        self.size = self.subregions.region_count
        if self.size > MAX_SUBREGIONS:
            raise InputError(f"there are {self.size:,} sub-regions; the MILP takes at most {MAX_SUBREGIONS}")
        self.first, self.second = np.triu_indices(self.size, 1)
        self.pair_count = len(self.first)
        self.pair = self.square(np.arange(self.pair_count), 0).astype(np.int64)
        self.population = self.subregions.populations
        self.leaders = first_positions(self.subregions.labels)

        first_area, second_area, _ = problem.country.pairs
        self._trip_pairs = self.pair_map(first_area, second_area)
        self.mobility = self.summed(problem.pair_mobility)
        apart = self.pair_map(rules.apart[:, 0], rules.apart[:, 1])
        self.forbidden = self._forbidden_pairs(apart)
        self.infeasible = self._has_infeasible_subregion(apart)

        constraints = RowTable.of(problem.country, rules.outcome_rows()) + rules.rows
        table = constraints + self.term_rows
        is_term = np.arange(len(table)) >= len(constraints)
        # A term's sum always matters, so it gets limits that it always violates.
        on_areas = LinearRows(table.area_infections, np.where(is_term, math.inf, table.lower), table.upper)
        self.weighted = on_areas[table.by_area]
        self.columns = Columns.after(self.pair_count, len(self.weighted))
        self.least, self.most = self._column_ranges()
        rows = self._over_columns(table, tolerance=np.where(is_term, 0.0, table.tolerance))
        self.side_constraints = self._restrictive(rows[~is_term])
        self._term_gain, self.soft_constraints = self._split_terms(rows[is_term])

    def pair_map(self, first: Ints, second: Ints) -> PairMap:
        """How these pairs of areas follow the pairs of sub-regions."""
        one = self.subregions.labels[first]
        other = self.subregions.labels[second]
        between = np.flatnonzero(one != other)
        positions = (between, self.pair[one[between], other[between]])
        matrix = sparse.csr_array((np.ones(len(between)), positions), shape=(len(first), self.pair_count))
        return PairMap(matrix, inside=one == other)

    def summed(self, values: Floats, constant: float = 0.0) -> Affine:
        """``constant`` + Σ ``values`` · x over ``country.pairs``, as a function of a point."""
        inside = float(values[self._trip_pairs.inside].sum())
        return Affine(constant + inside, values @ self._trip_pairs.matrix)

    def spread(self, point: Floats) -> Floats:
        """A point as a value for each of ``country.pairs``."""
        return np.asarray(self._trip_pairs.matrix @ point + self._trip_pairs.inside)

    @property
    def centre(self) -> Floats:
        """The point at which every pair that is not forbidden is half open."""
        return np.where(self.forbidden, 0.0, 0.5)

    @property
    def half_open(self) -> Floats:
        """The ``centre`` as a value for each of ``country.pairs``."""
        return self.spread(self.centre)

    def square(self, point: Floats | Ints, diagonal: float = 1.0) -> Floats:
        """A point as a symmetric matrix."""
        square = np.full((self.size, self.size), float(diagonal))
        square[self.first, self.second] = point
        square[self.second, self.first] = point
        return square

    def point(self, labels: Ints) -> Floats:
        """The point of a partition."""
        return np.asarray(labels[self.first] == labels[self.second], dtype=np.float64)

    def division(self, labels: Ints) -> Division:
        """The division of the areas under a partition."""
        return Division(self.problem.country, labels[self.subregions.labels])

    def evaluate(self, labels: Ints) -> Evaluation:
        """Simulate a partition."""
        return self.problem.evaluate(self.division(labels), self.objective)

    def extreme_partitions(self) -> list[Ints]:
        """The finest partition, and the coarsest that the zones allow."""
        return [np.arange(self.size), self.rules.zone[self.leaders]]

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
        infections, gradient = self.problem.linearise(together, importance=importance)
        return self.summed(gradient, infections - float(gradient @ together))

    def gain(self) -> Affine:
        """The total objective over all columns, if no soft constraint has a shortfall."""
        slopes = self._term_gain.slopes.copy()
        slopes[self.columns.mobility] += self.objective.mobility_weight
        slopes[self.columns.infections] -= self.objective.gamma
        return Affine(self._term_gain.constant, slopes)

    def trivial_bound(self) -> float:
        """An upper bound on the total objective, from the range of each column alone."""
        gain = self.gain()
        return gain.at(np.where(gain.slopes > 0, self.most, self.least))

    @cached_property
    def land(self) -> Land | None:
        """What contiguity needs, if the rules ask for it. A sub-region may lie in several pieces."""
        if self.rules.adjacency is None:
            return None
        piece = connected_pieces(self.rules.adjacency, self.subregions.labels)
        owner = self.subregions.labels[first_positions(piece)]
        first_area, second_area = self.rules.adjacency.nonzero()
        between = piece[first_area] != piece[second_area]
        ends = (piece[first_area[between]], piece[second_area[between]])
        borders = sparse.csr_array((np.ones(between.sum()), ends), shape=(len(owner), len(owner)))
        return Land(owner, borders)

    def fragments(self, labels: Ints) -> int:
        """How many more connected pieces than regions a partition has; 0 if regions need not be connected."""
        if self.land is None:
            return 0
        pieces = connected_pieces(self.land.borders, labels[self.land.owner])
        return int(pieces.max()) + 1 - len(np.unique(labels))

    def _forbidden_pairs(self, apart: PairMap) -> Bools:
        zone = self.rules.zone[self.leaders]
        too_large = self.population[self.first] + self.population[self.second] > self.rules.max_population
        across_zones = zone[self.first] != zone[self.second]
        kept_apart = apart.matrix.sum(axis=0) > 0
        return np.asarray(too_large | across_zones | kept_apart)

    def _has_infeasible_subregion(self, apart: PairMap) -> bool:
        leader_of_area = self.leaders[self.subregions.labels]
        crosses_zones = (self.rules.zone[leader_of_area] != self.rules.zone).any()
        too_large = self.population.max() > self.rules.max_population
        return bool(too_large or crosses_zones or apart.inside.any())

    def _column_ranges(self) -> tuple[Floats, Floats]:
        susceptible = self.problem.state.susceptible
        min_weighted, max_weighted = self.weighted.extremes(np.zeros_like(susceptible), susceptible)
        # Mobility, infections and the number of regions.
        min_totals = [0.0, 0.0, 1.0]
        max_totals = [self.problem.open_mobility, susceptible.sum(), self.size]
        least = np.concatenate([np.zeros(self.pair_count), min_totals, min_weighted])
        most = np.concatenate([~self.forbidden, max_totals, max_weighted])
        return least, most

    def _over_columns(self, table: RowTable, tolerance: Floats) -> LinearRows:
        """The rows of ``table``, with limits that are widened by ``tolerance``."""
        pairs = self.pair_map(table.first, table.second)
        on_totals = sparse.csr_array(np.column_stack([table.mobility, table.infections, table.regions]))
        on_weighted = sparse.eye_array(len(table), format="csr")[:, table.by_area]
        matrix = sparse.hstack([table.matrix @ pairs.matrix, on_totals, on_weighted], format="csr")
        constants = table.matrix @ pairs.inside
        return LinearRows(matrix, table.lower - constants - tolerance, table.upper - constants + tolerance)

    def _restrictive(self, rows: LinearRows) -> LinearRows:
        """The rows that some values of the columns violate."""
        lowest, highest = rows.extremes(self.least, self.most)
        return rows[(lowest < rows.lower) | (highest > rows.upper)]

    def _split_terms(self, rows: LinearRows) -> tuple[Affine, LinearRows]:
        """The objective's terms as a linear function, and the soft constraints whose shortfalls it leaves out.

        A row earns min(its sum, upper) − lower. If the sum can exceed upper, that is upper − lower less a shortfall.
        """
        _, highest = rows.extremes(self.least, self.most)
        is_soft = highest > rows.upper
        constant = rows.upper[is_soft].sum() - rows.lower.sum()
        linear = Affine(float(constant), rows.matrix[~is_soft].sum(axis=0))
        return linear, LinearRows.of(rows.matrix[is_soft], lower=rows.upper[is_soft])
