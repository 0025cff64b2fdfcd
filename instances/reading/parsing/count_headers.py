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
    FIGURES,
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
    WORKING,
    mentions,
    normalised,
    words,
)

_COUNT_WORDS = frozenset(HEADERS["cases"] + HEADERS["population"] + HEADERS["trips"]) - {"number"}
_LABEL_WORDS = POSITIONS | TIMES | SPANS | PARTS
# Words that do not restrict a count to some people, trips or cases.
_NEUTRAL_WORDS = _COUNT_WORDS | ALL | CUMULATIVE | DAILY | PERIODS | NEUTRAL
# The mean of a count per day is still that count.
_FIGURES_BUT_MEANS = FIGURES - MEANS
# A sum over the last 7 or 14 days counts each case on several days.
_MOVING_WINDOW = re.compile(
    r"\b(?:(?P<days>7|14|28)|seven|sieben) (d|days?|tagen?|j|jours|dias|giorni|dagen|dage|dagar)\b"
    r"|\b(rolling|moving) (sum|total)\b"
)
_WEEKLY = re.compile(r"\bweekly\b|\b(per|past|last|this|previous) week\b")
# 100,000 is a denominator even by itself, as in cases_100k; other round numbers are so after "per" or a slash.
_DENOMINATOR = re.compile(
    r"\b100 ?(k|000)\b|(/|\b(per|pro|par|por|pour|je)) (10{0,2} ?000|1 m|(1 )?(million|thousand)|pop|capita)\b"
)
# After a kind of place, as in "towns under 100k", a number is its size.
_SIZE_LIMIT = re.compile(
    r"\b(towns|cities|municipalities|counties|districts|areas|places) (of|with|under|over|above|below) "
    r"(\d+ (k|000) to |(more|less|fewer) than )?100 ?(k|000)\b"
)
# In "population in dwellings" and "flux d'actifs", the word for another count only says which people are counted.
_WHICH_PEOPLE = re.compile(rf"population in |(flux|flujos?|fluxos?) de? ({'|'.join(WORKING)})\b")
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
    """Whether a header is that of a derived figure or of another count.

    ``cases_per_population`` and ``deaths`` are; ``trips per day`` is not.
    """
    return _is_derived(header) or mentions(header, OTHER_COUNTS)


def says_which_people(header: str) -> bool:
    """Whether a header counts people, though it has a word for another count."""
    return bool(_WHICH_PEOPLE.match(" ".join(words(header)))) and not _is_derived(header)


def is_rate(header: str) -> bool:
    """Whether a header is that of a rate. ``population per 1 January`` is not."""
    rest = _PER_WITHOUT_RATE.sub("", " ".join(words(header)))
    return "%" in header or names_a_denominator(header) or mentions(rest, RATES)


def names_a_denominator(text: str) -> bool:
    """Whether a text names the number of people that an incidence is for."""
    phrase = " / ".join(" ".join(words(part)) for part in text.split("/"))
    return bool(_DENOMINATOR.search(_SIZE_LIMIT.sub("", phrase)))


def _is_derived(header: str) -> bool:
    """Whether a header is that of a rate, a moving sum or the like."""
    is_per_period = "daily" in words(header) or not PERIODS.isdisjoint(words(header))
    statistics = _FIGURES_BUT_MEANS if is_per_period else FIGURES
    return is_rate(header) or _is_moving_sum(header) or mentions(header, statistics)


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
    rest = " ".join(words(header)).replace("all ages", "")
    return [word for word in rest.split() if word in TRAVELLERS or not _is_neutral(word)]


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
