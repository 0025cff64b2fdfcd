"""The state that the cases around one day imply.

The latent and infectious periods, which are the mean stays in the compartments, are taken as fixed delays,
as is the mean time from onset to a later test. That is exact when infections are steady, and the tests hold it to
the model's transitions there.
"""

from typing import NamedTuple

import numpy as np

from regionopt.cases.cleaning.clean import Cleaned
from regionopt.cases.cleaning.flaws import Flaw, flaws_in_words, repairs_in_words
from regionopt.cases.reporting import Reporting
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
from regionopt.model.country import Country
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
    """By area, the cases that stand for each compartment on one day.

    Attributes:
        exposed: Those of the people who are exposed.
        tested, removed_tested: Those reported within the last infectious period, and before it.
        untested, removed_untested: Those whose onset is within the last untested period, and before it.
        growth: The daily growth rate with which the series was carried forward, or None if it was long enough.
    """

    exposed: Floats
    tested: Floats
    removed_tested: Floats
    untested: Floats
    removed_untested: Floats
    growth: float | None

    @property
    def infected(self) -> Floats:
        return self.exposed + self.tested


def implied_state(series: CaseSeries, day: int, parameters: Parameters, immune: Floats | float = 0.0) -> State:
    """The state on a day. ``immune`` is the share of each area's people who were immune before the first case."""
    reporting = Reporting.of(parameters)
    country = series.country
    uses_incomplete_days = day + days_ahead(parameters) > len(series.complete) - 1
    notes = series.delay_notes() if uses_incomplete_days else []
    reports, repair_notes = _selectively_repaired(series.complete if uses_incomplete_days else series, day, parameters)
    notes += repair_notes
    if reports.growth is not None:
        notes.append(
            f"the cases do not reach {days_ahead(parameters):.3g} days past the start, so the exposed are estimated "
            f"from recent growth ({np.expm1(reports.growth):+.1%} a day)"
        )
    if day < parameters.infectious_period and series.lowered.totals[0].any():
        notes.append(
            f"the cases begin under {parameters.infectious_period:g} days before the start, "
            "so all count as still infectious"
        )
    counts = _ever_infected(reports, parameters.tested_fraction, reporting)
    infections_per_person = counts.sum(axis=0) / country.population
    notes += saturation_notes(country, infections_per_person > 1 - immune, parameters)
    counts /= np.maximum(infections_per_person, 1)
    never_infected = np.maximum(country.population - counts.sum(axis=0), 0)
    immune_people = np.minimum(immune * country.population, never_infected)
    counts[SUSCEPTIBLE] = never_infected - immune_people
    counts[REMOVED_UNTESTED] += immune_people
    return State(country.ids, counts, f"cases reported up to {series.days[day]:%Y-%m-%d}", tuple(notes))


def days_ahead(parameters: Parameters) -> float:
    """The days from infection to report, for which the formulas need cases after the start."""
    return parameters.latent_period + Reporting.of(parameters).lag


def saturation_notes(country: Country, is_saturated: Bools, parameters: Parameters) -> list[str]:
    """A note on the areas whose cases leave nobody susceptible."""
    if not is_saturated.any():
        return []
    return [
        f"at tested_fraction {parameters.tested_fraction:.3g} the cases imply more infections than people in "
        f"{country.areas.describe(np.flatnonzero(is_saturated))}; they were scaled down to fit"
    ]


def _ever_infected(reports: _Reports, tested_fraction: float, reporting: Reporting) -> Floats:
    """The people by compartment and area, with the susceptible left at 0."""
    untested_per_case = (1 - tested_fraction) / reporting.share
    counts = np.zeros((COMPARTMENT_COUNT, len(reports.exposed)))
    counts[EXPOSED] = reports.exposed / reporting.share
    counts[TESTED] = reports.tested
    counts[UNTESTED] = untested_per_case * reports.untested
    counts[REMOVED_TESTED] = reports.removed_tested
    counts[REMOVED_UNTESTED] = untested_per_case * (1 - reporting.found) * reports.removed_untested
    return counts


