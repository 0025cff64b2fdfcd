"""Finding the columns that count people, trips or cases: not a rate, not a part, and not another count."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import combinations

import numpy as np

from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.parsing.categories import OLDEST_AGE, AgeBand, age_band, covering, names_a_total, sex
from regionopt.instances.reading.parsing.columns import (
    ask_for_column,
    candidates,
    choose,
    column_choices,
    is_usual,
    missing_column,
    named_columns,
    preview,
)
from regionopt.instances.reading.parsing.numbers import are_codes, counts_in, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    HEADERS,
    MODES,
    OTHER,
    OTHER_COUNTS,
    PARTS,
    PERIODS,
    PLACES,
    RATES,
    SPANS,
    TIMES,
    VAGUE,
    mentions,
    plain,
    words,
)

# The number of first rows in which columns of counts are compared.
_SAMPLE_ROWS = 200
# The relative difference up to which a column equals the sum of others, whose parts may be rounded.
_TOTAL_TOLERANCE = 0.02
# The maximum number of columns of unknown meaning whose sum a message offers.
_MAX_OFFERED_PARTS = 4
# With this many rows for each value of a key, a column that is constant for each of them is no count.
_MIN_ROWS_PER_KEY = 3
# Columns of ages count nearly everybody if they reach this age, in years.
_MIN_LAST_AGE = 75

_ID_WORDS = frozenset(HEADERS["id"])
_KEY_HEADERS = frozenset(HEADERS["area"] + HEADERS["region"]) | PLACES
_COUNT_WORDS = frozenset(HEADERS["cases"] + HEADERS["population"] + HEADERS["trips"]) - {"number"}
_LABEL_WORDS = frozenset(HEADERS["id"] + HEADERS["longitude"] + HEADERS["latitude"]) | TIMES | SPANS | PARTS
_MODE_WORDS = MODES | OTHER
# The mean of a count per day is still that count.
_RATES_BUT_MEANS = RATES - {"mean", "average", "avg"}
# "Per" before a period, a reference day or a breakdown does not make a rate.
_PER_WITHOUT_RATE = re.compile(rf"\b(per|pro|par|por|pr) ({'|'.join(PERIODS)}|1|01|31|sexo|sexe|area)\b")
# 1950 to 2049.
_YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20[0-4])\d(?!\d)")


def count_columns(table: Table, role: str, taken: Collection[int | None] = (), keys: Collection[int] = ()) -> list[int]:
    """The column of a count, or its columns by age, sex or mode of travel, which are to be added.

    A column that follows from one of the ``keys``, such as an area's code or population, is not offered as the count.
    """
    if named := named_columns(table, role):
        return named
    headed = [at for at in candidates(table, role, taken) if not _is_other_measure(table.title(at))]
    whole = [at for at in headed if is_usual(table, role, at) or not _is_part(table.title(at))]
    if whole and is_usual(table, role, whole[0]):
        return [_usual_column(table, role, whole)]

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
        return [choose(table, role, whole)]
    if not parts and role == "trips" and _are_modes(table, counts):
        parts = counts
    if parts:
        _note_parts(table, role, parts)
        return parts
    possible = [at for at in counts if not _is_key(table, at, keys)]
    if len(possible) == 1 and _stands_out_by_header(table, possible[0]):
        return possible
    return [_ask(table, role, possible)]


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


def _is_part(header: str, letters: bool = True) -> bool:
    """Whether a header names a range of ages or a sex, which with ``letters`` may be abbreviated to one."""
    band = age_band(header)
    text = header if letters else " ".join(word for word in words(header) if len(word) > 1)
    return sex(text) is not None or (band is not None and band.is_range)


def _is_label(table: Table, column: int) -> bool:
    """Whether a header is that of a code, a year or an age. ``All categories: age`` is a count's."""
    title = table.title(column)
    category, _, _ = title.partition(":")
    return mentions(title, _LABEL_WORDS) and not names_a_total(category)


def _are_modes(table: Table, columns: list[int]) -> bool:
    return len(columns) > 1 and all(mentions(table.title(at), _MODE_WORDS) for at in columns)


def _stands_out_by_header(table: Table, column: int) -> bool:
    """Statistics banks give a header only to the column of counts, or to all but that last column."""
    headed = [at for at in table.columns if table.header[at]]
    return headed == [column] or (bool(headed) and headed == list(table.columns[:-1]) and column not in headed)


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
    if both_sexes := _age_partition(table, bands[None]):
        return both_sexes
    male = _age_partition(table, bands["male"])
    female = _age_partition(table, bands["female"])
    return sorted(male + female) if male and female else []


def _age_partition(table: Table, bands: dict[int, AgeBand]) -> list[int]:
    """The columns of a partition of the ages, or of several that are each for other rows."""
    # The same band twice is for two years or two kinds of people.
    if len(set(bands.values())) < len(bands):
        return []
    partition = covering(bands, _MIN_LAST_AGE)
    others = [at for at in bands if at not in partition]
    if not partition or not others:
        return partition
    overlapping = [(one, other) for one, other in combinations(bands, 2) if bands[one].overlaps(bands[other])]
    counts = {at: counts_in(table, [at])[:, 0] for at in bands}
    if not any((counts[one] * counts[other]).any() for one, other in overlapping):
        return list(bands)
    # A band that holds more than those which it overlaps is no sum of them.
    for other in others:
        around = sum(counts[at] for at in partition if bands[at].overlaps(bands[other]))
        if (counts[other] > around * (1 + _TOTAL_TOLERANCE)).any():
            return []
    return partition


