"""All repairs, in the order in which each needs the one before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.cases.cleaning.backlogs import repair_backlogs
from regionopt.cases.cleaning.corrections import lowered, repair_corrections
from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.params import CleaningParams
from regionopt.cases.cleaning.silences import fill_missing_reports, silent_days, silent_ending, spread_late_reports
from regionopt.support.arrays import Floats, Ints, renumber


class Cleaned(NamedTuple):
    """Cumulative counts that never fall, a row a day: ``totals`` of known days, and ``undated`` old cases."""

    totals: Floats
    undated: Floats
    flaws: tuple[Flaw, ...]


def only_lowered(reported: Floats) -> Cleaned:
    """Cumulative counts taken at their word."""
    return Cleaned(lowered(reported), np.zeros_like(reported), ())


def clean(reported: Floats, groupings: Sequence[Ints] = (), params: CleaningParams | None = None) -> Cleaned:
    """Repair cumulative counts. A series without flaws comes back as ``only_lowered`` gives it.

    A flaw of a whole province or country is plain in its sum even if no area has the cases to show it, so each
    test runs on the areas, on each of the ``groupings``, and on the country.
    """
    params, size = params or CleaningParams(), reported.shape[1]
    levels = [np.arange(size), *map(renumber, groupings), np.zeros(size, np.int64)]
    daily, undated = np.diff(reported, axis=0, prepend=0), np.zeros_like(reported)
    flaws = repair_corrections(daily, undated, params)
    reported_on = daily != 0
    daily = np.diff(lowered(daily.cumsum(axis=0)).clip(0), axis=0, prepend=0)
    # Sums and differences of shared-out cases leave crumbs, which would hide a silent day.
    daily[daily < 1e-9 * reported.max()] = 0

    late, lost = np.zeros((2, *daily.shape), bool)
    for labels in levels:
        came_later, never_came = silent_days(_sums(daily, labels), params)
        late |= came_later[:, labels]
        lost |= never_came[:, labels]
    flaws += spread_late_reports(daily, late)
    flaws += fill_missing_reports(daily, lost & ~late & ~reported_on)
    for labels in sorted(levels, key=np.max):
        flaws += repair_backlogs(daily, undated, labels, _sums(daily, labels), params)
    ending = np.any([silent_ending(_sums(daily, labels), params)[:, labels] for labels in levels], axis=0)
    flaws += fill_missing_reports(daily, ending & ~reported_on)
    if not flaws:
        return only_lowered(reported)
    # A revision cancels a backlog, but is not taken from days that it may not belong to.
    return Cleaned(daily.cumsum(axis=0), undated.cumsum(axis=0).clip(0), tuple(flaws))


def _sums(daily: Floats, labels: Ints) -> Floats:
    members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    return np.asarray((members @ daily.T).T)
