"""The outcomes of one scenario of a sensitivity analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

from regionopt.constraints import Constraint
from regionopt.model import Evaluation
from regionopt.model.gap import cost_scale
from regionopt.results.rival_words import beats
from regionopt.results.terms import costs_more


@dataclass(frozen=True)
class Scenario:
    """The outcomes with one ``parameter`` set to ``value``.

    Attributes:
        kept: the base division.
        benchmarks: the benchmark divisions, by name.
        best: the best division found for this scenario; ``None`` if none was sought or none meets the constraints.
        broken: the constraints that the base division breaks here, such as a cap on infections.
        rivals: the base division's rivals, by name. They close the same areas, or keep the same share of trips.
    """

    parameter: str
    value: float
    kept: Evaluation
    benchmarks: Mapping[str, Evaluation]
    best: Evaluation | None
    broken: tuple[Constraint, ...]
    rivals: Mapping[str, Evaluation]

    @property
    def feasible(self) -> bool:
        """Whether the base division meets the constraints here."""
        return not self.broken

    @property
    def name(self) -> str:
        """The parameter and its value, in words."""
        return f"{self.parameter.replace('_', ' ')} {self.value:g}"

    @property
    def regret(self) -> float | None:
        """The base division's total cost less that of the best one found; ``None`` unless both are feasible."""
        if self.best is None or not self.feasible:
            return None
        if not costs_more(self.kept, self.best):
            return 0.0
        return self.kept.total_cost - self.best.total_cost

    @property
    def regret_share(self) -> float | None:
        """The regret as a share of the base division's total cost in this scenario, scaled as a gap is."""
        if self.regret is None:
            return None
        return self.regret / (cost_scale(self.kept) or 1.0)

    def dominates(self, benchmark: str) -> bool:
        """Whether the base division dominates the named benchmark here, on trips and infections."""
        return self.kept.dominates(self.benchmarks[benchmark])

    def beats(self, rival: str) -> bool:
        """Whether the base division prevents clearly more infections here than the named rival."""
        return beats(self.kept, self.rivals[rival])
