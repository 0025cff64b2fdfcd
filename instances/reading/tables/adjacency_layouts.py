"""The layouts of a table of neighbours: pairs, a matrix, or each area followed by all its neighbours."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.cells import is_total_label
from regionopt.instances.reading.matching.key_columns import area_count, areas_in
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.count_headers import is_count_header
from regionopt.instances.reading.parsing.numbers import is_numeric, read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DASHES, NEIGHBOURS, TRUTH_VALUES, ZERO_WEIGHTS, mentions
from regionopt.support.arrays import Floats, Ints

# The first row is data, and not a header, if at least this share of its cells name an area.
_MIN_AREAS_IN_DATA_ROW = 0.5
# These are a header even in a country with areas called A and B.
_LETTER_HEADERS = ["a", "b"]
# Columns in which more than this share of the filled cells name an area are preferred as the ends of pairs.
_KEY_MATCH_THRESHOLD = 0.9
_PAIR_WIDTH = 2
# What separates the neighbours in one cell, in the order in which it is tried.
_LIST_SEPARATORS = (r"[;|]", ",", r"\s+")
_LIST_PUNCTUATION = " []()'\""


class Pairs(NamedTuple):
    """A table with a row for each pair, and the columns of its two areas."""

    table: Table
    first: int
    second: int


def as_pairs(table: Table, resolver: AreaResolver, taken: list[int]) -> Pairs:
    """The pairs in a table of any layout. The ``taken`` columns hold something other than areas."""
    table = table.without(table.text(0).mask(is_total_label), "of totals")
    if not taken and (pairs := _matrix_pairs(table, resolver)):
        return pairs
    if _lacks_header(table, resolver):
        table = table.headerless()
    if not len(table):
        return _pairs_table(table, [], [], [])
    table = _with_ids_for_positions(table, resolver)
    return _listed_neighbours(table, resolver, taken) or _end_columns(table, resolver, taken)


def read_weights(table: Table, columns: list[int]) -> Floats:
    """The numbers in some columns, in which an empty cell and ``FALSE`` are 0."""
    for column in columns:
        cells = table.text(column)
        if any(text.casefold() in TRUTH_VALUES for text in cells.values):
            table = table.with_column(column, cells.mapped(lambda text: TRUTH_VALUES.get(text.casefold(), text)))
    return read_numbers(table, columns, missing=0, integers=False)


def is_weight(text: str) -> bool:
    """Whether a cell can say if two areas are neighbours."""
    return not text or is_numeric(text) or text in DASHES or text.casefold() in TRUTH_VALUES


def _pairs_table(source: Table, first: list[str], second: list[str], rows: Ints | list[int]) -> Pairs:
    cells = pd.DataFrame({0: first, 1: second}, index=pd.Index(rows, dtype=np.int64), dtype=object)
    return Pairs(replace(source, header=_LETTER_HEADERS, cells=cells, header_levels=()), first=0, second=1)


def _matrix_pairs(table: Table, resolver: AreaResolver) -> Pairs | None:
    """The cells above 0 of a matrix, or ``None`` if the table is not one."""
    width = len(table.header)
    if mentions(table.header[-1], NEIGHBOURS) or not all(map(is_weight, table.text(width - 1).values)):
        return None
    if width == len(table) + 1 and _has_r_header(table) and _are_labels(table.text(0).each(), resolver):
        return _cells_above_zero(table, table.text(0).each(), table.text(0).each())
    if _are_labels(table.header[1:], resolver) and not resolver.match_rate(table.header[:1]) and width > _PAIR_WIDTH:
        start = next(at for at in table.columns[1:] if resolver.match_rate([table.header[at]]))
        if len(table) > 1 and _are_labels(table.text(0).each(), resolver):
            return _cells_above_zero(table, table.text(0).each(), list(table.header[start:]))
    return _partly_labelled_pairs(table, resolver)


def _has_r_header(table: Table) -> bool:
    """Whether R made up a square's headers: V1, V2, ... for columns without names, and X before a numeric name."""
    labels = enumerate(table.text(0).each(), start=1)
    return all(table.header[at] in (f"V{at}", f"X{at}", f"X{label}") for at, label in labels)


def _partly_labelled_pairs(table: Table, resolver: AreaResolver) -> Pairs | None:
    """The same for a square with labels on one side or on none, which is told from a list by its zeros."""
    header = list(table.header)
    if not ZERO_WEIGHTS & {text.casefold() for text in table.text(len(header) - 1).values}:
        return None
    if len(header) == len(table) and _are_labels(header, resolver) and resolver.match_rate(header) == 1:
        return _cells_above_zero(table, header, header)
    body = table if table.is_numbered_square else table.headerless()
    if not all(map(is_weight, body.text(len(header) - 1).values)):
        return None
    labels = body.text(0).each()
    if len(header) == len(body) + 1 and _are_labels(labels, resolver):
        return _cells_above_zero(body, labels, labels)
    order = resolver.order_of(len(header))
    if len(header) != len(body) or order is None or not all(map(is_weight, labels)):
        return None
    table.note("it has no labels, so its rows and columns were taken to follow the areas")
    ids = [resolver.matcher.areas.ids[area] for area in order]
    return _cells_above_zero(body, ids, ids)


def _are_labels(texts: Sequence[str], resolver: AreaResolver) -> bool:
    return len(set(texts)) == len(texts) and resolver.are_areas(texts)


