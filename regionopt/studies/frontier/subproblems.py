"""The tasks that look for points of the frontier. Each is plain data, and runs on any worker."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from regionopt.constraints import Constraint, MaxInfections, MinMobility, Rules
from regionopt.constraints.closed_areas import has_closed_areas
from regionopt.model import Division, Evaluation, Objective, Problem, Term
from regionopt.results.terms import default_objective
from regionopt.solver.solve import solve
from regionopt.studies.frontier.walk import StepSize, walk
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError


@dataclass(frozen=True)
class SharedData:
    """What all subproblems of one frontier share."""

    problem: Problem
    constraints: tuple[Constraint, ...]
    terms: tuple[Term, ...]
    seed: int

    @cached_property
    def rules(self) -> Rules:
        """The constraints as data."""
        return Rules.of(self.problem, self.constraints)

    @cached_property
    def objective(self) -> Objective | None:
        """What every candidate is evaluated with, so that it carries the costs of the terms and its borders."""
        return default_objective(self.problem, self.terms, closed_areas=has_closed_areas(self.constraints))


class DetachedEvaluation(NamedTuple):
    """An evaluation without its problem, which is too large to send back from a worker."""

    labels: Ints
    mobility: float
    infections: float

    @classmethod
    def of(cls, evaluation: Evaluation) -> "DetachedEvaluation":
        """Drop an evaluation's problem and objective."""
        return cls(evaluation.division.labels, evaluation.mobility, evaluation.infections)

    def to_evaluation(self, shared: SharedData) -> Evaluation:
        """The evaluation in the frontier's problem, with its terms."""
        division = Division(shared.problem.country, self.labels)
        return Evaluation(shared.problem, division, self.mobility, self.infections, shared.objective)


@dataclass(frozen=True)
class Scalarisation:
    """A search for one ``objective``, perhaps under an ε-constraint: ``min_mobility`` or ``max_infections``."""

    objective: Objective
    starts: tuple[Ints, ...]
    effort: float
    min_mobility: float = 0.0
    max_infections: float = math.inf

    @property
    def key(self) -> Hashable:
        """Equal for searches that have the same optimum."""
        return self.objective, self.min_mobility, self.max_infections

    def run(self, shared: SharedData, clock: Clock) -> list[Evaluation]:
        """The one division found."""
        constraints = list(shared.constraints)
        if self.min_mobility > 0:
            constraints.append(MinMobility(trips=self.min_mobility))
        if self.max_infections < math.inf:
            constraints.append(MaxInfections(self.max_infections))
        result = solve(
            shared.problem,
            self.objective,
            constraints,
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
    """At most ``max_steps`` steps from ``start`` towards the net mobility ``target``."""

    start: Ints
    target: float
    size: StepSize
    max_steps: int

    def run(self, shared: SharedData, clock: Clock) -> list[Evaluation]:
        """Every division on the way."""
        start = shared.problem.evaluate(self.start, shared.objective)
        visited = []
        for step in islice(walk(start, self.target, self.size, shared.rules), self.max_steps):
            if clock.expired:
                break
            visited.append(step)
        return visited


def solve_subproblem(
    shared: SharedData, clock: Clock, subproblem: Scalarisation | Walk
) -> list[DetachedEvaluation] | InfeasibleError:
    """What a subproblem finds, or why it finds nothing."""
    if clock.expired:
        return []
    try:
        return [DetachedEvaluation.of(found) for found in subproblem.run(shared, clock)]
    except InfeasibleError as error:
        return error
