"""Finding a table's dates: in one column, or split into year, month and day, or year and ISO week."""

import re
from collections.abc import Collection

import pandas as pd

from regionopt.instances.reading.options import Setting
from regionopt.instances.reading.parsing.columns import candidates, choose, named_column
from regionopt.instances.reading.parsing.dates import is_date
from regionopt.instances.reading.table import Table, TextColumn, without_point
from regionopt.instances.reading.vocabulary import MISSING, plain
from regionopt.support.arrays import Bools

# Share of the rows that may lack a date without a question.
_MAX_UNDATED_SHARE = 0.1

_YEAR_AND_WEEK = re.compile(r"((?:19|20)\d\d)\D{0,4}(\d\d?)")


def with_dates(table: Table, taken: Collection[int | None] = (), weeks: bool = False) -> tuple[Table, int | None]:
    """The table with whole dates in one column, and that column if there is one. A week needs ``weeks``."""
    named = named_column(table, "date")
    headed = candidates(table, "date", taken)
    if dated := [at for at in headed if _holds_dates(table, at)]:
        return table, choose(table, "date", dated)
    year = _part(table, "year", taken, r"(19|20)?\d\d")
    month = _part(table, "month", taken, r"0?\d|1[012]|[^\W\d]{3,}\.?")
    day = next((at for at in headed if _all(table, at, r"[0-3]?\d")), None)
    if year is not None and month is not None and day is not None and day not in (year, month):
        return _joined(table, "{0}-{1}-{2}" if _all(table, month, r"\d+") else "{2} {1} {0}", year, month, day), day
    # A bare number is rather a count or an id.
    found = [at for at in table.columns if at not in taken and _holds_dates(table, at, numbers=False)]
    if found and named is None:
        return table, choose(table, "date", found)
    for week in candidates(table, "week", taken) if weeks else ():
        if _all(table, week, _YEAR_AND_WEEK.pattern):
            cells = table.cells.iloc[:, week].astype(str).str.replace(_YEAR_AND_WEEK, r"\1-W\2", n=1, regex=True)
            return table.with_column(week, cells.str.removesuffix(".0")), week
        if year is not None and year != week and _all(table, week, r"[0-5]?\d"):
            return _joined(table, "{0}-W{1}", year, week), week
    # "time" may also be a journey's length.
    vague = ("time", "data", "tag")
    return table, next((at for at in headed if at == named or plain(table.header[at]) not in vague), None)


def _holds_dates(table: Table, column: int, numbers: bool = True) -> bool:
    texts = [text for text in table.sample(column) if text.casefold() not in MISSING][:3]
    return any(is_date(text) and (numbers or not re.fullmatch(r"\d+[.,]?\d*", text)) for text in texts)


def _all(table: Table, column: int, pattern: str) -> bool:
    texts = [without_point(text) for text in table.sample(column) if text.casefold() not in MISSING]
    return bool(texts) and all(re.fullmatch(pattern, text) for text in texts)


def _part(table: Table, role: str, taken: Collection[int | None], pattern: str) -> int | None:
    return next((at for at in candidates(table, role, taken) if _all(table, at, pattern)), None)


def _joined(table: Table, form: str, *parts: int) -> Table:
    """The table with the dates in the last of the columns that hold their parts, of which the first is the year."""

    def date(year: str, *others: str) -> str:
        if any(text.casefold() in MISSING for text in (year, *others)):
            return ""
        return form.format(f"20{without_point(year)}"[-4:], *map(without_point, others))

    codes, distinct = pd.MultiIndex.from_arrays([table.text(at).each() for at in parts]).factorize()
    week = "; a week counts on its Sunday" if "W" in form else ""
    table.note(f"took the dates from {table.describe(parts)}{week}")
    return table.with_column(parts[-1], pd.Index([date(*texts) for texts in distinct], dtype=object)[codes].to_numpy())


def undated_rows(table: Table, dates: TextColumn) -> Bools:
    """The rows whose date is empty or a word such as ``unknown``. If they are many, the user is asked."""
    words = any(map(is_date, dates.values))
    undated = dates.where(text.casefold() in MISSING or (words and not re.search(r"\d", text)) for text in dates.values)
    if undated.all():
        raise table.error("no row has a date")
    if undated.mean() > _MAX_UNDATED_SHARE:
        table.context.use("drop_unknown")
        if not table.options.drop_unknown:
            problem = f"{dates.among(undated)[0]!r} is not a date; {undated.mean():.0%} of the rows have none"
            table.ask(
                f"{problem}, and can be left out", Setting("drop_unknown", True), row=dates.rows[undated.argmax()]
            )
    return undated
