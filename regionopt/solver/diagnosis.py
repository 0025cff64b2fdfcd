"""When no division is found: a proof that none exists if one can be had, and the constraints to blame."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from regionopt.constraints import Constraint, Rules
from regionopt.constraints.rules import blame
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.infeasibility import prove_infeasible
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.solver.params import STAGE_PARAMS
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, listing


def check_cap(problem: Problem, rules: Rules, clock: Clock) -> None:
    """Refuse, before any search, a cap that even the least travel provably exceeds."""
    least_travel = problem.evaluate(rules.block).infections
    if least_travel > rules.max_infections and _too_many_infections(problem, rules, clock):
        raise _proved(problem, rules, lambda fewer: _too_many_infections(problem, fewer, clock))


def explain_failure(
    problem: Problem, rules: Rules, closest: Evaluation | None, clock: Clock, *, proved: bool
) -> InfeasibleError:
    """The error for a run that found nothing. ``closest`` is its best attempt; ``proved`` that it tried them all."""

    def impossible(some: Rules) -> str | None:
        if STAGE_PARAMS.is_small(some):
            return _too_many_infections(problem, some, clock) or _none_of_all(problem, some, clock)
        if prove_infeasible(problem, some, clock):
            return "a MILP that every such division would satisfy has no solution"
        return _too_many_infections(problem, some, clock)

    if proved or (not clock.expired and impossible(rules)):
        return _proved(problem, rules, impossible)
    if closest is None:
        return InfeasibleError(f"the run was stopped before it met {listing(rules.constraints, 8)}", proved=False)
    return InfeasibleError(
        f"the closest division, with {closest.division.region_count:,} regions, {closest.mobility_share:.1%} of trips "
        f"and {closest.infections:,.0f} infections, breaks {listing(rules.broken(closest), 8)}. "
        "Loosen a constraint, or raise the effort or the time limit",
        proved=False,
    )


def _proved(problem: Problem, rules: Rules, impossible: Callable[[Rules], str | None]) -> InfeasibleError:
    needed: Sequence[Constraint] = rules.constraints
    reason = impossible(rules) or "every division was tried"
    for candidate in rules.constraints if 1 < len(needed) <= STAGE_PARAMS.max_blamed else ():
        others = [constraint for constraint in needed if constraint is not candidate]
        if still := impossible(Rules.of(problem, others)):
            needed, reason = others, still
    return InfeasibleError(f"{blame(needed)}: {reason}", proved=True)


def _none_of_all(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    try:
        exact_optimum(problem, Objective.most_mobility(), rules, Division.closed(problem.country), clock)
    except InfeasibleError as error:
        return "every division was tried" if error.proved else None
    return None


def _too_many_infections(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    if rules.max_infections == math.inf:
        return None
    aim, uncapped = Objective.fewest_infections(), replace(rules, max_infections=math.inf)
    fewest = -certified_bound(problem, aim, uncapped, problem.evaluate("open", aim), clock).value
    which = "any division that meets the rest" if len(rules.constraints) > 1 else "any division"
    return f"{which} has at least {math.floor(fewest):,} infections" if fewest > rules.max_infections else None
