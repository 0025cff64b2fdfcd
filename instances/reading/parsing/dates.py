"""Reading dates however they are spelt. A time stamp counts for the day that it shows, whatever its zone.

A *day* is a date's ordinal, as ``date.toordinal`` gives it. An *order* is that of day, month and year, such as ``dmy``.
A *period*, which is a week or a range of dates, counts for its last day.
"""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from dateutil import parser

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import NUMERIC_DATE
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError

DAYS_IN_A_WEEK = 7

# An order is unlikely if the median step between its successive dates is longer than this, in days.
_MAX_STEP_DAYS = 300

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Ordinals start at 1.
_NOT_A_DATE = 0
_SHORT_YEAR_DIGITS = 2
_FULL_YEAR_DIGITS = 4
_ISO_SUNDAY = 7

# 13/03/2020. R and pandas put a letter before a header that starts with a digit.
_SEPARATED = re.compile(r"[X_]?(\d{1,4})[-/._ 年] ?(\d{1,2})[-/._ 月] ?(\d{1,4})日?\.?(?:,?[T ].*)?")
# 20200313
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0|T.*)?")
# 2020-W11
_WEEK = re.compile(r"(?P<year>\d{4})[-_ ]?(?:W|KW|S|V|U)[-_ ]?(?P<week>\d\d?)", re.IGNORECASE)
_TIME_SUFFIX = r"[T ]\d\d?:[\d:]+Z?"
# 2020-03-09/2020-03-15, or du 09/03/2020 au 15/03/2020
_RANGE = re.compile(
    rf"\D*(?P<first>{NUMERIC_DATE.pattern})(?P<start_time>{_TIME_SUFFIX})?"
    rf"\D+(?P<last>{NUMERIC_DATE.pattern})(?P<end_time>{_TIME_SUFFIX})?\D*"
)
# A spreadsheet's serial numbers for 1982 to 2064.
_SERIAL = re.compile(r"(?P<days>[345]\d{4})(?:[.,]\d+)?")
_SERIAL_EPOCH = datetime.date(1899, 12, 30).toordinal()
_WORD = re.compile(r"[^\W\d]{3}")
_TWO_NUMBERS = re.compile(r"\d\D+\d")
_TIME = re.compile(r"(?P<hour>\d\d?):(?P<minute>\d\d)\S*\s*(?P<half>[ap]m)?")
# They differ in year, month and day. Both are in a leap year and a long month, so that any day fits.
_DEFAULT_DATES = (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 2))

# For each order, the day of each distinct text.
_Readings = dict[str, list[int]]


class Periods(NamedTuple):
    """For each distinct text in a column of dates, its last day and its number of days. A date has one."""

    last_days: Ints
    lengths: Ints


class _MonthNames(parser.parserinfo):
    """The months in English, Dutch, German, French, Spanish, Portuguese and Italian."""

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
    """Whether a text can be read as a date, in any order."""
    return any(_day(text, order) != _NOT_A_DATE for order in _ORDERS)


def are_several_days(texts: Sequence[str]) -> bool:
    """Whether the dates among some texts fall on more than one day, in any order."""
    return any(len({_day(text, order) for text in texts} - {_NOT_A_DATE}) > 1 for order in _ORDERS)


def precedes(text: str, other: str) -> bool:
    """Whether a text is a date before another, in any order."""
    return any(_NOT_A_DATE < _day(text, order) < _day(other, order) for order in _ORDERS)


def read_days(table: Table, dates: TextColumn) -> Ints:
    """The day of each cell. Periods may share the day on which one ends and the next starts, and no more."""
    last_days, lengths = read_periods(table, dates)
    order = np.argsort(last_days, kind="stable")
    steps = np.diff(last_days[order])
    overlaps = (steps > 0) & (steps < lengths[order[1:]] - 1)
    if overlaps.any():
        earlier = int(order[overlaps.argmax()])
        later = int(order[overlaps.argmax() + 1])
        raise table.error(
            f"the periods {dates.values[earlier]!r} and {dates.values[later]!r} overlap, so a case would count "
            "several times; keep only periods that follow each other, or use a file of daily counts",
            dates.first_row(later),
        )
    return last_days[dates.codes]


def read_periods(table: Table, dates: TextColumn, *, any_order: bool = False) -> Periods:
    """The distinct dates. With ``any_order`` they need only be told apart, so an ambiguous order is accepted."""
    readings = {order: [_day(text, order) for text in dates.values] for order in _ORDERS}
    possible = {order: days for order, days in readings.items() if _NOT_A_DATE not in days}
    if not possible:
        raise _unreadable_date(table, dates, readings)
    likely = _likely_readings(possible, len(dates.values))
    given = table.options.date_order
    if given is not None and given in possible:
        order = given
        if len({tuple(days) for days in likely.values()}) > 1:
            table.context.use("date_order")
    elif any_order:
        order = min(likely, key=lambda order: np.ptp(likely[order]))
    else:
        order = _guess_order(table, dates, likely)
    if given and order != given:
        table.note(f"its dates cannot be read {_ORDERS[given]}, so they were read {_ORDERS[order]}")
    lengths = [_length(text, order) for text in dates.values]
    return Periods(np.array(possible[order], dtype=np.int64), np.array(lengths, dtype=np.int64))


def time_of_day(text: str) -> int:
    """The minutes since midnight in a time stamp; 0 if it has none."""
    time = _TIME.search(text.casefold())
    if time is None:
        return 0
    hour = int(time["hour"])
    if time["half"] == "am":
        hour = hour % 12
    elif time["half"] == "pm":
        hour = hour % 12 + 12
    return 60 * hour + int(time["minute"])


