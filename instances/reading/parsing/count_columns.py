"""Finding the columns that count people, trips or cases: not a rate, not a part, and not another count."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations

import numpy as np

from regionopt.instances.reading.parsing.categories import (
    MIN_LAST_AGE,
    OLDEST_AGE,
    AgeBand,
    age_band,
    covering,
    names_a_total,
    sex,
)
from regionopt.instances.reading.parsing.columns import candidates, choose, column_choices, is_usual, named_columns
from regionopt.instances.reading.parsing.count_choices import (
    TOTAL_TOLERANCE,
    ask_for_count,
    is_sum,
    report_choice,
    warn_of_alternatives,
)
from regionopt.instances.reading.parsing.count_headers import (
    is_count_header,
    is_label,
    is_other_measure,
    is_part,
    says_which_people,
)
from regionopt.instances.reading.parsing.grouping import combined
from regionopt.instances.reading.parsing.numbers import counts_in, mostly_numeric
from regionopt.instances.reading.parsing.numeric_keys import is_key
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import MEASUREMENTS, MODES, OTHER, VAGUE, mentions, normalised

_MODE_WORDS = MODES | OTHER
# The number of first rows in which unread columns are told from keys.
_SAMPLE_ROWS = 5000


def count_columns(table: Table, role: str, taken: Collection[int | None] = (), keys: Collection[int] = ()) -> list[int]:
    """The column of a count, or its columns by age, sex or mode of travel, which are to be added.

    A column that follows from one of the ``keys``, such as an area's code or population, is not offered as the count.
    """
    if named := named_columns(table, role):
        return named
    headed = [at for at in candidates(table, role, taken) if not is_other_measure(table.title(at))]
    whole = [at for at in headed if is_usual(table, role, at) or not is_part(table.title(at))]
    if whole and is_usual(table, role, whole[0]):
        column = _usual_column(table, role, whole)
        # The choice among usual headers has a message of its own.
        usual = [at for at in whole if is_usual(table, role, at)]
        report_choice(table, role, [column], _other_counts(table, [*taken, *usual], keys))
        return [column]

    # No header is a usual one, so the content decides.
    numeric = _numeric_columns(table, taken)
    counts = [at for at in numeric if not is_other_measure(table.title(at))]
    whole = [at for at in whole if at in counts]
    parts = _parts_by_sex_or_age(table, counts)
    if len(whole) != 1:
        total = _total_column(table, whole or counts, parts, headed)
        if total is not None:
            _report_total(table, role, total, counts)
            return [total]
    possible = [at for at in numeric if at not in whole and not is_key(table, at, keys)]
    if whole:
        column = choose(table, role, whole)
        report_choice(table, role, [column], [at for at in possible if at in counts])
        return [column]
    if not parts and role == "trips" and _are_modes(table, counts):
        parts = counts
    if parts:
        _note_parts(table, role, parts)
        report_choice(table, role, parts, [at for at in possible if at in counts and at not in parts])
        return parts
    return [_remaining_column(table, role, possible, keys)]


def may_count_cases(table: Table, taken: Collection[int | None]) -> bool:
    """Whether any column could hold a number of cases. If none does, each row may be one case."""
    if any(is_usual(table, "cases", at) for at in table.columns) or named_columns(table, "cases"):
        return True
    return any(is_count_header(table.title(at)) or not is_label(table, at) for at in _numeric_columns(table, taken))


def _remaining_column(table: Table, role: str, possible: list[int], keys: Collection[int]) -> int:
    """The count among columns whose headers do not plainly name it. Unless only one can be it, the user is asked."""
    if len(possible) == 1 and _stands_out_by_header(table, possible[0]):
        return possible[0]
    counts = [at for at in possible if not mentions(table.title(at), MEASUREMENTS)]
    if len(counts) == 1 and counts[0] in candidates(table, role) and says_which_people(table.title(counts[0])):
        report_choice(table, role, counts, [])
        return counts[0]
    return ask_for_count(table, role, possible, may_be_line_list=role == "cases" and _repeat_unevenly(table, keys))


def _repeat_unevenly(table: Table, keys: Collection[int]) -> bool:
    """Whether some combinations of the keys have more rows than others, as in a list of single cases."""
    return bool(keys) and bool(np.ptp(np.bincount(combined(*(table.text(at).codes for at in keys)))))


def _numeric_columns(table: Table, taken: Collection[int | None]) -> list[int]:
    return [at for at in table.columns if at not in taken and mostly_numeric(table.sample(at))]


def _other_counts(table: Table, taken: Collection[int | None], keys: Collection[int]) -> list[int]:
    """The columns that may count the same kind of thing, judged by the first rows so that long lists read fast."""
    first_rows = table.head(_SAMPLE_ROWS)
    counts = [at for at in _numeric_columns(table, taken) if not is_other_measure(table.title(at))]
    return [at for at in counts if not is_key(first_rows, at, keys)]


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
    partition = covering(bands, MIN_LAST_AGE)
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
        if (counts[other] > around * (1 + TOTAL_TOLERANCE)).any():
            return []
    return partition


def _total_column(table: Table, columns: list[int], parts: list[int], headed: list[int]) -> int | None:
    """The only one of the ``columns`` that is the sum of the ``parts``, or else of the other ``headed`` columns."""
    totals = []
    for column in columns:
        if parts:
            summands = parts
        elif column in headed or names_a_total(table.header[column]):
            summands = [at for at in (headed if len(headed) > 1 else columns) if at != column]
        else:
            continue
        if column not in summands and len(summands) > 1 and is_sum(table, column, summands):
            totals.append(column)
    return totals[0] if len(totals) == 1 else None


def _report_total(table: Table, role: str, total: int, counts: list[int]) -> None:
    if not warn_of_alternatives(table, role, total, counts):
        table.note(f"took {table.describe([total])} for the {role}, since it adds up other columns")


def _usual_column(table: Table, role: str, headed: list[int]) -> int:
    """The column with the best header. One such as ``total`` does not outrank another that names the count."""
    best = choose(table, role, headed)
    competitors = [at for at in headed if not is_usual(table, role, at) and mostly_numeric(table.sample(at))]
    if competitors and normalised(table.header[best]) in VAGUE and not is_sum(table, best, competitors):
        table.ask_which(f"several columns could be the {role}", column_choices(table, role, [best, *competitors]))
    return best


def _note_parts(table: Table, role: str, parts: list[int]) -> None:
    text = f"added {table.describe(parts, 3)} to get the {role}"
    oldest = max((band.last for at in parts if (band := age_band(table.header[at]))), default=OLDEST_AGE)
    if oldest < OLDEST_AGE:
        table.warn(f"{text}, though they count nobody older than {oldest:g}")
    else:
        table.note(text)
