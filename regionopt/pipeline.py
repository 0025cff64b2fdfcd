"""From a problem to a result."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import igraph
import leidenalg
import numpy as np

from regionopt.constraints import ConstraintLike, Rules
from regionopt.heuristics.benchmarks import benchmark_divisions
from regionopt.model import DivisionLike, InfeasibleError, Objective, Problem
from regionopt.model.arrays import common_coarsening, common_refinement
from regionopt.model.clock import Clock
from regionopt.result import Benchmark, Result, Stage


def objective_for(problem: Problem, gamma: float | Objective | None, rules: Rules) -> Objective:
    """The given γ; else the most mobility under a cap, the fewest infections above a floor, or γ*."""
    if gamma is not None:
        return gamma if isinstance(gamma, Objective) else Objective(gamma)
    if rules.max_infections < np.inf:
        return Objective.most_mobility()
    return Objective.fewest_infections() if rules.min_mobility > 0 else Objective(problem.gamma_star)


def solve(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    seed: int = 0,
    time_limit: float | None = None,
    subregions: DivisionLike | None = None,
    starts: Iterable[DivisionLike] = (),
    bonuses: Mapping[tuple[Any, Any], float] | None = None,
    effort: float = 1.0,
    bound: bool = True,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """The best of the benchmarks, the starts and Leiden on the linearised objective."""
    clock, rules = Clock(time_limit), Rules.of(problem, constraints)
    objective = objective_for(problem, gamma, rules)
    scored = {name: problem.evaluate(division, objective) for name, division in benchmark_divisions(problem).items()}
    first, second, trips = problem.country.pairs
    graph = igraph.Graph(len(problem.country), np.column_stack([first, second]))
    candidates = [*scored.values(), *(problem.evaluate(start, objective) for start in starts)]
    prices = problem.linearise(np.full(len(trips), 0.5))[1]
    for factor in (0.3, 1, 3):
        weights = problem.horizon * trips - factor * problem.gamma_star * prices
        found = leidenalg.find_partition(
            graph, leidenalg.CPMVertexPartition, weights=weights, resolution_parameter=0, seed=seed
        )
        labels = common_coarsening(common_refinement(np.array(found.membership), rules.zone), rules.block)
        candidates.append(problem.evaluate(labels, objective))
    feasible = [candidate for candidate in candidates if not rules.broken(candidate)]
    if not feasible:
        raise InfeasibleError("no candidate meets the constraints", proved=False)
    best = max(feasible, key=lambda candidate: candidate.objective)
    return Result(
        **vars(best),
        upper_bound=objective.value(problem.open_mobility, 0.0) if bound else None,
        compared={name: Benchmark(other, not rules.broken(other)) for name, other in scored.items()},
        constraints=rules.constraints,
        stages=(Stage("search", best.objective, clock.elapsed),),
        stopped="finished",
        seed=seed,
        seconds=clock.elapsed,
        notes=rules.notes,
    )
