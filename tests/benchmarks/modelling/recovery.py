"""How often a fit's 90% intervals hold the truth of random epidemics. Arguments: the first seed and their number.

The share prevented is that of the best incidence threshold in the fitted problem.
"""

import sys

import numpy as np
import pandas as pd

from regionopt.results.benefit import Benefit
from tests.benchmarks.harness import print_table
from tests.benchmarks.modelling.scenarios import (
    ACCEPTED,
    EPIDEMICS,
    FIRST_SEED,
    best_threshold,
    discarded,
    draws,
    fitted,
)

PERCENT = 100


def trials(seed, draw=ACCEPTED):
    """A row for each quantity."""
    case = draws(seed)[draw]
    fit = fitted(seed, draw)
    problem = fit.problem()
    answer = best_threshold(problem, problem.state.infectious / case.country.population, problem.gamma_star)
    benefit = Benefit.of(answer, {})
    true_share = case.truth.evaluate(answer.division).prevented_share
    areas = fit.to_frame()
    truth = case.truth.parameters
    quantities = {
        "R": (truth.reproduction_number, *fit.intervals.loc["reproduction_number"]),
        "local fraction": (truth.local_fraction, *fit.intervals.loc["local_fraction"]),
        "share prevented": (true_share, benefit.prevented, benefit.low, benefit.high),
        "reporting rates, in %": PERCENT * np.array([case.rates, *areas[["reporting_rate", "low", "high"]].T.values]),
        "contact factors": (case.truth.country.contact_factors, *areas.filter(like="contact").T.values),
    }
    for name, (true, estimate, low, high) in quantities.items():
        yield {
            "seed": seed,
            "quantity": name,
            "covered": np.mean((low <= true) & (true <= high)),
            "error": np.mean(estimate - true),
            "squared error": np.mean(np.square(estimate - true)),
            "width": np.mean(high - low),
        }


def rows(results):
    for name, mean in results.groupby("quantity", sort=False).mean().iterrows():
        yield {
            "quantity": name,
            "covered": f"{mean['covered']:.0%}",
            "bias": f"{mean['error']:+.3f}",
            "root mean square error": f"{np.sqrt(mean['squared error']):.3f}",
            "mean width of the interval": f"{mean['width']:.2f}",
        }


def main(first_seed=FIRST_SEED, count=EPIDEMICS):
    seeds = range(first_seed, first_seed + count)
    results = pd.DataFrame(row for seed in seeds for row in trials(seed))
    print_table(rows(results))
    errors = results.pivot(index="seed", columns="quantity", values="error")
    correlation = errors["share prevented"].corr(errors["local fraction"])
    print(f"The errors in the share prevented and in the local fraction have a correlation of {correlation:.2f}.\n")
    if missed := discarded(seeds):
        print(f"Over the {len(missed)} discarded epidemics:\n")
        print_table(rows(pd.DataFrame(row for seed, draw in missed for row in trials(seed, draw))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
