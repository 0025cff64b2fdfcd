"""What a header says of a column of numbers: a count, a rate, a part or a label."""

import re

from regionopt.instances.reading.parsing.categories import age_band, names_a_total, sex
from regionopt.instances.reading.parsing.dates import DAYS_IN_A_WEEK
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    ALL,
    CODES,
    CUMULATIVE,
    DAILY,
    HEADERS,
    MEANS,
    NEUTRAL,
    OTHER_COUNTS,
    PARTS,
    PERIODS,
    POSITIONS,
    RATES,
    SPANS,
    TIMES,
    TRAVELLERS,
    mentions,
    normalised,
    words,
)

_COUNT_WORDS = frozenset(HEADERS["cases"] + HEADERS["population"] + HEADERS["trips"]) - {"number"}
_LABEL_WORDS = POSITIONS | TIMES | SPANS | PARTS
# Words that do not restrict a count to some people, trips or cases.
_NEUTRAL_WORDS = _COUNT_WORDS | ALL | CUMULATIVE | DAILY | PERIODS | NEUTRAL
# The mean of a count per day is still that count.
_RATES_BUT_MEANS = RATES - MEANS
# A sum over the last 7 or 14 days counts each case on several days.
_MOVING_WINDOW = re.compile(
    r"\b(?:(?P<days>7|14|28)|seven|sieben) (d|days?|tagen?|j|jours|dias|giorni|dagen|dage|dagar)\b"
    r"|\b(rolling|moving) (sum|total)\b"
)
_WEEKLY = re.compile(r"\bweekly\b|\b(per|past|last|this|previous) week\b")
_PER_100_000 = re.compile(r"\b100 ?(k|000)\b")
# A shorter word in a header is a preposition or a prefix, as in MS_POPULATION.
_MIN_QUALIFIER_LETTERS = 3
# A number above this in a header is neither a day of the month nor a recent year, so it may be an age.
_MAX_NEUTRAL_NUMBER = 31
# By itself, one of these is far more often a year, as in pop_99, than the only age that a table counts.
_SHORT_YEARS = range(90, 100)
# "Per" before a period, a reference day or a breakdown does not make a rate.
_PER_WITHOUT_RATE = re.compile(rf"\b(per|pro|par|por|pr) ({'|'.join(PERIODS)}|1|01|31|sexo|sexe|area)\b")


def is_count_header(header: str) -> bool:
    """Whether a header says that its column counts or measures, so that it cannot hold areas."""
    if mentions(header, CODES):
        return False
    return mentions(header, _COUNT_WORDS) or is_other_measure(header)


def is_other_measure(header: str) -> bool:
    """Whether a header is that of a rate or of another count.

    ``cases_per_population`` and ``deaths`` are; ``trips per day`` and ``population per 1 January`` are not.
    """
    header_words = words(header)
    rest = _PER_WITHOUT_RATE.sub("", " ".join(header_words))
    is_per_period = "daily" in header_words or not PERIODS.isdisjoint(header_words)
    rate_words = _RATES_BUT_MEANS if is_per_period else RATES
    is_rate = "%" in header or is_per_100_000(header) or mentions(rest, rate_words)
    return is_rate or _is_moving_sum(header) or mentions(rest, OTHER_COUNTS)


def is_per_100_000(text: str) -> bool:
    """Whether a text names the usual denominator of an incidence."""
    return bool(_PER_100_000.search(" ".join(words(text))))


def summed_days(text: str) -> int:
    """The number of days that a text says each count is the sum of; 1 if it does not say."""
    phrase = " ".join(words(text))
    window = _MOVING_WINDOW.search(phrase)
    if window and _is_moving_sum(text):
        return int(window["days"] or DAYS_IN_A_WEEK)
    return DAYS_IN_A_WEEK if _WEEKLY.search(phrase) else 1


def _is_moving_sum(header: str) -> bool:
    """Whether a header is that of a sum over the last week or weeks. A moving average is a count per day."""
    return bool(_MOVING_WINDOW.search(" ".join(words(header)))) and MEANS.isdisjoint(words(header))


def is_part(header: str, letters: bool = True) -> bool:
    """Whether a header names a range of ages or a sex, which with ``letters`` may be abbreviated to one."""
    band = age_band(header)
    return sex(header, letters) is not None or (band is not None and band.is_range)


def qualifiers(header: str) -> list[str]:
    """The words that may restrict a count, as in ``confirmed_pcr``, ``urban population`` and ``commuters``."""
    if normalised(header) in _COUNT_WORDS - TRAVELLERS:
        return []
    return [word for word in words(header) if word in TRAVELLERS or not _is_neutral(word)]


def may_name_a_subgroup(text: str) -> bool:
    """Whether a header or a category has an unknown word or an age, and so may mean only some of the people."""
    band = age_band(text)
    if band is not None and band.first > _MAX_NEUTRAL_NUMBER and (band.is_range or band.first not in _SHORT_YEARS):
        return True
    return any(len(word) >= _MIN_QUALIFIER_LETTERS for word in qualifiers(text))


def _is_neutral(word: str) -> bool:
    return word.isdigit() or mentions(word, _NEUTRAL_WORDS)


def is_label(table: Table, column: int) -> bool:
    """Whether a header is that of a code, a year or an age. ``All categories: age`` is a count's."""
    title = table.title(column)
    category, _, _ = title.partition(":")
    return mentions(title, _LABEL_WORDS) and not names_a_total(category)
