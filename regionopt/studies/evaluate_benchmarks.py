"""The divisions that a study compares with."""

from collections.abc import Mapping

from regionopt.heuristics import benchmark_divisions
from regionopt.model import DivisionLike, Evaluation, Objective, Problem


def evaluate_benchmarks(
    problem: Problem, own: Mapping[str, DivisionLike] | None, weights: Objective | None = None
) -> dict[str, Evaluation]:
    """The usual benchmarks and the user's ``own``, which replace any of the same name."""
    divisions: dict[str, DivisionLike] = {**benchmark_divisions(problem), **({} if own is None else own)}
    return {str(name): problem.evaluate(division, weights) for name, division in divisions.items()}
