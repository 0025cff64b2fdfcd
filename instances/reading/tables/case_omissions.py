"""Accounting for the rows and columns of reported cases that are left out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import LEFT_OUT, UNMATCHED, Resolved
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.sums import EXACT, multiple_error
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

EARLIER_DAYS = "on earlier days of cumulative counts"

# Reading stops if this share of the cases is lost, and this share of the people have no report.
_LOST_CASES_STOP = 0.5
# Lost rows can be totals only if less than this share of the people have no report.
_MAX_UNREPORTED_BESIDE_TOTALS = 0.05


class Omission(NamedTuple):
    """Rows or columns that are left out. What they hold is known only once the counts prove daily or cumulative.

    Attributes:
        what: their number and noun, such as ``"3 rows"``.
        if_daily: the sum of their cells.
        if_cumulative: the sum of each area's last cell.
        assumes_cumulative: whether leaving them out is right only for cumulative counts.
    """

    what: str
    reason: Reason
    if_daily: float
    if_cumulative: float
    assumes_cumulative: bool = False


def omitted(noun: str, reason: Reason, counts: Floats, keys: Ints, days: Ints) -> Omission:
    """The omission of some rows or columns (the ``noun``), each of which has a key.

    Either ``counts`` and ``days`` have an entry for each key, or ``counts`` has a row for each key and a column for
    each of the ``days``.
    """
    if counts.ndim > 1:
        keys = keys[:, None]
    flat_counts, flat_keys, flat_days = map(np.ravel, np.broadcast_arrays(counts, keys, days))
    by_key_and_day = pd.Series(flat_counts).groupby([flat_keys, flat_days]).sum(min_count=1)
    last_of_key = by_key_and_day.groupby(level=0).last()
    return Omission(counted(len(counts), noun), reason, float(by_key_and_day.sum()), float(last_of_key.sum()))


def unmatched(noun: str, resolved: Resolved, counts: Floats, days: Ints) -> list[Omission]:
    """The omissions for keys without a target. ``counts`` and ``days`` are as for ``omitted``."""
    omissions = []
    for target, basis in ((UNKNOWN, Basis.LOST), (LEFT_OUT, Basis.STATED)):
        rows = resolved.targets[0] == target
        if rows.any():
            reason = Reason(UNMATCHED[target], f": {resolved.examples(target)}", basis)
            their_days = days[rows] if counts.ndim == 1 else days
            omissions.append(omitted(noun, reason, counts[rows], resolved.keys[0].codes[rows], their_days))
    return omissions


def report_omission(table: Table, omission: Omission, cumulative: bool, kept: float, unreported: float) -> None:
    """Enter an omission in the balance, and ask about it if most cases may be lost.

    Args:
        cumulative: whether the counts are cumulative.
        kept: the number of cases that were read.
        unreported: the share of the people who live in areas without a report.
    """
    cases = omission.if_cumulative if cumulative else omission.if_daily
    share = abs(cases) / max(abs(cases) + kept, 1)
    reason = omission.reason
    if omission.assumes_cumulative and not cumulative:
        reason = reason._replace(basis=Basis.GUESSED)
    may_be_totals = reason.label == UNMATCHED[UNKNOWN] and unreported < _MAX_UNREPORTED_BESIDE_TOTALS
    if may_be_totals and multiple_error(cases, kept) <= EXACT:
        reason = Reason("in totals", reason.detail)
    elif may_be_totals and cases >= kept:
        reason = reason._replace(detail=f"{reason.detail}; they may be totals")
    elif reason.basis is Basis.LOST and min(share, unreported) >= _LOST_CASES_STOP:
        table.ask_to_drop(
            f"most areas have no report; another column may hold the areas, or a {option('crosswalk')} may map them. "
            f"Its {omission.what} with {cases:,.0f} cases {reason.label}{reason.detail} can be left out",
            share,
        )
    table.balance.change(cases - omission.if_daily, EARLIER_DAYS)
    table.balance.leave_out(omission.what, cases, reason, share)
