"""The last check on an upper bound before it is reported."""

import warnings

from regionopt.model import ROUNDING, Evaluation


def checked_bound(bound: float, best: Evaluation, notes: list[str]) -> float | None:
    """``bound``, unless the feasible division ``best`` exceeds it by more than rounding.

    That disproves it. It is then withheld, with a warning and the reason added to ``notes``.
    """
    size = best.weights.cost(best.problem.open_mobility, best.infections)
    size += sum(abs(cost) for cost in best.term_costs.values())
    if bound >= best.total_objective - ROUNDING * size:
        return max(bound, best.total_objective)
    notes.append(
        f"The upper bound is withheld: it came to {bound:,.10g}, but a division reaches {best.total_objective:,.10g}. "
        "The division and its figures stand. This is a fault in regionopt; please report it."
    )
    warnings.warn(notes[-1], RuntimeWarning, stacklevel=2)
    return None
