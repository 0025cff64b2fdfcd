"""Telling cumulative counts from daily ones."""

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import Setting, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DAILY, words
from regionopt.support.arrays import Floats

# So many falls may all be corrections.
_MAX_CORRECTIONS = 2
# Daily counts fall at least this often and this far.
_DAILY_FALL_SHARE = 0.3
# More rises than this without a fall contradict daily counts.
_SUSPICIOUS_RISES = 100
# Cumulative counts fall in at most this share of their changes.
_CUMULATIVE_FALL_SHARE = 0.15
# Corrections add up to at most this share of the rises.
_CORRECTION_SIZE = 0.3


def declared_counts(table: Table, header: str) -> str | None:
    """``"cumulative"`` or ``"daily"``, if the option or the header says which."""
    said = words(header)
    if table.options.counts:
        return "daily" if table.options.counts == "rows" else table.options.counts
    if any(word.startswith(("cumul", "kumul", "acumul")) or word == "cum" for word in said):
        return "cumulative"
    return "daily" if DAILY.intersection(said) else None


def are_cumulative(table: Table, counts: Floats, header: str) -> bool:
    """Whether counts (a row a day, NaN for none) are running totals: as declared, or else as they behave."""
    table.context.use("counts")
    # Totals fall only when corrected; daily counts fall about as often and as far as they rise.
    steps = np.diff(pd.DataFrame(counts).ffill().to_numpy(), axis=0)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    often = len(falls) / max(len(falls) + len(rises), 1)
    far = falls.sum() / max(rises.sum(), 1e-9)
    few = len(falls) <= _MAX_CORRECTIONS
    like_daily = min(often, far) >= _DAILY_FALL_SHARE and not few
    if declared := declared_counts(table, header):
        if declared == "cumulative" and like_daily:
            table.warn(f"read as cumulative, but the counts fall in {often:.0%} of their changes, as daily ones do")
        elif declared == "daily" and not len(falls) and len(rises) > _SUSPICIOUS_RISES:
            table.warn(f"read as daily, but the counts rise {len(rises):,} times and never fall, as cumulative ones do")
        return declared == "cumulative"
    if (often <= _CUMULATIVE_FALL_SHARE or (far <= _CORRECTION_SIZE and few)) and not (counts < 0).any():
        table.note(f"read as cumulative, since the counts hardly fall; if not, give {option('counts', 'daily')}")
        return True
    if like_daily:
        table.note(f"read as daily, since the counts often fall; if not, give {option('counts', 'cumulative')}")
        return False
    guess = "cumulative" if far < _CORRECTION_SIZE and not (counts < 0).any() else "daily"
    problem = f"the counts fall in {often:.0%} of their changes, so they may be cumulative or daily"
    table.ask(problem, Setting("counts", guess))
    return guess == "cumulative"
