"""How a study evaluates its divisions."""

from regionopt.model import Evaluation
from regionopt.model.response import Response


def evaluated_under(evaluation: Evaluation, response: Response) -> Evaluation:
    """The same division and objective, with this leakage and substitution."""
    if evaluation.response == vars(response):
        return evaluation
    return evaluation.problem.evaluate(evaluation.division, evaluation.given_weights, **vars(response))
