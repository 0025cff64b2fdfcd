"""A table as every reader sees it, whatever it was read from."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import MAX_MINOR_LOSS, Balance
from regionopt.instances.reading.context import Context, Question
from regionopt.instances.reading.options import FileOption, ReadingOptions, offered, table_and_name
from regionopt.instances.reading.vocabulary import TOTALS, UNITS, plain
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import InputError, counted, listing
from regionopt.support.notes import warning

# A spreadsheet evaluates text with this prefix. Leading apostrophes match too, so that escaping is reversible.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
# The two escapes that keep a cell as text in a spreadsheet: a leading apostrophe, and ="0101".
_ESCAPED = re.compile(rf"""'({FORMULA.pattern}.*)|="([\w .-]*)\"""", re.DOTALL)
_SPACES = " \t\r\n\x00\xa0\u2009\u200b\u202f\u3000\ufeff"
_POINT_ZERO = re.compile(r"(\d+)[.,]0")
# The minimum share of blank cells in a column that gives each value once per block.
_MIN_BLANK_SHARE_OF_BLOCKS = 0.25
# The maximum number of cells in the sample from which a column's type is inferred.
_SAMPLE_SIZE = 200


def as_text(cell: object) -> str:
    """A cell as trimmed text; a whole number has no ``.0`` and a missing value is empty."""
    if isinstance(cell, str):
        text = cell.strip(_SPACES)
        if text.startswith(("'", "=")) and (escaped := _ESCAPED.fullmatch(text)):
            return escaped[1] or escaped[2]
        return text
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


def without_point(text: str) -> str:
    """``102`` for ``102.0``, a code that was stored as a float."""
    number = _POINT_ZERO.fullmatch(text)
    return number[1] if number else text


def is_total_label(text: str) -> bool:
    """Whether a cell is nothing but a word for a total."""
    return text.casefold().rstrip(":") in TOTALS


class TextColumn(NamedTuple):
    """Cells as dictionary-encoded text, so that each distinct text is processed once.

    Attributes:
        codes: for each cell, the index of its text in ``values``.
        values: the distinct texts.
        rows: for each cell, its row number in the file.
    """

    codes: Ints
    values: list[str]
    rows: Ints

    @classmethod
    def of(cls, cells: pd.Series) -> TextColumn:
        """Encode a series whose index holds the row numbers."""
        try:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        except (TypeError, NotImplementedError):  # Lists and the like, in a DataFrame or in GeoJSON.
            codes, distinct = pd.factorize(cells.map(str))
        # Distinct cells can have the same text, as 1 and "1 " do.
        texts = np.array([as_text(cell) for cell in distinct.tolist()], dtype=object)
        merged, values = pd.factorize(texts)
        return cls(codes if len(values) == len(texts) else merged[codes], values.tolist(), cells.index.to_numpy())

    def where(self, holds: Iterable[object]) -> Bools:
        """Expand one truth value for each of ``values`` to a mask of the cells."""
        by_value = np.fromiter(map(bool, holds), dtype=bool, count=len(self.values))
        return by_value[self.codes]

    @property
    def blank(self) -> Bools:
        """Which cells are empty."""
        return self.where(not value for value in self.values)

    @property
    def in_blocks(self) -> bool:
        """Whether each value stands once above empty cells. A key that is merely missing here and there does not."""
        blank = self.blank
        if not blank.any() or blank[0] or blank.mean() < _MIN_BLANK_SHARE_OF_BLOCKS:
            return False
        given = self.codes[~blank]
        return bool((given[1:] != given[:-1]).all())

    def each(self) -> list[str]:
        """The text of every cell."""
        return [self.values[code] for code in self.codes]

    def among(self, cells: Bools) -> list[str]:
        """The distinct texts of some cells."""
        return [self.values[code] for code in pd.unique(self.codes[cells])]

    def subset(self, cells: Bools | Ints) -> TextColumn:
        """Some of the cells. The codes keep their meaning, so some ``values`` may no longer occur."""
        return TextColumn(self.codes[cells], self.values, self.rows[cells])

    def first_row(self, value: int) -> int:
        """The row in which ``values[value]`` first stands."""
        return int(self.rows[np.argmax(self.codes == value)])


