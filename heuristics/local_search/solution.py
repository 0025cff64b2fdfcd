"""A division as the search holds it."""

from typing import NamedTuple

from regionopt.heuristics.local_search.simulated import Simulated
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.model.visited import Visited
from regionopt.support.arrays import Bools, Floats, Ints


class Solution(NamedTuple):
    """A simulated division, measured against the soft constraints.

    Attributes:
        mobility: the total over the horizon.
        infections: the total over the horizon.
        violations: for each soft constraint, in its own unit; 0 where it holds.
        row_values: the value of each linear row.
        feasible: whether all soft constraints hold. Bonuses and users' predicates do not count.
    """

    simulated: Simulated
    mobility: float
    infections: float
    violations: Floats
    row_values: Floats
    feasible: bool

    @property
    def labels(self) -> Ints:
        """Each area's region, numbered in order of first appearance."""
        return self.simulated.labels

    @property
    def violated(self) -> Bools:
        """Which constraints do not hold, and which bonuses are not earned in full."""
        return self.violations > 0

    def as_visited(self) -> Visited:
        """The labels, mobility and infections by area, which the recombining MILP reads."""
        return Visited(self.labels, self.simulated.mobility, self.simulated.infections)

    def cost(self, weights: CostWeights) -> float:
        """The penalised cost, up to a constant."""
        infection_cost = weights.infection * weights.importance.dot(self.simulated.infections)
        penalty = weights.penalties.dot(self.violations)
        row_cost = weights.prices.dot(self.row_values)
        return float(infection_cost - weights.mobility * self.mobility + penalty + row_cost)
