"""The columns of a table of areas: its ids and names, its other keys, and those that group the areas."""

import re
from collections.abc import Collection

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.options import FileOption, column_option, option, table_and_name
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import (
    candidates,
    guess_column,
    is_usual,
    named_column,
    no_such_column,
)
from regionopt.instances.reading.parsing.count_columns import is_count_header
from regionopt.instances.reading.parsing.joined_codes import code_pair, joined
from regionopt.instances.reading.parsing.numbers import are_codes, is_number_column, mostly_numeric
from regionopt.instances.reading.table import Table, without_point
from regionopt.instances.reading.totals.dimensions import Kind, combined, kind_of
from regionopt.instances.reading.vocabulary import FAILED, HEADERS, plain
from regionopt.support.errors import counted

_NO_GROUPS = {"", "geometry", *(header for role in ("longitude", "latitude", "x", "y") for header in HEADERS[role])}
_QUALIFIER = re.compile(r"\s*(\(.*\)|\[.*\]|\*+)$")
_CODE_AND_NAME = re.compile(r"(\S*\d\S*?)\s*[-:–\s]\s*([^\W\d].*)")


def has_dimensions(table: Table, people: list[int]) -> bool:
    """Whether the table has a row for each age, sex or year of an area, and not one row an area."""
    dimensions = _dimensions(table, people)
    if not dimensions:
        return False
    labels = [at for at in table.columns if at not in people and not mostly_numeric(table.sample(at))]
    labels += [at for role in ("id", "name") for at in candidates(table, role, people)]
    cells = {at: table.text(at) for at in labels if at not in dimensions}
    if 0 not in people and len(table.text(0).values) == len(table):
        cells[0] = table.text(0)  # Codes may look like years.
    unique = [at for at in cells if len(cells[at].values) > MATCHING.nearly_all * len(table)]
    if not unique:
        return True
    # Statistics banks also number their rows, which then are every combination of an area and the dimensions.
    grid = [table.text(at).codes for at in dimensions if kind_of(table, at) is not Kind.ALTERNATIVES]
    if not grid or len(table) < MATCHING.few_areas or any(is_usual(table, "name", at) for at in unique):
        return False
    size = combined(*grid).max() + 1
    return any(
        len(own.values) > 1 and len(own.values) * size == combined(own.codes, *grid).max() + 1 == len(table)
        for own in cells.values()
    )


def key_columns(table: Table, people: list[int], split: bool) -> tuple[Table, int, int]:
    """The columns of ids and of names; where there is only one, it serves as both. The table may gain one."""
    free = _across_dimensions(table, people) if split else [at for at in table.columns if at not in people]
    counts = {at: len(table.text(at).values) for at in free} if split else {}
    areas = max((counts[at] for at in counts if not is_count_header(table.title(at))), default=len(table))
    taken = [at for at in table.columns if at not in free]
    key = _most_distinct(table, "id", taken, areas)
    name = _most_distinct(table, "name", [*taken, key], areas)
    first = free[0] if split and free else 0
    if key is None and not table.header[first] and (name is None or not is_number_column(table, first)):
        key = first
    keyless = key is None and not split and all(len(table.text(at).values) < len(table) for at in (0, name or 0))
    if keyless and (pair := code_pair(table, people)):
        header = "+".join(map(table.reference, pair))
        table.ask(
            f"no column tells all areas apart, but {table.describe(pair)} do", FileOption("columns", header, "id")
        )
        table, key = table.with_added(header, joined(table, pair)), len(table.header)
    if key is None and name is None:
        likely = [at for at in free if not is_count_header(table.title(at))]
        likely.sort(key=lambda at: (_holds_measures(table, at), -len(table.text(at).values)))
        if 0 in free and len(table.text(0).values) > MATCHING.nearly_all * areas:
            table.note(f"took {table.describe([0])} for the ids; {column_option('id')} changes that")
            key = 0
        else:
            key = guess_column(table, "id", likely)
    if key == first and name is None and first + 1 in free and not table.header[first + 1]:
        name = None if is_number_column(table, first + 1) else first + 1
    columns = [column for column in (key, name) if column is not None]
    return table, columns[0], columns[-1]


def alias_columns(table: Table, used: Collection[int], ids: list[str], names: list[str]) -> dict[str, list[str]]:
    """Other keys by which a file may name the areas: more codes and names, and the halves of ``101 Ash``."""
    aliases = {}
    coded = candidates(table, "id") if "id" not in table.options.columns else []
    coded += [at for at in table.columns if is_usual(table, "name", at) or is_usual(table, "region", at)]
    for at in table.columns:
        if at in used or not table.header[at] or plain(table.header[at]) in _NO_GROUPS:
            continue
        sample = table.sample(at)
        is_code = at in coded or are_codes(sample)
        is_key = not mostly_numeric(sample) or (is_code and not is_count_header(table.title(at)))
        if is_key and len((cells := table.text(at)).values) > MATCHING.nearly_all * len(table):
            aliases[table.header[at]] = list(map(without_point, cells.each()))
    halves = list(filter(None, map(_CODE_AND_NAME.fullmatch, ids)))
    if len(halves) == len(ids):
        aliases |= {"code": [half[1] for half in halves], "name": [half[2] for half in halves]}
    if (bare := [_QUALIFIER.sub("", name) or name for name in names]) != names:
        aliases["name without brackets"] = bare
    return aliases


