"""Every reference case with default settings and five seeds, beside the methods that it builds on."""

import statistics
import time

import igraph
import leidenalg
import numpy as np

import regionopt as ro
from tests.benchmarks.cases import cases
from tests.benchmarks.harness import (
    in_fresh_process,
    over,
    peak_mebibytes,
    print_table,
)
from tests.benchmarks.yardstick import plain_seconds

SEEDS = range(5)
LOUVAIN_SUBREGIONS = 30


def leidenalg_alone(problem, gamma):
    """Leiden on the signed weights of the surrogate, linearised at the half-open country."""
    first, second, _ = problem.country.pairs
    weights = problem.pair_mobility - gamma * problem.linearise(np.full(len(first), 0.5))[1]
    graph = igraph.Graph(len(problem.country), np.column_stack([first, second]))
    found = leidenalg.find_partition(
        graph, leidenalg.CPMVertexPartition, weights=weights, resolution_parameter=0, seed=0
    )
    return problem.evaluate(np.array(found.membership), gamma)


def measure(case):
    problem = case.problem()
    gamma, best = case.gamma_factor * problem.gamma_star, case.best_known_cost
    # A shared machine's speed drifts, so the yardstick is timed after every solve.
    runs = ((ro.solve(problem, gamma, seed=seed, bound=False), plain_seconds(problem)) for seed in SEEDS)
    results, plains = zip(*runs, strict=True)
    proved = ro.solve(problem, gamma)
    plain, memory, costs = statistics.median(plains), peak_mebibytes(), [result.cost for result in results]
    times = [result.seconds for result in results]
    ours = {
        "case": case.label,
        "median": over(statistics.median(costs), best),
        "worst": over(max(costs), best),
        "seconds": f"{statistics.median(times):.1f}",
        "in plain simulations": f"{statistics.median(times) / plain:,.0f}",
        "slowest": f"{max(times) / plain:,.0f}",
        "with the bound": f"{proved.seconds / plain:,.0f}",
        "in seconds": f"{proved.seconds:.1f}",
        "gap": f"{proved.gap:.2%}",
        "MiB": f"{memory:,.0f}",
    }

    def timed(method):
        started = time.perf_counter()
        return f"{method().cost / best - 1:.1%} in {time.perf_counter() - started:.2f} s"

    stages = {stage.name: stage for stage in results[0].stages}
    milp_cost = problem.open_mobility - stages["MILP"].objective
    milp_time = stages["sub-regions"].seconds + stages["MILP"].seconds
    subregions = ro.adaptive_regions(problem, count=LOUVAIN_SUBREGIONS)
    others = {
        "case": case.label,
        "the paper's Louvain": timed(lambda: ro.louvain(problem, subregions, gamma)),
        "leidenalg alone": timed(lambda: leidenalg_alone(problem, gamma)),
        "the MILP alone": f"{milp_cost / best - 1:.1%} in {milp_time:.2f} s",
    }
    return ours, others


def main():
    measured = [in_fresh_process(measure, case) for case in cases("free")]
    for table in zip(*measured, strict=True):
        print_table(table)


if __name__ == "__main__":
    main()
