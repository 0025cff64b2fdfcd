"""How well a fit finds the parameters of simulated Dutch epidemics. An argument gives the seeds a row (4)."""

import sys

import numpy as np

import regionopt as ro
from tests.benchmarks.cases import country_named
from tests.benchmarks.harness import print_table
from tests.cases.epidemics import epidemic

# R, the local fraction, the drift of transmission, and the days. The fit sees the last nine weeks.
SETTINGS = [(1.25, 0.5, 0, 64), (1.25, 0.8, 0, 85), (1.6, 0.3, 0, 43), (1.25, 0.5, 0.3, 64), (1.25, 0.8, 0.3, 64)]


def rows(seeds):
    country = country_named("netherlands")
    for number, local, drift, days in SETTINGS:
        true = ro.Parameters(reproduction_number=number, local_fraction=local)
        errors = []
        covered = []
        for seed in range(100, 100 + seeds):
            cases, rates = epidemic(country, true, days, seed, reporting=0.35, drift=drift, patchiness=1.5)
            fit = ro.fit(country, cases)
            intervals = fit.intervals
            areas = fit.to_frame()
            errors.append(intervals["estimate"] - [number, local])
            inside = (intervals["low"] <= [number, local]) & (intervals["high"] >= [number, local])
            covered.append([*inside, ((areas["low"] <= rates) & (rates <= areas["high"])).mean()])
        number_errors, local_errors = np.transpose(errors)
        numbers_covered, locals_covered, rates_covered = np.sum(covered, axis=0)
        yield {
            "R": number,
            "p": local,
            "drift": f"{drift:.0%}",
            "days": days,
            "errors of R": f"{number_errors.min():+.2f} to {number_errors.max():+.2f}",
            "errors of p": f"{local_errors.min():+.2f} to {local_errors.max():+.2f}",
            "R covered": f"{numbers_covered:.0f} of {seeds}",
            "p covered": f"{locals_covered:.0f} of {seeds}",
            "rates covered": f"{rates_covered / seeds:.0%}",
        }


if __name__ == "__main__":
    print_table(rows(int(sys.argv[1]) if sys.argv[1:] else 4))
