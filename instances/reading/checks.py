"""Checking the flows against the populations, which shows a wrong unit, a wrong column or a lost key."""

import numpy as np
from scipy import sparse

from regionopt.instances.params import CHECKS, MATCHING, TOTALS
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats
from regionopt.support.errors import counted


def as_trips(counts: sparse.csr_array, population: Floats, source: Table) -> sparse.csr_array:
    """Trips a day from a source's counts, which may be each origin's shares."""
    options = source.options
    wholes = [_whole(matrix) for matrix in (counts, counts.T.tocsr())]
    # Whole numbers with none for those who stay at home may well be trips that happen to add up to 100.
    if any(wholes) and options.flow_unit is None and not (counts.data % 1).any() and not counts.diagonal().any():
        source.warn(f"every area has {max(wholes):g} trips; if they are shares, give {option('flow_unit', 'shares')}")
        wholes = [0, 0]
    if any(wholes) and options.flow_unit is None:
        source.ask(
            f"the flows of every area add up to {wholes[0] or wholes[1]:g}, so they may be shares of its people "
            "and not trips; if they are trips, give --flow-unit trips",
            FileOption("flow_unit", "shares"),
        )
    if any(wholes) or options.flow_unit == "shares":
        source.context.use("flow_unit")
        if options.flow_unit != "trips":
            if wholes[1] and not wholes[0]:
                source.note("its columns add up to a whole, so they were taken for the origins")
                counts = counts.T.tocsr()
            whole = wholes[0] or wholes[1] or (100 if counts.sum(axis=1).max() > 1 + TOTALS.count_tolerance else 1)
            source.note(f"read as shares of {whole:g} of each origin's people, who make one trip a day")
            counts = sparse.csr_array(sparse.diags_array(population / whole) @ counts)
    source.context.use("flow_scale")
    return counts * options.flow_scale if options.flow_scale != 1 else counts


def check_trips(trips: sparse.csr_array, areas: AreaIndex, population: Floats, source: Table) -> None:
    """Note the trips inside areas, and warn if those between them are absurd or miss many areas."""
    inside = trips.diagonal()
    if inside.any():
        source.note(
            f"left out {counted(int(np.count_nonzero(inside)), 'flow')} with {inside.sum():,.0f} trips "
            "inside one area; the model counts those as local contacts"
        )
    if np.count_nonzero(trips.data) == np.count_nonzero(inside):
        raise source.error("there are no flows between different areas, so there is no travel to restrict")
    leaving, arriving = trips.sum(axis=1) - inside, trips.sum(axis=0) - inside
    each = leaving.sum() / population.sum()
    if not CHECKS.fewest_trips <= each <= CHECKS.most_trips:
        scale = 1000 if each < CHECKS.fewest_trips else round(1 / 365, 6)
        unit = "in thousands" if each < CHECKS.fewest_trips else "for a year"
        source.warn(
            f"{leaving.sum():,.4g} trips a day between areas are {each:.2g} for each of {population.sum():,.0f} "
            f"people, where 0.1 to 1 is usual; check the columns of trips and of people, and their units: flows "
            f"{unit} need {option('flow_scale', scale)}"
        )
    idle = np.flatnonzero(leaving + arriving <= 0)
    share = population[idle].sum() / population.sum()
    if len(idle):
        source.warn(
            f"it has no trips from or to {counted(len(idle), 'area')} with {share:.1%} of the people: "
            f"{areas.describe(idle[np.argsort(-population[idle], kind='stable')], 3)}; they may be totals or have "
            f"other codes there, which {option('skip')} or a {option('crosswalk')} mends",
            serious=share >= CHECKS.dropped_warning or len(idle) >= CHECKS.areas_without_trips * len(areas),
        )


def _whole(counts: sparse.csr_array) -> float:
    """1 or 100 if nearly every row's counts add up to that, and else 0."""
    sums = counts.sum(axis=1)
    sums = sums[sums > 0]
    for whole in (1, 100):
        if counts.nnz > len(sums) > 1 and np.isclose(sums, whole, TOTALS.count_tolerance).mean() >= MATCHING.nearly_all:
            return whole
    return 0
