"""The paper's method, as a baseline: Louvain that simulates every candidate and never splits a sub-region."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from regionopt.constraints import ConstraintLike, Rules
from regionopt.constraints.rules import blame
from regionopt.epidemic.dynamics import restrict
from regionopt.epidemic.simulator import area_infections
from regionopt.heuristics.subregions.merging import between_groups
from regionopt.model import ROUNDING, Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening, common_refinement, renumber
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_whole

_REGIONS_REMEMBERED = 20_000


def louvain(
    problem: Problem,
    subregions: DivisionLike,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    seed: int = 0,
    time_limit: float | Clock | None = None,
) -> Evaluation:
    """A division that neither moving one of the ``subregions`` nor merging two regions improves.

    Under constraints it takes only moves that keep them, or else that keep more trips until they hold.
    """
    clock, rules = Clock.of(time_limit), Rules.of(problem, constraints)
    given = Division.of(problem.country, subregions).labels
    pieces = common_coarsening(common_refinement(given, rules.zone), rules.block)
    walk = _Walk(problem, rules.objective(problem, gamma), rules, pieces, require_whole("seed", seed), clock)
    while not clock.expired:
        moved = walk.move(pieces)
        if not walk.move(renumber(walk.labels)) and not moved:
            break
    found = problem.evaluate(walk.labels, walk.objective)
    if broken := rules.broken(found):
        raise InfeasibleError(f"for Louvain, {blame(broken)}", proved=False)
    return found


class _Walk:
    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, labels: Ints, seed: int, clock: Clock
    ) -> None:
        self.problem, self.objective, self.rules, self.clock = problem, objective, rules, clock
        self.labels, self._rng = labels, np.random.default_rng(seed)
        self._now = problem.evaluate(labels, objective)
        self._broken = len(rules.broken(self._now))
        self._simulate = lru_cache(_REGIONS_REMEMBERED)(self._simulate_region)

    def move(self, units: Ints) -> bool:
        """Give each unit one turn, and say whether any moved."""
        between, moved = between_groups(self.problem.country.links, units), False
        leaders = np.unique(units, return_index=True)[1]
        for unit in self._rng.permutation(len(leaders)):
            partners = between.indices[between.indptr[unit] : between.indptr[unit + 1]]
            targets = {*self.labels[leaders[partners]].tolist(), int(self.labels.max()) + 1}
            moved |= self._place(units == unit, sorted(targets - {self.labels[leaders[unit]]}))
        return moved

    def _place(self, unit: Bools, targets: list[int]) -> bool:
        source = self.labels == self.labels[unit][0]
        leaving, options = self._totals(source & ~unit) - self._totals(source), []
        for target in targets:
            if self.clock.expired:
                return False
            region = self.labels == target
            mobility, infections = leaving + self._totals(region | unit) - self._totals(region)
            gain = mobility if self._broken else self.objective.value(mobility, infections)
            if gain > ROUNDING * (1 if self._broken else self._now.cost):
                options.append((-gain, target))
        for _, target in sorted(options):
            labels = np.where(unit, target, self.labels)
            after = self.problem.evaluate(labels, self.objective)
            if (broken := len(self.rules.broken(after))) <= self._broken:
                self.labels, self._now, self._broken = labels, after, broken
                return True
        return False

    def _totals(self, region: Bools) -> Floats:
        return self._simulate(np.packbits(region).tobytes())

    def _simulate_region(self, packed: bytes) -> Floats:
        inside = np.unpackbits(np.frombuffer(packed, np.uint8), count=len(self.labels)).astype(np.int64)
        part = restrict(self.problem.dynamics, inside, np.flatnonzero(inside))
        return np.array([self.problem.horizon * part.graph.weights.sum() / 2, area_infections(part).sum()])
