"""Asking which column holds the count, without ever recommending one of several."""

import re
from collections.abc import Collection

import numpy as np

from regionopt.instances.reading.options import FileOption, column_option, offered
from regionopt.instances.reading.parsing.categories import (
    age_band,
    names_a_total,
    sex,
)
from regionopt.instances.reading.parsing.columns import (
    ask_for_column,
    column_choices,
    is_usual,
    missing_column,
    preview,
)
from regionopt.instances.reading.parsing.count_headers import is_label, is_other_measure, is_part, is_qualified
from regionopt.instances.reading.parsing.numbers import are_codes, counts_in
from regionopt.instances.reading.table import Table, is_total_label
from regionopt.instances.reading.vocabulary import (
    ADDITIONAL,
    HEADERS,
    PLACES,
    mentions,
    plain,
    words,
)
from regionopt.support.arrays import Floats

# The relative difference up to which a column equals the sum of others, whose parts may be rounded.
TOTAL_TOLERANCE = 0.02
# The number of first rows in which columns of counts are compared.
_SAMPLE_ROWS = 200
# The maximum number of columns of unknown meaning whose sum a message offers.
_MAX_OFFERED_PARTS = 4
# With this many rows for each value of a key, a column that is constant for each of them is no count.
_MIN_ROWS_PER_KEY = 3
# A larger column may be the whole of a count if the logarithm of their ratio has less than this standard deviation.
_MAX_RATIO_SPREAD = 1.0
_POSITION_WORDS = frozenset(HEADERS["id"] + HEADERS["longitude"] + HEADERS["latitude"])
_KEY_HEADERS = frozenset(HEADERS["area"] + HEADERS["region"]) | PLACES
# 1950 to 2049.
_YEAR = re.compile(r"(?<!\d)(?:19[5-9]|20[0-4])\d(?!\d)")


def ask_for_count(table: Table, role: str, columns: list[int]) -> int:
    """Ask which of some numeric columns is the count, and go on with one. Sexes and ages are offered as a sum."""
    # A header may only sound like another count, as "tested positive" does, so those are offered too.
    doubtful = [at for at in columns if is_other_measure(table.title(at))]
    likely = [at for at in columns if at not in doubtful]
    doubtful = [at for at in doubtful if _are_whole(table, at)]
    parts = _parts_among(table, likely)
    wholes = sorted((at for at in likely if at not in parts), key=lambda at: -_latest_year(table.title(at)))
    if wholes == likely and len(wholes) == 1 and not doubtful and (role == "trips" or _are_whole(table, wholes[0])):
        return ask_for_column(table, role, wholes)
    choices = column_choices(table, role, wholes)
    for choice, values in column_choices(table, role, doubtful).items():
        choices[choice] = f"only if its header misleads; {values}"
    if (len(parts) > 1 and not wholes) or _may_be_parts(table, role, likely):
        choices[_summing(table, role, likely)] = f"if they are all its parts; {preview(table, role, likely)}"
    if not choices:
        raise missing_column(table, role)
    table.ask_which(f"found no {role} column among {table.describe(table.columns)}", choices)
    return (wholes or parts or doubtful)[0]


def report_unread(table: Table, role: str, read: list[int], others: list[int]) -> None:
    """Say that a count was not read from some other columns: a warning if they may be its whole or its other parts."""
    wholes = _possible_wholes(table, role, read, others)
    siblings = [] if wholes else _possible_siblings(table, role, read, others)
    text = f"took {table.describe(read, most=3)} for the {role}"
    choices = {_summing(table, role, read): preview(table, role, read)} if wholes or siblings else {}
    if wholes:
        choices |= column_choices(table, role, wholes)
        table.warn(f"{text}, though it may be a part of {table.describe(wholes)}; to be sure, give {offered(choices)}")
    elif siblings:
        together = [*read, *siblings]
        choices[_summing(table, role, together)] = f"if they are all its parts; {preview(table, role, together)}"
        table.warn(f"{text}, and left out {table.describe(siblings, most=3)}; to be sure, give {offered(choices)}")
    elif others and len(read) == 1 and plain(table.header[read[0]]) != role:
        table.note(f"{text}, not {table.describe(others, most=3)}; {column_option(role)} changes that")


