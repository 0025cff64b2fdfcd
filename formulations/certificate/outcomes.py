"""Where a feasible division's trips lost and infections can lie, and the lowest cost that this leaves."""

import math
from dataclasses import dataclass

from regionopt.model.objective import Objective


@dataclass(frozen=True)
class Outcomes:
    """A rectangle of trips lost and infections, and the objective that is judged on it."""

    objective: Objective
    least_lost: float
    most_lost: float
    fewest_infections: float
    most_infections: float
    typical_gamma: float

    @property
    def gamma(self) -> float:
        """The trips that the objective gives for one infection; infinite if trips do not count."""
        weight = self.objective.mobility_weight
        return self.objective.gamma / weight if weight else math.inf

    def lowest_cost(self, gamma: float = 1.0, level: float = 0.0) -> float:
        """The lowest cost in the part of the rectangle where trips lost + ``gamma`` · infections ≥ ``level``."""
        fewest = max(self.fewest_infections, (level - self.most_lost) / gamma)
        enough = max(fewest, min((level - self.least_lost) / gamma, self.most_infections))
        # The cost is linear along the line, so one of its ends is lowest.
        return min(
            self.objective.cost(max(self.least_lost, level - gamma * infections), infections)
            for infections in (fewest, enough)
        )
