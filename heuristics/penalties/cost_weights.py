"""The weights of the penalised cost that a local search minimises."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.constraints import RowTable
from regionopt.heuristics.penalties.soft_constraints import SoftConstraints
from regionopt.model import Objective
from regionopt.support.arrays import Floats


class CostWeights(NamedTuple):
    """The coefficients of the cost, where I has each area's infections and M is the division's mobility::

        infection * (importance @ I) - mobility * M + penalties @ violations + prices @ row_values

    Attributes:
        mobility: the value of one unit of mobility.
        infection: the cost of one infection of importance 1.
        importance: the relative cost of an infection in each area. The mean of its absolute values is 1.
        penalties: the cost of one unit of violation of each soft constraint.
        prices: the cost of one unit of each row's value. Only rows with no terms in outcomes have one.
    """

    mobility: float
    infection: float
    importance: Floats
    penalties: Floats
    prices: Floats

    @classmethod
    def of(cls, mobility: float, infection_costs: Floats, penalties: Floats, prices: Floats) -> CostWeights:
        """From the cost of an infection in each area."""
        if infection_costs.min() == infection_costs.max():
            return cls(float(mobility), float(infection_costs[0]), np.ones(len(infection_costs)), penalties, prices)
        mean_cost = float(np.abs(infection_costs).mean())
        return cls(float(mobility), mean_cost, infection_costs / mean_cost, penalties, prices)

    @classmethod
    def of_objective(cls, objective: Objective, term_rows: RowTable, constraints: SoftConstraints) -> CostWeights:
        """The weights under which the cost is the objective's total cost, up to a constant."""
        uncapped = (term_rows.upper == math.inf).astype(float)
        mobility = objective.mobility_weight + uncapped @ term_rows.mobility
        infection_costs = objective.gamma - uncapped @ term_rows.infections - uncapped @ term_rows.area_infections
        prices = np.where(constraints.is_uncapped, -1.0, 0.0)
        return cls.of(mobility, infection_costs, constraints.is_bonus.astype(float), prices)
