"""What the block's variables measure, as linear functions of a simulated division."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Row
from regionopt.epidemic.compartments import INFECTED, SUSCEPTIBLE
from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.certificate.cumulative import corner
from regionopt.formulations.certificate.network import Network
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING, Division, Evaluation, Problem
from regionopt.model.border_terms import BorderSum
from regionopt.support.arrays import Bools, Floats, Ints

# An outbreak that is scaled down by this factor never depletes the susceptible.
_DILUTION = 1e-100
# The first features are mobility, infections and the number of regions.
_TOTAL_COUNT = 3
# A sum below this share of its terms' magnitudes is cancellation error, and counts as 0.
CANCELLATION_THRESHOLD = 1e-12


class PairWeights(NamedTuple):
    """``weights`` for the pairs of areas at the positions ``first`` and ``second``."""

    first: Ints
    second: Ints
    weights: Floats

    @classmethod
    def of(cls, first: Sequence[int] = (), second: Sequence[int] = (), weights: Sequence[float] = ()) -> PairWeights:
        """From lists."""
        return cls(np.array(first, dtype=np.int64), np.array(second, dtype=np.int64), np.array(weights, dtype=float))


@dataclass(frozen=True, eq=False)
class Quantity:
    """A weighted sum that lies from ``lower`` to ``upper`` under every division.

    Attributes:
        kind: the block's attribute or method that gives its variable.
        mobility, infections, regions: the weights of the totals and of the number of regions.
        areas: the positions of the areas whose infections count.
        pairs: the weights that count when two areas share a region.
        closed: the weights that count when two areas, which may be the same, are both closed.
        reference: for a length of border, the division whose borders do not count.
    """

    kind: str
    lower: float
    upper: float
    constant: float = 0.0
    mobility: float = 0.0
    infections: float = 0.0
    regions: float = 0.0
    areas: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    pairs: PairWeights = field(default_factory=PairWeights.of)
    closed: PairWeights = field(default_factory=PairWeights.of)
    reference: Division | None = None

    @classmethod
    def of_border(cls, kind: str, reference: Division, *, closed_areas: bool) -> Quantity:
        """The length of the border that differs from that of ``reference``."""
        country = reference.country
        length = BorderSum.of(country, reference, closed_areas=closed_areas)
        ends = country.areas.positions(area for pair in length.coefficients for area in pair)
        pairs = PairWeights(ends[0::2], ends[1::2], np.array(list(length.coefficients.values()), dtype=float))
        closed = pairs if closed_areas else PairWeights.of()
        all_borders = float(np.abs(pairs.weights).sum())
        return cls(kind, 0.0, all_borders, length.constant, pairs=pairs, closed=closed, reference=reference)

    @property
    def counts_infections(self) -> bool:
        """Whether its value needs the simulator."""
        return bool(self.infections or len(self.areas))

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole number under every division."""
        if self.mobility or self.counts_infections:
            return False
        weights = np.concatenate([self.pairs.weights, self.closed.weights, [self.constant, self.regions]])
        return not (weights % 1).any()


class InfectionLimits(NamedTuple):
    """A ``lower`` and an ``upper`` bound on each area's infections under every division."""

    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: Problem) -> InfectionLimits:
        """The lower bounds are the certificate's, with no travel.

        The upper bounds are the infections of the open country if nobody became immune, where every trip can only add
        infections. Those are simulated with a diluted outbreak.
        """
        no_travel = np.zeros(len(problem.country.pairs[0]), dtype=bool)
        lower = corner(Network(problem), no_travel).infections
        start = problem.dynamics.start
        diluted = np.copy(start)
        diluted[INFECTED] *= _DILUTION
        without_immunity = area_infections(problem.dynamics._replace(start=diluted)) / _DILUTION
        upper = np.minimum(without_immunity, start[SUSCEPTIBLE])
        return cls(lower * (1 - ROUNDING), upper * (1 + ROUNDING))


