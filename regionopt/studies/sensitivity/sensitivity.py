"""Running a sensitivity analysis: one parameter changes at a time."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

from regionopt.constraints import ConstraintLike, Rules
from regionopt.epidemic.batch import batch_infections
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.studies.evaluate_benchmarks import evaluate_benchmarks
from regionopt.studies.executors import SharedClock, run_tasks
from regionopt.studies.policy import Policy, start_clock
from regionopt.studies.sensitivity.result import Scenario, Sensitivity
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError, require_choice, require_number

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

    Args:
        division: the base division; by default the one that ``solve`` finds.
        ranges: the values to try for each parameter; by default the paper's.
        benchmarks: divisions to compare with, beside the usual ones.
        regret: whether to search for each scenario's own best division, which takes nearly all the time.
        time_limit: seconds, shared equally among the searches.
        executor: where the scenarios are searched. It does not change the result.
    """
    rules = Rules.of(problem, constraints)
    clock, tell = start_clock(time_limit, rules), progress or (lambda _: None)
    policy = Policy.of(problem, gamma, rules, seed, effort)
    changes = _changes(PAPER_RANGES if ranges is None else ranges)
    variants = [_varied(problem, name, value) for name, value in changes]
    others = evaluate_benchmarks(problem, benchmarks, policy.weights)
    if division is None:
        tell("choosing the base division")
        division = policy.choose(problem, (), clock.portion(1 / (1 + regret * len(variants))))
    base = problem.evaluate(division, policy.weights)

    bests: list[Evaluation | None] = []
    search = partial(_best_labels, policy, base.division.labels, SharedClock.following(clock, _SEARCH_SHARE))
    tasks = [(variant, len(variants) - done) for done, variant in enumerate(variants)] if regret else []
    for variant, labels in zip(variants, run_tasks(executor, search, tasks), strict=False):
        bests.append(None if labels is None else variant.evaluate(labels, policy.weights))
        tell(f"searched {len(bests)} of {len(variants)} scenarios")

    compared = {name: _in_each(variants, other) for name, other in others.items()}
    scenarios = tuple(
        Scenario(
            *changes[index],
            kept=kept,
            benchmarks={name: outcomes[index] for name, outcomes in compared.items()},
            best=bests[index] if regret else None,
            feasible=not rules.broken(kept),
        )
        for index, kept in enumerate(_in_each(variants, base))
    )
    return Sensitivity(
        base,
        others,
        scenarios,
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=rules.notes,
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
    rates = [variant.dynamics.rates for variant in variants]
    infections = batch_infections(base.problem.dynamics_under(base.division), rates).tolist()
    return [replace(base, problem=one, infections=count) for one, count in zip(variants, infections, strict=True)]


def _best_labels(policy: Policy, base: Ints, clock: Clock, task: tuple[Problem, int]) -> Ints | None:
    """A task is a scenario, and how many searches still share the clock."""
    variant, searches = task
    try:
        return policy.choose(variant, [Division(variant.country, base)], clock.portion(1 / searches)).labels
    except InfeasibleError:
        return None
