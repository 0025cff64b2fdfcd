"""Running a sensitivity analysis: one parameter changes at a time."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, executor_or_threads, run_tasks
from regionopt.studies.policy import Policy
from regionopt.studies.sensitivity.result import Scenario, Sensitivity
from regionopt.studies.study_clock import study_clock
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
VARIABLE = (*PAPER_RANGES, "contact_rate", "transmission_probability")
# Of a time limit; the rest is for simulating the benchmarks.
_SEARCH_SHARE = 0.95


class _Found(NamedTuple):
    """A scenario's best division, if one meets the constraints, and why its search ended."""

    labels: Ints | None
    stopped: StopReason


def sensitivity(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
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
    """Change one parameter at a time, and see what is left of a division's lead.

    The start, γ and ε stay as they are in ``problem``, except that ε scales with the reproduction number.
    After Ctrl-C every scenario is still simulated, and those whose search has finished have a regret.

    Args:
        division: the base division; by default the one that ``solve`` finds.
        ranges: the values to try for each parameter; by default the paper's.
        benchmarks: divisions to compare with, beside the usual ones.
        regret: whether to search for each scenario's own best division, which takes nearly all the time.
        time_limit: seconds, shared equally among the searches.
        executor: where the scenarios are searched; by default on all cores. It does not change the result.
    """
    rules = Rules.of(problem, constraints)
    tell = progress or (lambda _: None)
    policy = Policy.of(problem, gamma, rules, seed, effort)
    changes = _changes(PAPER_RANGES if ranges is None else ranges)
    variants = [_varied(problem, name, value) for name, value in changes]
    others = evaluate_benchmarks(problem, benchmarks, policy.weights)
    base = None if division is None else problem.evaluate(division, policy.weights)
    searched: list[_Found] = []
    stops: list[StopReason] = []
    with (
        study_clock(time_limit, rules if regret or base is None else None, progress) as clock,
        executor_or_threads(executor, thread_safe=not rules.predicates) as workers,
    ):
        if base is None:
            tell("choosing the base division")
            result = policy.choose(problem, (), clock.portion(1 / (1 + regret * len(variants))))
            base = problem.evaluate(result.division, policy.weights)
            stops.append(result.stopped)
        search = partial(_search, policy, base.division.labels, SharedClock.following(clock, _SEARCH_SHARE))
        tasks = [(variant, len(variants) - done) for done, variant in enumerate(variants)] if regret else []
        for found in run_tasks(workers, search, tasks, clock.unlimited()):
            if found.stopped == "interrupted":
                break
            searched.append(found)
            tell(f"searched {len(searched)} of {len(variants)} scenarios")
    if base is None:
        raise KeyboardInterrupt

    notes = []
    if "interrupted" in stops:
        notes.append("You interrupted the search for the base division. It is the best so far.")
    if regret and (left := len(variants) - len(searched)):
        notes.append(f"You interrupted the run, so the regret is unknown in {left:,} of {len(variants):,} scenarios.")
    stops += [found.stopped for found in searched]
    bests = {
        index: variants[index].evaluate(found.labels, policy.weights)
        for index, found in enumerate(searched)
        if found.labels is not None
    }
    compared = {name: _in_each(variants, other) for name, other in others.items()}
    scenarios = tuple(
        Scenario(
            *changes[index],
            kept=kept,
            benchmarks={name: outcomes[index] for name, outcomes in compared.items()},
            best=bests.get(index),
            feasible=not rules.broken(kept),
        )
        for index, kept in enumerate(_in_each(variants, base))
    )
    return Sensitivity(
        base,
        others,
        scenarios,
        "interrupted" if notes else "time limit" if "time limit" in stops else "finished",
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*map(warning, notes), *rules.notes),
    )


def _changes(ranges: Mapping[str, Iterable[float]]) -> list[tuple[str, float]]:
    changes = []
    for name, values in ranges.items():
        require_choice("a parameter to vary", name, VARIABLE)
        several = isinstance(values, Iterable) and not isinstance(values, str)
        changes += [(name, require_number(name, value)) for value in (values if several else [values])]
    if not changes:
        raise InputError("give at least one value of one parameter to vary")
    return list(dict.fromkeys(changes))


def _varied(problem: Problem, name: str, value: float) -> Problem:
    per_contact = problem.transmission_probability
    if name == "reproduction_number":
        per_contact *= value / problem.parameters.reproduction_number
    changed: dict[str, Any] = {"transmission_probability": per_contact, name: value}
    try:
        return Problem(problem.country, problem.state, replace(problem.parameters, **changed), problem.horizon)
    except InputError as error:
        raise InputError(f"cannot try {name} {value:g}: {error}") from None


def _in_each(variants: list[Problem], base: Evaluation) -> list[Evaluation]:
    """One division in every scenario."""
    return [variant.evaluate(base.division, base.given_weights) for variant in variants]


def _search(policy: Policy, base: Ints, clock: Clock, task: tuple[Problem, int]) -> _Found:
    """A task is a scenario, and how many searches still share the clock."""
    variant, searches = task
    part = clock.portion(1 / searches)
    try:
        result = policy.choose(variant, [Division(variant.country, base)], part, threads=1)
    except InfeasibleError:
        return _Found(None, part.stop_reason())
    return _Found(result.division.labels, result.stopped)
