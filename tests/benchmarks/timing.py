"""The simulator's speed, the second core, time limits, and the first run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import regionopt as ro
from regionopt.epidemic.simulator import area_infections
from tests.benchmarks.harness import data_folder, label, over, print_table
from tests.benchmarks.yardstick import median_seconds, plain_seconds
from tests.reference import problem_of, reference_cases

WIDESPREAD = {"netherlands": "--state 2020-04-21", "portugal": "--spread", "united_states": "--state 2020-03-20"}


def speeds():
    for country, start in WIDESPREAD.items():
        problem = problem_of(data_folder() / country, start)
        plain, ours = plain_seconds(problem), median_seconds(lambda on=problem: area_infections(on.dynamics))
        pairs = [[ro.solve(problem, seed=seed, threads=threads) for threads in (1, 2)] for seed in range(3)]
        yield {
            "country": country,
            "plain simulation, ms": f"{plain * 1e3:.2f}",
            "ours, times as fast": f"{plain / ours:.1f}",
            "two cores, times as fast as one": f"{statistics.median(a.seconds / b.seconds for a, b in pairs):.1f}",
            "same answer": all((a.division, a.upper_bound) == (b.division, b.upper_bound) for a, b in pairs),
        }


def limits():
    problems = {country: problem_of(data_folder() / country, WIDESPREAD[country]) for country in WIDESPREAD}
    problems["30,000 areas"] = ro.Problem(ro.instances.demo(30_000), ro.Spread(90_000))
    for name, problem in problems.items():
        times = {f"limit {limit} s": ro.solve(problem, time_limit=limit).seconds for limit in (0.2, 1, 3, 10)}
        yield {"country": name} | {limit: f"{seconds:.2f}" for limit, seconds in times.items()}


def thirty_seconds():
    for row, problem in reference_cases(data_folder()):
        if row.country != "united_states":
            result = ro.solve(problem, row.gamma_factor * problem.gamma_star, time_limit=30)
            yield {
                "case": label(row),
                "after 30 s": over(result.cost, row.best_known_cost),
                "cost": f"{result.cost:,.0f}",
            }


def first_run():
    command = [sys.executable, "-m", "regionopt", "solve", data_folder() / "netherlands", "--state", "2020-03-10"]
    with tempfile.TemporaryDirectory() as cache:
        for run in ("first, with compiling", "second"):
            started = time.perf_counter()
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True)
            yield {"run": run, "seconds, start to exit": f"{time.perf_counter() - started:.1f}"}


if __name__ == "__main__":
    for table in (speeds, limits, first_run, thirty_seconds):
        print_table(table())
