"""A table as every reader sees it, whatever it was read from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import Options
from regionopt.instances.reading.vocabulary import TOTALS
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import InputError, counted, listing

# A spreadsheet would run text that starts like this. Apostrophes count, so that adding one can be undone.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
# The two ways to keep a cell text there: our own apostrophe, and ="0101".
_GUARDED = re.compile(rf"""'({FORMULA.pattern}.*)|="([\w .-]*)\"""", re.DOTALL)
_SPACES = " \t\r\n\x00\xa0\u2009\u200b\u202f\u3000\ufeff"


def as_text(cell: object) -> str:
    """A cell as trimmed text; a whole number has no ``.0`` and a missing value is empty."""
    if isinstance(cell, str):
        text = cell.strip(_SPACES)
        guarded = _GUARDED.fullmatch(text) if text[:1] in "'=" else None
        return text if guarded is None else guarded[1] or guarded[2]
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


class TextColumn(NamedTuple):
    """A run of cells as text. Each distinct text is in ``values`` once, so work is done once for each."""

    codes: Ints
    values: list[str]
    rows: Ints

    @classmethod
    def of(cls, cells: pd.Series) -> TextColumn:
        """The text of cells that are indexed by their row."""
        try:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        except (TypeError, NotImplementedError):  # Lists and the like, in a DataFrame or in GeoJSON.
            codes, distinct = pd.factorize(cells.map(str))
        merged, values = pd.factorize(np.array([as_text(cell) for cell in distinct.tolist()], dtype=object))
        return cls(merged[codes], values.tolist(), cells.index.to_numpy())

    def where(self, holds: Iterable[object]) -> Bools:
        """For each cell, whether something holds that is given for each distinct value."""
        return np.fromiter(map(bool, holds), dtype=bool, count=len(self.values))[self.codes]

    @property
    def blank(self) -> Bools:
        """Which cells are empty."""
        return self.where(not value for value in self.values)

    def each(self) -> list[str]:
        """The text of every cell."""
        return [self.values[code] for code in self.codes]

    def first_row(self, value: int) -> int:
        """The row in which ``values[value]`` first stands."""
        return int(self.rows[np.argmax(self.codes == value)])


@dataclass(frozen=True)
class Table:
    """Cells under a header. Columns go by position, and the index holds the row numbers that the user sees.

    ``notes`` is shared by all tables of one call. ``separator`` is set for delimited text.
    """

    name: str
    header: Sequence[str]
    cells: pd.DataFrame
    options: Options
    notes: list[str]
    header_row: int = 0
    separator: str | None = None

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def columns(self) -> range:
        """The positions of the columns."""
        return range(len(self.header))

    def note(self, text: str) -> None:
        """Record what was dropped, assumed or estimated."""
        self.notes.append(f"{self.name}: {text}")

    def error(self, text: str, row: int | None = None) -> InputError:
        """An error that names the file and, if given, the row."""
        return InputError(f"{self.name}{'' if row is None else f', row {row}'}: {text}")

    def describe(self, columns: Iterable[int], most: int = 8) -> str:
        """Columns by their headers, for a message."""
        return listing((repr(self.header[at]) if self.header[at] else f"column {at + 1}" for at in columns), most)

    def text(self, column: int) -> TextColumn:
        """A column as text."""
        return TextColumn.of(self.cells.iloc[:, column])

    def header_text(self, columns: Sequence[int]) -> TextColumn:
        """Some of the headers, as if they were cells."""
        return TextColumn.of(pd.Series([self.header[at] for at in columns], [self.header_row] * len(columns), object))

    def without(self, dropped: Bools, why: str) -> Table:
        """The table less some rows, which a note counts."""
        if not dropped.any():
            return self
        self.note(f"left out {counted(int(dropped.sum()), 'row')} {why}")
        return replace(self, cells=self.cells[~dropped])

    def headerless(self) -> Table:
        """The table in which what was taken for the header is the first row."""
        first = pd.DataFrame([list(self.header)], [self.header_row], self.cells.columns, dtype=object)
        return replace(self, header=[""] * len(self.header), cells=pd.concat([first, self.cells.astype(object)]))

    def with_clean_keys(self, *key_columns: int, blocks: Sequence[int] | None = None) -> Table:
        """The table without totals and skipped rows, and with a key that stands once per block repeated down it.

        ``blocks`` limits the columns that may be written so, for tables in which an empty key means "unknown".
        """
        table = self
        unwanted = np.zeros(len(self), dtype=bool)
        examples: list[str] = []
        for column in key_columns:
            keys = table.text(column)
            if (blocks is None or column in blocks) and _in_blocks(keys):
                table = table._filled_down(column, keys.blank)
                keys = table.text(column)
            skipped = [self.skips(value) for value in keys.values]
            examples += [repr(value) for value, skip in zip(keys.values, skipped, strict=True) if skip]
            unwanted |= keys.where(skipped)
        table = table.without(unwanted, f"for {listing(dict.fromkeys(examples), 3)}")
        if not len(table):
            raise self.error("there are no rows of data")
        return table

    def skips(self, key: str) -> bool:
        """Whether a key marks a total, or matches the option ``skip``."""
        return key.casefold().rstrip(":") in TOTALS or bool(self.options.skip and re.fullmatch(self.options.skip, key))

    def _filled_down(self, column: int, blank: Bools) -> Table:
        self.note(
            f"{self.describe([column])} is given once per block; repeated it in {counted(int(blank.sum()), 'row')}"
        )
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(self))))
        cells = self.cells.copy(deep=False)
        cells.isetitem(column, self.cells.iloc[above, column].array)
        return replace(self, cells=cells)


def _in_blocks(keys: TextColumn) -> bool:
    """A key that is merely missing here and there must not borrow the one above it."""
    blank = keys.blank
    if not blank.any() or blank[0] or blank.mean() < 0.25:
        return False
    given = keys.codes[~blank]
    return bool((given[1:] != given[:-1]).all())
