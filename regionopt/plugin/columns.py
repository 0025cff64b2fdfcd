"""Pyomo variables and constraints, read into arrays."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn
from scipy import sparse

from regionopt.formulations.milp.linear import LinearRows
from regionopt.plugin.decomposition.program import VariableRanges
from regionopt.support.errors import InputError


class LinearForm(NamedTuple):
    """``constant`` + the sum of the ``coefficients`` times the variables in ``columns``."""

    constant: float
    columns: list[int]
    coefficients: list[float]


class ColumnIndex:
    """Numbers Pyomo variables in the order in which they are met. Fixed ones are read as constants."""

    def __init__(self, variables: Iterable[Any] = ()) -> None:
        self.variables = list(variables)
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

    def __len__(self) -> int:
        return len(self.variables)

    def linear_form(self, expression: Any, owner: Any) -> LinearForm:
        """Read a linear expression. Errors name the component ``owner``."""
        # Pyomo's representation drops a variable whose coefficient is 0, which needs a value too.
        for variable in identify_variables(expression):
            self._register(variable, owner)
        representation = generate_standard_repn(expression, quadratic=False)
        if representation.nonlinear_expr is not None:
            raise InputError(
                f"{owner.name} has the nonlinear term {representation.nonlinear_expr}; only linear terms can be kept"
            )
        constant = float(representation.constant)
        coefficients = [float(coefficient) for coefficient in representation.linear_coefs]
        if not all(map(math.isfinite, [constant, *coefficients])):
            raise InputError(f"{owner.name} has a coefficient that is infinite or not a number")
        columns = [self._columns[id(variable)] for variable in representation.linear_vars]
        return LinearForm(constant, columns, coefficients)

    def rows(self, constraints: Sequence[Any]) -> LinearRows:
        """Pyomo constraints as a matrix with a column for every variable met so far."""
        row_starts = [0]
        columns = []
        coefficients = []
        lower = np.empty(len(constraints))
        upper = np.empty(len(constraints))
        for row, constraint in enumerate(constraints):
            minimum, body, maximum = constraint.to_bounded_expression(evaluate_bounds=True)
            form = self.linear_form(body, constraint)
            columns += form.columns
            coefficients += form.coefficients
            row_starts.append(len(columns))
            lower[row] = -math.inf if minimum is None else minimum - form.constant
            upper[row] = math.inf if maximum is None else maximum - form.constant
            if math.isnan(lower[row]) or math.isnan(upper[row]):
                raise InputError(f"{constraint.name} has a limit that is not a number")
        matrix = sparse.csr_array((coefficients, columns, row_starts), (len(constraints), len(self)), dtype=np.float64)
        matrix.eliminate_zeros()
        return LinearRows(matrix, lower, upper)

    def _register(self, variable: Any, owner: Any) -> None:
        if variable.fixed and variable.value is None:
            raise InputError(f"{owner.name} has the variable {variable.name}, which is fixed but has no value")
        if not variable.fixed and id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)


def variable_ranges(variables: Sequence[Any]) -> VariableRanges:
    """The lowest and highest value of each Pyomo variable."""
    bounds = [(variable.value, variable.value) if variable.fixed else variable.bounds for variable in variables]
    lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T  # None, for no bound, becomes NaN.
    return VariableRanges(np.where(np.isnan(lower), -math.inf, lower), np.where(np.isnan(upper), math.inf, upper))
