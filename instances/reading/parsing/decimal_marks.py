"""Telling whether the point or the comma is the decimal mark.

A number such as ``1.234`` is *ambiguous*: its only mark may be a decimal or a thousands mark.
"""

import math
import re
from collections.abc import Iterable, Sequence

OTHER_MARK = {".": ",", ",": "."}

# The most digits that a number has if it takes no thousands mark,
_GROUP_DIGITS = 3
# and the most that some styles, which write 1234 but 12.345, leave without one.
_MAX_UNGROUPED_DIGITS = 4
# This many ambiguous numbers show a thousands mark, if all numbers without a mark are too short to take one.
_MIN_GROUPED_NUMBERS = 3
# The same for a point where commas separate the cells, since it is then usually decimal.
_MIN_GROUPED_NUMBERS_IN_CSV = 12

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# For each thousands mark, the numbers that it groups properly. Groups of two digits are Indian.
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}(?:[.,]\d*)?") for mark in ".,"}


def is_ambiguous(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    return bool(_AMBIGUOUS.fullmatch(text))


def last_mark(number: str) -> str:
    """The last point or comma of a number that has one."""
    return "." if number.rfind(".") > number.rfind(",") else ","


def evident_mark(marked_numbers: Iterable[str]) -> str | None:
    """The decimal mark of the first number that is not ambiguous, among numbers with a point or a comma."""
    for number in marked_numbers:
        if not is_ambiguous(number):
            mark = last_mark(number)
            return mark if number.count(mark) == 1 else OTHER_MARK[mark]
    return None


def likely_mark(ambiguous: Sequence[str], texts: Iterable[str], separator: str | None, integers: bool) -> str | None:
    """The likely decimal mark where every number with a mark is ambiguous; ``None`` if neither is likely.

    Args:
        ambiguous: the distinct ambiguous numbers.
        texts: all distinct cells.
        separator: of the cells, in delimited text.
        integers: whether the numbers are expected to be integers.
    """
    mark = last_mark(ambiguous[0])
    longest_unmarked = max((len(text) for text in texts if text.isdigit() and int(text)), default=0)
    # Whoever writes thousands marks would have given one to a long number.
    if longest_unmarked > _MAX_UNGROUPED_DIGITS:
        return mark
    # Fractions would not all have three decimals while other numbers have none.
    required = _MIN_GROUPED_NUMBERS_IN_CSV if separator == "," and mark == "." else _MIN_GROUPED_NUMBERS
    looks_grouped = 0 < longest_unmarked <= _GROUP_DIGITS and len(ambiguous) >= required
    if integers or looks_grouped:
        return OTHER_MARK[mark]
    return "." if separator == "," else None


def number_value(text: str, decimal_mark: str) -> float:
    """The value of a text with this decimal mark; infinite if it is not a number."""
    thousands_mark = OTHER_MARK[decimal_mark]
    if thousands_mark in text and not _GROUPED[thousands_mark].fullmatch(text):
        return math.inf
    try:
        return float(text.replace(thousands_mark, "").replace(decimal_mark, "."))
    except ValueError:
        return math.inf
