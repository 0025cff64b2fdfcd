"""Offering the columns that may hold the count, in a question or a warning, without recommending one of several."""

from itertools import combinations

import numpy as np

from regionopt.instances.reading.cells import is_total_label
from regionopt.instances.reading.options import FileOption, column_option, format_choices, format_options
from regionopt.instances.reading.parsing.categories import age_band, names_a_total, sex
from regionopt.instances.reading.parsing.columns import (
    ask_for_column,
    candidates,
    column_choices,
    is_usual,
    missing_column,
    preview,
)
from regionopt.instances.reading.parsing.count_headers import is_other_measure, is_part, may_name_a_subgroup, qualifiers
from regionopt.instances.reading.parsing.numbers import counts_in
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    ADDITIONAL,
    MEASUREMENTS,
    YEAR,
    mentions,
    normalised,
)
from regionopt.support.arrays import Floats

# The relative difference up to which a column equals the sum of others, whose parts may be rounded.
TOTAL_TOLERANCE = 0.02
# The number of first rows in which columns of counts are compared.
_SAMPLE_ROWS = 200
# The maximum number of columns of unknown meaning whose sum a message offers.
_MAX_OFFERED_PARTS = 4
# A larger column may be the whole of a count if the logarithm of their ratio has less than this standard deviation.
_MAX_RATIO_SPREAD = 1.0
# A column with less than this share of a count is a part of it, and not the same count by another definition.
_MIN_ALTERNATIVE_SHARE = 0.75


def ask_for_count(table: Table, role: str, columns: list[int], may_be_line_list: bool) -> int:
    """Ask which of some numeric columns is the count, and go on with one. Sexes and ages are offered as a sum."""
    # A header may only sound like another count, as "tested positive" does, so those are offered too.
    doubtful = [at for at in columns if is_other_measure(table.title(at))]
    likely = [at for at in columns if at not in doubtful]
    doubtful = [at for at in doubtful if _are_integers(table, at)]
    parts = _parts_among(table, likely)
    wholes = sorted((at for at in likely if at not in parts), key=lambda at: -_latest_year(table.title(at)))
    is_only_choice = wholes == likely and len(wholes) == 1 and not doubtful and not may_be_line_list
    if is_only_choice and (role == "trips" or _are_integers(table, wholes[0])):
        return ask_for_column(table, role, wholes)
    choices = column_choices(table, role, wholes)
    for choice, values in column_choices(table, role, doubtful).items():
        choices[choice] = f"only if its header misleads; {values}"
    if (len(parts) > 1 and not wholes) or _may_be_parts(table, role, likely):
        choices[_summing(table, role, likely)] = f"if they are all its parts; {preview(table, role, likely)}"
    if parts and not choices:
        raise table.error(
            f"found no {role} column: {table.describe(parts)} is for one sex or some ages; "
            f"if it is the whole count, name it with {column_option(role)}"
        )
    if not choices:
        raise missing_column(table, role)
    if may_be_line_list:
        choices[FileOption("counts", "rows")] = f"if each row is one case; sum {len(table):,}"
    table.ask_which(f"found no {role} column among {table.describe(table.columns)}", choices)
    return (wholes or parts or doubtful)[0]


def report_choice(table: Table, role: str, read: list[int], others: list[int]) -> None:
    """Say which columns were read: a warning if they may be only a part, or ``others`` its whole or its other parts."""
    if len(read) == 1 and warn_of_alternatives(table, role, read[0], others):
        return
    wholes = _possible_wholes(table, role, read, others)
    other_parts = [] if wholes else _possible_other_parts(table, role, read, others)
    text = f"took {table.describe(read, most=3)} for the {role}"
    choices = {_summing(table, role, read): preview(table, role, read)} if wholes or other_parts else {}
    if wholes:
        choices |= column_choices(table, role, wholes)
        table.warn(
            f"{text}, though it may be a part of {table.describe(wholes)}; to be sure, give {format_choices(choices)}"
        )
    elif other_parts:
        together = [*read, *other_parts]
        choices[_summing(table, role, together)] = f"if they are all its parts; {preview(table, role, together)}"
        table.warn(
            f"{text}, and left out {table.describe(other_parts, most=3)}; to be sure, give {format_choices(choices)}"
        )
    elif role == "population" and len(read) == 1 and may_name_a_subgroup(table.title(read[0])):
        confirmation = format_options(_summing(table, role, read))
        table.warn(f"{text}, though its header may mean only some of the people; if it is all, give {confirmation}")
    elif others and len(read) == 1 and normalised(table.header[read[0]]) != role:
        table.note(f"{text}, not {table.describe(others, most=3)}; {column_option(role)} changes that")


