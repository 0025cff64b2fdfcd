"""The certified bound's gap and time, on the reference cases and on harder epidemics."""

import time

import regionopt as ro
from tests.benchmarks.harness import data_folder, label, print_table
from tests.benchmarks.yardstick import plain_seconds
from tests.reference import country_in, gap_of_best_known, reference_cases

HARDER = [("uden", 2.5, 30), ("uden", 1.25, 90), ("uden", 2.5, 60), ("2020-04-21", 1.25, 60), ("2020-04-21", 2.5, 30)]


def references():
    ro.solve(ro.Problem(ro.instances.demo(areas=30)))  # Compiles the kernels.
    for row, problem in reference_cases(data_folder()):
        started = time.perf_counter()
        gap = gap_of_best_known(row, problem)
        seconds = time.perf_counter() - started
        yield {"case": label(row), "gap": f"{gap:.2%}", "plain simulations": f"{seconds / plain_seconds(problem):,.0f}"}


def harder():
    country = country_in(data_folder() / "netherlands")
    for state, reproduction, days in HARDER:
        result = ro.solve(ro.Problem(country, state, ro.Parameters(reproduction_number=reproduction), days))
        yield {"start": state, "R": reproduction, "days": days, "gap": f"{result.gap:.1%}"}


if __name__ == "__main__":
    print_table(references())
    print_table(harder())
