"""Leiden's loop of moving, refining and aggregating, where the simulator has the last word on every move."""

from __future__ import annotations

import numpy as np

from regionopt.heuristics.conditions import Prices
from regionopt.heuristics.landscape import Landscape
from regionopt.heuristics.ledger import Ledger
from regionopt.heuristics.moves import sweep
from regionopt.heuristics.position import Position, Simulated, in_order, simulate_from
from regionopt.heuristics.units import Units, grow
from regionopt.heuristics.work import Work
from regionopt.model.arrays import Bools, Ints
from regionopt.model.clock import Clock

_MOST_SWEEPS = 8
# Gains below this share of the totals are rounding.
_ROUNDING = 1e-12


class Descent:
    """Improves positions under ``prices``, which may be changed between calls. One thread uses it.

    Attributes:
        caution: the screen is hopeful by about this share of the infections at stake, so smaller gains are skipped.
        strict: whether a position within the limits must stay so.
        work: a measure of the computing done, the same on every machine.
    """

    def __init__(self, landscape: Landscape, rng: np.random.Generator, clock: Clock) -> None:
        self.landscape, self.rng, self.clock = landscape, rng, clock
        self.prices: Prices = landscape.true_prices
        self.caution, self.strict = 0.05, False
        self.work = Work(landscape.terrain.dynamics)
        self._refused = np.zeros(landscape.blocks.size, dtype=bool)

    def at(self, labels: Ints, near: Position | None = None) -> Position:
        """Simulate a division, reusing the regions that it shares with a position ``near`` it."""
        known = self.landscape.blocks_alone if near is None else near.simulated
        return self.landscape.position(self._simulate(known, labels))

    def jump(self, labels: Ints, near: Position | None = None) -> Position:
        """Simulate the nearest division that keeps to the blocks, the zones and contiguity."""
        return self.at(self.landscape.conform(labels, self.rng), near)

    def reprice(self, prices: Prices, *, strict: bool = False) -> None:
        """Go on under other prices, and give the moves that were refused a new chance."""
        self.prices, self.strict = prices, strict
        self._refused[:] = False

    def move_blocks(self, position: Position, pinned: Bools | None = None) -> Position:
        """Move single areas, or the smallest sets that must stay together, until none gains. ``pinned`` areas stay."""
        blocks, refused = self.landscape.blocks, self._refused
        if pinned is not None:
            refused = refused.copy()
            refused[blocks.of[pinned]] = True
        return self._move(position, blocks, self.landscape.blocks_alone, refused, _MOST_SWEEPS)

    def move_pieces(self, position: Position, pieces: Ints) -> Position:
        """Move the given pieces of the regions, each as one."""
        alone = self._simulate(self.landscape.blocks_alone, pieces)
        units = Units.from_labels(alone.labels)
        return self._move(position, units, alone, np.zeros(units.size, dtype=bool), 1)

    def climb(self, position: Position, pieces: Ints | None = None) -> Position:
        """Grow ever larger units inside the regions, from the blocks or from ``pieces``, and move them."""
        terrain, evenness = self.landscape.terrain, self.rng.uniform(0.2, 1.0)
        units = self.landscape.blocks if pieces is None else Units.from_labels(in_order(pieces))
        while not self.clock.expired:
            order, noise = self.rng.permutation(units.size), self.rng.uniform(0.6, 1.0, units.size)
            grown = grow(
                terrain.dynamics.graph,
                terrain.borders,
                units,
                position.labels,
                order,
                units.size,
                np.zeros(units.size),
                noise,
                evenness,
            )
            larger = Units.from_labels(in_order(grown))
            self.work.add_pass()
            if larger.size == units.size:
                break
            units = larger
            position = self.move_pieces(position, units.of)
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

    def _simulate(self, known: Simulated, labels: Ints) -> Simulated:
        simulated, areas, links = simulate_from(self.landscape.terrain.dynamics, known, labels)
        self.work.add_simulation(areas, links)
        return simulated

    def _move(self, position: Position, units: Units, alone: Simulated, refused: Bools, sweeps: int) -> Position:
        terrain, conditions = self.landscape.terrain, self.landscape.conditions
        for _ in range(sweeps):
            if self.clock.expired:
                break
            labels, fields = position.labels.copy(), position.simulated.fields.copy()
            ledger = Ledger.of(position, terrain.dynamics.population, conditions)
            order = self.rng.permutation(units.size)
            order = order[~refused[order]]
            moves, links = sweep(
                terrain, conditions, self.prices, units, alone, labels, fields, ledger, order, self.caution
            )
            self.work.add_sweep(links)
            if not len(moves):
                break
            moved = self.at(labels, position)
            if not self._better(moved, position):
                moved = self._salvage(position, units, moves, refused)
            if moved is position:
                break
            position = moved
        return position

    def _salvage(self, position: Position, units: Units, moves: Ints, refused: Bools) -> Position:
        """The simulator refused a batch of moves: halve it, again and again, and keep the parts that it accepts."""
        regions = position.labels[units.areas[units.starts[:-1]]]
        pending = [moves]
        while pending and not self.clock.expired:
            batch = pending.pop()
            if len(batch) < len(moves):
                trial = regions.copy()
                trial[batch[:, 0]] = batch[:, 1]
                if self.landscape.connected(trial[units.of]):
                    moved = self.at(trial[units.of], position)
                    if self._better(moved, position):
                        position, regions = moved, trial
                        continue
            if len(batch) == 1:
                refused[batch[0, 0]] = True
            else:
                pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
        return position

    def _better(self, new: Position, old: Position) -> bool:
        if self.strict and old.within_limits and not new.within_limits:
            return False
        noise = _ROUNDING * (self.prices.trip * old.mobility + self.prices.infection * old.infections)
        if new.cost(self.prices) >= old.cost(self.prices) - noise:
            return False
        return self.landscape.approves(new) or not self.landscape.approves(old)
