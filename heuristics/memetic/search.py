"""The search: Leiden descents from seeds, then from variations of the best that it has found."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from regionopt.heuristics.local_search.local_search import Descent
from regionopt.heuristics.local_search.problem_data import Landscape
from regionopt.heuristics.local_search.solution import Position
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.improvement import Offspring, breed
from regionopt.heuristics.memetic.perturbation import VARIATIONS
from regionopt.heuristics.memetic.population import Population
from regionopt.heuristics.penalties.penalty_manager import Tariff
from regionopt.heuristics.penalties.soft_constraints import CAP, FLOOR
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock

Begin = Callable[[Descent], Position]

# Descents under way at once. Each is bred from what was known this many descents earlier, however many
# threads there are, so the answer does not depend on them.
_IN_FLIGHT = 4
# A small population improves fastest, and a large one gets furthest, so it grows with the work done.
_FEWEST_MEMBERS, _MOST_MEMBERS, _WORK_PER_MEMBER = 3, 12, 1_000
_CALIBRATION_STEPS = 7
_WORK_FOR_EXTREMES = 500


class Search:
    """Keeps its population between calls, so it can be run in several parts.

    Attributes:
        work: the computing done so far, in plain simulations.
        last_gain: what ``work`` was when the best division last improved.
    """

    def __init__(self, landscape: Landscape, seed: int, threads: int, report: Callable[[Position], None]) -> None:
        self.landscape, self.population = landscape, Population(landscape)
        self.work = self.last_gain = 0.0
        self._tariff = Tariff.first_guess(landscape)
        self._rng = np.random.default_rng(seed)
        # Users' predicates need not be safe in threads.
        self._threads = 1 if landscape.rules.predicates else min(threads, _IN_FLIGHT)
        self._report = report

    def begin(self, seeds: Sequence[Ints], budget: Budget, clock: Clock) -> None:
        """Descend from each seed and, unless the budget is tiny, from the closed and the open country."""
        closed = np.arange(len(self.landscape.problem.country))
        if self._tariff.has_shadow_prices:
            with clock.ringing():
                seeds = [*seeds, self._calibrate(seeds[0] if seeds else closed, clock)]
        extremes = [closed, 0 * closed, closed] if budget.work > _WORK_FOR_EXTREMES or not seeds else []
        self.descend_from([*seeds, *extremes], clock)

    def descend_from(self, seeds: Iterable[Ints], clock: Clock) -> None:
        """Descend from each seed."""
        self._run((partial(Descent.jump, labels=labels) for labels in seeds), clock)

    def evolve(self, budget: Budget, clock: Clock) -> None:
        """Descend from variations of the population, for as long as the budget allows."""
        variations, odds = list(VARIATIONS), np.array(list(VARIATIONS.values()))

        def beginnings() -> Iterator[Begin]:
            while self.population.members and budget.allows(self.work, self.last_gain):
                first, second = self.population.parents(self._rng)
                yield partial(variations[self._rng.choice(len(odds), p=odds / odds.sum())], first=first, second=second)

        self._run(beginnings(), clock)

    def _calibrate(self, labels: Ints, clock: Clock) -> Ints:
        """Find the shadow price of a cap or a floor by bisection, from a division. Returns where that ends."""
        descent = self._descent(clock)
        position = descent.jump(labels)
        for limit in (FLOOR, CAP):
            factor, verdicts = 1.5, set()
            for _ in range(_CALIBRATION_STEPS if self._tariff.fines[limit] else 0):
                descent.reprice(self._tariff.lenient(1.0, 0.0))
                position = descent.leiden(position, 1)
                verdicts.add(broken := bool(position.broken[limit]))
                factor = math.sqrt(factor) if len(verdicts) == 2 else 1.3 * factor
                self._tariff = self._tariff.scaled(limit, factor if broken else 1 / factor)
        self.work += descent.work.done
        return position.labels

    def _descent(self, clock: Clock) -> Descent:
        return Descent(self.landscape, self._rng.spawn(1)[0], clock)

    def _run(self, beginnings: Iterable[Begin], clock: Clock) -> None:
        under_way: deque[Callable[[], Offspring]] = deque()
        with ThreadPoolExecutor(self._threads) as pool, clock.ringing():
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
        self._tariff = self._tariff.learnt(offspring.broken)
        member = offspring.member
        if not self.population.members or member.rank < self.population.best.rank:
            self.last_gain = self.work
            if member.feasible:
                self._report(member.position)
        self.population.admit(member, min(_FEWEST_MEMBERS + int(self.work / _WORK_PER_MEMBER), _MOST_MEMBERS))