def _unreadable_date(table: Table, dates: TextColumn, readings: _Readings) -> InputError:
    """The error for the first text that fails in the given order, or else in the order with the fewest failures."""
    order = table.options.date_order or min(readings, key=lambda order: readings[order].count(_NOT_A_DATE))
    value = readings[order].index(_NOT_A_DATE)
    return table.error(f"{dates.values[value]!r} is not a date, or not spelt like the others", dates.first_row(value))


def _likely_readings(possible: _Readings, date_count: int) -> _Readings:
    # In 13/03/20, 14/03/20, ... the part that changes from row to row is not the year.
    likely = {order: days for order, days in possible.items() if not _are_years_apart(days)} or possible
    # A single date has no steps to judge by, and a short year seldom comes first.
    if date_count == 1 and len(likely) > 1:
        return {order: days for order, days in likely.items() if order != "ymd"}
    return likely


def _are_years_apart(days: list[int]) -> bool:
    steps = np.diff(np.unique(days))
    return len(steps) > 0 and bool(np.median(steps) > _MAX_STEP_DAYS)


def _guess_order(table: Table, dates: TextColumn, likely: _Readings) -> str:
    """The order in which the dates span the shortest time. The user is asked if another gives different days."""
    guess, *others = sorted(likely, key=lambda order: max(likely[order]) - min(likely[order]))
    for other in others:
        differs = np.not_equal(likely[guess], likely[other])
        if differs.any():
            value = int(differs.argmax())
            problem = f"{dates.values[value]!r} can be read {_ORDERS[guess]} or {_ORDERS[other]}"
            choices = {FileOption("date_order", order): _span(likely[order]) for order in (guess, *others)}
            table.ask_which(problem, choices, row=dates.first_row(value))
            break
    return guess


def _span(days: list[int]) -> str:
    return f"{datetime.date.fromordinal(min(days))} to {datetime.date.fromordinal(max(days))}"


def end_of_mmwr_week(text: str) -> str:
    """The Saturday of a week such as ``2025-W53``, in the calendar of the US CDC. Any other text is unchanged."""
    week = _WEEK.fullmatch(text)
    if week is None:
        return text
    year = int(week["year"])
    saturday = _first_mmwr_saturday(year) + datetime.timedelta(weeks=int(week["week"]) - 1)
    is_in_year = _first_mmwr_saturday(year) <= saturday < _first_mmwr_saturday(year + 1)
    return saturday.isoformat() if is_in_year else f"MMWR week {week['week']} of {year}"


def _first_mmwr_saturday(year: int) -> datetime.date:
    """The first week is the one that holds 4 January."""
    fourth = datetime.date(year, 1, 4)
    return fourth + datetime.timedelta(days=(calendar.SATURDAY - fourth.weekday()) % DAYS_IN_A_WEEK)


def _day(text: str, order: str) -> int:
    """The day that a text gives, or ``_NOT_A_DATE``."""
    text = unicodedata.normalize("NFKC", text)
    try:
        if serial := _SERIAL.fullmatch(text):
            return _SERIAL_EPOCH + int(serial["days"])
        if week := _WEEK.fullmatch(text):
            return datetime.date.fromisocalendar(int(week["year"]), int(week["week"]), _ISO_SUNDAY).toordinal()
        if ends := _RANGE.fullmatch(text):
            return _last_day(ends, order)
        if numbers := _COMPACT.fullmatch(text) or _SEPARATED.fullmatch(text):
            return _day_from_numbers(numbers.groups(), order)
        return _day_from_words(text)
    except (ValueError, OverflowError):
        return _NOT_A_DATE


def _last_day(ends: re.Match[str], order: str) -> int:
    """The last day of a range. The 24 hours from a time to the same time are one day, the first."""
    first = _day(ends["first"], order)
    last = _day(ends["last"], order)
    if not _NOT_A_DATE < first <= last:
        return _NOT_A_DATE
    is_one_day = last == first + 1 and ends["start_time"] and ends["start_time"] == ends["end_time"]
    return first if is_one_day else last


def _length(text: str, order: str) -> int:
    """The number of days in a date or a period."""
    if ends := _RANGE.fullmatch(text):
        return _last_day(ends, order) - _day(ends["first"], order) + 1
    return DAYS_IN_A_WEEK if _WEEK.fullmatch(text) else 1


def _day_from_numbers(numbers: tuple[str, ...], order: str) -> int:
    if len(numbers[0]) == _FULL_YEAR_DIGITS:
        order = "ymd"
    fields = dict(zip(order, numbers, strict=True))
    if len(fields["y"]) not in (_SHORT_YEAR_DIGITS, _FULL_YEAR_DIGITS):
        return _NOT_A_DATE
    year = _PARSER.info.convertyear(int(fields["y"]))
    return datetime.date(year, int(fields["m"]), int(fields["d"])).toordinal()


def _day_from_words(text: str) -> int:
    """The day of a text with a month's name, such as ``13 maart 2020``."""
    if not (_WORD.search(text) and _TWO_NUMBERS.search(text)):
        return _NOT_A_DATE
    # dateutil takes what a text leaves out from a default, so an incomplete date comes out differently with each.
    first, second = (_PARSER.parse(text, default, ignoretz=True) for default in _DEFAULT_DATES)
    return first.toordinal() if first == second else _NOT_A_DATE
