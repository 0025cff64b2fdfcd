"""Reading numbers however they are spelt."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regionopt.instances.reading.balance import Balance
from regionopt.instances.reading.cells import as_text, is_missing, is_placeholder, without_point
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.decimal_marks import (
    OTHER_MARK,
    evident_mark,
    is_ambiguous,
    last_mark,
    likely_mark,
    number_value,
)
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DASHES, UNCALCULATED
from regionopt.support.arrays import Bools, Floats, Ints

# A column holds numbers if at least this share of its filled cells do.
_MIN_NUMERIC_SHARE = 0.7
# Numbers of equal length count as codes from this number of digits.
_MIN_CODE_DIGITS = 3
# How much of a faulty cell a message quotes.
_QUOTED_CHARACTERS = 60
# The share of its limit that a count such as <5 stands for, unless an option says.
_CENSORED_SHARE = 0.5

_GROUPING_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_CENSORED = re.compile(r"(?:<=?|≤) *(?P<limit>.+)")
# Eurostat's letters, as for "provisional", and marks of footnotes.
_FLAG = r"(?: [bdeprsu]{1,3}| ?\*+| ?\[\w{1,2}\]| ?\((?:\d\d?|\*+)\))"
_FLAGGED = re.compile(rf"(?P<number>.*\d){_FLAG}")
_NUMERIC = re.compile(rf"[-+<]?[\d.,' \xa0\u202f]*\d[.,]?(?:[eE][-+]?\d+)?{_FLAG}?")
# For each mark, an occurrence that is not followed by exactly three digits, and so must be decimal.
_DECIMAL_USE = {mark: re.compile(rf"\{mark}(?!\d{{3}}(?!\d))") for mark in ".,"}


def read_numbers(
    table: Table,
    columns: Sequence[int],
    *,
    missing: float | None = None,
    signed: bool = False,
    integers: bool | None = None,
    balance: Balance | None = None,
) -> Floats:
    """The numbers in some columns, in the same shape. A dash is zero.

    Args:
        missing: the value of an empty cell or a word such as ``NA``; by default these are an error.
        signed: whether a number may be negative.
        integers: whether ``1.234`` is expected to be 1234, as for people, or a fraction, as for degrees;
            by default the other numbers decide.
        balance: in which the numbers are entered, if they are the table's people, trips or cases.
    """
    numbers = _parse_columns(table, columns, integers, balance)
    unreadable = ~np.isfinite(numbers) if missing is None else np.isinf(numbers)
    _refuse_cells(table, columns, unreadable, "is not a number")
    if not signed:
        _refuse_cells(table, columns, numbers < 0, "is negative")
    if balance is not None:
        balance.enter(np.nansum(numbers))
    if missing is None:
        return numbers
    return np.where(np.isnan(numbers), missing, numbers)


def counts_in(table: Table, columns: Sequence[int]) -> Floats:
    """The numbers in some columns, read without notes, questions or errors; 0 where a cell has none."""
    silenced = table.silenced()
    numbers = _parse_columns(silenced, columns, integers=None if table.kind == "flows" else True, balance=None)
    return np.where(np.isfinite(numbers), numbers, 0.0)


def is_numeric(text: str) -> bool:
    """Whether a text has the form of a number, in any spelling."""
    return bool(_NUMERIC.fullmatch(text))


def mostly_numeric(texts: Iterable[str]) -> bool:
    """Whether cells hold numbers, apart from empty ones and a few mistakes."""
    numeric = [is_numeric(text) for text in texts if not is_placeholder(text)]
    return bool(numeric) and sum(numeric) >= _MIN_NUMERIC_SHARE * len(numeric)


def are_codes(texts: Iterable[str]) -> bool:
    """Whether the filled cells are integers of one length and not short, which counts seldom are."""
    numbers = [without_point(text) for text in texts if text]
    lengths = set(map(len, numbers))
    return len(lengths) == 1 and min(lengths) >= _MIN_CODE_DIGITS and all(map(str.isdigit, numbers))


def is_number_column(table: Table, column: int) -> bool:
    """Whether a column holds only numbers and placeholders for them."""
    return all(is_numeric(value) or is_placeholder(value) for value in table.text(column).values)


def _parse_columns(table: Table, columns: Sequence[int], integers: bool | None, balance: Balance | None) -> Floats:
    """Each cell's value: NaN if it is missing, and infinite if it is not a number."""
    block = table.cells.iloc[:, list(columns)]
    numbers: Floats | None
    if all(dtype.kind in "iuf" for dtype in block.dtypes):
        return np.asarray(block.to_numpy(dtype=np.float64, na_value=np.nan))
    if len(columns) == 1 and isinstance(block.dtypes.iloc[0], pd.CategoricalDtype):
        codes, categories = pd.factorize(block.iloc[:, 0], use_na_sentinel=False)
        distinct = np.asarray(categories, dtype=object)
        values = _parse_plain(distinct)
        if values is None:
            values = _DistinctCells(table, columns, codes, distinct, integers, balance).parse()
        numbers = values[codes]
    else:
        cells = block.to_numpy(dtype=object).ravel()
        numbers = _parse_plain(cells)
        if numbers is None:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
            values = _DistinctCells(table, columns, codes, distinct, integers, balance).parse()
            numbers = values[codes]
    return np.reshape(numbers, block.shape)


