"""The divisions that a study compares with."""

from collections.abc import Mapping

from regionopt.heuristics import benchmark_divisions
from regionopt.model import DivisionLike, Evaluation, Objective, Problem


def evaluate_benchmarks(
    problem: Problem, own: Mapping[str, DivisionLike] | None, objective: Objective | None
) -> dict[str, Evaluation]:
    """The standard benchmarks and the user's ``own``, which replace any of the same name."""
    divisions: dict[str, DivisionLike] = dict(benchmark_divisions(problem))
    if own is not None:
        divisions.update(own)
    return {str(name): problem.evaluate(division, objective) for name, division in divisions.items()}
