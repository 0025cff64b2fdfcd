"""How a study evaluates its divisions, and checks them against the constraints."""

from regionopt.model import Evaluation
from regionopt.model.response import Response

# One rule beats another if it prevents at least this much more, as a share of the open country's infections.
MIN_LEAD = 0.005


def evaluated_under(evaluation: Evaluation, response: Response) -> Evaluation:
    """The same division and objective, with this leakage and substitution."""
    if evaluation.response == vars(response):
        return evaluation
    return evaluation.problem.evaluate(evaluation.division, evaluation.given_weights, **vars(response))


def beats(evaluation: Evaluation, other: Evaluation) -> bool:
    """Whether ``evaluation`` prevents clearly more infections than ``other``."""
    return evaluation.prevented_share - other.prevented_share >= MIN_LEAD
