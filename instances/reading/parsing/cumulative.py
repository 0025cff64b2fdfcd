"""Telling cumulative counts from daily ones.

Cumulative counts fall only when they are corrected. Daily counts fall about as often and as far as they rise.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DAILY, words
from regionopt.support.arrays import Floats

# Up to this number of falls may all be corrections,
_MAX_CORRECTIONS = 2
# which add up to at most this share of the rises.
_MAX_CORRECTION_RATIO = 0.3
# Counts look cumulative if at most this share of their changes are falls.
_CUMULATIVE_FALL_FREQUENCY = 0.15
# Counts look daily if at least this share of their changes are falls,
_DAILY_FALL_FREQUENCY = 0.3
# which add up to at least this share of the rises.
_DAILY_FALL_RATIO = 0.3
# Counts that are declared daily get a warning if they never fall in more than this number of rises.
_SUSPICIOUS_RISES = 100
# Stands in for the sum of the rises where there are none.
_MIN_TOTAL_RISE = 1e-9

_CUMULATIVE_STEMS = ("cumul", "kumul", "acumul")


class _Changes(NamedTuple):
    """The changes from one report to the next, over all areas.

    Attributes:
        rises: the number of rises.
        falls: the number of falls.
        fall_ratio: the sum of the falls over the sum of the rises.
    """

    rises: int
    falls: int
    fall_ratio: float

    @property
    def fall_frequency(self) -> float:
        """The share of the changes that are falls."""
        return self.falls / max(self.falls + self.rises, 1)

    @property
    def look_daily(self) -> bool:
        many_falls = self.falls > _MAX_CORRECTIONS and self.fall_frequency >= _DAILY_FALL_FREQUENCY
        return many_falls and self.fall_ratio >= _DAILY_FALL_RATIO

    @property
    def look_cumulative(self) -> bool:
        only_corrections = self.falls <= _MAX_CORRECTIONS and self.fall_ratio <= _MAX_CORRECTION_RATIO
        return only_corrections or self.fall_frequency <= _CUMULATIVE_FALL_FREQUENCY


def declared_counts(table: Table, header: str) -> str | None:
    """``"cumulative"`` or ``"daily"``, if the option or the header says which."""
    if table.options.counts:
        return "daily" if table.options.counts == "rows" else table.options.counts
    header_words = words(header)
    if any(word == "cum" or word.startswith(_CUMULATIVE_STEMS) for word in header_words):
        return "cumulative"
    return "daily" if DAILY.intersection(header_words) else None


def are_cumulative(table: Table, counts: Floats, header: str) -> bool:
    """Whether counts (a row a day, NaN for no report) are cumulative: as declared, or else as they change."""
    table.context.use("counts")
    changes = _changes(counts)
    if declared := declared_counts(table, header):
        _warn_if_contradicted(table, declared, changes)
        return declared == "cumulative"
    may_be_cumulative = not (counts < 0).any()
    if may_be_cumulative and changes.look_cumulative:
        table.note(f"read as cumulative, since the counts hardly fall; if not, give {option('counts', 'daily')}")
        return True
    if changes.look_daily:
        table.note(f"read as daily, since the counts often fall; if not, give {option('counts', 'cumulative')}")
        return False
    guess = "cumulative" if may_be_cumulative and changes.fall_ratio < _MAX_CORRECTION_RATIO else "daily"
    problem = f"the counts fall in {changes.fall_frequency:.0%} of their changes, so they may be cumulative or daily"
    table.ask(problem, FileOption("counts", guess))
    return guess == "cumulative"


def _changes(counts: Floats) -> _Changes:
    last_reported = pd.DataFrame(counts).ffill().to_numpy()
    steps = np.diff(last_reported, axis=0)
    rises = steps[steps > 0]
    falls = -steps[steps < 0]
    return _Changes(len(rises), len(falls), fall_ratio=falls.sum() / max(rises.sum(), _MIN_TOTAL_RISE))


def _warn_if_contradicted(table: Table, declared: str, changes: _Changes) -> None:
    if declared == "cumulative" and changes.look_daily:
        frequency = changes.fall_frequency
        table.warn(f"read as cumulative, but the counts fall in {frequency:.0%} of their changes, as daily ones do")
    elif declared == "daily" and changes.falls == 0 and changes.rises > _SUSPICIOUS_RISES:
        table.warn(f"read as daily, but the counts rise {changes.rises:,} times and never fall, as cumulative ones do")