def _cells_above_zero(table: Table, row_labels: list[str], column_labels: list[str]) -> Pairs:
    """The pairs of a matrix that fills the last columns of a table."""
    weights = read_weights(table, list(table.columns[-len(column_labels) :]))
    if weights.max(initial=0) > 1:
        table.warn(
            f"every cell above 0 was taken for a border, though they go up to {weights.max():,g}; "
            "that is wrong if they are distances or flows, and lengths of borders need a list of pairs with their km"
        )
    rows, columns = np.nonzero(weights)
    first = [row_labels[row] for row in rows]
    second = [column_labels[column] for column in columns]
    return _pairs_table(table, first, second, table.cells.index.to_numpy()[rows])


def _with_ids_for_positions(table: Table, resolver: AreaResolver) -> Table:
    """The table with ids in its first two columns, if those number the areas from 0 or 1, as spdep and PySAL may."""
    keys = {text for column in table.columns[:_PAIR_WIDTH] for text in table.text(column).values}
    if len(table.header) < _PAIR_WIDTH or not all(map(str.isdecimal, keys)) or resolver.match_rate(list(keys)) == 1:
        return table
    numbers = sorted(map(int, keys))
    order = resolver.order_of(numbers[-1] - numbers[0] + 1)
    if order is None or numbers[0] > 1:
        return table
    table.warn(f"its areas are numbered from {numbers[0]}, so they were taken to follow the rows of the table of areas")
    ids = np.array(resolver.matcher.areas.ids, dtype=object)[order]
    for column in table.columns[:_PAIR_WIDTH]:
        table = table.with_column(column, table.text(column).mapped(lambda number: ids[int(number) - numbers[0]]))
    return table


def _lacks_header(table: Table, resolver: AreaResolver) -> bool:
    if [header.casefold() for header in table.header[:2]] == _LETTER_HEADERS:
        return False
    # Only whole cells count, since a header such as "area1" would match the area 1 once it is shortened.
    are_areas = [any(matcher.meanings(text) for matcher in resolver.matchers) for text in table.header if text]
    return bool(are_areas) and sum(are_areas) >= _MIN_AREAS_IN_DATA_ROW * len(are_areas)


def _listed_neighbours(table: Table, resolver: AreaResolver, taken: list[int]) -> Pairs | None:
    """The pairs of a table with a row for each area, whose neighbours fill one cell or the rest of the row."""
    free = [at for at in table.columns if at not in taken]
    if len(free) < _PAIR_WIDTH:
        return None
    neighbours = _split_cells(table.text(free[-1]).each(), resolver) or _rest_of_rows(table, free[1:], resolver)
    if neighbours is None:
        return None
    areas = table.text(max(free[:-1], key=lambda at: resolver.match_rate(table.sample(at))))
    counts = [len(own) for own in neighbours]
    first = np.repeat(np.array(areas.each(), dtype=object), counts).tolist()
    return _pairs_table(table, first, [area for own in neighbours for area in own], np.repeat(areas.rows, counts))


def _split_cells(cells: list[str], resolver: AreaResolver) -> list[list[str]] | None:
    """The areas in cells such as ``102; 103``, if splitting them names more areas than they do unsplit."""
    unsplit_rate = resolver.match_rate([cell for cell in cells if cell])
    if unsplit_rate == 1:
        return None
    for separator in _LIST_SEPARATORS:
        stripped = [[part.strip(_LIST_PUNCTUATION) for part in re.split(separator, cell)] for cell in cells]
        lists = [[part for part in parts if part] for parts in stripped]
        keys = [part for parts in lists for part in parts]
        if max(map(len, lists)) > 1 and resolver.are_areas(keys) and resolver.match_rate(keys) > unsplit_rate:
            return lists
    return None


def _rest_of_rows(table: Table, columns: list[int], resolver: AreaResolver) -> list[list[str]] | None:
    """The areas in columns such as ``neighbour 1`` and ``neighbour 2``, or in unheaded rows of several lengths."""
    if any(table.header):
        columns = [at for at in columns if mentions(table.header[at], NEIGHBOURS) and table.header[at][-1].isdigit()]
    elif not table.text(columns[-1]).blank.any():
        return None
    if len(columns) <= 1 or len(table.text(0).values) < len(table):
        return None
    rows = zip(*(table.text(at).each() for at in columns), strict=True)
    lists = [[text for text in row if text] for row in rows]
    return lists if resolver.are_areas([area for own in lists for area in own]) else None


def _end_columns(table: Table, resolver: AreaResolver, taken: list[int]) -> Pairs:
    """The two columns that name the most areas, other than an id and a name of the same end."""
    columns = [at for at in table.columns if at not in taken and (table.header[at] or not any(table.header))]
    keys = [at for at in columns if not is_count_header(table.header[at])]
    if len(keys) >= _PAIR_WIDTH:
        columns = keys
    areas = {at: areas_in(table, at, resolver.matchers) for at in columns}
    # In a short list, a column of weights can name as many areas as one of keys, but seldom in every filled cell.
    rates = {at: (areas[at] >= 0).sum() / max((~table.text(at).blank).sum(), 1) for at in columns}
    ranked = sorted(areas, key=lambda at: (rates[at] <= _KEY_MATCH_THRESHOLD, -area_count(areas[at])))
    is_bare_triple = not any(table.header) and len(columns) == _PAIR_WIDTH + 1
    if is_bare_triple and all(map(is_weight, table.text(columns[-1]).values)):
        ranked = columns
    others = ranked[1:]
    for column in others:
        best = ranked[0]
        both_known = (areas[column] >= 0) & (areas[best] >= 0)
        differs = (areas[column] != areas[best])[both_known].any()
        is_only_choice = len(others) == 1 and both_known.any()
        if differs or is_only_choice:
            return Pairs(table, best, column)
    raise table.error(f"found no two columns of areas among {table.describe(table.columns)}")
