"""The unit of a table's flows: trips or shares, in ones or in thousands, for a day or for a longer period."""

import math
from collections.abc import Collection

import numpy as np
from scipy import sparse

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.dates import DAYS_IN_A_WEEK, Periods
from regionopt.instances.reading.parsing.descriptions import (
    descriptions,
    report_scope,
    stated_multiple,
    stated_period,
    states_one_day,
    warn_of_rates,
)
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.flow_counts import Flows
from regionopt.instances.reading.vocabulary import HEADERS, normalised
from regionopt.support.arrays import Floats
from regionopt.support.errors import listing

# What an origin's shares add up to, as fractions and as percentages.
_FRACTIONS = 1
_PERCENTAGES = 100
# The relative error that rounding may leave in such a sum.
_SHARE_SUM_TOLERANCE = 0.02
# Flows look like shares if at least this share of the origins have such a sum.
_MIN_NORMALISED_ORIGINS = 0.9

# Counts may be weekly or monthly if the median spacing of their dates is from a week to this number of days.
_MAX_PERIOD_DAYS = 31
# The days in the period that a column with this header gives.
_DAYS_BY_HEADER = {
    **dict.fromkeys(HEADERS["week"], DAYS_IN_A_WEEK),
    **dict.fromkeys(HEADERS["month"], 30),
    "quarter": 91,
}


def as_trips(flows: Flows, population: Floats) -> Flows:
    """Trips per day from a source's counts, which may be shares of each origin's people."""
    source = flows.source
    row_sum = _share_sum(flows.counts)
    column_sum = _share_sum(flows.counts.T.tocsr())
    if _are_shares(flows.counts, row_sum, column_sum, source):
        if column_sum and not row_sum:
            source.note("its columns add up to a whole, so they were taken for the origins")
            flows = flows.mapped(lambda matrix: matrix.T)
        whole = row_sum or column_sum or _share_scale(flows.counts)
        source.note(f"read as shares of {whole:g} of each origin's people, who make one trip a day")
        flows = flows.mapped(
            lambda matrix: sparse.diags_array(population / whole) @ matrix, "by turning shares into trips"
        )
    source.context.use("flow_scale")
    scale = source.options.flow_scale
    return flows if scale == 1 else flows.mapped(lambda matrix: matrix * scale, f"by --flow-scale {scale:g}")


def check_flow_unit(table: Table, header: str, keys: Collection[int]) -> None:
    """Warn if a table says that its numbers are not all single trips of one day, and no option heeds that."""
    report_scope(table, keys)
    if table.options.flow_unit != "shares":
        warn_of_rates(table)
    if table.options.flow_scale != 1:
        return
    texts = descriptions(table, header, keys)
    statements = [each for each in (stated_multiple(table, texts), stated_period(texts)) if each]
    if statements:
        said = listing(dict.fromkeys(repr(each.text) for each in statements))
        scale = round(math.prod(each.factor for each in statements), 6)
        table.warn(f"it says {said}; if that is the unit of its trips, give {option('flow_scale', scale)}")


def check_periods(table: Table, header: str, periods: Periods) -> None:
    """Warn if a table's dates are periods of several days, or are weeks or months apart."""
    length = float(np.median(periods.lengths))
    steps = np.diff(np.unique(periods.last_days))
    spacing = float(np.median(steps.astype(np.float64))) if len(steps) else 0.0
    # A range may end on the day on which the next one starts.
    if length > 1 and length != spacing + 1:
        _warn_of_period(table, header, f"its dates are periods of {length:g} days", length)
    elif DAYS_IN_A_WEEK <= spacing <= _MAX_PERIOD_DAYS:
        _warn_of_period(table, header, f"its dates are {spacing:g} days apart", spacing)


def check_period_columns(table: Table, header: str) -> None:
    """Warn if a table without dates says to which week, month or quarter its trips belong."""
    days = {text: _DAYS_BY_HEADER[normalised(text)] for text in table.header if normalised(text) in _DAYS_BY_HEADER}
    if days:
        shortest = min(days, key=days.__getitem__)
        _warn_of_period(table, header, f"it has a column {shortest!r}, and no dates", days[shortest])


def _warn_of_period(table: Table, header: str, finding: str, days: float) -> None:
    """Offer the scale for a period, unless one is given, or the trips' ``header`` or a title says "per day"."""
    if table.options.flow_scale == 1 and not states_one_day([header, *table.caption]):
        table.warn(
            f"{finding}; if each count is for all {days:g} days, give {option('flow_scale', round(1 / days, 6))}"
        )


def _share_sum(counts: sparse.csr_array) -> int:
    """1 or 100 if nearly every non-empty row adds up to that, and else 0."""
    sums = counts.sum(axis=1)
    sums = sums[sums > 0]
    # One row, or one entry in each row, is no evidence.
    if len(sums) <= 1 or counts.nnz <= len(sums):
        return 0
    for whole in (_FRACTIONS, _PERCENTAGES):
        adds_up = np.isclose(sums, whole, rtol=_SHARE_SUM_TOLERANCE)
        if adds_up.mean() >= _MIN_NORMALISED_ORIGINS:
            return whole
    return 0


def _are_shares(counts: sparse.csr_array, row_sum: int, column_sum: int, source: Table) -> bool:
    """Whether to read the counts as shares. Asks if they look like shares and no option says so."""
    unit = source.options.flow_unit
    if not row_sum and not column_sum and unit != "shares":
        return False
    # Integers with none for those who stay at home may well be trips that happen to add up to 100.
    if unit is None and not (counts.data % 1).any() and not counts.diagonal().any():
        trips = max(row_sum, column_sum)
        source.warn(f"every area has {trips:g} trips; if they are shares, give {option('flow_unit', 'shares')}")
        return False
    if unit is None:
        source.ask_which(
            f"the flows of every area add up to {row_sum or column_sum:g}, so they may be shares of its people",
            {FileOption("flow_unit", "shares"): "", FileOption("flow_unit", "trips"): f"{counts.sum():,.0f} trips"},
        )
    source.context.use("flow_unit")
    return unit != "trips"


def _share_scale(shares: sparse.csr_array) -> int:
    """Whether shares that do not add up to a whole are fractions (1) or percentages (100)."""
    largest_sum = shares.sum(axis=1).max()
    return _PERCENTAGES if largest_sum > _FRACTIONS + _SHARE_SUM_TOLERANCE else _FRACTIONS
