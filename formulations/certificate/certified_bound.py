"""The certified bound: from a problem and its rules to a number that no division's objective exceeds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.branching import lowest_costs
from regionopt.formulations.certificate.cumulative import corners
from regionopt.formulations.certificate.network import PairVariables
from regionopt.formulations.certificate.outcomes import Outcomes
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.model.evaluation import ROUNDING, Evaluation
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.clock import Clock

# The corners lie far apart once the open country infects this share of people, or so many times more than the closed.
_SATURATED, _EXPLOSIVE = 0.1, 10.0

_STOPPED = "The bound was stopped early. It still holds, but more time would narrow the gap."
_LARGE = (
    "Without restrictions this epidemic would grow very large, which weakens the bound. "
    "It still holds, but the division may be much closer to the best than the gap says."
)
_RELAXED = (
    "The bound also covers divisions that break some of the constraints. "
    "Part of the gap may therefore be the price of those constraints, which no division can avoid."
)


@dataclass(frozen=True)
class Bound:
    """No division that the rules allow has an objective above ``value``. ``notes`` say what made it looser."""

    value: float
    notes: tuple[str, ...] = ()


def certified_bound(
    problem: Problem, objective: Objective, rules: Rules, incumbent: Evaluation, clock: Clock, *, threads: int = 2
) -> Bound:
    """Bound the simulator's objective over all divisions of single areas that meet the rules.

    ``incumbent`` only tells when the gap is small enough to stop. The value does not depend on ``threads``.
    """
    lost = problem.open_mobility - incumbent.mobility
    known = math.inf if rules.broken(incumbent) else objective.cost(lost, incumbent.infections)
    workers, cost, notes = Workers(clock, threads, len(problem.country.pairs[0])), 0.0, []
    try:
        workers.check()
        variables = PairVariables(problem, rules)
        # Long, explosive epidemics overflow the prices; such numbers settle nothing and make no cut.
        with np.errstate(over="ignore", invalid="ignore"):
            for proved in lowest_costs(variables, _outcomes(variables, objective, rules, workers), known, workers):
                cost = max(cost, proved)
    except OutOfTimeError:
        notes.append(_STOPPED)
    else:
        if cost < (1 - PARAMS.wide_gap) * known:
            notes += _reasons(problem, rules)
    ideal = objective.value(problem.open_mobility, 0.0)
    return Bound(ideal - cost + ROUNDING * (ideal + cost), tuple(notes))


def _outcomes(variables: PairVariables, objective: Objective, rules: Rules, workers: Workers) -> Outcomes:
    problem = variables.network.problem
    ends = corners(variables.network, variables.spread_box(variables.box), workers)
    fewest, most = (float(end.infections.sum()) for end in ends)
    # The constraints' own checks forgive rounding, so the cap and the floor must too.
    return Outcomes(
        objective,
        least_lost=float(variables.trips[~variables.allowed].sum()),
        most_lost=problem.open_mobility * (1 + 2 * ROUNDING) - rules.min_mobility,
        fewest_infections=fewest,
        most_infections=rules.max_infections * (1 + 2 * ROUNDING),
        typical_gamma=problem.open_mobility / max(most - fewest, ROUNDING * most, ROUNDING),
    )


def _reasons(problem: Problem, rules: Rules) -> Iterator[str]:
    """What is known to widen the gap."""
    large = min(_SATURATED * problem.state.susceptible.sum(), _EXPLOSIVE * problem.closed_infections)
    if problem.open_infections > large:
        yield _LARGE
    sizes = (rules.min_population, rules.max_population, rules.min_regions, rules.max_regions)
    if sizes != (0, math.inf, 1, math.inf) or rules.adjacency is not None or len(rules.rows) or rules.predicates:
        yield _RELAXED
