"""When no division is found: a proof that none exists if one can be had, and the constraints to blame."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from regionopt.constraints import ClosedAreas, Constraint, Rules
from regionopt.constraints.rules import CONSTRAINTS_NAMED, blame
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.certificate.cumulative import corner
from regionopt.formulations.certificate.network import Network
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.infeasibility import prove_infeasible
from regionopt.model import ROUNDING, Division, Evaluation, Objective, Problem
from regionopt.solver.params import proves_exactly, solves_exactly
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, counted, listing

_ALL_TRIED = "every division was tried"
# The maximum size of an infeasible set of constraints that is narrowed down. That takes one proof for each.
_MAX_NARROWED = 12


def check_cap(problem: Problem, rules: Rules, clock: Clock) -> None:
    """Refuse, before any search, a cap that even the least travel provably exceeds."""
    if reason := _too_many_in_some_areas(problem, rules):
        raise _proved(problem, rules, reason, lambda fewer: _too_many_in_some_areas(problem, fewer))
    least_travel = problem.evaluate(rules.block)
    if least_travel.infections <= rules.max_infections:
        return
    if reason := _too_many_infections(problem, rules, clock):
        raise _proved(problem, rules, reason, lambda fewer: _too_many_infections(problem, fewer, clock))


def proof_of_infeasibility(
    problem: Problem, rules: Rules, clock: Clock, *, exact_has_run: bool = False
) -> InfeasibleError | None:
    """The error that blames the fewest constraints, if it can be proved that no division meets them.

    With ``exact_has_run``, the exact solver is not tried on the same ``rules`` again.
    """
    if clock.expired:
        return None
    impossible = partial(_why_impossible, problem, clock=clock)
    reason = _refuted_by_relaxation(problem, rules, clock) if exact_has_run else impossible(rules)
    return _proved(problem, rules, reason, impossible) if reason else None


def all_ruled_out(problem: Problem, rules: Rules, clock: Clock) -> InfeasibleError:
    """The error that blames the fewest constraints, after the exact solver has proved that no division meets them."""
    reason = _too_many_in_some_areas(problem, rules) or _too_many_infections(problem, rules, clock) or _ALL_TRIED
    return _proved(problem, rules, reason, partial(_why_impossible, problem, clock=clock))


def none_found(rules: Rules, closest: Evaluation | None) -> InfeasibleError:
    """The error for a run that found neither a division nor a proof. ``closest`` is its best attempt."""
    if closest is None:
        return InfeasibleError(
            f"the run was stopped before it met {listing(rules.constraints, CONSTRAINTS_NAMED)}", proved=False
        )
    verdict = (
        f"the closest division, with {closest.division.region_count:,} regions, {closest.mobility_share:.1%} of trips "
        f"and {closest.infections:,.0f} infections, breaks {listing(rules.broken(closest), CONSTRAINTS_NAMED)}. "
        "Loosen a constraint, or raise the effort or the time limit"
    )
    return InfeasibleError(rules.with_notes(verdict), proved=False)


def _proved(problem: Problem, rules: Rules, reason: str, impossible: Callable[[Rules], str | None]) -> InfeasibleError:
    """Blame an irreducible subset of ``rules``, which are impossible for the given ``reason``, by a deletion filter."""
    needed: Sequence[Constraint] = rules.constraints
    if 1 < len(needed) <= _MAX_NARROWED:
        # ClosedAreas is tried last, and stays as long as it gives another constraint its meaning.
        for candidate in sorted(rules.constraints, key=lambda constraint: isinstance(constraint, ClosedAreas)):
            others = [constraint for constraint in needed if constraint is not candidate]
            fewer = Rules.of(problem, others)
            if isinstance(candidate, ClosedAreas) and fewer.closed_areas:
                continue
            remaining_reason = impossible(fewer)
            if remaining_reason:
                needed = others
                reason = remaining_reason
    return InfeasibleError(Rules.of(problem, needed).with_notes(f"{blame(needed)}: {reason}"), proved=True)


def _why_impossible(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    if reason := _refuted_by_relaxation(problem, rules, clock):
        return reason
    return _none_of_all(problem, rules, clock) if proves_exactly(rules) else None


def _refuted_by_relaxation(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    if reason := _too_many_in_some_areas(problem, rules):
        return reason
    if not solves_exactly(rules) and prove_infeasible(problem, rules, clock):
        return "a MILP that every such division would satisfy has no solution"
    return _too_many_infections(problem, rules, clock)


def _none_of_all(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    try:
        # A gap of 100% ends it at the first feasible division.
        exact_optimum(problem, Objective.most_mobility(), rules, Division.closed(problem.country), clock, gap=1.0)
    except InfeasibleError as error:
        return _ALL_TRIED if error.proved else None
    return None


def _too_many_in_some_areas(problem: Problem, rules: Rules) -> str | None:
    """Travel may lower the simulator's infections, but not those of step 1 in docs/bounds.md, which are never more."""
    rows = rules.rows
    signs = rows.caps
    first, second, _ = problem.country.pairs
    if not signs.any():
        return None
    by_area = corner(Network(problem), rules.block[first] == rules.block[second]).infections
    fewest = signs * (rows.area_infections @ by_area) * (1 - ROUNDING)
    caps = np.where(signs > 0, rows.upper, -rows.lower)
    broken = np.flatnonzero((signs != 0) & (fewest > caps + rows.tolerance))
    if not len(broken):
        return None
    worst = int(broken[np.argmax((fewest - caps)[broken])])
    others = f"; {counted(len(broken) - 1, 'other cap')} cannot be met either" if len(broken) > 1 else ""
    return (
        f"even with the least travel, {rows.subject(worst, problem.country)} would be at least {fewest[worst]:,.6g}, "
        f"against a cap of {caps[worst]:,.6g}{others}"
    )


def _too_many_infections(problem: Problem, rules: Rules, clock: Clock) -> str | None:
    if rules.max_infections == math.inf:
        return None
    aim = Objective.fewest_infections()
    uncapped = replace(rules, max_infections=math.inf)
    incumbent = problem.evaluate(Division.open(problem.country), aim)
    bound = certified_bound(problem, aim, uncapped, incumbent, clock)
    fewest = -bound.value
    which = "any division that meets the rest" if len(rules.constraints) > 1 else "any division"
    return f"{which} has at least {math.floor(fewest):,} infections" if fewest > rules.max_infections else None
