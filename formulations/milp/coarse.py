"""A problem and its rules, seen through sub-regions that are never split."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints.contiguity import connected_pieces
from regionopt.constraints.rows import Row, RowTable
from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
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


class CoarseProblem:
    """Sub-regions that share a block of the rules count as one.

    A *point* has a value for each pair of sub-regions (``first`` < ``second``), which is 1 when they share a region.
    *Labels* give each sub-region's region. Rows run over the pairs, then mobility, then infections.
    """

    def __init__(self, problem: Problem, rules: Rules, subregions: Division) -> None:
        self.problem, self.rules = problem, rules
        self.subregions = Division(problem.country, common_coarsening(subregions.labels, rules.block))
        self.size = self.subregions.region_count
        if self.size > MAX_SUBREGIONS:
            raise InputError(f"there are {self.size:,} sub-regions; the MILP takes at most {MAX_SUBREGIONS}")
        self.first, self.second = np.triu_indices(self.size, 1)
        self.pair_count = len(self.first)
        # The diagonal points one past the last pair.
        self.pair = np.full((self.size, self.size), self.pair_count)
        self.pair[self.first, self.second] = self.pair[self.second, self.first] = np.arange(self.pair_count)
        self.population = self.subregions.populations
        self.leaders = np.unique(self.subregions.labels, return_index=True)[1]

        first, second, trips = problem.country.pairs
        self._trip_pairs = self.pairs_of(first, second)
        self.mobility = self.summed(problem.horizon * trips)
        bonus = self._collapsed(rules.bonuses).sum(axis=0)
        self.bonus = Affine(float(bonus[-1] - rules.bonuses.lower.sum()), bonus[:-1])

    def pairs_of(self, first: Ints, second: Ints) -> Ints:
        """The pair of sub-regions that each pair of areas falls in, or ``pair_count`` inside one sub-region."""
        return np.asarray(self.pair[self.subregions.labels[first], self.subregions.labels[second]])

    def summed(self, values: Floats, constant: float = 0.0) -> Affine:
        """``constant`` + Σ ``values`` · x over ``country.pairs``, as a function of a point."""
        totals = np.bincount(self._trip_pairs, values, self.pair_count + 1).astype(np.float64)
        return Affine(constant + float(totals[-1]), totals[:-1])

    def spread(self, point: Floats) -> Floats:
        """A point as a value for each of ``country.pairs``."""
        return np.take(np.append(point, 1.0), self._trip_pairs)

    @property
    def half_open(self) -> Floats:
        """Values for ``country.pairs`` that keep half the trips between sub-regions that may be joined."""
        return self.spread(np.where(self.forbidden, 0.0, 0.5))

    def square(self, point: Floats, diagonal: float = 1.0) -> Floats:
        """A point as a symmetric matrix."""
        return np.take(np.append(point, diagonal), self.pair)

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

    def tangent(self, together: Floats) -> Affine:
        """Infections, linearised where ``country.pairs`` have the values ``together``."""
        infections, prices = self.problem.linearise(together)
        return self.summed(prices, infections - float(prices @ together))

    def gain(self, objective: Objective, infections: Affine) -> Affine:
        """The objective with its bonuses, when ``infections`` stands in for the simulator."""
        return Affine(
            objective.value(self.mobility.constant, infections.constant) + self.bonus.constant,
            objective.value(self.mobility.slopes, infections.slopes) + self.bonus.slopes,
        )

    @cached_property
    def _forbidden(self) -> Bools:
        rules, zone = self.rules, self.rules.zone[self.leaders]
        too_many = self.population[self.first] + self.population[self.second] > rules.max_population
        crosses_zones = (zone[self.subregions.labels] != rules.zone).any()
        broken = crosses_zones or self.population.max() > rules.max_population
        forbidden = np.append(too_many | (zone[self.first] != zone[self.second]), broken)
        forbidden[self.pairs_of(*rules.apart.T)] = True
        return forbidden

    @property
    def forbidden(self) -> Bools:
        """The pairs that can never share a region."""
        return self._forbidden[:-1]

    @property
    def hopeless(self) -> bool:
        """Whether some sub-region breaks the rules by itself."""
        return bool(self._forbidden[-1])

    @cached_property
    def conditions(self) -> LinearRows:
        """The rules' rows, cap and floor, widened by their rounding error, without those that always hold."""
        limits = [
            Row(infections=1.0, upper=self.rules.max_infections),
            Row(mobility=1.0, lower=self.rules.min_mobility or -math.inf),
        ]
        table = RowTable.of(self.problem.country, limits) + self.rules.rows
        collapsed, tolerance = self._collapsed(table), table.tolerance
        inside = collapsed[:, [-1]].toarray().ravel()
        totals = sparse.csr_array(np.column_stack([table.mobility, table.infections]))
        matrix = sparse.hstack([collapsed[:, :-1], totals], format="csr")
        rows = LinearRows(matrix, table.lower - inside - tolerance, table.upper - inside + tolerance)
        most = np.append(~self.forbidden, [self.problem.open_mobility, self.problem.state.susceptible.sum()])
        return rows[(matrix.minimum(0) @ most < rows.lower) | (matrix.maximum(0) @ most > rows.upper)]

    def conditions_under(self, infections: Affine) -> LinearRows:
        """``conditions`` over the pairs alone, when ``infections`` stands in for the simulator."""
        rows, totals = self.conditions, self.conditions.matrix[:, -2:]
        shift = totals @ np.array([self.mobility.constant, infections.constant])
        slopes = sparse.csr_array(np.array([self.mobility.slopes, infections.slopes]))
        return LinearRows(rows.matrix[:, :-2] + totals @ slopes, rows.lower - shift, rows.upper - shift)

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

    def _collapsed(self, table: RowTable) -> sparse.csr_array:
        """The table's matrix with a column for each pair of sub-regions, and a last one for the constant."""
        entries = table.matrix.tocoo()
        columns = self.pairs_of(table.first, table.second)[entries.col]
        return sparse.csr_array((entries.data, (entries.row, columns)), (len(table), self.pair_count + 1))
