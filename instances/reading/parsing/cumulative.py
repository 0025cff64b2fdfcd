"""Telling cumulative counts from daily ones."""

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import words
from regionopt.support.arrays import Floats

_DAILY_WORDS = {"new", "daily", "incidence", "incident", "nieuw", "nieuwe", "neu", "novos", "nuevos"}
# Totals fall only when corrected; daily counts fall about as often and as far as they rise.
_RARE, _COMMON = 0.15, 0.3
_FEW_CORRECTIONS = 2


def declared_counts(table: Table, header: str) -> str | None:
    """``"cumulative"`` or ``"daily"``, if the option or the header says which."""
    said = words(header)
    if table.options.counts:
        return table.options.counts
    if any(word.startswith(("cumul", "kumul", "acumul")) or word == "cum" for word in said):
        return "cumulative"
    return "daily" if _DAILY_WORDS.intersection(said) else None


def are_cumulative(table: Table, counts: Floats, header: str) -> bool:
    """Whether counts (a row a day, NaN for none) are running totals: as declared, or else as they behave."""
    if declared := declared_counts(table, header):
        return declared == "cumulative"
    steps = np.diff(pd.DataFrame(counts).ffill().to_numpy(), axis=0)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    often = len(falls) / max(len(falls) + len(rises), 1)
    far = falls.sum() / max(rises.sum(), 1e-9)
    seldom = often <= _RARE or (far <= _COMMON and len(falls) <= _FEW_CORRECTIONS)
    if seldom and not (counts < 0).any():
        table.note(f"read as cumulative, since the counts hardly fall; if not, give {option('counts', 'daily')}")
        return True
    if min(often, far) >= _COMMON and len(falls) > _FEW_CORRECTIONS:
        table.note(f"read as daily, since the counts often fall; if not, give {option('counts', 'cumulative')}")
        return False
    raise table.error(
        f"the counts fall in {often:.0%} of their changes, so they may be cumulative or daily; "
        f"say which with {option('counts', 'cumulative')} or --counts daily"
    )
