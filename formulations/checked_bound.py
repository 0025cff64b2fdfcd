"""The last check on an upper bound before it is reported."""

import warnings

from regionopt.model import ROUNDING, Evaluation


def objective_magnitude(evaluation: Evaluation) -> float:
    """The scale of rounding errors in a bound: the weighted sum of all trips, the infections and the terms' sizes."""
    without_terms = evaluation.weights.cost(evaluation.problem.open_mobility, evaluation.infections)
    return without_terms + sum(abs(cost) for cost in evaluation.term_costs.values())


def checked_bound(bound: float, best: Evaluation, notes: list[str]) -> float | None:
    """``bound``, unless the total objective of the feasible division ``best`` exceeds it by more than rounding.

    That disproves it. It is then withheld, with a warning and the reason added to ``notes``.
    """
    if bound >= best.total_objective - ROUNDING * objective_magnitude(best):
        return max(bound, best.total_objective)
    note = (
        f"The upper bound is withheld: it came to {bound:,.10g}, but a division reaches {best.total_objective:,.10g}. "
        "The division and its figures stand. This is a fault in regionopt; please report it."
    )
    notes.append(note)
    warnings.warn(note, RuntimeWarning, stacklevel=2)
    return None
