"""Noticing that a table's counts are in thousands, or are rates, wherever it says so."""

import re
from collections.abc import Collection, Iterator

from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import UNIT_HEADERS, mentions, normalised

_THOUSAND = r"1[ .,'’\xa0]?000(?![ .,]?\d)"
_THOUSANDS = re.compile(
    rf"(?i)(?<![^\W\d_])(thousands?|ths|tsd|milliers|tausend|miles de|en miles|migliaia|milhares|duizend|tusen\w*|"
    rf"tusind\w*|tys)(?![^\W\d_])|千人|['’]000|\(000s?\)|(\b(in|en|x)|[(×*]) ?{_THOUSAND}|^{_THOUSAND} ?[^\W\d]"
)
_MILLIONS = re.compile(r"(?i)(?<![^\W\d_])(millions?|millionen|millones|milioni|miljoen|mio|mln)(?![^\W\d_])")
# "Per thousand" and "over 1,000" give no unit of a count.
_RATE_OR_LIMIT = re.compile(r"(?i)\b(per|pro|par|por|pour|je|over|than|ab)\b")
_RATE = re.compile(r"(?i)%|\b(per ?cent(age)?|pc|rate|ratio|index|per \d.*|per (thousand|million).*)\b")
# SDMX states the power of ten in this column.
_EXPONENT_HEADER = "unitmult"
_THOUSAND_AND_MILLION = {1000: _THOUSANDS, 1_000_000: _MILLIONS}
# Under any header, a column with at most this many distinct cells may state a unit.
_MAX_UNITS = 2


def stated_multiple(table: Table, count_column: int, keys: Collection[int | None]) -> tuple[int, str] | None:
    """1,000 or another multiple, and the text that states it: in the counts' header, a title or a column of units."""
    for column in table.columns:
        if normalised(table.header[column]) == _EXPONENT_HEADER:
            exponents = [text for text in table.text(column).values if len(text) == 1 and text in "123456789"]
            if exponents:
                return 10 ** int(exponents[0]), f"{table.header[column]} {exponents[0]}"
    for text in (table.title(count_column), *_unit_cells(table, {count_column, *keys}), *table.caption):
        for multiple, pattern in _THOUSAND_AND_MILLION.items():
            if pattern.search(text) and not _RATE_OR_LIMIT.search(text):
                return multiple, text
    return None


def warn_of_rates(table: Table) -> None:
    """Warn if a column of units says that the numbers are no counts."""
    for column in table.columns:
        if mentions(table.header[column], UNIT_HEADERS):
            cells = table.text(column)
            units = cells.among(cells.mask(_RATE.fullmatch))
            if units:
                table.warn(f"its numbers were read as counts, but {table.describe([column])} says {units[0]!r}")


def _unit_cells(table: Table, taken: Collection[int | None]) -> Iterator[str]:
    for column in table.columns:
        if column in taken:
            continue
        if mentions(table.header[column], UNIT_HEADERS):
            yield from table.text(column).among(~table.text(column).blank)
        elif len(set(table.sample(column))) <= _MAX_UNITS:
            yield from dict.fromkeys(table.sample(column))
