"""The true objective over sub-regions: the partitioning MILP, with infections held up by cuts that are always valid."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from regionopt.constraints.rules import Rules, blame
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linearised import Linearised, tangents
from regionopt.formulations.milp.partition import Outcome, PartitionModel
from regionopt.formulations.milp.rounding import improve, nearest_labels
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


@dataclass(frozen=True)
class OuterApproximationParams:
    """How long the rounds of cuts go on.

    Attributes:
        lp_rounds, nodes: rounds on the LP, and nodes in each round on the MILP.
        passes: in which the relaxation adapts to a point. Only the last one's cut is kept.
        patience, progress: they have stalled when so many simplex steps × pairs close less than this share of the gap.
        opening_share: of the time left, for the first divisions and again for the certificate.
    """

    lp_rounds: int = 30
    nodes: int = 200
    passes: int = 3
    patience: int = 3_000_000
    progress: float = 0.1
    opening_share: float = 0.3


def outer_approximation(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    subregions: Division,
    clock: Clock,
    starts: Iterable[Division] = (),
    params: OuterApproximationParams | None = None,
) -> SubregionSolution:
    """The best division found that splits no sub-region, and a bound on all such divisions.

    The status is ``"optimal"``, ``"stalled"``, ``"time limit"`` or ``"interrupted"``. Raises ``InfeasibleError`` if no
    feasible division is found; its proof covers only divisions that keep the sub-regions whole.
    """
    started = clock.elapsed
    coarse = CoarseProblem(problem, objective, rules, subregions)
    rounds = _Rounds(coarse, objective, clock, params or OuterApproximationParams())
    if not coarse.infeasible:
        rounds.begin(starts)
        with suppress(OutOfTimeError), np.errstate(over="ignore", invalid="ignore"):
            rounds.run()
    if rounds.best is None:
        raise InfeasibleError(
            rules.with_notes(f"{blame(rules.constraints)} without splitting one of the {coarse.size} sub-regions"),
            proved=coarse.infeasible or rounds.bound == -math.inf,
        )
    bound = rounds.bound
    status: str = clock.stop_reason() if clock.expired else "stalled"
    if rounds.closed:
        # The MILP leaves out what was simulated, so its bound may be lower. The certificate's may not: let that show.
        bound, status = min(rounds.merit, rounds.certified), "optimal"
    return SubregionSolution(rounds.best, bound, status, clock.elapsed - started)


class _Rounds:
    """``best`` is the best feasible division so far. With bonuses it scores ``merit``, and none exceeds ``bound``."""

    def __init__(
        self, coarse: CoarseProblem, objective: Objective, clock: Clock, params: OuterApproximationParams
    ) -> None:
        self.best: Evaluation | None = None
        self.merit, self.bound, self.certified = -math.inf, coarse.ceiling(), math.inf
        self._coarse, self._objective, self._clock, self._params = coarse, objective, clock, params

    @property
    def closed(self) -> bool:
        """Whether the best division is proved optimal, or it is proved that there is none."""
        if self.best is None:
            return self.bound == -math.inf
        return self.bound <= self.merit + _OPTIMAL_GAP * self.best.cost

    def begin(self, starts: Iterable[Division]) -> None:
        """Find first divisions, and a first bound from the certificate."""
        coarse, objective, problem = self._coarse, self._objective, self._coarse.problem
        found = solve_surrogate(
            problem, objective, coarse.rules, coarse.subregions, self._clock.portion(self._params.opening_share)
        )
        for division in (*starts, *(solution.division for solution in found)):
            self._offer(coarse.labels_of(division))
        self._offer(np.arange(coarse.size))
        self._offer(coarse.rules.zone[coarse.leaders])
        if self.best is not None:
            whole = replace(coarse.rules, block=coarse.subregions.labels)
            self.bound = self.certified = certified_bound(
                problem, objective, whole, self.best, self._clock.portion(self._params.opening_share)
            ).value

    def run(self) -> None:
        """Cut the LP, and then the MILP, until the gap closes or stalls."""
        if self.closed or self._clock.expired:
            return
        coarse = self._coarse
        box = Box(coarse.half_open == 1, coarse.half_open > 0)
        self._relaxation = Relaxation(Network(coarse.problem), box, Workers(self._clock))
        self._model = PartitionModel(coarse)
        self._cut_fractions()
        self._cut_partitions()

    def _cut_fractions(self) -> None:
        # The LP's solutions jump between corners; cuts at their running mean settle much sooner.
        centre = np.where(self._coarse.forbidden, 0.0, 0.5)
        for _ in range(self._params.lp_rounds):
            self._cut(centre)
            point = self._take(self._model.relax(self._clock))
            if point is None or self.closed or np.allclose(point, centre, atol=0.01):
                return
            centre = (centre + point) / 2

    def _cut_partitions(self) -> None:
        highs, gap, last_progress = self._model.highs, math.inf, self._model.highs.steps
        while not self.closed and (highs.steps - last_progress) * self._coarse.pair_count < self._params.patience:
            outcome = self._model.solve(self._clock, rounds=1, nodes=self._params.nodes)
            if (point := self._take(outcome)) is None:
                return
            self._cut(point)
            if outcome.labels is not None:
                # It has been simulated, so the bound need not cover it. No cut is exact, so it would come back.
                self._model.exclude(outcome.labels)
            if self.best is not None and self.bound - self.merit < (1 - self._params.progress) * gap:
                gap, last_progress = self.bound - self.merit, highs.steps

    def _cut(self, point: Floats) -> None:
        for _ in range(self._params.passes):
            cut = self._relaxation.cut(self._coarse.spread(point))
        if np.isfinite(cut.constant + cut.slopes.sum()):
            self._model.cut_infections(self._coarse.summed(cut.slopes, cut.constant))

    def _take(self, outcome: Outcome) -> Floats | None:
        """Use a solve's bound, simulate its partition or one near its point, and return the point."""
        coarse = self._coarse
        self.bound = min(self.bound, outcome.bound)
        if outcome.labels is not None:
            self._offer(outcome.labels)
        elif outcome.point is not None and not self._clock.expired:
            nearest = nearest_labels(coarse, outcome.point)
            infections = tangents(coarse, coarse.spread((outcome.point + coarse.point(nearest)) / 2))
            linearised = Linearised.of(coarse, infections)
            if (labels := improve(coarse, nearest, linearised, self._clock)) is not None:
                self._offer(labels)
        return outcome.point

    def _offer(self, labels: Ints) -> None:
        found = self._coarse.problem.evaluate(self._coarse.division(labels), self._objective)
        if (merit := found.total_objective) > self.merit and not self._coarse.rules.broken(found):
            self.best, self.merit = found, merit
