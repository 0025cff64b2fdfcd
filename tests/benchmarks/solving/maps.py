"""Maps that can be enforced: closed areas, prices and limits on the borders, and staying near a division."""

import statistics

from tests.benchmarks.cases import Case, at_hand, cases
from tests.benchmarks.harness import over, print_table
from tests.benchmarks.solving.planning import solved
from tests.benchmarks.yardstick import plain_seconds

# The lengths of the counties' borders are unknown, so each counts as one.
COUNTIES = [
    Case("united_states", "--state 2020-03-20", flags=flags)
    for flags in (
        "--closed-areas --max-regions 1",
        "--closed-areas --max-regions 1 --border-price 300000",
        "--contiguous --max-regions 10 --border-price 300000",
    )
]
COMPACT = [
    Case("netherlands", "--state 2020-03-10", flags=flags)
    for flags in ("--closed-areas --max-regions 1", "--contiguous --max-regions 8")
]


def measure(case):
    """The case's row, and its proved gap. Without a best known cost, the best seed stands for it."""
    results = solved(case, bound=False)
    plain = plain_seconds(results[0].problem)
    (proved,) = solved(case, seeds=[0])
    best = min(results, key=lambda result: result.total_cost)
    reference = case.best_known_cost or best.total_cost
    row = {
        "case": case.label,
        "options": f"`{case.flags}`",
        "seeds 0, 1, 2": ", ".join(over(result.total_cost, reference) for result in results),
        "lowest total": f"{best.total_cost:,.0f}",
        "border": f"{best.border_km:,.0f}",
        "in plain simulations": f"{statistics.median(result.seconds for result in results) / plain:,.0f}",
        "slowest": f"{max(result.seconds for result in results) / plain:,.0f}",
        "gap": f"{proved.gap:.1%}",
    }
    return row, proved.gap


def shortened(case):
    (result,) = solved(case, seeds=[0], compact=True)
    compaction = result.compaction
    return {
        "case": case.label,
        "options": f"`{case.flags} --compact`",
        "border of the cheapest": f"{compaction.cheapest_border_km:,.0f}",
        "border": f"{result.border_km:,.0f}",
        "proved minimum": f"{compaction.min_border_km:,.0f}",
        "extra cost": f"{compaction.extra_cost:.1%}",
        "seconds": f"{result.seconds:.1f}",
    }


def main():
    rows, gaps = zip(*map(measure, cases("maps")), strict=True)
    print_table(rows)
    print(f"The median gap is {statistics.median(gaps):.1%}.\n")
    print_table(measure(case)[0] for case in COUNTIES if at_hand(case.country))
    print_table(map(shortened, COMPACT))


if __name__ == "__main__":
    main()
