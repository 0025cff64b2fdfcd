"""Telling cumulative counts from daily ones.

Cumulative counts fall only when they are corrected. Daily counts that grow fast do not fall either, so a lack of falls
proves nothing by itself. But wherever daily counts change by no more than their own noise, they fall about as often as
they rise, and cumulative counts still do not. Daily counts also scatter around their trend by at least Poisson noise,
whereas cumulative ones scatter only by that of their steps.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, chdtr

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DAILY, RUNNING_TOTALS, words
from regionopt.support.arrays import Floats

# Counts hardly fall if at most this share of their changes are falls.
_CUMULATIVE_FALL_FREQUENCY = 0.15
# Counts are daily if they fall more than this number of times,
_MAX_CORRECTIONS = 2
# in at least this share of their changes,
_DAILY_FALL_FREQUENCY = 0.3
# and by at least this share of what they rise.
_DAILY_FALL_RATIO = 0.3
# A step is small if it is within the Poisson noise of a daily count, or within this share of that count.
_RELATIVE_NOISE = 0.03
# Below this count, a step says little: a series without its zeros seldom falls from 1.
_MIN_INFORMATIVE_COUNT = 3
# If at least this share of the steps of daily counts are small, at least the second share of those are falls.
_MIN_SMALL_STEPS = 0.3
_MIN_SMALL_FALLS = 0.15
# Counts are cumulative if daily ones would have so few small falls with at most this probability.
_SIGNIFICANCE = 0.001
# That test needs noisy counts, which slow down at least this number of times.
_MIN_SLOWDOWNS = 3
# The test of dispersion uses counts of at least this size, for which the normal approximation holds,
_MIN_NORMAL_COUNT = 10
# and needs a steady rise: in the second half at most this many times that in the first.
_MAX_ACCELERATION = 1.5
# The verdict is no guess if more than this share of the counts of at least this size stay unchanged.
_MIN_STANDSTILL_SHARE = 0.25
_MIN_STANDSTILL_COUNT = 10
# Counts that are declared daily get a warning if they never fall in more than this number of rises.
_SUSPICIOUS_RISES = 100

_CUMULATIVE_STEMS = ("cumul", "kumul", "acumul")
# Moving averages are of daily counts, though they are as smooth as cumulative ones.
_AVERAGES = frozenset({"average", "avg", "mean", "smoothed"})
_CUMULATIVE_PHRASE = re.compile(r"\b(to date|so far|running (total|count|sum))\b")


class _Steps(NamedTuple):
    """The steps from one report to the next, over all areas, and the count from which each starts.

    ``slowdowns`` is the number of steps that are smaller than the one before by more than rounding explains.
    """

    sizes: Floats
    starts: Floats
    slowdowns: int

    @classmethod
    def of(cls, counts: Floats) -> "_Steps":
        previous = pd.DataFrame(counts).ffill().to_numpy()[:-1]
        sizes = counts[1:] - previous
        known = ~np.isnan(sizes)
        return cls(sizes[known], previous[known], slowdowns=int((np.diff(sizes, axis=0) < -1).sum()))

    @property
    def rises(self) -> int:
        return int((self.sizes > 0).sum())

    @property
    def falls(self) -> int:
        return int((self.sizes < 0).sum())

    @property
    def fall_frequency(self) -> float:
        """The share of the changes that are falls."""
        return self.falls / max(self.falls + self.rises, 1)

    @property
    def hardly_fall(self) -> bool:
        return self.fall_frequency <= _CUMULATIVE_FALL_FREQUENCY

    @property
    def are_daily(self) -> bool:
        often = self.falls > _MAX_CORRECTIONS and self.fall_frequency >= _DAILY_FALL_FREQUENCY
        return often and bool(-self.sizes[self.sizes < 0].sum() >= _DAILY_FALL_RATIO * self.sizes[self.sizes > 0].sum())

    @property
    def stand_still(self) -> bool:
        """Whether large counts often stay exactly as they are, which rounded averages of daily counts do less often."""
        large = self.sizes[self.starts >= _MIN_STANDSTILL_COUNT]
        return bool((large == 0).sum() > _MIN_STANDSTILL_SHARE * len(large))

    @property
    def are_cumulative(self) -> bool:
        # A smooth curve has no noise by which to tell.
        if self.slowdowns < _MIN_SLOWDOWNS:
            return False
        informative = self.starts >= _MIN_INFORMATIVE_COUNT
        sizes = self.sizes[informative]
        starts = self.starts[informative]
        small = sizes[np.abs(sizes) <= np.maximum(np.sqrt(2 * starts), _RELATIVE_NOISE * starts)]
        if not self.hardly_fall or not len(small) or len(small) < _MIN_SMALL_STEPS * len(sizes):
            return False
        return bool(bdtr((small < 0).sum(), len(small), _MIN_SMALL_FALLS) <= _SIGNIFICANCE)


def declared_counts(table: Table, header: str) -> str | None:
    """``"cumulative"`` or ``"daily"``, if the option, the header or a selected value says which."""
    if table.options.counts:
        return "daily" if table.options.counts == "rows" else table.options.counts
    if _says_cumulative(header):
        return "cumulative"
    if (DAILY | _AVERAGES).intersection(words(header)):
        return "daily"
    selected = [value for key in table.applicable(table.options.where).values() for value in table.options.where[key]]
    return "cumulative" if any(map(_says_cumulative, selected)) else None


def are_cumulative(table: Table, counts: Floats, header: str) -> bool:
    """Whether counts (a row a day, NaN for no report) are cumulative: as declared, or as their steps show."""
    table.context.use("counts")
    # Weekly reports are consecutive once the days between them are gone.
    counts = counts[~np.isnan(counts).all(axis=1)]
    steps = _Steps.of(counts)
    if declared := declared_counts(table, header):
        _warn_if_contradicted(table, declared, counts, steps)
        return declared == "cumulative"
    if not steps.starts.any() and not steps.falls:  # If only an area's last report has cases, both readings agree.
        return True
    if steps.are_daily:
        table.note(f"read as daily, since the counts often fall; if not, give {option('counts', 'cumulative')}")
        return False
    if_daily = f"{np.nansum(counts):,.0f} cases"
    if not (counts < 0).any() and _take_for_cumulative(table, counts, steps, header, if_daily):
        return True
    if_cumulative = f"{pd.DataFrame(counts).ffill().iloc[-1].sum():,.0f} cases"
    table.ask_which(
        f"the counts fall in {steps.fall_frequency:.0%} of their changes, so they may be cumulative or daily",
        {FileOption("counts", "cumulative"): if_cumulative, FileOption("counts", "daily"): if_daily},
    )
    return steps.hardly_fall


def _says_cumulative(text: str) -> bool:
    if _CUMULATIVE_PHRASE.search(" ".join(words(text))):
        return True
    return any(word == "cum" or word.startswith(_CUMULATIVE_STEMS) for word in words(text))


def _too_regular_for_daily(counts: Floats, steps: _Steps) -> bool:
    """Whether noisy counts rise steadily, with less scatter than daily counts have.

    Averages of fast-growing daily counts have little scatter too, so an accelerating rise proves nothing.
    """
    if steps.falls > _MAX_CORRECTIONS or not steps.hardly_fall or steps.slowdowns < _MIN_SLOWDOWNS:
        return False
    rises = np.nansum(np.diff(counts, axis=0), axis=1)
    half = len(rises) // 2
    return rises[-half:].sum() <= _MAX_ACCELERATION * rises[:half].sum() and _are_underdispersed(counts)


def _are_underdispersed(reports: Floats) -> bool:
    """A chi-squared test of the second differences in disjoint triples of reports, against Poisson noise."""
    first = reports[:-2:3]
    middle = reports[1:-1:3]
    last = reports[2::3]
    usable = np.minimum(first, np.minimum(middle, last)) >= _MIN_NORMAL_COUNT
    if not usable.any():
        return False
    # The half is the continuity correction.
    deviations = np.abs(first - 2 * middle + last)[usable] + 0.5
    variances = (first + 4 * middle + last)[usable]
    return bool(chdtr(len(deviations), (deviations**2 / variances).sum()) <= _SIGNIFICANCE)


def _take_for_cumulative(table: Table, counts: Floats, steps: _Steps, header: str, if_daily: str) -> bool:
    """Whether the steps or the file's name show cumulative counts, or a header such as "total cases" suggests them."""
    remedy = f"if not, give {option('counts', 'daily')} for {if_daily}"
    is_named = steps.hardly_fall and _says_cumulative(table.name)
    if is_named or steps.are_cumulative or _too_regular_for_daily(counts, steps):
        is_sure = is_named or (steps.are_cumulative and steps.stand_still)
        table.warn(f"read as cumulative, since the counts hardly fall; {remedy}", serious=not is_sure)
        return True
    if steps.hardly_fall and RUNNING_TOTALS.intersection(words(header)):
        table.warn(f"read as cumulative, since the counts are called {header!r} and hardly fall; {remedy}")
        return True
    return False


def _warn_if_contradicted(table: Table, declared: str, counts: Floats, steps: _Steps) -> None:
    always_rise = steps.rises > _SUSPICIOUS_RISES and (steps.falls == 0 or steps.are_cumulative)
    if declared == "cumulative" and steps.are_daily:
        frequency = steps.fall_frequency
        table.warn(f"read as cumulative, but the counts fall in {frequency:.0%} of their changes, as daily ones do")
    elif declared == "daily" and (always_rise or _too_regular_for_daily(counts, steps)):
        table.warn(f"read as daily, but the counts rise {steps.rises:,} times and hardly fall, as cumulative ones do")
