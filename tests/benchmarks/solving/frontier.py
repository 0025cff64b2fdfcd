"""The frontier of each Dutch state against the authors' published divisions, which it is not given."""

import numpy as np

import regionopt as ro
from tests.benchmarks.cases import cases, data_folder
from tests.benchmarks.harness import over, print_table
from tests.benchmarks.yardstick import plain_seconds
from tests.reference import published_divisions, savings

# A benchmark counts as matched unless the frontier is worse by more than rounding.
ROUNDING = 1e-9


def frontiers():
    ro.frontier(ro.Problem(ro.instances.demo(20)), effort=0.1)  # Compiles the kernels.
    for case in cases("free", "netherlands"):
        if case.gamma_factor == 1:
            yield frontier_row(case)


def frontier_row(case):
    problem = case.problem()
    frontier = ro.frontier(problem)
    row = {"state": problem.state.name, "points": f"{len(frontier.points):,}"}
    if data_folder():
        row |= against_published(frontier)
    return row | {
        "over the best known at γ*": over(frontier.best_for(problem.gamma_star).cost, case.best_known_cost),
        "seconds": f"{frontier.seconds:.0f}",
        "in plain simulations": f"{frontier.seconds / plain_seconds(problem):,.0f}",
    }


def against_published(frontier):
    published = published_divisions(data_folder() / "netherlands", frontier.problem)
    saved = savings(frontier, published.evaluation)
    matched = saved[published.kind == "benchmark"] > -ROUNDING
    return {"benchmarks matched": f"{matched.sum()} of {len(matched)}", "median saving": f"{np.median(saved):.1%}"}


if __name__ == "__main__":
    print_table(frontiers())
