"""Leiden's loop of moving, refining and aggregating. A move is kept only if the simulator confirms its gain."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regionopt.heuristics.local_search.active_set import activated_areas
from regionopt.heuristics.local_search.clusters import Clusters, next_level
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.simulated import Simulated, simulate_changes
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.local_search.sweep import Visits, sweep
from regionopt.heuristics.local_search.sweep_state import Origin, Scratch, SweepState
from regionopt.heuristics.local_search.work import WorkCounter
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.model.visited import Visited
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# The maximum number of consecutive sweeps over the blocks.
_MAX_BLOCK_SWEEPS = 8
# A gain below this share of the totals is rounding error.
_MIN_RELATIVE_GAIN = 1e-12

# Local searches differ at random, which diversifies their results.
# The band of the shadow prices is log-uniform between this and 1.
_MIN_BAND = 0.03
# The penalties are multiplied by a log-normal factor with this σ.
_STRICTNESS_SIGMA = 0.5
# The size exponent of cluster growth is uniform between this and 1.
_MIN_SIZE_EXPONENT = 0.2
# A cluster proposes only its best move, so if a predicate rejects a new region, its second best is never tried.
# Under predicates, only this share of the local searches propose new regions.
_NEW_REGIONS_PROBABILITY = 0.5


class _Level(NamedTuple):
    """The clusters that one sweep moves.

    Attributes:
        isolated: the simulation with each cluster as a region of its own.
        is_movable: which clusters may move.
        is_rejected: which have had a move rejected by the simulator, and get no further visit. Updated in place.
    """

    clusters: Clusters
    isolated: Simulated
    is_movable: Bools
    is_rejected: Bools

    @classmethod
    def all_movable(cls, clusters: Clusters, isolated: Simulated) -> _Level:
        return cls(clusters, isolated, np.ones(clusters.size, dtype=bool), np.zeros(clusters.size, dtype=bool))


class LocalSearch:
    """Improves solutions under ``weights``, which may be changed between calls. One thread uses it.

    It takes the solution that it starts from to be a local optimum, and looks only where something has changed
    since, until ``activate_all`` or ``reweight`` is called.

    Attributes:
        manager: the penalties from which the weights are derived.
        band: the share by which this search's shadow prices differ across their limits.
        work: the work that it has done.
        max_work: the total work, in simulations, at which it stops as it does when the time is up.
        visited: divisions that an operator passed through, whose regions are worth pooling.
    """

    def __init__(self, data: ProblemData, rng: np.random.Generator, clock: Clock, manager: PenaltyManager) -> None:
        self.data = data
        self.rng = rng
        self.clock = clock
        self.manager = manager
        self.work = WorkCounter(data.arrays.dynamics)
        self.max_work = math.inf
        self.visited: list[Visited] = []
        # These two depend on the importance of each area's infections, so they follow the weights.
        self._arrays = data.arrays
        self._isolated_blocks = data.isolated_blocks

        self.band = float(_MIN_BAND ** rng.random())
        self.weights = manager.weights(rng.lognormal(0, _STRICTNESS_SIGMA), self.band)
        self._allow_new_regions = not data.rules.predicates or bool(rng.random() < _NEW_REGIONS_PROBABILITY)
        self._stay_feasible = False
        self._until_feasible = False

        self._scratch = Scratch.allocate(data.isolated_blocks.fields)
        self._state = SweepState.allocate(data.arrays, data.blocks, data.isolated_blocks)
        self._rejected_blocks = np.zeros(data.blocks.size, dtype=bool)
        # The areas near any change so far, and those near a change since the last visit of their block.
        self._active = np.zeros(data.area_count, dtype=bool)
        self._unvisited = np.zeros(data.area_count, dtype=bool)

    @property
    def weights(self) -> CostWeights:
        """The weights of the cost that is minimised."""
        return self._weights

    @weights.setter
    def weights(self, weights: CostWeights) -> None:
        if not np.array_equal(weights.importance, self._arrays.dynamics.importance):
            dynamics = self._arrays.dynamics._replace(importance=weights.importance)
            self._arrays = self._arrays._replace(dynamics=dynamics)
            closed = Simulated.closed(dynamics, self._arrays.link_mobility)
            self._isolated_blocks = self._simulate_changes(closed, self.data.blocks.of)
        self._weights = weights._replace(importance=self._arrays.dynamics.importance)

    @property
    def all_active(self) -> bool:
        """Whether every area is in the active set."""
        return bool(self._active.all())

    @property
    def is_exhausted(self) -> bool:
        """Whether its time or its work is used up."""
        return self.clock.expired or self.work.done >= self.max_work

    def activate_all(self) -> None:
        """Assume nothing about the next solution."""
        self._active[:] = True
        self._unvisited[:] = True
        self._rejected_blocks[:] = False

    def reweight(self, weights: CostWeights, *, stay_feasible: bool = False, until_feasible: bool = False) -> None:
        """Continue under other weights.

        With ``stay_feasible``, no move may make a feasible solution infeasible. With ``until_feasible``, the search
        ends at the first feasible solution.
        """
        self.weights = weights
        self._stay_feasible = stay_feasible
        self._until_feasible = until_feasible
        self.activate_all()

    def simulate(self, labels: Ints, near: Solution | None = None) -> Solution:
        """The solution for ``labels``. Regions that it shares with a solution ``near`` it are not simulated again."""
        known = self._isolated_blocks
        if near is not None and self._has_current_prices(near):
            known = near.simulated
        return self.data.solution(self._simulate_changes(known, labels))

    def start_from(self, labels: Ints, parent: Solution | None = None) -> Solution:
        """Repair ``labels`` to meet the hard constraints, and activate the areas that differ from ``parent``."""
        solution = self.simulate(self.data.enforce_hard_constraints(labels, self.rng), parent)
        if parent is None:
            self.activate_all()
        else:
            self._activate_changes(parent, solution)
        return solution

    def move_blocks(self, solution: Solution, pinned: Bools | None = None) -> Solution:
        """Move single blocks until none gains. Those with ``pinned`` areas stay."""
        blocks = self.data.blocks
        is_movable = np.ones(blocks.size, dtype=bool) if pinned is None else ~blocks.containing(pinned)
        level = _Level(blocks, self._isolated_blocks, is_movable, self._rejected_blocks)
        for _ in range(_MAX_BLOCK_SWEEPS):
            is_due = blocks.containing(self._unvisited) & is_movable & ~self._rejected_blocks
            self._unvisited[is_movable[blocks.of]] = False
            moved = self._sweep(solution, level, is_due)
            if moved is solution:
                break
            solution = moved
        return solution

    def move_pieces(self, solution: Solution, pieces: Ints) -> Solution:
        """Move the given pieces of the regions, or of the closed areas, each as one."""
        isolated = self._simulate_changes(self._isolated_blocks, pieces)
        level = _Level.all_movable(Clusters.from_labels(isolated.labels), isolated)
        return self._sweep(solution, level, level.is_movable)

    def move_clusters(self, solution: Solution) -> Solution:
        """Grow ever larger clusters inside the regions and among the closed areas, and move them."""
        clusters = self.data.blocks
        isolated = self._isolated_blocks
        size_exponent = self.rng.uniform(_MIN_SIZE_EXPONENT, 1.0)
        while not self._stops_at(solution):
            grown, has_grown = self._grow(clusters, self.data.outline(solution.labels), size_exponent)
            if grown.size == clusters.size:
                break
            clusters = grown
            isolated = self._simulate_changes(isolated, clusters.of)
            solution = self._sweep(solution, _Level.all_movable(clusters, isolated), has_grown)
        return solution

    def leiden(self, solution: Solution, rounds: int) -> Solution:
        """Move blocks, and then up to ``rounds`` times clusters and blocks again, while the clusters gain."""
        solution = self.move_blocks(solution)
        for _ in range(rounds):
            moved = self.move_clusters(solution)
            if moved is solution:
                break
            solution = self.move_blocks(moved)
        return solution

    def _stops_at(self, solution: Solution) -> bool:
        return self.is_exhausted or (self._until_feasible and solution.feasible)

    def _has_current_prices(self, solution: Solution) -> bool:
        """Whether its λ was computed for the importance in the current weights."""
        return solution.simulated.importance is self._arrays.dynamics.importance

    def _simulate_changes(self, known: Simulated, labels: Ints) -> Simulated:
        run = simulate_changes(self._arrays.dynamics, self._arrays.link_mobility, known, labels)
        self.work.add_simulation(run.area_count, run.link_count)
        return run.simulated

    def _activate_changes(self, before: Solution, after: Solution) -> None:
        activated = activated_areas(self.data.link_graph, self._arrays.strength, before.labels, after.labels)
        self._active |= activated
        self._unvisited |= activated

    def _grow(self, clusters: Clusters, labels: Ints, size_exponent: float) -> tuple[Clusters, Bools]:
        """The clusters after one round of growth inside the regions ``labels``, and which of them have grown."""
        order_draws = self.rng.random(clusters.size)
        noise_draws = self.rng.random(clusters.size)
        cluster_of, starts, areas, has_grown = next_level(
            self.data.link_graph,
            self._arrays.strength,
            self._arrays.land.borders,
            clusters,
            labels,
            self._active,
            order_draws,
            noise_draws,
            size_exponent,
        )
        self.work.add_growth(int(np.count_nonzero(self._active)))
        return Clusters(cluster_of, starts, areas), has_grown

    def _sweep(self, solution: Solution, level: _Level, is_due: Bools) -> Solution:
        """Propose moves, first for the clusters that are due, and keep those that the simulator confirms.

        Returns ``solution`` itself if it keeps none.
        """
        if self._stops_at(solution) or not np.count_nonzero(is_due):
            return solution
        start = solution if self._has_current_prices(solution) else self.simulate(solution.labels)
        state = self._state._replace(
            clusters=level.clusters, isolated=level.isolated, isolated_blocks=self._isolated_blocks
        )
        visits = Visits(
            order=self.rng.permutation(np.flatnonzero(is_due)),
            idle=level.is_movable & ~is_due & ~level.is_rejected,
            allow_new_regions=self._allow_new_regions,
            alarm=self.clock.alarm,
        )
        gains, linear_work, frozen_work = sweep(
            self._arrays, self.weights, Origin.of(start), state, visits, self._scratch
        )
        self.work.add_sweep(linear_work, frozen_work)
        if not np.count_nonzero(gains):
            return solution
        moved = self.simulate(state.labels, start)
        if not self._improves(moved, solution):
            moved = self._bisect(start, level, state.labels, gains)
        if moved is start:
            return solution
        self._activate_changes(solution, moved)
        return moved

    def _bisect(self, solution: Solution, level: _Level, proposed: Ints, gains: Floats) -> Solution:
        """Halve a rejected batch of moves recursively, the highest ``gains`` first, and keep the parts that improve."""
        clusters = level.clusters
        labels = solution.labels
        movers = np.flatnonzero(clusters.containing(labels != proposed))
        pending = [movers[np.argsort(-gains[movers], kind="stable")]]
        while pending and not self.is_exhausted:
            batch = pending.pop()
            # The whole batch has been rejected already.
            if len(batch) < len(movers):
                is_in_batch = np.zeros(clusters.size, dtype=bool)
                is_in_batch[batch] = True
                trial = np.where(is_in_batch[clusters.of], proposed, labels)
                improved = self._if_improving(trial, solution)
                if improved is not None:
                    solution = improved
                    labels = trial
                    continue
            if len(batch) > 1:
                middle = len(batch) // 2
                pending += [batch[middle:], batch[:middle]]
            else:
                level.is_rejected[batch] = True
        return solution

    def _if_improving(self, labels: Ints, solution: Solution) -> Solution | None:
        """The solution for ``labels``, if it is contiguous and improves on ``solution``."""
        if not self.data.meets_contiguity(labels):
            return None
        candidate = self.simulate(labels, solution)
        return candidate if self._improves(candidate, solution) else None

    def _improves(self, new: Solution, old: Solution) -> bool:
        if self._stay_feasible and old.feasible and not new.feasible:
            return False
        weights = self.weights
        magnitude = abs(weights.mobility) * old.mobility + abs(weights.infection) * old.infections
        if new.cost(weights) >= old.cost(weights) - _MIN_RELATIVE_GAIN * magnitude:
            return False
        return self.data.passes_predicates(new) or not self.data.passes_predicates(old)
