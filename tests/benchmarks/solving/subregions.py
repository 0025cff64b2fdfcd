"""`regionopt bounds` on the Netherlands: the exact optimum over provinces and over security regions."""

import time

import regionopt as ro
from tests.benchmarks.cases import cases
from tests.benchmarks.harness import over, print_table


def comparisons():
    for case in cases("constrained"):
        problem, (constraint,) = case.problem(), case.constraints()
        if isinstance(constraint, ro.KeepWhole):
            started = time.perf_counter()
            found = ro.compare_bounds(problem, constraint.column).subregion_solution
            yield {
                "state": problem.state.name,
                "sub-regions": constraint.column,
                "over the best known": over(found.evaluation.cost, case.best_known_cost),
                "gap": f"{found.gap:.3%}",
                "status": found.status,
                "seconds": f"{found.seconds:.1f}",
                "with all other methods": f"{time.perf_counter() - started:.1f}",
            }


if __name__ == "__main__":
    print_table(comparisons())
