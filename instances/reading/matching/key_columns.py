"""Finding the column that holds the areas, by its content.

A column's *match rate* is the share of its rows that match at least one area.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.matching.matcher import AMBIGUOUS, UNKNOWN, Matcher
from regionopt.instances.reading.parsing.columns import candidates, column_choices, missing_column, named_column
from regionopt.instances.reading.parsing.count_headers import is_count_header
from regionopt.instances.reading.parsing.joined_codes import joined
from regionopt.instances.reading.parsing.numbers import are_codes, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError

# If a column with a fitting header has a match rate above this, the other columns are not examined.
_CONCLUSIVE_MATCH_RATE = 0.9
# A column overrules one of plain numbers if its match rate is above this,
_COMPETITOR_MATCH_RATE = 0.5
# and if its number of distinct areas is above this share of the other's.
_COMPETITOR_AREA_RATIO = 0.5
# Plain numbers under an unknown header need the user's confirmation below this match rate,
_NUMERIC_MATCH_RATE = 0.9
# unless they name this share of all areas,
_LISTED_AREA_SHARE = 0.9
# with at least this many distinct areas per matched row.
_LISTED_DISTINCT_SHARE = 0.5
# Above this match rate, ``columns_of_areas`` lists a column.
_AREA_COLUMN_MATCH_RATE = 0.5
# Two columns are the parts of one code if each has a match rate below this,
_PART_MATCH_RATE = 0.5
# and joined they have one above this,
_JOINED_MATCH_RATE = 0.9
# in a sample of at most this many rows.
_JOINED_SAMPLE_ROWS = 200


class _Fit(NamedTuple):
    """How well a column names areas.

    Attributes:
        areas: for each row its area's position, ``UNKNOWN`` or ``AMBIGUOUS``.
        distinct: the number of distinct areas, in which each ambiguous name counts as one.
        match_rate: the share of the rows that match at least one area.
    """

    areas: Ints
    distinct: int
    match_rate: float

    def agrees_with(self, other: "_Fit") -> bool:
        """Whether two columns name the same area in every row in which both name one."""
        both_known = (self.areas >= 0) & (other.areas >= 0)
        return not (both_known & (self.areas != other.areas)).any()


def area_column(
    table: Table, matchers: Sequence[Matcher], role: str = "area", taken: Collection[int | None] = ()
) -> int:
    """The column that names the most areas. Only for the role ``area`` may its header be an unknown one."""
    headed = candidates(table, role, taken)
    if named_column(table, role) is not None or (len(headed) == 1 and role != "area"):
        return headed[0]
    counts = [at for at in table.columns if is_count_header(table.title(at)) and mostly_numeric(table.sample(at))]
    headed = [at for at in headed if at not in counts]
    fits = _fits(table, headed, matchers)

    # Under an unknown header, numbers that are not shaped like codes can equal ids by chance.
    plain_numbers = set()
    conclusive = any(fit.match_rate > _CONCLUSIVE_MATCH_RATE for fit in fits.values())
    if role == "area" and not conclusive:
        others = [at for at in table.columns if at not in (*taken, *headed, *counts)]
        plain_numbers = {at for at in others if _are_plain_numbers(table.sample(at))}
        fits = _without_overruled(fits | _fits(table, others, matchers), plain_numbers)

    if any(fit.distinct for fit in fits.values()):
        best = _best_fits(table, fits, headed)
        return _choose_among(table, role, best, plain_numbers, matchers[0])
    if not headed:
        raise missing_column(table, role)
    return headed[0]


def evident_area_column(table: Table, matchers: Sequence[Matcher], taken: Collection[int | None]) -> int | None:
    """The column of areas if it is clear before the other columns have their roles. This notes and asks nothing."""
    silenced = table.silenced()
    try:
        column = area_column(silenced, matchers, taken=taken)
    except InputError:
        return None
    return None if silenced.context.questions else column


def _are_plain_numbers(texts: list[str]) -> bool:
    return mostly_numeric(texts) and not are_codes(texts)


def _without_overruled(fits: dict[int, _Fit], plain_numbers: set[int]) -> dict[int, _Fit]:
    """Drop the columns of plain numbers that the best of the other columns contradicts."""
    competitors = [
        fit for at, fit in fits.items() if at not in plain_numbers and fit.match_rate > _COMPETITOR_MATCH_RATE
    ]
    if not competitors:
        return fits
    competitor = max(competitors, key=lambda fit: fit.distinct)

    def is_overruled(fit: _Fit) -> bool:
        return competitor.distinct > _COMPETITOR_AREA_RATIO * fit.distinct and not competitor.agrees_with(fit)

    return {at: fit for at, fit in fits.items() if not (at in plain_numbers and is_overruled(fit))}


def _best_fits(table: Table, fits: dict[int, _Fit], headed: list[int]) -> dict[int, _Fit]:
    """The columns with the most distinct areas. While they disagree, prefer text, a full match, a fitting header."""
    maximum = max(fit.distinct for fit in fits.values())
    best = [at for at, fit in fits.items() if fit.distinct == maximum]
    textual = [at for at in best if not mostly_numeric(table.sample(at))]
    complete = [at for at in best if fits[at].match_rate == 1]
    for preferred in (textual, complete, headed):
        if all(fits[at].agrees_with(fits[best[0]]) for at in best):
            break
        best = [at for at in best if at in preferred] or best
    return {at: fits[at] for at in best}


def _choose_among(table: Table, role: str, best: dict[int, _Fit], plain_numbers: set[int], matcher: Matcher) -> int:
    """The column that matches most exactly. The user is asked if another contradicts it, or if it may be chance."""
    column = min(best, key=lambda at: _inexactness(table, at, matcher))
    fit = best[column]
    if not all(other.agrees_with(fit) for other in best.values()):
        table.ask_which(f"{table.describe(best)} name different areas", column_choices(table, role, list(best)))
    elif plain_numbers.issuperset(best) and fit.match_rate < _NUMERIC_MATCH_RATE and not _lists_all_areas(fit, matcher):
        problem = f"no column is sure to hold the areas, but {fit.match_rate:.0%} of {table.describe([column])} do"
        table.ask_which(problem, column_choices(table, role, [column]))
    return column


def _inexactness(table: Table, column: int, matcher: Matcher) -> tuple[bool, int]:
    """A sort key: whether any key is ambiguous, and then the number of inexact matches."""
    matches = matcher.match(table.text(column).values)
    return bool((matches.positions == AMBIGUOUS).any()), len(matches.inexact)


def _lists_all_areas(fit: _Fit, matcher: Matcher) -> bool:
    """Whether nearly all areas occur, about once each, as on the map of a larger country. Counts would repeat."""
    matched_rows = int((fit.areas >= 0).sum())
    nearly_all = fit.distinct >= _LISTED_AREA_SHARE * len(matcher.areas)
    return nearly_all and fit.distinct >= _LISTED_DISTINCT_SHARE * matched_rows


def columns_of_areas(table: Table, matchers: Sequence[Matcher], taken: Collection[int | None] = ()) -> list[int]:
    """The columns in which most rows name an area, the best first, without those that repeat an earlier one."""
    fits = _fits(table, [at for at in table.columns if not is_count_header(table.title(at))], matchers)
    found = [at for at in taken if at in fits]
    # Rounding keeps columns with nearly equal match rates in the table's order.
    for column in sorted(fits, key=lambda at: -round(fits[at].match_rate, 1)):
        fit = fits[column]
        if fit.match_rate > _AREA_COLUMN_MATCH_RATE and not any(fit.agrees_with(fits[at]) for at in found):
            found.append(column)
    return [at for at in found if at not in taken]


def with_joined_keys(table: Table, matcher: Matcher) -> Table:
    """The table with a column for each two adjacent codes, such as a state's and a county's, that make an id."""
    numeric = [at for at in table.columns if not is_count_header(table.title(at)) and mostly_numeric(table.sample(at))]
    if len(numeric) <= 1:
        return table
    parts = {at for at in numeric if matcher.match_rate(table.sample(at)) < _PART_MATCH_RATE}
    step = len(table) // _JOINED_SAMPLE_ROWS + 1
    sample = table.rows(np.arange(0, len(table), step))
    for pair in pairwise(table.columns):
        if parts.issuperset(pair) and matcher.match_rate(joined(sample, pair).tolist()) > _JOINED_MATCH_RATE:
            header = "+".join(map(table.reference, pair))
            if header not in table.header:
                table = table.with_added(header, joined(table, pair))
    return table


def areas_in(table: Table, column: int, matchers: Sequence[Matcher]) -> Ints:
    """Each row's area, according to the matcher that finds the most distinct areas in the column."""
    keys = table.text(column)
    positions = max((matcher.match(keys.values).positions for matcher in matchers), key=area_count)
    return positions[keys.codes]


def area_count(positions: Ints) -> int:
    """The number of distinct areas among the positions; negative ones are not areas."""
    occurrences = np.bincount(positions[positions >= 0])
    return int(np.count_nonzero(occurrences))


def _fits(table: Table, columns: list[int], matchers: Sequence[Matcher]) -> dict[int, _Fit]:
    fits = {}
    for column in columns:
        areas = areas_in(table, column, matchers)
        # A name that several areas share is still evidence for a column of areas.
        ambiguous_names = np.unique(table.text(column).codes[areas == AMBIGUOUS])
        match_rate = float((areas != UNKNOWN).mean()) if len(areas) else 0.0
        fits[column] = _Fit(areas, area_count(areas) + len(ambiguous_names), match_rate)
    return fits
