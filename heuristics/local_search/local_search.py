"""Leiden's loop of moving, refining and aggregating, where the simulator has the last word on every move."""

from __future__ import annotations

import numpy as np

from regionopt.heuristics.local_search.active_set import disturbed
from regionopt.heuristics.local_search.clusters import Units, grow
from regionopt.heuristics.local_search.moves import Scratch, sweep
from regionopt.heuristics.local_search.problem_data import Landscape
from regionopt.heuristics.local_search.solution import Position, Simulated, changed_areas, in_order, simulate_from
from regionopt.heuristics.local_search.work import Work
from regionopt.heuristics.penalties.constraint_state import Ledger
from regionopt.heuristics.penalties.soft_constraints import Prices
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

_MOST_SWEEPS = 8
# Gains below this share of the totals are rounding.
_ROUNDING = 1e-12


class Descent:
    """Improves positions under ``prices``, which may be changed between calls. One thread uses it.

    It takes the position that it starts from to be a local optimum, and looks only where something has changed
    since, until ``look_everywhere`` or ``reprice`` is called.
    """

    def __init__(self, landscape: Landscape, rng: np.random.Generator, clock: Clock) -> None:
        self.landscape, self.rng, self.clock = landscape, rng, clock
        self.prices: Prices = landscape.true_prices
        self.work = Work(landscape.terrain.dynamics)
        self._strict, self._scratch = False, Scratch.of(landscape.blocks_alone.fields)
        # A unit proposes only its best move. Where a predicate refuses it a region of its own, its next best is lost.
        self._new_regions = not landscape.rules.predicates or bool(rng.random() < 0.5)
        self._refused = np.zeros(landscape.blocks.size, dtype=bool)
        # Areas near any change so far, and near one since their block last had its turn.
        self._focus, self._unsettled = np.zeros((2, len(landscape.blocks.of)), dtype=bool)

    def look_everywhere(self) -> None:
        """Assume nothing about the next position."""
        self._focus[:] = self._unsettled[:] = True
        self._refused[:] = False

    def reprice(self, prices: Prices, *, strict: bool = False) -> None:
        """Go on under other prices. With ``strict``, a position within the limits must stay so."""
        self.prices, self._strict = prices, strict
        self.look_everywhere()

    def jump(self, labels: Ints, start: Position | None = None) -> Position:
        """Go to the nearest division that keeps to the blocks, the zones and contiguity."""
        position = self._at(self.landscape.conform(labels, self.rng), start)
        if start is None:
            self.look_everywhere()
        else:
            self._notice(start, position)
        return position

    def move_blocks(self, position: Position, pinned: Bools | None = None) -> Position:
        """Move single areas, or the smallest sets that must stay together, until none gains. ``pinned`` areas stay."""
        blocks, alone = self.landscape.blocks, self.landscape.blocks_alone
        free = np.ones(blocks.size, dtype=bool) if pinned is None else ~blocks.holding(pinned)
        for _ in range(_MOST_SWEEPS):
            turns = blocks.holding(self._unsettled) & free & ~self._refused
            self._unsettled &= ~free[blocks.of]
            before, position = position, self._sweep(position, blocks, alone, turns, self._refused, free)
            if position is before:
                break
        return position

    def move_pieces(self, position: Position, pieces: Ints, near: Bools | None = None) -> Position:
        """Move the given pieces of the regions, each as one: all of them, or those with an area that is ``near``."""
        alone = self._simulate(self.landscape.blocks_alone, pieces)
        units = Units.from_labels(alone.labels)
        free = np.ones(units.size, dtype=bool)
        return self._sweep(position, units, alone, free if near is None else units.holding(near), ~free, free)

    def climb(self, position: Position) -> Position:
        """Grow ever larger units inside the regions, and move them."""
        terrain, units, evenness = self.landscape.terrain, self.landscape.blocks, self.rng.uniform(0.2, 1.0)
        graphs = terrain.dynamics.graph, terrain.strength, terrain.borders
        while not self.clock.expired:
            in_focus = units.holding(self._focus)
            order, limits = (
                self.rng.permutation(np.flatnonzero(in_focus)),
                np.where(in_focus[units.of], position.labels, -1),
            )
            noise, empty = self.rng.uniform(0.6, 1.0, units.size), np.zeros(units.size)
            grown = in_order(grow(*graphs, units, limits, order, len(order), empty, noise, evenness))
            self.work.add_pass(int(np.count_nonzero(self._focus)))
            larger = Units.from_labels(grown)
            if larger.size == units.size:
                break
            new = np.diff(larger.starts)[larger.of] > np.diff(units.starts)[units.of]
            units, position = larger, self.move_pieces(position, grown, new)
        return position

    def leiden(self, position: Position, rounds: int) -> Position:
        """Alternate ``move_blocks`` and ``climb``, until a climb gains nothing or the ``rounds`` are used up."""
        position = self.move_blocks(position)
        for _ in range(rounds):
            climbed = self.climb(position)
            if climbed is position:
                break
            position = self.move_blocks(climbed)
        return position

    def _at(self, labels: Ints, near: Position | None) -> Position:
        known = self.landscape.blocks_alone if near is None else near.simulated
        return self.landscape.position(self._simulate(known, labels))

    def _simulate(self, known: Simulated, labels: Ints) -> Simulated:
        simulated, areas, links = simulate_from(self.landscape.terrain.dynamics, known, labels)
        self.work.add_simulation(areas, links)
        return simulated

    def _notice(self, before: Position, after: Position) -> None:
        terrain, changed = self.landscape.terrain, changed_areas(before.labels, after.labels)
        near = disturbed(terrain.dynamics.graph, terrain.strength, before.labels, after.labels, changed)
        self._focus |= near
        self._unsettled |= near

    def _sweep(
        self, position: Position, units: Units, alone: Simulated, turns: Bools, refused: Bools, free: Bools
    ) -> Position:
        """Let the screen propose moves, beginning with the units that have ``turns``, and the simulator judge them."""
        if self.clock.expired or not turns.any():
            return position
        terrain, conditions = self.landscape.terrain, self.landscape.conditions
        labels, fields = position.labels.copy(), position.simulated.fields.copy()
        ledger = Ledger.of(position, terrain.dynamics.population, conditions)
        order, resting = self.rng.permutation(np.flatnonzero(turns)), free & ~turns & ~refused
        gains, surveyed, screened = sweep(
            terrain,
            conditions,
            self.prices,
            units,
            alone,
            labels,
            fields,
            ledger,
            order,
            resting,
            self._new_regions,
            self._scratch,
            self.clock.alarm,
        )
        self.work.add_sweep(surveyed, screened)
        if not gains.any():
            return position
        moved = self._at(labels, position)
        if not self._better(moved, position):
            moved = self._salvage(position, units, labels, gains, refused)
        if moved is not position:
            self._notice(position, moved)
        return moved

    def _salvage(self, position: Position, units: Units, proposed: Ints, gains: Floats, refused: Bools) -> Position:
        """A batch of moves was refused: halve it again and again, the most promising first, and keep what passes."""
        leaders = units.areas[units.starts[:-1]]
        regions, targets = position.labels[leaders], proposed[leaders]
        movers = np.flatnonzero(regions != targets)
        pending = [movers[np.argsort(-gains[movers], kind="stable")]]
        while pending and not self.clock.expired:
            batch = pending.pop()
            if len(batch) < len(movers):
                trial = regions.copy()
                trial[batch] = targets[batch]
                if self.landscape.connected(trial[units.of]):
                    moved = self._at(trial[units.of], position)
                    if self._better(moved, position):
                        position, regions = moved, trial
                        continue
            if len(batch) > 1:
                pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
            else:
                refused[batch] = True
        return position

    def _better(self, new: Position, old: Position) -> bool:
        if self._strict and old.within_limits and not new.within_limits:
            return False
        noise = _ROUNDING * (self.prices.trip * old.mobility + self.prices.infection * old.infections)
        if new.cost(self.prices) >= old.cost(self.prices) - noise:
            return False
        return self.landscape.approves(new) or not self.landscape.approves(old)
