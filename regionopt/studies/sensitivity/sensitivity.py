"""Running a sensitivity analysis: one parameter changes at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem, Term
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, executor_or_threads, run_tasks
from regionopt.studies.policy import Policy
from regionopt.studies.sensitivity.result import Scenario, Sensitivity
from regionopt.studies.study_clock import study_clock
from regionopt.studies.study_result import overall_stop_reason
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock, StopReason
from regionopt.support.errors import InfeasibleError, InputError, require_choice, require_number
from regionopt.support.notes import warning

PAPER_RANGES = MappingProxyType(
    {
        "reproduction_number": (1.0, 2.5),
        "local_fraction": (0.1, 0.9),
        "tested_fraction": (0.01, 1.0),
        "infectious_period": (3.0, 7.5),
        "latent_period": (3.0, 7.5),
    }
)
_VARIABLE_PARAMETERS = (*PAPER_RANGES, "contact_rate", "transmission_probability")
# The share of a time limit for the scenarios' searches. The rest is for simulating the benchmarks.
_SEARCH_SHARE = 0.95


class _Variant(NamedTuple):
    """The ``problem`` with one ``parameter`` set to ``value``."""

    parameter: str
    value: float
    problem: Problem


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
    regret: bool = True,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sensitivity:
    """Change one parameter at a time, and test a division's dominance and regret in each scenario.

    The start, γ and ε stay as they are in ``problem``, except that ε scales with the reproduction number.
    After Ctrl-C every scenario is still simulated, and those whose search has finished have a regret.

    Args:
        terms: further terms of the objective, as in ``solve``. Searches and regrets refer to the total cost.
        division: the base division; by default the one that ``solve`` finds.
        ranges: the values to try for each parameter; by default the paper's.
        benchmarks: divisions to compare with, beside the standard ones.
        regret: whether to search for each scenario's own best division, which takes nearly all the time.
        time_limit: seconds, shared equally among the searches.
        executor: where the scenarios are searched; by default on all cores. It does not change the result.
    """
    rules = Rules.of(problem, constraints)
    report = progress or (lambda _: None)
    policy = Policy.of(problem, gamma, terms, rules, seed, effort)
    variants = _variants(problem, PAPER_RANGES if ranges is None else ranges)
    to_search = variants if regret else []
    compared = evaluate_benchmarks(problem, benchmarks, policy.objective)
    base = None if division is None else problem.evaluate(division, policy.objective)
    search_rules = rules if to_search or base is None else None
    base_stopped: StopReason = "finished"
    answers: list[_SearchAnswer] = []
    with (
        study_clock(time_limit, search_rules, policy.objective.term_rows(problem.country), progress) as clock,
        executor_or_threads(executor, thread_safe=not rules.predicates) as workers,
    ):
        if base is None:
            report("choosing the base division")
            result = policy.choose(problem, (), clock.portion(1 / (1 + len(to_search))))
            base = problem.evaluate(result.division, policy.objective)
            base_stopped = result.stopped
        for answer in _search_all(policy, base.division, to_search, workers, clock):
            answers.append(answer)
            report(f"searched {len(answers)} of {len(variants)} scenarios")
    if base is None:
        raise KeyboardInterrupt

    unsearched = len(to_search) - len(answers)
    stop_reasons = [base_stopped, *(answer.stopped for answer in answers)]
    scenarios = []
    for index, variant in enumerate(variants):
        best_labels = answers[index].labels if index < len(answers) else None
        scenarios.append(_scenario(variant, base, compared, best_labels, rules))
    return Sensitivity(
        base=base,
        benchmarks=compared,
        scenarios=tuple(scenarios),
        stopped=overall_stop_reason(stop_reasons, incomplete=unsearched > 0),
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*_interruption_warnings(base_stopped, unsearched, len(variants)), *rules.notes),
    )


def _variants(problem: Problem, ranges: Mapping[str, Iterable[float]]) -> list[_Variant]:
    """A variant for each distinct value of each parameter. One number may stand for a list."""
    changes = []
    for parameter, given in ranges.items():
        require_choice("a parameter to vary", parameter, _VARIABLE_PARAMETERS)
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        values = given if is_list else [given]
        changes += [(parameter, require_number(parameter, value)) for value in values]
    if not changes:
        raise InputError("give at least one value of one parameter to vary")
    return [_variant(problem, parameter, value) for parameter, value in dict.fromkeys(changes)]


def _variant(problem: Problem, parameter: str, value: float) -> _Variant:
    transmission_probability = problem.transmission_probability
    if parameter == "reproduction_number":
        transmission_probability *= value / problem.parameters.reproduction_number
    changed: dict[str, Any] = {"transmission_probability": transmission_probability, parameter: value}
    try:
        parameters = replace(problem.parameters, **changed)
        return _Variant(parameter, value, Problem(problem.country, problem.state, parameters, problem.horizon))
    except InputError as error:
        raise InputError(f"cannot try {parameter} {value:g}: {error}") from None


def _search_all(
    policy: Policy, base: Division, variants: list[_Variant], workers: Executor | None, clock: Clock
) -> Iterator[_SearchAnswer]:
    """Each variant's answer, in order, up to the first search that was interrupted."""
    search = partial(_search, policy, base.labels, SharedClock.following(clock, _SEARCH_SHARE))
    tasks = [_SearchTask(variant.problem, len(variants) - index) for index, variant in enumerate(variants)]
    # Each search keeps to its own share of the time, so every answer is waited for.
    for answer in run_tasks(workers, search, tasks, clock.unlimited()):
        if answer.stopped == "interrupted":
            return
        yield answer


def _search(policy: Policy, base_labels: Ints, clock: Clock, task: _SearchTask) -> _SearchAnswer:
    own_clock = clock.portion(1 / task.searches_left)
    start = Division(task.problem.country, base_labels)
    try:
        result = policy.choose(task.problem, [start], own_clock, threads=1)
    except InfeasibleError:
        return _SearchAnswer(None, own_clock.stop_reason())
    return _SearchAnswer(result.division.labels, result.stopped)


def _scenario(
    variant: _Variant, base: Evaluation, benchmarks: Mapping[str, Evaluation], best_labels: Ints | None, rules: Rules
) -> Scenario:
    """Simulate the base division, the benchmarks and any best division in a variant, under the base objective."""
    evaluate = partial(variant.problem.evaluate, gamma=base.weights)
    kept = evaluate(base.division)
    return Scenario(
        variant.parameter,
        variant.value,
        kept=kept,
        benchmarks={name: evaluate(benchmark.division) for name, benchmark in benchmarks.items()},
        best=None if best_labels is None else evaluate(best_labels),
        feasible=not rules.broken(kept),
    )


def _interruption_warnings(base_stopped: StopReason, unsearched: int, scenarios: int) -> list[str]:
    texts = []
    if base_stopped == "interrupted":
        texts.append("You interrupted the search for the base division. It is the best so far.")
    if unsearched:
        texts.append(f"You interrupted the run, so the regret is unknown in {unsearched:,} of {scenarios:,} scenarios.")
    return [warning(text) for text in texts]
