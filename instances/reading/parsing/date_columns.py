"""Finding a table's dates: in one column, or split into year, month and day, year and week, or start and end."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from regionopt.instances.reading.cells import TextColumn, is_missing, without_point
from regionopt.instances.reading.options import format_choices
from regionopt.instances.reading.parsing.columns import candidates, choose, column_choices, is_usual, named_column
from regionopt.instances.reading.parsing.dates import are_several_days, end_of_mmwr_week, is_date, precedes
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import ENDS, MMWR, NUMERIC_DATE, STARTS, mentions, normalised
from regionopt.support.arrays import Bools

# The number of filled cells of which one must be a date, in a column of dates.
_TRIED_CELLS = 3
# The share of the rows that may lack a date and be left out without a question.
_MAX_UNDATED_SHARE = 0.1
# These headers may also mean something else, such as a journey's duration.
_VAGUE_HEADERS = ("time", "data", "tag")

_YEAR = re.compile(r"(19|20)?\d\d")
_MONTH = re.compile(r"0?\d|1[012]|[^\W\d]{3,}\.?")
_DAY = re.compile(r"[0-3]?\d")
_WEEK = re.compile(r"[0-5]?\d")
_YEAR_AND_WEEK = re.compile(r"((?:19|20)\d\d)\D{0,4}(\d\d?)")
_INTEGER = re.compile(r"\d+")
_NUMBER = re.compile(r"\d+[.,]?\d*")


def with_dates(table: Table, taken: Collection[int | None] = (), periods: bool = False) -> tuple[Table, int | None]:
    """The table with complete dates in one column, and that column if there is one.

    With ``periods``, that may also be made from numbers of weeks, or from the first and the last day of each row.
    """
    named = named_column(table, "date")
    headed = candidates(table, "date", taken)
    if dated := [at for at in headed if _holds_dates(table, at)]:
        ranges = _with_ranges(table, dated) if periods else None
        return ranges or _in_its_calendar(table, _date_column(table, dated))

    year = _first_matching(table, candidates(table, "year", taken), _YEAR)
    month = _first_matching(table, candidates(table, "month", taken), _MONTH)
    day = _first_matching(table, headed, _DAY)
    if year is not None and month is not None and day is not None and day not in (year, month):
        return _with_joined_days(table, year, month, day), day

    if named is None:
        # Under an unknown header, a bare number is a count or an id rather than a date.
        dated = [at for at in table.columns if at not in taken and _holds_dates(table, at, allow_numbers=False)]
        if dated:
            return _in_its_calendar(table, _date_column(table, dated))

    if periods and (weekly := _with_weeks(table, candidates(table, "week", taken), year)):
        return _in_its_calendar(*weekly)
    unmistakable = [at for at in headed if at == named or normalised(table.header[at]) not in _VAGUE_HEADERS]
    return table, unmistakable[0] if unmistakable else None


def undated_rows(table: Table, dates: TextColumn) -> Bools:
    """The rows whose date is empty or a word such as ``unknown``. If they are many, the user is asked."""
    # Where no cell is a date, words may be the labels of periods.
    words_mean_unknown = any(map(is_date, dates.values))

    def is_undated(text: str) -> bool:
        return is_missing(text) or (words_mean_unknown and not re.search(r"\d", text))

    undated = dates.mask(is_undated)
    if undated.all():
        raise table.error("no row has a date")
    share = undated.mean()
    if share > _MAX_UNDATED_SHARE:
        problem = f"{dates.among(undated)[0]!r} is not a date; the rows without one can be left out"
        table.ask_to_drop(problem, float(share), row=dates.rows[undated.argmax()])
    return undated


def _date_column(table: Table, dated: list[int]) -> int:
    """The best of some columns of dates. One that is constant beside another may only be the day of publication."""
    best = choose(table, "date", dated)
    others = [at for at in dated if at != best]
    if not others or len(table.text(best).values) > 1:
        return best
    if varying := [at for at in others if are_several_days(table.text(at).values)]:
        choices = format_choices(column_choices(table, "date", [best, *varying]))
        table.warn(f"all its rows count for the one day under {table.describe([best])}; to be sure, give {choices}")
    return best


def _filled_sample(table: Table, column: int) -> list[str]:
    return [text for text in table.sample(column) if not is_missing(text)]


def _holds_dates(table: Table, column: int, allow_numbers: bool = True) -> bool:
    texts = _filled_sample(table, column)[:_TRIED_CELLS]
    if not allow_numbers:
        texts = [text for text in texts if not _NUMBER.fullmatch(text)]
    return any(map(is_date, texts))


def _all_match(table: Table, column: int, pattern: re.Pattern[str]) -> bool:
    """Whether a column's sample has filled cells, and all of them match a pattern."""
    texts = _filled_sample(table, column)
    return bool(texts) and all(pattern.fullmatch(without_point(text)) for text in texts)


