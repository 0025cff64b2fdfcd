"""What an estimated start tells the user: repairs, departures from the reports, and its uncertainty."""

import numpy as np

from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.implied_state import saturation_notes
from regionopt.cases.ranks import rank_notes
from regionopt.cases.series import CaseSeries
from regionopt.cases.trend import WEEK
from regionopt.model.state import State
from regionopt.support.notes import warning

# The start is uncertain if this share of the infected is expected to be in the wrong area.
_MIN_UNCERTAIN_SHARE = 0.15
# From this spread of the log contact factors on, a warning says that the start cannot carry them.
_MIN_CONTACT_SPREAD = 0.18
# Repairs bring a warning if, over this many last days, they move this share of the cases.
_REPAIR_DAYS = 2 * WEEK
_REPAIR_WARNING_SHARE = 0.05


def estimate_notes(estimate: Estimate, state: State) -> list[str]:
    """What was left out or repaired for an estimated ``state``, where it departs from the reports, and its error."""
    series = estimate.series
    complete = series.complete
    country = series.country
    infections = complete.cleaned.totals[-1] / estimate.reporting_rates
    is_saturated = infections > (1 - estimate.filter.immune) * country.population
    return [
        *series.delay_notes(),
        *_repair_notes(complete, first_day_used=len(complete) - len(estimate.filter.weeks.daily)),
        *saturation_notes(country, is_saturated, estimate.given),
        *rank_notes(country, complete.recent_cases(len(complete) - 1), state.infectious, estimate.run.reporting),
        *_uncertainty_warnings(estimate),
    ]


def transmission_warnings(estimate: Estimate) -> list[str]:
    """A warning if the estimate found contact factors that matter. It is for a start that does not hand them on.

    Such a start fixes the local fraction and most of the noise, so the spread also absorbs any error in those.
    """
    spread = estimate.hyper.contact_spread
    if spread < _MIN_CONTACT_SPREAD:
        return []
    return [
        warning(
            f"transmission seems to differ between areas, by a factor of about {np.exp(spread):.1f}, unless the local "
            f"fraction is above the assumed {estimate.given.local_fraction:.2g} or the cases come in clusters. Another "
            "division may be much better; give --fit (ro.fit), which estimates all three"
        )
    ]


def _uncertainty_warnings(estimate: Estimate) -> list[str]:
    share = estimate.misplaced_share
    if share < _MIN_UNCERTAIN_SHARE:
        return []
    return [
        warning(
            f"the cases leave the start uncertain: about {share:.0%} of the infected are probably placed in the wrong "
            "area. The best division for the true state may cost several percent less; decide again as more cases "
            "come in"
        )
    ]


def _repair_notes(series: CaseSeries, first_day_used: int) -> list[str]:
    """The repairs, as one warning if they change the last days much."""
    repairs = series.repairs_in_words(since=first_day_used)
    if not repairs:
        return []
    first = max(len(series) - 1 - _REPAIR_DAYS, 0)
    edges = [first, max(len(series) - 1 - WEEK, 0), len(series) - 1]
    reported = np.diff(series.lowered.totals[edges], axis=0)
    repaired = np.diff(series.cleaned.totals[edges], axis=0)
    if np.abs(repaired - reported).sum() <= _REPAIR_WARNING_SHARE * repaired.sum():
        return repairs
    recent_repairs = series.repairs_in_words(since=first) or repairs
    return [
        warning(
            f"the cases have flaws, and were repaired: {'; '.join(recent_repairs)}. The last week now has "
            f"{repaired[-1].sum():,.0f} cases, against {reported[-1].sum():,.0f} as reported. If those counts are "
            "right, give --no-repair (repair=False)"
        )
    ]
