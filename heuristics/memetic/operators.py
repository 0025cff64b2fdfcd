"""The operators that make children, and how often each is drawn."""

from collections.abc import Callable

import numpy as np

from regionopt.heuristics.annealing.sizes import has_tight_sizes
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.crossover import cross, exchange, rebuild, transplant
from regionopt.heuristics.memetic.perturbation import carve, close, dissolve, merge, polish, restart, reweight, shift
from regionopt.heuristics.memetic.reshaping import construct, redraw, reheat

Operator = Callable[..., Solution]

# The operators that take two parents.
CROSSOVERS = (cross, exchange, rebuild, transplant)
# Each operator's weight follows its gain per unit of work on the benchmarks. These are always in use:
LOCAL: dict[Operator, float] = {
    cross: 3.5,
    exchange: 3.5,
    rebuild: 2.5,
    transplant: 1,
    shift: 4,
    carve: 2,
    merge: 0.8,
    dissolve: 0.5,
    reweight: 0.3,
    restart: 0.1,
    polish: 1.5,
}
# These only under size limits, which hold regions in shapes that no local move improves:
RESHAPING: dict[Operator, float] = {construct: 1.3, redraw: 1, reheat: 6}
# Their weights are multiplied by this while no division is feasible.
_INFEASIBLE_RESHAPING_FACTOR = 5
# Under tight limits, which local search can seldom restore, the weights of ``LOCAL`` are multiplied by this.
_TIGHT_LOCAL_FACTOR = 0.1
# This one only under ``ClosedAreas``:
CLOSING: dict[Operator, float] = {close: 3}
# The weight of a restart where the problem is rugged, but has no size limits.
_RUGGED_RESTART_WEIGHT = 0.6


class OperatorWheel:
    """Roulette-wheel selection among the operators, for a search whose incumbent is ``feasible`` or is not."""

    def __init__(self, data: ProblemData, *, feasible: bool) -> None:
        weights = _default_weights(data, feasible)
        # An operator that is being tried out has no setting yet.
        factors = [getattr(data.params.operators, operator.__name__, 1.0) for operator in weights]
        self._operators = list(weights)
        self._cumulative = np.cumsum(np.multiply(factors, list(weights.values())))

    def draw(self, rng: np.random.Generator) -> Operator:
        """An operator, with a probability proportional to its weight."""
        position = self._cumulative.searchsorted(rng.random() * self._cumulative[-1], side="right")
        return self._operators[int(position)]


def _default_weights(data: ProblemData, feasible: bool) -> dict[Operator, float]:
    local_factor = _TIGHT_LOCAL_FACTOR if has_tight_sizes(data) else 1
    weights = {operator: local_factor * weight for operator, weight in LOCAL.items()}
    if data.rules.closed_areas:
        weights |= CLOSING
    if data.limits_sizes:
        factor = 1 if feasible else _INFEASIBLE_RESHAPING_FACTOR
        weights |= {operator: factor * weight for operator, weight in RESHAPING.items()}
    elif data.is_rugged:
        weights[restart] = _RUGGED_RESTART_WEIGHT
    return weights
