"""What the block's variables measure, as linear functions of a simulated division."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Row
from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.certificate.cumulative import corner
from regionopt.formulations.certificate.network import Network
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING, Evaluation, Problem
from regionopt.support.arrays import Floats, Ints

# An outbreak this much smaller than the real one never runs short of people to infect.
_DILUTION = 1e-100


class PairWeights(NamedTuple):
    """What counts when the areas at positions ``first`` and ``second`` share a region."""

    first: Ints
    second: Ints
    weights: Floats

    @classmethod
    def of(cls, first: Sequence[int] = (), second: Sequence[int] = (), weights: Sequence[float] = ()) -> PairWeights:
        """From lists."""
        return cls(np.array(first, dtype=np.int64), np.array(second, dtype=np.int64), np.array(weights, dtype=float))


@dataclass(frozen=True, eq=False)
class Quantity:
    """A sum of terms that lies from ``lower`` to ``upper`` under every division.

    Attributes:
        mobility, infections, regions: the weights of the totals and of the number of regions.
        areas: the positions of the areas whose infections count.
    """

    lower: float
    upper: float
    constant: float = 0.0
    mobility: float = 0.0
    infections: float = 0.0
    regions: float = 0.0
    areas: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    pairs: PairWeights = field(default_factory=PairWeights.of)

    @property
    def is_whole(self) -> bool:
        """Whether it is a whole number under every division."""
        numbers = np.append(self.pairs.weights, [self.constant, self.regions])
        return not (self.mobility or self.infections or len(self.areas) or (numbers % 1).any())


def infection_limits(problem: Problem) -> tuple[Floats, Floats]:
    """Numbers below and above each area's infections under every division.

    The first are the certificate's, with no travel. The second are those of the open country if nobody became immune,
    where every trip can only add infections.
    """
    fewest = corner(Network(problem), np.zeros(len(problem.country.pairs[0]), dtype=bool)).infections
    start = problem.dynamics.start
    diluted = problem.dynamics._replace(start=start * np.array([[1.0], *[[_DILUTION]] * 3]))
    return fewest * (1 - ROUNDING), np.minimum(area_infections(diluted) / _DILUTION, start[0]) * (1 + ROUNDING)


class QuantityTable:
    """Several quantities, as ``constant`` + ``matrix`` @ features.

    The features are mobility, infections, the number of regions, each area's infections, and whether each pair of
    ``first`` and ``second`` shares a region. Each of them adds up over the regions.
    """

    def __init__(self, problem: Problem, quantities: Sequence[Quantity]) -> None:
        self.problem, self.quantities, size = problem, tuple(quantities), len(problem.country)
        self.lower, self.upper, self.constant = np.array([(q.lower, q.upper, q.constant) for q in quantities], float).T
        self.span = np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
        first, second, weights = map(np.concatenate, zip(*(q.pairs for q in quantities), strict=True))
        keys, pair = np.unique(np.minimum(first, second) * size + np.maximum(first, second), return_inverse=True)
        self.first, self.second = np.divmod(keys, size)
        areas = np.concatenate([q.areas for q in quantities])

        def part(columns: Ints, values: Floats, counts: list[int], width: int) -> sparse.csr_array:
            return sparse.csr_array((values, columns, np.cumsum([0, *counts])), (len(counts), width))

        parts = [
            sparse.csr_array([(q.mobility, q.infections, q.regions) for q in quantities], dtype=np.float64),
            part(areas, np.ones(len(areas)), [len(q.areas) for q in quantities], size),
            part(pair, weights, [len(q.pairs.weights) for q in quantities], len(keys)),
        ]
        self.matrix = sparse.hstack(parts, format="csr")

    def __len__(self) -> int:
        return len(self.quantities)

    def values(self, evaluation: Evaluation) -> Floats:
        """Each quantity under a simulated division."""
        labels = evaluation.division.labels
        totals = [evaluation.mobility, evaluation.infections, evaluation.division.region_count]
        features = np.concatenate([totals, evaluation.area_infections, labels[self.first] == labels[self.second]])
        return np.asarray(self.constant + self.matrix @ features)

    def most(self, function: Affine) -> float:
        """The highest value that the quantities' bounds allow a function of them."""
        return function.constant + float(np.maximum(function.slopes * self.lower, function.slopes * self.upper).sum())

    def contributions(self, inside: Ints) -> Floats:
        """What one region, whose areas are 1 in ``inside``, adds to each quantity."""
        problem, (first, second, trips) = self.problem, self.problem.country.pairs
        by_area = area_infections(problem.dynamics.divided(inside)) * inside
        totals = [problem.horizon * trips @ (inside[first] * inside[second]), by_area.sum(), 1.0]
        return np.asarray(self.matrix @ np.concatenate([totals, by_area, inside[self.first] * inside[self.second]]))

    def row(self, weights: Floats, lower: float, upper: float, name: str = "") -> Row:
        """``lower`` ≤ ``weights`` @ quantities ≤ ``upper``."""
        ids, constant = self.problem.country.ids, float(weights @ self.constant)
        totals, by_area, by_pair = np.split(weights @ self.matrix, [3, 3 + len(ids)])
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
