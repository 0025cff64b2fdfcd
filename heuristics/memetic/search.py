"""The memetic algorithm: local searches from seeds, then from children of the best divisions found."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.improvement import Child, improve
from regionopt.heuristics.memetic.operators import CROSSOVERS, OPERATORS
from regionopt.heuristics.memetic.population import Population
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock

Begin = Callable[[LocalSearch], Solution]


class Search:
    """Keeps its population between calls, so it can be run in several parts.

    Attributes:
        work: the computing done so far, in plain simulations.
        last_gain: what ``work`` was when the best division last improved.
    """

    def __init__(self, data: ProblemData, seed: int, threads: int, report: Callable[[Solution], None]) -> None:
        self.data, self.population = data, Population(data)
        self.work = self.last_gain = 0.0
        self._penalties = data.penalty_manager()
        self._rng = np.random.default_rng(seed)
        # Users' predicates need not be safe in threads.
        self._threads = 1 if data.rules.predicates else min(threads, self.data.params.population.in_flight)
        self._report = report

    def begin(self, seeds: Sequence[Ints], budget: Budget, clock: Clock) -> None:
        """Descend from each seed and, unless the budget is tiny, from the closed and the open country."""
        closed = np.arange(len(self.data.problem.country))
        if self._penalties.shadowed.any():
            with clock.ringing():
                seeds = [*seeds, self._calibrate(seeds[0] if seeds else closed, clock)]
        extremes = [closed, 0 * closed, closed] if budget.work > budget.params.work_for_extremes or not seeds else []
        self.descend_from([*seeds, *extremes], clock)

    def descend_from(self, seeds: Iterable[Ints], clock: Clock) -> None:
        """Descend from each seed."""
        self._run((partial(LocalSearch.start_from, labels=labels) for labels in seeds), clock)

    def evolve(self, budget: Budget, clock: Clock) -> None:
        """Improve children of the population, for as long as the budget allows."""
        operators, odds = list(OPERATORS), np.array(list(OPERATORS.values()))

        def beginnings() -> Iterator[Begin]:
            while self.population.members and budget.allows(self.work, self.last_gain):
                first, second = self.population.parents(self._rng)
                operator = operators[self._rng.choice(len(odds), p=odds / odds.sum())]
                parents = {"first": first, "second": second} if operator in CROSSOVERS else {"parent": first}
                yield partial(operator, **parents)

        self._run(beginnings(), clock)

    def _calibrate(self, labels: Ints, clock: Clock) -> Ints:
        """Find the shadow prices by bisection, side by side, from a division. Returns where that ends."""
        search, shadowed, params = self._local_search(clock), self._penalties.shadowed, self._penalties.params
        solution, steps = search.start_from(labels), np.where(shadowed, params.first_step, 1.0)
        over = under = np.zeros(len(shadowed), dtype=bool)
        for _ in range(params.calibration_steps * min(2, np.count_nonzero(shadowed))):
            search.reweight(self._penalties.lenient(1.0, 0.0))
            solution = search.leiden(solution, 1)
            over, under = over | solution.violated, under | ~solution.violated
            # One price moves the others' limits, so among several the steps shrink more slowly.
            shrunk = steps ** (0.5 ** (1 / min(2, np.count_nonzero(shadowed))))
            steps = np.where(over & under, shrunk, np.where(shadowed, params.step_growth * steps, 1.0))
            self._penalties = self._penalties.scaled(np.where(solution.violated, steps, 1 / steps))
        self.work += search.work.done
        return solution.labels

    def _local_search(self, clock: Clock) -> LocalSearch:
        return LocalSearch(self.data, self._rng.spawn(1)[0], clock)

    def _run(self, beginnings: Iterable[Begin], clock: Clock) -> None:
        under_way: deque[Callable[[], Child]] = deque()
        with ThreadPoolExecutor(self._threads) as pool, clock.ringing():
            for begin in beginnings:
                if clock.expired:
                    break
                task = partial(improve, self._local_search(clock), self._penalties, begin)
                under_way.append(pool.submit(task).result if self._threads > 1 else task)
                if len(under_way) == self.data.params.population.in_flight:
                    self._take(under_way.popleft()())
            while under_way:
                self._take(under_way.popleft()())

    def _take(self, child: Child) -> None:
        self.work += child.work
        self._penalties = self._penalties.updated(child.violated)
        member = child.member
        if not self.population.members or member.rank < self.population.best.rank:
            self.last_gain = self.work
            if member.feasible:
                self._report(member.solution)
        params = self.data.params.population
        self.population.admit(
            member, min(params.least_size + int(self.work / params.work_per_member), params.most_size)
        )
