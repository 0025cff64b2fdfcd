"""Tracing the frontier in rounds of independent subproblems."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.difference import reference_division
from regionopt.results.rivals import rival_curves
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, executor_or_threads, run_tasks, thread_count
from regionopt.studies.formatting import constraint_names
from regionopt.studies.frontier import gaps
from regionopt.studies.frontier.block_moves import block_moves
from regionopt.studies.frontier.pareto import non_dominated
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.frontier.subproblems import Scalarisation, SharedData, Walk, solve_subproblem
from regionopt.studies.progress import progress_callback
from regionopt.studies.scoring import evaluated_under
from regionopt.studies.study_clock import study_clock
from regionopt.studies.sweep import Sweep, default_sweeps
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_number, require_whole

_MAX_EFFORT = 1e6

# The number of searches in each round, at effort 1. The number of workers plays no part.
_BISECTION_ROUND_SIZES = (2, 4, 8, 8, 8)
_EPSILON_ROUND_SIZE = 12
# How often a round of ε-constraints and then walks fill the gaps.
_FILLING_PASSES = 3

# The effort of each search, as a multiple of the frontier's. From neighbours on the front, a search soon stalls.
_END_EFFORT = 1.0
_BISECTION_EFFORT = 0.1
_BENCHMARK_EFFORT = 0.1
_EPSILON_EFFORT = 0.02

# The share of the remaining time that each stage may take. That of the ε-constraints is a share of their pass.
_END_SHARE = 0.4
_BISECTION_SHARE = 0.55
_BENCHMARK_SHARE = 0.3
_EPSILON_SHARE = 0.6
# leidenalg cannot be stopped, so the sweeps start only if the time left exceeds this multiple of the time used.
_SWEEP_RESERVE = 0.5


def frontier(
    problem: Problem,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    benchmarks: Mapping[str, DivisionLike] | None = None,
    near: DivisionLike | None = None,
    leakage: float = 0.0,
    substitution: float = 0.0,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Frontier:
    """Find the divisions that no other beats on both mobility and infections, from open to closed.

    Args:
        constraints: rules that every division must meet.
        terms: further terms of the objective, in trips, as in ``solve``. The first criterion is then net mobility:
            mobility less their costs. So a point that is best for a γ has the lowest total cost found at that γ.
        benchmarks: divisions to match, by name, beside the standard ones.
        near: a division in force. It is a benchmark, and each point says who changes region. To stay near it, give
            ``MaxChange`` or ``ChangePrice``, whose division is the default here.
        leakage, substitution: as in ``Problem.evaluate``. The search leaves them out. What it finds is simulated
            under them, and the divisions that are then feasible and non-dominated are the points.
        effort: scales the work of each search, and by its square root their number.
        time_limit: seconds after which the points found so far are returned, as they are after Ctrl-C.
        threads: cores to use in this process; by default all.
        executor: where the searches run; by default on those cores. Only with a time limit can it change the result.

    Raises:
        InfeasibleError: if no division that meets the constraints is found.
    """
    require_problem("frontier", problem)
    effort = require_number("effort", effort, 0, _MAX_EFFORT, above=True)
    threads = thread_count(threads)
    response = Response(leakage, substitution)
    rules = Rules.of(problem, constraints)
    shared = SharedData(problem, rules.constraints, as_terms(terms), require_whole("seed", seed))
    term_rows = (shared.objective or Objective.most_mobility()).term_rows(problem.country)
    reference = reference_division(problem.country, near, [*rules.constraints, *shared.terms])
    compared = evaluate_benchmarks(problem, benchmarks, shared.objective, reference)
    search = _ParetoSearch(shared, rules, effort, progress)
    search.add(compared.values())
    block_moves(problem.evaluate(rules.block), rules)  # Compiles the walks' kernel before the clock starts.
    with (
        study_clock(time_limit, rules, term_rows, threads, progress) as clock,
        executor_or_threads(executor, thread_safe=not rules.predicates, threads=threads) as workers,
    ):
        search.run(compared.values(), workers, clock)
    if not search.front:
        raise search.failure
    compared = {name: evaluated_under(benchmark, response) for name, benchmark in compared.items()}
    notes = list(rules.notes)
    found = _feasible_under(response, search.front, compared.values(), rules, notes)
    return Frontier.of(
        problem,
        found,
        compared,
        near=reference,
        terms=shared.terms,
        constraints=rules.constraints,
        notes=tuple(notes),
        sweeps=tuple(sweep.under(response) for sweep in search.sweeps),
        seed=shared.seed,
        seconds=clock.elapsed,
        stopped=clock.stop_reason(search.cut_short),
    )


def _feasible_under(
    response: Response, front: list[Evaluation], benchmarks: Iterable[Evaluation], rules: Rules, notes: list[str]
) -> list[Evaluation]:
    """The divisions of ``front``, and the ``benchmarks``, that meet the constraints under the response."""
    if response == Response():
        return front
    points = [evaluated_under(point, response) for point in front]
    feasible = [point for point in points if not rules.broken(point)]
    dropped = len(points) - len(feasible)
    feasible += [benchmark for benchmark in benchmarks if not rules.broken(benchmark)]
    if not dropped:
        return feasible
    names = constraint_names(constraint for point in points for constraint in rules.broken(point))
    cause = f"with leakage and substitution as given, {dropped:,} of the {len(points):,} divisions found break {names}"
    if not feasible:
        raise InfeasibleError(cause, proved=False)
    notes.append(f"Some points are left out: {cause}.")
    return feasible


class _ParetoSearch:
    """The stages of the search, and what they have found so far.

    Attributes:
        front: the feasible, non-dominated divisions, from the most net mobility to the fewest infections.
        sweeps: the η and ζ curves, if there was time for them.
        cut_short: whether a stage ran out of its share of the time.
        failure: the error to raise if the front stays empty.
    """

    def __init__(self, shared: SharedData, rules: Rules, effort: float, progress: Callable[[str], None] | None) -> None:
        self._shared = shared
        self._rules = rules
        self._effort = effort
        self._report = progress_callback(progress)
        self._executor: Executor | None = None
        self._searched: set[Hashable] = set()
        self.front: list[Evaluation] = []
        self.sweeps: tuple[Sweep, ...] = ()
        self.cut_short = False
        self.failure = InfeasibleError("the search was stopped before it had a division", proved=False)

    def add(self, candidates: Iterable[Evaluation]) -> None:
        """Keep the candidates that are feasible and not dominated."""
        feasible = [candidate for candidate in candidates if not self._rules.broken(candidate)]
        self.front = non_dominated([*self.front, *feasible])

    def run(self, benchmarks: Collection[Evaluation], executor: Executor | None, clock: Clock) -> None:
        """Run every stage, each in its share of the time that is left."""
        self._executor = executor
        self._find_ends(SharedClock.following(clock, _END_SHARE if self.front else 1.0))
        self._bisect(SharedClock.following(clock, _BISECTION_SHARE))
        self._match(benchmarks, SharedClock.following(clock, _BENCHMARK_SHARE))
        for passes_left in range(_FILLING_PASSES, 0, -1):
            self._fill(clock.portion(1 / passes_left))
        if not clock.expired:
            self._add_thresholds()
        if self.front and not self.cut_short and clock.remaining > _SWEEP_RESERVE * clock.elapsed:
            self._sweep(clock)

    def _find_ends(self, clock: Clock) -> None:
        self._solve("the ends", gaps.at_ends(self.front, self._shared.terms, _END_EFFORT * self._effort), clock)

    def _bisect(self, clock: Clock) -> None:
        for size in _BISECTION_ROUND_SIZES:
            searches = gaps.between_supported(self.front, self._shared.terms, _BISECTION_EFFORT * self._effort)
            self._solve_round("bisecting on γ", searches, size, clock)

    def _match(self, benchmarks: Collection[Evaluation], clock: Clock) -> None:
        searches = gaps.at_benchmarks(self.front, self._shared.terms, _BENCHMARK_EFFORT * self._effort, benchmarks)
        self._solve("matching benchmarks", searches, clock)

    def _fill(self, clock: Clock) -> None:
        """ε-constraints find the points that differ much from their neighbours, and walks fill in around them."""
        stage = "caps on infections" if self._shared.terms else "mobility floors"
        searches = gaps.between_neighbours(self.front, self._shared.terms, _EPSILON_EFFORT * self._effort)
        self._solve_round(stage, searches, _EPSILON_ROUND_SIZE, SharedClock.following(clock, _EPSILON_SHARE))
        self._solve("filling gaps", gaps.across_gaps(self.front), SharedClock.following(clock, 1.0))

    def _add_thresholds(self) -> None:
        """The divisions of the rivals are candidates too. Less travel everywhere is no division."""
        self._report("incidence thresholds")
        settings = [rival for curve in rival_curves(self._shared.problem).values() for rival in curve]
        thresholds = [rival.evaluation for rival in settings if rival.threshold is not None]
        self.add(Evaluation.of(evaluation, given_weights=self._shared.objective) for evaluation in thresholds)

    def _sweep(self, clock: Clock) -> None:
        self._report("η and ζ curves")
        shared = self._shared
        self.sweeps = default_sweeps(shared.problem, shared.objective, shared.seed, self._executor, clock)
        self.add(point for sweep in self.sweeps for point in sweep.points)

    def _solve_round(self, stage: str, searches: Iterable[Scalarisation], size: int, clock: Clock) -> None:
        """Run the first searches that have not run before: ``size`` of them at effort 1."""
        count = math.ceil(size * math.sqrt(self._effort))
        new = (search for search in searches if search.key not in self._searched)
        chosen = list(islice(new, count))
        self._searched.update(search.key for search in chosen)
        self._solve(stage, chosen, clock)

    def _solve(self, stage: str, subproblems: Iterable[Scalarisation | Walk], clock: Clock) -> None:
        self._report(f"{stage}: {len(self.front):,} points")
        found: list[Evaluation] = []
        task = partial(solve_subproblem, self._shared, clock)
        try:
            for answer in run_tasks(self._executor, task, list(subproblems), clock):
                if isinstance(answer, InfeasibleError):
                    self.failure = answer
                else:
                    found += [candidate.to_evaluation(self._shared) for candidate in answer]
                self._report(f"{stage}: {len(self.front):,} points and {len(found):,} candidates")
        finally:  # Also after a second Ctrl-C.
            self.add(found)
        self.cut_short |= clock.expired
