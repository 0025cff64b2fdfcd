"""Finds the sets whose reduced gain exceeds a threshold, and simulates few others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.caps import Caps
from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.masks import sums_over
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.region_rules import RegionRules
from regionopt.formulations.exact.scan import ScanQuery, scan
from regionopt.formulations.exact.set_boxes import InfectionBounds, SetBox
from regionopt.formulations.exact.work import Work, require_memory
from regionopt.support.arrays import Floats, Ints

# The work of starting a scan, of each partial set that it visits, of splitting a box, and of pricing a known set.
_SCAN_WORK = 8_000
_VISIT_WORK = 100
_SPLIT_WORK = 30_000
_PRICE_WORK = 25
# A box is refined if evaluating its candidates would take this many times the work of tightening it.
_REFINING_RATIO = 1.5
# Where the bounds cannot prune, a box with at most this many free elements is evaluated whole, and dropped.
_MAX_EXHAUSTED_ELEMENTS = 10
# Candidates are evaluated together once they amount to this much work.
_PENDING_WORK = 2e6
# A round of pricing that has found an improving set ends after this much work, or this many times that of a set.
_ROUND_WORK = 10e6
_ROUND_SETS = 40
# A known set takes the memory of this many numbers, beside its quantities.
_ENTRIES_PER_SET = 12
# A box takes the memory of this many numbers, beside its minorants.
_ENTRIES_PER_BOX = 60


class Prices(NamedTuple):
    """A set's *reduced gain* is its quantities times ``weights``, less the ``duals`` of its elements."""

    weights: Floats
    duals: Floats

    def reduced_gains(self, sets: Ints, quantities: Floats) -> Floats:
        """The reduced gain of each of ``sets``, which have these ``quantities``."""
        return np.asarray(quantities @ self.weights - sums_over(sets, self.duals))


class Pool:
    """The allowed sets that have been evaluated, in that order, but for those that the ``caps`` rule out."""

    def __init__(self, model: Partitioning, caps: Caps, work: Work) -> None:
        self._model = model
        self._caps = caps
        self._work = work
        self._known: set[int] = set()
        self._count = 0
        self._sets = np.empty(0, np.int64)
        self._quantities = np.empty((0, len(model.constants)))

    def __len__(self) -> int:
        return self._count

    @property
    def sets(self) -> Ints:
        """The bit mask of each set."""
        return self._sets[: len(self)]

    @property
    def quantities(self) -> Floats:
        """By set, the quantities that it adds to a partition's."""
        return self._quantities[: len(self)]

    def unknown(self, sets: Ints) -> list[int]:
        """Those of ``sets`` that have not been evaluated."""
        return [members for members in sets.tolist() if members not in self._known]

    def add(self, sets: list[int]) -> slice:
        """Evaluate distinct ``unknown`` sets, and return the positions of those that join the pool."""
        width = self._quantities.shape[1]
        require_memory((len(self._known) + len(sets)) * (width + _ENTRIES_PER_SET))
        masks = np.array(sets, dtype=np.int64)
        quantities = self._model.quantities(masks, self._work)
        kept = np.flatnonzero(self._caps.admit(masks, quantities))
        added = slice(self._count, self._count + len(kept))
        if added.stop > len(self._sets):
            self._sets = np.resize(self._sets, 2 * added.stop)
            self._quantities = np.resize(self._quantities, (2 * added.stop, width))
        self._sets[added] = masks[kept]
        self._quantities[added] = quantities[kept]
        self._count = added.stop
        self._known.update(sets)
        return added

    def reduced_gains(self, prices: Prices, positions: Ints | slice) -> Floats:
        """The reduced gains of the sets at ``positions``."""
        sets = self.sets[positions]
        self._work.spend(len(sets) * (_PRICE_WORK + len(prices.weights)))
        return prices.reduced_gains(sets, self.quantities[positions])