def _total_column(table: Table, columns: list[int], parts: list[int], headed: list[int]) -> int | None:
    """The only one of the ``columns`` that is the sum of the ``parts``, or else of the other ``headed`` columns."""
    sample = _first_rows(table)
    totals = []
    for column in columns:
        if parts:
            summands = parts
        elif column in headed or names_a_total(table.header[column]):
            summands = [at for at in (headed if len(headed) > 1 else columns) if at != column]
        else:
            continue
        if column not in summands and len(summands) > 1 and _is_sum(sample, column, summands):
            totals.append(column)
    return totals[0] if len(totals) == 1 else None


def _is_sum(table: Table, column: int, summands: list[int]) -> bool:
    total = counts_in(table, [column])[:, 0]
    summed = counts_in(table, summands).sum(axis=1)
    return bool(total.any()) and np.allclose(summed, total, rtol=_TOTAL_TOLERANCE)


def _usual_column(table: Table, role: str, headed: list[int]) -> int:
    """The column with the best header. One such as ``total`` does not outrank another that names the count."""
    best = choose(table, role, headed)
    rivals = [at for at in headed if not is_usual(table, role, at) and mostly_numeric(table.sample(at))]
    if rivals and plain(table.header[best]) in VAGUE and not _is_sum(_first_rows(table), best, rivals):
        table.ask_which(f"several columns could be the {role}", column_choices(table, role, [best, *rivals]))
    return best


def _note_parts(table: Table, role: str, parts: list[int]) -> None:
    text = f"added {table.describe(parts, 3)} to get the {role}"
    oldest = max((band.last for at in parts if (band := age_band(table.header[at]))), default=OLDEST_AGE)
    if oldest < OLDEST_AGE:
        table.warn(f"{text}, though they count nobody older than {oldest:g}")
    else:
        table.note(text)


def _ask(table: Table, role: str, columns: list[int]) -> int:
    """Ask for the count. A sex or an age band is offered only in a sum, and only a sole whole count is recommended."""
    single_ages = [at for at in columns if age_band(table.header[at])]
    # One letter, as in "V1", is a sex only beside the other.
    sexes = {sex(table.title(at)) for at in columns} - {None}
    parts = [at for at in columns if _is_part(table.title(at), letters=len(sexes) > 1)]
    if len(single_ages) > _MAX_OFFERED_PARTS and any(age_band(table.header[at]) == (0, 0) for at in single_ages):
        parts = single_ages
    wholes = [at for at in columns if at not in parts]
    if not wholes and len(parts) <= 1:
        raise missing_column(table, role)
    if len(columns) == 1 and (role == "trips" or not (counts_in(table, columns) % 1).any()):
        return ask_for_column(table, role, columns)
    choices = column_choices(table, role, sorted(wholes, key=lambda at: -_latest_year(table.title(at))))
    if not wholes or _may_be_parts(table, role, columns):
        summed = FileOption("columns", "+".join(map(table.reference, columns)), role)
        choices[summed] = f"if they are all its parts; {preview(table, role, columns)}"
    table.ask_which(f"found no {role} column among {table.describe(table.columns)}", choices)
    return (wholes or parts)[0]


def _may_be_parts(table: Table, role: str, columns: list[int]) -> bool:
    """Whether some columns are few, are not of years, and hold no sum of each other. Beside cases stand tests."""
    if role == "cases" or not 1 < len(columns) <= _MAX_OFFERED_PARTS:
        return False
    sample = _first_rows(table)
    others = {column: [at for at in columns if at != column] for column in columns}
    return not any(_latest_year(table.title(at)) or _is_sum(sample, at, others[at]) for at in columns)


def _is_key(table: Table, column: int, keys: Collection[int]) -> bool:
    """Whether a column of numbers labels the rows: by its header, as codes or a constant, or by following a key."""
    if _is_label(table, column) and not _is_part(table.title(column)):
        return True
    if table.kind == "areas" and _may_be_area_codes(table, column):
        return True
    counts = counts_in(table, [column])
    if not counts.any() or (len(table) > 1 and table.kind != "flows" and not np.ptp(counts)):
        return True
    codes = table.text(column).codes
    for key in map(table.text, keys):
        repeats = _MIN_ROWS_PER_KEY * len(key.values) <= len(table)
        if repeats and len(np.unique(key.codes * len(table) + codes)) == len(key.values):
            return True
    return False


def _may_be_area_codes(table: Table, column: int) -> bool:
    """Whether numbers are too regular for populations: with leading zeros, in sequence, or first and of one length."""
    texts = [text for text in table.sample(column) if text]
    if any(len(text) > 1 and text.startswith("0") and text.isdigit() for text in texts):
        return True
    steps = np.diff(np.unique(counts_in(table, [column])))
    in_sequence = len(steps) > 0 and (steps == 1).all()
    is_first_key = column == 0 and (are_codes(texts) or len(steps) + 1 == len(table))
    return bool(in_sequence) or is_first_key or plain(table.header[column]) in _KEY_HEADERS


def _latest_year(header: str) -> int:
    """The latest year in a header; 0 if it has none."""
    return max(map(int, _YEAR.findall(header)), default=0)


def _first_rows(table: Table) -> Table:
    return table.rows(np.arange(min(len(table), _SAMPLE_ROWS)))
