"""Accounting for the rows and columns of reported cases that are left out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import LEFT_OUT, Resolved
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.row_filters import holding
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.sums import ROUNDED_TOLERANCE, is_multiple
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import counted

# Lost cases are a warning from this share of all cases.
_LOST_CASES_WARNING = 0.05
# Reading stops if this share of the cases is lost, and this share of the people have no report.
_LOST_CASES_STOP = 0.5
# Lost rows can be totals only if less than this share of the people have no report.
_MAX_UNREPORTED_BESIDE_TOTALS = 0.05


class Omission(NamedTuple):
    """Rows or columns that are left out.

    Attributes:
        what: their number and noun, such as ``"3 rows"``.
        why: the reason, as the end of a sentence.
        if_daily: the cases that they hold if the counts turn out to be daily.
        if_cumulative: the same if the counts are cumulative.
        lost: whether they may be cases of the country that are now missing.
    """

    what: str
    why: str
    if_daily: float
    if_cumulative: float
    lost: bool = False


def omitted(unit: str, why: str, counts: Floats, keys: Ints, days: Ints, lost: bool = False) -> Omission:
    """The omission of some rows or columns (the ``unit``), each of which has a key.

    Either ``counts`` and ``days`` have an entry for each key, or ``counts`` has a row for each key and a column for
    each of the ``days``.
    """
    if counts.ndim > 1:
        keys = keys[:, None]
    flat_counts, flat_keys, flat_days = map(np.ravel, np.broadcast_arrays(np.nan_to_num(counts), keys, days))
    by_key_and_day = pd.Series(flat_counts).groupby([flat_keys, flat_days]).sum()
    last_of_key = by_key_and_day.groupby(level=0).last()
    return Omission(counted(len(counts), unit), why, float(by_key_and_day.sum()), float(last_of_key.sum()), lost)


def unmatched(unit: str, resolved: Resolved, counts: Floats, days: Ints) -> list[Omission]:
    """The omissions for keys without a target. ``counts`` and ``days`` are as for ``omitted``."""
    omissions = []
    for reason, description in ((UNKNOWN, "of no known area"), (LEFT_OUT, "of totals or empty areas")):
        rows = resolved.targets[0] == reason
        if rows.any():
            why = f"{description}: {resolved.examples(reason)}"
            keys = resolved.keys[0].codes[rows]
            their_days = days[rows] if counts.ndim == 1 else days
            omissions.append(omitted(unit, why, counts[rows], keys, their_days, lost=reason == UNKNOWN))
    return omissions


def report_omission(table: Table, omission: Omission, cumulative: bool, kept: float, unreported: float) -> None:
    """Note an omission, warn of it or ask about it, depending on how many cases may be lost.

    Args:
        cumulative: whether the counts are cumulative.
        kept: the number of cases that were read.
        unreported: the share of the people who live in areas without a report.
    """
    cases = omission.if_cumulative if cumulative else omission.if_daily
    text = f"left out {omission.what}{holding(cases, 'cases')}"
    if not omission.lost:
        table.note(f"{text} {omission.why}")
        return
    share = cases / max(cases + kept, 1)
    if share:
        text += f" ({share:.1%})"
    text += f" {omission.why}"

    may_be_totals = unreported < _MAX_UNREPORTED_BESIDE_TOTALS
    if may_be_totals and is_multiple(cases, kept, ROUNDED_TOLERANCE):
        table.note(f"{text}; they add up the others")
        return
    if min(share, unreported) >= _LOST_CASES_STOP:
        table.context.use("drop_unknown")
        if not table.options.drop_unknown:
            problem = f"most areas have no report, and it would have {text}; another column may hold the areas"
            table.ask(f"{problem}, or a {option('crosswalk')} may map them", FileOption("drop_unknown", True))
    elif may_be_totals and cases >= kept:
        text += "; they may be totals"
    table.warn(text, serious=share >= _LOST_CASES_WARNING)
