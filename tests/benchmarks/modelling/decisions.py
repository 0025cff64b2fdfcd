"""Decide from the reports of random epidemics, and score on the truth. Arguments: the first seed and their number.

The regret is a division's true cost over that of the division chosen from the true state, R and local fraction. The
full regret is over that of a division that also knows the true contact factors, which last through the horizon.
All choose at the truth's γ*. The starts without a fit know R and the local fraction, and the threshold is the best one
in hindsight.
"""

import sys

import pandas as pd

import regionopt as ro
from tests.benchmarks.harness import print_table
from tests.benchmarks.modelling.scenarios import EPIDEMICS, FIRST_SEED, best_threshold, fitted, scenario


def chosen(problem, gamma):
    return ro.solve(problem, gamma=gamma, effort=0.2, bound=False, threads=1)


def trials(seed):
    """A row for each way to decide."""
    case = scenario(seed)
    country = case.country
    truth = case.truth
    gamma = truth.gamma_star
    from_true_state = chosen(ro.Problem(country, truth.state, truth.parameters), gamma)
    state_cost = truth.evaluate(from_true_state.division, gamma).cost
    has_factors = (truth.country.contact_factors != 1).any()
    best_cost = chosen(truth, gamma).cost if has_factors else state_cost
    filtered = ro.FilteredCases(case.cases)
    problems = {
        "as reported": ro.Problem(country, ro.ReportedCases(case.cases), truth.parameters),
        "filtered": ro.Problem(country, filtered, truth.parameters),
        "fit": fitted(seed).problem(),
    }
    answers = {name: chosen(problem, gamma) for name, problem in problems.items()}
    threshold = best_threshold(truth, filtered.recent_cases(country) / country.population, gamma)
    for name, answer in {"threshold": threshold, **answers}.items():
        really = truth.evaluate(answer.division, gamma)
        yield {
            "seed": seed,
            "differences": case.differences,
            "cases a week": case.counts,
            "method": name,
            "regret": really.cost / state_cost - 1,
            "full regret": really.cost / best_cost - 1,
            "claimed": answer.prevented_share,
            "true": really.prevented_share,
        }


def overall(results):
    for method, rows in results.groupby("method", sort=False):
        errors = 100 * (rows["claimed"] - rows["true"])
        has_claim = method != "threshold"
        yield {
            "method": method,
            "mean regret": f"{rows['regret'].mean():.1%}",
            "worst": f"{rows['regret'].max():.1%}",
            "at most 3.5%": f"{(rows['regret'] <= 0.035).sum()} of {len(rows)}",
            "mean full regret": f"{rows['full regret'].mean():.1%}",
            "worst full": f"{rows['full regret'].max():.1%}",
            "claimed": f"{rows['claimed'].mean():.0%}" if has_claim else "",
            "true": f"{rows['true'].mean():.0%}",
            "claim within 5 points": f"{(errors.abs() <= 5).sum()} of {len(rows)}" if has_claim else "",
            "worst claim": f"{max(errors, key=abs):+.0f}" if has_claim else "",
        }


def by(column, results):
    """The mean regret of each method, with the worst in brackets."""
    for value, group in results.groupby(column, sort=False):
        regrets = group.groupby("method", sort=False)["regret"]
        yield {column: value} | {method: f"{rows.mean():.1%} ({rows.max():.1%})" for method, rows in regrets}


def main(first_seed=FIRST_SEED, count=EPIDEMICS):
    results = pd.DataFrame(row for seed in range(first_seed, first_seed + count) for row in trials(seed))
    print_table(overall(results))
    print_table(by("cases a week", results))
    print_table(by("differences", results))
    return results


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
