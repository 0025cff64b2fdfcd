"""A table as every reader sees it, whatever it was read from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import LAYOUT
from regionopt.instances.reading.context import Context, Question
from regionopt.instances.reading.options import FileOption, ReadingOptions, table_and_name
from regionopt.instances.reading.vocabulary import TOTALS, plain
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import InputError, counted, listing
from regionopt.support.notes import warning

# A spreadsheet would run text that starts like this. Apostrophes count, so that adding one can be undone.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
# The two ways to keep a cell text there: our own apostrophe, and ="0101".
_GUARDED = re.compile(rf"""'({FORMULA.pattern}.*)|="([\w .-]*)\"""", re.DOTALL)
_SPACES = " \t\r\n\x00\xa0\u2009\u200b\u202f\u3000\ufeff"
_POINT_ZERO = re.compile(r"(\d+)[.,]0")


def as_text(cell: object) -> str:
    """A cell as trimmed text; a whole number has no ``.0`` and a missing value is empty."""
    if isinstance(cell, str):
        text = cell.strip(_SPACES)
        guarded = _GUARDED.fullmatch(text) if text[:1] in "'=" else None
        return text if guarded is None else guarded[1] or guarded[2]
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


def without_point(text: str) -> str:
    """``102`` for ``102.0``, a code that once was a float."""
    return number[1] if (number := _POINT_ZERO.fullmatch(text)) else text


class TextColumn(NamedTuple):
    """Cells as dictionary-encoded text. Each distinct text is in ``values`` once, so work is done once for each."""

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

    @property
    def in_blocks(self) -> bool:
        """Whether each value stands once above empty cells. A key that is merely missing here and there does not."""
        blank = self.blank
        if not blank.any() or blank[0] or blank.mean() < LAYOUT.block_share:
            return False
        given = self.codes[~blank]
        return bool((given[1:] != given[:-1]).all())

    def each(self) -> list[str]:
        """The text of every cell."""
        return [self.values[code] for code in self.codes]

    def among(self, cells: Bools) -> list[str]:
        """The distinct texts of some cells."""
        return [self.values[code] for code in pd.unique(self.codes[cells])]

    def first_row(self, value: int) -> int:
        """The row in which ``values[value]`` first stands."""
        return int(self.rows[np.argmax(self.codes == value)])