def _summing(table: Table, role: str, columns: list[int]) -> FileOption:
    return FileOption("columns", "+".join(map(table.reference, columns)), role)


def _possible_wholes(table: Table, role: str, read: list[int], others: list[int]) -> list[int]:
    """The other columns of which the count may be a part. Beside cases, larger counts are tests or running totals."""
    if role == "cases" or len(read) > 1 or not others:
        return []
    if is_usual(table, role, read[0]):
        others = [at for at in others if is_total_label(table.header[at])]
    return [at for at in others if _may_contain(counts_in(table, [at])[:, 0], counts_in(table, read)[:, 0])]


def _possible_siblings(table: Table, role: str, read: list[int], others: list[int]) -> list[int]:
    """The other columns that may have to be added: any beside a qualified header, and else those that say so."""
    title = table.title(read[0])
    # A column called "population" holds everybody, but one called "cases" may hold only the confirmed ones.
    is_whole = names_a_total(title) or (role != "cases" and plain(title) == role)
    if len(read) == 1 and (is_whole or (len(others) > 1 and is_sum(table, read[0], others))):
        return []
    if len(read) > 1 or is_usual(table, role, read[0]) or not is_qualified(title):
        others = [at for at in others if mentions(table.title(at), ADDITIONAL)]
    return [at for at in others if _are_whole(table, at) or not _are_whole(table, read[0])]


def is_sum(table: Table, column: int, summands: list[int]) -> bool:
    """Whether a column adds up some others, in the first rows."""
    sample = table.rows(np.arange(min(len(table), _SAMPLE_ROWS)))
    total = counts_in(sample, [column])[:, 0]
    summed = counts_in(sample, summands).sum(axis=1)
    return bool(total.any()) and np.allclose(summed, total, rtol=TOTAL_TOLERANCE)


def _may_contain(whole: Floats, part: Floats) -> bool:
    if (whole < part).any() or (whole == part).all() or (part < 0).any():
        return False
    return bool(np.std(np.log1p(whole) - np.log1p(part)) < _MAX_RATIO_SPREAD)


def _are_whole(table: Table, column: int) -> bool:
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
    others = {column: [at for at in columns if at != column] for column in columns}
    return not any(_latest_year(table.title(at)) or is_sum(table, at, others[at]) for at in columns)


def is_key(table: Table, column: int, keys: Collection[int]) -> bool:
    """Whether a column of numbers labels the rows: by its header, as codes or a constant, or by following a key."""
    # Ages, years and the like repeat. Under a header that merely mentions them, other numbers may be the count.
    repeats = _MIN_ROWS_PER_KEY * len(table.text(column).values) <= len(table)
    if is_label(table, column) and not is_part(table.title(column)) and (repeats or _names_a_position(table, column)):
        return True
    if table.kind == "areas" and _may_be_area_codes(table, column):
        return True
    counts = counts_in(table, [column])
    if not counts.any() or (len(table) > 1 and table.kind != "flows" and not np.ptp(counts)):
        return True
    codes = table.text(column).codes
    for key in map(table.text, keys):
        key_repeats = _MIN_ROWS_PER_KEY * len(key.values) <= len(table)
        if key_repeats and len(np.unique(key.codes * len(table) + codes)) == len(key.values):
            return True
    return False


def _names_a_position(table: Table, column: int) -> bool:
    """Whether a header is that of a code or a coordinate, or is nothing but a word such as ``year``."""
    return mentions(table.title(column), _POSITION_WORDS) or len(words(table.title(column))) == 1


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
