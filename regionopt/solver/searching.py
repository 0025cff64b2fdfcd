"""The memetic search as a solve uses it: in parts, each of which ends early once the gap is small enough."""

from itertools import islice

from regionopt.formulations.milp.recombination import RegionPool
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.first_feasible import first_feasible
from regionopt.heuristics.memetic.search import Search
from regionopt.model import Division, Evaluation
from regionopt.solver.params import SolveParams
from regionopt.solver.state import SolveState
from regionopt.support.clock import Clock


class ResumableSearch:
    """A search that keeps its population between calls. ``budget`` is the usual one at the given effort."""

    def __init__(self, state: SolveState, params: SolveParams, *, seed: int, effort: float, threads: int) -> None:
        self._state = state
        data = ProblemData(state.problem, state.objective, state.rules, params.search)
        recombine = None
        if params.recombination:
            recombine = RegionPool(state.problem, state.objective, state.rules).recombine
        self._listener = _Listener(state, weighs_infections=data.weighs_infections)
        self._search = Search(data, seed, threads, self._listener.on_improvement, recombine)
        self._seed = seed
        self.budget = Budget.of(data, effort)

    @property
    def work(self) -> float:
        """The work done so far, in simulations."""
        return self._search.work

    def first_feasible(self, clock: Clock) -> list[Evaluation]:
        """A division that meets caps and floors, for little work, in a list of one or none."""
        division = first_feasible(self._search.data, self._seed, clock)
        return [] if division is None else list(self._state.feasible([self._state.evaluate(division)]))

    def begin(self, seeds: list[Division], clock: Clock) -> list[Evaluation]:
        """Search from the seeds with the usual budget. Returns the best feasible division, in a list of one or none."""
        self._search.begin([seed.labels for seed in seeds], self.budget, self._listener.stoppable(clock))
        return self.resume(self.budget, clock)

    def resume(self, budget: Budget, clock: Clock) -> list[Evaluation]:
        """Go on with the population. Returns the best feasible division, in a list of one or none."""
        state = self._state
        if not state.done:
            self._search.evolve(budget, self._listener.stoppable(clock))
        if state.done:
            # Children that were under way when the gap closed depend on timing, so they do not count.
            return [state.best]
        members = (member for member in self._search.population.members if member.feasible)
        evaluations = (state.evaluate(member.solution.labels) for member in members)
        return list(islice(state.feasible(evaluations), 1))

    def members(self) -> list[Division]:
        """The divisions of the population, the best first."""
        country = self._state.problem.country
        return [Division(country, member.solution.labels) for member in self._search.population.members]


class _Listener:
    """Reports the search's improvements, and stops it at the target gap.

    The search holds it. If it held the search in turn, their memory would be freed only by the garbage collector.
    """

    def __init__(self, state: SolveState, *, weighs_infections: bool) -> None:
        self._state = state
        self._weighs_infections = weighs_infections
        self._running = Clock()

    def stoppable(self, clock: Clock) -> Clock:
        """A clock that an improvement can stop without stopping ``clock``."""
        self._running = clock.portion(1.0)
        return self._running

    def on_improvement(self, solution: Solution) -> None:
        """Take in the search's new incumbent."""
        state = self._state
        if state.target is None:
            state.progress(f"search: best so far {self._in_words(solution)}")
        elif not state.done:
            state.offer(state.feasible([state.evaluate(solution.labels)]), "search")
            if state.done:
                self._running.stop()

    def _in_words(self, solution: Solution) -> str:
        """A search that does not weigh infections does not simulate them over the horizon."""
        words = f"keeps {solution.mobility / self._state.problem.open_mobility:.1%} of trips"
        if self._weighs_infections:
            words += f", with {solution.infections:,.0f} infections"
        return words