def warn_of_alternatives(table: Table, role: str, read: int, others: list[int]) -> bool:
    """Warn if other columns may be the same count by another definition or of another year. Returns whether any may."""
    # New and total cases are one count in two forms, and the role's own name is what a tidy table has.
    if role == "cases" or normalised(table.header[read]) == role:
        return False
    headed = candidates(table, role)
    alternatives = [at for at in others if at in headed and _is_alternative(table, at, read)]
    if alternatives:
        choices = format_choices(column_choices(table, role, sorted([read, *alternatives])))
        table.warn(
            f"took {table.describe([read])} for the {role}, not {table.describe(alternatives)}; "
            f"to be sure, give {choices}"
        )
    return bool(alternatives)


def _is_alternative(table: Table, column: int, read: int) -> bool:
    """Whether a column's header names no subgroup, and its counts differ from those read without being far fewer."""
    title = table.title(column)
    if is_part(title) or (may_name_a_subgroup(title) and not names_a_total(title)):
        return False
    counts, read_counts = counts_in(table.head(_SAMPLE_ROWS), [column, read]).T
    return bool((counts != read_counts).any() and counts.sum() >= _MIN_ALTERNATIVE_SHARE * read_counts.sum())


def _summing(table: Table, role: str, columns: list[int]) -> FileOption:
    return FileOption("columns", "+".join(map(table.reference, columns)), role)


def _possible_wholes(table: Table, role: str, read: list[int], others: list[int]) -> list[int]:
    """The other columns of which the count may be a part. Beside cases, larger counts are tests or running totals."""
    if role == "cases" or len(read) > 1 or not others:
        return []
    if is_usual(table, role, read[0]):
        others = [at for at in others if is_total_label(table.header[at])]
    others = [at for at in others if normalised(table.title(at)).removeprefix("total") not in MEASUREMENTS]
    return [at for at in others if _may_contain(counts_in(table, [at])[:, 0], counts_in(table, read)[:, 0])]


def _possible_other_parts(table: Table, role: str, read: list[int], others: list[int]) -> list[int]:
    """The other columns that may have to be added: any beside a qualified header, and else those that say so."""
    title = table.title(read[0])
    # A column called "population" holds everybody, but one called "cases" may hold only the confirmed ones.
    is_whole = names_a_total(title) or (role != "cases" and normalised(title) == role)
    if len(read) == 1 and (is_whole or (len(others) > 1 and is_sum(table, read[0], others))):
        return []
    if len(read) > 1 or not qualifiers(title):
        others = [at for at in others if mentions(table.title(at), ADDITIONAL)]
    else:
        # Beside a count of all sexes and ages, one sex or age band is among them.
        others = [at for at in others if not is_part(table.title(at), letters=False)]
        others = [at for at in others if not mentions(table.title(at), MEASUREMENTS)]
    return [at for at in others if _are_integers(table, at) or not _are_integers(table, read[0])]


def is_sum(table: Table, column: int, summands: list[int]) -> bool:
    """Whether a column adds up some others, in the first rows."""
    sample = table.head(_SAMPLE_ROWS)
    total = counts_in(sample, [column])[:, 0]
    summed = counts_in(sample, summands).sum(axis=1)
    return bool(total.any()) and np.allclose(summed, total, rtol=TOTAL_TOLERANCE)


def _may_contain(whole: Floats, part: Floats) -> bool:
    if (whole < part).any() or (whole == part).all() or (part < 0).any():
        return False
    return bool(np.std(np.log1p(whole) - np.log1p(part)) < _MAX_RATIO_SPREAD)


def _are_integers(table: Table, column: int) -> bool:
    return not (counts_in(table, [column]) % 1).any()


def _parts_among(table: Table, columns: list[int]) -> list[int]:
    """The columns for a sex or for some ages. One letter, as in ``V1``, is a sex only beside the other."""
    ages = {at: band for at in columns if (band := age_band(table.header[at]))}
    if len(ages) > _MAX_OFFERED_PARTS and any(band.first == 0 for band in ages.values()):
        return list(ages)
    sexes = {sex(table.title(at)) for at in columns} - {None}
    return [at for at in columns if is_part(table.title(at), letters=len(sexes) > 1)]


def _may_be_parts(table: Table, role: str, columns: list[int]) -> bool:
    """Whether some columns are few, are not of years, and hold no sum of each other. Beside cases stand tests."""
    if role == "cases" or not 1 < len(columns) <= _MAX_OFFERED_PARTS:
        return False
    if any(_latest_year(table.title(at)) for at in columns):
        return False
    subsets = [subset for size in range(1, len(columns)) for subset in combinations(columns, size)]
    return not any(is_sum(table, at, list(subset)) for subset in subsets for at in columns if at not in subset)


def _latest_year(header: str) -> int:
    """The latest year in a header; 0 if it has none."""
    return max(map(int, YEAR.findall(header)), default=0)
