"""The tasks that look for points of the frontier. Each is plain data, and runs on any worker."""

from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

from regionopt.constraints import Constraint, MinMobility, Rules
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.solver.solve import solve
from regionopt.studies.frontier.walk import Stride, walk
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
class Setting:
    """What all probes of one frontier share. ``threads`` are those of one search."""

    problem: Problem
    constraints: tuple[Constraint, ...]
    seed: int
    threads: int | None


@dataclass(frozen=True)
class Search:
    """The best division for some ``weights``, with at least ``floor`` trips."""

    weights: Objective
    starts: tuple[Ints, ...]
    effort: float
    floor: float = 0.0

    def run(self, setting: Setting, clock: Clock) -> list[Evaluation]:
        """The one division found."""
        result = solve(
            setting.problem,
            self.weights,
            [*setting.constraints, *([MinMobility(trips=self.floor)] if self.floor else [])],
            seed=setting.seed,
            time_limit=clock,
            starts=self.starts,
            effort=self.effort,
            bound=False,
            threads=setting.threads,
        )
        return [result]


@dataclass(frozen=True)
class Walk:
    """At most ``steps`` steps from ``start`` towards the mobility ``goal``."""

    start: Ints
    goal: float
    stride: Stride
    steps: int

    def run(self, setting: Setting, clock: Clock) -> list[Evaluation]:
        """Every division on the way."""
        rules = Rules.of(setting.problem, setting.constraints)
        steps = islice(walk(setting.problem.evaluate(self.start), self.goal, self.stride, rules), self.steps)
        return list(takewhile(lambda _: not clock.expired, steps))


def run_probe(setting: Setting, clock: Clock, probe: Search | Walk) -> list[Outcome] | InfeasibleError:
    """What a probe finds, or why it finds nothing."""
    try:
        return [] if clock.expired else [Outcome.of(found) for found in probe.run(setting, clock)]
    except InfeasibleError as error:
        return error
