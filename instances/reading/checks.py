"""Checking the people, and the flows against them, which reveals a wrong unit, a wrong column or unmatched keys."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import Reason
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_rows import Areas
from regionopt.instances.reading.totals.sums import CLOSE, NEAR, are_rounded, multiple_error
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted

# The plausible range of trips between areas, per person per day.
# Commuting gives 0.1 to 0.3, and people make about three trips of any kind.
_MIN_TRIP_RATE = 0.002
_MAX_TRIP_RATE = 3.0
# The scales that a warning names outside that range.
_SCALE_FOR_THOUSANDS = 1000
_SCALE_FOR_A_YEAR = round(1 / 365, 6)

# The largest row may be a nation if the others hold its people up to this many times.
_MAX_LEVELS = 5
# Among fewer rows than this, round populations do so by chance.
_MIN_ROUNDED_ROWS_FOR_LEVELS = 15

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


def check_people(listed: Areas, kept: Bools) -> None:
    """Warn if the people in the ``kept`` rows contradict a stated total, or a row that seems to be the nation."""
    people = listed.population[kept].sum()
    if listed.stated_total:
        if abs(people / listed.stated_total - 1) > NEAR:
            listed.table.warn(f"its areas have {people:,.0f} people, but its total is {listed.stated_total:,.0f}")
        return
    largest = int(listed.population.argmax())
    nation = listed.population[largest]
    levels = _levels_below_largest(listed.population)
    # A kept row that equals the rest was weighed as a total already, and found to be an area.
    min_levels = 2 if kept[largest] else 1
    if levels >= min_levels and abs(people / nation - 1) > CLOSE and listed.table.options.totals != "keep":
        listed.table.warn(
            f"{people:,.0f} people were read, but its other rows hold {levels} times the {nation:,.0f} of "
            f"{listed.names[largest]}, as if that were the nation and they its levels; "
            f"if so, select one level with {option('where')} or {option('skip')}"
        )


def _levels_below_largest(population: Floats) -> int:
    """How many times the other rows hold the people of the largest; 0 if that is no whole number, or may be chance."""
    if len(population) < _MIN_ROUNDED_ROWS_FOR_LEVELS and are_rounded(population):
        return 0
    largest = population.max()
    others = population.sum() - largest
    levels = round(others / largest)
    # Rows of equal size are a multiple of each other too, but a level has several rows.
    has_room = len(population) > 2 * levels
    return levels if has_room and levels <= _MAX_LEVELS and multiple_error(others, largest) <= CLOSE else 0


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
