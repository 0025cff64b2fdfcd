"""A table as every reader sees it, whatever it was read from."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import MAX_MINOR_LOSS, Balance
from regionopt.instances.reading.cells import TextColumn, as_text, is_total_label, without_point
from regionopt.instances.reading.context import Context, Question
from regionopt.instances.reading.options import FileOption, ReadingOptions, format_choices, table_and_name
from regionopt.instances.reading.vocabulary import COUNT_NOUNS, normalised
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import InputError, counted, listing
from regionopt.support.notes import warning

# The maximum number of cells in the sample from which a column's type is inferred.
_SAMPLE_SIZE = 200


@dataclass(frozen=True)
class Table:
    """Cells under a header. Columns go by position, and the index holds the row numbers that the user sees.

    Attributes:
        name: the source's name in messages.
        kind: what it holds, such as ``"areas"``.
        header_row: the header's row number in the file.
        separator: the delimiter, if the source is delimited text.
        header_levels: where the header takes several rows, each column's texts from the top down.
        caption: the text of each row above the header, and the name of the sheet.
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
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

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
            balances[self.kind] = Balance(self.name, COUNT_NOUNS[self.kind], self.context.notes)
        return balances[self.kind]

    @property
    def is_numbered_square(self) -> bool:
        """Whether the table is square under the header 0, 1, 2, ..., as a DataFrame without labels is."""
        return len(self.header) == len(self) and list(self.header) == [str(at) for at in self.columns]

    def applicable(self, keyed: Mapping[str, Any]) -> dict[str, str]:
        """The keys of an option that apply to this table, by their bare names. ``areas:year`` overrides ``year``."""
        scopes = {key: table_and_name(key) for key in keyed}
        general = {scope.name: key for key, scope in scopes.items() if not scope.kind}
        specific = {scope.name: key for key, scope in scopes.items() if scope.kind == self.kind}
        return general | specific

    def named_sheet(self) -> str | None:
        """The sheet, layer or object that the user named for this table."""
        key = self.applicable(self.options.sheets).get("sheet")
        return None if key is None else self.options.sheets[key]

    def choose_sheet(self, sizes: Mapping[str, str], problem: str) -> str:
        """The layer or object that the user named, or else the only one. ``sizes`` describes each for a message."""
        named = self.named_sheet()
        if named is not None and named in sizes:
            self.context.use("sheet")
            return named
        if len(sizes) > 1:
            raise self.undecided(problem, {FileOption("sheet", f"{self.kind}:{name}"): sizes[name] for name in sizes})
        return next(iter(sizes))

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
        return self.error(f"{text}: give {format_choices(choices)}", row)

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
        if wanted := normalised(header):
            names = [(at, text) for at in self.columns for text in (self.header[at], self.title(at))]
            names += [(at, text) for at, levels in enumerate(self.header_levels) for text in levels]
            for at, text in names:
                if normalised(text) == wanted:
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
        if column not in self._samples:
            step = max(math.ceil(len(self) / _SAMPLE_SIZE), 1)
            self._samples[column] = [as_text(cell) for cell in self.cells.iloc[::step, column].tolist()]
        return self._samples[column]

    def header_text(self, columns: Sequence[int]) -> TextColumn:
        """Some of the headers, as if they were cells."""
        headers = [self.header[at] for at in columns]
        return TextColumn.of(pd.Series(headers, index=[self.header_row] * len(columns), dtype=object))

    def rows(self, kept: Bools | Ints) -> Table:
        """Some of the rows. If that is all of them, the table keeps its encoded columns."""
        if kept.dtype == bool and kept.all():
            return self
        return replace(self, cells=self.cells.iloc[kept])

    def head(self, count: int) -> Table:
        """The first rows."""
        return self if len(self) <= count else replace(self, cells=self.cells.iloc[:count])

    def without(self, dropped: Bools, why: str) -> Table:
        """The table less some rows that hold no counts, with a note."""
        if not dropped.any():
            return self
        self.note(f"left out {counted(int(dropped.sum()), 'row')} {why}")
        return self.rows(~dropped)

    def silenced(self) -> Table:
        """The table for a trial reading, whose notes and questions do not reach the user."""
        silenced = replace(self, context=Context(self.options))
        silenced._texts.update(self._texts)
        return silenced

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
