"""The simulator's speed, the second core, time limits and what they leave under caps.

With ``--long``, searches of 30 s for lower costs.
"""

import statistics
import sys

import regionopt as ro
from regionopt.epidemic.simulator import area_infections
from tests.benchmarks.cases import Case, at_hand, cases
from tests.benchmarks.harness import over, print_table
from tests.benchmarks.yardstick import median_seconds, plain_seconds

WIDESPREAD = {"netherlands": "--state 2020-04-21", "portugal": "--spread", "united_states": "--state 2020-03-20"}
CAPPED = {"netherlands": ("--state 2020-03-10", "province"), "united_states": ("--state 2020-03-20", "state")}


def widespread():
    return {country: Case(country, start).problem() for country, start in WIDESPREAD.items() if at_hand(country)}


def speeds():
    for country, problem in widespread().items():
        plain = plain_seconds(problem)
        ours = median_seconds(lambda on=problem: area_infections(on.dynamics))
        pairs = [[ro.solve(problem, seed=seed, threads=threads) for threads in (1, 2)] for seed in range(3)]
        yield {
            "country": country,
            "plain simulation, ms": f"{plain * 1e3:.2f}",
            "ours, times as fast": f"{plain / ours:.1f}",
            "two cores, times as fast as one": f"{statistics.median(a.seconds / b.seconds for a, b in pairs):.1f}",
            "same answer": all((a.division, a.upper_bound) == (b.division, b.upper_bound) for a, b in pairs),
        }


def limits():
    requests = {name: (problem, []) for name, problem in widespread().items()}
    large = ro.instances.demo(30_000)
    requests["30,000 areas"] = (ro.Problem(large, ro.Spread(90_000)), [])
    many_regions = [ro.MinRegions(3_000), ro.Within("district")]
    requests["30,000 areas, 3,000 regions within districts"] = (ro.Problem(large, ro.Spread(300_000)), many_regions)
    for name, (problem, constraints) in requests.items():
        row = {"country": name}
        for limit in (0.2, 1, 3, 5, 10):
            row[f"limit {limit} s"] = seconds_taken(problem, constraints, limit)
        yield row


def seconds_taken(problem, constraints, limit):
    return f"{ro.solve(problem, constraints=constraints, time_limit=limit).seconds:.2f}"


def caps_by_group():
    """The trips kept when each group's cap lies 40% of the way from the closed country to the open one."""
    for country, (start, column) in CAPPED.items():
        if not at_hand(country):
            continue
        problem = Case(country, start).problem()
        groups = list(problem.country.group_names(column))
        fewest = problem.evaluate("closed").infections_by_area.groupby(groups).sum()
        most = problem.evaluate("open").infections_by_area.groupby(groups).sum()
        caps = ro.MaxGroupInfections(column, 0.6 * fewest + 0.4 * most)
        row = {"country": country, "caps by": column}
        for limit in (1, 3, 10):
            result = ro.solve(problem, constraints=[caps], time_limit=limit, threads=1)
            row[f"trips kept in {limit} s"] = f"{result.mobility_share:.1%}"
        yield row


def thirty_seconds():
    for case in cases("free"):
        if case.country != "united_states":
            problem = case.problem()
            result = ro.solve(problem, case.gamma_factor * problem.gamma_star, time_limit=30)
            yield {
                "case": case.label,
                "after 30 s": over(result.cost, case.best_known_cost),
                "cost": f"{result.cost:,.0f}",
            }


if __name__ == "__main__":
    for table in (thirty_seconds,) if "--long" in sys.argv else (speeds, limits, caps_by_group):
        print_table(table())
