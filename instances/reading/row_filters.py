"""Leaving out rows before they are read: those that ``where`` does not select, totals, and skipped areas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.options import FileOption, table_and_name
from regionopt.instances.reading.table import Table, TextColumn, without_point
from regionopt.support.arrays import Bools
from regionopt.support.errors import InputError, counted, listing, suggestion


class Skipped(NamedTuple):
    """The rows that were left out by their keys, and a listing of some of those keys for a message."""

    table: Table
    keys: str

    def note(self, content: str = "") -> None:
        """Count the rows; ``content`` says what they held."""
        if len(self.table):
            self.table.note(f"left out {counted(len(self.table), 'row')}{content} for {self.keys}")


def selected(table: Table) -> Table:
    """The rows that have the values of the option ``where``, in those of its columns that the table has."""
    for header, key in table.own(table.options.where).items():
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
        table = table.rows(kept)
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


def without_skipped(table: Table, *key_columns: int, blocks: Sequence[int] = ()) -> tuple[Table, Skipped]:
    """Split off totals and skipped rows. The key columns among ``blocks`` may give each key once per block."""
    unwanted = np.zeros(len(table), dtype=bool)
    examples: list[str] = []
    for column in key_columns:
        keys = table.text(column)
        if column in blocks and keys.in_blocks:
            table = table.filled_down(column, keys.blank)
            keys = table.text(column)
        skipped = [table.skips(value) for value in keys.values]
        examples += [repr(value) for value, skip in zip(keys.values, skipped, strict=True) if skip]
        unwanted |= keys.where(skipped)
    if unwanted.all():
        raise table.error("there are no rows of data")
    kept = table.rows(~unwanted) if examples else table
    return kept, Skipped(table.rows(unwanted), listing(dict.fromkeys(examples), most=3))


def holding(amount: float, unit: str) -> str:
    """`` with 1,200 trips``, or nothing if there were none."""
    return f" with {amount:,.0f} {unit}" if round(amount) else ""


def _matching(cells: TextColumn, value: str) -> Bools:
    """The cells that equal a value. Exact matches take precedence, since ``0`` and ``00`` may be two categories."""
    if value in cells.values:
        return cells.where(text == value for text in cells.values)
    wanted = _normalised(value)
    return cells.where(_normalised(text) == wanted for text in cells.values)


def _normalised(text: str) -> str:
    """A value without case, repeated spaces, leading zeros and a final ``.0``. Zero itself stays ``0``."""
    words = without_point(text).casefold().split()
    return " ".join(words).lstrip("0") or text[:1]


def _no_such_value(table: Table, column: int, value: str, key: str) -> InputError:
    values = table.text(column).values
    hint = suggestion(value, values) or f"; it has {listing(map(repr, values), most=8)}."
    if not table_and_name(key).kind:
        hint += f" To select in one file, put its kind first: areas:{key}"
    return table.error(f"no row has {value!r} under {table.describe([column])}{hint}")
