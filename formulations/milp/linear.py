"""Linear functions and rows as plain arrays, and how to read them from Pyomo."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyomo.repn import generate_standard_repn
from scipy import sparse

from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError


class Affine(NamedTuple):
    """``constant`` + ``slopes`` @ x."""

    constant: float
    slopes: Floats

    def at(self, point: Floats) -> float:
        """The value at x = ``point``."""
        return self.constant + float(self.slopes @ point)


@dataclass(frozen=True, eq=False)
class LinearRows:
    """``lower`` ≤ ``matrix`` @ x ≤ ``upper``."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, matrix: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> LinearRows:
        """Rows from a dense or sparse matrix. One number stands for the limit of every row."""
        rows = sparse.csr_array(matrix, dtype=np.float64)
        zeros = np.zeros(rows.shape[0])
        return cls(rows, zeros + np.asarray(lower), zeros + np.asarray(upper))

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: Ints | Bools) -> LinearRows:
        return LinearRows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    def __add__(self, other: LinearRows) -> LinearRows:
        matrix = sparse.vstack([self.matrix, other.matrix], format="csr")
        return LinearRows(matrix, np.append(self.lower, other.lower), np.append(self.upper, other.upper))

    def excess(self, point: Floats) -> Floats:
        """By how much ``point`` misses each row; negative where it has room."""
        values = self.matrix @ point
        return np.asarray(np.maximum(self.lower - values, values - self.upper))


class ColumnIndex:
    """Numbers Pyomo variables in the order in which they are met."""

    def __init__(self, variables: Iterable[Any] = ()) -> None:
        self.variables = list(variables)
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

    def __len__(self) -> int:
        return len(self.variables)

    def of(self, variable: Any) -> int:
        """The variable's column."""
        column = self._columns.setdefault(id(variable), len(self))
        if column == len(self):
            self.variables.append(variable)
        return column

    def terms(self, expression: Any, owner: Any) -> tuple[float, list[int], list[float]]:
        """The constant, columns and coefficients of a linear expression that belongs to the component ``owner``."""
        found = generate_standard_repn(expression, quadratic=False)
        if found.nonlinear_expr is not None:
            raise InputError(
                f"{owner.name} has the nonlinear term {found.nonlinear_expr}; only linear terms can be kept"
            )
        return float(found.constant), [self.of(variable) for variable in found.linear_vars], list(found.linear_coefs)

    def rows(self, constraints: Sequence[Any]) -> LinearRows:
        """Pyomo constraints as a matrix with a column for every variable met so far."""
        starts, columns, coefficients = [0], [], []
        lower, upper = np.empty(len(constraints)), np.empty(len(constraints))
        for row, constraint in enumerate(constraints):
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, used, values = self.terms(body, constraint)
            columns += used
            coefficients += values
            starts.append(len(columns))
            lower[row] = -math.inf if least is None else least - constant
            upper[row] = math.inf if most is None else most - constant
        matrix = sparse.csr_array((coefficients, columns, starts), (len(constraints), len(self)), dtype=np.float64)
        return LinearRows(matrix, lower, upper)


def variable_limits(variables: Sequence[Any]) -> tuple[Floats, Floats]:
    """The lowest and highest value of each Pyomo variable."""
    bounds = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in variables]
    lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T
    return np.where(np.isnan(lower), -math.inf, lower), np.where(np.isnan(upper), math.inf, upper)
