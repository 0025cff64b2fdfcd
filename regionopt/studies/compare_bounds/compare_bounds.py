"""Heuristics, the exact optimum over sub-regions and the certified bound, side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from regionopt.constraints import ConstraintLike, Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.checked_bound import checked_bound
from regionopt.formulations.exact.exact_optimum import MAX_EXACT_SUBREGIONS, exact_optimum
from regionopt.formulations.exact.outer_approximation import outer_approximation
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.surrogate import SurrogateSolution, solve_surrogate
from regionopt.heuristics import louvain
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.model.problem import require_problem
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.solver.warm_up import warm_up
from regionopt.studies.compare_bounds.result import BoundsComparison, Entry
from regionopt.studies.executors import thread_count
from regionopt.studies.progress import progress_callback
from regionopt.support.arrays import common_refinement
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_number

# Outer approximation ends when it stalls. Without a time limit it also ends when the whole run has taken
# _DEFAULT_RUN_SECONDS, provided that it has had _MIN_APPROXIMATION_SECONDS itself.
_DEFAULT_RUN_SECONDS = 50.0
_MIN_APPROXIMATION_SECONDS = 10.0
# Enough for HiGHS to branch on the surrogate of a few dozen sub-regions, where solve would round.
_SURROGATE_EFFORT = 20.0

# The share of the remaining time that each method may take, in the order in which they run.
_SEARCH_SHARE = 0.3
_CERTIFICATE_SHARE = 0.3
_LOUVAIN_SHARE = 0.15
_SURROGATE_SHARE = 0.2
_ENUMERATION_SHARE = 0.7


def compare_bounds(
    problem: Problem,
    subregions: DivisionLike,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    near: DivisionLike | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> BoundsComparison:
    """Run every method on one problem, and say how far each is from what can be proved.

    Sub-regions are split where they cross a border of ``Within`` or ``FixedRegion``. Up to 40 go to the exact solver.
    If they are more, or it ends without a proof, outer approximation runs until it stalls or the run has taken
    ``time_limit``, or else about 50 seconds.
    ``effort`` scales the area-level search, and above 1 also the certified bound. With ``terms``, as in ``solve``,
    every method is scored by its total objective, and the bounds refer to that. ``near`` and ``threads`` are as in
    ``solve``.
    """
    require_problem("compare_bounds", problem)
    effort = require_number("effort", effort)
    rules = Rules.of(problem, constraints)
    report = progress_callback(progress)
    objective = rules.objective(problem, gamma).plus(*as_terms(terms))
    threads = thread_count(threads)
    methods = _SubregionMethods.of(problem, objective, rules, subregions)
    search = partial(
        solve,
        problem,
        objective,
        rules.constraints,
        near=near,
        seed=seed,
        effort=effort,
        bound=False,
        threads=threads,
        progress=progress,
    )
    term_rows = objective.term_rows(problem.country)
    unsplit = replace(rules, block=methods.subregions.labels)
    exact = unsplit.block_count <= MAX_EXACT_SUBREGIONS
    warm_up(search=True, exact=exact, bound=True, rules=unsplit, term_rows=term_rows, cores=threads, progress=progress)
    clock = Clock(time_limit)
    with clock.catching_interrupts():
        result = search(time_limit=clock.portion(_SEARCH_SHARE))
        search_seconds = result.seconds

        report("certified bound")
        stopwatch = Clock()
        bound_clock = clock.portion(_CERTIFICATE_SHARE)
        bound = certified_bound(problem, objective, rules, result, bound_clock, effort=effort, threads=threads)
        bound_seconds = stopwatch.elapsed

        report("heuristics over the sub-regions")
        benchmark = _best_benchmark(result)
        methods.run_louvain(seed, clock.portion(_LOUVAIN_SHARE))
        methods.run_surrogate(clock.portion(_SURROGATE_SHARE))
        report(f"exact solver over {methods.subregions.region_count} sub-regions")
        solution = methods.run_exact(result.division, threads, clock)

        entries = [benchmark, *methods.entries]
        better = [other.division for other in _evaluations(entries) if other.total_objective > result.total_objective]
        if better:
            result = search(time_limit=clock, starts=better)
            search_seconds += result.seconds

    notes = [*result.run_notes, *bound.notes, *methods.notes]
    tightest = bound.value
    if solution and methods.subregions.region_count == rules.block_count:
        # Sub-regions that are the rules' own blocks restrict nothing, so their bound holds for all divisions.
        tightest = min(tightest, solution.upper_bound)
    upper_bound = checked_bound(tightest, result, notes)
    entries.append(Entry.simulated("area-level search", "areas", result, search_seconds))
    entries.append(Entry("certified bound", "areas", "bound", upper_bound, bound_seconds))
    return BoundsComparison.of(
        result,
        upper_bound=upper_bound,
        seconds=clock.elapsed,
        notes=tuple(notes),
        stopped=clock.stop_reason(result.stopped != "finished"),
        subregions=methods.subregions,
        subregion_solution=solution,
        entries=tuple(entries),
    )


@dataclass
class _SubregionMethods:
    """The methods that keep the ``subregions`` whole. Each run adds to ``entries``, and may add to ``notes``."""

    problem: Problem
    objective: Objective
    rules: Rules
    subregions: Division
    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The method whose bound, or proof that there is no division, is reported.
    _proved_by: str = field(default="enumeration", init=False)

    @classmethod
    def of(cls, problem: Problem, objective: Objective, rules: Rules, subregions: DivisionLike) -> _SubregionMethods:
        """Split the sub-regions along zones and merge them along blocks, with a note if that changes them."""
        given = Division.of(problem.country, subregions)
        split = Division(problem.country, common_refinement(given.labels, rules.zone))
        merged = CoarseProblem(problem, rules.objective(problem, Objective.most_mobility()), rules, split).subregions
        methods = cls(problem, objective, rules, merged)
        if merged != given:
            methods.notes.append(
                f"The constraints turn the {given.region_count} sub-regions into {merged.region_count}."
            )
        return methods

    def run_louvain(self, seed: int, clock: Clock) -> None:
        """The paper's heuristic."""
        stopwatch = Clock()
        constraints = self.rules.constraints
        try:
            found = louvain(self.problem, self.subregions, self.objective, constraints, seed=seed, time_limit=clock)
        except InfeasibleError:
            found = None
        self._add_division("the paper's Louvain", found, stopwatch.elapsed)

    def run_surrogate(self, clock: Clock) -> None:
        """The MILP with linearised infections: what it predicts, and what its division scores when simulated."""
        stopwatch = Clock()
        solutions = solve_surrogate(
            self.problem, self.objective, self.rules, self.subregions, clock, effort=_SURROGATE_EFFORT
        )
        found = None
        if solutions:
            found = solutions[0].evaluation
            predicted = _predicted_total_objective(solutions[0])
            self.entries.append(Entry("surrogate MILP, predicted", "sub-regions", "estimate", predicted, None))
        self._add_division("surrogate MILP, simulated", found, stopwatch.elapsed)

    def run_exact(self, start: Division, threads: int, clock: Clock) -> SubregionSolution | None:
        """The best division and a bound, which is checked against the heuristics. ``None`` if there is no division."""
        stopwatch = Clock()
        starts = [start, *(evaluation.division for evaluation in _evaluations(self.entries))]
        try:
            solution = self._checked(self._solve_exactly(starts, threads, clock))
        except InfeasibleError as error:
            self.notes.append(f"Over the sub-regions, {error}.")
            self._add_division(f"best by {self._proved_by}", None, stopwatch.elapsed)
            return None
        method = self._proved_by
        name = f"optimum by {method}" if solution.optimal else f"best by {method}"
        self._add_division(name, solution.evaluation, stopwatch.elapsed)
        bound = solution.upper_bound if math.isfinite(solution.upper_bound) else None
        self.entries.append(Entry(f"bound by {method}", "sub-regions", "bound", bound, None))
        return solution

    def _add_division(self, name: str, evaluation: Evaluation | None, seconds: float) -> None:
        self.entries.append(Entry.simulated(name, "sub-regions", evaluation, seconds))

    def _solve_exactly(self, starts: list[Division], threads: int, clock: Clock) -> SubregionSolution:
        """Enumeration, and then outer approximation if that leaves a gap. The lower of their bounds counts."""
        enumerated = self._enumerate(starts, threads, clock)
        if enumerated is None:
            self._proved_by = "outer approximation"
            return self._approximate(starts, clock)
        if enumerated.status == "optimal" or clock.expired:
            return enumerated
        approximated = self._approximate([enumerated.evaluation.division, *starts], clock)
        seconds = enumerated.seconds + approximated.seconds
        if enumerated.upper_bound < approximated.upper_bound:
            return replace(enumerated, evaluation=approximated.evaluation, seconds=seconds)
        self._proved_by = "outer approximation"
        return replace(approximated, seconds=seconds)

    def _enumerate(self, starts: list[Division], threads: int, clock: Clock) -> SubregionSolution | None:
        """``None`` if the sub-regions are too many, or if it ends with neither a division nor a proof."""
        if self.subregions.region_count > MAX_EXACT_SUBREGIONS:
            return None
        part = clock.portion(_ENUMERATION_SHARE)
        try:
            return exact_optimum(
                self.problem, self.objective, self.rules, self.subregions, part, starts=starts, threads=threads
            )
        except InfeasibleError as error:
            if error.proved:
                raise
            return None

    def _approximate(self, starts: list[Division], clock: Clock) -> SubregionSolution:
        if not clock.limited:
            seconds = max(_DEFAULT_RUN_SECONDS - clock.elapsed, _MIN_APPROXIMATION_SECONDS)
            clock = clock.portion(1.0)
            clock.limit = seconds
        return outer_approximation(self.problem, self.objective, self.rules, self.subregions, clock, starts=starts)

    def _checked(self, solution: SubregionSolution) -> SubregionSolution:
        """If a division of the sub-regions disproves their bound, only the trivial one is left."""
        candidates = [solution.evaluation, *_evaluations(self.entries)]
        best = max(candidates, key=lambda candidate: candidate.total_objective)
        if checked_bound(solution.upper_bound, best, self.notes) is not None:
            return solution
        # A cost is never negative. A total cost can be, so with terms there is no trivial bound.
        trivial_bound = math.inf if self.objective.terms else best.objective + best.cost
        return replace(solution, evaluation=best, upper_bound=trivial_bound, status="bound withheld")


def _best_benchmark(result: Result) -> Entry:
    """The search has already simulated the benchmarks, so no time is given."""
    feasible = {name: benchmark.evaluation for name, benchmark in result.compared.items() if benchmark.feasible}
    if not feasible:
        return Entry.simulated("best benchmark (none is allowed)", "benchmarks", None, None)
    best = max(feasible, key=lambda name: feasible[name].total_objective)
    return Entry.simulated(f"best benchmark ({best})", "benchmarks", feasible[best], None)


def _predicted_total_objective(solution: SurrogateSolution) -> float:
    """The objective at the surrogate's infections, less the costs of the terms as simulated."""
    evaluation = solution.evaluation
    predicted = evaluation.weights.value(evaluation.mobility, solution.predicted_infections)
    return predicted - sum(evaluation.term_costs.values())


def _evaluations(entries: Iterable[Entry]) -> list[Evaluation]:
    return [entry.evaluation for entry in entries if entry.evaluation]
