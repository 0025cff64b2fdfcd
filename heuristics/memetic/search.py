"""The memetic algorithm: local searches from seeds, then from children of the best divisions found."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeAlias

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.budget import Budget, Progress
from regionopt.heuristics.memetic.calibration import calibrate
from regionopt.heuristics.memetic.improvement import Child, improve
from regionopt.heuristics.memetic.operators import CROSSOVERS, odds_of_operators
from regionopt.heuristics.memetic.population import Member, Population
from regionopt.heuristics.memetic.reshaping import construct
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

Begin: TypeAlias = Callable[[LocalSearch], Solution]
# By area: its region, the mobility that it keeps over the horizon, and its infections.
Visited: TypeAlias = tuple[Ints, Floats, Floats]
# From the divisions since the last call and the best one, a new division if there is any, and the work that it took.
Recombine: TypeAlias = Callable[[Sequence[Visited], Visited, Clock], tuple[Ints | None, float]]


class Search:
    """Keeps its population between calls, so it can be run in several parts.

    Attributes:
        work: the computing done so far, in plain simulations.
    """

    def __init__(
        self,
        data: ProblemData,
        seed: int,
        threads: int,
        report: Callable[[Solution], None],
        recombine: Recombine | None = None,
    ) -> None:
        self.data, self.population = data, Population(data)
        self.work = self._last_gain = self._recombined = 0.0
        self._cost_then = math.inf
        self._unrelated: list[float] = []
        self._penalties = data.penalty_manager()
        self._rng = np.random.default_rng(seed)
        # Users' predicates need not be safe in threads.
        self._threads = 1 if data.rules.predicates else threads
        self._in_flight = data.params.population.in_flight[0]
        self._report, self._recombine = report, recombine
        self._visited: list[Visited] = []

    def begin(self, seeds: Sequence[Ints], budget: Budget, clock: Clock) -> None:
        """Search locally from each seed. Unless the budget is tiny, also from the extremes and from new regions."""
        closed, params = np.arange(len(self.data.problem.country)), self.data.params.population
        fewest, most = params.in_flight
        self._in_flight = max(
            fewest, int(min(most, budget.work / params.work_in_flight, params.areas_in_flight / len(closed)))
        )
        if self._penalties.shadowed.any():
            search = self._local_search(clock)
            with clock.ringing():
                seeds = [*seeds, calibrate(search, seeds[0] if seeds else closed).labels]
            self._penalties, self.work = search.manager, self.work + search.work.done
        ample = budget.work > budget.params.work_for_extremes
        self.improve_seeds([*seeds, *([closed, 0 * closed, closed] if ample or not seeds else [])], clock)
        if ample and self.data.constraints.shape_regions and self.population.members:
            begin = partial(construct, parent=self.population.best.solution)
            self._run([begin] * params.constructions, clock, unrelated=True)

    def improve_seeds(self, seeds: Iterable[Ints], clock: Clock) -> None:
        """Search locally from each seed."""
        self._run((partial(LocalSearch.start_from, labels=labels) for labels in seeds), clock, unrelated=True)

    def evolve(self, budget: Budget, clock: Clock) -> None:
        """Improve children of the population, for as long as the budget allows."""
        if self.population.members:
            self._run(self._beginnings(budget), clock)
            self._run(self._recombination(), clock)

    def _progress(self) -> Progress:
        best, agreeing = self.population.best, self.data.params.stopping.agreeing
        witness = sorted([*self._unrelated, *[math.inf] * agreeing])[agreeing - 1]
        return Progress(self.work, self._last_gain, (witness - best.rank[1]) / self._size(best), best.feasible)

    def _size(self, member: Member) -> float:
        """The lost trips and the infections that a division is charged for, as a yardstick for differences."""
        weights, solution = self.data.true_weights, member.solution
        lost = self.data.problem.open_mobility - solution.mobility
        return abs(weights.trip * lost) + abs(weights.infection * solution.infections) or 1.0

    def _beginnings(self, budget: Budget) -> Iterator[Begin]:
        params = self.data.params.population
        while budget.allows(self._progress()):
            # The pool changes less and less, so the MILP waits longer and longer.
            if (
                self.work > params.recombination_work + params.recombination_growth * self._recombined
                and len(self._visited) > self._in_flight
            ):
                yield from self._recombination()
            operators = odds_of_operators(self.data, self.population.best.feasible)
            odds = np.cumsum(list(operators.values()))
            operator = list(operators)[odds.searchsorted(self._rng.random() * odds[-1])]
            first, second = self.population.parents(self._rng)
            parents = {"first": first, "second": second} if operator in CROSSOVERS else {"parent": first}
            yield partial(operator, **parents)

    def _recombination(self) -> Iterator[Begin]:
        """The child that the MILP makes of all that came before it, if anything is new."""
        recombine, visited, best = self._recombine, self._visited, self.population.best.solution
        self._visited, self._recombined = [], self.work
        # A search that has hardly begun has nothing to recombine.
        if recombine is None or not visited or 2 * self.work < self.data.params.population.recombination_work:
            return

        def begin(search: LocalSearch) -> Solution:
            labels, work = recombine(visited, self._totals(best), search.clock)
            search.work.add_recombination(work)
            return best if labels is None else search.start_from(labels, best)

        yield begin

    def _local_search(self, clock: Clock) -> LocalSearch:
        return LocalSearch(self.data, self._rng.spawn(1)[0], clock, self._penalties)

    def _run(self, beginnings: Iterable[Begin], clock: Clock, *, unrelated: bool = False) -> None:
        under_way: deque[Callable[[], Child]] = deque()
        with ThreadPoolExecutor(self._threads) as pool, clock.ringing():
            for begin in beginnings:
                if clock.expired:
                    break
                task = partial(improve, self._local_search(clock), begin)
                under_way.append(pool.submit(task).result if self._threads > 1 else task)
                if len(under_way) == self._in_flight:
                    self._take(under_way.popleft()(), unrelated)
            while under_way:
                self._take(under_way.popleft()(), unrelated)

    def _take(self, child: Child, unrelated: bool) -> None:
        self.work += child.work
        if child.violated is not None:
            self._penalties = self._penalties.updated(child.violated)
        member = child.member
        self._visited.append(self._totals(member.solution))
        if member.feasible and (not self.population.members or member.rank < self.population.best.rank):
            self._report(member.solution)
        if member.feasible and member.rank[1] < self._cost_then - self.data.params.stopping.gain * self._size(member):
            self._last_gain, self._cost_then = self.work, member.rank[1]
        if member.feasible and unrelated:
            self._unrelated.append(member.rank[1])
        params = self.data.params.population
        self.population.admit(
            member, min(params.least_size + int(self.work / params.work_per_member), params.most_size)
        )

    def _totals(self, solution: Solution) -> Visited:
        return solution.labels, self.data.arrays.horizon * solution.simulated.trips, solution.simulated.infections
