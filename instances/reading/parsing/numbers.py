"""Reading numbers however they are spelt."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.options import Setting, option
from regionopt.instances.reading.table import Table, as_text, without_point
from regionopt.instances.reading.vocabulary import DASHES, MISSING
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError

# Share of a numeric column's filled cells that are numbers.
_MIN_NUMERIC_SHARE = 0.7
# The evidence for a thousands point where commas separate the cells.
_MIN_GROUPED_NUMBERS_IN_CSV = 12
# So many numbers such as 1.234, beside short ones, show a thousands mark.
_MIN_GROUPED_NUMBERS = 3

_GROUPING_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_CENSORED = re.compile(r"(?:<=?|≤) *(.+)")
# Eurostat's letters, as for "provisional", and marks of footnotes.
_FLAG = r"(?: [bdeprsu]{1,3}| ?\*+| ?\[\w{1,2}\])"
_FLAGGED = re.compile(rf"(.*\d){_FLAG}")
_NUMERIC = re.compile(rf"[-+<]?[\d.,' \xa0\u202f]*\d[.,]?(?:[eE][-+]?\d+)?{_FLAG}?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}(?:[.,]\d*)?") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def read_numbers(
    table: Table,
    columns: Sequence[int],
    *,
    missing: float | None = None,
    signed: bool = False,
    whole: bool | None = None,
) -> Floats:
    """The numbers in some columns, in the same shape. A dash is zero.

    Args:
        missing: what an empty cell or a word such as ``NA`` stands for; by default it is an error.
        signed: whether a number may be negative.
        whole: whether ``1.234`` is rather 1234, as for people, or a fraction, as for degrees; by default either.
    """
    block = table.cells.iloc[:, list(columns)]
    if all(kind.kind in "iuf" for kind in block.dtypes):
        numbers = block.to_numpy(dtype=np.float64, na_value=np.nan)
    elif len(columns) == 1 and isinstance(block.dtypes.iloc[0], pd.CategoricalDtype):
        codes, categories = pd.factorize(block.iloc[:, 0], use_na_sentinel=False)
        distinct = np.asarray(categories, dtype=object)
        values = _plain_numbers(distinct)
        values = _DistinctCells(table, columns, codes, distinct, whole).parse() if values is None else values
        numbers = values[codes, None]
    else:
        flat = block.to_numpy(dtype=object).ravel()
        numbers = _plain_numbers(flat)
        if numbers is None:
            codes, distinct = pd.factorize(flat, use_na_sentinel=False)
            numbers = _DistinctCells(table, columns, codes, distinct, whole).parse()[codes]
        numbers = numbers.reshape(block.shape)
    faults = {"is not a number": np.isinf(numbers) | (np.isnan(numbers) & (missing is None))}
    faults["is negative"] = (numbers < 0) & (not signed)
    for fault, cells in faults.items():
        if cells.any():
            row, problem = _fault(table, columns, int(cells.argmax()), fault)
            raise table.error(problem, row)
    return numbers if missing is None else np.where(np.isnan(numbers), missing, numbers)


def counts_in(table: Table, columns: Sequence[int]) -> Floats:
    """The numbers in rows that are left out, for a note; zeros if they cannot be read."""
    try:
        return read_numbers(replace(table, context=Context(table.options)), columns, missing=0, signed=True, whole=True)
    except InputError:
        return np.zeros((len(table), len(columns)))


def is_numeric(text: str) -> bool:
    """Whether a text is made like a number, in any spelling."""
    return bool(_NUMERIC.fullmatch(text))


def mostly_numeric(texts: Iterable[str]) -> bool:
    """Whether cells hold numbers, apart from empty ones and a few mistakes."""
    numeric = [is_numeric(text) for text in texts if text.casefold() not in MISSING and text not in DASHES]
    return bool(numeric) and sum(numeric) >= _MIN_NUMERIC_SHARE * len(numeric)


def are_codes(texts: Iterable[str]) -> bool:
    """Whether numbers all have the same three or more digits, which counts seldom do."""
    digits = [without_point(text) for text in texts if text]
    return len(set(map(len, digits))) == 1 and all(map(str.isdigit, digits)) and len(digits[0]) > 2


def is_number_column(table: Table, column: int) -> bool:
    """Whether all that a column holds is numbers."""
    return all(
        is_numeric(value) or value.casefold() in MISSING or value in DASHES for value in table.text(column).values
    )


def _plain_numbers(cells: NDArray[Any]) -> Floats | None:
    """The quick way, for text with one kind of mark that some number shows to be decimal."""
    try:
        text = "\n".join(cells.tolist())
        marks = [mark for mark in ".," if mark in text]
        if len(marks) > 1 or (marks and not re.search(rf"\{marks[0]}(?!\d{{3}}(?!\d))", text)):
            return None
        texts = (cell.replace(",", ".") for cell in cells) if marks == [","] else cells
        return np.fromiter(map(float, texts), dtype=np.float64, count=len(cells))
    except (TypeError, ValueError):
        return None


def _fault(table: Table, columns: Sequence[int], cell: int, fault: str) -> tuple[int, str]:
    row, column = cell // len(columns), columns[cell % len(columns)]
    value = as_text(table.cells.iloc[row, column])[:60]
    return table.cells.index[row], f"{value!r} under {table.describe([column])} {fault}"


class _DistinctCells:
    """The distinct cells of columns that share one way of writing numbers."""

    def __init__(
        self, table: Table, columns: Sequence[int], codes: Ints, distinct: NDArray[Any], whole: bool | None
    ) -> None:
        self.table, self.columns, self.codes, self.distinct, self.whole = table, columns, codes, distinct, whole

    def parse(self) -> Floats:
        """Each distinct cell's value: NaN if it is missing, and infinite if it is no number."""
        numbers = np.full(len(self.distinct), np.nan)
        written, censored, flagged = {}, [], []
        for at, cell in enumerate(self.distinct):
            if isinstance(cell, Real) and not isinstance(cell, bool):
                numbers[at] = float(cell)
                continue
            text = as_text(cell)
            if not text.isascii():
                text = unicodedata.normalize("NFKC", text).replace("−", "-")
            if text in DASHES:
                numbers[at] = 0
            elif text.casefold() not in MISSING:
                if limit := _CENSORED.fullmatch(text):
                    text = limit[1]
                    censored.append(at)
                if number := _FLAGGED.fullmatch(text):
                    flagged.append(text)
                    text = number[1]
                written[at] = _GROUPING_SPACE.sub("", text)
        decimal = self._decimal_mark(written)
        numbers[list(written)] = [_value(text, decimal) for text in written.values()]
        if flagged:
            self.table.note(f"read numbers such as {flagged[0]!r} without their flags")
        if censored:
            share = self.table.options.censored
            self.table.context.use("censored")
            numbers[censored] *= share or np.where(np.isinf(numbers[censored]), 1, 0)
            self.table.note(
                f"{np.isin(self.codes, censored).sum():,} censored counts such as {self.distinct[censored[0]]!r} "
                f"stand for {share:g} of their limit; {option('censored')} changes that"
            )
        return numbers

    def _decimal_mark(self, written: dict[int, str]) -> str:
        marked = {at: text for at, text in written.items() if "." in text or "," in text}
        for text in marked.values():
            if is_numeric(text) and not _EITHER_WAY.fullmatch(text):
                last = "." if text.rfind(".") > text.rfind(",") else ","
                return last if text.count(last) == 1 else _OTHER_MARK[last]
        open_cases = [at for at, text in marked.items() if _EITHER_WAY.fullmatch(text)]
        if not open_cases:
            return self.table.options.decimal or "."
        if self.table.options.decimal:
            self.table.context.use("decimal")
            return self.table.options.decimal
        example = marked[open_cases[0]]
        mark = example[-4]
        bare = [len(text) for at, text in written.items() if at not in marked and text.isdigit() and int(text)]
        customary = (self.table.separator, mark) == (",", ".")
        enough = _MIN_GROUPED_NUMBERS_IN_CSV if customary else _MIN_GROUPED_NUMBERS
        # Fractions would not all have three digits while other numbers have none; nor does a grouper skip long ones.
        if self.whole is False:
            return mark
        if bare and max(bare) > 4:
            decimal = mark
        elif self.whole or (bare and max(bare) < 4 and len(open_cases) >= enough):
            decimal = _OTHER_MARK[mark]
        elif self.table.separator == ",":
            decimal = "."
        else:
            fault = f"has a decimal or a thousands mark, and may be {_value(example, _OTHER_MARK[mark]):g}"
            row, problem = _fault(self.table, self.columns, int(np.argmax(self.codes == open_cases[0])), fault)
            self.table.ask(
                f"{problem}; if it is not, the decimal mark is {mark!r}", Setting("decimal", _OTHER_MARK[mark]), row=row
            )
            return _OTHER_MARK[mark]
        self.table.note(
            f"read {example!r} as {_value(example, decimal):g}; "
            f"if that is wrong, give {option('decimal', _OTHER_MARK[decimal])}"
        )
        return decimal


def _value(text: str, decimal: str) -> float:
    thousands = _OTHER_MARK[decimal]
    if thousands in text and not _GROUPED[thousands].fullmatch(text):
        return np.inf
    try:
        return float(text.replace(thousands, "").replace(decimal, "."))
    except ValueError:
        return np.inf
