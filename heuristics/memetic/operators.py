"""The crossovers and perturbations, and how often each is tried."""

from collections.abc import Callable

from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.crossover import cross, rebuild, transplant
from regionopt.heuristics.memetic.perturbation import carve, dissolve, merge, polish, restart, reweight, shift

CROSSOVERS = (cross, rebuild, transplant)
# After the gain for the work that each brought on the benchmarks.
OPERATORS: dict[Callable[..., Solution], float] = {
    cross: 3,
    rebuild: 2.5,
    transplant: 1.5,
    shift: 4,
    carve: 2,
    merge: 1,
    dissolve: 0.7,
    reweight: 0.3,
    restart: 0.15,
    polish: 1,
}
