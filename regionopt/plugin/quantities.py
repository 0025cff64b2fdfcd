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
from regionopt.model import ROUNDING, Evaluation, Problem
from regionopt.support.arrays import Floats, Ints

# An outbreak this much smaller than the real one never depletes the susceptible.
_DILUTION = 1e-100
# The first features are mobility, infections and the number of regions.
_TOTALS = 3


class PairWeights(NamedTuple):
    """The ``weights`` that count when the areas at positions ``first`` and ``second`` share a region."""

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

    @property
    def counts_infections(self) -> bool:
        """Whether its value needs the simulator."""
        return bool(self.infections or len(self.areas))

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole number under every division."""
        if self.mobility or self.counts_infections:
            return False
        weights = np.append(self.pairs.weights, [self.constant, self.regions])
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
    """Several quantities, as ``constant`` + ``matrix`` @ features.

    The features are mobility, infections, the number of regions, each area's infections, and whether each pair of
    ``first`` and ``second`` shares a region. Each of them adds up over the regions.

    Attributes:
        lower, upper: each quantity's bounds.
        span: the distance between them, or 1 if they are equal.
    """

    def __init__(self, problem: Problem, quantities: Sequence[Quantity]) -> None:
        self.problem = problem
        self.quantities = tuple(quantities)
        self.lower = np.array([quantity.lower for quantity in quantities], dtype=np.float64)
        self.upper = np.array([quantity.upper for quantity in quantities], dtype=np.float64)
        self.constant = np.array([quantity.constant for quantity in quantities], dtype=np.float64)
        self.span = np.where(self.upper > self.lower, self.upper - self.lower, 1.0)

        area_count = len(problem.country)
        totals = [(quantity.mobility, quantity.infections, quantity.regions) for quantity in quantities]
        self.first, self.second, by_pair = _pair_columns([quantity.pairs for quantity in quantities], area_count)
        by_area = _area_columns([quantity.areas for quantity in quantities], area_count)
        self.matrix = sparse.hstack([sparse.csr_array(totals, dtype=np.float64), by_area, by_pair], format="csr")

    def __len__(self) -> int:
        return len(self.quantities)

    def values(self, evaluation: Evaluation) -> Floats:
        """Each quantity under a simulated division."""
        labels = evaluation.division.labels
        totals = [evaluation.mobility, evaluation.infections, evaluation.division.region_count]
        features = np.concatenate([totals, evaluation.area_infections, labels[self.first] == labels[self.second]])
        return np.asarray(self.constant + self.matrix @ features)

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

    def contributions(self, inside: Ints) -> Floats:
        """What one region, whose areas are 1 in ``inside``, adds to each quantity."""
        problem = self.problem
        first, second, _ = problem.country.pairs
        mobility = problem.pair_mobility @ (inside[first] * inside[second])
        by_area = area_infections(problem.dynamics.divided(inside)) * inside
        totals = [mobility, by_area.sum(), 1.0]
        features = np.concatenate([totals, by_area, inside[self.first] * inside[self.second]])
        return np.asarray(self.matrix @ features)

    def row(self, weights: Floats, lower: float, upper: float, name: str = "") -> Row:
        """``lower`` ≤ ``weights`` @ quantities ≤ ``upper``."""
        ids = self.problem.country.ids
        constant = float(weights @ self.constant)
        totals, by_area, by_pair = np.split(weights @ self.matrix, [_TOTALS, _TOTALS + len(ids)])
        mobility, infections, regions = totals.tolist()
        return Row(
            {(ids[self.first[pair]], ids[self.second[pair]]): float(by_pair[pair]) for pair in np.flatnonzero(by_pair)},
            mobility,
            infections,
            lower - constant,
            upper - constant,
            name,
            area_infections={ids[area]: float(by_area[area]) for area in np.flatnonzero(by_area)},
            regions=regions,
        )


def _area_columns(areas: list[Ints], area_count: int) -> sparse.csr_array:
    """A row for each set of areas, with a 1 for each of them."""
    columns = np.concatenate(areas)
    row_starts = np.cumsum([0, *map(len, areas)])
    return sparse.csr_array((np.ones(len(columns)), columns, row_starts), (len(areas), area_count))


def _pair_columns(pairs: list[PairWeights], area_count: int) -> tuple[Ints, Ints, sparse.csr_array]:
    """The two areas of each distinct pair, and a row of weights on those pairs for each entry of ``pairs``."""
    first = np.concatenate([part.first for part in pairs])
    second = np.concatenate([part.second for part in pairs])
    weights = np.concatenate([part.weights for part in pairs])
    keys = np.minimum(first, second) * area_count + np.maximum(first, second)
    distinct, columns = np.unique(keys, return_inverse=True)
    row_starts = np.cumsum([0, *(len(part.weights) for part in pairs)])
    matrix = sparse.csr_array((weights, columns, row_starts), (len(pairs), len(distinct)))
    return distinct // area_count, distinct % area_count, matrix


def _greatest_common_divisor(numbers: Floats) -> Fraction:
    """The largest number of which all are whole multiples. Every float is a fraction, so this is exact."""
    fractions = [Fraction(number) for number in numbers.tolist()]
    numerator = math.gcd(*(fraction.numerator for fraction in fractions))
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return Fraction(numerator, denominator)
