"""Rows of a table of areas whose population is the sum of other rows: a nation, a province, or an area listed twice.

A sum alone proves little, for in a long table some hold by chance. ``levels.py`` weighs these candidates.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.params import TOTALS
from regionopt.instances.reading.totals.sums import equal, totals_above
from regionopt.support.arrays import Floats, Ints

_WORD = re.compile(r"\w+")
_NO_DIGITS = str.maketrans("123456789", "000000000")


class Subtotal(NamedTuple):
    """One row, or all rows of one level, and the rows that they may add up. Those may hold further subtotals.

    It is ``named`` if names show the relation as well as the sum.
    """

    rows: Ints
    parts: Ints
    named: bool = False


def find_subtotals(
    ids: Sequence[str], names: Sequence[str], population: Floats, groupings: Sequence[Sequence[str]]
) -> list[Subtotal]:
    """Every candidate, whatever it is called and in whichever order the rows are."""
    codes = [pd.factorize(np.array(column, dtype=object))[0] for column in groupings[: TOTALS.grouping_columns]]
    positions = np.arange(len(ids))
    # A total stands above or below its parts; or its code sorts before theirs; or it is the largest of its group.
    orders = [positions, positions[::-1], np.argsort(np.array(ids, dtype=object), kind="stable")]
    orders += [np.lexsort((-population, groups)) for groups in codes]
    found = [
        Subtotal(order[at : at + 1], np.sort(order[at + 1 : end + 1]))
        for order in {order.tobytes(): order for order in orders}.values()
        for at, end in totals_above(population[order]).items()
    ]
    patterns = pd.factorize(np.array([area.translate(_NO_DIGITS) for area in ids], dtype=object))[0]
    levels = [level for classes in (patterns, *codes) for level in _levels(classes, population)]
    distinct: dict[frozenset[bytes], Subtotal] = {}
    for each in (*found, *levels, *_named_groups(ids, names, population, groupings), *_repeats(names, population)):
        # Of two equal rows only one is the other's total.
        key = frozenset((each.rows.tobytes(), each.parts.tobytes()))
        distinct[key] = distinct.get(key, each)._replace(named=each.named)
    return list(distinct.values())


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