class QuantityTable:
    """Several quantities, each as its ``constant`` plus a weighted sum of features.

    The features are mobility, infections, the number of regions, each area's infections, whether some pairs of areas
    share a region, and whether some pairs are both closed. All but the last add up over the regions.

    Attributes:
        closed_areas: whether ``ClosedAreas`` holds, so that closed areas are no regions.
        lower, upper: each quantity's bounds.
        span: the distance between them, or 1 if they are equal.
    """

    def __init__(self, problem: Problem, quantities: Sequence[Quantity], *, closed_areas: bool) -> None:
        self.problem = problem
        self.closed_areas = closed_areas
        self.quantities = tuple(quantities)
        self.lower = np.array([quantity.lower for quantity in quantities], dtype=np.float64)
        self.upper = np.array([quantity.upper for quantity in quantities], dtype=np.float64)
        self.constant = np.array([quantity.constant for quantity in quantities], dtype=np.float64)
        self.span = np.where(self.upper > self.lower, self.upper - self.lower, 1.0)

        area_count = len(problem.country)
        totals = [(quantity.mobility, quantity.infections, quantity.regions) for quantity in quantities]
        self._joined = _PairColumns.of([quantity.pairs for quantity in quantities], area_count)
        self._closed = _PairColumns.of([quantity.closed for quantity in quantities], area_count)
        by_area = _area_columns([quantity.areas for quantity in quantities], area_count)
        self._outcomes = sparse.hstack([sparse.csr_array(totals, dtype=np.float64), by_area], format="csr")

    def __len__(self) -> int:
        return len(self.quantities)

    def values(self, evaluation: Evaluation) -> Floats:
        """Each quantity under a simulated division."""
        division = evaluation.division
        region_count = division.open_region_count if self.closed_areas else division.region_count
        totals = [evaluation.mobility, evaluation.infections, region_count]
        values = self.constant + self._outcomes @ np.append(totals, evaluation.area_infections)
        values += self._joined.sums_where_equal(division.labels) + self.closed_contributions(division.is_closed)
        # A length of border is a constant less the lengths that are not drawn, and 0 should stay 0.
        return without_cancellation(values, np.abs(self.constant))

    def open_and_closed_values(self) -> list[Floats]:
        """The ``values`` in the open country and in the closed one."""
        country = self.problem.country
        extremes = (Division.open(country), Division.closed(country))
        return [self.values(self.problem.evaluate(division)) for division in extremes]

    def maximum(self, function: Affine) -> float:
        """The highest value that the quantities' bounds allow a function of them."""
        return function.constant + float(np.maximum(function.slopes * self.lower, function.slopes * self.upper).sum())

    def tightened(self, bound: float, function: Affine) -> float:
        """An upper ``bound`` on a function of the quantities, lowered to what their ranges and integrality allow.

        If the function has only whole quantities, it moves in steps of the greatest common divisor of its slopes.
        """
        bound = min(bound, self.maximum(function))
        used = function.slopes != 0
        if not used.any() or not all(quantity.is_whole for quantity in compress(self.quantities, used)):
            return bound
        step = _greatest_common_divisor(function.slopes[used])
        margin = ROUNDING * (abs(bound) + abs(function.constant))
        steps = math.floor(Fraction(bound - function.constant + margin) / step)
        return min(bound, function.constant + float(steps * step))

    def contributions(self, inside: Bools) -> Floats:
        """What one region, with the areas ``inside``, adds to each quantity beside the ``closed_contributions``."""
        problem = self.problem
        first, second, _ = problem.country.pairs
        mobility = problem.pair_mobility @ (inside[first] & inside[second])
        by_area = np.where(inside, area_infections(problem.dynamics.divided(inside.astype(np.int64))), 0.0)
        is_exempt = self.closed_areas and inside.sum() == 1
        totals = [float(mobility), float(by_area.sum()), 0.0 if is_exempt else 1.0]
        return np.asarray(self._outcomes @ np.append(totals, by_area) + self._joined.sums_within(inside))

    def closed_contributions(self, is_closed: Bools) -> Floats:
        """What the weights on closed areas add to each quantity."""
        return self._closed.sums_within(is_closed)

    def row(self, weights: Floats, lower: float, upper: float, name: str = "") -> Row:
        """``lower`` ≤ ``weights`` @ quantities ≤ ``upper``."""
        ids = self.problem.country.ids
        constant = float(weights @ self.constant)
        totals, by_area = np.split(weights @ self._outcomes, [_TOTAL_COUNT])
        mobility, infections, regions = totals.tolist()
        return Row(
            self._joined.by_ids(weights, ids),
            mobility,
            infections,
            lower - constant,
            upper - constant,
            name,
            area_infections={ids[area]: float(by_area[area]) for area in np.flatnonzero(by_area)},
            regions=regions,
            closed=self._closed.by_ids(weights, ids),
        )


def without_cancellation(sums: Floats, magnitudes: Floats) -> Floats:
    """``sums``, with 0 for those that are rounding error beside the total ``magnitudes`` of their terms."""
    return np.where(np.abs(sums) > CANCELLATION_THRESHOLD * magnitudes, sums, 0.0)


class _PairColumns(NamedTuple):
    """The two areas of each distinct pair, and a ``matrix`` with each quantity's weights on those pairs."""

    first: Ints
    second: Ints
    matrix: sparse.csr_array

    @classmethod
    def of(cls, pairs: list[PairWeights], area_count: int) -> _PairColumns:
        first = np.concatenate([part.first for part in pairs])
        second = np.concatenate([part.second for part in pairs])
        weights = np.concatenate([part.weights for part in pairs])
        keys = np.minimum(first, second) * area_count + np.maximum(first, second)
        distinct, columns = np.unique(keys, return_inverse=True)
        row_starts = np.cumsum([0, *(len(part.weights) for part in pairs)])
        matrix = sparse.csr_array((weights, columns, row_starts), (len(pairs), len(distinct)))
        return cls(distinct // area_count, distinct % area_count, matrix)

    def sums_where_equal(self, labels: Ints) -> Floats:
        """Each quantity's weights on the pairs whose areas have the same label."""
        return np.asarray(self.matrix @ (labels[self.first] == labels[self.second]))

    def sums_within(self, chosen: Bools) -> Floats:
        """Each quantity's weights on the pairs whose areas are both ``chosen``."""
        return np.asarray(self.matrix @ (chosen[self.first] & chosen[self.second]))

    def by_ids(self, weights: Floats, ids: Sequence[str]) -> dict[tuple[str, str], float]:
        """The coefficient of each pair in ``weights`` @ quantities."""
        combined = weights @ self.matrix
        return {
            (ids[self.first[pair]], ids[self.second[pair]]): float(combined[pair]) for pair in np.flatnonzero(combined)
        }


def _area_columns(areas: list[Ints], area_count: int) -> sparse.csr_array:
    """A row for each set of areas, with a 1 for each of them."""
    columns = np.concatenate(areas)
    row_starts = np.cumsum([0, *map(len, areas)])
    return sparse.csr_array((np.ones(len(columns)), columns, row_starts), (len(areas), area_count))


def _greatest_common_divisor(numbers: Floats) -> Fraction:
    """The largest number of which all are whole multiples. Every float is a fraction, so this is exact."""
    fractions = [Fraction(number) for number in numbers.tolist()]
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return Fraction(numerator, denominator)
