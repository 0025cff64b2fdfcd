"""Finding the column that holds the areas, by what is in it."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.matching.matcher import UNKNOWN, Matcher
from regionopt.instances.reading.parsing.columns import candidates, missing_column, named_column, naming
from regionopt.instances.reading.parsing.count_columns import is_count_header
from regionopt.instances.reading.parsing.joined_codes import joined
from regionopt.instances.reading.parsing.numbers import are_codes, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Ints

# Above this match rate of a headed column, no other is examined.
_CONCLUSIVE_MATCH_RATE = 0.9
# Above this match rate, a column can overrule a numeric one.
_RIVAL_MATCH_RATE = 0.5
# It must also name this share of the numeric column's number of areas.
_RIVAL_AREA_RATIO = 0.5
# Below this match rate, numbers under an unknown header need confirmation.
_NUMERIC_MATCH_RATE = 0.9
# Above this match rate, a column is one of areas.
_AREA_COLUMN_MATCH_RATE = 0.5
# Sample size for trying joined codes.
_JOINED_SAMPLE_ROWS = 200
# Below this match rate, a column may be part of a code.
_PART_MATCH_RATE = 0.5
# Above this match rate, two joined columns are a code.
_JOINED_MATCH_RATE = 0.9
# Share of all areas that a complete list names.
_LISTED_AREA_SHARE = 0.9
# Share of a complete list's matched rows that are distinct.
_LISTED_DISTINCT_SHARE = 0.5


class _Fit(NamedTuple):
    """How well a column names areas: each row's area, how many different ones, and the share of rows that have one."""

    areas: Ints
    distinct: int
    share: float


def area_column(
    table: Table, matchers: Sequence[Matcher], role: str = "area", taken: Collection[int | None] = ()
) -> int:
    """The column that names the most areas. Only the role ``area`` may have a header that says nothing."""
    headed = candidates(table, role, taken)
    if named_column(table, role) is not None or (len(headed) == 1 and role != "area"):
        return headed[0]
    counts = {at for at in table.columns if is_count_header(table.title(at)) and mostly_numeric(table.sample(at))}
    headed = [at for at in headed if at not in counts]
    fits = {at: _fit(table, at, matchers) for at in headed}
    accidental = set()
    if role == "area" and not any(fit.share > _CONCLUSIVE_MATCH_RATE for fit in fits.values()):
        others = [at for at in table.columns if at not in (*taken, *headed, *counts)]
        fits |= {at: _fit(table, at, matchers) for at in others}
        # Numbers can look like ids by chance, so they yield to any other column that they contradict.
        accidental = {at for at in others if mostly_numeric(sample := table.sample(at)) and not are_codes(sample)}
        sound = [fit for at, fit in fits.items() if at not in accidental and fit.share > _RIVAL_MATCH_RATE]
        rival = max(sound, key=lambda fit: fit.distinct, default=None)
        for at in accidental if rival else ():
            if rival and rival.distinct > _RIVAL_AREA_RATIO * fits[at].distinct and not _agree(rival, fits[at]):
                del fits[at]
    most = max((fit.distinct for fit in fits.values()), default=0)
    if not most:
        if not headed:
            raise missing_column(table, role)
        return headed[0]
    best = [at for at, fit in fits.items() if fit.distinct == most]
    for preferred in ([at for at in best if not mostly_numeric(table.sample(at))], headed):
        if not all(_agree(fits[at], fits[best[0]]) for at in best):
            best = [at for at in best if at in preferred] or best
    column = min(best, key=lambda at: _doubts(table, at, matchers[0]))
    if not all(_agree(fits[at], fits[column]) for at in best):
        table.ask(f"{table.describe(best)} name different areas", naming(table, role, column))
    elif (
        accidental.issuperset(best)
        and fits[column].share < _NUMERIC_MATCH_RATE
        and not _lists_all(fits[column], matchers[0])
    ):
        problem = f"no column is sure to hold the areas, but {fits[column].share:.0%} of {table.describe([column])} do"
        table.ask(problem, naming(table, role, column))
    return column


def columns_of_areas(table: Table, matchers: Sequence[Matcher], taken: Collection[int | None] = ()) -> list[int]:
    """The columns in which most rows name an area, the best first, without those that repeat an earlier one."""
    fits = {at: _fit(table, at, matchers) for at in table.columns if not is_count_header(table.title(at))}
    found = [at for at in taken if at in fits]
    for column in sorted(fits, key=lambda at: -round(fits[at].share, 1)):
        if fits[column].share > _AREA_COLUMN_MATCH_RATE and not any(_agree(fits[column], fits[at]) for at in found):
            found.append(column)
    return [at for at in found if at not in taken]


def with_joined_keys(table: Table, matcher: Matcher) -> Table:
    """The table with a column for each two adjacent codes, such as a state's and a county's, that make an id."""
    digits = [at for at in table.columns if not is_count_header(table.title(at)) and mostly_numeric(table.sample(at))]
    known = {at: matcher.match_rate(table.sample(at)) for at in digits} if len(digits) > 1 else {}
    some = table.rows(np.arange(0, len(table), len(table) // _JOINED_SAMPLE_ROWS + 1))
    for pair in pairwise(table.columns):
        apart = all(known.get(at, 1) < _PART_MATCH_RATE for at in pair)
        if apart and matcher.match_rate(joined(some, pair).tolist()) > _JOINED_MATCH_RATE:
            header = "+".join(map(table.reference, pair))
            table = table if header in table.header else table.with_added(header, joined(table, pair))
    return table


def areas_in(table: Table, column: int, matchers: Sequence[Matcher]) -> Ints:
    """What each row of a column means to the matcher that knows the most of it."""
    keys = table.text(column)
    return max((matcher.match(keys.values).positions for matcher in matchers), key=area_count)[keys.codes]


def area_count(positions: Ints) -> int:
    """How many different areas were found."""
    return int(np.count_nonzero(np.bincount(positions[positions >= 0])))


def _fit(table: Table, column: int, matchers: Sequence[Matcher]) -> _Fit:
    areas = areas_in(table, column, matchers)
    # A name that several areas have is still a name of areas.
    shared = len(np.unique(table.text(column).codes[areas < UNKNOWN])) if (areas < UNKNOWN).any() else 0
    return _Fit(areas, area_count(areas) + shared, float((areas != UNKNOWN).mean()) if len(areas) else 0.0)


def _lists_all(fit: _Fit, matcher: Matcher) -> bool:
    """Whether nearly all areas occur, about once each, as on the map of a larger country. Counts would repeat."""
    return fit.distinct >= max(_LISTED_AREA_SHARE * len(matcher.areas), _LISTED_DISTINCT_SHARE * (fit.areas >= 0).sum())


def _agree(one: _Fit, other: _Fit) -> bool:
    return not ((one.areas != other.areas) & (one.areas >= 0) & (other.areas >= 0)).any()


def _doubts(table: Table, column: int, matcher: Matcher) -> tuple[bool, int]:
    matches = matcher.match(table.text(column).values)
    return bool((matches.positions < UNKNOWN).any()), len(matches.resembling)
