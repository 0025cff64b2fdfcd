"""Decide from the reports of random epidemics, and score on the truth. Arguments: the first seed and their number.

The regret is a division's true cost over that of the division chosen from the truth, both at the truth's γ*. The
threshold is the best one in hindsight. There are two tests.

- The start alone: every method is given the true R and local fraction, and the truth is the true state under those.
- End to end: the truth also keeps its contact factors through the horizon. The fit is given nothing, and hands on its
  own parameters and contact factors. The other methods are still given R and the local fraction.
"""

import sys
from functools import cache

import numpy as np
import pandas as pd

import regionopt as ro
from regionopt.cases.estimation.case_filter import CaseFilter
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.hyperparameters import LOWER_BOUNDS
from regionopt.cases.estimation.open_model import OpenModel
from regionopt.cases.estimation.scoring import maximise
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.series import CaseSeries
from tests.benchmarks.harness import print_table
from tests.benchmarks.modelling.scenarios import (
    ACCEPTED,
    DIFFERENCES,
    EPIDEMICS,
    FIRST_SEED,
    best_threshold,
    discarded,
    draws,
    fitted,
)

MAX_REGRET = 0.035
MAX_CLAIM_POINTS = 5
ORACLE_STEPS = 2


def oracle_state(case):
    """The filter's state at the true spreads and without further noise. Only the first state's shape is learnt."""
    parameters = case.truth.parameters
    reporting, transmission = DIFFERENCES[case.differences]
    known = LOWER_BOUNDS._replace(
        local_fraction=parameters.local_fraction,
        reporting_spread=max(reporting, LOWER_BOUNDS.reporting_spread),
        contact_spread=max(transmission, LOWER_BOUNDS.contact_spread),
        branching=1.0,
        patchiness=3.0,
        lead_in=0.1,
    )
    series = CaseSeries.of(case.country, case.cases)
    case_filter = CaseFilter(OpenModel(case.country, parameters), Weeks.of(series), np.zeros(len(case.country)))
    point = maximise(case_filter, known, ("patchiness", "lead_in"), ORACLE_STEPS).point
    return Estimate(series, parameters, (), case_filter, point.hyper, point.run).state("the oracle")


def trials(seed, draw=ACCEPTED):
    """A row for each test and each way to decide."""
    case = draws(seed)[draw]
    incidence = ro.FilteredCases(case.cases).recent_cases(case.country) / case.country.population

    def given_parameters(start):
        return ro.Problem(case.country, start, case.truth.parameters)

    @cache
    def chosen(problem, gamma):
        return ro.solve(problem, gamma=gamma, effort=0.2, bound=False, threads=1)

    def scored(test, truth, problems):
        gamma = truth.gamma_star
        answers = {name: chosen(problem, gamma) for name, problem in problems.items()}
        for name, answer in {"threshold": best_threshold(truth, incidence, gamma), **answers}.items():
            really = truth.evaluate(answer.division, gamma)
            yield {
                "seed": seed,
                "differences": case.differences,
                "cases a week": case.counts,
                "test": test,
                "method": name,
                "regret": really.cost / chosen(truth, gamma).cost - 1,
                "claimed": answer.prevented_share,
                "true": really.prevented_share,
                "warned": bool(answer.problem.warnings),
            }

    true_state = given_parameters(case.truth.state)
    unfitted = {
        "as reported": given_parameters(ro.ReportedCases(case.cases)),
        "filtered": given_parameters(ro.FilteredCases(case.cases)),
    }
    starts = {"fit": given_parameters(fitted(seed, draw).start), "oracle": given_parameters(oracle_state(case))}
    yield from scored("the start alone", true_state, unfitted | starts)
    has_factors = (case.truth.country.contact_factors != 1).any()
    yield from scored(
        "end to end", case.truth if has_factors else true_state, unfitted | {"fit": fitted(seed, draw).problem()}
    )


def overall(results):
    for method, rows in results.groupby("method", sort=False):
        misses = rows[rows["regret"] > MAX_REGRET]
        row = {
            "method": method,
            "mean regret": f"{rows['regret'].mean():.1%}",
            "worst": f"{rows['regret'].max():.1%}",
            f"over {MAX_REGRET:.1%}": len(misses),
            "true share": f"{rows['true'].mean():.0%}",
        }
        errors = 100 * (rows["claimed"] - rows["true"])
        claims = {
            "claimed": f"{rows['claimed'].mean():.0%}",
            f"claims within {MAX_CLAIM_POINTS} points": (errors.abs() <= MAX_CLAIM_POINTS).sum(),
            "worst claim": f"{max(errors, key=abs):+.0f}",
            "warned": rows["warned"].sum(),
            "misses warned": misses["warned"].sum(),
        }
        yield row | (dict.fromkeys(claims, "") if method == "threshold" else claims)


def by(column, results):
    """The mean regret of each method, with the worst in brackets."""
    for value, group in results.groupby(column, sort=False):
        regrets = group.groupby("method", sort=False)["regret"]
        yield {column: value} | {method: f"{rows.mean():.1%} ({rows.max():.1%})" for method, rows in regrets}


def main(first_seed=FIRST_SEED, count=EPIDEMICS):
    seeds = range(first_seed, first_seed + count)
    results = pd.DataFrame(row for seed in seeds for row in trials(seed))
    for test, rows in results.groupby("test", sort=False):
        print(f"{test.capitalize()}, over {count} epidemics:\n")
        print_table(overall(rows))
        print_table(by("cases a week", rows))
        print_table(by("differences", rows))
    if missed := discarded(seeds):
        others = pd.DataFrame(row for seed, draw in missed for row in trials(seed, draw))
        print(f"Over the {len(missed)} discarded epidemics:\n")
        print_table(by("test", others))
    return results


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
