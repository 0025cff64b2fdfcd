"""Constrained Dutch solves: their cost over the best known, and their time over that of a free solve."""

import numpy as np

import regionopt as ro
from tests.benchmarks.cases import cases
from tests.benchmarks.harness import over, print_table


def typical_constraints(problem):
    cap = 0.7 * problem.closed_infections + 0.3 * problem.open_infections
    return [
        ro.Within("province"),
        ro.KeepWhole("security_region"),
        ro.Together("Uden", "Amsterdam"),
        ro.Apart("Almere", "Amsterdam", "Rotterdam"),
        ro.FixedRegion("Almere", "Amsterdam"),
        ro.Contiguous(),
        ro.MinPopulation(500_000),
        ro.MaxPopulation(2_000_000),
        ro.MinRegions(100),
        ro.MaxRegions(8),
        ro.MaxInfections(cap),
        ro.MinMobility(0.8),
        ro.MaxTripLoss(0.6),
    ]


def best_known():
    for case in cases("constrained"):
        problem, (constraint,) = case.problem(), case.constraints()
        cost = ro.solve(problem, constraints=[constraint], bound=False).cost
        yield {
            "state": case.start.split()[1],
            "constraint": constraint,
            "over the best known": over(cost, case.best_known_cost),
        }


def slowdowns():
    table = {}
    for case in cases("free", "netherlands"):
        if case.gamma_factor == 1:
            problem = case.problem()
            free = np.median([ro.solve(problem, seed=seed).seconds for seed in range(3)])
            for constraint in typical_constraints(problem):
                result, name = ro.solve(problem, constraints=[constraint]), type(constraint).__name__
                price = f", {result.cost / case.best_known_cost - 1:+.2%}" if result.weights.goal == "trade-off" else ""
                table.setdefault(name, {"constraint": name})[case.label] = f"{result.seconds / free:.1f}×{price}"
    return table.values()


if __name__ == "__main__":
    print_table(best_known())
    print_table(slowdowns())
