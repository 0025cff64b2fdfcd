"""The reference cases as problems, and the published divisions."""

from functools import cache

import numpy as np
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


def published_divisions(folder, problem):
    """The published results for the problem's state, each with its division evaluated on our flows."""
    divisions = pd.read_csv(folder / "published" / "divisions.csv", index_col="id")
    rows = pd.read_csv(folder / "published" / "results.csv").query("state == @problem.state.name")
    return rows.assign(evaluation=[problem.evaluate(divisions[column]) for column in rows.division])


def savings(frontier, evaluations):
    """For each evaluation, the share of its infections that the frontier saves with at least its mobility."""
    return np.array([1 - frontier.keeping(one.mobility_share).infections / one.infections for one in evaluations])
