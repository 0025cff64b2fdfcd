"""Rows of a table of areas whose population is the sum of other rows: a nation, a province, or an area listed twice.

A sum alone proves little, since in a long table some hold by chance. ``levels.py`` decides on these candidates.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from regionopt.instances.reading.totals.grouping import codes_of
from regionopt.instances.reading.totals.sums import EXACT_TOLERANCE, equal, totals_above
from regionopt.support.arrays import Bools, Floats, Ints

_WORD = re.compile(r"\w+")
_DIGITS_TO_ZERO = str.maketrans("123456789", "000000000")

# The maximum number of grouping columns that are searched for totals of their groups.
_MAX_GROUPINGS = 5
# The candidates of one search are systematic if they imply this many additions and cover this share of the people.
_MIN_SYSTEMATIC_ADDITIONS = 2
_MIN_SYSTEMATIC_COVERAGE = 0.9
# A finer level has at least this many times the rows of a coarser one.
_MIN_LEVEL_RATIO = 2


class Subtotal(NamedTuple):
    """A candidate for a total.

    Attributes:
        rows: one row, or all rows of one level.
        parts: the rows that they may add up, which may include further subtotals.
        named: whether the names show the relation, as well as the sum.
        systematic: whether the search that found it found totals for nearly all the people.
    """

    rows: Ints
    parts: Ints
    named: bool = False
    systematic: bool = False


def find_subtotals(
    ids: Sequence[str], names: Sequence[str], population: Floats, groupings: Sequence[Sequence[str]]
) -> list[Subtotal]:
    """Every candidate, whatever it is called and in whichever order the rows are."""
    group_codes = [codes_of(groups) for groups in groupings[:_MAX_GROUPINGS]]
    id_patterns = codes_of([area.translate(_DIGITS_TO_ZERO) for area in ids])
    searches = [_runs(order, population) for order in _row_orders(ids, population, group_codes)]
    searches += [_levels(classes, population) for classes in (id_patterns, *group_codes)]
    searches.append(_named_parents(ids, names, population, groupings))
    searches.append(_listed_twice(names, population))
    return _merged(map(list, searches), population)


def row_mask(size: int, row_sets: Iterable[Ints]) -> Bools:
    """The union of some sets of rows, as a mask."""
    mask = np.zeros(size, dtype=bool)
    for rows in row_sets:
        mask[rows] = True
    return mask


def _row_orders(ids: Sequence[str], population: Floats, group_codes: list[Ints]) -> list[Ints]:
    """The distinct orders of the rows in which a total may directly precede its parts."""
    as_listed = np.arange(len(ids))
    by_id = np.argsort(np.array(ids, dtype=object), kind="stable")
    largest_of_group_first = [np.lexsort((-population, groups)) for groups in group_codes]
    orders = [as_listed, as_listed[::-1], by_id, *largest_of_group_first]
    distinct = {order.tobytes(): order for order in orders}
    return list(distinct.values())


def _merged(searches: Iterable[list[Subtotal]], population: Floats) -> list[Subtotal]:
    """Each candidate once, with the evidence of all searches that found it."""
    distinct: dict[frozenset[bytes], Subtotal] = {}
    for found in searches:
        systematic = _is_systematic(found, population)
        for subtotal in found:
            # The key is unordered, since of two equal rows only one is the other's total.
            key = frozenset((subtotal.rows.tobytes(), subtotal.parts.tobytes()))
            first = distinct.get(key, subtotal)
            distinct[key] = first._replace(
                named=first.named or subtotal.named, systematic=first.systematic or systematic
            )
    return list(distinct.values())


def _is_systematic(found: list[Subtotal], population: Floats) -> bool:
    """Whether the parts of these candidates cover nearly all the people outside their totals."""
    additions = sum(len(subtotal.parts) - 1 for subtotal in found)
    if additions < _MIN_SYSTEMATIC_ADDITIONS:
        return False
    totals = row_mask(len(population), (subtotal.rows for subtotal in found))
    covered = row_mask(len(population), (subtotal.parts for subtotal in found))
    people = np.where(totals, 0, population)
    return bool(people[covered].sum() >= _MIN_SYSTEMATIC_COVERAGE * people.sum())


def _runs(order: Ints, population: Floats) -> Iterator[Subtotal]:
    """Rows that add up those directly after them in some order."""
    for at, end in totals_above(population[order]).items():
        yield Subtotal(rows=order[at : at + 1], parts=np.sort(order[at + 1 : end + 1]))


def _levels(classes: Ints, population: Floats) -> Iterator[Subtotal]:
    """Classes of rows that each hold all the people, such as the codes PV01, PV02, ... beside GM0001, ...."""
    sizes = np.bincount(classes)
    people = np.bincount(classes, population)
    finest = int(sizes.argmax())
    is_coarser = _MIN_LEVEL_RATIO * sizes <= sizes[finest]
    has_same_people = np.isclose(people, people[finest], rtol=EXACT_TOLERANCE)
    for level in np.flatnonzero(is_coarser & has_same_people):
        yield Subtotal(rows=np.flatnonzero(classes == level), parts=np.flatnonzero(classes == finest))


def _named_parents(
    ids: Sequence[str], names: Sequence[str], population: Floats, groupings: Sequence[Sequence[str]]
) -> Iterator[Subtotal]:
    """Rows that add up the rows which name them in a grouping column."""
    for groups in groupings:
        members = defaultdict(list)
        for row, group in enumerate(groups):
            members[group].append(row)
        for row, keys in enumerate(zip(ids, names, strict=True)):
            for key in set(keys):
                if key not in members:
                    continue
                parts = np.setdiff1d(members[key], row)
                if equal(population[row], population[parts].sum()):
                    yield Subtotal(np.array([row]), parts, named=True)


def _listed_twice(names: Sequence[str], population: Floats) -> Iterator[Subtotal]:
    """A city that is also a state: two rows with the same population, and one name within the other."""
    order = np.argsort(population, kind="stable")
    ascending = population[order]
    equals_next = (np.diff(ascending) == 0) & (ascending[1:] > 0)
    for at in np.flatnonzero(equals_next).tolist():
        if _one_contains_other(names[order[at]], names[order[at + 1]]):
            yield Subtotal(rows=order[at : at + 1], parts=order[at + 1 : at + 2], named=True)


def _one_contains_other(name: str, other_name: str) -> bool:
    """Whether all words of one name occur in the other."""
    words = set(_WORD.findall(name.casefold()))
    other_words = set(_WORD.findall(other_name.casefold()))
    if not words or not other_words:
        return False
    return words <= other_words or other_words <= words
