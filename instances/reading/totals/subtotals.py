"""Rows of a table of areas whose population is the sum of other rows: a nation, a province, or an area listed twice.

A sum alone proves little, for in a long table some hold by chance. ``levels.py`` weighs these candidates.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import MATCHING, TOTALS
from regionopt.instances.reading.totals.sums import equal, totals_above
from regionopt.support.arrays import Floats, Ints

_WORD = re.compile(r"\w+")
_NO_DIGITS = str.maketrans("123456789", "000000000")


class Subtotal(NamedTuple):
    """One row, or all rows of one level, and the rows that they may add up. Those may hold further subtotals.

    It is ``named`` if names show the relation as well as the sum, and ``systematic`` if it was found in the same way
    as others that together hold nearly everybody.
    """

    rows: Ints
    parts: Ints
    named: bool = False
    systematic: bool = False


def find_subtotals(
    ids: Sequence[str], names: Sequence[str], population: Floats, groupings: Sequence[Sequence[str]]
) -> list[Subtotal]:
    """Every candidate, whatever it is called and in whichever order the rows are."""
    codes = [pd.factorize(np.array(column, dtype=object))[0] for column in groupings[: TOTALS.grouping_columns]]
    positions = np.arange(len(ids))
    # A total stands above or below its parts; or its code sorts before theirs; or it is the largest of its group.
    orders = [positions, positions[::-1], np.argsort(np.array(ids, dtype=object), kind="stable")]
    orders += [np.lexsort((-population, groups)) for groups in codes]
    searches = [list(_runs(order, population)) for order in {order.tobytes(): order for order in orders}.values()]
    patterns = pd.factorize(np.array([area.translate(_NO_DIGITS) for area in ids], dtype=object))[0]
    searches += [list(_levels(classes, population)) for classes in (patterns, *codes)]
    searches += [list(_named_groups(ids, names, population, groupings)), list(_repeats(names, population))]
    distinct: dict[frozenset[bytes], Subtotal] = {}
    for found in searches:
        systematic = _hold_everybody(found, population)
        for each in found:
            # Of two equal rows only one is the other's total.
            key = frozenset((each.rows.tobytes(), each.parts.tobytes()))
            first = distinct.get(key, each)
            distinct[key] = first._replace(named=first.named or each.named, systematic=first.systematic or systematic)
    return list(distinct.values())


def _runs(order: Ints, population: Floats) -> Iterator[Subtotal]:
    for at, end in totals_above(population[order]).items():
        yield Subtotal(order[at : at + 1], np.sort(order[at + 1 : end + 1]))


def _hold_everybody(found: list[Subtotal], population: Floats) -> bool:
    """Whether sums of several parts cover nearly all the people who are in no total."""
    totals, covered = np.zeros((2, len(population)), dtype=bool)
    for each in found:
        totals[each.rows] = True
        covered[each.parts] |= len(each.parts) > 1 or len(found) > 1
    sums = sum(len(each.parts) - 1 for each in found)
    people = population * ~totals
    return bool(sums >= TOTALS.evidence and people[covered].sum() >= MATCHING.nearly_all * people.sum())


def _levels(classes: Ints, population: Floats) -> Iterator[Subtotal]:
    """Kinds of row, such as the codes PV01, PV02, ... beside GM0001, ..., that each hold all the people."""
    sizes, people = np.bincount(classes), np.bincount(classes, population)
    finest = int(sizes.argmax())
    for coarse in np.flatnonzero((2 * sizes <= sizes[finest]) & np.isclose(people, people[finest], TOTALS.tolerance)):
        yield Subtotal(np.flatnonzero(classes == coarse), np.flatnonzero(classes == finest))


def _named_groups(
    ids: Sequence[str], names: Sequence[str], population: Floats, groupings: Sequence[Sequence[str]]
) -> Iterator[Subtotal]:
    """Rows that other rows name as their parent."""
    for groups in groupings:
        members = defaultdict(list)
        for row, group in enumerate(groups):
            members[group].append(row)
        for row, keys in enumerate(zip(ids, names, strict=True)):
            for key in filter(members.__contains__, set(keys)):
                parts = np.setdiff1d(members[key], row)
                if equal(population[row], population[parts].sum()):
                    yield Subtotal(np.array([row]), parts, named=True)


def _repeats(names: Sequence[str], population: Floats) -> Iterator[Subtotal]:
    """A city that is also a state: two rows with one population, and one name within the other."""
    order = np.argsort(population, kind="stable")
    said = [set(_WORD.findall(names[row].casefold())) for row in order.tolist()]
    for at in np.flatnonzero((np.diff(population[order]) == 0) & (population[order[1:]] > 0)).tolist():
        if said[at] and said[at + 1] and (said[at] <= said[at + 1] or said[at + 1] <= said[at]):
            yield Subtotal(order[at : at + 1], order[at + 1 : at + 2], named=True)
