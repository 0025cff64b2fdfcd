"""The frontier of each Dutch state against the authors' published divisions, which it is not given."""

import numpy as np

import regionopt as ro
from tests.benchmarks.harness import data_folder, over, print_table
from tests.benchmarks.yardstick import plain_seconds
from tests.reference import published_divisions, reference_cases, savings


def frontiers():
    ro.frontier(ro.Problem(ro.instances.demo(20)), effort=0.1)  # Compiles the kernels.
    for row, problem in reference_cases(data_folder()):
        if row.country == "netherlands" and row.gamma_factor == 1:
            frontier, published = ro.frontier(problem), published_divisions(data_folder() / row.country, problem)
            saved = savings(frontier, published.evaluation)
            matched = saved[published.kind == "benchmark"] > -1e-9
            yield {
                "state": problem.state.name,
                "points": f"{len(frontier.points):,}",
                "benchmarks matched": f"{matched.sum()} of {len(matched)}",
                "median saving": f"{np.median(saved):.1%}",
                "over the best known at γ*": over(frontier.best_for(problem.gamma_star).cost, row.best_known_cost),
                "seconds": f"{frontier.seconds:.0f}",
                "in plain simulations": f"{frontier.seconds / plain_seconds(problem):,.0f}",
            }


if __name__ == "__main__":
    print_table(frontiers())
