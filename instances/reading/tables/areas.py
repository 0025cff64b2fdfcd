"""Reading the table of areas."""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.matching.matcher import is_number_column
from regionopt.instances.reading.options import column_option, option
from regionopt.instances.reading.parsing.columns import (
    candidates,
    column_called,
    missing_column,
    no_such_column,
    require_column,
)
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.model.areas import AreaIndex
from regionopt.support import limits
from regionopt.support.arrays import Bools, Floats

_COORDINATES = {header for role in ("longitude", "latitude", "x", "y") for header in HEADERS[role]}
# A table with more columns of numbers than this is one of statistics, none of which groups areas.
_MOST_NUMBERED_GROUPS = 12
# With fewer areas than this, even a true grouping may give nearly each its own group.
_FEW_AREAS = 30


class Areas(NamedTuple):
    """What the table of areas holds, and the table with one row for each area."""

    lookup: AreaIndex
    population: Floats
    groups: dict[str, tuple[str, ...]]
    table: Table


def read_areas(table: Table) -> Areas:
    """Ids, names, populations and grouping columns."""
    if len(table) > limits.MAX_AREAS:
        raise table.error(f"it has {len(table):,} areas; the limit is {limits.MAX_AREAS:,}")
    people = require_column(table, "population")
    key, name = _key_columns(table, people)
    table = table.without(_totals(table, key, name), "that are totals or were to be skipped")
    if not len(table):
        raise table.error("there are no rows of data")
    population = read_numbers(table, [people], whole=True)[:, 0]
    ids = [_without_point(area) for area in table.text(key).each()]
    subtotals = _subtotals(ids, population)
    table = table.without(subtotals, f"that add up other rows, such as {ids[subtotals.argmax()]!r}")
    ids, population = [ids[row] for row in np.flatnonzero(~subtotals)], population[~subtotals]
    names = ids if name == key else [text or area for text, area in zip(table.text(name).each(), ids, strict=True)]
    _require_valid(table, ids, population, key == name)
    return Areas(AreaIndex(ids, names), population, _groups(table, {people, key, name}), table)


def _key_columns(table: Table, people: int) -> tuple[int, int]:
    """The columns of ids and of names; where there is only one, it serves as both."""
    key = _most_distinct(table, "id", [people])
    name = _most_distinct(table, "name", [people, key])
    if key is None and not table.header[0] and (name is None or not is_number_column(table, 0)):
        key = 0
    if key is None and name is None:
        if people == 0 or len(table.text(0).values) < len(table):
            raise missing_column(table, "id")
        table.note(f"took {table.describe([0])} for the ids; {column_option('id')} changes that")
        key = 0
    columns = [column for column in (key, name) if column is not None]
    return columns[0], columns[-1]


def _most_distinct(table: Table, role: str, taken: list[int | None]) -> int | None:
    """``county_code`` and ``state_code`` both sound like ids, but only one tells the rows apart."""
    columns = candidates(table, role, taken)
    if not columns or role in table.options.columns or plain(table.header[columns[0]]) == role:
        return next(iter(columns), None)
    if role == "name":
        columns = [column for column in columns if not is_number_column(table, column)]
    counts = {column: len(table.text(column).values) for column in columns}
    best = max(counts, key=lambda column: counts[column], default=None)
    if best is None:
        return None
    needed = 0.5 if plain(table.header[best]) in HEADERS[role] else 0.9
    return best if counts[best] > needed * len(table) else None


def _totals(table: Table, key: int, name: int) -> Bools:
    keys, names, first = table.text(key), table.text(name), table.text(0)
    unkeyed = keys.blank & first.where(map(table.skips, first.values))
    return keys.where(map(table.skips, keys.values)) | names.where(map(table.skips, names.values)) | unkeyed


def _subtotals(ids: list[str], population: Floats) -> Bools:
    """Census tables give a state the code 01000 beside counties 01001, 01003, ..., and the nation 00000."""
    codes = np.array([int(area) if re.fullmatch(r"[0-9]{1,15}", area) else -1 for area in ids])
    round_codes = codes % 1000 == 0
    parts: defaultdict[int, float] = defaultdict(float)
    for code, people in zip(codes[~round_codes], population[~round_codes], strict=True):
        parts[code // 1000] += people
    found = round_codes & (population == [parts[code // 1000] for code in codes])
    if found.sum() < 2:
        return np.zeros(len(ids), dtype=bool)
    return np.asarray(found | ((codes == 0) & (population >= population[found].max())))


def _require_valid(table: Table, ids: list[str], population: Floats, by_name: bool) -> None:
    seen: dict[str, int] = {}
    for area, people, row in zip(ids, population, table.cells.index, strict=True):
        if not area:
            raise table.error("the area has no id", row)
        if area in seen:
            advice = f"; if these are two areas, add ids and name them with {column_option('id')}" if by_name else ""
            raise table.error(f"{area!r} is also in row {seen[area]}{advice}", row)
        if people == 0:
            raise table.error(f"the population of {area!r} is 0; to leave it out, give {option('skip', area)}", row)
        seen[area] = row


def _groups(table: Table, taken: set[int]) -> dict[str, tuple[str, ...]]:
    if table.options.groups is not None:
        columns = []
        for header in table.options.groups:
            column = column_called(table, header)
            if column is None:
                raise no_such_column(table, header)
            columns.append(column)
    else:
        ignored = _COORDINATES | {"", "geometry"}
        others = [at for at in table.columns if at not in taken and plain(table.header[at]) not in ignored]
        numbered = {at for at in others if is_number_column(table, at)}
        statistics = numbered if len(numbered) > _MOST_NUMBERED_GROUPS else set()
        columns = [at for at in others if at not in statistics and _can_group(table, at, at in numbered)]
        if unused := [at for at in others if at not in columns]:
            table.note(f"not taken as groups of areas: {table.describe(unused, 3)}; {option('groups')} names those")
    return {table.header[column]: group_names(table.text(column).each()) for column in columns}


def _can_group(table: Table, column: int, numbered: bool) -> bool:
    values = [_without_point(value) for value in table.text(column).values if value]
    measured = numbered and not all(re.fullmatch(r"-?\d+|\D*", value) for value in values)
    return bool(values) and not measured and (len(table) < _FEW_AREAS or len(values) < 0.9 * len(table))


def group_names(texts: list[str]) -> tuple[str, ...]:
    """Spellings that differ only in case, spacing or a final point are one group, under the first of them."""
    spelling: dict[str, str] = {}
    return tuple(
        spelling.setdefault(" ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix("."), text)
        for text in map(_without_point, texts)
    )


def _without_point(text: str) -> str:
    return re.sub(r"^(\d+)[.,]0$", r"\1", text)
