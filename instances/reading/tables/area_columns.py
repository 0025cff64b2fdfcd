"""The columns that identify the areas in a table of areas: ids, names and other keys.

The table is *long* if it has a row for each age, sex or year of an area, and not one row per area.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from regionopt.instances.reading.cells import without_point
from regionopt.instances.reading.options import FileOption, column_option
from regionopt.instances.reading.parsing.columns import ask_for_column, candidates, is_usual, named_column
from regionopt.instances.reading.parsing.count_headers import is_count_header
from regionopt.instances.reading.parsing.dimensions import Relation, relation_of
from regionopt.instances.reading.parsing.grouping import combination_count
from regionopt.instances.reading.parsing.joined_codes import code_pair, joined
from regionopt.instances.reading.parsing.numbers import are_codes, is_number_column, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.area_groups import is_attribute
from regionopt.instances.reading.vocabulary import PLACES, normalised

_QUALIFIER = re.compile(r"\s*(\(.*\)|\[.*\]|\*+)$")
_CODE_AND_NAME = re.compile(r"(?P<code>\S*\d\S*?)\s*[-:–\s]\s*(?P<name>[^\W\d].*)")
_NAME_AND_CODE = re.compile(r"(?P<name>.+) [(\[](?P<code>\S*\d\S*)[)\]]")

# A column with more distinct values than this share of the rows suggests one row per area.
_ROW_KEY_THRESHOLD = 0.9
# A table with fewer rows can be a full grid of areas and dimensions by chance.
_MIN_GRID_ROWS = 30
# A column is crossed with a dimension if it has fewer values than this share of their combinations.
_CROSSED_THRESHOLD = 0.9
# A column of ids or names has more distinct values than this share of the areas,
# under a usual header and under any other.
_USUAL_KEY_THRESHOLD = 0.5
_OTHER_KEY_THRESHOLD = 0.9


class KeyColumns(NamedTuple):
    """The columns of ids and of names. Where there is only one, it serves as both."""

    id: int
    name: int


def is_long(table: Table, people: list[int]) -> bool:
    """Whether the table has several rows per area. ``people`` are its columns of populations."""
    dimensions = _dimensions(table, people)
    if not dimensions:
        return False
    labels = _label_columns(table, people, dimensions)
    row_keys = [at for at in labels if _distinct_count(table, at) > _ROW_KEY_THRESHOLD * len(table)]
    if not row_keys:
        return True
    if any(is_usual(table, "name", at) for at in row_keys):
        return False
    # Statistical databases also number their rows, so that a long table can have a column of distinct values.
    return _is_full_grid(table, labels, dimensions)


def key_columns(table: Table, people: list[int], long: bool) -> tuple[Table, KeyColumns]:
    """The table, which may gain a column of joined codes, and its columns of ids and names."""
    if long:
        eligible = _crossed_columns(table, people)
        sizes = [_distinct_count(table, at) for at in eligible if not is_count_header(table.title(at))]
        area_count = max(sizes, default=len(table))
        first = eligible[0] if eligible else 0
    else:
        eligible = [at for at in table.columns if at not in people]
        area_count = len(table)
        first = 0
    taken = [at for at in table.columns if at not in eligible]
    key = _most_distinct(table, "id", taken, area_count)
    name = _most_distinct(table, "name", [*taken, key], area_count)

    if key is None and _is_unheaded_key(table, first, has_names=name is not None):
        key = first
    if key is None and not long:
        table, key = _with_joined_ids(table, people, name)
    if name is not None:
        return table, KeyColumns(id=name if key is None else key, name=name)
    if key is None:
        key = _guess_id_column(table, eligible, area_count)
    second = first + 1
    if key == first and second in eligible and _is_unheaded_text(table, second):
        return table, KeyColumns(id=key, name=second)
    return table, KeyColumns(id=key, name=key)


def alias_columns(table: Table, used: Collection[int], ids: list[str], names: list[str]) -> dict[str, list[str]]:
    """Other keys by which a file may name the areas: more codes and names, joined codes, and halves of ``101 Ash``."""
    key_headed = [at for at in table.columns if is_usual(table, "name", at) or normalised(table.header[at]) in PLACES]
    key_headed += candidates(table, "region")
    if "id" not in table.options.columns:
        key_headed += candidates(table, "id")
    aliases = {}
    for at in table.columns:
        if at not in used and is_attribute(table, at) and _is_alias(table, at, has_key_header=at in key_headed):
            aliases[table.header[at]] = list(map(without_point, table.text(at).each()))

    if ids == names and (pair := code_pair(table, used)):
        aliases["+".join(map(table.reference, pair))] = joined(table, pair).tolist()
    for pattern in (_CODE_AND_NAME, _NAME_AND_CODE):
        halves = [pattern.fullmatch(area) for area in ids]
        if sum(map(bool, halves)) > _USUAL_KEY_THRESHOLD * len(ids):
            for half in ("code", "name"):
                aliases[half] = [found[half] if found else area for found, area in zip(halves, ids, strict=True)]
    unqualified = [_QUALIFIER.sub("", name) or name for name in names]
    if unqualified != names:
        aliases["name without brackets"] = unqualified
    return aliases


def _distinct_count(table: Table, column: int) -> int:
    return len(table.text(column).values)


def _dimensions(table: Table, people: list[int]) -> list[int]:
    """The columns that may split an area's people."""
    known = [at for at in table.columns if at not in people and relation_of(table, at) is not Relation.UNKNOWN]
    return [at for at in known if not is_usual(table, "area", at) and _distinct_count(table, at) > 1]


