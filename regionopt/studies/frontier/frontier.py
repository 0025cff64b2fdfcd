"""Tracing the frontier in rounds of independent probes."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import DivisionLike, Evaluation, Problem
from regionopt.studies.chooser import start_clock
from regionopt.studies.comparison import scored_benchmarks
from regionopt.studies.executors import SharedClock, run_tasks
from regionopt.studies.frontier import gaps
from regionopt.studies.frontier.pareto import non_dominated
from regionopt.studies.frontier.probes import Search, Setting, Walk, run_probe
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.sweep import Sweep, usual_sweeps
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_number, require_whole

# The searches of each round. The sizes are fixed, so that the answer does not depend on the number of workers.
_GAMMA_ROUNDS = (2, 4, 8, 8, 8, 8)
_FLOOR_ROUNDS = (12, 12)
_FILLING_PASSES = 3
# Starting from neighbours on the front, a search gains little after its first descents.
_GAMMA_EFFORT = 0.1
_FLOOR_EFFORT = 0.02
_WALK_STEPS = 300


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
        executor: where the searches run. Without a time limit it does not change the result.

    Raises:
        InfeasibleError: if no division that meets the constraints is found.
    """
    effort = require_number("effort", effort, 0, 1e6, above=True)
    rules = Rules.of(problem, constraints)
    setting = Setting(problem, rules.constraints, require_whole("seed", seed), None if executor is None else 1)
    tracer, clock = _Tracer(setting, rules, executor, progress), start_clock(time_limit, rules)
    scored = scored_benchmarks(problem, benchmarks)
    tracer.add(scored.values())
    try:
        with clock.catching_interrupts():
            tracer.trace(clock, effort, sorted({benchmark.mobility for benchmark in scored.values()}))
    except KeyboardInterrupt:  # A second Ctrl-C does not wait for the running probes, but loses nothing either.
        clock.interrupt()
    if not tracer.front:
        raise tracer.failure
    return Frontier.of(
        problem,
        tracer.front,
        scored,
        constraints=rules.constraints,
        notes=rules.notes,
        sweeps=tracer.sweeps,
        seed=setting.seed,
        seconds=clock.elapsed,
        stopped=clock.stop_reason(tracer.cut_short),
    )


class _Tracer:
    """The front found so far, and the order in which it is probed."""

    def __init__(
        self, setting: Setting, rules: Rules, executor: Executor | None, progress: Callable[[str], None] | None
    ) -> None:
        self.setting, self._rules, self._executor = setting, rules, executor
        self._tell = progress or (lambda _: None)
        self._searched: set[Hashable] = set()
        self.front: list[Evaluation] = []
        self.sweeps: tuple[Sweep, ...] = ()
        self.cut_short = False
        self.failure = InfeasibleError("the search was stopped before it had a division", proved=False)

    def add(self, candidates: Iterable[Evaluation]) -> None:
        """Keep the candidates that meet the rules and are not dominated."""
        self.front = non_dominated([*self.front, *(one for one in candidates if not self._rules.broken(one))])

    def trace(self, clock: Clock, effort: float, floors: list[float]) -> None:
        """Run every stage, each in its share of the time that is left."""
        stage = SharedClock.following(clock, 0.4 if self.front else 1)
        self._probe("the ends", gaps.at_ends(self.front, effort), stage)
        stage = SharedClock.following(clock, 0.55)
        for size in _scaled(_GAMMA_ROUNDS, effort):
            self._search("bisecting on γ", gaps.between_supported(self.front, _GAMMA_EFFORT * effort), size, stage)
        stage = SharedClock.following(clock, 0.3)
        self._probe("matching benchmarks", gaps.at_floors(self.front, _GAMMA_EFFORT * effort, floors), stage)
        for passes_left in range(_FILLING_PASSES, 0, -1):
            self._fill(clock.portion(1 / passes_left), effort)
        # leidenalg cannot be stopped, so the sweeps start only if there is ample time.
        if self.front and not self.cut_short and clock.remaining > clock.elapsed / 2:
            self._tell("η and ζ curves")
            self.sweeps = usual_sweeps(self.setting.problem, self.setting.seed, self._executor, clock)
            self.add(point for sweep in self.sweeps for point in sweep.points)

    def _fill(self, clock: Clock, effort: float) -> None:
        """Floors find what takes a large change, and walks fill in around it."""
        stage = SharedClock.following(clock, 0.6)
        for size in _scaled(_FLOOR_ROUNDS, effort):
            self._search("mobility floors", gaps.between_neighbours(self.front, _FLOOR_EFFORT * effort), size, stage)
        self._probe("filling gaps", gaps.across_gaps(self.front, _WALK_STEPS), SharedClock.following(clock, 1))

    def _search(self, stage: str, searches: Iterable[Search], count: int, clock: Clock) -> None:
        """Run the first ``count`` searches that are new."""
        fresh = list(islice((one for one in searches if (one.weights, one.floor) not in self._searched), count))
        self._searched.update((one.weights, one.floor) for one in fresh)
        self._probe(stage, fresh, clock)

    def _probe(self, stage: str, probes: Iterable[Search | Walk], clock: Clock) -> None:
        self._tell(f"{stage}: {len(self.front):,} points")
        for answer in run_tasks(self._executor, partial(run_probe, self.setting, clock), list(probes), clock):
            if isinstance(answer, InfeasibleError):
                self.failure = answer
            else:
                self.add(outcome.on(self.setting.problem) for outcome in answer)
            self._tell(f"{stage}: {len(self.front):,} points")
        self.cut_short |= clock.expired


def _scaled(rounds: tuple[int, ...], effort: float) -> list[int]:
    return [math.ceil(size * math.sqrt(effort)) for size in rounds]
