"""Checking the people, and the flows against them, which reveals a wrong unit, a wrong column or unmatched keys."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import Reason
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.areas import Areas
from regionopt.instances.reading.tables.flow_counts import Flows
from regionopt.instances.reading.totals.sums import NEAR, multiple_error
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

# What an origin's shares add up to, as fractions and as percentages.
_FRACTIONS = 1
_PERCENTAGES = 100
# The relative error that rounding may leave in such a sum.
_SHARE_SUM_TOLERANCE = 0.02
# Flows look like shares if at least this share of the origins have such a sum.
_MIN_NORMALISED_ORIGINS = 0.9

# The plausible range of trips between areas, per person per day.
# Commuting gives 0.1 to 0.3, and people make about three trips of any kind.
_MIN_TRIP_RATE = 0.002
_MAX_TRIP_RATE = 3.0
# The values of flow_scale that are suggested below and above that range.
_SCALE_FOR_THOUSANDS = 1000
_SCALE_FOR_A_YEAR = round(1 / 365, 6)

# The largest of this many rows may be a nation, if the others hold its people up to this many times, within this share.
_MIN_ROWS_FOR_LEVELS = 15
_MAX_LEVELS = 5
_LEVEL_TOLERANCE = 2e-4

# Areas without trips are a warning from this share of the people, or from this share of the areas.
_ISOLATED_PEOPLE_WARNING = 0.05
_ISOLATED_AREAS_WARNING = 0.2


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


def check_trips(trips: sparse.csr_array, areas: AreaIndex, population: Floats, source: Table) -> None:
    """Note the trips inside areas, and warn if those between them are implausible or miss many areas."""
    inside = trips.diagonal()
    if inside.any():
        reason = Reason("inside one area", "; the model counts those as local contacts")
        source.balance.leave_out(counted(int(np.count_nonzero(inside)), "flow"), inside.sum(), reason)
    if np.count_nonzero(trips.data) == np.count_nonzero(inside):
        raise source.error("there are no flows between different areas, so there is no travel to restrict")
    leaving = trips.sum(axis=1) - inside
    arriving = trips.sum(axis=0) - inside
    _check_trip_rate(leaving.sum(), population.sum(), source)
    isolated = np.flatnonzero(leaving + arriving <= 0)
    if len(isolated):
        _report_isolated(isolated, areas, population, source)


def check_people(areas: Areas) -> None:
    """Warn if the areas' people contradict a stated total, or if the largest area seems to be a total itself."""
    people = areas.population.sum()
    largest = int(areas.population.argmax())
    others = people - areas.population[largest]
    if areas.stated_total:
        if abs(people / areas.stated_total - 1) > NEAR:
            areas.table.warn(f"its areas have {people:,.0f} people, but its total is {areas.stated_total:,.0f}")
    elif len(areas.ids) >= _MIN_ROWS_FOR_LEVELS and areas.table.options.totals != "keep":
        levels = round(others / areas.population[largest])
        if 1 < levels <= _MAX_LEVELS and multiple_error(others, areas.population[largest]) <= _LEVEL_TOLERANCE:
            areas.table.warn(
                f"its other rows hold {levels} times the people of {areas.names[largest]}, as if that were the nation "
                f"and they its levels; if so, select one level with {option('where')} or {option('skip')}"
            )


def _share_sum(counts: sparse.csr_array) -> int:
    """1 or 100 if nearly every non-empty row adds up to that, and else 0."""
    sums = counts.sum(axis=1)
    sums = sums[sums > 0]
    # One row, or one entry in each row, is no evidence.
    if len(sums) <= 1 or counts.nnz <= len(sums):
        return 0
    for whole in (_FRACTIONS, _PERCENTAGES):
        normalised = np.isclose(sums, whole, rtol=_SHARE_SUM_TOLERANCE)
        if normalised.mean() >= _MIN_NORMALISED_ORIGINS:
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


def _check_trip_rate(trips: float, people: float, source: Table) -> None:
    rate = trips / people
    if _MIN_TRIP_RATE <= rate <= _MAX_TRIP_RATE:
        return
    if rate < _MIN_TRIP_RATE:
        advice = f"flows in thousands need {option('flow_scale', _SCALE_FOR_THOUSANDS)}"
    else:
        advice = f"flows for a year need {option('flow_scale', _SCALE_FOR_A_YEAR)}"
    source.warn(
        f"{trips:,.4g} trips a day between areas are {rate:.2g} for each of {people:,.0f} people, "
        f"where 0.1 to 1 is usual; check the columns of trips and of people, and their units: {advice}"
    )


def _report_isolated(isolated: Ints, areas: AreaIndex, population: Floats, source: Table) -> None:
    """Name the areas without any trips, the most populous first."""
    share = population[isolated].sum() / population.sum()
    largest_first = isolated[np.argsort(-population[isolated], kind="stable")]
    source.warn(
        f"it has no trips from or to {counted(len(isolated), 'area')} with {share:.1%} of the people: "
        f"{areas.describe(largest_first, most=3)}; they may be totals or have "
        f"other codes there, which {option('skip')} or a {option('crosswalk')} mends",
        serious=share >= _ISOLATED_PEOPLE_WARNING or len(isolated) >= _ISOLATED_AREAS_WARNING * len(areas),
    )
