"""The simulator's speed, the second core, and time limits. With ``--long``, searches of 30 s for lower costs."""

import statistics
import sys

import regionopt as ro
from regionopt.epidemic.simulator import area_infections
from tests.benchmarks.cases import Case, at_hand, cases
from tests.benchmarks.harness import over, print_table
from tests.benchmarks.yardstick import median_seconds, plain_seconds

WIDESPREAD = {"netherlands": "--state 2020-04-21", "portugal": "--spread", "united_states": "--state 2020-03-20"}


def widespread():
    return {country: Case(country, start).problem() for country, start in WIDESPREAD.items() if at_hand(country)}


def speeds():
    for country, problem in widespread().items():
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
    problems = widespread()
    problems["30,000 areas"] = ro.Problem(ro.instances.demo(30_000), ro.Spread(90_000))
    for name, problem in problems.items():
        times = {f"limit {limit} s": ro.solve(problem, time_limit=limit).seconds for limit in (0.2, 1, 3, 10)}
        yield {"country": name} | {limit: f"{seconds:.2f}" for limit, seconds in times.items()}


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
    for table in (thirty_seconds,) if "--long" in sys.argv else (speeds, limits):
        print_table(table())
