"""Finding the columns that count people, trips or cases: not a rate, not a part, and not another count."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from regionopt.instances.reading.options import Setting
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

# The most columns whose sum a message offers.
_MAX_OFFERED_PARTS = 4
# Rows in which columns of counts are compared.
_SAMPLE_ROWS = 200
# Relative difference at which a column still equals the sum of others.
_TOTAL_TOLERANCE = 0.02

_NO_COUNTS = frozenset(HEADERS["id"] + HEADERS["longitude"] + HEADERS["latitude"]) | TIMES | SPANS | PARTS


def count_columns(table: Table, role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The column of a count, or its columns by age or by sex, which are to be added."""
    if named := named_columns(table, role):
        return named
    headed = [at for at in candidates(table, role, taken) if not _is_other_measure(table.title(at))]
    whole = [at for at in headed if is_usual(table, role, at) or not _is_part(table.title(at))]
    if whole and is_usual(table, role, whole[0]):
        return [choose(table, role, whole)]
    numeric = [at for at in table.columns if at not in taken and mostly_numeric(table.sample(at))]
    counts = [at for at in numeric if not _is_other_measure(table.title(at))]
    whole = [at for at in whole if at in counts]
    parts = _parts(table, counts)
    if len(whole) != 1 and (total := _total(table, whole or counts, parts, headed)) is not None:
        table.note(f"took {table.describe([total])} for the {role}, since it adds up other columns")
        return [total]
    if whole:
        return [choose(table, role, _likeliest(table, role, whole))]
    if (
        not parts
        and role == "trips"
        and len(counts) > 1
        and all(mentions(table.title(at), MODES | OTHER) for at in counts)
    ):
        parts = counts
    if parts:
        table.note(f"added {table.describe(parts, 3)} to get the {role}")
        return parts
    if len(counts) == 1 and sum(map(bool, table.header)) == 1 and table.header[counts[0]]:
        return counts  # A statistics bank heads only this column.
    likely = _likeliest(table, role, [at for at in counts if not _is_label(table, at)] or counts or numeric)
    added = Setting("columns", "+".join(map(table.reference, sorted(likely))), role)
    addable = 1 < len(likely) <= _MAX_OFFERED_PARTS and not any(_year(table.title(at)) for at in likely)
    return [guess_column(table, role, likely, f"; if they are its parts, {added.flag} adds them" * addable)]


def may_count_cases(table: Table, taken: Collection[int | None]) -> bool:
    """Whether any column could hold a number of cases. If none does, each row may be one case."""
    free = [at for at in table.columns if at not in taken and mostly_numeric(table.sample(at))]
    usual = any(is_usual(table, "cases", at) for at in table.columns)
    return usual or bool(named_columns(table, "cases")) or any(not _is_label(table, at) for at in free)


def is_count_header(header: str) -> bool:
    """Whether a header says that its column counts or measures, so that it cannot hold areas."""
    counts = frozenset(HEADERS["cases"] + HEADERS["population"] + HEADERS["trips"]) - {"number"}
    return (mentions(header, counts) or _is_other_measure(header)) and not mentions(header, frozenset(HEADERS["id"]))


def _is_other_measure(header: str) -> bool:
    """``cases_per_population`` and ``deaths`` are; ``trips per day`` and ``population per 1 January`` are not."""
    rest = re.sub(
        rf"\b(per|pro|par|por|pr) ({'|'.join(PERIODS)}|1|01|31|sexo|sexe|area)\b", "", " ".join(words(header))
    )
    daily = not PERIODS.isdisjoint(words(header)) or "daily" in words(header)
    rates = RATES - {"mean", "average", "avg"} if daily else RATES
    return "%" in header or mentions(rest, rates) or mentions(rest, OTHER_COUNTS)


def _is_part(header: str) -> bool:
    band = age_band(header)
    return sex(header) is not None or (band is not None and band.first < band.last)


def _parts(table: Table, columns: list[int]) -> list[int]:
    """Columns that hold everybody once: a column for each sex, each band of ages, or each of both."""
    bands: defaultdict[str | None, dict[int, AgeBand]] = defaultdict(dict)
    sexes = defaultdict(list)
    for at in columns:
        if (band := age_band(table.header[at])) is not None:
            bands[sex(table.title(at))][at] = band
        else:
            sexes[sex(table.title(at))].append(at)
    if len(sexes["male"]) == len(sexes["female"]) == 1:
        return sorted(sexes["male"] + sexes["female"])
    # The same band twice is for two years or two kinds of people.
    both, male, female = (
        covering(bands[key]) if len(set(bands[key].values())) == len(bands[key]) else []
        for key in (None, "male", "female")
    )
    return both or (sorted(male + female) if male and female else [])


def _total(table: Table, columns: list[int], parts: list[int], headed: list[int]) -> int | None:
    """The one column that is the sum of the ``parts``, or of the other columns whose header names the count."""
    top = table.rows(np.arange(min(len(table), _SAMPLE_ROWS)))
    found = []
    for column in columns:
        others = parts or [at for at in headed if at != column]
        if (
            column not in others
            and len(others) > 1
            and (parts or column in headed or names_a_total(table.header[column]))
        ):
            total, summed = counts_in(top, [column])[:, 0], counts_in(top, others).sum(axis=1)
            if total.any() and np.allclose(summed, total, rtol=_TOTAL_TOLERANCE):
                found.append(column)
    return found[0] if len(found) == 1 else None


def _is_label(table: Table, column: int) -> bool:
    """Whether a header is that of a code, a year or an age. ``All categories: age`` is a count's."""
    title = table.title(column)
    return mentions(title, _NO_COUNTS) and not names_a_total(title.partition(":")[0])


def _year(header: str) -> int:
    return max(map(int, re.findall(r"(?<!\d)(?:19[5-9]|20[0-4])\d(?!\d)", header)), default=0)


def _likeliest(table: Table, role: str, columns: list[int]) -> list[int]:
    """Counts are whole numbers, unlike codes of any length; the latest year is wanted, and a total is the largest."""
    top = table.rows(np.arange(min(len(table), _SAMPLE_ROWS)))

    def doubts(column: int) -> tuple[bool, bool, int, float]:
        counts, title = counts_in(top, [column]), table.title(column)
        other = role == "cases" and mentions(title, frozenset(HEADERS["population"]))
        coded = are_codes(table.sample(column)) and len(table.sample(column)[0]) > 4
        # Cases come before tests and the like, which are larger.
        size = column if role == "cases" else -float(counts.sum())
        return other or coded, bool((counts % 1).any()), -_year(title), size

    return sorted(columns, key=doubts)
