"""The last check on an upper bound before it is reported."""

import warnings

from regionopt.model import ROUNDING, Evaluation


def checked_bound(bound: float, best: Evaluation, notes: list[str]) -> float | None:
    """``bound``, unless the total objective of the feasible division ``best`` exceeds it by more than rounding.

    That disproves it. It is then withheld, with a warning and the reason added to ``notes``.
    """
    magnitude = best.weights.cost(best.problem.open_mobility, best.infections)
    magnitude += sum(abs(cost) for cost in best.term_costs.values())
    if bound >= best.total_objective - ROUNDING * magnitude:
        return max(bound, best.total_objective)
    note = (
        f"The upper bound is withheld: it came to {bound:,.10g}, but a division reaches {best.total_objective:,.10g}. "
        "The division and its figures stand. This is a fault in regionopt; please report it."
    )
    notes.append(note)
    warnings.warn(note, RuntimeWarning, stacklevel=2)
    return None
