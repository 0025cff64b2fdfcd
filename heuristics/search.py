"""The search: Leiden descents from seeds, then from variations of the best that it has found."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from regionopt.heuristics.conditions import CAP, FLOOR
from regionopt.heuristics.descent import Descent
from regionopt.heuristics.landscape import Landscape
from regionopt.heuristics.offspring import Offspring, breed, judge
from regionopt.heuristics.population import Population
from regionopt.heuristics.position import Position
from regionopt.heuristics.tariff import Tariff
from regionopt.heuristics.variation import VARIATIONS
from regionopt.model.arrays import Ints
from regionopt.model.clock import Clock

Begin = Callable[[Descent], Position]

# Descents under way at once. Each is bred from what was known this many descents earlier, however many
# threads there are, so the answer does not depend on them.
_IN_FLIGHT = 4
_POPULATION = 10
_CALIBRATION_STEPS = 7


class Search:
    """Keeps its population between calls, so it can be run in several parts.

    Attributes:
        work: the computing done so far, in plain simulations.
        last_gain: what ``work`` was when the best division last improved.
    """

    def __init__(self, landscape: Landscape, seed: int, threads: int, report: Callable[[Position], None]) -> None:
        self.landscape, self.population = landscape, Population(landscape, _POPULATION)
        self.work = self.last_gain = 0.0
        self._tariff = Tariff.first_guess(landscape)
        self._rng = np.random.default_rng(seed)
        # Users' predicates need not be safe in threads.
        self._threads = 1 if landscape.rules.predicates else min(threads, _IN_FLIGHT)
        self._report = report

    def consider(self, labels: Ints, clock: Clock) -> None:
        """Take a division into the population as it is, apart from blocks, zones and contiguity."""
        descent = self._descent(clock)
        position = descent.jump(labels)
        self._take(Offspring(judge(descent, self._tariff, position), None, descent.work.done))

    def calibrate(self, labels: Ints, clock: Clock) -> Ints:
        """Find the shadow price of a cap or floor by bisection, from a division. Returns where that ends."""
        descent = self._descent(clock)
        position = descent.jump(labels)
        for limit in (FLOOR, CAP):
            factor, bracketed, was_broken = 2.0, False, None
            for _ in range(_CALIBRATION_STEPS if self._tariff.fines[limit] else 0):
                descent.reprice(self._tariff.lenient(1.0, 0.0))
                position = descent.leiden(position, 1)
                broken = bool(position.broken[limit])
                bracketed = bracketed or was_broken not in (None, broken)
                factor, was_broken = math.sqrt(factor) if bracketed else 1.5 * factor if was_broken is not None else factor, broken
                self._tariff = self._tariff.scaled(limit, factor if broken else 1 / factor)
        self.work += descent.work.done
        return position.labels

    def descend_from(self, seeds: Iterable[Ints], clock: Clock) -> None:
        """Descend from each seed."""
        self._run((partial(Descent.jump, labels=labels) for labels in seeds), clock)

    def evolve(self, goes_on: Callable[[], bool], clock: Clock) -> None:
        """Descend from variations of the population, for as long as ``goes_on``."""
        variations, odds = list(VARIATIONS), np.array(list(VARIATIONS.values()))

        def beginnings() -> Iterator[Begin]:
            while goes_on():
                first, second = self.population.parents(self._rng)
                yield partial(variations[self._rng.choice(len(odds), p=odds / odds.sum())], first=first, second=second)

        self._run(beginnings(), clock)

    def _descent(self, clock: Clock) -> Descent:
        return Descent(self.landscape, self._rng.spawn(1)[0], clock)

    def _run(self, beginnings: Iterable[Begin], clock: Clock) -> None:
        under_way: deque[Callable[[], Offspring]] = deque()
        with ThreadPoolExecutor(self._threads) as pool:
            for begin in beginnings:
                if clock.expired:
                    break
                task = partial(breed, self._descent(clock), self._tariff, begin)
                under_way.append(pool.submit(task).result if self._threads > 1 else task)
                if len(under_way) == _IN_FLIGHT:
                    self._take(under_way.popleft()())
            while under_way:
                self._take(under_way.popleft()())

    def _take(self, offspring: Offspring) -> None:
        self.work += offspring.work
        if offspring.broken is not None:
            self._tariff = self._tariff.learnt(offspring.broken)
        member = offspring.member
        if not self.population.members or member.rank < self.population.best.rank:
            self.last_gain = self.work
            if member.feasible:
                self._report(member.position)
        self.population.admit(member)
