"""The certified bound: from a problem and its rules to a number that no division's objective exceeds."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.branching import BranchAndBound
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.model import ROUNDING, Evaluation
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.clock import Clock

# The corners lie far apart once the open country infects this share of people, or so many times more than the closed.
_SATURATED, _EXPLOSIVE = 0.1, 10.0

_STOPPED = "The bound was stopped early. It still holds, but more time would narrow the gap."
_LARGE = (
    "Without restrictions this epidemic would grow very large, which weakens the bound. "
    "It still holds, but the division may be much closer to the best than the gap says."
)
_RELAXED = (
    "The bound also covers divisions that break some of the constraints. "
    "Part of the gap may therefore be the price of those constraints, which no division can avoid."
)


@dataclass(frozen=True)
class Bound:
    """No division that the rules allow has an objective, with bonuses, above ``value``. ``notes`` explain a gap."""

    value: float
    notes: tuple[str, ...] = ()


class Certificate:
    """Bounds the simulator's objective over all divisions of single areas that meet the rules, in two stages.

    ``root`` does most of the work and needs no division, so it can run in a thread beside a search. ``refine`` follows.
    An ``effort`` above 1 buys a tighter bound. Unless a clock runs out, no value depends on ``threads`` or on timing.
    """

    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, *, threads: int = 2, effort: float = 1.0
    ) -> None:
        self._problem, self._objective, self._rules = problem, objective, rules
        self._threads, self._effort = threads, max(effort, 1.0)
        self._tree: BranchAndBound | None = None
        self._stopped = False

    @property
    def bound(self) -> Bound:
        """What has been proved so far. Any thread may ask at any time."""
        ideal, cost = self._objective.value(self._problem.open_mobility, 0.0), -self._most_bonus()
        if self._tree:
            cost = max(cost, self._tree.cost)
        return Bound(ideal - cost + ROUNDING * (ideal + abs(cost)), (_STOPPED,) * self._stopped)

    def root(self, clock: Clock) -> Bound:
        """Bound all divisions at once. If ``clock`` runs out, a later call goes on from there."""
        with self._working(clock) as workers:
            self._rooted(workers)
        return self.bound

    def refine(self, incumbent: Evaluation, clock: Clock) -> Bound:
        """Finish the root, and branch while that pays. ``incumbent`` only tells when the gap is small enough."""
        lost = self._problem.open_mobility - incumbent.mobility
        scale = self._objective.cost(lost, incumbent.infections)
        bonus = -sum(self._objective.term_costs(incumbent).values())
        known = math.inf if self._rules.broken(incumbent) else scale - bonus
        with self._working(clock) as workers:
            tree = self._rooted(workers)
            tree.branch(known, scale, workers)
            if tree.cost < known - PARAMS.wide_gap * scale:
                return Bound(self.bound.value, tuple(self._reasons()))
        return self.bound

    def _rooted(self, workers: Workers) -> BranchAndBound:
        if self._tree is None:
            workers.check()
            variables = PairVariables(self._problem, self._objective, self._rules)
            self._tree = BranchAndBound(variables, self._objective, self._effort, workers)
        self._tree.solve_root(workers)
        return self._tree

    @contextmanager
    def _working(self, clock: Clock) -> Iterator[Workers]:
        self._stopped = False
        try:
            # Long, explosive epidemics overflow the prices; such numbers settle nothing and make no cut.
            with np.errstate(over="ignore", invalid="ignore"):
                yield Workers(clock, self._threads, len(self._problem.country.pairs[0]))
        except OutOfTimeError:
            self._stopped = True

    def _most_bonus(self) -> float:
        table = self._objective.term_rows(self._problem.country)
        if not len(table):
            return 0.0
        _, most = range_without_pairs(table, self._problem, (1, self._rules.block_count))
        return float((np.minimum(most + table.matrix.maximum(0).sum(axis=1), table.upper) - table.lower).sum())

    def _reasons(self) -> Iterator[str]:
        """What is known to widen the gap."""
        problem, rules = self._problem, self._rules
        large = min(_SATURATED * problem.state.susceptible.sum(), _EXPLOSIVE * problem.closed_infections)
        if problem.open_infections > large:
            yield _LARGE
        sizes = (rules.min_population, rules.max_population, rules.min_regions, rules.max_regions)
        if sizes != (0, math.inf, 1, math.inf) or rules.adjacency is not None or len(rules.rows) or rules.predicates:
            yield _RELAXED


def certified_bound(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    incumbent: Evaluation,
    clock: Clock,
    *,
    threads: int = 2,
    effort: float = 1.0,
) -> Bound:
    """Both stages of a ``Certificate``, one after the other."""
    return Certificate(problem, objective, rules, threads=threads, effort=effort).refine(incumbent, clock)
