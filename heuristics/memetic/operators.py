"""The crossovers and perturbations, and how often each is tried."""

from collections.abc import Callable

from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.crossover import cross, exchange, rebuild, transplant
from regionopt.heuristics.memetic.perturbation import carve, dissolve, merge, polish, restart, reweight, shift
from regionopt.heuristics.memetic.reshaping import construct, redraw, reheat

Operator = Callable[..., Solution]

CROSSOVERS = (cross, exchange, rebuild, transplant)
# The odds follow the gain for the work that each brought on the benchmarks.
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
RESTARTS_WHEN_RUGGED = 0.6
RESHAPING: dict[Operator, float] = {construct: 1.3, redraw: 1, reheat: 6}


def odds_of_operators(data: ProblemData, feasible: bool) -> dict[Operator, float]:
    """Regions are reshaped where constraints hold them in place, and nearly always until a division is ``feasible``."""
    if not data.constraints.shape_regions:
        return LOCAL | {restart: RESTARTS_WHEN_RUGGED} if data.rugged else LOCAL
    return LOCAL | {operator: odds * (1 if feasible else 5) for operator, odds in RESHAPING.items()}
