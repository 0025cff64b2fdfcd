"""The state that the cases around one day imply.

The latent and infectious periods, which are the mean stays in the compartments, are taken as fixed delays.
That is exact when infections are steady, and the tests hold it to the model's transitions there.
"""

from typing import NamedTuple

import numpy as np

from regionopt.cases.cleaning.clean import Cleaned
from regionopt.cases.cleaning.flaws import Flaw, flaws_in_words, repairs_in_words
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK, carry_forward
from regionopt.epidemic.compartments import (
    COMPARTMENT_COUNT,
    EXPOSED,
    REMOVED_TESTED,
    REMOVED_UNTESTED,
    SUSCEPTIBLE,
    TESTED,
    UNTESTED,
)
from regionopt.epidemic.parameters import Parameters
from regionopt.model.state import State
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import InputError
from regionopt.support.notes import warning

# A start takes an area's repairs if they move this share of its infected,
_MIN_AREA_SHARE = 0.15
# and either this many reported cases or this share of the country's.
_MIN_MOVED_CASES = 50.0
_MIN_MOVED_SHARE = 0.001
# It takes all repairs, and warns, if they move this share of the country's infected.
_WARNING_SHARE = 0.05


class _Reports(NamedTuple):
    """By area, the reported cases of the people who are ``exposed``, ``infectious`` and ``removed`` on one day.

    ``growth`` is the daily growth rate with which the series was carried forward, or None if it was long enough.
    """

    exposed: Floats
    infectious: Floats
    removed: Floats
    growth: float | None

    @property
    def infected(self) -> Floats:
        return self.exposed + self.infectious


def require_testing(parameters: Parameters) -> None:
    """Refuse parameters under which no infection is ever reported."""
    if parameters.tested_fraction == 0:
        raise InputError("tested_fraction is 0, so reported cases say nothing about the infections")


def implied_state(series: CaseSeries, day: int, parameters: Parameters) -> State:
    """The state on a day, when a share ``tested_fraction`` of all infections is reported."""
    require_testing(parameters)
    country = series.country
    reports, notes = _selectively_repaired(series, day, parameters)
    if reports.growth is not None:
        notes.append(
            f"the cases do not reach {parameters.latent_period:g} days past the start, so the exposed are estimated "
            f"from recent growth ({np.expm1(reports.growth):+.1%} a day)"
        )
    if day < parameters.infectious_period and series.lowered.totals[0].any():
        notes.append(
            f"the cases begin under {parameters.infectious_period:g} days before the start, "
            "so all count as still infectious"
        )
    counts = _ever_infected(reports, parameters.tested_fraction)
    infections_per_person = counts.sum(axis=0) / country.population
    if (infections_per_person > 1).any():
        notes.append(
            f"at tested_fraction {parameters.tested_fraction:.3g} the cases imply more infections than people in "
            f"{country.areas.describe(np.flatnonzero(infections_per_person > 1))}; they were scaled down to fit"
        )
    counts /= np.maximum(infections_per_person, 1)
    counts[SUSCEPTIBLE] = np.maximum(country.population - counts.sum(axis=0), 0)
    return State(country.ids, counts, f"cases reported up to {series.days[day]:%Y-%m-%d}", tuple(notes))


def _ever_infected(reports: _Reports, tested_fraction: float) -> Floats:
    """The people by compartment and area, with the susceptible left at 0."""
    untested_per_tested = (1 - tested_fraction) / tested_fraction
    counts = np.zeros((COMPARTMENT_COUNT, len(reports.exposed)))
    counts[EXPOSED] = reports.exposed / tested_fraction
    counts[TESTED] = reports.infectious
    counts[UNTESTED] = untested_per_tested * reports.infectious
    counts[REMOVED_TESTED] = reports.removed
    counts[REMOVED_UNTESTED] = untested_per_tested * reports.removed
    return counts


