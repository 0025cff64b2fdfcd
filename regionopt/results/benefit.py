"""The share of infections that a division prevents, and how far the parameters can move it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from regionopt.cases.fitted_state import FittedState, Setting
from regionopt.model import Evaluation, Problem
from regionopt.support.errors import listing


@dataclass(frozen=True)
class Benefit:
    """The share of the open country's infections that is ``prevented``, when ``travel_share`` of contacts is travel.

    The other attributes are ``None`` unless the problem comes from a fit.

    Attributes:
        low, high: the least and the most that is prevented over the parameters that the cases allow.
        default: what is prevented without the fit: under the paper's defaults, but for those that were given.
        dominated_throughout: the benchmarks that the division dominates under all those parameters.
        dominated_in_part: those that it dominates under some of them.
    """

    prevented: float
    travel_share: float
    low: float | None = None
    high: float | None = None
    default: float | None = None
    dominated_throughout: tuple[str, ...] | None = None
    dominated_in_part: tuple[str, ...] | None = None

    @classmethod
    def of(cls, evaluation: Evaluation, benchmarks: Mapping[str, Evaluation]) -> "Benefit":
        """Simulate the division and the benchmarks again in each setting that the problem's fit allows."""
        problem, start = evaluation.problem, evaluation.problem.start
        plain = _prevented(evaluation), 1 - problem.parameters.local_fraction
        if not (isinstance(start, FittedState) and start.parameters == problem.parameters):
            return cls(*plain)

        def again(setting: Setting) -> Evaluation:
            changed = Problem(problem.country, setting.state, setting.parameters, problem.horizon)
            return changed.evaluate(evaluation.division, leakage=evaluation.leakage)

        outcomes = [again(setting) for setting in start.allowed]
        wins = {
            name: [one.dominates(one.problem.evaluate(other.division, leakage=other.leakage)) for one in outcomes]
            for name, other in benchmarks.items()
        }
        shares = [_prevented(one) for one in outcomes]
        return cls(
            *plain,
            low=min(shares),
            high=max(shares),
            default=_prevented(again(start.unfitted)),
            dominated_throughout=tuple(name for name in wins if all(wins[name])),
            dominated_in_part=tuple(name for name in wins if any(wins[name]) and not all(wins[name])),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}

    def sentences(self) -> list[str]:
        """The share with its range, or else with the assumption that it rests on."""
        if self.low is None:
            return [
                f"That is {self.prevented:.0%} fewer infections, which {travel_assumption(self.travel_share)}. "
                "Reported cases can test that: --fit (ro.fit) gives a range."
            ]
        sentences = [
            f"It prevents {self.low:.0%} to {self.high:.0%} of the infections over the range of parameters that the "
            f"cases allow: {self.prevented:.0%} at the best fit, against {self.default:.0%} under the paper's defaults."
        ]
        if self.dominated_throughout or self.dominated_in_part:
            always, partly = (listing(names or (), 20) for names in (self.dominated_throughout, self.dominated_in_part))
            rest = f"; only in part of it, {partly}" if partly else ""
            sentences.append(f"Throughout that range it dominates {always or 'no benchmark'}{rest}.")
        return sentences


def travel_assumption(travel_share: float) -> str:
    """The words that go beside any share of infections prevented."""
    return f"assumes that {'half' if travel_share == 0.5 else f'{travel_share:.0%}'} of all contacts come from travel"


def _prevented(evaluation: Evaluation) -> float:
    unrestricted = evaluation.problem.open_infections
    return 1 - evaluation.infections / unrestricted if unrestricted else 0.0
