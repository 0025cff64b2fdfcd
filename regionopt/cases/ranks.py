"""Large areas that an estimated start ranks far from where their reported cases do."""

import numpy as np

from regionopt.model.country import Country
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import listing
from regionopt.support.notes import warning

# An area is large if it is in this share of the areas with the most people.
_LARGE_SHARE = 0.1
# Fewer cases in a week, both reported and estimated, rank an area by chance.
_MIN_CASES = 30.0
# It is named if its rank moves by this share of all areas, and its share of the country's cases by this factor.
_MIN_RANK_SHIFT = 0.25
_MIN_RATIO = 1.3
# Reporting counts as a cause if it differs from the usual by this factor.
_MIN_REPORTING_RATIO = 1.15


def rank_notes(country: Country, recent_cases: Floats, infectious: Floats, reporting: Floats) -> list[str]:
    """Name the large areas whose rank by ``infectious`` people per resident is far from that by ``recent_cases``.

    It is a warning if their estimated ``reporting``, as a multiple of the usual, is a cause.
    """
    if not (recent_cases.any() and infectious.any()):
        return []
    population = country.population
    estimated_cases = recent_cases.sum() * infectious / infectious.sum()
    reported_ranks = _ranks(recent_cases / population)
    estimated_ranks = _ranks(infectious / population)
    more = np.maximum(recent_cases, estimated_cases)
    fewer = np.minimum(recent_cases, estimated_cases)
    is_large = _ranks(population) <= np.ceil(_LARGE_SHARE * len(country))
    moves_far = np.abs(estimated_ranks - reported_ranks) >= _MIN_RANK_SHIFT * len(country)
    areas = np.flatnonzero(is_large & moves_far & (more >= np.maximum(_MIN_CASES, _MIN_RATIO * fewer)))
    if not len(areas):
        return []
    named = [
        f"{country.areas.label(area)} (from {reported_ranks[area]} to {estimated_ranks[area]})"
        for area in areas[np.argsort(-population[areas], kind="stable")]
    ]
    shifts = (
        f"the start ranks large areas far from their rank by last week's incidence, out of {len(country):,}: "
        f"{listing(named)}"
    )
    if (np.abs(np.log(reporting[areas])) < np.log(_MIN_REPORTING_RATIO)).all():
        return [f"{shifts}. The weeks before, and their neighbours, make that week look like chance"]
    return [
        warning(
            f"{shifts}. It takes them to report {_span(reporting[areas])} times the usual share of infections, which "
            "cases can hardly tell from transmission. If they test as much as other areas, compare with --as-reported "
            "(ro.ReportedCases)"
        )
    ]


def _span(factors: Floats) -> str:
    """The lowest and the highest factor, or one number if they round to the same."""
    lowest = f"{factors.min():.1f}"
    highest = f"{factors.max():.1f}"
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _ranks(values: Floats) -> Ints:
    """1 for the highest."""
    return np.asarray(np.argsort(np.argsort(-values, kind="stable")) + 1)
