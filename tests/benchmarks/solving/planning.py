"""A few connected regions of some size: the planning cases, further requests, and what the MILPs add."""

import statistics

import numpy as np

import regionopt as ro
from tests.benchmarks.cases import Case, at_hand, cases
from tests.benchmarks.harness import over, print_table
from tests.benchmarks.yardstick import plain_seconds

SEEDS = range(3)
REQUESTS = [
    Case("netherlands", "--state 2020-03-10", flags="--contiguous --min-population 500000 --min-regions 30"),
    Case("netherlands", "--state 2020-04-21", flags="--contiguous --max-regions 6 --min-population 2000000"),
    Case(
        "united_states",
        "--state 2020-03-20",
        flags="--contiguous --min-regions 10 --max-regions 10 --min-population 25000000 --max-population 45000000",
    ),
]


def solved(case, seeds=SEEDS, **keywords):
    problem = case.problem()
    gamma = case.gamma_factor * problem.gamma_star
    return [ro.solve(problem, gamma, case.constraints(), terms=case.terms(), seed=seed, **keywords) for seed in seeds]


def timed(results):
    seconds = statistics.median(result.seconds for result in results)
    return {"seconds": f"{seconds:.1f}", "in plain simulations": f"{seconds / plain_seconds(results[0].problem):,.0f}"}


def planning_cases():
    for case in cases("planning"):
        results = solved(case)
        yield {
            "case": case.label,
            "constraints": f"`{case.flags}`",
            "seeds 0, 1, 2": ", ".join(over(result.cost, case.best_known_cost) for result in results),
            "lowest cost": f"{min(result.cost for result in results):,.0f}",
            "gap": f"{results[0].gap:.1%}",
        } | timed(results)


def other_requests():
    for case in REQUESTS:
        if at_hand(case.country):
            results = solved(case, bound=False)
            costs = [result.cost for result in results]
            yield {
                "case": case.label,
                "constraints": f"`{case.flags}`",
                "lowest cost": f"{min(costs):,.0f}",
                "worst seed over it": over(max(costs), min(costs)),
            } | timed(results)


def caps_by_province():
    problem = Case("netherlands", "--state 2020-03-10").problem()
    province = np.array(problem.country.groups["province"])
    closed, opened = (problem.evaluate(end).infections_by_area.groupby(province).sum() for end in ("closed", "open"))
    caps = ro.MaxGroupInfections("province", (closed + 0.4 * (opened - closed)).to_dict())
    for seed in SEEDS:
        free, capped = ro.solve(problem, seed=seed), ro.solve(problem, constraints=[caps], seed=seed)
        yield {
            "seed": seed,
            "trips kept": f"{capped.mobility_share:.1%}",
            "at most": f"{capped.upper_bound / problem.open_mobility:.1%}",
            "times as long as a free solve": f"{capped.seconds / free.seconds:.1f}",
        }


def without_milps():
    """The mean cost over the best known, at the same effort."""
    variants = {"both MILPs": {}, "no recombination": {"recombination": False}}
    variants["neither"] = {"recombination": False, "milp_rounds": 0}
    groups = {
        "free, many regions": [case for case in cases("free", "netherlands") if case.gamma_factor == 2],
        "free, a few large regions": [case for case in cases("free", "netherlands") if case.gamma_factor == 1],
        "at most a million people": [case for case in cases("planning") if case.flags == "--max-population 1000000"],
        "eight balanced regions": [case for case in cases("planning") if "--min-regions 8" in case.flags],
    }
    for name, group in groups.items():
        row = {"cases": name}
        for variant, changes in variants.items():
            params = ro.SolveParams(**changes)
            excess = [
                result.cost / case.best_known_cost - 1
                for case in group
                for result in solved(case, bound=False, effort=0.4 if case.flags else 1.0, params=params)
            ]
            row[variant] = f"{statistics.mean(excess):.3%}"
        yield row


if __name__ == "__main__":
    for table in (planning_cases, other_requests, caps_by_province, without_milps):
        print_table(table())
