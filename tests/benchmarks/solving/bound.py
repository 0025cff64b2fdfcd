"""The certified gap on epidemics that are longer or faster than the reference cases."""

import regionopt as ro
from tests.benchmarks.cases import country_named
from tests.benchmarks.harness import print_table

CASES = [("uden", 2.5, 30), ("uden", 1.25, 90), ("uden", 2.5, 60), ("2020-04-21", 1.25, 60), ("2020-04-21", 2.5, 30)]


def gaps():
    country = country_named("netherlands")
    for state, reproduction, days in CASES:
        result = ro.solve(ro.Problem(country, state, ro.Parameters(reproduction_number=reproduction), days))
        yield {"start": state, "R": reproduction, "days": days, "gap": f"{result.gap:.1%}"}


if __name__ == "__main__":
    print_table(gaps())