def group_columns(table: Table, used: Collection[int]) -> list[int]:
    """The columns that can group the areas."""
    others = _others(table, used)
    numbered = {at for at in others if is_number_column(table, at)}
    statistics = numbered if len(numbered) > MATCHING.numbered_groups else set()
    return [at for at in others if at not in statistics and _can_group(table, at, at in numbered)]


def read_groups(table: Table, used: Collection[int]) -> dict[str, tuple[str, ...]]:
    """Each area's group in every grouping column: those of the option ``groups``, or else all that can be."""
    if table.options.groups is None:
        columns = group_columns(table, used)
        if unused := [at for at in _others(table, used) if at not in columns]:
            table.note(f"not taken as groups of areas: {table.describe(unused, 3)}; {option('groups')} names those")
    else:
        table.context.use("groups")
        columns = []
        for header in table.options.groups:
            if (column := table.column_called(header)) is None:
                raise no_such_column(table, header)
            columns.append(column)
    return {table.header[column]: _groups_in(table, column) for column in columns}


def _dimensions(table: Table, people: list[int]) -> list[int]:
    """The columns that may split an area's people."""
    known = (at for at in table.columns if at not in people and kind_of(table, at) is not Kind.UNKNOWN)
    return [at for at in known if not is_usual(table, "area", at) and len(table.text(at).values) > 1]


def _across_dimensions(table: Table, people: list[int]) -> list[int]:
    """The columns that can hold the areas: each of their values occurs with several ages, sexes or years."""
    dimensions = {at: table.text(at).codes for at in _dimensions(table, people)}
    others = {at: table.text(at) for at in table.columns if at not in people and at not in dimensions}
    crossed = {
        at: sum(
            MATCHING.nearly_all * (combined(own.codes, codes).max() + 1) > len(own.values)
            for codes in dimensions.values()
        )
        for at, own in others.items()
        if len(own.values) > 1 and not _holds_measures(table, at)
    }
    headed = {at for role in ("id", "name") for at in candidates(table, role, people)}
    most = max(crossed.values(), default=0)
    return [at for at, count in crossed.items() if count == most or (count and at in headed)] or list(others)


def _holds_measures(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return mostly_numeric(sample) and not are_codes(sample) and column not in candidates(table, "id")


def _most_distinct(table: Table, role: str, taken: Collection[int | None], areas: int) -> int | None:
    """``county_code`` and ``state_code`` both sound like ids, but only one tells the areas apart."""
    columns = candidates(table, role, taken)
    if not columns or named_column(table, role) is not None or plain(table.header[columns[0]]) == role:
        return next(iter(columns), None)
    if role == "name":
        columns = [column for column in columns if not is_number_column(table, column)]
    counts = {column: len(table.text(column).values) for column in columns}
    best = max(counts, key=lambda column: counts[column], default=None)
    if best is None:
        return None
    return (
        best if counts[best] > (MATCHING.most if is_usual(table, role, best) else MATCHING.nearly_all) * areas else None
    )


def _others(table: Table, used: Collection[int]) -> list[int]:
    chosen = {
        table.column_called(table_and_name(key)[1]) for key, values in table.options.where.items() if len(values) == 1
    }
    return [at for at in table.columns if at not in {*used, *chosen} and plain(table.header[at]) not in _NO_GROUPS]


def _can_group(table: Table, column: int, numbered: bool) -> bool:
    values = [without_point(value) for value in table.text(column).values if value]
    measured = numbered and not all(re.fullmatch(r"-?\d+|\D*", value) for value in values)
    few = len(table) < MATCHING.few_areas or len(values) < MATCHING.nearly_all * len(table)
    return bool(values) and not measured and few


def _groups_in(table: Table, column: int) -> tuple[str, ...]:
    cells = table.text(column)
    if (failed := cells.where(map(FAILED.fullmatch, cells.values))).any():
        table.warn(
            f"{cells.among(failed)[0]!r} under {table.describe([column])} is no group, so "
            f"{counted(int(failed.sum()), 'area')} have none there; the first is in row {cells.rows[failed.argmax()]}"
        )
    return group_names(["" if bad else text for text, bad in zip(cells.each(), failed, strict=True)])
