"""Telling cumulative counts from daily ones.

Cumulative counts fall only when they are corrected. Daily counts that grow fast do not fall either, and their moving
averages still less, so a lack of falls proves nothing by itself. It is evidence only where a 7-day average, the
smoothest form of daily counts, would have fallen: where the trend is small beside the noise.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtr, ndtr, pdtr

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DAILY, MEANS, RUNNING_TOTALS, words
from regionopt.support.arrays import Floats

# Counts hardly fall if at most this share of their changes are falls.
_CUMULATIVE_FALL_FREQUENCY = 0.15
# Counts are daily if they fall more than this number of times,
_MAX_CORRECTIONS = 2
# in at least this share of their changes,
_DAILY_FALL_FREQUENCY = 0.3
# and by at least this share of what they rise.
_DAILY_FALL_RATIO = 0.3
# The number of reports in a moving average, and in the window of a local trend.
_WINDOW = 7
# The variance that rounding adds to a count.
_ROUNDING_VARIANCE = 1 / 12
# Below this count, a step says little: a series without its zeros seldom falls from 1.
_MIN_INFORMATIVE_COUNT = 3
# Counts are cumulative if averages would fall so seldom with at most this probability,
_SIGNIFICANCE = 0.001
# even at this share of their expected falls, which an estimated trend overstates.
_SAFETY_FACTOR = 0.5
# Counts are probably cumulative if averages with their scatter would fall this often,
_MIN_EXPECTED_FALLS = 3
# and this much more often for each fall that they have.
_EXPECTED_FALLS_PER_CORRECTION = 6
# All tests need noisy counts, which slow down at least this number of times.
_MIN_SLOWDOWNS = 3
# The test of dispersion uses counts of at least this size, for which the normal approximation holds,
_MIN_NORMAL_COUNT = 10
# and needs a steady rise: in the second half at most this many times that in the first.
_MAX_ACCELERATION = 1.5
# A series starts from zero if its first count is at most this many mean steps.
_MAX_INITIAL_STEPS = 2.5
# A probable verdict is certain if, with no fall, over this share of the counts of at least this size stay unchanged.
_MIN_STANDSTILL_SHARE = 0.25
_MIN_STANDSTILL_COUNT = 10
# That share says little unless it is more than this number of steps.
_MIN_STANDSTILLS = 15
# Counts that are declared daily get a warning if they never fall in more than this number of rises.
_SUSPICIOUS_RISES = 100

_CUMULATIVE_STEMS = ("cumul", "kumul", "acumul")
_CUMULATIVE_PHRASE = re.compile(r"\b(to date|so far|running (total|count|sum))\b")


class _Steps(NamedTuple):
    """The step from each report to the next (a row) in each area (a column), and the count from which it starts.

    A step is NaN where there is no report.
    """

    sizes: Floats
    starts: Floats

    @classmethod
    def of(cls, counts: Floats) -> "_Steps":
        previous = pd.DataFrame(counts).ffill().to_numpy()[:-1]
        return cls(counts[1:] - previous, previous)

    @property
    def rises(self) -> int:
        return int((self.sizes > 0).sum())

    @property
    def falls(self) -> int:
        return int((self.sizes < 0).sum())

    @property
    def informative_falls(self) -> int:
        return int((self.sizes[self.starts >= _MIN_INFORMATIVE_COUNT] < 0).sum())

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
    def are_noisy(self) -> bool:
        """Whether steps often shrink by more than rounding explains. A model's smooth curve allows no test."""
        return bool((np.diff(self.sizes, axis=0) < -1).sum() >= _MIN_SLOWDOWNS)

    @property
    def stand_still(self) -> bool:
        """Whether large counts often stay exactly as they are, which rounded averages of daily counts do less often."""
        large = self.sizes[(self.starts >= _MIN_STANDSTILL_COUNT) & ~np.isnan(self.sizes)]
        return bool((large == 0).sum() > max(_MIN_STANDSTILL_SHARE * len(large), _MIN_STANDSTILLS))

    @property
    def fall_less_than_averages(self) -> bool:
        """A Poisson test of the number of falls, against that of a moving average of Poisson counts."""
        if not self.hardly_fall or not self.are_noisy:
            return False
        return bool(pdtr(self.informative_falls, _SAFETY_FACTOR * self.expected_falls()) <= _SIGNIFICANCE)

    @property
    def local_variance(self) -> Floats:
        """The variance of the steps around their trend, from their second differences, which have six times that.

        It is capped at the count, half the variance of daily Poisson steps, whose chance lack of falls is no evidence.
        """
        second_differences = np.diff(self.sizes, n=2, axis=0)
        padded = np.pad(second_differences, ((1, 1), (0, 0)), constant_values=np.nan)
        return np.minimum(_local_mean(padded**2) / 6, self.starts)

    def expected_falls(self, min_variance: Floats | float = 0.0) -> float:
        """The falls of rounded moving averages with these levels and trends, in the normal approximation."""
        informative = (self.starts >= _MIN_INFORMATIVE_COUNT) & ~np.isnan(self.sizes)
        # A step of the average is the difference of two daily counts, over the window.
        poisson_variance = 2 * self.starts / _WINDOW**2 + _ROUNDING_VARIANCE
        deviations = np.sqrt(np.maximum(poisson_variance, min_variance)[informative])
        trends = _local_mean(self.sizes)[informative]
        # The half is the continuity correction.
        return float(ndtr(-(trends + 0.5) / deviations).sum())


