"""Rows with one key, such as one area and day: which are parts to add, and which would count twice."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.options import Setting, option, spelt
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.category_totals import CategoryTotals
from regionopt.instances.reading.totals.dimensions import Dimension, Kind, combined, find_dimensions, is_added
from regionopt.instances.reading.vocabulary import HEADERS, OTHER_COUNTS, mentions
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
    rows = np.flatnonzero(pd.Series(keys).duplicated(keep=False) & (keys >= 0))
    if not len(rows):
        return dropped
    copies = _copies(table.rows(rows), keys[rows], ends)
    if copies.any():
        once = (table.options.repeats or repeats) == "once"
        table.context.use("repeats")
        table.note(
            f"{'left out' if once else 'added'} {counted(int(copies.sum()), 'row')} identical to an earlier one, "
            f"first row {table.cells.index[rows[copies.argmax()]]}; "
            f"{option('repeats', 'sum' if once else 'once')} {'adds them' if once else 'leaves them out'}"
        )
        dropped[rows[copies]] = once
    if len(np.unique(keys[rows])) == (~copies).sum():
        return dropped
    rows = np.flatnonzero((keys >= 0) & ~dropped)
    added: list[Dimension] = []
    if len(table.header) > len({*ends, *taken} - {None}):
        kept, added = _by_dimensions(table.rows(rows), keys[rows], np.nan_to_num(counts[rows]), {*ends, *taken})
        dropped[rows[~kept]] = True
    rows = np.flatnonzero((keys >= 0) & ~dropped)
    if parts := int(pd.Series(keys[rows]).duplicated().sum() - (copies.sum() if copies.any() and not once else 0)):
        _note_parts(table, parts, added)
    return dropped


def _copies(table: Table, keys: Ints, ends: Collection[int]) -> Bools:
    others = [at for at in table.columns if at not in ends and (table.header[at] or not any(table.header))]
    cells = {at: pd.factorize(table.cells.iloc[:, at])[0] for at in others}
    return np.asarray(pd.DataFrame({-1: keys, **cells}).duplicated())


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


def _choice(table: Table, dimension: Dimension, keys: Ints) -> int | None:
    """Ask for one value of a dimension whose rows must not simply be added, and return the likeliest."""
    column, cells, kind = dimension
    if is_added(table, column):
        table.context.use("add")
        return None
    first_rows = ~pd.Series(combined(keys, cells.codes)).duplicated().to_numpy()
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
    select, add = selection(table, column, cells.values[guess]), Setting("add", table.reference(column))
    if kind is Kind.UNKNOWN and not stray:
        table.ask(f"{problem}; they may be parts to add, or else {select.flag} chooses one", add)
        return None
    table.ask(f"{problem}; choose one, or if they are parts of one count give {add.flag}", select)
    return guess


def _note_parts(table: Table, count: int, added: list[Dimension]) -> None:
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
    table.warn(text, serious=bool(unsure))
