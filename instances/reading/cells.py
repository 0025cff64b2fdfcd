"""Cells as text, one by one and in columns."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.vocabulary import DASHES, MISSING, TOTALS
from regionopt.support.arrays import Bools, Ints

# A spreadsheet evaluates text with this prefix. Leading apostrophes match too, so that escaping is reversible.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
# The two escapes that keep a cell as text in a spreadsheet: a leading apostrophe, and ="0101".
_ESCAPED = re.compile(rf"""'({FORMULA.pattern}.*)|="([\w .-]*)\"""", re.DOTALL)
_SPACES = " \t\r\n\x00\xa0\u2009\u200b\u202f\u3000\ufeff"
_POINT_ZERO = re.compile(r"(\d+)[.,]0")
# The minimum share of blank cells in a column that gives each value once per block.
_MIN_BLANK_SHARE_OF_BLOCKS = 0.25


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


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or a symbol or a word for a missing value."""
    return text.casefold() in MISSING


def is_placeholder(text: str) -> bool:
    """Whether a cell is missing, or a dash that stands for zero."""
    return is_missing(text) or text in DASHES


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

    def mask(self, predicate: Callable[[str], object]) -> Bools:
        """Which cells have a text that satisfies a predicate."""
        by_value = np.array([bool(predicate(text)) for text in self.values], dtype=bool)
        return by_value[self.codes]

    @property
    def blank(self) -> Bools:
        """Which cells are empty."""
        return self.mask(lambda text: not text)

    @property
    def in_blocks(self) -> bool:
        """Whether each value stands once above empty cells. A key that is merely missing here and there does not."""
        blank = self.blank
        if not blank.any() or blank[0] or blank.mean() < _MIN_BLANK_SHARE_OF_BLOCKS:
            return False
        given = self.codes[~blank]
        return bool((given[1:] != given[:-1]).all())

    def mapped(self, function: Callable[[str], object]) -> np.ndarray:
        """A function's result for every cell, computed once for each distinct text."""
        results = np.array([function(text) for text in self.values], dtype=object)
        return results[self.codes]

    def at(self, cell: int) -> str:
        """The text of one cell."""
        return str(self.values[self.codes[cell]])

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
