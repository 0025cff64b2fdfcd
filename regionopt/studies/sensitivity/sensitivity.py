"""Running a sensitivity analysis: one parameter changes at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from regionopt.constraints import ConstraintLike, MaxBorder, Rules
from regionopt.constraints.protocol import broken_constraints
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.difference import reference_division
from regionopt.results.result import Result
from regionopt.results.rivals import Rival, rivals
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, executor_or_threads, run_tasks
from regionopt.studies.policy import Policy
from regionopt.studies.progress import progress_callback
from regionopt.studies.sensitivity.perturbations import Perturbation, default_perturbations, given_perturbations
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.studies.sensitivity.scenario import Scenario
from regionopt.studies.study_clock import study_clock
from regionopt.studies.study_result import overall_stop_reason
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock, StopReason
from regionopt.support.errors import InfeasibleError, InputError
from regionopt.support.notes import warning

# The share of a time limit for the scenarios' searches. The rest is for simulating the benchmarks.
_SEARCH_SHARE = 0.95


class _SearchTask(NamedTuple):
    """A scenario's problem, and how many searches, this one included, share the time that is left."""

    problem: Problem
    searches_left: int


class _SearchAnswer(NamedTuple):
    """A scenario's best division, if one meets the constraints, and why its search ended."""

    labels: Ints | None
    stopped: StopReason


def sensitivity(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    division: DivisionLike | None = None,
    ranges: Mapping[str, Iterable[float]] | None = None,
    benchmarks: Mapping[str, DivisionLike] | None = None,
    near: DivisionLike | None = None,
    compact: bool | float = False,
    regret: bool = True,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sensitivity:
    """Change one parameter at a time, and test a division's claims and regret in each scenario.

    The start, γ and ε stay as they are in ``problem``, except that ε scales with the reproduction number.
    After Ctrl-C every scenario is still simulated, and those whose search has finished have a regret.

    Args:
        terms: further terms of the objective, as in ``solve``. Searches and regrets refer to the total cost.
        division: the base division; by default the one that ``solve`` finds.
        ranges: the values to try for each parameter, or for ``horizon``, ``leakage`` or ``substitution``. By default
            the paper's ranges, and two values of each of those three.
        benchmarks: divisions to compare with, beside the standard ones.
        near: a division in force, as in ``solve``. It is also a benchmark.
        compact: shortens the base division's borders, as in ``solve``. Regrets then refer to divisions with at most
            as much border.
        regret: whether to search for each scenario's own best division, which takes nearly all the time.
        time_limit: seconds, shared equally among the searches.
        threads: cores to use in this process; by default all.
        executor: where the scenarios are searched; by default on those cores. It does not change the result.
    """
    require_problem("sensitivity", problem)
    rules = Rules.of(problem, constraints)
    report = progress_callback(progress)
    policy = Policy.of(problem, gamma, terms, rules, seed=seed, effort=effort, threads=threads, compact=compact)
    if division is not None and policy.compact is not False:
        raise InputError("compact shortens the borders of a division that is searched for; give it or a division")
    notes = list(rules.notes)
    perturbations = default_perturbations(problem, notes) if ranges is None else given_perturbations(problem, ranges)
    # The search leaves out leakage and substitution, so their scenarios share one problem and one search.
    to_search = list(dict.fromkeys(perturbation.problem for perturbation in perturbations)) if regret else []
    reference = reference_division(problem.country, near, [*policy.constraints, *policy.objective.terms])
    compared = evaluate_benchmarks(problem, benchmarks, policy.objective, reference)
    base = None if division is None else problem.evaluate(division, policy.objective)
    search_rules = rules if to_search or base is None else None
    term_rows = policy.objective.term_rows(problem.country)
    base_search: Result | None = None
    answers: dict[Problem, _SearchAnswer] = {}
    with (
        study_clock(time_limit, search_rules, term_rows, policy.threads, progress) as clock,
        executor_or_threads(executor, thread_safe=not rules.predicates, threads=policy.threads) as workers,
    ):
        if base is None:
            report("choosing the base division")
            starts = [] if reference is None else [reference]
            base_search = policy.choose(problem, starts, clock.portion(1 / (1 + len(to_search))))
            base = problem.evaluate(base_search.division, policy.objective)
        found = _search_all(_regret_policy(policy, base), base.division, to_search, workers, clock)
        for searched, answer in zip(to_search, found, strict=False):
            answers[searched] = answer
            report(f"searched {len(answers)} of {len(to_search)} scenarios")
    if base is None:
        raise KeyboardInterrupt

    base_stopped = "finished" if base_search is None else base_search.stopped
    stop_reasons = [base_stopped, *(answer.stopped for answer in answers.values())]
    unsearched = sum(perturbation.problem not in answers for perturbation in perturbations) if regret else 0
    base_rivals = rivals(base, policy.constraints)
    scenarios = [
        _scenario(perturbation, base, compared, base_rivals, _searched_for(perturbation, answers), policy)
        for perturbation in perturbations
    ]
    return Sensitivity(
        base=base,
        benchmarks=compared,
        scenarios=tuple(scenarios),
        stopped=overall_stop_reason(stop_reasons, incomplete=unsearched > 0),
        rivals=base_rivals,
        near=reference,
        compaction=None if base_search is None else base_search.compaction,
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*_interruption_warnings(base_stopped, unsearched, len(perturbations)), *notes),
    )


