"""The paper's method, as a baseline: Louvain that simulates every candidate and never splits a sub-region."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from regionopt.constraints import ConstraintLike, Rules
from regionopt.constraints.rules import blame
from regionopt.epidemic.dynamics import Graph, restrict
from regionopt.epidemic.simulator import area_infections
from regionopt.heuristics.subregions.merging import between_groups
from regionopt.model import ROUNDING, Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.support.arrays import Bools, Floats, Ints, common_coarsening, common_refinement, renumber
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, require_whole

_MAX_CACHED_REGIONS = 20_000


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
    clock = Clock.of(time_limit)
    rules = Rules.of(problem, constraints)
    given = Division.of(problem.country, subregions).labels
    pieces = common_coarsening(common_refinement(given, rules.zone), rules.block)
    objective = rules.objective(problem, gamma)
    descent = _Descent(problem, objective, rules, pieces, require_whole("seed", seed), clock)
    while not clock.expired:
        moved_piece = descent.move_each(pieces)
        merged_regions = descent.move_each(renumber(descent.labels))
        if not (moved_piece or merged_regions):
            break
    found = problem.evaluate(descent.labels, objective)
    broken = rules.broken(found)
    if broken:
        raise InfeasibleError(f"for Louvain, {blame(broken)}", proved=False)
    return found


class _Descent:
    """A division, ``labels``, that improves by moves of whole sets of areas."""

    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, labels: Ints, seed: int, clock: Clock
    ) -> None:
        self.labels = labels
        self._problem = problem
        self._objective = objective
        self._rules = rules
        self._clock = clock
        self._rng = np.random.default_rng(seed)
        self._current = problem.evaluate(labels, objective)
        self._broken_count = len(rules.broken(self._current))
        # With mobility as the weights, ``restrict`` finds the mobility of a region in one pass over its links.
        self._by_mobility = problem.dynamics._replace(graph=Graph.of(problem.link_mobility))
        self._cached_totals = lru_cache(_MAX_CACHED_REGIONS)(self._simulate_region)

    def move_each(self, units: Ints) -> bool:
        """Give each of the sets that ``units`` labels one turn, in a random order. Returns whether any moved."""
        unit_links = between_groups(self._problem.country.links, units)
        _, first_areas = np.unique(units, return_index=True)
        any_moved = False
        for unit in self._rng.permutation(len(first_areas)):
            linked_units = unit_links.indices[unit_links.indptr[unit] : unit_links.indptr[unit + 1]]
            # A term of the objective may reward a region that the unit has no trips with.
            partner_areas = first_areas if self._objective.terms else first_areas[linked_units]
            new_region = int(self.labels.max()) + 1
            targets = {*self.labels[partner_areas].tolist(), new_region}
            targets.discard(int(self.labels[first_areas[unit]]))
            any_moved |= self._move(units == unit, sorted(targets))
        return any_moved

    def _move(self, unit: Bools, targets: list[int]) -> bool:
        """Move ``unit`` to the best of ``targets`` that gains and breaks no more constraints, if there is one."""
        min_gain = ROUNDING if self._broken_count else ROUNDING * self._current.cost
        source = self.labels == self.labels[unit][0]
        leaving = self._totals(source & ~unit) - self._totals(source)
        gains = {}
        for target in targets:
            if self._clock.expired:
                return False
            gains[target] = self._gain(unit, target, leaving)
        improving = [target for target in targets if gains[target] > min_gain]
        for target in sorted(improving, key=lambda target: -gains[target]):
            labels = np.where(unit, target, self.labels)
            moved = self._problem.evaluate(labels, self._objective)
            broken_count = len(self._rules.broken(moved))
            if broken_count <= self._broken_count:
                self.labels = labels
                self._current = moved
                self._broken_count = broken_count
                return True
        return False

    def _gain(self, unit: Bools, target: int, leaving: Floats) -> float:
        """What a move adds to the objective, or to mobility while a constraint is broken.

        ``leaving`` is the change in the totals of the unit's present region.
        """
        region = self.labels == target
        mobility, infections = leaving + self._totals(region | unit) - self._totals(region)
        if self._broken_count:
            return float(mobility)
        if self._objective.terms:
            # Terms need not be sums over regions, so the whole division is evaluated.
            moved = self._problem.evaluate(np.where(unit, target, self.labels), self._objective)
            return moved.total_objective - self._current.total_objective
        return self._objective.value(float(mobility), float(infections))

    def _totals(self, region: Bools) -> Floats:
        """The mobility and the infections of a region."""
        return self._cached_totals(np.packbits(region).tobytes())

    def _simulate_region(self, packed_region: bytes) -> Floats:
        bits = np.frombuffer(packed_region, np.uint8)
        inside = np.unpackbits(bits, count=len(self.labels)).astype(np.int64)
        areas = np.flatnonzero(inside)
        # Each pair has a link in both directions.
        mobility = restrict(self._by_mobility, inside, areas).graph.weights.sum() / 2
        infections = area_infections(restrict(self._problem.dynamics, inside, areas)).sum()
        return np.array([mobility, infections])
