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
from regionopt.heuristics.memetic.budget import MIN_IN_FLIGHT, Budget, Progress
from regionopt.heuristics.memetic.calibration import calibrate
from regionopt.heuristics.memetic.closed_list import closed_list, is_unconstrained
from regionopt.heuristics.memetic.improvement import Begin, Child, improve
from regionopt.heuristics.memetic.operators import CROSSOVERS, OperatorWheel
from regionopt.heuristics.memetic.population import Member, Population
from regionopt.heuristics.memetic.reshaping import construct
from regionopt.model.visited import Visited
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock

# From the divisions since the last call and the incumbent: new labels if there are any, and the work in matrix entries.
Recombine: TypeAlias = Callable[[Sequence[Visited], Visited, Clock], tuple[Ints | None, float]]

# Amounts of work, in simulations.
# With a budget up to this, the search starts only from the seeds that it is given.
_MAX_WORK_FOR_SEEDS_ONLY = 350
# A recombination is due at this work, plus a multiple of the work at the previous one, as the pool changes ever less.
_RECOMBINATION_INTERVAL = 400
_RECOMBINATION_BACKOFF = 1.3
# A search that ends with less work than this has too little to recombine.
_MIN_WORK_FOR_RECOMBINATION = 200


class Search:
    """Keeps its population between calls, so it can be run in several parts.

    Args:
        data: the problem, with the search's settings.
        seed: determines the result, whatever the number of threads.
        threads: the number of children that are improved at the same time.
        report: is called with each new feasible incumbent.
        recombine: if given, makes a child from all the divisions visited so far, now and then.

    Attributes:
        work: the work done so far, in simulations.
    """

    def __init__(
        self,
        data: ProblemData,
        seed: int,
        threads: int,
        report: Callable[[Solution], None],
        recombine: Recombine | None = None,
    ) -> None:
        self.data = data
        self.population = Population(data)
        self.work = 0.0
        self._rng = np.random.default_rng(seed)
        # Users' predicates need not be thread-safe.
        self._threads = 1 if data.rules.predicates else threads
        self._report = report
        self._penalties = data.penalty_manager()
        self._feasible_wheel = OperatorWheel(data, feasible=True)
        self._infeasible_wheel = OperatorWheel(data, feasible=False)

        self._work_at_improvement = 0.0
        self._cost_at_improvement = math.inf
        self._independent_costs: list[float] = []

        self._recombine = recombine
        self._work_at_recombination = 0.0
        self._children_since_recombination = 0
        self._visited: list[Visited] = []

    def begin(self, seeds: Sequence[Ints], budget: Budget, clock: Clock) -> None:
        """Search locally from each seed. Unless the budget is tiny, also from the extremes and from random regions.

        An unconstrained problem also starts from the best list of closed areas.
        """
        closed_labels = np.arange(self.data.area_count)
        open_labels = np.zeros_like(closed_labels)
        seeds = list(seeds)
        if self._penalties.has_shadow_price.any():
            # It comes first, so that it is improved even under a short time limit.
            seeds.insert(0, self._calibrate(seeds[0] if seeds else closed_labels, clock))
        is_ample = budget.work > _MAX_WORK_FOR_SEEDS_ONLY
        if is_ample or not seeds:
            # Two searches from the closed country differ in their random draws.
            seeds += [closed_labels, open_labels, closed_labels]
        beginnings: list[Begin] = [partial(LocalSearch.start_from, labels=labels) for labels in seeds]
        if is_ample and is_unconstrained(self.data):
            beginnings.append(closed_list)
        self._run(beginnings, budget.in_flight, clock, independent=True)
        if is_ample and self.data.limits_sizes and self.population.members:
            construction = partial(construct, parent=self.population.best.solution)
            constructions = [construction] * self.data.params.population.constructions
            self._run(constructions, budget.in_flight, clock, independent=True)

    def improve_seeds(self, seeds: Iterable[Ints], clock: Clock, in_flight: int = MIN_IN_FLIGHT) -> None:
        """Search locally from each seed."""
        beginnings = (partial(LocalSearch.start_from, labels=labels) for labels in seeds)
        self._run(beginnings, in_flight, clock, independent=True)

    def evolve(self, budget: Budget, clock: Clock) -> None:
        """Improve children of the population for as long as the budget allows, and end with a recombination."""
        if self.population.members:
            self._run(self._offspring(budget), budget.in_flight, clock)
            self._run(self._recombination(), budget.in_flight, clock)

    def _calibrate(self, labels: Ints, clock: Clock) -> Ints:
        """Find the shadow prices, starting from ``labels``. Returns the labels that this ends with."""
        search = self._new_local_search(clock)
        with clock.ringing():
            solution = calibrate(search, labels)
        self._penalties = search.manager
        self.work += search.work.done
        return solution.labels

    def _offspring(self, budget: Budget) -> Iterator[Begin]:
        """Children, each bred from the population as it is when the child is asked for."""
        while budget.allows(self._progress()):
            due = _RECOMBINATION_INTERVAL + _RECOMBINATION_BACKOFF * self._work_at_recombination
            # Recombinations share one pool of regions, so the previous one must have been collected.
            if self.work > due and self._children_since_recombination > budget.in_flight:
                yield from self._recombination()
            wheel = self._feasible_wheel if self.population.best.feasible else self._infeasible_wheel
            operator = wheel.draw(self._rng)
            first, second = self.population.parents(self._rng)
            if operator in CROSSOVERS:
                yield partial(operator, first=first, second=second)
            else:
                yield partial(operator, parent=first)

    def _recombination(self) -> Iterator[Begin]:
        """The child that the MILP makes of all divisions so far, if any is new."""
        recombine = self._recombine
        visited = self._visited
        incumbent = self.population.best.solution
        self._visited = []
        self._work_at_recombination = self.work
        self._children_since_recombination = 0
        if recombine is None or not visited or self.work < _MIN_WORK_FOR_RECOMBINATION:
            return

        def begin(search: LocalSearch) -> Solution:
            labels, entries = recombine(visited, incumbent.as_visited(), search.clock)
            search.work.add_recombination(entries)
            return incumbent if labels is None else search.start_from(labels, incumbent)

        yield begin

    def _new_local_search(self, clock: Clock) -> LocalSearch:
        (rng,) = self._rng.spawn(1)
        return LocalSearch(self.data, rng, clock, self._penalties)

    def _run(self, beginnings: Iterable[Begin], in_flight: int, clock: Clock, *, independent: bool = False) -> None:
        """Improve a child from each beginning, with ``in_flight`` under way, and collect them in order.

        ``independent`` children owe nothing to each other, so their agreement is evidence of optimality.
        """
        # Calling an entry gives its child: it waits for a thread, or with one thread it does the work.
        pending: deque[Callable[[], Child | None]] = deque()
        with ThreadPoolExecutor(self._threads) as pool, clock.ringing():
            for begin in beginnings:
                if clock.expired:
                    break
                task = partial(self._improve_in_time, self._new_local_search(clock), begin)
                pending.append(pool.submit(task).result if self._threads > 1 else task)
                if len(pending) == in_flight:
                    oldest = pending.popleft()
                    self._collect(oldest(), independent)
            while pending:
                oldest = pending.popleft()
                self._collect(oldest(), independent)

    def _improve_in_time(self, search: LocalSearch, begin: Begin) -> Child | None:
        """The child, unless the time ran out while it was queued and there is a member to fall back on."""
        if search.clock.expired and self.population.members:
            return None
        return improve(search, begin)

    def _collect(self, child: Child | None, independent: bool) -> None:
        if child is None:
            return
        self._children_since_recombination += 1
        self._visited += child.visited
        self.work += child.work
        if child.violated is not None:
            self._penalties = self._penalties.after_child(child.violated)
        member = child.member
        self._visited.append(member.solution.as_visited())
        if member.feasible:
            self._record_feasible(member, independent)
        params = self.data.params.population
        size = min(params.min_size + self.work / params.work_per_member, params.max_size)
        self.population.admit(member, int(size))

    def _record_feasible(self, member: Member, independent: bool) -> None:
        """Report a new incumbent, and update what the stopping rule reads."""
        if not self.population.members or member.rank < self.population.best.rank:
            self._report(member.solution)
        min_improvement = self.data.params.stopping.min_improvement * self._cost_scale(member.solution)
        if member.rank.cost < self._cost_at_improvement - min_improvement:
            self._work_at_improvement = self.work
            self._cost_at_improvement = member.rank.cost
        if independent:
            self._independent_costs.append(member.rank.cost)

    def _progress(self) -> Progress:
        best = self.population.best
        needed = self.data.params.stopping.agreeing_starts
        disagreement = math.inf
        if len(self._independent_costs) >= needed:
            excess = sorted(self._independent_costs)[needed - 1] - best.rank.cost
            disagreement = excess / self._cost_scale(best.solution)
        return Progress(self.work, self._work_at_improvement, disagreement, best.feasible)

    def _cost_scale(self, solution: Solution) -> float:
        """What differences in cost are relative to: the cost of a solution's lost mobility and of its infections."""
        weights = self.data.objective_weights
        lost_mobility = self.data.problem.open_mobility - solution.mobility
        scale = abs(weights.mobility * lost_mobility) + abs(weights.infection * solution.infections)
        return scale or 1.0
