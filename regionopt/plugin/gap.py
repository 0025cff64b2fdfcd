"""When a Pyomo solve that was given ``mipgap`` may stop."""

from dataclasses import dataclass

from regionopt.model import Evaluation
from regionopt.model.gap import cost_scale


@dataclass(frozen=True)
class ModelGap:
    """The gap must hold in both senses: as a share of the objective's magnitude, as in Pyomo, and of the cost.

    Attributes:
        share: the gap that was asked for.
        unlinked_gain: what the own variables that no division affects add to the objective.
        unlinked_excess: by how much their bound exceeds that.
    """

    share: float
    unlinked_gain: float = 0.0
    unlinked_excess: float = 0.0

    def holds(self, bound: float, gain: float, scored: Evaluation, scale: float) -> bool:
        """Whether a ``bound`` proves the gap for a division's ``gain``. One unit of its cost is ``scale`` in gain."""
        return bound - gain <= self._allowed_excess(gain, scored, scale)

    def share_of_cost(self, gain: float, scored: Evaluation, scale: float) -> float:
        """The gap, as a share of the cost, that ``solve`` must prove for this one to hold."""
        cost = scale * cost_scale(scored)
        return max(0.0, self._allowed_excess(gain, scored, scale)) / cost if cost else self.share

    def _allowed_excess(self, gain: float, scored: Evaluation, scale: float) -> float:
        of_objective = self.share * abs(gain + self.unlinked_gain) - self.unlinked_excess
        of_cost = self.share * scale * cost_scale(scored)
        return min(of_objective, of_cost)
