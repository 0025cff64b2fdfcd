"""A problem, its objective and its rules, aggregated to sub-regions that are never split."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints.protocol import LIMIT_TOLERANCE
from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.closed_columns import ClosedColumns
from regionopt.formulations.milp.columns import Columns
from regionopt.formulations.milp.land import Land, land_masses
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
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


class PairMap(NamedTuple):
    """Some pairs of areas have the values ``matrix`` @ point + ``inside``, which marks those in one sub-region."""

    matrix: sparse.csr_array
    inside: Bools


class CoarseProblem:
    """Sub-regions that share a block of the rules count as one.

    A *point* has a value for each pair of sub-regions (``first`` < ``second``), which is 1 when they share a region.
    *Labels* give each sub-region's region. Rows run over the pairs, and then the further ``columns``.

    A sub-region is *closed* when it is ``closable`` and alone in its region. Sub-regions stay whole, so only one that
    is a single area is closable.

    Args:
        close_by_area: for seeding under ``ClosedAreas``. A sub-region that is alone in its region is then split into
            closed areas, unless it holds a block of several. A point also has the column c_i of each sub-region.
        closed_pairs: further pairs of areas for which ``closed.both_closed`` is needed, beside those in rows.

    Attributes:
        size: the number of sub-regions.
        point_size: the length of a point, which is the first columns.
        closed: the columns for closed areas. There are none unless a row or ``ClosedAreas`` needs them.
        exempt: the sub-regions that count as no region, and have no limits on population, when they are closed.
        population: the people in each sub-region.
        pair: for two different sub-regions, the position of their pair in a point.
        min_population, max_population: the rules' limits on a region, widened for rounding. Their checks sum the
            people area by area, which may differ in the last digit from a sum over sub-regions.
        first_areas: the position of each sub-region's first area.
        mobility: in trips over the horizon, as a function of a point.
        forbidden: the pairs that can never share a region.
        infeasible: whether some sub-region breaks the rules by itself.
        weighted: the weighted sums of the areas' infections that occur in rows, with the limits of those rows.
        column_min, column_max: the range of each column.
        side_constraints: the rules' rows, cap and floor, widened by their tolerance, without those that always hold.
        soft_constraints: rows with lower limits. The objective's terms are those in ``gain``, less these shortfalls.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        rules: Rules,
        subregions: Division,
        *,
        close_by_area: bool = False,
        closed_pairs: tuple[Ints, Ints] | None = None,
    ) -> None:
        self.problem = problem
        self.objective = rules.objective(problem, objective)
        self.rules = rules
        self.term_rows = self.objective.term_rows(problem.country)
        self.subregions = Division(problem.country, common_coarsening(subregions.labels, rules.block))
        self.size = self.subregions.region_count
        if self.size > MAX_SUBREGIONS:
            raise InputError(f"there are {self.size:,} sub-regions; the MILP takes at most {MAX_SUBREGIONS}")
        self.first, self.second = np.triu_indices(self.size, 1)
        self.pair_count = len(self.first)
        self.pair = self.square(np.arange(self.pair_count), 0).astype(np.int64)
        self.population = self.subregions.populations
        self.min_population = rules.min_population * (1 - LIMIT_TOLERANCE)
        self.max_population = rules.max_population * (1 + LIMIT_TOLERANCE)
        self.first_areas = first_positions(self.subregions.labels)

        self.close_by_area = close_by_area and rules.closed_areas
        self.point_size = self.pair_count + (self.size if self.close_by_area else 0)
        self.closable = self._closable()
        self.exempt = self.closable & rules.closed_areas
        self.closed = self._closed_columns(closed_pairs)

        first_area, second_area, _ = problem.country.pairs
        self._trip_pairs = self.pair_map(first_area, second_area)
        self.mobility = self.summed(problem.pair_mobility)
        unfit = self._unfit_subregions()
        self.forbidden = self._forbidden_pairs(must_close=unfit & self.exempt)
        self.infeasible = bool((unfit & ~self.exempt).any())

        constraints = RowTable.of(problem.country, rules.outcome_rows()) + rules.rows
        table = constraints + self.term_rows
        is_term = np.arange(len(table)) >= len(constraints)
        # ``tangents`` linearises the most violated sums first, so a term's sum gets a limit that it always violates.
        on_areas = LinearRows(table.area_infections, np.where(is_term, math.inf, table.lower), table.upper)
        self.weighted = on_areas[table.by_area]
        self.columns = Columns.after(self.pair_count, len(self.closed), len(self.weighted))
        self.column_min, self.column_max = self._column_ranges()
        rows = self._over_columns(table, tolerance=np.where(is_term, 0.0, table.tolerance))
        self.side_constraints = self._restrictive(rows[~is_term])
        self._term_gain, self.soft_constraints = self._split_terms(rows[is_term])

    def pair_map(self, first: Ints, second: Ints) -> PairMap:
        """How these pairs of areas follow a point."""
        one = self.subregions.labels[first]
        other = self.subregions.labels[second]
        between = np.flatnonzero(one != other)
        positions = (between, self.pair[one[between], other[between]])
        matrix = sparse.csr_array((np.ones(len(between)), positions), shape=(len(first), self.point_size))
        if self.close_by_area:
            split = np.flatnonzero((one == other) & (first != second))
            matrix -= sparse.csr_array((np.ones(len(split)), (split, self.pair_count + one[split])), matrix.shape)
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
        """The point at which every pair that is not forbidden is half open, and any closable sub-region half closed."""
        return self.column_max[: self.point_size] / 2

    @property
    def half_open(self) -> Floats:
        """The ``centre`` as a value for each of ``country.pairs``."""
        return self.spread(self.centre)

    def square(self, point: Floats | Ints, diagonal: float = 1.0) -> Floats:
        """A point's pairs as a symmetric matrix."""
        square = np.full((self.size, self.size), float(diagonal))
        square[self.first, self.second] = point[: self.pair_count]
        square[self.second, self.first] = point[: self.pair_count]
        return square

    def is_closed(self, labels: Ints) -> Bools:
        """Which sub-regions a partition closes."""
        return np.asarray(self.closable & (np.bincount(labels)[labels] == 1))

    def point(self, labels: Ints) -> Floats:
        """The point of a partition."""
        return self._binary_columns(labels)[: self.point_size]

    def division(self, labels: Ints) -> Division:
        """The division of the areas under a partition."""
        subregion = self.subregions.labels
        own_labels = labels.max() + 1 + np.arange(len(subregion))
        by_area = np.where(self.is_closed(labels)[subregion], own_labels, labels[subregion])
        return Division(self.problem.country, by_area)

    def evaluate(self, labels: Ints) -> Evaluation:
        """Simulate a partition."""
        return self.problem.evaluate(self.division(labels), self.objective)

    def extreme_partitions(self) -> list[Ints]:
        """The finest partition, and the coarsest that the zones allow."""
        return [np.arange(self.size), self.rules.zone[self.first_areas]]

    def labels_of(self, division: Division) -> Ints:
        """The partition that puts each sub-region where most of its people are in ``division``."""
        people = sparse.coo_array((self.problem.country.population, (self.subregions.labels, division.labels)))
        return np.asarray(people.tocsr().argmax(axis=1), dtype=np.int64)

    def region_count(self, labels: Ints) -> int:
        """The number of regions in a partition, as the rules count them."""
        return len(np.unique(labels)) - int((self.is_closed(labels) & self.exempt).sum())

    def counted_point(self, labels: Ints) -> Floats:
        """A partition's pairs and columns for closed areas, and then its number of regions."""
        return np.append(self._binary_columns(labels), self.region_count(labels))

    def values(self, labels: Ints, evaluation: Evaluation) -> Floats:
        """Every column's value for a simulated partition."""
        totals = [evaluation.mobility, evaluation.infections, self.region_count(labels)]
        weighted = self.weighted.matrix @ evaluation.area_infections
        return np.concatenate([self._binary_columns(labels), totals, weighted])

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
        return gain.at(np.where(gain.slopes > 0, self.column_max, self.column_min))

    @cached_property
    def land(self) -> Land | None:
        """The map of the sub-regions' connected pieces, if regions must be contiguous."""
        if self.rules.adjacency is None:
            return None
        return Land.of(self.rules.adjacency, self.subregions.labels)

    @cached_property
    def lands(self) -> list[Land]:
        """The maps on which each region must be connected: single land masses, and last ``land``. It may be empty."""
        rules = self.rules
        if self.land is None or rules.land_mass is None:
            return []
        return [*land_masses(rules.adjacency, rules.land_mass, self.subregions.labels), self.land]

    def fragments(self, labels: Ints) -> int:
        """How many more connected pieces than regions a partition has, over all ``lands``; 0 if it is contiguous."""
        return sum(land.fragments(labels, counted=~self.is_closed(labels)) for land in self.lands)

    def _binary_columns(self, labels: Ints) -> Floats:
        """A partition's pairs, and then its columns for closed areas."""
        pairs = labels[self.first] == labels[self.second]
        return np.append(pairs, self.closed.values(self.is_closed(labels))).astype(np.float64)

    def _closable(self) -> Bools:
        subregion = self.subregions.labels
        if self.close_by_area:
            return np.asarray(np.bincount(subregion, ~self.rules.closable) == 0)
        return np.asarray(np.bincount(subregion) == 1)

    def _closed_columns(self, further_pairs: tuple[Ints, Ints] | None) -> ClosedColumns:
        area_pairs = [(table.closed.first, table.closed.second) for table in (self.rules.rows, self.term_rows)]
        if further_pairs is not None:
            area_pairs.append(further_pairs)
        if self.rules.closed_areas or any(len(first) for first, _ in area_pairs):
            return ClosedColumns(self.subregions.labels, self.closable, area_pairs)
        return ClosedColumns.none()

    def _unfit_subregions(self) -> Bools:
        """Those that no region can hold: too large, in two zones, or with two areas that must be apart."""
        subregion = self.subregions.labels
        zone = self.rules.zone
        unfit = self.population > self.max_population
        unfit[subregion[zone != zone[self.first_areas[subregion]]]] = True
        one, other = subregion[self.rules.apart.T]
        unfit[one[one == other]] = True
        return unfit

    def _forbidden_pairs(self, must_close: Bools) -> Bools:
        zone = self.rules.zone[self.first_areas]
        too_large = self.population[self.first] + self.population[self.second] > self.max_population
        across_zones = zone[self.first] != zone[self.second]
        forbidden = too_large | across_zones | must_close[self.first] | must_close[self.second]
        one, other = self.subregions.labels[self.rules.apart.T]
        forbidden[self.pair[one, other][one != other]] = True
        return np.asarray(forbidden)

    def _column_ranges(self) -> tuple[Floats, Floats]:
        susceptible = self.problem.state.susceptible
        min_weighted, max_weighted = self.weighted.extremes(np.zeros_like(susceptible), susceptible)
        # Mobility, infections and the number of regions.
        min_totals = [0.0, 0.0, 0.0 if self.rules.closed_areas else 1.0]
        max_totals = [self.problem.open_mobility, susceptible.sum(), self.size]
        column_min = np.concatenate([np.zeros(self.columns.closed.stop), min_totals, min_weighted])
        column_max = np.concatenate([~self.forbidden, self.closed.possible, max_totals, max_weighted])
        return column_min, column_max

    def _over_columns(self, table: RowTable, tolerance: Floats) -> LinearRows:
        """The rows of ``table``, with limits that are widened by ``tolerance``."""
        pairs = self.pair_map(table.first, table.second)
        on_totals = sparse.csr_array(np.column_stack([table.mobility, table.infections, table.regions]))
        on_weighted = sparse.eye_array(len(table), format="csr")[:, table.by_area]
        on_point = table.matrix @ pairs.matrix
        on_closed = table.closed.matrix @ self.closed.both_closed(table.closed.first, table.closed.second)
        matrix = sparse.hstack([on_point[:, : self.pair_count], on_closed, on_totals, on_weighted], format="csr")
        if self.close_by_area:
            point_columns = sparse.eye_array(self.point_size, self.columns.total, format="csr")
            matrix += on_point[:, self.pair_count :] @ point_columns[self.pair_count :]
        constants = table.matrix @ pairs.inside
        return LinearRows(matrix, table.lower - constants - tolerance, table.upper - constants + tolerance)

    def _restrictive(self, rows: LinearRows) -> LinearRows:
        """The rows that some values of the columns violate."""
        lowest, highest = rows.extremes(self.column_min, self.column_max)
        return rows[(lowest < rows.lower) | (highest > rows.upper)]

    def _split_terms(self, rows: LinearRows) -> tuple[Affine, LinearRows]:
        """The objective's terms as a linear function, and the soft constraints whose shortfalls it leaves out.

        A row earns min(its sum, upper) − lower. If the sum can exceed upper, that is upper − lower less a shortfall.
        """
        _, highest = rows.extremes(self.column_min, self.column_max)
        is_soft = highest > rows.upper
        constant = rows.upper[is_soft].sum() - rows.lower.sum()
        linear = Affine(float(constant), rows.matrix[~is_soft].sum(axis=0))
        return linear, LinearRows.of(rows.matrix[is_soft], lower=rows.upper[is_soft])
