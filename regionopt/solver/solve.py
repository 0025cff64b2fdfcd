"""From a problem to a result."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import Division, DivisionLike, Objective, Problem
from regionopt.model.objective import as_terms
from regionopt.model.terms import Bonus, Bonuses, Term
from regionopt.results.result import Result
from regionopt.solver.params import SolveParams, solves_exactly
from regionopt.solver.stages import Stages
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
    bound: bool = True,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
    params: SolveParams | None = None,
) -> Result:
    """Find the division with the highest mobility − γ · infections, less any further terms, that meets the constraints.

    The result is never worse than a benchmark or a start that meets them. Ctrl-C returns the best so far.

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
        bound: whether to prove how far from optimal the result can be.
        threads: cores to use; by default all that the process may use. The division does not depend on it.
        progress: called with a line of text as the run goes on.
        params: the algorithms' settings, for research.

    Raises:
        InputError: an argument cannot be used.
        InfeasibleError: no division meets the constraints, or none was found; ``proved`` says which.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, as in Problem(country, start); got {type(problem).__name__}")
    if params is not None and not isinstance(params, SolveParams):
        raise InputError(f"params must be a SolveParams, got {type(params).__name__}")
    if isinstance(starts, Division | str | Mapping):
        starts = [starts]
    country = problem.country
    rules = Rules.of(problem, constraints)
    added = as_terms(terms)
    bonus = Bonus({} if bonuses is None else bonuses)
    if len(bonus):
        added += (bonus,)
    # γ* needs kernels, so 0 stands in for it until after the warm-up.
    provisional = rules.objective(problem, 0.0 if gamma is None else gamma)
    term_rows = provisional.plus(*added).term_rows(country)
    cores = usable_cores() if threads is None else require_whole("threads", threads, 1)
    stages = partial(
        Stages,
        seed=require_whole("seed", seed),
        effort=None if effort is None else require_number("effort", effort),
        subregions=None if subregions is None else Division.of(country, subregions),
        starts=[Division.of(country, start) for start in starts],
        bound=bound,
        threads=cores,
        progress=progress or (lambda _: None),
        params=params or SolveParams(),
    )
    Clock.of(time_limit)  # Refuse a bad limit before compiling.
    warm_up(
        exact=solves_exactly(rules),
        bound=bound,
        rules=rules,
        term_rows=term_rows,
        cores=cores,
        progress=progress,
    )
    objective = rules.objective(problem, gamma).plus(*added)
    clock = Clock.of(time_limit)
    with clock.catching_interrupts():
        return stages(problem, objective, rules).run(clock)
