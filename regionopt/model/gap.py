"""How far from optimal a division can be."""

from regionopt.model.problem import Evaluation


def relative_gap(upper_bound: float, best: Evaluation) -> float:
    """The most that another division could save, as a share of the total cost of ``best``.

    Bonuses can bring the total cost to 0 or below. The share is then of the sum of its parts' magnitudes.
    """
    scale = best.total_cost
    if scale <= 0:
        scale = best.cost + sum(abs(cost) for cost in best.term_costs.values())
    return (upper_bound - best.total_objective) / scale if scale > 0 else 0.0
