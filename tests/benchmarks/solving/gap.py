"""Closing the gap on request, and the shadow prices against finite differences, on the Netherlands."""

import regionopt as ro
from tests.benchmarks.cases import Case, country_named
from tests.benchmarks.harness import print_table

TIME_LIMIT = 20
REQUESTS = [
    (Case("netherlands", "--state 2020-04-21"), 0.05),
    (Case("netherlands", "--state 2020-04-21"), 0.01),
    (Case("netherlands", "--state even"), 0.005),
    (Case("netherlands", "--state uden", flags="--contiguous --max-regions 5"), 0.01),
    (Case("netherlands", "--state 2020-03-10", flags="--max-trip-loss 0.5"), 0.05),
]


def closing_rows():
    for case, target in REQUESTS:
        problem = case.problem()
        default = ro.solve(problem, constraints=case.constraints())
        asked = ro.solve(problem, constraints=case.constraints(), gap=target, time_limit=TIME_LIMIT)
        yield {
            "case": case.label,
            "constraints": f"`{case.flags}`" if case.flags else "",
            "default gap": f"{default.gap:.2%}",
            "asked": f"{target:.1%}",
            "reached": f"{asked.gap:.2%}",
            "time over the default's": f"{asked.seconds / default.seconds:.1f}×",
        }


def limits(problem):
    """By name: the constraints at a value of the limit, that value, and a step that loosens it."""
    rise = problem.open_infections - problem.closed_infections
    trips = problem.open_mobility
    return {
        "a low cap": (lambda cap: [ro.MaxInfections(cap)], problem.closed_infections + 0.15 * rise, 0.03 * rise),
        "a high cap": (lambda cap: [ro.MaxInfections(cap)], problem.closed_infections + 0.5 * rise, 0.03 * rise),
        "a floor of 85%": (lambda floor: [ro.MinMobility(trips=floor)], 0.85 * trips, -0.02 * trips),
        "300 km of border": (lambda km: [ro.Contiguous(), ro.MaxBorder(km)], 300, 40),
    }


def price_rows():
    for state in ("2020-03-10", "uden"):
        problem = ro.Problem(country_named("netherlands"), state)
        for name, (constraints_at, value, step) in limits(problem).items():
            result = ro.solve(problem, constraints=constraints_at(value))
            tight, loose = (
                ro.solve(problem, constraints=constraints_at(other), starts=[result.division], bound=False).total_cost
                for other in (value - step, value + step)
            )
            yield {
                "state": state,
                "limit": name,
                "shadow price": f"{result.shadow_prices[0].price:.3g}",
                "central difference": f"{(tight - loose) / abs(2 * step):.3g}",
                "gap": f"{result.gap:.1%}",
            }


if __name__ == "__main__":
    print_table(closing_rows())
    print_table(price_rows())
