"""Districting at γ = 0: connected regions whose populations lie within 0.5% of the mean, with few cut edges.

The twelve states and their proved optima are from H. Validi and A. Buchanan, "Political districting to minimize cut
edges". Their county graphs are by D. DeFord, from the 2010 census. The last table has infections, and wider limits.
"""

import csv
import time

import regionopt as ro
from regionopt.solver.warm_up import warm_up
from tests.benchmarks.cases import at_hand, country_named, data_folder
from tests.benchmarks.harness import print_table
from tests.districts import Districting, counties, grid, tracts

# Each state is solved once at each horizon, with another seed.
HORIZONS = (1, 30, 365)
GROWTH_SIZES = (300, 1_000, 3_000, 10_000)
GROWTH_EFFORT = 0.07


def timed_solve(*arguments, **keywords):
    """The result of the search alone, on one thread, and its CPU seconds."""
    started = time.process_time()
    result = ro.solve(*arguments, bound=False, threads=1, **keywords)
    return result, time.process_time() - started


def cut_edges(case, horizon=30, seed=0):
    """The number that the search reaches, or "none", and its CPU seconds."""
    try:
        result, seconds = timed_solve(case.problem(horizon), 0, case.constraints(), seed=seed)
    except ro.InfeasibleError:
        return "none", float("nan")
    return case.cut_edges(result.division.labels), seconds


def proved_optima():
    folder = data_folder() / "districting"
    with (folder / "published.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    for row in published:
        case = Districting(ro.read_country(folder / row["state"]), int(row["regions"]))
        found, seconds = zip(*(cut_edges(case, horizon, seed) for seed, horizon in enumerate(HORIZONS)), strict=True)
        yield {
            "state": row["state"],
            "counties": len(case.country),
            "regions": case.count,
            "optimum": row["cut_edges"],
            "horizons 1, 30, 365": ", ".join(map(str, found)),
            "CPU seconds": f"{max(seconds):.1f}",
        }


def larger_cases():
    # No region of a grid has a shorter outline than a square, so nine squares are optimal.
    cases = [("30 by 30 grid", grid(30, 9), 120), ("generated tracts", tracts(500, 3), "")]
    if at_hand("united_states"):
        united_states = country_named("united_states")
        sixteen_states = "AL MS GA TN KY AR LA SC NC VA WV OH IN MO IA OK"
        cases.append(("counties of sixteen states", counties(united_states, sixteen_states, 30), ""))
    for name, case, optimum in cases:
        found, seconds = cut_edges(case)
        yield {
            "case": name,
            "areas": f"{len(case.country):,}",
            "regions": case.count,
            "optimum": optimum,
            "cut edges": found,
            "CPU seconds": f"{seconds:.1f}",
        }


def growth():
    """Ten connected regions of 7% to 14% of the people each, at γ* and a low effort."""
    for size in GROWTH_SIZES:
        country = ro.instances.demo(size)
        people = country.population.sum()
        sizes = [ro.MinPopulation(0.07 * people), ro.MaxPopulation(0.14 * people)]
        constraints = [ro.Contiguous(), ro.MinRegions(10), ro.MaxRegions(10), *sizes]
        _, seconds = timed_solve(ro.Problem(country), constraints=constraints, effort=GROWTH_EFFORT)
        yield {
            "areas": f"{size:,}",
            "flows": f"{country.flows.nnz:,}",
            "CPU seconds": f"{seconds:.1f}",
            "µs a flow": f"{1e6 * seconds / country.flows.nnz:.0f}",
        }


if __name__ == "__main__":
    warm_up(exact=True, search=True, bound=False)
    if at_hand("districting"):
        print_table(proved_optima())
    print_table(larger_cases())
    print_table(growth())
