"""Rows with one key, such as one area and day: which are parts to add, and which would count twice."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from regionopt.instances.params import CHECKS, MATCHING, TOTALS
from regionopt.instances.reading.options import FileOption, option, spelt
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.totals.category_totals import CategoryTotals
from regionopt.instances.reading.totals.dimensions import Dimension, Kind, combined, find_dimensions, is_added
from regionopt.instances.reading.totals.sums import totals_in_groups
from regionopt.instances.reading.vocabulary import HEADERS, OTHER_COUNTS, STATISTICS, UNITS, mentions
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

_KEYS = {"areas": "area", "flows": "pair", "cases": "area and day"}


def redundant_rows(
    table: Table, keys: Ints, counts: Floats, ends: Collection[int], taken: Collection[int | None], repeats: str
) -> Bools:
    """The rows to leave out, so that the others of each key can be added.

    Args:
        keys: negative for rows that are dropped anyway.
        counts: each row's count.
        ends: the columns of areas, in which one key may be spelt in several ways.
        taken: other columns that cannot split a count, such as the count itself.
        repeats: whether rows that are alike in every cell are by default added (``"sum"``) or count ``"once"``.
    """
    dropped = np.zeros(len(table), dtype=bool)
    ordered = np.sort(keys[keys >= 0])
    if (ordered[1:] != ordered[:-1]).all():
        return dropped
    groups = combined(keys)
    keys = np.where(keys >= 0, groups, -1)
    rows = np.flatnonzero((np.bincount(groups) > 1)[groups] & (keys >= 0))
    counts = np.nan_to_num(counts)
    copies = np.zeros(len(table), dtype=bool)
    copies[rows] = _copies(table.rows(rows), keys[rows], ends)
    if copies.any():
        dropped = _dropped_copies(table, copies, counts, ends, repeats)
    if np.count_nonzero(np.bincount(keys[rows])) == (~copies[rows]).sum():
        return dropped
    added: list[Dimension] = []
    if len(table.header) > len({*ends, *taken} - {None}):
        live = np.flatnonzero((keys >= 0) & ~dropped)
        kept, added = _by_dimensions(table.rows(live), keys[live], counts[live], {*ends, *taken})
        dropped[live[~kept]] = True
    rows = rows[~dropped[rows]]
    if not added and len(rows) and (totals := _bare_totals(table, combined(keys[rows]), counts[rows])).any():
        dropped[rows] = totals
        return dropped
    parts = rows[_later(keys[rows]) & ~copies[rows]]
    if len(parts):
        _note_parts(table, len(parts), added, float(counts[parts].sum() / max(counts.sum(), 1e-9)))
    return dropped


def _copies(table: Table, keys: Ints, ends: Collection[int]) -> Bools:
    others = [at for at in table.columns if at not in ends and (table.header[at] or not any(table.header))]
    cells = (pd.factorize(table.cells.iloc[:, at], use_na_sentinel=False)[0] for at in others)
    return _later(combined(keys, *cells))


def _later(groups: Ints) -> Bools:
    """The rows that are not the first of their group."""
    rows = np.arange(len(groups))
    first = np.full(groups.max(initial=0) + 1, len(groups))
    np.minimum.at(first, groups, rows)
    return np.asarray(first[groups] != rows)


def _dropped_copies(table: Table, copies: Bools, counts: Floats, ends: Collection[int], repeats: str) -> Bools:
    """Of the rows that are identical to an earlier one, those that must not be added."""
    table.context.use("repeats")
    once = (table.options.repeats or repeats) == "once"
    dropped = copies & once
    if not once and table.options.repeats is None:
        for column in ends:
            twice = _listed_twice(table.text(column), copies, counts)
            if (twice & ~dropped).any():
                table.warn(
                    f"it lists {listing(map(repr, table.text(column).among(twice)), 3)} twice with the same counts, "
                    f"as at two levels, so left out {counted(int(twice.sum()), 'row')} with "
                    f"{counts[twice].sum():,.0f} {UNITS[table.kind]}; {option('repeats', 'sum')} adds them"
                )
            dropped |= twice
    if (rest := copies if once else copies & ~dropped).any():
        table.warn(
            f"{'left out' if once else 'added'} {counted(int(rest.sum()), 'row')} with {counts[rest].sum():,.0f} "
            f"{UNITS[table.kind]} identical to an earlier one, first row {table.cells.index[rest.argmax()]}; "
            f"{option('repeats', 'sum' if once else 'once')} {'adds them' if once else 'leaves them out'}",
            serious=not table.options.repeats and counts[rest].sum() >= CHECKS.dropped_warning * counts.sum(),
        )
    return dropped


def _listed_twice(areas: TextColumn, copies: Bools, counts: Floats) -> Bools:
    """The copies of areas whose every row stands twice, with counts too varied for chance, while most areas' do not."""
    size = len(areas.values)
    varied = pd.Series(counts[copies]).groupby(areas.codes[copies]).nunique().reindex(range(size), fill_value=0)
    doubled = 2 * np.bincount(areas.codes, copies, size) >= np.bincount(areas.codes, minlength=size)
    twice = doubled & (varied.to_numpy() >= TOTALS.repeats)
    return np.asarray(copies & twice[areas.codes] & (doubled.mean() < MATCHING.most))