@dataclass(frozen=True)
class Table:
    """Cells under a header. Columns go by position, and the index holds the row numbers that the user sees.

    Attributes:
        kind: what it holds, such as ``"areas"``.
        separator: of delimited text.
        header_levels: where the header takes several rows, each column's texts from the top down.
    """

    name: str
    header: Sequence[str]
    cells: pd.DataFrame
    context: Context
    kind: str = ""
    header_row: int = 0
    separator: str | None = None
    header_levels: Sequence[Sequence[str]] = ()
    _texts: dict[int, TextColumn] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def columns(self) -> range:
        """The positions of the columns."""
        return range(len(self.header))

    @property
    def options(self) -> ReadingOptions:
        """The user's options."""
        return self.context.options

    def own(self, keyed: Mapping[str, Any]) -> dict[str, str]:
        """Of an option's keys, such as ``year`` and ``areas:year``, those for this table, by their bare names."""
        scoped = sorted(((*table_and_name(key), key) for key in keyed), key=lambda entry: bool(entry[0]))
        return {name: key for kind, name, key in scoped if kind in ("", self.kind)}

    def note(self, text: str) -> None:
        """Record what was dropped, assumed or estimated."""
        self.context.notes.append(f"{self.name}: {text}")

    def warn(self, text: str, serious: bool = True) -> None:
        """Record something that may well make the answer wrong, if it is ``serious``; else it is a note."""
        self.context.notes.append(warning(f"{self.name}: {text}") if serious else f"{self.name}: {text}")

    def ask(self, text: str, *guess: FileOption, row: int | None = None) -> None:
        """Record what only the user can settle. The caller goes on as if the ``guess`` had been given."""
        self.context.questions.append(Question(str(self.error(text, row)), guess))

    def error(self, text: str, row: int | None = None) -> InputError:
        """An error that names the file and, if given, the row."""
        return InputError(f"{self.name}{'' if row is None else f', row {row}'}: {text}")

    def title(self, column: int) -> str:
        """A column's header, with all its levels."""
        return " ".join(self.header_levels[column]) if self.header_levels else self.header[column]

    def column_called(self, header: str, by_number: bool = True) -> int | None:
        """The column with this header, or with this number from 1."""
        exact = [at for at in self.columns if self.header[at] == header]
        names = [(at, text) for at in self.columns for text in (self.header[at], self.title(at))]
        names += [(at, text) for at, levels in enumerate(self.header_levels) for text in levels]
        loose = [at for at, text in names if plain(text) == plain(header) != ""]
        numbered = [at for at in self.columns if by_number and str(at + 1) == header]
        return next(iter(exact + loose + numbered), None)

    def reference(self, column: int) -> str:
        """How an option names a column: by its header if that is enough, and else by its number."""
        header = " ".join(self.header[column].split())
        if header and self.column_called(header) == column:
            return header
        return f"{column + 1}"

    def describe(self, columns: Iterable[int], most: int = 8) -> str:
        """Columns by their headers, for a message."""
        return listing((repr(self.header[at]) if self.header[at] else f"column {at + 1}" for at in columns), most)

    def text(self, column: int) -> TextColumn:
        """A column as text."""
        if column not in self._texts:
            self._texts[column] = TextColumn.of(self.cells.iloc[:, column])
        return self._texts[column]

    def sample(self, column: int) -> list[str]:
        """The text of some cells from all over a column."""
        step = -(-len(self) // LAYOUT.sample_rows) or 1
        return [as_text(cell) for cell in self.cells.iloc[::step, column].tolist()]

    def header_text(self, columns: Sequence[int]) -> TextColumn:
        """Some of the headers, as if they were cells."""
        return TextColumn.of(pd.Series([self.header[at] for at in columns], [self.header_row] * len(columns), object))

    def rows(self, kept: Bools | Ints) -> Table:
        """Some of the rows."""
        return replace(self, cells=self.cells.iloc[kept])

    def without(self, dropped: Bools, why: str) -> Table:
        """The table less some rows, which a note counts."""
        if not dropped.any():
            return self
        self.note(f"left out {counted(int(dropped.sum()), 'row')} {why}")
        return self.rows(~dropped)

    def with_column(self, column: int, cells: Any) -> Table:
        """The table with other cells in one column."""
        changed = self.cells.copy(deep=False)
        changed.isetitem(column, cells)
        return replace(self, cells=changed)

    def with_added(self, header: str, cells: Any) -> Table:
        """The table with one more column."""
        wider = self.cells.copy(deep=False)
        wider.insert(len(self.header), header, cells, allow_duplicates=True)
        levels = [*self.header_levels, [header]] if self.header_levels else ()
        return replace(self, header=[*self.header, header], cells=wider, header_levels=levels)

    def headerless(self) -> Table:
        """The table in which what was taken for the header is the first row."""
        first = pd.DataFrame([list(self.header)], [self.header_row], self.cells.columns, dtype=object)
        cells = pd.concat([first, self.cells.astype(object)])
        return replace(self, header=[""] * len(self.header), cells=cells, header_levels=())

    def filled_down(self, column: int, blank: Bools) -> Table:
        """The table with a value that stands once per block repeated down it."""
        self.note(
            f"{self.describe([column])} is given once per block; repeated it in {counted(int(blank.sum()), 'row')}"
        )
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(self))))
        return self.with_column(column, self.cells.iloc[above, column].array)

    def skips(self, key: str) -> bool:
        """Whether a key says that it is a total, or matches the option ``skip`` with or without leading zeros."""
        if key.casefold().rstrip(":") in TOTALS:
            return True
        if not self.options.skip:
            return False
        bare = without_point(key)
        if not any(re.fullmatch(self.options.skip, text) for text in (key, bare, bare.lstrip("0") or bare)):
            return False
        self.context.use("skip")
        return True
