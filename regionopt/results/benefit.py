"""The share of infections that a division prevents, and how far the parameters can move it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from regionopt.cases.fitted_state import FittedState
from regionopt.model import Evaluation, Problem

_alternatives: WeakKeyDictionary[Problem, tuple[list[Problem], Problem]] = WeakKeyDictionary()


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
        plain = evaluation.prevented_share, 1 - evaluation.problem.parameters.local_fraction
        if not (problems := _problems_of_fit(evaluation.problem)):
            return cls(*plain)
        allowed, unfitted = problems
        outcomes = [problem.evaluate(evaluation.division, leakage=evaluation.leakage) for problem in allowed]
        wins = {
            name: [one.dominates(one.problem.evaluate(other.division, leakage=other.leakage)) for one in outcomes]
            for name, other in benchmarks.items()
        }
        shares = [one.prevented_share for one in outcomes]
        return cls(
            *plain,
            low=min(shares),
            high=max(shares),
            default=unfitted.evaluate(evaluation.division, leakage=evaluation.leakage).prevented_share,
            dominated_throughout=tuple(name for name in wins if all(wins[name])),
            dominated_in_part=tuple(name for name in wins if any(wins[name]) and not all(wins[name])),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}


def _problems_of_fit(problem: Problem) -> tuple[list[Problem], Problem] | None:
    """The problem in each setting that its fit allows, and without the fit. They are made once."""
    start = problem.start
    if not (isinstance(start, FittedState) and start.parameters == problem.parameters):
        return None
    if problem not in _alternatives:
        *allowed, unfitted = (
            Problem(problem.country, setting.state, setting.parameters, problem.horizon)
            for setting in [*start.allowed, start.unfitted]
        )
        _alternatives[problem] = allowed, unfitted
    return _alternatives[problem]
