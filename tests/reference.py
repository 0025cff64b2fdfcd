"""The rows of reference.csv as problems."""

from functools import cache

import pandas as pd

import regionopt as ro

country_in = cache(ro.read_country)


def problem_of(folder, start):
    """``start`` is written as on the command line."""
    flag, _, value = start.partition(" ")
    starts = {"--state": lambda: value, "--outbreak": lambda: ro.Outbreak(value), "--spread": ro.Spread}
    return ro.Problem(country_in(folder), starts[flag]())


def reference_cases(data):
    for row in pd.read_csv(data / "reference.csv").itertuples():
        yield row, problem_of(data / row.country, row.start)


def constrained_cases(data):
    """Each row of reference_constrained.csv with its problem and its constraint."""
    for row in pd.read_csv(data / "reference_constrained.csv").itertuples():
        flag, column = row.constraint.split()
        kind = {"--keep-whole": ro.KeepWhole, "--within": ro.Within}[flag]
        yield row, problem_of(data / "netherlands", row.start), kind(column)
