"""The frontier of each Dutch state against the authors' published divisions, which it is not given."""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import regionopt as ro
from tests.benchmarks.yardstick import plain_seconds

STATES = ("uden", "2020-03-10", "2020-04-21", "even")


def published_divisions(folder, problem):
    """The published results for the problem's state, each with its division evaluated on our flows."""
    divisions = pd.read_csv(folder / "published" / "divisions.csv", index_col="id")
    rows = pd.read_csv(folder / "published" / "results.csv").query("state == @problem.state.name")
    return rows.assign(evaluation=[problem.evaluate(divisions[column]) for column in rows.division])


def savings(frontier, evaluations):
    """For each evaluation, the share of its infections that the frontier saves with at least its mobility."""
    return np.array([1 - frontier.keeping(one.mobility_share).infections / one.infections for one in evaluations])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("states", nargs="*", default=STATES)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    data = Path(os.environ["REGIONOPT_TEST_DATA"])
    country = ro.read_country(data / "netherlands")
    reference = pd.read_csv(data / "reference.csv").query("country == 'netherlands'")
    ro.frontier(ro.Problem(ro.instances.demo(20)), effort=0.1)  # Compiles the kernels.
    print(
        "| state | points | best for some γ | benchmarks matched | all published matched | median saving "
        "| cost over best known at γ*, 2γ* | seconds | CPU seconds | plain simulations |"
    )
    print("|---" * 10 + "|")
    for state in args.states:
        problem = ro.Problem(country, state)
        started = time.process_time()
        frontier = ro.frontier(problem, seed=args.seed)
        cpu = time.process_time() - started
        rows = published_divisions(data / "netherlands", problem)
        saved = savings(frontier, rows.evaluation)
        matched, plain = saved > -1e-9, rows.kind == "benchmark"
        excess = [
            frontier.best_for(case.gamma_factor * problem.gamma_star).cost / case.best_known_cost - 1
            for case in reference[reference.start == f"--state {state}"].itertuples()
        ]
        print(
            f"| {state} | {len(frontier.points)} | {sum(bool(point.gamma_range) for point in frontier.points)} "
            f"| {matched[plain].sum()} of {plain.sum()} | {matched.sum()} of {len(rows)} | {np.median(saved):.1%} "
            f"| {', '.join(f'{share:z.2%}' for share in excess)} "
            f"| {frontier.seconds:.1f} | {cpu:.1f} | {frontier.seconds / plain_seconds(problem):,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