def _parse_plain(cells: NDArray[Any]) -> Floats | None:
    """The fast path, for texts that ``float`` reads, with at most one kind of mark that is evidently decimal."""
    try:
        all_text = "\n".join(cells.tolist())
        marks = [mark for mark in ".," if mark in all_text]
        if len(marks) > 1 or (marks and not _DECIMAL_USE[marks[0]].search(all_text)):
            return None
        texts = (cell.replace(",", ".") for cell in cells) if marks == [","] else cells
        return np.fromiter(map(float, texts), dtype=np.float64, count=len(cells))
    except (TypeError, ValueError):
        return None


def _refuse_cells(table: Table, columns: Sequence[int], faulty: Bools, fault: str) -> None:
    if faulty.any():
        row, cell = _describe_cell(table, columns, int(faulty.argmax()))
        if cell.startswith(repr(UNCALCULATED)):
            fault = "stands for a formula without a stored value; open the workbook in a spreadsheet, and save it"
        raise table.error(f"{cell} {fault}", row)


def _describe_cell(table: Table, columns: Sequence[int], flat_index: int) -> tuple[int, str]:
    """The row number of a cell, counted row by row through the ``columns``, and its text and header for a message."""
    position, offset = divmod(flat_index, len(columns))
    column = columns[offset]
    text = as_text(table.cells.iloc[position, column])
    return table.cells.index[position], f"{text[:_QUOTED_CHARACTERS]!r} under {table.describe([column])}"


@dataclass(frozen=True)
class _DistinctCells:
    """The distinct cells of columns that share one way of writing numbers.

    Attributes:
        codes: for each cell of the ``columns``, row by row, its index in ``distinct``.
        integers, balance: as for ``read_numbers``.
    """

    table: Table
    columns: Sequence[int]
    codes: Ints
    distinct: NDArray[Any]
    integers: bool | None
    balance: Balance | None

    def parse(self) -> Floats:
        """Each distinct cell's value: NaN if it is missing, and infinite if it is not a number."""
        numbers, texts = self._numbers_and_texts()
        censored = []
        flagged = []
        for at, text in texts.items():
            if parts := _CENSORED.fullmatch(text):
                censored.append(at)
                text = parts["limit"]
            if parts := _FLAGGED.fullmatch(text):
                flagged.append(text)
                text = parts["number"]
            texts[at] = _GROUPING_SPACE.sub("", text)
        decimal_mark = self._decimal_mark(texts)
        numbers[list(texts)] = [number_value(text, decimal_mark) for text in texts.values()]
        if flagged:
            self.table.note(f"read numbers such as {flagged[0]!r} without their flags")
        if censored:
            self._impute_censored(numbers, censored)
        return numbers

    def _numbers_and_texts(self) -> tuple[Floats, dict[int, str]]:
        """The values of the cells that need no parsing, with NaN for the rest, and the texts that do, by index."""
        numbers = np.full(len(self.distinct), np.nan)
        texts = {}
        for at, cell in enumerate(self.distinct):
            if isinstance(cell, Real) and not isinstance(cell, bool):
                numbers[at] = float(cell)
                continue
            text = as_text(cell)
            if not text.isascii():
                text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
            if text in DASHES:
                numbers[at] = 0
            elif not is_missing(text):
                texts[at] = text
        return numbers, texts

    def _impute_censored(self, numbers: Floats, censored: list[int]) -> None:
        """Replace the limit of each count such as ``<5`` by the share of it that the options give, in place."""
        given = self.table.options.censored
        share = _CENSORED_SHARE if given is None else given
        self.table.context.use("censored")
        readable = [at for at in censored if np.isfinite(numbers[at])]
        numbers[readable] *= share
        cells = self.codes[np.isin(self.codes, readable)]
        estimate = numbers[cells].sum()
        if self.balance is not None:
            # They are about to be entered with the others, but the file does not hold them.
            self.balance.enter(-estimate)
            self.balance.change(estimate, "estimated for censored counts")
        self.table.warn(
            f"{len(cells):,} censored counts such as {self.distinct[censored[0]]!r} stand for {share:g} of their "
            f"limit, {estimate:,.0f} in all; {option('censored')} sets that",
            serious=given is None,
        )

    def _decimal_mark(self, texts: dict[int, str]) -> str:
        """The mark that a number shows to be decimal, or else the given one, or else a guess."""
        marked = {at: text for at, text in texts.items() if "." in text or "," in text}
        if evident := evident_mark(filter(is_numeric, marked.values())):
            return evident
        given = self.table.options.decimal
        ambiguous = {at: text for at, text in marked.items() if is_ambiguous(text)}
        if not ambiguous:
            return given or "."
        if given:
            self.table.context.use("decimal")
            return given
        example_at, example = next(iter(ambiguous.items()))
        if self.integers is False:
            return last_mark(example)
        likely = likely_mark(list(ambiguous.values()), texts.values(), self.table.separator, bool(self.integers))
        if likely is None:
            return self._ask_decimal_mark(example_at, example)
        # People are integers, and beside commas as separators a point is decimal. Anything else is a guess.
        is_usual = likely != last_mark(example) if self.integers else (self.table.separator, likely) == (",", ".")
        self.table.warn(
            f"read {example!r} as {number_value(example, likely):g}; "
            f"if that is wrong, give {option('decimal', OTHER_MARK[likely])}",
            serious=not is_usual,
        )
        return likely

    def _ask_decimal_mark(self, at: int, number: str) -> str:
        """Ask the user about an ambiguous number, and go on as if its mark were a thousands mark."""
        mark = last_mark(number)
        guess = OTHER_MARK[mark]
        row, cell = _describe_cell(self.table, self.columns, int(np.argmax(self.codes == at)))
        choices = {FileOption("decimal", each): f"{number_value(number, each):g}" for each in OTHER_MARK}
        self.table.ask_which(f"{cell} has a decimal or a thousands mark", choices, row)
        return guess
