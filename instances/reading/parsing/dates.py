"""Reading dates however they are spelt. A time stamp counts for the day that it shows, whatever its zone."""

import datetime
import re
import unicodedata
from itertools import pairwise

import numpy as np
from dateutil import parser

from regionopt.instances.reading.options import Setting
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.support.arrays import Ints

# A longer median step between dates shows that day and year were swapped.
_MAX_STEP_DAYS = 300

# R and pandas put a letter before a header that starts with a digit.
_NUMERIC = re.compile(r"[X_]?(\d{1,4})[-/._ 年] ?(\d{1,2})[-/._ 月] ?(\d{1,4})日?\.?(?:,?[T ].*)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0|T.*)?")
_WEEK = re.compile(r"(\d{4})[-_ ]?(?:W|KW|S|V|U)[-_ ]?(\d\d?)", re.IGNORECASE)
# A spreadsheet's day numbers for 1982 to 2064.
_SERIAL = re.compile(r"([345]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class _MonthNames(parser.parserinfo):
    """English, Dutch, German, French, Spanish, Portuguese and Italian."""

    JUMP = [*parser.parserinfo.JUMP, "de"]  # noqa: RUF012
    MONTHS = [  # noqa: RUF012
        tuple(names.split())
        for names in (
            "jan january januari januar janvier janv enero ene janeiro gennaio",
            "feb february februari februar février févr febrero fevereiro fev febbraio",
            "mar march maart mrt märz mär mrz mars marzo março",
            "apr april avril avr abril abr aprile",
            "may mei mai mayo maio maggio maj",
            "jun june juni juin junio junho giugno",
            "jul july juli juillet juil julio julho luglio",
            "aug august augustus août agosto ago",
            "sep sept september septembre septiembre setembro set settembre",
            "oct october oktober okt octobre octubre outubro out ottobre",
            "nov november novembre noviembre novembro",
            "dec december dezember dez décembre déc diciembre dic dezembro dicembre",
        )
    ]


_PARSER = parser.parser(_MonthNames())


def is_date(text: str) -> bool:
    """Whether a text can be read as a date."""
    return any(_day(text, order) for order in _ORDERS)


def read_days(table: Table, dates: TextColumn, *, any_order: bool = False) -> Ints:
    """The day of each cell, as ``date.toordinal`` counts. With ``any_order`` days need only be told apart."""
    readings = {order: [_day(text, order) for text in dates.values] for order in _ORDERS}
    wanted = table.options.date_order
    possible = {order: days for order, days in readings.items() if all(days)}
    if not possible:
        days = readings[wanted or max(readings, key=lambda order: sum(map(bool, readings[order])))]
        value = days.index(0)
        raise table.error(
            f"{dates.values[value]!r} is not a date, or not spelt like the others", dates.first_row(value)
        )
    # In 13/03/20, 14/03/20, ... the part that changes from row to row is not the year.
    likely = {order: days for order, days in possible.items() if not _years_apart(days)} or possible
    if len(likely) > 1 and len(dates.values) == 1:
        likely.pop("ymd", None)
    first, *others = (wanted,) if wanted in possible else likely
    if wanted in possible and len(set(map(tuple, likely.values()))) > 1:
        table.context.use("date_order")
    if others and not any_order:
        # Successive reports lie close together.
        first, *others = sorted(likely, key=lambda order: max(likely[order]) - min(likely[order]))
    for other in () if any_order else others:
        if len(differing := np.flatnonzero(np.not_equal(possible[first], possible[other]))):
            problem = f"{dates.values[differing[0]]!r} can be read {_ORDERS[first]} or {_ORDERS[other]} ({other})"
            table.ask(problem, Setting("date_order", first), row=dates.first_row(differing[0]))
            break
    if wanted and first != wanted and readings[first] != readings[wanted]:
        table.note(f"its dates cannot be read {_ORDERS[wanted]}, so they were read {_ORDERS[first]}")
    return np.array(possible[first], dtype=np.int64)[dates.codes]


def time_of_day(text: str) -> int:
    """The minutes since midnight in a time stamp; 0 if it has none."""
    time = re.search(r"(\d\d?):(\d\d)\S*\s*([ap]m)?", text.casefold())
    if time is None:
        return 0
    hour = int(time[1]) % 12 + 12 * (time[3] == "pm") if time[3] else int(time[1])
    return 60 * hour + int(time[2])


def _years_apart(days: list[int]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(sorted(set(days)))]
    return bool(steps and np.median(steps) > _MAX_STEP_DAYS)


def _day(text: str, order: str) -> int:
    """The ordinal of a date, or 0 if the text is none."""
    text = unicodedata.normalize("NFKC", text)
    try:
        if serial := _SERIAL.fullmatch(text):
            return _SERIAL_ZERO + int(serial[1])
        if week := _WEEK.fullmatch(text):  # A week's count is complete on its Sunday.
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), 7).toordinal()
        if parts := _COMPACT.fullmatch(text) or _NUMERIC.fullmatch(text):
            fields = dict(zip("ymd" if len(parts[1]) == 4 else order, parts.groups(), strict=True))
            if len(fields["y"]) not in (2, 4):
                return 0
            year = _PARSER.info.convertyear(int(fields["y"]))
            return datetime.date(year, int(fields["m"]), int(fields["d"])).toordinal()
        if not (re.search(r"[^\W\d]{3}", text) and re.search(r"\d\D+\d", text)):
            return 0
        # dateutil fills in what a text leaves out, which two different defaults bring to light.
        one, other = (
            _PARSER.parse(text, datetime.datetime(2000 + 4 * step, 1 + 2 * step, 1 + step), ignoretz=True)
            for step in (0, 1)
        )
    except (ValueError, OverflowError):
        return 0
    return one.toordinal() if one == other else 0
