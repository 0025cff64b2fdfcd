"""The threshold on incidence with the lowest cost, by branch and bound over its steps.

Closing more areas never adds trips or infections. So a step between the simulated steps a and b loses at least the
trips of step a + 1, and has at least the infections of step b.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from weakref import WeakKeyDictionary

from regionopt.cases.thresholds import Thresholds
from regionopt.constraints import Rules
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.support.clock import Clock

# The maximum number of steps that are simulated, and the same from a number of pairs at which a simulation is slow.
_MAX_TRIALS = 64
_MAX_TRIALS_IF_LARGE = 16
_LARGE_PAIR_COUNT = 300_000

# Infections by step. Studies solve one problem many times.
_simulated: WeakKeyDictionary[Problem, dict[int, float]] = WeakKeyDictionary()


def best_threshold(problem: Problem, objective: Objective, rules: Rules, clock: Clock) -> Division:
    """The division of the best threshold by area, within any cap on all infections and any floor on mobility.

    Other constraints are ignored. The result is exact, unless the objective has terms or the trials or time run out.
    """
    thresholds = Thresholds.of(problem)
    search = _StepSearch(problem, objective, thresholds, rules.max_infections)
    search.try_step(0)
    search.try_step(thresholds.last_step_keeping(rules.min_mobility))
    max_trials = _MAX_TRIALS if len(problem.pair_mobility) < _LARGE_PAIR_COUNT else _MAX_TRIALS_IF_LARGE
    while len(search.trials) < max_trials and not clock.expired:
        step = search.next_step()
        if step is None:
            break
        search.try_step(step)
    return thresholds.division(search.best_step)


@dataclass(frozen=True)
class _Trial:
    """A simulated step. Its ``total_cost`` is infinite if it breaks the cap."""

    infections: float
    term_cost: float
    total_cost: float


@dataclass
class _StepSearch:
    problem: Problem
    objective: Objective
    thresholds: Thresholds
    max_infections: float
    trials: dict[int, _Trial] = field(default_factory=dict)

    @property
    def best_step(self) -> int:
        """The cheapest step that was tried; of equally cheap ones, that with the fewest infections."""
        return min(self.trials, key=lambda step: (self.trials[step].total_cost, self.trials[step].infections))

    def try_step(self, step: int) -> None:
        """Add a step to the trials."""
        known = _simulated.setdefault(self.problem, {})
        if step not in known:
            known[step] = self.problem.evaluate(self.thresholds.division(step)).infections
        infections = known[step]
        term_cost = 0.0
        if self.objective.terms:
            mobility = float(self.thresholds.mobility[step])
            evaluation = Evaluation(self.problem, self.thresholds.division(step), mobility, infections, self.objective)
            term_cost = sum(evaluation.term_costs.values())
        self.trials[step] = _Trial(infections, term_cost, self._cost(step, infections) + term_cost)

    def next_step(self) -> int | None:
        """The middle of the untried interval with the lowest bound, unless no interval can beat the incumbent."""
        bounds = {
            (low + high) // 2: self._lower_bound(low, high)
            for low, high in pairwise(sorted(self.trials))
            if high > low + 1
        }
        incumbent_cost = self.trials[self.best_step].total_cost
        promising = [step for step, bound in bounds.items() if bound < incumbent_cost]
        return min(promising, key=bounds.__getitem__, default=None)

    def _lower_bound(self, low: int, high: int) -> float:
        """For the steps between two trials. Terms need not be monotone, so their part is an estimate."""
        term_cost = min(self.trials[low].term_cost, self.trials[high].term_cost)
        return self._cost(low + 1, self.trials[high].infections) + term_cost

    def _cost(self, step: int, infections: float) -> float:
        if infections > self.max_infections:
            return math.inf
        return self.objective.cost(self.problem.open_mobility - float(self.thresholds.mobility[step]), infections)
