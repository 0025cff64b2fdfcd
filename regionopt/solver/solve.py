"""From a problem to a result."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from regionopt.constraints import ConstraintLike, Rules
from regionopt.heuristics.memetic.first_feasible import has_rows
from regionopt.model import BorderPrice, Change, Country, Division, DivisionLike, Objective, Problem
from regionopt.model.borders import required_borders
from regionopt.model.objective import as_terms
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.model.terms import Bonus, Bonuses, Term
from regionopt.results.difference import reference_division
from regionopt.results.result import Result
from regionopt.results.under_response import under_response
from regionopt.solver.compaction import DEFAULT_ALLOWANCE, solve_compactly
from regionopt.solver.params import SolveParams, checked_gap, may_use_exact_solver, solves_exactly
from regionopt.solver.stages import Stages
from regionopt.solver.state import GapTarget
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock
from regionopt.support.cores import usable_cores
from regionopt.support.errors import InputError, require_number, require_whole


def solve(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    seed: int = 0,
    time_limit: float | Clock | None = None,
    effort: float | None = None,
    subregions: DivisionLike | None = None,
    starts: Iterable[DivisionLike] = (),
    bonuses: Bonuses | None = None,
    terms: Iterable[Term] = (),
    near: DivisionLike | None = None,
    compact: bool | float = False,
    leakage: float = 0.0,
    substitution: float = 0.0,
    bound: bool = True,
    gap: float | GapTarget | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
    params: SolveParams | None = None,
) -> Result:
    """Find the division with the highest mobility − γ · infections, less any further terms, that meets the constraints.

    The result is never worse than a benchmark or a start that meets them, but for what ``compact`` gives up. Ctrl-C
    returns the best so far.

    Args:
        problem: the country, the start and the disease.
        gamma: trips that are worth giving up to prevent one infection. Without it, the aim is the most mobility
            under a cap on infections, else the fewest infections above a floor on mobility, else γ is γ*.
        constraints: built-in ones, rows, functions of an evaluation, or objects with ``allows``.
        seed: with no time limit, one seed gives one division.
        time_limit: seconds, without compiling. Unless ``effort`` is given too, the search uses them.
        effort: scales the search's work; 1 if there is no time limit.
        subregions: what the MILP divides. By default about twenty are grown to suit the outbreak.
        starts: divisions to search from as well.
        bonuses: short for the term ``Bonus(bonuses)``: what the objective gains when two areas share a region, or rows.
        terms: further named terms of the objective, beside any that ``gamma`` holds as an ``Objective``.
        near: a division in force. The search also starts from it, and ``result.change`` says who changes region. To
            stay near it, give ``MaxChange`` or ``ChangePrice``, whose division is the default here.
        compact: asks for the shortest borders whose ``cost`` is at most this share, or 5% if ``True``, above that of
            the cheapest division found. ``result.compaction`` says what they cost.
        leakage: the share of the forbidden trips that happens anyway.
        substitution: of the contacts of the trips that do not happen, the share that is made at home instead. The
            result's figures are those under both. The search, the proof and the promise above leave them out.
        bound: whether to prove how far from optimal the result can be.
        gap: go on until the proved gap is at most this share, such as 0.005, and stop as soon as it is. Without a
            time limit the work is limited, to about sixty default solves. ``result.convergence`` shows both sides
            closing, and a warning says if they did not. A function may give the share for the best division so far.
        threads: cores to use; by default all that the process may use. The division does not depend on it.
        progress: called with a line of text as the run goes on.
        params: the algorithms' settings, for research.

    Raises:
        InputError: an argument cannot be used.
        InfeasibleError: no division meets the constraints, or none was found; ``proved`` says which.
    """
    require_problem("solve", problem)
    if params is not None and not isinstance(params, SolveParams):
        raise InputError(f"params must be a SolveParams, got {type(params).__name__}")
    country = problem.country
    response = Response(leakage, substitution)
    rules = Rules.of(problem, constraints)
    added = _further_terms(terms, bonuses)
    # γ* needs kernels, so 0 stands in for it until after the warm-up.
    provisional = rules.objective(problem, 0.0 if gamma is None else gamma).plus(*added)
    allowance = _allowance(compact, provisional, country)
    reference = reference_division(country, near, [*rules.constraints, *provisional.terms])
    stages = Stages(
        problem,
        provisional,
        rules,
        seed=require_whole("seed", seed),
        effort=None if effort is None else require_number("effort", effort),
        subregions=None if subregions is None else Division.of(country, subregions),
        starts=_starts(starts, reference, country),
        bound=bound,
        target=_gap_target(gap, bound=bound),
        threads=usable_cores() if threads is None else require_whole("threads", threads, 1),
        progress=progress or (lambda _: None),
        params=params or SolveParams(),
    )
    Clock.of(time_limit)  # Refuse a bad limit before compiling.
    solved_for = provisional if allowance is None else provisional.plus(BorderPrice(1.0))
    _warm_up(stages, solved_for, progress)
    stages.objective = rules.objective(problem, gamma).plus(*added)
    clock = Clock.of(time_limit)
    with clock.catching_interrupts():
        result = stages.run(clock) if allowance is None else solve_compactly(stages, allowance, clock)
    if reference is not None:
        result = result.amended(change=Change.between(reference, result.division, closed_areas=rules.closed_areas))
    return under_response(result, response)


def _warm_up(stages: Stages, objective: Objective, progress: Callable[[str], None] | None) -> None:
    rules = stages.rules
    term_rows = objective.term_rows(stages.problem.country)
    searches = not solves_exactly(rules)
    warm_up(
        search=searches,
        exact=may_use_exact_solver(rules, has_target=stages.target is not None),
        # Shadow prices come from the certified bound, however few the blocks.
        bound=stages.bound and (searches or has_rows(rules)),
        rules=rules,
        term_rows=term_rows,
        cores=stages.threads,
        progress=progress,
    )


def _further_terms(terms: Iterable[Term], bonuses: Bonuses | None) -> tuple[Term, ...]:
    bonus = Bonus({} if bonuses is None else bonuses)
    return (*as_terms(terms), bonus) if len(bonus) else as_terms(terms)


def _allowance(compact: bool | float, objective: Objective, country: Country) -> float | None:
    """The share by which shorter borders may raise the cost, if they are asked for."""
    if compact is False or compact is None:
        return None
    if any(isinstance(term, BorderPrice) for term in objective.terms):
        raise InputError("compact finds a price on borders by itself; give it or a BorderPrice, not both")
    required_borders(country)
    return DEFAULT_ALLOWANCE if compact is True else require_number("compact, a share of the cost,", compact, 0, 1)


def _gap_target(gap: float | GapTarget | None, *, bound: bool) -> GapTarget | None:
    if callable(gap):
        checked_gap(0.0, bound=bound)
        return gap
    share = checked_gap(gap, bound=bound)
    return None if share is None else lambda _: share


def _starts(starts: Iterable[DivisionLike], reference: Division | None, country: Country) -> list[Division]:
    if isinstance(starts, Division | str | Mapping | pd.Series):
        starts = [starts]
    divisions = [Division.of(country, start) for start in starts]
    return divisions if reference is None else [*divisions, reference]
