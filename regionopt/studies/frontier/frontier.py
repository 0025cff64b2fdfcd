"""Tracing the frontier in rounds of independent subproblems."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import DivisionLike, Evaluation, Problem
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, executor_or_threads, run_tasks
from regionopt.studies.frontier import gaps
from regionopt.studies.frontier.block_moves import block_moves
from regionopt.studies.frontier.params import FrontierParams
from regionopt.studies.frontier.pareto import non_dominated
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.frontier.subproblems import Scalarisation, SharedData, Walk, solve_subproblem
from regionopt.studies.study_clock import study_clock
from regionopt.studies.sweep import Sweep, usual_sweeps
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_number, require_whole


def frontier(
    problem: Problem,
    constraints: Iterable[ConstraintLike] = (),
    *,
    benchmarks: Mapping[str, DivisionLike] | None = None,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Frontier:
    """Find the divisions that no other beats on both mobility and infections, from open to closed.

    Args:
        constraints: rules that every division must meet.
        benchmarks: divisions to match, by name, beside the usual ones.
        effort: scales the work of each search, and by its square root their number.
        time_limit: seconds after which the points found so far are returned, as they are after Ctrl-C.
        executor: where the searches run; by default on all cores. Without a time limit it does not change the result.

    Raises:
        InfeasibleError: if no division that meets the constraints is found.
    """
    effort = require_number("effort", effort, 0, 1e6, above=True)
    rules = Rules.of(problem, constraints)
    shared = SharedData(problem, rules.constraints, require_whole("seed", seed))
    search = _ParetoSearch(shared, rules, progress)
    scored = evaluate_benchmarks(problem, benchmarks)
    search.add(scored.values())
    block_moves(problem.evaluate(rules.block), rules)  # Compiles the walks' kernel before the clock starts.
    with (
        study_clock(time_limit, rules, progress) as clock,
        executor_or_threads(executor, thread_safe=not rules.predicates) as search.executor,
    ):
        search.run(clock, FrontierParams().scaled(effort), sorted({other.mobility for other in scored.values()}))
    if not search.front:
        raise search.failure
    return Frontier.of(
        problem,
        search.front,
        scored,
        constraints=rules.constraints,
        notes=rules.notes,
        sweeps=search.sweeps,
        seed=shared.seed,
        seconds=clock.elapsed,
        stopped=clock.stop_reason(search.cut_short),
    )


class _ParetoSearch:
    """The front found so far, and the order in which its gaps are searched."""

    def __init__(self, shared: SharedData, rules: Rules, progress: Callable[[str], None] | None) -> None:
        self.shared, self._rules = shared, rules
        self.executor: Executor | None = None
        self._tell = progress or (lambda _: None)
        self._searched: set[Hashable] = set()
        self.front: list[Evaluation] = []
        self.sweeps: tuple[Sweep, ...] = ()
        self.cut_short = False
        self.failure = InfeasibleError("the search was stopped before it had a division", proved=False)

    def add(self, candidates: Iterable[Evaluation]) -> None:
        """Keep the candidates that meet the rules and are not dominated."""
        self.front = non_dominated([*self.front, *(one for one in candidates if not self._rules.broken(one))])

    def run(self, clock: Clock, params: FrontierParams, floors: list[float]) -> None:
        """Run every stage, each in its share of the time that is left."""
        stage = SharedClock.following(clock, params.ends_share if self.front else 1)
        self._solve("the ends", gaps.at_ends(self.front, params.end_effort), stage)
        stage = SharedClock.following(clock, params.gamma_share)
        for size in params.gamma_rounds:
            self._solve_new("bisecting on γ", gaps.between_supported(self.front, params.gamma_effort), size, stage)
        stage = SharedClock.following(clock, params.benchmark_share)
        self._solve("matching benchmarks", gaps.at_floors(self.front, params.gamma_effort, floors), stage)
        for passes_left in range(params.filling_passes, 0, -1):
            self._fill(clock.portion(1 / passes_left), params)
        # leidenalg cannot be stopped, so the sweeps start only if there is ample time.
        if self.front and not self.cut_short and clock.remaining > clock.elapsed / 2:
            self._tell("η and ζ curves")
            self.sweeps = usual_sweeps(self.shared.problem, self.shared.seed, self.executor, clock)
            self.add(point for sweep in self.sweeps for point in sweep.points)

    def _fill(self, clock: Clock, params: FrontierParams) -> None:
        """Floors find what takes a large change, and walks fill in around it."""
        stage = SharedClock.following(clock, params.floor_share)
        for size in params.floor_rounds:
            self._solve_new("mobility floors", gaps.between_neighbours(self.front, params.floor_effort), size, stage)
        self._solve("filling gaps", gaps.across_gaps(self.front, params.walk_steps), SharedClock.following(clock, 1))

    def _solve_new(self, stage: str, searches: Iterable[Scalarisation], count: int, clock: Clock) -> None:
        """Run the first ``count`` searches that are new."""
        fresh = list(islice((one for one in searches if (one.weights, one.floor) not in self._searched), count))
        self._searched.update((one.weights, one.floor) for one in fresh)
        self._solve(stage, fresh, clock)

    def _solve(self, stage: str, subproblems: Iterable[Scalarisation | Walk], clock: Clock) -> None:
        self._tell(f"{stage}: {len(self.front):,} points")
        found: list[Evaluation] = []
        task = partial(solve_subproblem, self.shared, clock)
        try:
            for answer in run_tasks(self.executor, task, list(subproblems), clock):
                if isinstance(answer, InfeasibleError):
                    self.failure = answer
                else:
                    found += [outcome.on(self.shared.problem) for outcome in answer]
                self._tell(f"{stage}: {len(self.front):,} points and {len(found):,} candidates")
        finally:  # Also after a second Ctrl-C.
            self.add(found)
        self.cut_short |= clock.expired
