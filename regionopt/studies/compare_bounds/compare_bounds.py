"""Heuristics, the exact optimum over sub-regions and the certified bound, side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from regionopt.constraints import ConstraintLike, Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.checked_bound import checked_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.exact.outer_approximation import outer_approximation
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics import benchmark_divisions, louvain
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.solver.solve import solve
from regionopt.solver.warm_up import warm_up
from regionopt.studies.compare_bounds.result import BoundsComparison, Entry
from regionopt.support.arrays import common_refinement
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# Up to here, simulating every set of sub-regions is quicker than outer approximation.
_MOST_ENUMERATED = 14
# Outer approximation ends when it stalls. Unless the user sets a limit, it also ends when the whole run has taken
# the first of these times and it has had the second.
_DEFAULT_SECONDS, _LEAST_SECONDS = 50.0, 10.0
# Enough for HiGHS to branch on the surrogate of a few dozen sub-regions, where solve would round.
_SURROGATE_EFFORT = 20.0


def compare_bounds(
    problem: Problem,
    subregions: DivisionLike,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1.0,
    progress: Callable[[str], None] | None = None,
) -> BoundsComparison:
    """Run every method on one problem, and say how far each is from what can be proved.

    Sub-regions are split where they cross a border of ``Within`` or ``FixedRegion``. Up to 14 are solved exactly, and
    more by outer approximation, until it stalls or the run has taken ``time_limit``, or else about 50 seconds.
    ``effort`` scales the area-level search, and above 1 also the certified bound.
    """
    rules, tell = Rules.of(problem, constraints), progress or (lambda _: None)
    objective, (pieces, notes) = rules.objective(problem, gamma), _fitted(problem, rules, subregions)
    search = partial(
        solve, problem, objective, rules.constraints, seed=seed, effort=effort, bound=False, progress=progress
    )
    warm_up(exact=False, bound=True, rules=rules, progress=progress)
    clock = Clock(time_limit)
    with clock.catching_interrupts():
        result = search(time_limit=clock.portion(0.3))
        tell("certified bound")
        started = clock.elapsed
        bound = certified_bound(problem, objective, rules, result, clock.portion(0.3), effort=effort)
        search_seconds, bound_seconds = result.seconds, clock.elapsed - started

        tell("heuristics over the sub-regions")
        entries = [
            _best_benchmark(problem, objective, rules),
            *_heuristics(problem, objective, rules, pieces, seed, clock),
        ]
        method = "enumeration" if pieces.region_count <= _MOST_ENUMERATED else "outer approximation"
        tell(f"{method} over {pieces.region_count} sub-regions")
        started, solution = clock.elapsed, None
        try:
            solution = _checked(_over_subregions(problem, objective, rules, pieces, entries, clock), entries, notes)
        except InfeasibleError as error:
            notes.append(f"Over the sub-regions, {error}.")
        entries += _subregion_entries(method, solution, clock.elapsed - started)

        rivals = [entry.evaluation for entry in entries if entry.evaluation]
        if better := [rival.division for rival in rivals if rival.objective > result.objective]:
            result = search(time_limit=clock, starts=better)
            search_seconds += result.seconds

    notes = [*result.notes, *bound.notes, *notes]
    # Sub-regions that are the rules' own blocks restrict nothing, so their bound holds for all divisions.
    also = solution.upper_bound if solution and pieces.region_count == rules.block_count else math.inf
    upper_bound = checked_bound(min(bound.value, also), result, notes)
    entries += [
        Entry.simulated("area-level search", "areas", result, search_seconds),
        Entry("certified bound", "areas", "bound", upper_bound, bound_seconds),
    ]
    return BoundsComparison.of(
        result,
        upper_bound=upper_bound,
        seconds=clock.elapsed,
        notes=tuple(notes),
        stopped=clock.stop_reason(result.stopped != "finished"),
        subregions=pieces,
        subregion_solution=solution,
        entries=tuple(entries),
    )


def _fitted(problem: Problem, rules: Rules, subregions: DivisionLike) -> tuple[Division, list[str]]:
    """The sub-regions split along zones and merged along blocks, with a note if that changes them."""
    given = Division.of(problem.country, subregions)
    split = Division(problem.country, common_refinement(given.labels, rules.zone))
    pieces = CoarseProblem(problem, Objective.most_mobility(), rules, split).subregions
    note = f"The constraints turn the {given.region_count} sub-regions into {pieces.region_count}."
    return pieces, [] if pieces == given else [note]


def _best_benchmark(problem: Problem, objective: Objective, rules: Rules) -> Entry:
    watch = Clock()
    scored = {name: problem.evaluate(division, objective) for name, division in benchmark_divisions(problem).items()}
    allowed = [name for name, evaluation in scored.items() if not rules.broken(evaluation)]
    best = max(allowed, key=lambda name: scored[name].objective, default="none is allowed")
    return Entry.simulated(f"best benchmark ({best})", "benchmarks", scored.get(best), watch.elapsed)


def _heuristics(
    problem: Problem, objective: Objective, rules: Rules, pieces: Division, seed: int, clock: Clock
) -> Iterator[Entry]:
    watch = Clock()
    found: Evaluation | None
    try:
        found = louvain(problem, pieces, objective, rules.constraints, seed=seed, time_limit=clock.portion(0.15))
    except InfeasibleError:
        found = None
    yield Entry.simulated("the paper's Louvain", "sub-regions", found, watch.elapsed)

    watch = Clock()
    solutions = solve_surrogate(problem, objective, rules, pieces, clock.portion(0.2), effort=_SURROGATE_EFFORT)
    if solutions:
        yield Entry("surrogate MILP, predicted", "sub-regions", "estimate", solutions[0].predicted_objective, None)
    yield Entry.simulated(
        "surrogate MILP, simulated", "sub-regions", solutions[0].evaluation if solutions else None, watch.elapsed
    )


def _over_subregions(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    pieces: Division,
    known: list[Entry],
    clock: Clock,
) -> SubregionSolution:
    if pieces.region_count <= _MOST_ENUMERATED:
        return exact_optimum(problem, objective, rules, pieces, clock)
    starts = [entry.evaluation.division for entry in known if entry.evaluation and entry.scope == "sub-regions"]
    if not clock.limited:
        left, clock = _DEFAULT_SECONDS - clock.elapsed, clock.portion(1.0)
        clock.limit = max(left, _LEAST_SECONDS)
    return outer_approximation(problem, objective, rules, pieces, clock, starts=starts)


def _checked(solution: SubregionSolution, known: list[Entry], notes: list[str]) -> SubregionSolution:
    """If a division of the sub-regions disproves their bound, only the trivial one is left."""
    rivals = [entry.evaluation for entry in known if entry.evaluation and entry.scope == "sub-regions"]
    best = max([solution.evaluation, *rivals], key=lambda rival: rival.objective)
    if checked_bound(solution.upper_bound, best, notes) is not None:
        return solution
    return replace(solution, evaluation=best, upper_bound=best.objective + best.cost, status="bound withheld")


def _subregion_entries(method: str, solution: SubregionSolution | None, seconds: float) -> list[Entry]:
    name = f"optimum by {method}" if solution and solution.optimal else f"best by {method}"
    entries = [Entry.simulated(name, "sub-regions", solution.evaluation if solution else None, seconds)]
    if solution:
        entries.append(Entry(f"bound by {method}", "sub-regions", "bound", solution.upper_bound, None))
    return entries
