"""Leiden's loop of moving, refining and aggregating, where the simulator has the last word on every move."""

from __future__ import annotations

import numpy as np

from regionopt.heuristics.local_search.active_set import activated_areas
from regionopt.heuristics.local_search.clusters import Clusters, next_level
from regionopt.heuristics.local_search.moves import Schedule, sweep
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Simulated, Solution, simulate_from
from regionopt.heuristics.local_search.sweep_state import Origin, Scratch, SweepState
from regionopt.heuristics.local_search.work import Work
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.heuristics.penalties.soft_constraints import CostWeights
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

# Gains below this share of the totals are rounding.
_ROUNDING = 1e-12


class LocalSearch:
    """Improves solutions under ``weights``, which may be changed between calls. One thread uses it.

    It takes the solution that it starts from to be a local optimum, and looks only where something has changed
    since, until ``activate_all`` or ``reweight`` is called.
    """

    def __init__(self, data: ProblemData, rng: np.random.Generator, clock: Clock, manager: PenaltyManager) -> None:
        self.data, self.rng, self.clock, self.manager = data, rng, clock, manager
        # The share by which shadow prices differ across their limits.
        self.band = float(manager.params.narrowest_band ** rng.random())
        self.work = Work(data.arrays.dynamics)
        self.arrays, self._blocks_alone = data.arrays, data.blocks_alone
        self.weights = manager.lenient(rng.lognormal(0, manager.params.strictness_spread), self.band)
        self._strict, self._scratch = False, Scratch.of(data.blocks_alone.fields, data.arrays.params)
        self._state = SweepState.of(data.arrays, data.blocks, data.blocks_alone)
        # A cluster proposes only its best move. If a predicate refuses it a new region, its next best is lost.
        self._new_regions = not data.rules.predicates or bool(rng.random() < 0.5)
        self._refused = np.zeros(data.blocks.size, dtype=bool)
        # Areas near any change so far, and near one since their block last had its turn.
        self._active, self._unsettled = np.zeros((2, len(data.blocks.of)), dtype=bool)

    @property
    def weights(self) -> CostWeights:
        """What is minimised."""
        return self._weights

    @weights.setter
    def weights(self, weights: CostWeights) -> None:
        if np.array_equal(weights.importance, self.arrays.dynamics.importance):
            weights = weights._replace(importance=self.arrays.dynamics.importance)
        else:
            dynamics = self.arrays.dynamics._replace(importance=weights.importance)
            self.arrays = self.arrays._replace(dynamics=dynamics)
            self._blocks_alone = self._simulate(Simulated.closed(dynamics), self.data.blocks.of)
        self._weights = weights

    @property
    def all_active(self) -> bool:
        """Whether every area is in the active set."""
        return bool(self._active.all())

    def activate_all(self) -> None:
        """Assume nothing about the next solution."""
        self._active[:] = self._unsettled[:] = True
        self._refused[:] = False

    def reweight(self, weights: CostWeights, *, strict: bool = False) -> None:
        """Go on under other weights. With ``strict``, a solution within the limits must stay so."""
        self.weights, self._strict = weights, strict
        self.activate_all()

    def start_from(self, labels: Ints, start: Solution | None = None) -> Solution:
        """Go to the nearest division that keeps to the blocks, the zones and contiguity."""
        solution = self.at(self.data.conform(labels, self.rng), start)
        if start is None:
            self.activate_all()
        else:
            self._activate(start, solution)
        return solution

    def move_blocks(self, solution: Solution, pinned: Bools | None = None) -> Solution:
        """Move single areas, or the smallest sets that must stay together, until none gains. ``pinned`` areas stay."""
        blocks, alone = self.data.blocks, self._blocks_alone
        free = np.ones(blocks.size, dtype=bool) if pinned is None else ~blocks.holding(pinned)
        for _ in range(self.data.params.local_search.sweeps):
            turns = blocks.holding(self._unsettled) & free & ~self._refused
            self._unsettled &= ~free[blocks.of]
            before, solution = solution, self._sweep(solution, blocks, alone, turns, self._refused, free)
            if solution is before:
                break
        return solution

    def move_pieces(self, solution: Solution, pieces: Ints) -> Solution:
        """Move the given pieces of the regions, each as one."""
        alone = self._simulate(self._blocks_alone, pieces)
        clusters = Clusters.from_labels(alone.labels)
        free = np.ones(clusters.size, dtype=bool)
        return self._sweep(solution, clusters, alone, free, ~free, free)

    def move_clusters(self, solution: Solution) -> Solution:
        """Grow ever larger clusters inside the regions, and move them."""
        arrays, clusters, alone = self.data.arrays, self.data.blocks, self._blocks_alone
        graphs = arrays.dynamics.graph, arrays.strength, arrays.borders
        evenness = self.rng.uniform(self.data.params.local_search.least_evenness, 1.0)
        while not self.clock.expired:
            chance = self.rng.random((2, clusters.size))
            of, starts, areas, new = next_level(*graphs, clusters, solution.labels, self._active, chance, evenness)
            self.work.add_pass(int(np.count_nonzero(self._active)))
            if len(new) == clusters.size:
                break
            clusters, alone, free = (
                Clusters(of, starts, areas),
                self._simulate(alone, of),
                np.ones(len(new), dtype=bool),
            )
            solution = self._sweep(solution, clusters, alone, new, ~free, free)
        return solution

    def leiden(self, solution: Solution, rounds: int) -> Solution:
        """Alternate ``move_blocks`` and ``move_clusters``, until the latter gains nothing or ``rounds`` are done."""
        solution = self.move_blocks(solution)
        for _ in range(rounds):
            moved = self.move_clusters(solution)
            if moved is solution:
                break
            solution = self.move_blocks(moved)
        return solution

    def at(self, labels: Ints, near: Solution | None) -> Solution:
        """Simulate a division, but not the regions that it shares with one ``near`` it."""
        known = near.simulated if near is not None and self._is_current(near) else self._blocks_alone
        return self.data.solution(self._simulate(known, labels))

    def _is_current(self, solution: Solution) -> bool:
        """Whether its λ holds for the present weights."""
        return solution.simulated.importance is self.arrays.dynamics.importance

    def _simulate(self, known: Simulated, labels: Ints) -> Simulated:
        simulated, areas, links = simulate_from(self.arrays.dynamics, known, labels)
        self.work.add_simulation(areas, links)
        return simulated

    def _activate(self, before: Solution, after: Solution) -> None:
        arrays = self.data.arrays
        near = activated_areas(arrays.dynamics.graph, arrays.strength, before.labels, after.labels, arrays.params)
        self._active |= near
        self._unsettled |= near

    def _sweep(
        self, solution: Solution, clusters: Clusters, alone: Simulated, turns: Bools, refused: Bools, free: Bools
    ) -> Solution:
        """Propose moves, first for the clusters that have ``turns``, and let the simulator judge them."""
        if self.clock.expired or not np.count_nonzero(turns):
            return solution
        arrays = self.arrays
        current = solution if self._is_current(solution) else self.at(solution.labels, None)
        state = self._state._replace(clusters=clusters, alone=alone)
        order, idle = self.rng.permutation(np.flatnonzero(turns)), free & ~turns & ~refused
        schedule = Schedule(order, idle, self._new_regions, self.clock.alarm)
        gains, linear, frozen = sweep(arrays, self.weights, Origin.of(current), state, schedule, self._scratch)
        self.work.add_sweep(linear, frozen)
        if not np.count_nonzero(gains):
            return solution
        moved = self.at(state.labels, current)
        if not self._better(moved, solution):
            moved = self._bisect(current, clusters, state.labels, gains, refused)
        if moved is current:
            return solution
        self._activate(solution, moved)
        return moved

    def _bisect(
        self, solution: Solution, clusters: Clusters, proposed: Ints, gains: Floats, refused: Bools
    ) -> Solution:
        """A batch of moves was refused: halve it again and again, the most promising first, and keep what passes."""
        leaders = clusters.areas[clusters.starts[:-1]]
        regions, targets = solution.labels[leaders], proposed[leaders]
        movers = np.flatnonzero(regions != targets)
        pending = [movers[np.argsort(-gains[movers], kind="stable")]]
        while pending and not self.clock.expired:
            batch = pending.pop()
            if len(batch) < len(movers):
                trial = regions.copy()
                trial[batch] = targets[batch]
                if self.data.connected(trial[clusters.of]):
                    moved = self.at(trial[clusters.of], solution)
                    if self._better(moved, solution):
                        solution, regions = moved, trial
                        continue
            if len(batch) > 1:
                pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
            else:
                refused[batch] = True
        return solution

    def _better(self, new: Solution, old: Solution) -> bool:
        if self._strict and old.feasible and not new.feasible:
            return False
        noise = _ROUNDING * (abs(self.weights.trip) * old.mobility + abs(self.weights.infection) * old.infections)
        if new.cost(self.weights) >= old.cost(self.weights) - noise:
            return False
        return self.data.approves(new) or not self.data.approves(old)
