"""Finding the columns that count people, trips or cases: not a rate, not a part, and not another count."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.parsing.categories import AgeBand, age_band, covering, names_a_total, sex
from regionopt.instances.reading.parsing.columns import candidates, choose, guess_column, is_usual, named_columns
from regionopt.instances.reading.parsing.numbers import are_codes, counts_in, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    HEADERS,
    MODES,
    OTHER,
    OTHER_COUNTS,
    PARTS,
    PERIODS,
    RATES,
    SPANS,
    TIMES,
    mentions,
    words,
)

# The number of first rows in which columns of counts are compared.
_SAMPLE_ROWS = 200
# The relative difference up to which a column equals the sum of others, whose parts may be rounded.
_TOTAL_TOLERANCE = 0.02
# The maximum number of columns of unknown meaning whose sum a message offers.
_MAX_OFFERED_PARTS = 4
# Numbers that all have the same number of digits, and at least this many, are ranked as codes.
_MIN_CODE_DIGITS = 5

_ID_WORDS = frozenset(HEADERS["id"])
_POPULATION_WORDS = frozenset(HEADERS["population"])
_COUNT_WORDS = frozenset(HEADERS["cases"] + HEADERS["population"] + HEADERS["trips"]) - {"number"}
_LABEL_WORDS = frozenset(HEADERS["id"] + HEADERS["longitude"] + HEADERS["latitude"]) | TIMES | SPANS | PARTS
_MODE_WORDS = MODES | OTHER
# The mean of a count per day is still that count.
_RATES_BUT_MEANS = RATES - {"mean", "average", "avg"}
# "Per" before a period, a reference day or a breakdown does not make a rate.
_PER_WITHOUT_RATE = re.compile(rf"\b(per|pro|par|por|pr) ({'|'.join(PERIODS)}|1|01|31|sexo|sexe|area)\b")
# 1950 to 2049.
_YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20[0-4])\d(?!\d)")


class _Unlikeliness(NamedTuple):
    """A sort key for a column of unknown meaning; the likeliest to be the count has the smallest.

    Attributes:
        is_something_else: whether it holds codes, or a population where cases are sought.
        has_fractions: counts are integers.
        negated_year: of its header, so that the latest comes first.
        tie_break: for cases its position, as they precede tests and the like; else its negated sum, as a total is
            the largest.
    """

    is_something_else: bool
    has_fractions: bool
    negated_year: int
    tie_break: float


def count_columns(table: Table, role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The column of a count, or its columns by age, sex or mode of travel, which are to be added."""
    if named := named_columns(table, role):
        return named
    headed = [at for at in candidates(table, role, taken) if not _is_other_measure(table.title(at))]
    whole = [at for at in headed if is_usual(table, role, at) or not _is_part(table.title(at))]
    if whole and is_usual(table, role, whole[0]):
        return [choose(table, role, whole)]

    # No header is a usual one, so the content decides.
    numeric = _numeric_columns(table, taken)
    counts = [at for at in numeric if not _is_other_measure(table.title(at))]
    whole = [at for at in whole if at in counts]
    parts = _parts_by_sex_or_age(table, counts)
    if len(whole) != 1:
        total = _total_column(table, whole or counts, parts, headed)
        if total is not None:
            table.note(f"took {table.describe([total])} for the {role}, since it adds up other columns")
            return [total]
    if whole:
        return [choose(table, role, _by_likelihood(table, role, whole))]
    if not parts and role == "trips" and _are_modes(table, counts):
        parts = counts
    if parts:
        table.note(f"added {table.describe(parts, 3)} to get the {role}")
        return parts
    if len(counts) == 1 and _is_only_headed_column(table, counts[0]):
        return counts
    unlabelled = [at for at in counts if not _is_label(table, at)]
    return [_guess(table, role, unlabelled or counts or numeric)]


def may_count_cases(table: Table, taken: Collection[int | None]) -> bool:
    """Whether any column could hold a number of cases. If none does, each row may be one case."""
    if any(is_usual(table, "cases", at) for at in table.columns) or named_columns(table, "cases"):
        return True
    return any(not _is_label(table, at) for at in _numeric_columns(table, taken))


def is_count_header(header: str) -> bool:
    """Whether a header says that its column counts or measures, so that it cannot hold areas."""
    if mentions(header, _ID_WORDS):
        return False
    return mentions(header, _COUNT_WORDS) or _is_other_measure(header)


def _numeric_columns(table: Table, taken: Collection[int | None]) -> list[int]:
    return [at for at in table.columns if at not in taken and mostly_numeric(table.sample(at))]


