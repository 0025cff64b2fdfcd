"""Reducing the dimensions of a table: dropping totals, and choosing one value where rows must not be added."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.options import FileOption
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.category_totals import CategoryTotals
from regionopt.instances.reading.totals.dimensions import Dimension, Kind, find_dimensions, is_added
from regionopt.instances.reading.totals.grouping import after_first, combination_count, combined
from regionopt.instances.reading.vocabulary import HEADERS, KEYS, OTHER_COUNTS, STATISTICS, mentions
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

_WANTED_COUNTS = frozenset(HEADERS["cases"] + HEADERS["population"])
_YEAR = re.compile(r"\d{4}")

# The coverage of a value is the share of the keys that have a row with it.
# A value dominates if it has at least the first coverage, and all others together less than the second.
_MIN_DOMINANT_COVERAGE = 0.9
_MAX_STRAY_COVERAGE = 0.5
# The suggested period is the latest of those with more than this coverage.
_PERIOD_COVERAGE_THRESHOLD = 0.5


class Reduction(NamedTuple):
    """The rows to keep, and the dimensions over which those are still to be added."""

    kept: Bools
    added: list[Dimension]


def reduce_dimensions(table: Table, keys: Ints, counts: Floats, taken: Collection[int | None]) -> Reduction:
    """Select rows such that those with the same key are parts of one count."""
    dimensions = find_dimensions(table, keys, taken)
    kept = _without_totals(table, dimensions, keys, counts)
    added = []
    for dimension in dimensions:
        remaining = dimension.subset(kept)
        groups = combined(keys[kept])
        splits_a_key = combination_count(groups, remaining.cells.codes) > groups.max() + 1
        if not splits_a_key:
            continue
        value = _chosen_value(table, remaining, groups)
        if value is None:
            added.append(dimension)
        else:
            kept &= dimension.cells.codes == value
    return Reduction(kept, added)


def _without_totals(table: Table, dimensions: list[Dimension], keys: Ints, counts: Floats) -> Bools:
    """The rows that remain once no dimension has both a total and its parts."""
    kept = np.ones(len(table), dtype=bool)
    for dimension in dimensions:
        if dimension.kind is Kind.TIMES:
            continue
        if dimension.kind is Kind.PARTS and table.kind == "areas":
            kept &= ~_statistics(table, dimension)
        other_codes = (other.cells.codes[kept] for other in dimensions if other is not dimension)
        groups = combined(keys[kept], *other_codes)
        redundant = CategoryTotals(table, dimension.subset(kept), groups, counts[kept]).redundant()
        if table.options.totals != "keep":
            kept[kept] = ~redundant
    return kept


def _statistics(table: Table, dimension: Dimension) -> Bools:
    """Rows such as the median age, which are listed among the ages but count nobody."""
    cells = dimension.cells
    rows = cells.where(mentions(text, STATISTICS) for text in cells.values)
    if rows.all() or not rows.any():
        return np.zeros_like(rows)
    examples = listing(map(repr, cells.among(rows)), most=3)
    table.note(f"left out {counted(int(rows.sum()), 'row')} that count nobody: {examples}")
    return rows


def _chosen_value(table: Table, dimension: Dimension, groups: Ints) -> int | None:
    """The index of the likeliest value to keep, or ``None`` if the rows are added. Asks unless that is clear."""
    column, cells, kind = dimension
    if is_added(table, column):
        table.context.use("add")
        return None
    if kind is Kind.PARTS:
        return None
    coverage = _coverage(dimension, groups)
    may_be_parts = kind is Kind.UNKNOWN and not _has_dominant_value(coverage)
    if may_be_parts and table.kind != "areas":
        return None

    present: list[int] = np.flatnonzero(coverage).tolist()
    rank = _period_rank if kind is Kind.TIMES else _indicator_rank
    guess = max(present, key=lambda value: rank(cells.values[value], float(coverage[value])))
    examples = listing((repr(cells.values[value]) for value in present), most=6)
    problem = (
        f"each {KEYS[table.kind]} may have several rows, which differ under {table.describe([column])}: {examples}"
    )
    select = selection(table, column, cells.values[guess])
    add = FileOption("add", table.reference(column))
    if may_be_parts:
        table.ask(f"{problem}; they may be parts to add, or else {select.flag} chooses one", add)
        return None
    table.ask(f"{problem}; choose one, or if they are parts of one count give {add.flag}", select)
    return guess


def _coverage(dimension: Dimension, groups: Ints) -> Floats:
    """For each value, the share of the keys that have a row with it."""
    cells = dimension.cells
    first_rows = ~after_first(combined(groups, cells.codes))
    key_counts = np.bincount(cells.codes[first_rows], minlength=len(cells.values))
    return np.asarray(key_counts / (groups.max() + 1))


def _has_dominant_value(coverage: Floats) -> bool:
    """Whether all values but one are rare. They then mark another level, or other places of the same name."""
    largest = coverage.max()
    return bool(largest >= _MIN_DOMINANT_COVERAGE and coverage.sum() - largest < _MAX_STRAY_COVERAGE)


def _period_rank(text: str, coverage: float) -> tuple[object, ...]:
    """Highest for the latest period that most keys have. Padding puts month 9 before month 10."""
    return coverage > _PERIOD_COVERAGE_THRESHOLD, _YEAR.findall(text), text.zfill(2)


def _indicator_rank(text: str, coverage: float) -> tuple[object, ...]:
    """Highest for a value that names cases or people and no other count, and then for the widest coverage."""
    return not mentions(text, OTHER_COUNTS), mentions(text, _WANTED_COUNTS), coverage
