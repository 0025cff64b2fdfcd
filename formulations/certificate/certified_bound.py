"""The certified bound: from a problem and its rules to a number that no division's total objective exceeds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.branching import BranchAndBound, KnownDivision
from regionopt.formulations.certificate.lagrangian import LimitMultipliers
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.model import ROUNDING, Evaluation
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.model.rows import RowTable
from regionopt.support.clock import Clock

# A larger gap is explained in a note.
_WIDE_GAP = 0.02
# The corners of a box lie far apart once the open country infects this share of the susceptible ...
_SATURATED_ATTACK_RATE = 0.1
# ... or this many times as many people as the closed country.
_EXPLOSIVE_RATIO = 10.0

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
    """No division that the rules allow has a total objective above ``value``. ``notes`` explain a gap.

    ``multipliers`` are those of the root. They are ``None`` until a cut has raised its bound.
    """

    value: float
    notes: tuple[str, ...] = ()
    multipliers: LimitMultipliers | None = None


class Certificate:
    """Bounds the simulator's total objective over all divisions of single areas that meet the rules, in stages.

    ``root`` does most of the work and needs no division, so it can run in a thread beside a search. ``refine`` follows,
    and then any number of calls of ``tighten``. An ``effort`` above 1 buys a tighter bound in the first two stages.
    Unless a clock runs out, no value depends on ``threads`` or on timing.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        rules: Rules,
        *,
        threads: int = 2,
        effort: float = 1.0,
        params: BoundParams | None = None,
    ) -> None:
        self._problem = problem
        self._objective = rules.objective(problem, objective)
        self._rules = rules
        self._threads = threads
        self._effort = max(effort, 1.0)
        self._params = params or BoundParams()
        self._tree: BranchAndBound | None = None
        self._root_bound: Bound | None = None
        self._stopped = False

    @property
    def bound(self) -> Bound:
        """What has been proved so far. Any thread may ask at any time."""
        cost = self._min_term_cost()
        multipliers = None
        if self._tree is not None:
            cost = max(cost, self._tree.cost)
            multipliers = self._tree.multipliers
        ideal = self._objective.value(self._problem.open_mobility, 0.0)
        rounding = ROUNDING * (ideal + abs(cost))
        notes = (_STOPPED,) if self._stopped else ()
        return Bound(ideal - cost + rounding, notes, multipliers)

    @property
    def exhausted(self) -> bool:
        """Whether no further call of ``tighten`` can lower the bound."""
        return self._tree is not None and self._tree.exhausted

    def root(self, clock: Clock) -> Bound:
        """Bound all divisions at once. If ``clock`` runs out, a later call goes on from there.

        Once the root is finished, every call gives the same answer, whatever has been proved since.
        """
        with self._working(clock) as workers:
            self._solve_root(workers)
        return self._root_bound or self.bound

    def refine(self, incumbent: Evaluation, clock: Clock) -> Bound:
        """Finish the root, and branch while that pays. ``incumbent`` only tells when the gap is small enough."""
        known = self._known(incumbent)
        with self._working(clock) as workers:
            self._solve_root(workers).branch(known, workers)
        return self._explained_bound(known)

    def tighten(self, incumbent: Evaluation, target_gap: float, splits: int, clock: Clock) -> Bound:
        """Go on from the last call for about ``splits`` splits' worth of work, or until the gap is ``target_gap``.

        A split costs about as much as the root at an effort of 1. The bound never gets weaker.
        """
        known = self._known(incumbent)
        with self._working(clock) as workers:
            tree = self._solve_root(workers)
            work = 0.0
            while work < splits and not self.exhausted and known.gap(tree.cost) > target_gap:
                work += tree.advance(known, workers)
        return self._explained_bound(known)

    def _known(self, incumbent: Evaluation) -> KnownDivision:
        scored = Evaluation.of(incumbent, given_weights=self._objective)
        return KnownDivision(scored, feasible=not self._rules.broken(incumbent))

    def _explained_bound(self, known: KnownDivision) -> Bound:
        """The bound, with the reasons for a wide gap unless it was stopped."""
        if self._tree is None or self._stopped or known.gap(self._tree.cost) <= _WIDE_GAP:
            return self.bound
        return replace(self.bound, notes=tuple(self._reasons()))

    def _solve_root(self, workers: Workers) -> BranchAndBound:
        if self._tree is None:
            workers.check()
            variables = PairVariables(self._problem, self._objective, self._rules)
            self._tree = BranchAndBound(variables, self._objective, self._effort, self._params, workers)
        if self._root_bound is None:
            self._tree.solve_root(workers)
            self._root_bound = self.bound
        return self._tree

    @contextmanager
    def _working(self, clock: Clock) -> Iterator[Workers]:
        """Workers on ``clock``. When it runs out the block ends, and the bound says that it was stopped."""
        self._stopped = False
        try:
            # Long, explosive epidemics overflow the prices; such numbers fix no variable and make no cut.
            with np.errstate(over="ignore", invalid="ignore"):
                yield Workers(clock, self._threads, len(self._problem.pair_mobility))
        except OutOfTimeError:
            self._stopped = True

    def _min_term_cost(self) -> float:
        """A lower bound on the cost of the objective's terms, from the range of each row alone."""
        table = self._objective.term_rows(self._problem.country)
        if not len(table):
            return 0.0
        _, max_without_pairs = range_without_pairs(table, self._problem, self._rules.region_range)
        max_sums = max_without_pairs + table.matrix.maximum(0).sum(axis=1)
        max_earnings = np.minimum(max_sums, table.upper) - table.lower
        return -float(max_earnings.sum())

    def _reasons(self) -> Iterator[str]:
        """What is known to widen the gap."""
        problem = self._problem
        saturated = _SATURATED_ATTACK_RATE * problem.state.susceptible.sum()
        explosive = _EXPLOSIVE_RATIO * problem.closed_infections
        if problem.open_infections > min(saturated, explosive):
            yield _LARGE
        rules = self._rules
        no_terms = RowTable.of(problem.country)  # The note is about constraints, which the objective's terms are not.
        if rules.limits_sizes(no_terms) or rules.adjacency is not None or len(rules.rows) or rules.predicates:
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
    params: BoundParams | None = None,
) -> Bound:
    """The first two stages of a ``Certificate``, one after the other."""
    certificate = Certificate(problem, objective, rules, threads=threads, effort=effort, params=params)
    return certificate.refine(incumbent, clock)
