"""The tasks that look for points of the frontier. Each is plain data, and runs on any worker."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

from regionopt.constraints import Constraint, MinMobility, Rules
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.solver.solve import solve
from regionopt.studies.frontier.walk import StepSize, walk
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError


class Outcome(NamedTuple):
    """An evaluation without its problem, which is too large to send back."""

    labels: Ints
    mobility: float
    infections: float

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Outcome":
        """Strip an evaluation."""
        return cls(evaluation.division.labels, evaluation.mobility, evaluation.infections)

    def on(self, problem: Problem) -> Evaluation:
        """The evaluation again."""
        return Evaluation(problem, Division(problem.country, self.labels), self.mobility, self.infections)


@dataclass(frozen=True)
class SharedData:
    """What all subproblems of one frontier share."""

    problem: Problem
    constraints: tuple[Constraint, ...]
    seed: int

    @cached_property
    def rules(self) -> Rules:
        """The constraints as data."""
        return Rules.of(self.problem, self.constraints)


@dataclass(frozen=True)
class Scalarisation:
    """The best division for a weighted sum of both aims, with at least ``floor`` trips (an ε-constraint)."""

    weights: Objective
    starts: tuple[Ints, ...]
    effort: float
    floor: float = 0.0

    def run(self, shared: SharedData, clock: Clock) -> list[Evaluation]:
        """The one division found."""
        result = solve(
            shared.problem,
            self.weights,
            [*shared.constraints, *([MinMobility(trips=self.floor)] if self.floor else [])],
            seed=shared.seed,
            time_limit=clock,
            starts=self.starts,
            effort=self.effort,
            bound=False,
            threads=1,  # Short searches gain more from running side by side.
        )
        return [result]


@dataclass(frozen=True)
class Walk:
    """At most ``steps`` steps from ``start`` towards the mobility ``goal``."""

    start: Ints
    goal: float
    size: StepSize
    steps: int

    def run(self, shared: SharedData, clock: Clock) -> list[Evaluation]:
        """Every division on the way."""
        steps = islice(walk(shared.problem.evaluate(self.start), self.goal, self.size, shared.rules), self.steps)
        return list(takewhile(lambda _: not clock.expired, steps))


def solve_subproblem(
    shared: SharedData, clock: Clock, subproblem: Scalarisation | Walk
) -> list[Outcome] | InfeasibleError:
    """What a subproblem finds, or why it finds nothing."""
    try:
        return [] if clock.expired else [Outcome.of(found) for found in subproblem.run(shared, clock)]
    except InfeasibleError as error:
        return error
