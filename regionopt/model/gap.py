"""How far from optimal a division can be."""

from regionopt.model.problem import Evaluation
from regionopt.support.tolerances import ROUNDING

# A bound is widened for rounding at several steps, so it may exceed an optimum by this multiple of ``ROUNDING``.
_BOUND_ROUNDINGS = 10


def relative_gap(upper_bound: float, best: Evaluation) -> float:
    """The most that another division could save, as a share of the ``cost_scale`` of ``best``.

    If that is 0, any saving at all counts as 100%.
    """
    saving = upper_bound - best.total_objective
    scale = cost_scale(best)
    if scale > 0:
        return saving / scale
    return 1.0 if saving > ROUNDING * (abs(best.total_objective) + 1) * _BOUND_ROUNDINGS else 0.0


def cost_scale(evaluation: Evaluation) -> float:
    """The denominator of a relative difference: the total cost, or its magnitude if bonuses bring it to 0 or below."""
    return evaluation.total_cost if evaluation.total_cost > 0 else cost_magnitude(evaluation)


def cost_magnitude(evaluation: Evaluation) -> float:
    """The sum of the absolute values of the total cost's parts. Rounding errors are relative to it."""
    return evaluation.cost + sum(abs(cost) for cost in evaluation.term_costs.values())
