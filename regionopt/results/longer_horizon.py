"""Whether an answer's lead over the provinces and the rivals lasts beyond its horizon."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.simulator import area_infections
from regionopt.model import ROUNDING, Evaluation, Problem
from regionopt.results.decision import share_text
from regionopt.support.errors import counted, listing
from regionopt.support.limits import MAX_AREA_STEPS, MAX_HORIZON
from regionopt.support.notes import warning

# The longer horizon is a year, or this many times the problem's own if that is more.
_YEAR = 365
_MIN_HORIZON_RATIO = 2
# It is shortened so that one simulation visits at most so many links, which takes about a second.
_MAX_LINK_STEPS = 10**9
# The comparison turns if another rule comes to prevent this much more, as a share of the open country's infections.
_MIN_LEAD = 0.01


@dataclass(frozen=True)
class LongerHorizon:
    """What is prevented if a division and its alternatives stay in force, unchanged, for more ``days``.

    Attributes:
        prevented: the share of the open country's infections that the division prevents.
        others: the same for each alternative, by name.
        turned: the alternatives that prevent no more than the division over its own horizon, and clearly more now.
    """

    days: int
    prevented: float
    others: Mapping[str, float]
    turned: tuple[str, ...]

    @classmethod
    def of(cls, answer: Evaluation, alternatives: Mapping[str, Evaluation]) -> LongerHorizon | None:
        """Simulate each once more. ``None`` if the limits on size leave no longer horizon."""
        problem = answer.problem
        days = _longer_days(problem)
        if days <= problem.horizon:
            return None
        steps = days * problem.parameters.steps_per_day
        unrestricted = _infections(problem.dynamics, steps)

        def prevented_by(evaluation: Evaluation) -> float:
            dynamics = problem.dynamics_under(evaluation.division, **evaluation.response)
            return 1 - _infections(dynamics, steps) / unrestricted if unrestricted else 0.0

        prevented = prevented_by(answer)
        others = {name: prevented_by(other) for name, other in alternatives.items()}
        behind = [
            name for name, other in alternatives.items() if other.infections >= (1 - ROUNDING) * answer.infections
        ]
        turned = tuple(name for name in behind if others[name] >= prevented + _MIN_LEAD)
        return cls(days, prevented, others, turned)

    def in_words(self, nouns: Mapping[str, str]) -> str:
        """What the division prevents, and each alternative that overtakes it. ``nouns`` says what to call them."""
        if not self.turned:
            return f"{self._comparison(nouns, ())}."
        return (
            f"{self._comparison(nouns, self.turned)}. Give a longer horizon, or revise the division as the epidemic "
            "moves (regionopt plan)."
        )

    def warnings(self, nouns: Mapping[str, str]) -> tuple[str, ...]:
        """A warning if the comparison turns, which names the alternative that then prevents the most."""
        if not self.turned:
            return ()
        leader = max(self.turned, key=lambda name: self.others[name])
        return (warning(f"{self._comparison(nouns, [leader])}. For lasting restrictions, give a longer horizon."),)

    def _comparison(self, nouns: Mapping[str, str], alternatives: Sequence[str]) -> str:
        own = f"Held for {counted(self.days, 'day')}, this division prevents {share_text(self.prevented)} of infections"
        if not alternatives:
            return own
        shares = (f"{share_text(self.others[name])} for {nouns[name]}" for name in alternatives)
        return f"{own}, against {listing(shares)}"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "days": self.days,
            "prevented": self.prevented,
            "others": dict(self.others),
            "turned": list(self.turned),
        }


def _longer_days(problem: Problem) -> int:
    wanted = max(_YEAR, _MIN_HORIZON_RATIO * problem.horizon)
    max_steps = min(MAX_AREA_STEPS // len(problem.country), _MAX_LINK_STEPS // problem.country.links.nnz)
    return int(min(wanted, MAX_HORIZON, max_steps // problem.parameters.steps_per_day))


def _infections(dynamics: Dynamics, steps: int) -> float:
    return float(area_infections(dynamics._replace(steps=steps)).sum())
