"""What an upper bound proves, in words."""

import math

from regionopt.model import Evaluation

# Gaps are printed in basis points, which are hundredths of a percent.
_BASIS_POINTS = 1e4


def proof_in_words(evaluation: Evaluation, upper_bound: float, gap: float, *, constrained: bool = False) -> str:
    """How much lower the cost of any feasible division can be, in a run that is ``constrained`` or free."""
    division = feasible_noun(constrained)
    # A cost is never negative, so a gap of 100% says nothing. A total cost with bonuses can be.
    if evaluation.term_costs:
        optimal = upper_bound == evaluation.total_objective
        trivial = math.isinf(upper_bound)
    else:
        optimal = gap == 0
        trivial = gap >= 1
    if optimal:
        return f"Proved optimal: no {division} does better."
    if trivial:
        return "Nothing was proved about how much lower that cost could be."
    cost = "the total cost" if evaluation.term_costs else "that cost"
    return f"Proved: no {division} can lower {cost} by more than {max_saving_text(evaluation, upper_bound, gap)}."


def feasible_noun(constrained: bool) -> str:
    """What a proof is about. Under constraints, a division that breaks them may cost less than the bound."""
    return "allowed division" if constrained else "division"


def max_saving_text(evaluation: Evaluation, upper_bound: float, gap: float) -> str:
    """The gap, rounded up so that the claim stays true. Of a total cost that is not positive, it is an amount."""
    if evaluation.term_costs and evaluation.total_cost <= 0:
        return f"{math.ceil(upper_bound - evaluation.total_objective):,}"
    return gap_text(gap)


def gap_text(gap: float) -> str:
    """A gap as a percentage, rounded up."""
    return f"{math.ceil(gap * _BASIS_POINTS) / _BASIS_POINTS:.2%}"
