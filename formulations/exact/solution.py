"""What a solver of the true objective over sub-regions returns."""

from dataclasses import dataclass

from regionopt.model import Evaluation


@dataclass(frozen=True)
class SubregionSolution:
    """The best division found that splits no sub-region.

    Attributes:
        evaluation: that division, simulated.
        upper_bound: no feasible division that keeps the sub-regions whole has a higher objective, bonuses
            included. Divisions of single areas may.
        status: ``"optimal"``, or else why the solver stopped, such as ``"time limit"`` or ``"interrupted"``.
        seconds: the time taken.
    """

    evaluation: Evaluation
    upper_bound: float
    status: str
    seconds: float

    @property
    def optimal(self) -> bool:
        """Whether the division is proved to be the best over the sub-regions."""
        return self.status == "optimal"

    @property
    def gap(self) -> float:
        """The most that another division of the sub-regions could save, as a share of this one's cost."""
        cost = self.evaluation.cost
        return (self.upper_bound - self.evaluation.objective) / cost if cost and not self.optimal else 0.0