@dataclass(frozen=True)
class Table:
    """Cells under a header. Columns go by position, and the index holds the row numbers that the user sees.

    Attributes:
        name: the source's name in messages.
        kind: what it holds, such as ``"areas"``.
        header_row: the header's row number in the file.
        separator: the delimiter, if the source is delimited text.
        header_levels: where the header takes several rows, each column's texts from the top down.
        caption: the texts above the header.
        unselected: the cells of the rows that the option ``where`` has left out.
    """

    name: str
    header: Sequence[str]
    cells: pd.DataFrame
    context: Context
    kind: str = ""
    header_row: int = 0
    separator: str | None = None
    header_levels: Sequence[Sequence[str]] = ()
    caption: Sequence[str] = ()
    unselected: pd.DataFrame | None = None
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

    @property
    def balance(self) -> Balance:
        """The balance of the people, trips or cases in this table's file."""
        balances = self.context.balances
        if self.kind not in balances:
            balances[self.kind] = Balance(self.name, UNITS[self.kind], self.context.notes)
        return balances[self.kind]

    def own(self, keyed: Mapping[str, Any]) -> dict[str, str]:
        """The keys of an option that apply to this table, by their bare names. ``areas:year`` overrides ``year``."""
        scopes = {key: table_and_name(key) for key in keyed}
        general = {scope.name: key for key, scope in scopes.items() if not scope.kind}
        specific = {scope.name: key for key, scope in scopes.items() if scope.kind == self.kind}
        return general | specific

    def named_sheet(self) -> str | None:
        """The sheet, layer or object that the user named for this table."""
        key = self.own(self.options.sheets).get("sheet")
        return None if key is None else self.options.sheets[key]

    def note(self, text: str) -> None:
        """Record what was dropped, assumed or estimated."""
        self.context.notes.append(f"{self.name}: {text}")

    def warn(self, text: str, serious: bool = True) -> None:
        """Record a warning that the answer may be wrong, or a plain note if it is not ``serious``."""
        note = f"{self.name}: {text}"
        self.context.notes.append(warning(note) if serious else note)

    def ask(self, text: str, remedy: FileOption, row: int | None = None) -> None:
        """Record a question with one possible answer. The caller goes on as if the ``remedy`` had been given."""
        if self.context.has_open_choice:
            self.ask_which(text, {remedy: ""}, row)
        else:
            self.context.questions.append(Question(str(self.error(text, row)), remedy))

    def ask_which(self, text: str, choices: Mapping[FileOption, str], row: int | None = None) -> None:
        """Record a choice, in which none is recommended. The caller goes on with any, to find further questions."""
        self.context.questions.append(Question(str(self.undecided(text, choices, row))))

    def ask_to_drop(self, text: str, share: float, row: int | None = None) -> None:
        """Ask before leaving out what is unknown, unless an option allows it. Only a small loss is recommended."""
        self.context.use("drop_unknown")
        if self.options.drop_unknown:
            return
        drop = FileOption("drop_unknown", True)
        if share < MAX_MINOR_LOSS:
            self.ask(text, drop, row)
        else:
            self.ask_which(f"{text}; only if so large a loss is right", {drop: f"loses {share:.0%}"}, row)

    def undecided(self, text: str, choices: Mapping[FileOption, str], row: int | None = None) -> InputError:
        """The error for a choice without which reading cannot go on. Each option comes with what it gives."""
        return self.error(f"{text}: give {offered(choices)}", row)

    def error(self, text: str, row: int | None = None) -> InputError:
        """An error that names the file and, if given, the row."""
        place = self.name if row is None else f"{self.name}, row {row}"
        return InputError(f"{place}: {text}")

    def title(self, column: int) -> str:
        """A column's header, with all its levels."""
        return " ".join(self.header_levels[column]) if self.header_levels else self.header[column]

    def column_called(self, header: str, by_number: bool = True) -> int | None:
        """The first column with this exact header, else with another spelling of it, else with this number from 1."""
        if header in self.header:
            return self.header.index(header)
        if wanted := plain(header):
            names = [(at, text) for at in self.columns for text in (self.header[at], self.title(at))]
            names += [(at, text) for at, levels in enumerate(self.header_levels) for text in levels]
            for at, text in names:
                if plain(text) == wanted:
                    return at
        if by_number:
            return next((at for at in self.columns if str(at + 1) == header), None)
        return None

    def reference(self, column: int) -> str:
        """How an option names a column: by its header if that is enough, and else by its number."""
        header = " ".join(self.header[column].split())
        if header and self.column_called(header) == column:
            return header
        return f"{column + 1}"

    def describe(self, columns: Iterable[int], most: int = 8) -> str:
        """Columns by their headers, for a message."""
        labels = [repr(self.header[at]) if self.header[at] else f"column {at + 1}" for at in columns]
        return listing(labels, most)

    def text(self, column: int) -> TextColumn:
        """A column as text."""
        if column not in self._texts:
            self._texts[column] = TextColumn.of(self.cells.iloc[:, column])
        return self._texts[column]

    def sample(self, column: int) -> list[str]:
        """The text of evenly spaced cells of a column."""
        step = max(math.ceil(len(self) / _SAMPLE_SIZE), 1)
        return [as_text(cell) for cell in self.cells.iloc[::step, column].tolist()]

    def header_text(self, columns: Sequence[int]) -> TextColumn:
        """Some of the headers, as if they were cells."""
        headers = [self.header[at] for at in columns]
        return TextColumn.of(pd.Series(headers, index=[self.header_row] * len(columns), dtype=object))

    def rows(self, kept: Bools | Ints) -> Table:
        """Some of the rows. If that is all of them, the table keeps its encoded columns."""
        if kept.dtype == bool and kept.all():
            return self
        return replace(self, cells=self.cells.iloc[kept])

    def without(self, dropped: Bools, why: str) -> Table:
        """The table less some rows that hold no counts, with a note."""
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
        first = pd.DataFrame([list(self.header)], index=[self.header_row], columns=self.cells.columns, dtype=object)
        cells = pd.concat([first, self.cells.astype(object)])
        return replace(self, header=[""] * len(self.header), cells=cells, header_levels=())

    def filled_down(self, column: int, blank: Bools) -> Table:
        """The table with the ``blank`` cells of a column forward-filled."""
        filled = counted(int(blank.sum()), "row")
        self.note(f"{self.describe([column])} is given once per block; repeated it in {filled}")
        own_position = np.where(blank, 0, np.arange(len(self)))
        block_start = np.maximum.accumulate(own_position)
        return self.with_column(column, self.cells.iloc[block_start, column].array)

    def skips(self, key: str) -> bool:
        """Whether a key says that it is a total, or matches the option ``skip`` with or without leading zeros."""
        if is_total_label(key):
            return True
        if not self.options.skip:
            return False
        bare = without_point(key)
        unpadded = bare.lstrip("0") or bare
        if not any(re.fullmatch(self.options.skip, text) for text in (key, bare, unpadded)):
            return False
        self.context.use("skip")
        return True
