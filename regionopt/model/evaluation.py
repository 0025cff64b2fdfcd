"""What the simulator says of one division."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.support.errors import counted

if TYPE_CHECKING:
    from regionopt.model.problem import Problem

# Totals that differ by less than this share differ only by rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A division with its ``mobility`` (trips kept) and ``infections`` over the problem's horizon."""

    problem: Problem
    division: Division
    mobility: float
    infections: float
    given_weights: Objective | None = None
    leakage: float = 0.0

    @property
    def weights(self) -> Objective:
        """The objective's weights: those given, or else γ*."""
        return self.given_weights or Objective(self.problem.gamma_star)

    @property
    def gamma(self) -> float:
        """Trips that are worth giving up to prevent one infection."""
        return self.weights.gamma

    @property
    def objective(self) -> float:
        """mobility − γ · infections."""
        return self.weights.value(self.mobility, self.infections)

    @property
    def cost(self) -> float:
        """Trips lost + γ · infections."""
        return self.weights.cost(self.problem.open_mobility - self.mobility, self.infections)

    @property
    def mobility_share(self) -> float:
        """The share of all trips that is kept."""
        return self.mobility / self.problem.open_mobility

    def dominates(self, other: Evaluation) -> bool:
        """Whether this is better than ``other`` on mobility or infections, and worse on neither."""
        more_trips = (self.mobility - other.mobility) / self.problem.open_mobility
        fewer_cases = (other.infections - self.infections) / (other.infections or 1.0)
        return min(more_trips, fewer_cases) >= -ROUNDING and max(more_trips, fewer_cases) > ROUNDING

    def __repr__(self) -> str:
        return (
            f"<Evaluation: {counted(self.division.region_count, 'region')}, {self.mobility_share:.1%} of trips kept, "
            f"{self.infections:,.0f} infections>"
        )