def are_fractional(counts: Floats) -> bool:
    """Whether most positive counts are not integers, as averages and rates are not."""
    positive = counts[counts > 0]
    return bool(2 * np.count_nonzero(positive % 1) > len(positive))


def declared_counts(table: Table, header: str) -> str | None:
    """``"cumulative"`` or ``"daily"``, if the option, the header or a selected value says which."""
    if table.options.counts:
        return "daily" if table.options.counts == "rows" else table.options.counts
    if _says_cumulative(header):
        return "cumulative"
    if (DAILY | MEANS).intersection(words(header)):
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
    # If only an area's last report has cases, both readings agree.
    if not steps.starts[~np.isnan(steps.sizes)].any() and not steps.falls:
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


def _local_mean(values: Floats) -> Floats:
    """The mean of the numbers in a window of rows around each; 0 where all are NaN."""
    known = ~np.isnan(values)
    sums = uniform_filter1d(np.where(known, values, 0.0), _WINDOW, axis=0)
    weights = uniform_filter1d(known.astype(np.float64), _WINDOW, axis=0)
    return np.asarray(sums / np.maximum(weights, 1 / _WINDOW))


def _are_probably_cumulative(counts: Floats, steps: _Steps) -> bool:
    """Whether integers hardly fall, though they scatter enough to, or else rise steadily from zero."""
    if not steps.hardly_fall or not steps.are_noisy or are_fractional(counts):
        return False
    required = _MIN_EXPECTED_FALLS + _EXPECTED_FALLS_PER_CORRECTION * steps.informative_falls
    if steps.expected_falls(steps.local_variance) >= required:
        return True
    mean_step = np.nansum(steps.sizes) / len(steps.sizes)
    starts_from_zero = bool(np.nansum(counts[0]) <= _MAX_INITIAL_STEPS * mean_step)
    return starts_from_zero and not steps.falls and _too_regular_for_daily(counts, steps)


def _too_regular_for_daily(counts: Floats, steps: _Steps) -> bool:
    """Whether noisy counts rise steadily, with less scatter than daily counts have.

    Averages of fast-growing daily counts have little scatter too, so an accelerating rise proves nothing.
    """
    if steps.falls > _MAX_CORRECTIONS or not steps.hardly_fall or not steps.are_noisy:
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
    is_certain = (steps.hardly_fall and _says_cumulative(table.name)) or steps.fall_less_than_averages
    if is_certain or _are_probably_cumulative(counts, steps):
        is_certain |= steps.stand_still and not steps.falls
        table.warn(f"read as cumulative, since the counts hardly fall; {remedy}", serious=not is_certain)
        return True
    if steps.hardly_fall and RUNNING_TOTALS.intersection(words(header)):
        table.warn(f"read as cumulative, since the counts are called {header!r} and hardly fall; {remedy}")
        return True
    return False


def _warn_if_contradicted(table: Table, declared: str, counts: Floats, steps: _Steps) -> None:
    always_rise = steps.rises > _SUSPICIOUS_RISES and (steps.falls == 0 or steps.fall_less_than_averages)
    if declared == "cumulative" and steps.are_daily:
        frequency = steps.fall_frequency
        table.warn(f"read as cumulative, but the counts fall in {frequency:.0%} of their changes, as daily ones do")
    elif declared == "daily" and (always_rise or _too_regular_for_daily(counts, steps)):
        table.warn(f"read as daily, but the counts rise {steps.rises:,} times and hardly fall, as cumulative ones do")