def _selectively_repaired(series: CaseSeries, day: int, parameters: Parameters) -> tuple[_Reports, list[str]]:
    """The reports and notes on their flaws. The tests for flaws can err, so repairs that change little are left out."""
    raw = _reports(series.lowered, day, parameters)
    if not series.cleaned.flaws:
        return raw, []
    repaired = _reports(series.cleaned, day, parameters)
    moved = np.abs(repaired.exposed - raw.exposed) + np.abs(repaired.infectious - raw.infectious)
    national_infected = repaired.infected.sum()
    is_major = moved.sum() > _WARNING_SHARE * national_infected
    min_moved = min(_MIN_MOVED_CASES, _MIN_MOVED_SHARE * national_infected)
    taken = is_major | (moved > np.maximum(_MIN_AREA_SHARE * repaired.infected, min_moved))

    names = series.country.names
    flaws = _relevant_flaws(series, day, parameters, moved)
    notes = repairs_in_words([flaw for flaw in flaws if taken[flaw.area]], names, series.days)
    if is_major:
        notes = [_repair_warning(notes, raw, repaired, parameters.tested_fraction)]
    left = [flaw for flaw in flaws if not taken[flaw.area] and moved[flaw.area] >= 1]
    if left:
        listed = flaws_in_words(left, names, series.days)
        notes.append(f"flaws that hardly change the start were left as reported: {listed}")
    return (repaired if is_major else _with_repairs_in(taken, raw, repaired)), notes


def _with_repairs_in(areas: Bools, raw: _Reports, repaired: _Reports) -> _Reports:
    return _Reports(
        exposed=np.where(areas, repaired.exposed, raw.exposed),
        infectious=np.where(areas, repaired.infectious, raw.infectious),
        removed=np.where(areas, repaired.removed, raw.removed),
        growth=raw.growth,
    )


def _repair_warning(repairs: list[str], raw: _Reports, repaired: _Reports, tested_fraction: float) -> str:
    before = raw.infected.sum() / tested_fraction
    after = repaired.infected.sum() / tested_fraction
    return warning(
        f"the cases have flaws, and were repaired: {'; '.join(repairs)}. The start has {after:,.0f} infected "
        f"people, against {before:,.0f} as reported. If those counts are right, give --no-repair (repair=False)"
    )


def _relevant_flaws(series: CaseSeries, day: int, parameters: Parameters, moved: Floats) -> list[Flaw]:
    """The flaws that can affect the start, by the cases ``moved`` in their area, then by distance, then by size."""
    first_day_used = day - max(2 * WEEK, parameters.infectious_period)
    last_day_used = day + parameters.latent_period
    totals = series.lowered.totals
    last_totals_used = totals[min(int(last_day_used), len(series) - 1)]

    def is_relevant(flaw: Flaw) -> bool:
        # A later fall matters too, if it lowers the totals of the days that are used.
        is_fall = flaw.kind in ("wrong total", "revision")
        lowers_days_used = is_fall and totals[flaw.last, flaw.area] == last_totals_used[flaw.area]
        return flaw.last >= first_day_used and (flaw.first <= last_day_used or lowers_days_used)

    def order(flaw: Flaw) -> tuple[float, int, float]:
        days_away = max(flaw.first - day, day - flaw.last, 0)
        return -moved[flaw.area], days_away, -flaw.cases

    return sorted(filter(is_relevant, series.cleaned.flaws), key=order)


def _reports(cases: Cleaned, day: int, parameters: Parameters) -> _Reports:
    totals = cases.totals
    removed = _interpolated_total(totals, day - parameters.infectious_period)
    exposed = _interpolated_total(totals, day + parameters.latent_period) - totals[day]
    growth = None
    days_beyond_series = day + parameters.latent_period - (len(totals) - 1)
    if days_beyond_series > 0:
        if len(totals) == 1:
            raise InputError("the cases cover one day, which cannot show who is still infectious; give a series")
        later_cases, growth = carry_forward(totals, days_beyond_series)
        exposed = exposed + later_cases
    return _Reports(exposed, totals[day] - removed, removed + cases.undated[day], growth)


def _interpolated_total(totals: Floats, day: float) -> Floats:
    """The cases up to a day that may be a fraction."""
    whole_day = int(np.floor(day))
    before = _total(totals, whole_day)
    after = _total(totals, whole_day + 1)
    return before + (day - whole_day) * (after - before)


def _total(totals: Floats, day: int) -> Floats:
    """The cases up to a day: none before the series, and no new ones after it."""
    if day < 0:
        return np.zeros(totals.shape[1])
    return np.asarray(totals[min(day, len(totals) - 1)])