def _selectively_repaired(series: CaseSeries, day: int, parameters: Parameters) -> tuple[_Reports, list[str]]:
    """The reports and notes on their flaws. The tests for flaws can err, so repairs that change little are left out."""
    raw = _reports(series.lowered, day, parameters)
    if not series.cleaned.flaws:
        return raw, []
    repaired = _reports(series.cleaned, day, parameters)
    moved = np.abs(repaired.exposed - raw.exposed) + np.abs(repaired.tested - raw.tested)
    national_infected = repaired.infected.sum()
    is_major = moved.sum() > _WARNING_SHARE * national_infected
    min_moved = min(_MIN_MOVED_CASES, _MIN_MOVED_SHARE * national_infected)
    taken = is_major | (moved > np.maximum(_MIN_AREA_SHARE * repaired.infected, min_moved))

    names = series.country.names
    flaws = _relevant_flaws(series, day, parameters, moved)
    notes = repairs_in_words([flaw for flaw in flaws if taken[flaw.area]], names, series.days)
    if is_major:
        notes = [_repair_warning(notes, raw, repaired, Reporting.of(parameters).share)]
    left = [flaw for flaw in flaws if not taken[flaw.area] and moved[flaw.area] >= 1]
    if left:
        listed = flaws_in_words(left, names, series.days)
        notes.append(f"flaws that hardly change the start were left as reported: {listed}")
    return (repaired if is_major else _with_repairs_in(taken, raw, repaired)), notes


def _with_repairs_in(areas: Bools, raw: _Reports, repaired: _Reports) -> _Reports:
    return _Reports(
        exposed=np.where(areas, repaired.exposed, raw.exposed),
        tested=np.where(areas, repaired.tested, raw.tested),
        removed_tested=np.where(areas, repaired.removed_tested, raw.removed_tested),
        untested=np.where(areas, repaired.untested, raw.untested),
        removed_untested=np.where(areas, repaired.removed_untested, raw.removed_untested),
        growth=raw.growth,
    )


def _repair_warning(repairs: list[str], raw: _Reports, repaired: _Reports, reported_share: float) -> str:
    before = raw.infected.sum() / reported_share
    after = repaired.infected.sum() / reported_share
    return warning(
        f"the cases have flaws, and were repaired: {'; '.join(repairs)}. The start has {after:,.0f} infected "
        f"people, against {before:,.0f} as reported. If those counts are right, give --no-repair (repair=False)"
    )


def _relevant_flaws(series: CaseSeries, day: int, parameters: Parameters, moved: Floats) -> list[Flaw]:
    """The flaws that can affect the start, by the cases ``moved`` in their area, then by distance, then by size."""
    first_day_used = day - max(2 * WEEK, parameters.infectious_period)
    last_day_used = day + days_ahead(parameters)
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
    last = len(totals) - 1
    if last == 0:
        raise InputError("the cases cover one day, which cannot show who is still infectious; give a series")
    # The mean day of report of those whose onset is on the day itself.
    onset_day = day + Reporting.of(parameters).lag
    end_of_tested = day - parameters.infectious_period
    end_of_untested = onset_day - parameters.untested_period
    end_of_exposed = onset_day + parameters.latent_period
    undated = cases.undated[min(day, last)]
    return _Reports(
        exposed=_cases_between(totals, onset_day, end_of_exposed),
        tested=_cases_between(totals, end_of_tested, day),
        removed_tested=_cases_between(totals, -1, end_of_tested) + undated,
        untested=_cases_between(totals, end_of_untested, onset_day),
        removed_untested=_cases_between(totals, -1, end_of_untested) + undated,
        growth=carry_forward(totals, end_of_exposed - last).growth if end_of_exposed > last else None,
    )


def _cases_between(totals: Floats, first: float, last: float) -> Floats:
    """The cases after one day and up to another. Those beyond the series are estimated from its recent growth."""
    within = _interpolated_total(totals, last) - _interpolated_total(totals, first)
    return np.asarray(within + (_later_cases(totals, last) - _later_cases(totals, first)))


def _later_cases(totals: Floats, day: float) -> Floats | float:
    days_beyond = day - (len(totals) - 1)
    return carry_forward(totals, days_beyond).cases if days_beyond > 0 else 0.0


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
