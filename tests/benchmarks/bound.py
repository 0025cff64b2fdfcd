"""The certified bound's gap, time and memory: on the reference cases, on harder epidemics and on 30,000 areas."""

import os
import resource
import time
from functools import cache
from pathlib import Path

import pandas as pd

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.model.clock import Clock
from tests.benchmarks.yardstick import plain_seconds

HARDER = [("uden", 2.5, 30), ("uden", 1.25, 90), ("uden", 2.5, 60), ("2020-04-21", 1.25, 60), ("2020-04-21", 2.5, 30)]

read_country = cache(ro.read_country)


def reference_problem(data, case):
    """The problem in a row of reference.csv."""
    flag, _, name = case.start.partition(" ")
    start = ro.Spread() if flag == "--spread" else ro.Outbreak(name) if flag == "--outbreak" else name
    return ro.Problem(read_country(data / case.country), start)


def best_known(problem, case):
    """A stand-in for the row's best division, of which only the cost is recorded."""
    objective = ro.Objective(case.gamma_star * case.gamma_factor)
    mobility = problem.open_mobility - case.best_known_cost
    return ro.Evaluation(problem, ro.Division.closed(problem.country), mobility, 0.0, objective)


def gap(incumbent):
    """The certified gap of a division, under no constraints."""
    problem = incumbent.problem
    bound = certified_bound(problem, incumbent.weights, Rules.of(problem), incumbent, Clock())
    return (bound.value - incumbent.objective) / incumbent.cost


def report(name, incumbent):
    started, cpu = time.perf_counter(), time.process_time()
    found = gap(incumbent)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    plain, peak = seconds / plain_seconds(incumbent.problem), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {name} | {found:.2%} | {seconds:.1f} | {cpu:.1f} | {plain:,.0f} | {peak:,.0f} |", flush=True)


def main():
    data = Path(os.environ["REGIONOPT_TEST_DATA"])
    gap(ro.Problem(ro.instances.demo(areas=30)).evaluate("closed"))
    print("| case | gap | seconds | CPU seconds | plain simulations | process peak so far, MiB |")
    print("|---|---|---|---|---|---|")
    for case in pd.read_csv(data / "reference.csv").itertuples():
        report(f"{case.country} {case.start}, {case.gamma_factor} γ*", best_known(reference_problem(data, case), case))
    for state, reproduction, days in HARDER:
        parameters = ro.Parameters(reproduction_number=reproduction)
        problem = ro.Problem(read_country(data / "netherlands"), state, parameters, days)
        report(f"netherlands --state {state}, R = {reproduction}, {days} days", ro.solve(problem, bound=False))
    report("demo of 30,000 areas", ro.solve(ro.Problem(ro.instances.demo(areas=30_000)), bound=False))


if __name__ == "__main__":
    main()