def _regret_policy(policy: Policy, base: Evaluation) -> Policy:
    """The policy of the scenarios' searches, which run side by side on one thread each.

    A compact base division is set against those with no more border. Otherwise its regret would include what it pays
    for its shorter borders.
    """
    limits = []
    if policy.compact is not False and base.border_km is not None:
        limits.append(MaxBorder(base.border_km))
    return replace(policy.plus(limits), compact=False, threads=1)


def _search_all(
    policy: Policy, base: Division, problems: list[Problem], workers: Executor | None, clock: Clock
) -> Iterator[_SearchAnswer]:
    """Each problem's answer, in order, up to the first search that was interrupted."""
    search = partial(_search, policy, base.labels, SharedClock.following(clock, _SEARCH_SHARE))
    tasks = [_SearchTask(problem, len(problems) - index) for index, problem in enumerate(problems)]
    # Each search keeps to its own share of the time, so every answer is waited for.
    for answer in run_tasks(workers, search, tasks, clock.unlimited()):
        if answer.stopped == "interrupted":
            return
        yield answer


def _search(policy: Policy, base_labels: Ints, clock: Clock, task: _SearchTask) -> _SearchAnswer:
    own_clock = clock.portion(1 / task.searches_left)
    start = Division(task.problem.country, base_labels)
    try:
        result = policy.choose(task.problem, [start], own_clock)
    except InfeasibleError:
        return _SearchAnswer(None, own_clock.stop_reason())
    return _SearchAnswer(result.division.labels, result.stopped)


def _searched_for(perturbation: Perturbation, answers: Mapping[Problem, _SearchAnswer]) -> list[Ints] | None:
    """The labels that the searches offer a perturbation; ``None`` if its own search did not run.

    No search allows for leakage or substitution, so under those every scenario's division is tried.
    """
    if perturbation.problem not in answers:
        return None
    offered = [answers[perturbation.problem]] if perturbation.response == Response() else list(answers.values())
    return [answer.labels for answer in offered if answer.labels is not None]


def _scenario(
    perturbation: Perturbation,
    base: Evaluation,
    benchmarks: Mapping[str, Evaluation],
    base_rivals: Sequence[Rival],
    searched: Sequence[Ints] | None,
    policy: Policy,
) -> Scenario:
    """Simulate every division in the scenario, under the base objective, and check the constraints there."""

    def evaluate(division: DivisionLike) -> Evaluation:
        return perturbation.problem.evaluate(division, base.weights, **vars(perturbation.response))

    kept = evaluate(base.division)
    compared = {name: evaluate(benchmark.division) for name, benchmark in benchmarks.items()}
    best = None
    if searched is not None:
        candidates = [*map(evaluate, searched), kept, *compared.values()]
        constraints = _regret_policy(policy, base).constraints
        allowed = [one for one in candidates if not broken_constraints(constraints, one)]
        best = min(allowed, key=lambda evaluation: evaluation.total_cost, default=None)
    return Scenario(
        perturbation.parameter,
        perturbation.value,
        kept=kept,
        benchmarks=compared,
        best=best,
        broken=broken_constraints(policy.constraints, kept),
        rivals={rival.name: _rival_beside(kept, rival) for rival in base_rivals},
    )


def _rival_beside(kept: Evaluation, rival: Rival) -> Evaluation:
    """A rival in the scenario of ``kept``. Less travel everywhere carries its share of the trips as leakage."""
    response = kept.response
    if rival.threshold is None:
        response["leakage"] = min(kept.mobility_share, 1.0)
    return kept.problem.evaluate(rival.evaluation.division, kept.weights, **response)


def _interruption_warnings(base_stopped: StopReason, unsearched: int, scenarios: int) -> list[str]:
    texts = []
    if base_stopped == "interrupted":
        texts.append("You interrupted the search for the base division. It is the best so far.")
    if unsearched:
        texts.append(f"You interrupted the run, so the regret is unknown in {unsearched:,} of {scenarios:,} scenarios.")
    return [warning(text) for text in texts]
