"""The terms of the objective in results: their costs as columns and in words, and comparisons of total costs."""

from collections.abc import Mapping, Sequence

from regionopt.model import ROUNDING, Evaluation, Objective, Problem, Term
from regionopt.model.gap import cost_magnitude
from regionopt.support.errors import InputError, listing


def default_objective(problem: Problem, terms: Sequence[Term], *, closed_areas: bool = False) -> Objective | None:
    """What ``problem.evaluate`` takes in a study with no γ of its own: γ* with the terms.

    Without terms or ``closed_areas`` it is ``None``, which stands for γ*. Where γ* is undefined, γ is 0.
    """
    if not terms and not closed_areas:
        return None
    return Objective(gamma_star_or_none(problem) or 0.0, terms=terms, closed_areas=closed_areas)


def gamma_star_or_none(problem: Problem) -> float | None:
    """γ*, or ``None`` if stopping all travel prevents no infections."""
    try:
        return problem.gamma_star
    except InputError:
        return None


def net_mobility(evaluation: Evaluation) -> float:
    """Mobility less the costs of the terms, in trips. The total objective is this − γ · infections."""
    return evaluation.mobility - sum(evaluation.term_costs.values())


def costs_more(evaluation: Evaluation, other: Evaluation) -> bool:
    """Whether the total cost of ``evaluation`` exceeds that of ``other`` by more than rounding."""
    return evaluation.total_cost > other.total_cost + ROUNDING * cost_magnitude(other)


def term_columns(evaluation: Evaluation) -> dict[str, float]:
    """Each term's cost, under the name of its column in a table of figures."""
    return {f"term:{name}": cost for name, cost in evaluation.term_costs.items()}


def total_cost_columns(evaluation: Evaluation) -> dict[str, float]:
    """The ``term_columns`` and ``total_cost``. Empty without terms."""
    if not evaluation.term_costs:
        return {}
    return {**term_columns(evaluation), "total_cost": evaluation.total_cost}


def term_cells(evaluation: Evaluation) -> dict[str, str]:
    """Each term's cost as text, under the heading of its column in a printed table."""
    return {f"term: {name}": cost_text(cost) for name, cost in evaluation.term_costs.items()}


def total_cost_cells(evaluation: Evaluation) -> dict[str, str]:
    """The ``term_cells`` and the total cost. Empty without terms."""
    if not evaluation.term_costs:
        return {}
    return {**term_cells(evaluation), "total cost": cost_text(evaluation.total_cost)}


def cost_noun(evaluation: Evaluation) -> str:
    """What sentences call the quantity that is minimised."""
    return "total cost" if evaluation.term_costs else "cost"


def cost_text(cost: float) -> str:
    """A cost as a whole number."""
    return f"{cost:z,.0f}"


def terms_in_words(term_costs: Mapping[str, float], total_cost: float) -> str:
    """A sentence with each term's cost and the total cost."""
    parts = [f"{cost_text(cost)} for {name}" for name, cost in term_costs.items()]
    return f"The objective's terms add {listing(parts, len(parts))}, so the total cost is {cost_text(total_cost)}."