def _bare_totals(table: Table, groups: Ints, counts: Floats) -> Bools:
    """Totals among rows that no column tells apart."""
    totals = totals_in_groups(groups, np.abs(counts))
    if totals.any():
        table.context.use("totals")
        if table.options.totals == "keep":
            return np.zeros_like(totals)
        table.note(
            f"left out {counted(int(totals.sum()), 'row')} with {counts[totals].sum():,.0f} {UNITS[table.kind]} that "
            f"add up the other rows of their {_KEYS[table.kind]}; {option('totals', 'keep')} adds all rows"
        )
    return totals


def _by_dimensions(
    table: Table, keys: Ints, counts: Floats, taken: Collection[int | None]
) -> tuple[Bools, list[Dimension]]:
    """Which rows to keep, and the dimensions over which those are still to be added."""
    dimensions, added = find_dimensions(table, keys, taken), []
    kept = np.ones(len(table), dtype=bool)

    def view(dimension: Dimension) -> tuple[Dimension, Ints]:
        cells = dimension.cells._replace(codes=dimension.cells.codes[kept], rows=dimension.cells.rows[kept])
        others = (each.cells.codes[kept] for each in dimensions if each is not dimension)
        return dimension._replace(cells=cells), combined(keys[kept], *others)

    for dimension in dimensions:
        if dimension.kind is Kind.PARTS and table.kind == "areas":
            kept &= ~_statistics(table, dimension)
        if dimension.kind is not Kind.TIMES:
            totals = CategoryTotals(table, *view(dimension), counts[kept]).redundant()
            kept[kept] = ~totals | (table.options.totals == "keep")
    for dimension in dimensions:
        remaining = view(dimension)[0]
        if combined(keys[kept], remaining.cells.codes).max() > combined(keys[kept]).max():
            if (value := _choice(table, remaining, combined(keys[kept]))) is None:
                added.append(dimension)
            else:
                kept &= dimension.cells.codes == value
    return kept, added


def _statistics(table: Table, dimension: Dimension) -> Bools:
    """Rows such as the median age, which stand among the ages but count nobody."""
    rows = dimension.cells.where(mentions(text, STATISTICS) for text in dimension.cells.values)
    if rows.all():
        return ~rows
    table.without(rows, f"that count nobody: {listing(map(repr, dimension.cells.among(rows)), 3)}")
    return rows


def _choice(table: Table, dimension: Dimension, keys: Ints) -> int | None:
    """Ask for one value of a dimension whose rows must not simply be added, and return the likeliest."""
    column, cells, kind = dimension
    if is_added(table, column):
        table.context.use("add")
        return None
    first_rows = ~_later(combined(keys, cells.codes))
    coverage = np.bincount(cells.codes[first_rows], minlength=len(cells.values)) / (keys.max() + 1)
    present = np.flatnonzero(coverage).tolist()
    # One value has nearly every key and the others have few: they are another level, or other places of one name.
    stray = coverage.max() >= MATCHING.nearly_all and coverage.sum() - coverage.max() < MATCHING.most
    if kind is Kind.PARTS or (kind is Kind.UNKNOWN and not stray and table.kind != "areas"):
        return None

    def merit(value: int) -> tuple[object, ...]:
        text = cells.values[value]
        if kind is Kind.TIMES:
            return coverage[value] > MATCHING.most, re.findall(r"\d{4}", text), text.zfill(2)
        counts = frozenset(HEADERS["cases"] + HEADERS["population"])
        return not mentions(text, OTHER_COUNTS), mentions(text, counts), coverage[value]

    guess = max(present, key=merit)
    problem = (
        f"each {_KEYS[table.kind]} may have several rows, which differ under {table.describe([column])}: "
        f"{listing((repr(cells.values[value]) for value in present), 6)}"
    )
    select, add = selection(table, column, cells.values[guess]), FileOption("add", table.reference(column))
    if kind is Kind.UNKNOWN and not stray:
        table.ask(f"{problem}; they may be parts to add, or else {select.flag} chooses one", add)
        return None
    table.ask(f"{problem}; choose one, or if they are parts of one count give {add.flag}", select)
    return guess


def _note_parts(table: Table, count: int, added: list[Dimension], share: float) -> None:
    over = f", over {table.describe([each.column for each in added])}" if added else ""
    text = (
        f"added {counted(count, 'row')} to an earlier row of the same {_KEYS[table.kind]}, as parts of one count{over}"
    )
    unsure = [
        each for each in added if each.kind is Kind.UNKNOWN and len(each.cells.values) <= MATCHING.numbered_groups
    ]
    if unsure:
        example = selection(table, unsure[0].column, unsure[0].cells.values[0])
        text += f"; if they are no parts, choose one as in {spelt(example)}"
    elif not added:
        text += f", though no column shows that they are; they hold {share:.1%} of its {UNITS[table.kind]}"
    table.warn(text, serious=bool(unsure) or (not added and share >= CHECKS.unexplained_parts))
