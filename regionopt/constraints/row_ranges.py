"""The range of the terms of rows that are not on pairs of areas."""

import numpy as np

from regionopt.model import Problem
from regionopt.model.rows import RowTable
from regionopt.support.arrays import Floats


def range_without_pairs(rows: RowTable, problem: Problem, regions: tuple[float, float]) -> tuple[Floats, Floats]:
    """The minimum and maximum of each row's other terms, when the number of regions is in the range ``regions``."""
    susceptible = problem.state.susceptible
    counts = np.outer(regions, rows.regions)
    totals = np.array([rows.mobility * problem.open_mobility, rows.infections * susceptible.sum()])
    lowest = totals.clip(max=0).sum(axis=0) + rows.area_infections.minimum(0) @ susceptible + counts.min(axis=0)
    highest = totals.clip(min=0).sum(axis=0) + rows.area_infections.maximum(0) @ susceptible + counts.max(axis=0)
    on_closed = rows.closed.matrix
    return lowest + on_closed.minimum(0).sum(axis=1), highest + on_closed.maximum(0).sum(axis=1)
