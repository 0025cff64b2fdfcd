"""Pyomo variables and constraints, read into arrays."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn
from scipy import sparse

from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError


class ColumnIndex:
    """Numbers Pyomo variables in the order in which they are met. Fixed ones are read as constants."""

    def __init__(self, variables: Iterable[Any] = ()) -> None:
        self.variables = list(variables)
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

    def __len__(self) -> int:
        return len(self.variables)

    def terms(self, expression: Any, owner: Any) -> tuple[float, list[int], list[float]]:
        """The constant, columns and coefficients of a linear expression that belongs to the component ``owner``."""
        # A variable whose coefficient is 0 needs a value too.
        for variable in identify_variables(expression):
            if variable.fixed and variable.value is None:
                raise InputError(f"{owner.name} has the variable {variable.name}, which is fixed but has no value")
            if not variable.fixed and self._columns.setdefault(id(variable), len(self)) == len(self):
                self.variables.append(variable)
        found = generate_standard_repn(expression, quadratic=False)
        if found.nonlinear_expr is not None:
            raise InputError(
                f"{owner.name} has the nonlinear term {found.nonlinear_expr}; only linear terms can be kept"
            )
        constant, *coefficients = numbers = [float(number) for number in (found.constant, *found.linear_coefs)]
        if not all(map(math.isfinite, numbers)):
            raise InputError(f"{owner.name} has a coefficient that is infinite or not a number")
        return constant, [self._columns[id(variable)] for variable in found.linear_vars], coefficients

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
            if math.isnan(lower[row]) or math.isnan(upper[row]):
                raise InputError(f"{constraint.name} has a limit that is not a number")
        matrix = sparse.csr_array((coefficients, columns, starts), (len(constraints), len(self)), dtype=np.float64)
        matrix.eliminate_zeros()
        return LinearRows(matrix, lower, upper)


def variable_limits(variables: Sequence[Any]) -> tuple[Floats, Floats]:
    """The lowest and highest value of each Pyomo variable."""
    bounds = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in variables]
    lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T
    return np.where(np.isnan(lower), -math.inf, lower), np.where(np.isnan(upper), math.inf, upper)