def _is_other_measure(header: str) -> bool:
    """Whether a header is that of a rate or of another count.

    ``cases_per_population`` and ``deaths`` are; ``trips per day`` and ``population per 1 January`` are not.
    """
    header_words = words(header)
    rest = _PER_WITHOUT_RATE.sub("", " ".join(header_words))
    is_per_period = "daily" in header_words or not PERIODS.isdisjoint(header_words)
    rate_words = _RATES_BUT_MEANS if is_per_period else RATES
    return "%" in header or mentions(rest, rate_words) or mentions(rest, OTHER_COUNTS)


def _is_part(header: str) -> bool:
    """Whether a header names a sex or a range of ages."""
    band = age_band(header)
    return sex(header) is not None or (band is not None and band.is_range)


def _is_label(table: Table, column: int) -> bool:
    """Whether a header is that of a code, a year or an age. ``All categories: age`` is a count's."""
    title = table.title(column)
    category, _, _ = title.partition(":")
    return mentions(title, _LABEL_WORDS) and not names_a_total(category)


def _are_modes(table: Table, columns: list[int]) -> bool:
    return len(columns) > 1 and all(mentions(table.title(at), _MODE_WORDS) for at in columns)


def _is_only_headed_column(table: Table, column: int) -> bool:
    """Statistics banks give a header only to the column of counts."""
    return [at for at in table.columns if table.header[at]] == [column]


def _parts_by_sex_or_age(table: Table, columns: list[int]) -> list[int]:
    """Columns that count everybody once: one for each sex, each age band, or each combination of the two."""
    bands: defaultdict[str | None, dict[int, AgeBand]] = defaultdict(dict)
    all_ages = defaultdict(list)
    for at in columns:
        column_sex = sex(table.title(at))
        band = age_band(table.header[at])
        if band is None:
            all_ages[column_sex].append(at)
        else:
            bands[column_sex][at] = band
    if len(all_ages["male"]) == len(all_ages["female"]) == 1:
        return sorted(all_ages["male"] + all_ages["female"])
    if both_sexes := _age_partition(bands[None]):
        return both_sexes
    male = _age_partition(bands["male"])
    female = _age_partition(bands["female"])
    return sorted(male + female) if male and female else []


def _age_partition(bands: dict[int, AgeBand]) -> list[int]:
    # The same band twice is for two years or two kinds of people.
    has_repeats = len(set(bands.values())) < len(bands)
    return [] if has_repeats else covering(bands)


def _total_column(table: Table, columns: list[int], parts: list[int], headed: list[int]) -> int | None:
    """The only one of the ``columns`` that is the sum of the ``parts``, or else of the other ``headed`` columns."""
    sample = _first_rows(table)
    totals = []
    for column in columns:
        if parts:
            summands = parts
        elif column in headed or names_a_total(table.header[column]):
            summands = [at for at in headed if at != column]
        else:
            continue
        if column not in summands and len(summands) > 1 and _is_sum(sample, column, summands):
            totals.append(column)
    return totals[0] if len(totals) == 1 else None


def _is_sum(table: Table, column: int, summands: list[int]) -> bool:
    total = counts_in(table, [column])[:, 0]
    summed = counts_in(table, summands).sum(axis=1)
    return bool(total.any()) and np.allclose(summed, total, rtol=_TOTAL_TOLERANCE)


def _guess(table: Table, role: str, columns: list[int]) -> int:
    """Ask the user about the likeliest of the columns. If they are few and not of years, their sum is offered too."""
    likely = _by_likelihood(table, role, columns)
    remark = ""
    if 1 < len(likely) <= _MAX_OFFERED_PARTS and not any(_latest_year(table.title(at)) for at in likely):
        summed = FileOption("columns", "+".join(map(table.reference, sorted(likely))), role)
        remark = f"; if they are its parts, {summed.flag} adds them"
    return guess_column(table, role, likely, remark)


def _by_likelihood(table: Table, role: str, columns: list[int]) -> list[int]:
    """The columns in order of how likely they are to hold the count, the likeliest first."""
    first_rows = _first_rows(table)

    def unlikeliness(column: int) -> _Unlikeliness:
        counts = counts_in(first_rows, [column])
        title = table.title(column)
        texts = table.sample(column)
        holds_population = role == "cases" and mentions(title, _POPULATION_WORDS)
        holds_codes = are_codes(texts) and len(texts[0]) >= _MIN_CODE_DIGITS
        return _Unlikeliness(
            is_something_else=holds_population or holds_codes,
            has_fractions=bool((counts % 1).any()),
            negated_year=-_latest_year(title),
            tie_break=column if role == "cases" else -float(counts.sum()),
        )

    return sorted(columns, key=unlikeliness)


def _latest_year(header: str) -> int:
    """The latest year in a header; 0 if it has none."""
    return max(map(int, _YEAR.findall(header)), default=0)


def _first_rows(table: Table) -> Table:
    return table.rows(np.arange(min(len(table), _SAMPLE_ROWS)))
