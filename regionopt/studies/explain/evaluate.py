"""A division of the user's own, scored and checked as ``solve`` scores and checks its answer."""

from collections.abc import Iterable

from regionopt.constraints import ConstraintLike, Rules
from regionopt.constraints.violations import Violation, violations
from regionopt.model import DivisionLike, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.model.problem import require_problem
from regionopt.results.decision import evaluated_alike
from regionopt.results.difference import Difference, reference_division
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.studies.layout import change_from
from regionopt.support.clock import Clock
from regionopt.support.notes import warning


def evaluate(
    problem: Problem,
    division: DivisionLike,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    near: DivisionLike | None = None,
    against: DivisionLike | None = None,
    leakage: float = 0.0,
    substitution: float = 0.0,
    closed_factor: float = 1.0,
) -> PrintableEvaluation:
    """Simulate a division, and say what it breaks. ``problem.evaluate`` gives the bare figures.

    Args:
        problem: the country, the start and the disease.
        division: a column's name, a mapping or Series from area to region, or a ``Division``.
        gamma: as for ``solve``, so that the two give one division the same cost.
        constraints: each that the division breaks is a warning, and a ``Violation`` in ``broken``.
        terms: further named terms of the objective.
        near: the division in force; ``change`` says who changes region.
        against: another division; ``against`` says who moves, and what that changes.
        leakage: the share of the forbidden trips that happens anyway.
        substitution: of the contacts of the trips that do not happen, the share that is made at home instead.
        closed_factor: a further contact factor in the division's closed areas, as in a red zone.
    """
    require_problem("evaluate", problem)
    clock = Clock()
    rules = Rules.merged(problem, constraints)
    objective = rules.objective(problem, gamma).plus(*as_terms(terms))
    evaluation = problem.evaluate(
        division, objective, leakage=leakage, substitution=substitution, closed_factor=closed_factor
    )
    broken = violations(evaluation, rules.constraints)
    reference = reference_division(problem.country, near, [*rules.constraints, *objective.terms])
    change = change_from(reference, evaluation)
    difference = None
    if against is not None:
        other = evaluated_alike(evaluation, against)
        difference = Difference(other, evaluation, violations(other, rules.constraints))
        change = change or difference.change
    return PrintableEvaluation.of(
        evaluation,
        seconds=clock.elapsed,
        notes=(*broken_warnings(broken), *rules.notes),
        constraints=rules.constraints,
        broken=broken,
        change=change,
        against=difference,
    )


def broken_warnings(broken: Iterable[Violation]) -> list[str]:
    """A warning for each constraint that a division breaks."""
    return [warning(f"This division breaks {violation.rule}: {violation.message}.") for violation in broken]
