"""One run of simulated annealing. Between temperatures, a simulation renews the linearisation and the penalties."""

import math

from regionopt.heuristics.annealing.metropolis import Chain, LinearProblem, PairValues, StepSummary, metropolis
from regionopt.heuristics.annealing.schedule import Schedule, TemperatureLevel
from regionopt.heuristics.annealing.sizes import has_tight_sizes
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.penalties.soft_constraints import WRONG_COUNT
from regionopt.support.arrays import Ints

# Penalties start at no less than this multiple of their initial values, times the temperature if that is above 1.
_MIN_PENALTY_MULTIPLE = 6.0
# The weight of the latest linearisation in their moving average. On its own it would send clusters back and forth.
_LINEARISATION_WEIGHT = 0.5
# The probability that a cluster is offered a region of its own at a temperature.
_NEW_REGION_PROBABILITY = 0.3
# A step takes this many times as long if rows have terms in closed areas.
_WORK_FACTOR_WITH_CLOSED_TERMS = 2
# With more blocks, the regions met on the way seldom fit together, and make the recombining MILP slow.
_MAX_BLOCKS_FOR_POOLING = 250


def anneal(search: LocalSearch, solution: Solution, part: Subproblem, initial: float, final: float) -> Solution:
    """Cool from the temperature ``initial`` to ``final``, whose unit is the mobility of a mean cluster.

    Returns the best feasible solution on the way, or else the last. ``search`` keeps the final penalties.
    """
    run = _Run(search, solution, part)
    manager = search.manager.at_least(_MIN_PENALTY_MULTIPLE * max(1.0, initial))
    for index, level in enumerate(run.schedule.levels(initial, final)):
        if search.clock.expired:
            break
        search.weights = manager.weights()
        summary = run.equilibrate(level)
        run.keep_if_best(run.last)
        # The best state of the first temperature is mostly the start again, which would make no new child.
        if index > 0:
            run.keep_best_state(summary)
        manager = manager.after_temperature(run.last.violated)
    search.manager = manager
    search.reweight(manager.weights(band=search.band))
    return run.last if run.best is None else run.best


class _Run:
    """A Markov chain over the divisions that differ from ``start`` only in ``part``.

    Attributes:
        last: the chain's present state, simulated.
        best: the cheapest feasible solution that has been kept.
    """

    def __init__(self, search: LocalSearch, start: Solution, part: Subproblem) -> None:
        data = search.data
        self._search = search
        self._part = part
        self.schedule = Schedule(search, part, start.labels)
        self.last = start
        self.best: Solution | None = None
        self._best_cost = math.inf
        self._pools_states = has_tight_sizes(data) and data.blocks.size <= _MAX_BLOCKS_FOR_POOLING
        self._infections: PairValues | None = None
        self._chain = Chain(
            labels=start.labels.copy(),
            regions=start.labels[part.clusters.first_areas],
            best_labels=start.labels.copy(),
            constraints=ConstraintState.allocate(data.constraints, data.area_count),
            balance=self.schedule.initial_balance(),
            breadth_first=BreadthFirst.allocate(data.area_count),
        )

    def equilibrate(self, level: TemperatureLevel) -> StepSummary:
        """Take the Metropolis steps of one temperature, and simulate the state that they end in."""
        search = self._search
        problem = self._linear_problem()
        is_offered = search.rng.random(self._part.clusters.size) < self._new_region_probability()
        proposals = self._part.proposals._replace(is_offered=is_offered)
        steps = self.schedule.steps(level, proposals.current_count(self._chain.regions))
        summary = metropolis(problem, self._chain, self.last.row_values, proposals, steps)
        self.schedule.adapt(level, summary)

        work_factor = _WORK_FACTOR_WITH_CLOSED_TERMS if len(problem.constraints.closed_entry_row) else 1
        search.work.add_temperature(self._part.pair_count, work_factor * summary.work)
        self.last = self._simulate(self._chain.labels)
        return summary

    def keep_if_best(self, solution: Solution) -> None:
        """Make ``solution`` the ``best``, if it is feasible and cheaper."""
        cost = solution.cost(self._search.data.objective_weights)
        if solution.feasible and cost < self._best_cost:
            self.best = solution
            self._best_cost = cost

    def keep_best_state(self, summary: StepSummary) -> None:
        """Simulate the best state of the latest temperature, if its linearised cost promises a new ``best``."""
        last_cost = self.last.cost(self._search.data.objective_weights)
        estimate = last_cost + summary.last_gain - summary.best_gain
        if estimate < self._best_cost:
            self.keep_if_best(self._simulate(self._chain.best_labels))

    def _simulate(self, labels: Ints) -> Solution:
        """The solution for a state of the chain, which is offered for recombination under tight limits.

        There a state seldom meets all the limits, but some of its regions do.
        """
        solution = self._search.simulate(labels, self.last)
        if self._pools_states:
            self._search.visited.append(solution.as_visited())
        return solution

    def _new_region_probability(self) -> float:
        """A new region would be below any minimum population, so then one is proposed only if the count is wrong."""
        rules = self._search.data.rules
        is_size_free = rules.min_population == 0 or rules.closed_areas
        return _NEW_REGION_PROBABILITY if is_size_free or self.last.violations[WRONG_COUNT] > 0 else 0.0

    def _linear_problem(self) -> LinearProblem:
        """The problem under the search's weights, after the linearisation at ``last`` has entered the average."""
        data = self._search.data
        weights = self._search.weights
        part = self._part
        latest = part.infections(self.last.simulated)
        infections = latest if self._infections is None else _moving_average(self._infections, latest)
        self._infections = infections
        values = PairValues(
            by_link=weights.mobility * part.mobility.by_link - weights.infection * infections.by_link,
            inside=weights.mobility * part.mobility.inside - weights.infection * infections.inside,
        )
        return LinearProblem(
            clusters=part.clusters,
            cluster_population=part.population,
            links=part.links,
            values=values,
            mobility=part.mobility,
            infections=infections,
            area_population=data.arrays.dynamics.population,
            land=data.arrays.land,
            closable=part.closable,
            constraints=data.constraints,
            weights=weights,
        )


def _moving_average(average: PairValues, latest: PairValues) -> PairValues:
    by_link = average.by_link + _LINEARISATION_WEIGHT * (latest.by_link - average.by_link)
    inside = average.inside + _LINEARISATION_WEIGHT * (latest.inside - average.inside)
    return PairValues(by_link, inside)
