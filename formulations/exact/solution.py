"""What a solver of the true objective over sub-regions returns."""

from dataclasses import dataclass

from regionopt.formulations.checked_bound import checked_bound
from regionopt.model import Evaluation
from regionopt.model.gap import relative_gap


@dataclass(frozen=True)
class SubregionSolution:
    """The best division found that splits no sub-region.

    Attributes:
        evaluation: that division, simulated.
        upper_bound: no feasible division that keeps the sub-regions whole has a higher total objective.
            Divisions of single areas may.
        status: ``"optimal"``, or else why the solver stopped, such as ``"gap reached"``, ``"work limit"``,
            ``"time limit"`` or ``"interrupted"``.
        seconds: the time taken.
    """

    evaluation: Evaluation
    upper_bound: float
    status: str
    seconds: float

    @property
    def optimal(self) -> bool:
        """Whether the division is proved to be the best over the sub-regions."""
        return self.status == "optimal" and self.gap is not None

    @property
    def gap(self) -> float | None:
        """The most that another division of the sub-regions could save, as a share of this one's total cost.

        ``None``, with a warning, if this division exceeds the bound by more than rounding.
        """
        bound = checked_bound(self.upper_bound, self.evaluation, [])
        if bound is None:
            return None
        return 0.0 if self.status == "optimal" else relative_gap(bound, self.evaluation)
