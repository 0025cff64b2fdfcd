"""The exact optimum over the Dutch provinces, the comparison over the security regions, and the surrogate MILP."""

import os
import time
from pathlib import Path

import pandas as pd

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact import exact_optimum
from regionopt.formulations.surrogate import solve_surrogate
from regionopt.model.clock import Clock
from tests.benchmarks.yardstick import median_seconds, plain_seconds


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_heading(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def provinces(problems, reference):
    print_heading("start", "optimum over 12 provinces", "reference", "seconds", "plain simulations")
    for start, cost in reference.loc[reference["optimal"] == "yes", ["start", "best_known_cost"]].to_numpy():
        problem = problems[start]
        subregions, rules = ro.Division.of(problem.country, "province"), Rules.of(problem)
        found = exact_optimum(problem, ro.Objective(problem.gamma_star), rules, subregions, Clock())
        plain = found.seconds / plain_seconds(problem)
        print_row(start, f"{found.evaluation.cost:,.0f}", f"{cost:,.0f}", f"{found.seconds:.2f}", f"{plain:,.0f}")


def surrogate(problems):
    print_heading("start", "surrogate MILP over 25 security regions", "seconds", "plain simulations")
    for start, problem in problems.items():
        subregions = ro.Division.of(problem.country, "security_region")
        arguments = problem, ro.Objective(problem.gamma_star), Rules.of(problem), subregions, Clock()
        cost = solve_surrogate(*arguments)[0].evaluation.cost
        seconds = median_seconds(lambda arguments=arguments: solve_surrogate(*arguments), repeats=5)
        print_row(start, f"{cost:,.0f}", f"{seconds:.2f}", f"{seconds / plain_seconds(problem):,.0f}")


def security_regions(problems):
    print_heading("start", "`bounds` over 25 security regions", "gap", "status", "seconds", "plain simulations")
    for start, problem in problems.items():
        started = time.perf_counter()
        found = ro.compare_bounds(problem, "security_region").subregion_solution
        seconds = time.perf_counter() - started
        times = f"{seconds:.1f}", f"{seconds / plain_seconds(problem):,.0f}"
        print_row(start, f"{found.evaluation.cost:,.0f}", f"{found.gap:.2%}", found.status, *times)


def main():
    data = Path(os.environ["REGIONOPT_TEST_DATA"])
    country, reference = ro.read_country(data / "netherlands"), pd.read_csv(data / "reference_constrained.csv")
    problems = {start: ro.Problem(country, start.removeprefix("--state ")) for start in reference["start"].unique()}
    provinces(problems, reference)
    surrogate(problems)
    security_regions(problems)


if __name__ == "__main__":
    main()