class Pricer:
    """Every allowed set has been offered to the ``pool`` or is in one of a list of disjoint boxes.

    A box is refined when too many of its sets pass its bounds. Those bounds do not depend on the prices, so they serve
    all later rounds and nodes.
    """

    def __init__(self, model: Partitioning, work: Work) -> None:
        self._model = model
        self._work = work
        self._bounds = InfectionBounds(model)
        self._caps = Caps.of(model, self._bounds)
        self.pool = Pool(model, self._caps, work)
        self._found = np.empty(math.ceil(_REFINING_RATIO * self._bounds.box_work / model.set_work), np.int64)
        by_size = np.argsort(-model.coarse.population, kind="stable")
        self._boxes = [SetBox.unbounded(0, by_size, len(self._bounds.importance))]
        if model.closed_marker:
            self._boxes.append(SetBox.unbounded(model.closed_marker, by_size[model.closable >> by_size & 1 == 1], 0))
        self._entries = 0
        # The box at which the next pass begins: where the last one ended.
        self._next = 0
        # A scan leaves out single sub-regions, whose terms as closed areas are no polynomial in its variables.
        self.offer(1 << np.arange(model.size))

    def offer(self, sets: Ints) -> None:
        """Add those of these distinct sets to the pool that are allowed."""
        self.pool.add(self.pool.unknown(sets[self._model.allowed(sets)]))

    def find_improving(self, prices: Prices, decisions: Decisions, threshold: float) -> bool:
        """Add some sets with a reduced gain above ``threshold`` to the pool. False proves that it has them all."""
        work_limit = self._work.spent + max(_ROUND_WORK, _ROUND_SETS * self._model.set_work)
        found = False
        for added in self._pass(prices, decisions, threshold, probe=True):
            if added.stop > added.start:
                is_improving = self.pool.reduced_gains(prices, added) > threshold
                found |= bool(decisions.admit(self.pool.sets[added][is_improving]).any())
            if found and self._work.spent > work_limit:
                break
        return found

    def collect(self, prices: Prices, decisions: Decisions, threshold: float) -> None:
        """Add at least all sets with a reduced gain above ``threshold`` to the pool."""
        for _ in self._pass(prices, decisions, threshold, probe=False):
            pass

    def _pass(self, prices: Prices, decisions: Decisions, threshold: float, *, probe: bool) -> Iterator[slice]:
        """Go once round the boxes, and yield the positions of the sets that join the pool.

        With ``probe``, the most promising set of a box is evaluated before the box is refined.
        """
        for_regions, for_closed = self._queries(prices, decisions, threshold)
        _, rewards = self._bounds.priced(prices.weights)
        pending: list[int] = []
        unseen = len(self._boxes)
        while unseen:
            box = self._boxes[self._next]
            query = for_closed if box.inside & self._model.closed_marker else for_regions
            candidates, finished = self._scan(query, box, best_only=False)
            if finished:
                pending += self.pool.unknown(candidates)
                unseen -= 1
                self._next = (self._next + 1) % len(self._boxes)
            elif query is for_regions and rewards.any():
                # No minorant makes up for a reward, which counts all the susceptible.
                known = len(self.pool)
                unseen += self._exhaust(box)
                yield slice(known, len(self.pool))
            else:
                if probe and box.is_tight:
                    best, _ = self._scan(query, box, best_only=True)
                    yield self.pool.add(self.pool.unknown(best))
                unseen += self._refine(box)
            if not unseen or len(pending) * self._model.set_work > _PENDING_WORK:
                yield self.pool.add(pending)
                pending = []

    def _scan(self, query: ScanQuery, box: SetBox, *, best_only: bool) -> tuple[Ints, bool]:
        count, finished, visits = scan(query, box.inside, box.free, box.minorants, best_only, self._found)
        self._work.spend(_SCAN_WORK + _VISIT_WORK * visits)
        return self._found[:count], finished

    def _refine(self, box: SetBox) -> int:
        """Tighten the next box, or else split it. Returns how many boxes that adds."""
        self._work.spend(_SPLIT_WORK if box.is_tight else self._bounds.box_work)
        return self._replace(box, box.halves() if box.is_tight else [self._bounds.tightened(box)])

    def _exhaust(self, box: SetBox) -> int:
        """Offer all sets of the next box to the pool if they are few, or else split it. Returns the boxes added."""
        self._work.spend(_SPLIT_WORK)
        if len(box.free) > _MAX_EXHAUSTED_ELEMENTS:
            return self._replace(box, box.halves())
        self.offer(box.sets())
        return self._replace(box, [])

    def _replace(self, box: SetBox, parts: list[SetBox]) -> int:
        """Put ``parts`` in the place of the next box. Returns how many boxes that adds."""
        self._entries += sum(part.minorants.size + _ENTRIES_PER_BOX for part in parts)
        self._entries -= box.minorants.size + _ENTRIES_PER_BOX
        require_memory(self._entries)
        self._boxes[self._next : self._next + 1] = parts
        if self._next == len(self._boxes):
            self._next = 0
        return len(parts) - 1

    def _queries(self, prices: Prices, decisions: Decisions, threshold: float) -> tuple[ScanQuery, ScanQuery]:
        """The reduced gain of a region of several sub-regions, and that of the closed set."""
        model = self._model
        coarse = model.coarse
        weights = prices.weights
        duals = prices.duals[: coarse.size]
        costs, rewards = self._bounds.priced(weights)
        form = coarse.square(model.on_pairs @ weights, 0.0) + np.diag(rewards - duals)
        constant = float(model.on_region @ weights)
        regions = ScanQuery(model.region_rules, self._caps, decisions, constant, form, costs, threshold, min_members=2)
        form = coarse.square(model.on_products @ weights, 0.0) + np.diag(model.singles @ weights - duals)
        constant = -float(prices.duals[coarse.size :].sum())
        no_rules = RegionRules.none(model.size)
        no_caps = Caps.none(coarse.size)
        closed = ScanQuery(no_rules, no_caps, decisions, constant, form, np.empty(0), threshold, min_members=1)
        return regions, closed
