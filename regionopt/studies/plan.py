"""Choosing a division again at the end of every horizon, against keeping the first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from regionopt.constraints import ConstraintLike, MaxChange, Rules
from regionopt.model import ChangePrice, Division, DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.model.borders import required_borders
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.difference import reference_division
from regionopt.results.result import Result
from regionopt.studies.plan_result import Plan
from regionopt.studies.policy import Policy
from regionopt.studies.progress import progress_callback
from regionopt.studies.study_clock import study_clock
from regionopt.studies.study_result import overall_stop_reason
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError, require_number, require_whole
from regionopt.support.notes import warning

__all__ = ["Plan", "plan"]

MAX_PERIODS = 1_000


def plan(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    periods: int = 3,
    near: DivisionLike | None = None,
    max_change: float | None = None,
    change_price: float | None = None,
    compact: bool | float = False,
    leakage: float = 0.0,
    substitution: float = 0.0,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Choose a division, run the horizon, and choose again from the new state, ``periods`` times.

    γ stays that of the first period. The constraints hold, and the objective's ``terms`` count, in each period by
    itself. Ctrl-C returns the periods that are finished, or else the first one's best so far.

    Args:
        near: the division in force before the first period. Without it, the first division is chosen freely.
        max_change: the most km of border that appears or disappears at the start of a period.
        change_price: what each such km costs, in trips.
        compact: shortens each period's borders, as in ``solve``.
        leakage, substitution: as in ``Problem.evaluate``. The epidemic runs under them; the searches leave them out.
        time_limit: seconds, shared equally among the periods.
        threads: cores to use; by default all. The plan does not depend on it.
    """
    require_problem("plan", problem)
    report = progress_callback(progress)
    rules = Rules.of(problem, constraints)
    periods = require_whole("periods", periods, 1, MAX_PERIODS)
    policy = Policy.of(problem, gamma, terms, rules, seed=seed, effort=effort, threads=threads, compact=compact)
    planner = _Planner(
        policy,
        Response(leakage, substitution),
        near=None if near is None else Division.of(problem.country, near),
        max_change=None if max_change is None else require_number("max_change", max_change),
        change_price=None if change_price is None else require_number("change_price", change_price),
    )
    planner.check(problem)
    term_rows = policy.objective.term_rows(problem.country)
    chosen: list[_Period] = []
    with study_clock(time_limit, rules, term_rows, policy.threads, progress) as clock:
        for period in planner.run(problem, periods, clock, report):
            chosen.append(period)  # One by one, so that a second Ctrl-C leaves the earlier periods.
    if not chosen:
        raise KeyboardInterrupt

    searches = [period.search for period in chosen]
    return Plan(
        periods=tuple(period.outcome for period in chosen),
        unchanged=planner.kept_throughout(chosen[0].outcome, len(chosen)),
        stopped=overall_stop_reason([search.stopped for search in searches], incomplete=len(chosen) < periods),
        near=reference_division(problem.country, planner.near, [*policy.constraints, *policy.objective.terms]),
        max_change=planner.max_change,
        change_price=planner.change_price,
        compactions=tuple(search.compaction for search in searches if search.compaction is not None),
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*_interruption_warnings(searches, periods), *rules.notes),
    )


class _Period(NamedTuple):
    """The result of a period's ``search``, and its ``outcome`` under any leakage and substitution."""

    search: Result
    outcome: Evaluation


@dataclass(frozen=True)
class _Planner:
    """Chooses and simulates the periods. The attributes are the arguments of ``plan``."""

    policy: Policy
    response: Response
    near: Division | None
    max_change: float | None
    change_price: float | None

    def check(self, problem: Problem) -> None:
        """Refuse now what would otherwise fail in the second period."""
        if self.max_change is not None or self.change_price is not None:
            required_borders(problem.country)
        has_change_term = any(isinstance(term, ChangePrice) for term in self.policy.objective.terms)
        if has_change_term and self.change_price is not None:
            raise InputError("give change_price, which follows the periods, or a ChangePrice, not both")

    def policy_after(self, previous: Division | None) -> Policy:
        """The policy that holds a period near the ``previous`` division, if there is one."""
        if previous is None:
            return self.policy
        limits = [] if self.max_change is None else [MaxChange(previous, self.max_change)]
        prices = [] if self.change_price is None else [ChangePrice(previous, self.change_price)]
        return self.policy.plus(limits, prices)

    def run(self, problem: Problem, periods: int, clock: Clock, progress: Callable[[str], None]) -> Iterator[_Period]:
        """Each period, until Ctrl-C. An interrupted search counts only in the first period."""
        outcomes: list[Evaluation] = []
        previous = self.near
        for index in range(periods):
            progress(f"period {index + 1} of {periods}")
            if outcomes:
                problem = _next_problem(outcomes[-1])
            starts = self._starts(outcomes)
            try:
                search = self.policy_after(previous).choose(problem, starts, clock.portion(1 / (periods - index)))
            except InfeasibleError as error:
                if outcomes and clock.interrupted:
                    return
                raise InfeasibleError(f"in period {index + 1}, {error.reason}", error.proved) from None
            if outcomes and search.stopped == "interrupted":
                return
            outcomes.append(self._evaluate(problem, search.division, previous or search.division))
            previous = search.division
            yield _Period(search, outcomes[-1])
            if clock.interrupted:
                return

    def kept_throughout(self, first: Evaluation, periods: int) -> tuple[Evaluation, ...]:
        """The course of the epidemic if the first period's division stays in force."""
        course = [first]
        while len(course) < periods:
            course.append(self._evaluate(_next_problem(course[-1]), first.division, first.division))
        return tuple(course)

    def _starts(self, outcomes: list[Evaluation]) -> list[Division]:
        """The first and the latest of the divisions so far, or else the one in force."""
        if outcomes:
            return list(dict.fromkeys([outcomes[0].division, outcomes[-1].division]))
        return [] if self.near is None else [self.near]

    def _evaluate(self, problem: Problem, division: Division, previous: Division) -> Evaluation:
        return problem.evaluate(division, self.policy_after(previous).objective, **vars(self.response))


def _next_problem(period: Evaluation) -> Problem:
    """The problem that starts from the state at the end of ``period``. That state already holds any immunity."""
    problem = period.problem
    state = problem.final_state(period.division, **period.response)
    return Problem(problem.country, state, problem.parameters, problem.horizon)


def _interruption_warnings(searches: list[Result], periods: int) -> list[str]:
    if any(search.stopped == "interrupted" for search in searches):
        return [warning("You interrupted the first period's search. This is its best division so far, and no more.")]
    if len(searches) < periods:
        return [warning(f"You interrupted the run, so the plan covers {len(searches):,} of {periods:,} periods.")]
    return []