def _headed_keys(table: Table, people: list[int]) -> set[int]:
    """The columns whose headers suggest ids or names."""
    return {*candidates(table, "id", people), *candidates(table, "name", people)}


def _label_columns(table: Table, people: list[int], dimensions: list[int]) -> set[int]:
    """The columns that may identify an area or a row."""
    texts = {at for at in table.columns if at not in people and not mostly_numeric(table.sample(at))}
    labels = (texts | _headed_keys(table, people)) - set(dimensions)
    if 0 not in people and _distinct_count(table, 0) == len(table):
        labels.add(0)  # Codes may look like years.
    return labels


def _is_full_grid(table: Table, labels: Collection[int], dimensions: list[int]) -> bool:
    """Whether the rows are every combination of one label and the dimensions, once each."""
    axes = [table.text(at).codes for at in dimensions if relation_of(table, at) is not Relation.ALTERNATIVES]
    if not axes or len(table) < _MIN_GRID_ROWS:
        return False
    rows_per_area = combination_count(*axes)
    for column in labels:
        area_count = _distinct_count(table, column)
        has_grid_size = area_count > 1 and area_count * rows_per_area == len(table)
        if has_grid_size and combination_count(table.text(column).codes, *axes) == len(table):
            return True
    return False


def _crossed_columns(table: Table, people: list[int]) -> list[int]:
    """The columns that can hold the areas of a long table: their values occur with several ages, sexes or years."""
    dimensions = _dimensions(table, people)
    others = [at for at in table.columns if at not in people and at not in dimensions]
    crossings = {}
    for column in others:
        if _distinct_count(table, column) > 1 and not _holds_measures(table, column):
            crossings[column] = sum(_is_crossed(table, column, dimension) for dimension in dimensions)
    headed = _headed_keys(table, people)
    maximum = max(crossings.values(), default=0)
    crossed = [at for at, count in crossings.items() if count == maximum or (count > 0 and at in headed)]
    return crossed or others


def _is_crossed(table: Table, column: int, dimension: int) -> bool:
    combinations = combination_count(table.text(column).codes, table.text(dimension).codes)
    return _distinct_count(table, column) < _CROSSED_THRESHOLD * combinations


def _holds_measures(table: Table, column: int) -> bool:
    """Whether a column holds numbers that are not codes."""
    sample = table.sample(column)
    return mostly_numeric(sample) and not are_codes(sample) and column not in candidates(table, "id")


def _most_distinct(table: Table, role: str, taken: Collection[int | None], area_count: int) -> int | None:
    """The column for a role. ``county_code`` and ``state_code`` both sound like ids, but only one is distinct."""
    columns = candidates(table, role, taken)
    if not columns:
        return None
    if named_column(table, role) is not None or normalised(table.header[columns[0]]) == role:
        return columns[0]
    if role == "name":
        columns = [column for column in columns if not is_number_column(table, column)]
    best = max(columns, key=lambda column: _distinct_count(table, column), default=None)
    if best is None:
        return None
    threshold = _USUAL_KEY_THRESHOLD if is_usual(table, role, best) else _OTHER_KEY_THRESHOLD
    return best if _distinct_count(table, best) > threshold * area_count else None


def _is_unheaded_text(table: Table, column: int) -> bool:
    return not table.header[column] and not is_number_column(table, column)


def _is_unheaded_key(table: Table, column: int, has_names: bool) -> bool:
    """Whether a leading column without a header holds the ids. Beside names, its numbers only count the rows."""
    return _is_unheaded_text(table, column) if has_names else not table.header[column]


def _with_joined_ids(table: Table, people: list[int], name: int | None) -> tuple[Table, int | None]:
    """If two codes are needed to identify an area: ask, and return the table with their join and that column."""
    likely_keys = [0] if name is None else [0, name]
    if any(_distinct_count(table, at) == len(table) for at in likely_keys):
        return table, None
    pair = code_pair(table, people)
    if not pair:
        return table, None
    header = "+".join(map(table.reference, pair))
    table.ask(f"no column tells all areas apart, but {table.describe(pair)} do", FileOption("columns", header, "id"))
    wider = table.with_added(header, joined(table, pair))
    return wider, wider.columns[-1]


def _guess_id_column(table: Table, eligible: list[int], area_count: int) -> int:
    """The ids where no header names them: the first column if that is distinct enough, or else by asking."""
    if 0 in eligible and _distinct_count(table, 0) > _OTHER_KEY_THRESHOLD * area_count:
        table.note(f"took {table.describe([0])} for the ids; {column_option('id')} changes that")
        return 0
    likely = [at for at in eligible if not is_count_header(table.title(at))]
    likely = [at for at in likely if _distinct_count(table, at) > 1] or likely
    likely.sort(key=lambda at: (_holds_measures(table, at), -_distinct_count(table, at)))
    return ask_for_column(table, "id", likely)


def _is_alias(table: Table, column: int, has_key_header: bool) -> bool:
    """Whether a column holds text or codes that distinguish nearly all areas."""
    sample = table.sample(column)
    if mostly_numeric(sample):
        holds_codes = has_key_header or are_codes(sample)
        if not holds_codes or is_count_header(table.title(column)):
            return False
    # Names may repeat between provinces, which another column then tells apart.
    threshold = _USUAL_KEY_THRESHOLD if has_key_header and not mostly_numeric(sample) else _OTHER_KEY_THRESHOLD
    return _distinct_count(table, column) > threshold * len(table)
