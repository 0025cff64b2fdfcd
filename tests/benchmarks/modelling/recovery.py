"""How often a fit's 90% intervals hold the truth of random epidemics. Arguments: the first seed and their number.

The share prevented is that of the best incidence threshold in the fitted problem.
"""

import sys

import numpy as np
import pandas as pd

from regionopt.results.benefit import Benefit
from tests.benchmarks.harness import print_table
from tests.benchmarks.modelling.scenarios import EPIDEMICS, FIRST_SEED, best_threshold, fitted, scenario

PERCENT = 100


def trials(seed):
    """A row for each quantity."""
    case = scenario(seed)
    fit = fitted(seed)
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
    results = pd.DataFrame(row for seed in range(first_seed, first_seed + count) for row in trials(seed))
    print_table(rows(results))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
