"""Checking the people, and the flows against them, which reveals a wrong unit, a wrong column or unmatched keys."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import Reason
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_rows import Areas
from regionopt.instances.reading.totals.sums import NEAR, multiple_error
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

# The plausible range of trips between areas, per person per day.
# Commuting gives 0.1 to 0.3, and people make about three trips of any kind.
_MIN_TRIP_RATE = 0.002
_MAX_TRIP_RATE = 3.0
# The scales that a warning names outside that range.
_SCALE_FOR_THOUSANDS = 1000
_SCALE_FOR_A_YEAR = round(1 / 365, 6)

# The largest of this many rows may be a nation, if the others hold its people up to this many times, within this share.
_MIN_ROWS_FOR_LEVELS = 15
_MAX_LEVELS = 5
_LEVEL_TOLERANCE = 2e-4

# Areas without trips are a warning from this share of the people, or from this share of the areas.
_ISOLATED_PEOPLE_WARNING = 0.05
_ISOLATED_AREAS_WARNING = 0.2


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


def _check_trip_rate(trips: float, people: float, source: Table) -> None:
    rate = trips / people
    if _MIN_TRIP_RATE <= rate <= _MAX_TRIP_RATE:
        return
    if rate < _MIN_TRIP_RATE:
        advice = (
            f"if the flows are in thousands, give {option('flow_scale', _SCALE_FOR_THOUSANDS)}, "
            f"and if they are shares, {option('flow_unit', 'shares')}"
        )
    else:
        advice = (
            f"if the flows are for a year, give {option('flow_scale', _SCALE_FOR_A_YEAR)}, "
            f"and if the people are in thousands, {option('population_scale', _SCALE_FOR_THOUSANDS)}"
        )
    source.warn(
        f"{round(trips, 1):,.15g} trips a day between areas are {float(f'{rate:.2g}'):g} for each of "
        f"{people:,.0f} people, where 0.1 to 1 is usual; "
        f"check the columns of trips and of people, and their units: {advice}"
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
