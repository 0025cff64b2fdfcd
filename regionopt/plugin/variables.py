"""A block's public variables, and the quantity that each one measures."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from regionopt.model import Problem
from regionopt.plugin.quantities import Quantity, QuantityTable
from regionopt.support.arrays import Floats

# A binary variable counts as 1 above this value.
BINARY_THRESHOLD = 0.5
# Each scale probe is the row: variable ≥ this.
_PROBE_LIMIT = -1


class Assignment(NamedTuple):
    """A Pyomo variable and a value for it."""

    variable: Any
    value: float


def assign_unfixed(assignments: Iterable[Assignment]) -> None:
    """Give the variables their values, except those that are fixed."""
    for variable, value in assignments:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


class PublicVariables:
    """``variables`` and their ``quantities``, in the order in which they were asked for.

    They are held by reference, since Pyomo's transformations may rename them. ``core.scale_model`` also changes what
    they mean. It rewrites inactive rows too, so one such row for each variable, its *probe*, records the factor.
    """

    def __init__(self, problem: Problem, block: Any, *, closed_areas: bool) -> None:
        self.problem = problem
        self.closed_areas = closed_areas
        self.variables: list[Any] = []
        self.quantities: list[Quantity] = []
        self._by_key: dict[Hashable, Any] = {}
        block.scale_probes = pyo.ConstraintList(starting_index=0)
        self._probes = block.scale_probes

    def __contains__(self, key: Hashable) -> bool:
        return key in self._by_key

    def __getitem__(self, key: Hashable) -> Any:
        return self._by_key[key]

    def add(self, key: Hashable, variable: Any, quantity: Quantity) -> None:
        """Record a new variable, and give it its bounds."""
        variable.bounds = float(quantity.lower), float(quantity.upper)
        self._by_key[key] = variable
        self.variables.append(variable)
        self.quantities.append(quantity)
        self._probes.add(variable >= _PROBE_LIMIT).deactivate()

    def table(self) -> QuantityTable:
        """The quantities as arrays."""
        return QuantityTable(self.problem, self.quantities, closed_areas=self.closed_areas)

    def scaling_factor(self, number: int) -> float:
        """A variable's value when its quantity is 1."""
        variable = self.variables[number]
        probe = self._probes[number]
        if probe.body is variable and probe.lb == _PROBE_LIMIT:
            return 1.0
        was_fixed = variable.fixed
        variable.fixed = False  # A fixed variable would be read as a constant.
        (coefficient,) = generate_standard_repn(probe.body).linear_coefs
        variable.fixed = was_fixed
        limit = probe.ub if probe.lb is None else probe.lb  # A negative factor on the row swaps its limits.
        return float(limit / _PROBE_LIMIT / coefficient)

    def scaling_factors(self) -> Floats:
        """The ``scaling_factor`` of each variable."""
        return np.array([self.scaling_factor(number) for number in range(len(self.variables))])