def _first_matching(table: Table, columns: list[int], pattern: re.Pattern[str]) -> int | None:
    return next((at for at in columns if _all_match(table, at, pattern)), None)


def _with_joined_days(table: Table, year: int, month: int, day: int) -> Table:
    """The table with complete dates in the column of days."""
    template = "{0}-{1}-{2}" if _all_match(table, month, _INTEGER) else "{2} {1} {0}"
    table.note(f"took the dates from {table.describe([year, month, day])}")
    return table.with_column(day, _joined_dates(table, template, [year, month, day]))


def _with_ranges(table: Table, dated: list[int]) -> tuple[Table, int] | None:
    """The table with ranges of dates in the column of their ends, and that column, if it has starts and ends."""
    numeric = [at for at in dated if _all_match(table, at, NUMERIC_DATE)]
    starts = [at for at in numeric if mentions(table.title(at), STARTS)]
    ends = [at for at in numeric if mentions(table.title(at), ENDS)]
    if len(starts) != 1 or len(ends) != 1 or starts == ends:
        return None
    sizes = {at: len(table.text(at).values) for at in dated}
    # A finer date, or one called just "date", is the row's own, and its week or window is only further information.
    finer = [at for at in dated if sizes[at] > max(sizes[starts[0]], sizes[ends[0]])]
    if any(_ever_precedes(table, at, ends[0]) for at in finer):
        return None
    if any(is_usual(table, "date", at) and sizes[at] >= sizes[ends[0]] for at in dated):
        return None
    if sizes[starts[0]] == 1 < sizes[ends[0]]:
        table.note(f"took {table.describe(ends)} for the date, since all its periods start on one day")
        return table, ends[0]
    table.note(f"took the periods from {table.describe(starts + ends)}; each counts on its last day")
    pairs = zip(table.text(starts[0]).each(), table.text(ends[0]).each(), strict=True)
    ranges = [last if is_missing(first) or is_missing(last) else f"{first} to {last}" for first, last in pairs]
    return table.with_column(ends[0], ranges), ends[0]


def _ever_precedes(table: Table, column: int, end: int) -> bool:
    """Whether any row's date is before the end of its period, as a day of publication never is."""
    pairs = set(zip(table.text(column).each(), table.text(end).each(), strict=True))
    return any(precedes(day, last) for day, last in pairs)


def _with_weeks(table: Table, week_columns: list[int], year: int | None) -> tuple[Table, int] | None:
    """The table with weeks spelt as ``2020-W9`` in the first column where that is possible, and that column."""
    for week in week_columns:
        if _all_match(table, week, _YEAR_AND_WEEK):
            texts = table.cells.iloc[:, week].astype(str)
            texts = texts.str.replace(_YEAR_AND_WEEK, r"\1-W\2", n=1, regex=True)
            return table.with_column(week, texts.str.removesuffix(".0")), week
        if year is not None and year != week and _all_match(table, week, _WEEK):
            table.note(f"took the dates from {table.describe([year, week])}; a week counts on its last day")
            return table.with_column(week, _joined_dates(table, "{0}-W{1}", [year, week])), week
    return None


def _in_its_calendar(table: Table, column: int) -> tuple[Table, int]:
    """The table with any MMWR weeks in a column as dates. Other weeks are those of ISO 8601."""
    if not any(word in normalised(table.title(column)) for word in MMWR):
        return table, column
    table.note(f"read {table.describe([column])} as MMWR weeks, from Sunday to Saturday")
    return table.with_column(column, table.text(column).mapped(end_of_mmwr_week)), column


def _joined_dates(table: Table, template: str, columns: Sequence[int]) -> np.ndarray:
    """Each row's parts, the year first, put into a template; empty where a part is missing."""

    def date_text(parts: Sequence[str]) -> str:
        if any(map(is_missing, parts)):
            return ""
        year, *others = map(without_point, parts)
        with_century = f"20{year}"[-4:]
        return template.format(with_century, *others)

    rows = pd.MultiIndex.from_arrays([table.text(at).each() for at in columns])
    codes, distinct = rows.factorize()
    texts = np.array([date_text(parts) for parts in distinct], dtype=object)
    return np.asarray(texts[codes])
