"""Leaving out rows before they are read: those that ``where`` does not select, totals, and skipped areas."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Reason
from regionopt.instances.reading.cells import TextColumn, is_total_label, without_point
from regionopt.instances.reading.options import FileOption, table_and_name
from regionopt.instances.reading.parsing.categories import names_a_total
from regionopt.instances.reading.parsing.numbers import counts_in, mostly_numeric
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import InputError, counted, listing, suggestion


class Skipped(NamedTuple):
    """The rows that were left out by their keys, and a listing of some of those keys for a message."""

    table: Table
    keys: str

    @property
    def reason(self) -> Reason:
        """Why they are left out."""
        return skipping(self.keys)

    def note(self) -> None:
        """Count the rows, in a table without a balance."""
        if len(self.table):
            self.table.note(f"left out {counted(len(self.table), 'row')} for {self.keys}")


def skipping(keys: str) -> Reason:
    """Why the rows or columns with these keys are left out."""
    return Reason("in totals or skipped rows", f": {keys}")


def unread_counts(table: Table, columns: Sequence[int]) -> Floats:
    """Counts that are only entered in the balance, so that a bad cell among them is no error."""
    counts = counts_in(table, columns)
    table.balance.enter(counts.sum())
    return counts


def leave_out_unread(rows: Table, columns: Sequence[int], reason: Reason) -> None:
    """Enter in the balance what some rows hold in the ``columns`` of counts, and leave it out."""
    if len(rows):
        amount = unread_counts(rows, columns).sum()
        rows.balance.leave_out(counted(len(rows), "row"), amount, reason)


def enter_unselected(table: Table, columns: Sequence[int] | None) -> None:
    """Account for the rows that ``where`` did not select. Without ``columns``, each row counts as one."""
    if table.unselected is not None:
        rows = replace(table, cells=table.unselected)
        amount = len(rows) if columns is None else counts_in(rows, columns).sum()
        table.balance.enter(amount)
        table.balance.change(-amount, "not selected")


def selected(table: Table) -> Table:
    """The rows that have the values of the option ``where``, in those of its columns that the table has."""
    for header, key in table.applicable(table.options.where).items():
        # A number means a different column in each file, so it counts only in a key for one kind of table.
        is_scoped = header != key
        column = table.column_called(header, by_number=is_scoped)
        if column is None or not len(table):
            continue
        table.context.use("where", key)
        table = with_blocks_filled(table)
        wanted = table.options.where[key]
        kept = np.zeros(len(table), dtype=bool)
        for value in wanted:
            matching = _matching(table.text(column), value)
            if not matching.any():
                raise _no_such_value(table, column, value, key)
            kept |= matching
        table.note(f"kept {kept.sum():,} of {counted(len(table), 'row')}, where {header} is {listing(wanted)}")
        unselected = pd.concat([table.unselected, table.cells[~kept]])
        table = replace(table.rows(kept), unselected=unselected)
    return table


def selection(table: Table, column: int, value: str) -> FileOption:
    """The option that selects a value in this table alone, since another file may have the same header."""
    return FileOption("where", value, f"{table.kind}:{table.reference(column)}")


def with_blocks_filled(table: Table) -> Table:
    """Forward-fill the leading columns that give each value once per block, as statistical databases export them."""
    for column in table.columns[:-1]:
        cells = table.text(column)
        if not cells.in_blocks:
            break
        table = table.filled_down(column, cells.blank)
    return table


def without_skipped(
    table: Table, *key_columns: int, blocks: Sequence[int] = (), date: int | None = None
) -> tuple[Table, Skipped]:
    """Split off totals and skipped rows.

    The key columns among ``blocks`` may give each key once per block. One may hold the ``date``, in which a text such
    as ``All days`` is a total too; an area may have such a name.
    """
    unwanted = np.zeros(len(table), dtype=bool)
    examples: list[str] = []
    for column in key_columns:
        keys = table.text(column)
        if column in blocks and keys.in_blocks:
            table = table.filled_down(column, keys.blank)
            keys = table.text(column)
        skipped = keys.mask(table.skips)
        if column == date:
            skipped |= keys.mask(names_a_total)
        examples += map(repr, keys.among(skipped))
        unwanted |= skipped
    stray = _totals_with_stray_keys(table, key_columns) & ~unwanted
    if stray.any():
        examples.append(f"rows called a total, from row {table.cells.index[stray.argmax()]}")
        unwanted |= stray
    if unwanted.all():
        raise table.error("there are no rows of data")
    kept = table.rows(~unwanted) if examples else table
    return kept, Skipped(table.rows(unwanted), listing(dict.fromkeys(examples), most=3))


def _totals_with_stray_keys(table: Table, key_columns: Collection[int]) -> Bools:
    """The rows that are called a total in a column which otherwise describes their area, such as its name."""
    stray = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if column in key_columns or mostly_numeric(table.sample(column)):
            continue
        cells = table.text(column)
        is_total = cells.mask(is_total_label)
        if not is_total.any() or len(cells.among(~is_total)) <= 1:
            continue
        for keys in map(table.text, key_columns):
            value_of_key = np.full(len(keys.values), -1)
            value_of_key[keys.codes[~is_total]] = cells.codes[~is_total]
            expected = value_of_key[keys.codes]
            if (is_total | (cells.codes == expected)).all():
                stray |= is_total & (expected >= 0)
    return stray


def _matching(cells: TextColumn, value: str) -> Bools:
    """The cells that equal a value. Exact matches take precedence, since ``0`` and ``00`` may be two categories."""
    if value in cells.values:
        return cells.mask(lambda text: text == value)
    wanted = _comparable(value)
    return cells.mask(lambda text: _comparable(text) == wanted)


def _comparable(text: str) -> str:
    """A value without case, repeated spaces, leading zeros and a final ``.0``. Zero itself stays ``0``."""
    words = without_point(text).casefold().split()
    return " ".join(words).lstrip("0") or text[:1]


def _no_such_value(table: Table, column: int, value: str, key: str) -> InputError:
    values = table.text(column).values
    hint = suggestion(value, values) or f"; it has {listing(map(repr, values), most=8)}."
    if not table_and_name(key).kind:
        hint += f" To select in one file, put its kind first: areas:{key}"
    return table.error(f"no row has {value!r} under {table.describe([column])}{hint}")
