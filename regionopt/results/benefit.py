"""The share of infections that a division prevents, and its range over the parameters that a fit allows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from regionopt.cases.fitted_state import FittedState
from regionopt.cases.incidence import start_from_cases
from regionopt.model import Evaluation, Problem


class _FitVariants(NamedTuple):
    """A fitted problem under each set of parameters that the cases allow, and without the fit."""

    allowed: list[Problem]
    unfitted: Problem


_variants_cache: WeakKeyDictionary[Problem, _FitVariants] = WeakKeyDictionary()


@dataclass(frozen=True)
class Benefit:
    """The share of the open country's infections that is ``prevented``, when ``travel_share`` of contacts is travel.

    The other attributes are ``None`` unless the problem comes from a fit.

    Attributes:
        low, high: the minimum and maximum share prevented over the parameters that the cases allow.
        default: the share prevented without the fit: under the paper's defaults, except for parameters that were given.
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
        """Simulate the division and the benchmarks again under each set of parameters that the problem's fit allows."""
        travel_share = 1 - evaluation.problem.parameters.local_fraction
        variants = _fit_variants(evaluation.problem)
        if variants is None:
            return cls(evaluation.prevented_share, travel_share)

        outcomes = [_evaluated_in(problem, evaluation) for problem in variants.allowed]
        shares = [outcome.prevented_share for outcome in outcomes]
        dominated = {
            name: [outcome.dominates(_evaluated_in(outcome.problem, benchmark)) for outcome in outcomes]
            for name, benchmark in benchmarks.items()
        }
        return cls(
            evaluation.prevented_share,
            travel_share,
            low=min(shares),
            high=max(shares),
            default=_evaluated_in(variants.unfitted, evaluation).prevented_share,
            dominated_throughout=tuple(name for name, flags in dominated.items() if all(flags)),
            dominated_in_part=tuple(name for name, flags in dominated.items() if any(flags) and not all(flags)),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()}


def _evaluated_in(problem: Problem, evaluation: Evaluation) -> Evaluation:
    """The same division and response in another problem."""
    return problem.evaluate(evaluation.division, **evaluation.response)


def _fit_variants(problem: Problem) -> _FitVariants | None:
    """``None`` unless the problem has the start and the parameters of a fit."""
    start = start_from_cases(problem)
    if not isinstance(start, FittedState) or start.parameters != problem.parameters:
        return None
    if problem not in _variants_cache:
        allowed = [start.varied(problem, variant) for variant in start.allowed]
        _variants_cache[problem] = _FitVariants(allowed, start.varied(problem, start.unfitted))
    return _variants_cache[problem]
