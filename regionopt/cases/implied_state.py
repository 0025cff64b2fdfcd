"""The state that the cases around one day imply."""

from typing import NamedTuple

import numpy as np

from regionopt.cases.cleaning.clean import Cleaned
from regionopt.cases.cleaning.flaws import Flaw, flaws_in_words, repairs_in_words
from regionopt.cases.cleaning.params import CleaningParams
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK, carry_forward
from regionopt.epidemic.parameters import Parameters
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError
from regionopt.support.notes import warning


class _Reports(NamedTuple):
    """Each area's reported cases that are still to come, infectious and removed, and the ``growth`` assumed."""

    counts: Floats
    growth: float | None


def implied_state(series: CaseSeries, day: int, parameters: Parameters) -> State:
    """The state on a day, when a share ``tested_fraction`` of all infections is reported."""
    country, tested_share = series.country, parameters.tested_fraction
    if tested_share == 0:
        raise InputError("tested_fraction is 0, so reported cases say nothing about the infections")
    ((coming, tested, removed), growth), notes = _repaired_where_it_matters(series, day, parameters)
    if growth is not None:
        notes.append(
            f"the cases do not reach {parameters.latent_period:g} days past the start, so the exposed are estimated "
            f"from recent growth ({np.expm1(growth):+.1%} a day)"
        )
    if day < parameters.infectious_period and series.lowered.totals[0].any():
        notes.append(
            f"the cases begin under {parameters.infectious_period:g} days before the start, "
            "so all count as still infectious"
        )
    unseen = (1 - tested_share) / tested_share
    cases = np.array([coming / tested_share, tested, unseen * tested, removed, unseen * removed])
    excess = np.maximum(cases.sum(axis=0) / country.population, 1)
    if (excess > 1).any():
        notes.append(
            f"at tested_fraction {tested_share:.3g} the cases imply more infections than people in "
            f"{country.areas.describe(np.flatnonzero(excess > 1))}; they were scaled down to fit"
        )
    cases /= excess
    counts = np.vstack([np.maximum(country.population - cases.sum(axis=0), 0), cases])
    return State(country.ids, counts, f"cases reported up to {series.days[day]:%Y-%m-%d}", tuple(notes))


def _repaired_where_it_matters(series: CaseSeries, day: int, parameters: Parameters) -> tuple[_Reports, list[str]]:
    """The tests for flaws can err, so the counts stay as reported wherever a repair would change little."""
    params, plain = CleaningParams(), _reports(series.lowered, day, parameters)
    if not series.cleaned.flaws:
        return plain, []
    repaired = _reports(series.cleaned, day, parameters)
    moved = np.abs(repaired.counts - plain.counts)[:2].sum(axis=0)
    infected = repaired.counts[:2].sum(axis=0)
    grave = moved.sum() > params.country_share * infected.sum()
    enough = min(params.enough_cases, params.enough_share * infected.sum())
    taken = grave | (moved > np.maximum(params.area_share * infected, enough))

    names, days = series.country.names, series.days
    flaws = _nearest_first(series, day, parameters, moved)
    notes = repairs_in_words([flaw for flaw in flaws if taken[flaw.area]], names, days)
    if grave:
        before, after = (part.counts[:2].sum() / parameters.tested_fraction for part in (plain, repaired))
        notes = [
            warning(
                f"the cases have flaws, and were repaired: {'; '.join(notes)}. The start has {after:,.0f} infected "
                f"people, against {before:,.0f} as reported. If those counts are right, give --no-repair (repair=False)"
            )
        ]
    if left := [flaw for flaw in flaws if not taken[flaw.area] and moved[flaw.area] >= 1]:
        notes.append(f"flaws that hardly change the start were left as reported: {flaws_in_words(left, names, days)}")
    return _Reports(np.where(taken, repaired.counts, plain.counts), (repaired if grave else plain).growth), notes


def _nearest_first(series: CaseSeries, day: int, parameters: Parameters, moved: Floats) -> list[Flaw]:
    """The flaws that can reach the start: those of the areas that moved most first, and then the nearest."""
    first, last = day - max(2 * WEEK, parameters.infectious_period), day + parameters.latent_period
    erased = series.lowered.totals[min(int(last), len(series) - 1)]

    def reaches(flaw: Flaw) -> bool:
        falls = flaw.kind in ("wrong total", "revision")
        lowers = falls and series.lowered.totals[flaw.last, flaw.area] == erased[flaw.area]
        return flaw.last >= first and (flaw.first <= last or lowers)

    def order(flaw: Flaw) -> tuple[float, int, float]:
        return -moved[flaw.area], max(flaw.first - day, day - flaw.last, 0), -flaw.cases

    return sorted(filter(reaches, series.cleaned.flaws), key=order)


def _reports(cases: Cleaned, day: int, parameters: Parameters) -> _Reports:
    totals, latent = cases.totals, parameters.latent_period
    removed = _total(totals, day - parameters.infectious_period)
    coming, growth = _total(totals, day + latent) - totals[day], None
    if (beyond := day + latent - (len(totals) - 1)) > 0:
        if len(totals) == 1:
            raise InputError("the cases cover one day, which cannot show who is still infectious; give a series")
        forecast, growth = carry_forward(totals, beyond)
        coming = coming + forecast
    return _Reports(np.array([coming, totals[day] - removed, removed + cases.undated[day]]), growth)


def _total(totals: Floats, day: float) -> Floats:
    """Cases up to a day, which may be a fraction; the day before the series has none."""
    whole = int(np.floor(day))
    before, after = (
        totals[min(row, len(totals) - 1)] if row >= 0 else np.zeros(totals.shape[1]) for row in (whole, whole + 1)
    )
    return np.asarray(before + (day - whole) * (after - before))
