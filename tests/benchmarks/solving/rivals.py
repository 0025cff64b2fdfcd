"""The margin of the free optimum over what governments do without optimising, at its trips and over a year."""

import regionopt as ro
from regionopt.results.decision import province_column
from tests.benchmarks.cases import at_hand, country_named
from tests.benchmarks.harness import print_table

CASES = [
    ("netherlands", "uden"),
    ("netherlands", "2020-03-10"),
    ("netherlands", "2020-04-21"),
    ("netherlands", "even"),
    ("germany", "2020-03-10"),
    ("portugal", ro.Outbreak("0115")),
    ("portugal", ro.Spread()),
    ("united_states", "2020-03-20"),
]


def prevented(outcome):
    """The share of infections prevented, and in brackets the share of trips kept."""
    return f"{outcome.prevented_share:.1%} ({outcome.mobility_share:.0%})"


def margins():
    for name, start in CASES:
        if not at_hand(name):
            continue
        problem = ro.Problem(country_named(name), start)
        result = ro.solve(problem, bound=False)
        by_area, *by_province, less_travel = result.rivals
        column = province_column(problem.country)
        best_threshold = result.compared.get("best incidence threshold")
        year = result.longer_horizon
        leader = max(year.others, key=year.others.get)
        yield {
            "case": f"{name}, {problem.state.name}",
            "regionopt": prevented(result),
            "incidence threshold": prevented(by_area),
            "by province": prevented(by_province[0]) if by_province else "",
            "less travel everywhere": prevented(less_travel),
            "provinces": prevented(problem.evaluate(column)) if column else "",
            "best threshold's extra cost": f"{best_threshold.evaluation.cost / result.cost - 1:.1%}"
            if best_threshold
            else "",
            "regionopt over a year": f"{year.prevented:.0%}",
            "best of the others": f"{year.others[leader]:.0%}, {leader}",
        }


if __name__ == "__main__":
    print_table(margins())
