"""The rows that tie c_i, which is 1 for a closed area, to the pairs, the representatives and the products c_i c_j."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.inequalities.pool import Rows
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.support.arrays import Floats, Ints

# A row that is violated by no more is left out.
_MIN_VIOLATION = 0.01


class _Pattern(NamedTuple):
    """Rows of one form: Σ_k ``coefficients[k]`` · the variable at ``positions[k][row]`` ≤ ``limit``."""

    coefficients: tuple[float, ...]
    positions: tuple[Ints, ...]
    limit: float

    def violated(self, point: Floats) -> Rows:
        terms = zip(self.coefficients, self.positions, strict=True)
        sums = sum(coefficient * point[positions] for coefficient, positions in terms)
        chosen = np.flatnonzero(sums > self.limit + _MIN_VIOLATION)
        length = len(self.coefficients)
        return Rows(
            starts=np.arange(0, length * len(chosen) + 1, length, dtype=np.uint32),
            columns=np.column_stack([positions[chosen] for positions in self.positions]).astype(np.uint32).ravel(),
            values=np.tile(self.coefficients, len(chosen)),
            limits=np.full(len(chosen), self.limit),
        )


def closed_rows(variables: PairVariables, point: Floats) -> Rows:
    """All of these rows that ``point`` violates."""
    return Rows.stacked([pattern.violated(point) for pattern in _patterns(variables)])


def _patterns(variables: PairVariables) -> Iterator[_Pattern]:
    closed, products = np.split(variables.closed, [variables.block_count])
    pairs = np.arange(len(variables.first))
    first = closed[variables.first]
    second = closed[variables.second]
    # A closed area shares a region with no other.
    yield _Pattern((1.0, 1.0), (pairs, first), 1.0)
    yield _Pattern((1.0, 1.0), (pairs, second), 1.0)
    if variables.one_region:
        # Two blocks share the one region unless either is closed.
        yield _Pattern((-1.0, -1.0, -1.0), (pairs, first, second), -1.0)
    if len(variables.representatives):
        # A closed area represents itself.
        yield _Pattern((1.0, -1.0), (closed, variables.representatives), 0.0)

    first_factor = closed[variables.closed_columns.first]
    second_factor = closed[variables.closed_columns.second]
    yield _Pattern((1.0, -1.0), (products, first_factor), 0.0)
    yield _Pattern((1.0, -1.0), (products, second_factor), 0.0)
    # c_i + c_j − c_ij says whether either is closed. Then their pair is shut, and with one region only then.
    linked = variables.find(variables.closed_columns.first, variables.closed_columns.second)
    yield _Pattern((1.0, 1.0, 1.0, -1.0), (linked, first_factor, second_factor, products), 1.0)
    if variables.one_region:
        yield _Pattern((-1.0, -1.0, -1.0, 1.0), (linked, first_factor, second_factor, products), -1.0)
