"""All repairs, in the order in which each needs the one before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.cases.cleaning.backlogs import repair_backlogs
from regionopt.cases.cleaning.corrections import lowered, repair_corrections
from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.silences import fill_missing_reports, silent_days, silent_ending, spread_late_reports
from regionopt.support.arrays import Bools, Floats, Ints, renumber
from regionopt.support.tolerances import ROUNDING


class Cleaned(NamedTuple):
    """Cumulative counts that never fall, a row a day: ``totals`` of known days, and ``undated`` old cases."""

    totals: Floats
    undated: Floats
    flaws: tuple[Flaw, ...]


def only_lowered(reported: Floats) -> Cleaned:
    """Cumulative counts as reported, except that a fall lowers the days before it."""
    return Cleaned(lowered(reported), np.zeros_like(reported), ())


def clean(reported: Floats, groupings: Sequence[Ints] = ()) -> Cleaned:
    """Repair cumulative counts. A series without flaws comes back as ``only_lowered`` gives it.

    A flaw of a whole province or country is plain in its sum even if no area has the cases to show it, so each
    test runs on the areas, on each of the ``groupings``, and on the country.
    """
    area_count = reported.shape[1]
    levels = [np.arange(area_count), *map(renumber, groupings), np.zeros(area_count, np.int64)]
    daily = np.diff(reported, axis=0, prepend=0)
    undated = np.zeros_like(reported)

    flaws = repair_corrections(daily, undated)
    has_report = daily != 0
    totals = lowered(daily.cumsum(axis=0)).clip(0)
    daily = np.diff(totals, axis=0, prepend=0)
    # Rounding errors in fractional cases would hide a silent day.
    daily[daily < ROUNDING * reported.max()] = 0

    flaws += _repair_silences(daily, levels, has_report)
    for labels in sorted(levels, key=np.max):  # From the country down to the areas.
        flaws += repair_backlogs(daily, undated, labels, _group_sums(daily, labels))
    flaws += _repair_silent_endings(daily, levels, has_report)
    if not flaws:
        return only_lowered(reported)
    # A revision cancels a backlog, but is not taken from days that it may not belong to.
    return Cleaned(daily.cumsum(axis=0), undated.cumsum(axis=0).clip(0), tuple(flaws))


def _repair_silences(daily: Floats, levels: list[Ints], has_report: Bools) -> list[Flaw]:
    """Repair the days that are silent in an area, or in one of its groups, in place."""
    late = np.zeros(daily.shape, bool)
    lost = np.zeros(daily.shape, bool)
    for labels in levels:
        silences = silent_days(_group_sums(daily, labels))
        late |= silences.late[:, labels]
        lost |= silences.lost[:, labels]
    flaws = spread_late_reports(daily, late)
    return flaws + fill_missing_reports(daily, lost & ~late & ~has_report)


def _repair_silent_endings(daily: Floats, levels: list[Ints], has_report: Bools) -> list[Flaw]:
    """Continue the areas and groups that stop reporting, in place."""
    ending = np.zeros(daily.shape, bool)
    for labels in levels:
        ending |= silent_ending(_group_sums(daily, labels))[:, labels]
    return fill_missing_reports(daily, ending & ~has_report)


def _group_sums(daily: Floats, labels: Ints) -> Floats:
    """The counts by day and group."""
    membership = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    return np.asarray((membership @ daily.T).T)
