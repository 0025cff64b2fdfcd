"""The divisions that a study compares with."""

from collections.abc import Mapping

from regionopt.heuristics import benchmark_divisions
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.support.errors import InputError

IN_FORCE = "in force"


def evaluate_benchmarks(
    problem: Problem, own: Mapping[str, DivisionLike] | None, objective: Objective | None, near: Division | None
) -> dict[str, Evaluation]:
    """The standard benchmarks, any division in force, and the user's ``own``, which replace any of the same name."""
    divisions: dict[str, DivisionLike] = dict(benchmark_divisions(problem))
    if near is not None:
        divisions[IN_FORCE] = near
    if own is not None:
        try:
            divisions.update(own)
        except (TypeError, ValueError):
            raise InputError(
                f'benchmarks maps names to divisions, as in {{"mine": division}}; got {type(own).__name__}'
            ) from None
    return {str(name): problem.evaluate(division, objective) for name, division in divisions.items()}
