"""The true objective over sub-regions: the partitioning MILP, with infections bounded below by valid cuts."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from regionopt.constraints.rules import Rules, blame
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.partition import PartitionAnswer, PartitionModel
from regionopt.formulations.milp.rounding import improve_partition, nearest_labels
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# A gap this small is HiGHS's own tolerance, and counts as none.
_OPTIMAL_GAP = 1e-7
# The shares of the time left that the surrogate MILP gets for the first divisions, and the certificate for its bound.
_SURROGATE_TIME_SHARE = 0.3
_CERTIFICATE_TIME_SHARE = 0.3
# Rounds of cuts on the LP end after this many, or when every pair is within this distance of the last cut's point.
_MAX_LP_ROUNDS = 30
_LP_TOLERANCE = 0.01
# The maximum number of nodes in a round on the MILP.
_MAX_NODES = 200
# Those rounds have stalled when this many simplex iterations × pairs close less than this share of the gap.
_STALL_WORK = 3_000_000
_MIN_PROGRESS = 0.1
# The relaxation adapts to a point in this many passes. Only the last one's cut is kept.
_CUT_PASSES = 3


def outer_approximation(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    subregions: Division,
    clock: Clock,
    starts: Iterable[Division] = (),
) -> SubregionSolution:
    """The best division found that splits no sub-region, and a bound on all such divisions.

    The status is ``"optimal"``, ``"stalled"``, ``"time limit"`` or ``"interrupted"``. Raises ``InfeasibleError`` if no
    feasible division is found; its proof covers only divisions that keep the sub-regions whole.
    """
    started = clock.elapsed
    coarse = CoarseProblem(problem, objective, rules, subregions)
    rounds = _Rounds(coarse, clock)
    if not coarse.infeasible:
        rounds.begin(starts)
        # Long, explosive epidemics overflow the prices; such numbers make no cut.
        with suppress(OutOfTimeError), np.errstate(over="ignore", invalid="ignore"):
            rounds.run()
    if rounds.best is None:
        raise InfeasibleError(
            rules.with_notes(f"{blame(rules.constraints)} without splitting one of the {coarse.size} sub-regions"),
            proved=coarse.infeasible or rounds.is_solved,
        )
    if rounds.is_solved:
        # The MILP leaves out what was simulated, so its bound may be lower. The certificate's may not: let that show.
        bound = min(rounds.best_value, rounds.certified_bound)
        return SubregionSolution(rounds.best, bound, "optimal", clock.elapsed - started)
    status = clock.stop_reason() if clock.expired else "stalled"
    return SubregionSolution(rounds.best, rounds.bound, status, clock.elapsed - started)


class _Rounds:
    """The state of the outer approximation.

    Attributes:
        best: the incumbent, if there is one.
        best_value: its total objective, or −∞.
        bound: an upper bound on the total objective of every feasible division that has not been simulated.
        certified_bound: the certificate's upper bound, which also covers those that have.
    """

    def __init__(self, coarse: CoarseProblem, clock: Clock) -> None:
        self.best: Evaluation | None = None
        self.best_value = -math.inf
        self.bound = coarse.trivial_bound()
        self.certified_bound = math.inf
        self._coarse = coarse
        self._clock = clock

    @property
    def is_solved(self) -> bool:
        """Whether the incumbent is proved optimal, or it is proved that no division is feasible."""
        if self.best is None:
            return self.bound == -math.inf
        return self.bound <= self.best_value + _OPTIMAL_GAP * self.best.cost

    def begin(self, starts: Iterable[Division]) -> None:
        """Find first divisions, and a first bound from the certificate."""
        coarse = self._coarse
        portion = self._clock.portion(_SURROGATE_TIME_SHARE)
        solutions = solve_surrogate(coarse.problem, coarse.objective, coarse.rules, coarse.subregions, portion)
        for division in (*starts, *(solution.division for solution in solutions)):
            self._offer(coarse.labels_of(division))
        for labels in coarse.extreme_partitions():
            self._offer(labels)
        if self.best is not None:
            unsplit = replace(coarse.rules, block=coarse.subregions.labels)
            portion = self._clock.portion(_CERTIFICATE_TIME_SHARE)
            self.certified_bound = certified_bound(coarse.problem, coarse.objective, unsplit, self.best, portion).value
            self.bound = self.certified_bound

    def run(self) -> None:
        """Cut the LP, and then the MILP, until the gap closes or stalls."""
        if self.is_solved or self._clock.expired:
            return
        half_open = self._coarse.half_open
        box = Box(sure=half_open == 1, possible=half_open > 0)
        relaxation = Relaxation(Network(self._coarse.problem), box, Workers(self._clock))
        model = PartitionModel(self._coarse)
        self._cut_lp(model, relaxation)
        self._cut_milp(model, relaxation)

    def _cut_lp(self, model: PartitionModel, relaxation: Relaxation) -> None:
        # The LP's solutions jump between corners; cuts at their running mean converge much sooner.
        mean = self._coarse.centre
        for _ in range(_MAX_LP_ROUNDS):
            self._add_cut(model, relaxation, mean)
            answer = model.relax(self._clock)
            self._record(answer)
            if answer.point is None or self.is_solved or np.allclose(answer.point, mean, atol=_LP_TOLERANCE):
                return
            mean = (mean + answer.point) / 2

    def _cut_milp(self, model: PartitionModel, relaxation: Relaxation) -> None:
        # The gap and the simplex iterations when there was last enough progress.
        last_gap = math.inf
        last_iterations = model.highs.iterations
        while not self.is_solved:
            if (model.highs.iterations - last_iterations) * self._coarse.pair_count >= _STALL_WORK:
                return
            answer = model.solve(self._clock, rounds=1, nodes=_MAX_NODES)
            self._record(answer)
            if answer.point is None:
                return
            self._add_cut(model, relaxation, answer.point)
            if answer.labels is not None:
                # It has been simulated, so the bound need not cover it. No cut is exact, so it would come back.
                model.exclude(answer.labels)
            gap = self.bound - self.best_value
            if self.best is not None and gap < (1 - _MIN_PROGRESS) * last_gap:
                last_gap = gap
                last_iterations = model.highs.iterations

    def _add_cut(self, model: PartitionModel, relaxation: Relaxation, point: Floats) -> None:
        together = self._coarse.spread(point)
        for _ in range(_CUT_PASSES):
            cut = relaxation.cut(together)
        if cut.is_finite:
            model.cut_infections(self._coarse.summed(cut.slopes, cut.constant))

    def _record(self, answer: PartitionAnswer) -> None:
        """Use a solve's bound, and simulate its partition or one near its point."""
        self.bound = min(self.bound, answer.bound)
        labels = answer.labels
        if labels is None and answer.point is not None and not self._clock.expired:
            labels = self._rounded(answer.point)
        if labels is not None:
            self._offer(labels)

    def _rounded(self, point: Floats) -> Ints | None:
        coarse = self._coarse
        nearest = nearest_labels(coarse, point)
        midpoint = (point + coarse.point(nearest)) / 2
        linearised = Linearised.of(coarse, tangents(coarse, coarse.spread(midpoint)))
        return improve_partition(coarse, nearest, linearised, self._clock)

    def _offer(self, labels: Ints) -> None:
        found = self._coarse.evaluate(labels)
        if found.total_objective > self.best_value and not self._coarse.rules.broken(found):
            self.best = found
            self.best_value = found.total_objective
