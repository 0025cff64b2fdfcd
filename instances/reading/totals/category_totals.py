"""Finding the rows for all ages, both sexes or all modes among the rows for each."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.categories import (
    AgeBand,
    age_band,
    covering,
    names_a_part,
    names_a_total,
    names_everybody,
)
from regionopt.instances.reading.parsing.dimensions import NO_COLUMN, Dimension, Relation
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.sums import EXACT, NEAR, multiple_error, run_ends, totals_above
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import listing

# Parts may be withheld, so a total matches them if they add up to at least this share of it.
_MIN_COMPLETENESS = 0.8
# A total must match, or if it is called a total be the largest, in groups that hold this share of the counts.
_MIN_MATCHING_SHARE = 0.9
# It is taken without a question if it is exact in this share of the groups, and chance is ruled out:
_MIN_EXACT_SHARE = 0.5
# by this many exact sums of several parts, or by this many distinct exact totals.
_MIN_EXACT_SUMS = 2
_MIN_DISTINCT_TOTALS = 5
# A total without a label of its own shows only in groups with this many parts, and a count of this size.
_MIN_PARTS = 2
_MIN_UNLABELLED_TOTAL = 20


class Redundant(NamedTuple):
    """Rows that are left out, and why."""

    rows: Bools
    reason: Reason


class CategoryTotals:
    """The totals in one dimension of a table.

    The rows of a group differ in this dimension only, so each group is a separate test of a total. A total is kept in
    place of its parts, which may be incomplete. With ``keep_parts``, parts that add up exactly are kept instead.
    """

    def __init__(self, table: Table, dimension: Dimension, groups: Ints, counts: Floats, keep_parts: bool) -> None:
        self.table = table
        self.dimension = dimension
        self.groups = groups
        self.counts = np.abs(counts)
        self.keep_parts = keep_parts
        self.categories = dimension.cells.codes
        self.labels = dimension.cells.values
        self.present: list[int] = pd.unique(self.categories).tolist()
        self.category_sums = np.bincount(self.categories, self.counts, len(self.labels)).astype(np.float64)

    def redundant(self) -> Redundant | None:
        """The rows that would count somebody twice."""
        return self._by_label() or self._by_largest_category() or self._by_subtotals() or self._by_largest_rows()

    def _sums(self, weights: Floats | Bools) -> Floats:
        return np.bincount(self.groups, weights).astype(np.float64)

    def _by_label(self) -> Redundant | None:
        """A category that is called a total, and is the largest. ``All-terrain vehicle`` only sounds like one."""
        named = [at for at in self.present if names_a_total(self.labels[at]) and self.category_sums[at] > 0]
        if not named:
            return None
        category = max(named, key=lambda at: self.category_sums[at])
        is_total = self.categories == category
        total = self._sums(self.counts * is_total)
        exceeded = self._sums(self.counts > total[self.groups] * (1 + NEAR)) > 0
        if total[~exceeded].sum() < _MIN_MATCHING_SHARE * total.sum():
            return None
        # "Total public transport" may be the largest too, but then the other rows hold more than it does.
        rest = self.counts[~is_total].sum()
        fits = rest <= total.sum() or multiple_error(rest, total.sum()) <= NEAR
        return self._beside(is_total, Basis.STATED if fits or names_everybody(self.labels[category]) else Basis.GUESSED)

    def _by_largest_category(self) -> Redundant | None:
        # Two parts, such as men and women, are often equal.
        if len(self.present) < (_MIN_PARTS + 1 if self.dimension.relation is Relation.PARTS else _MIN_PARTS):
            return None
        is_total = self.categories == self.category_sums.argmax()
        return self._by_sum(is_total, informative=np.bincount(self.groups) > 1)

    def _by_largest_rows(self) -> Redundant | None:
        """Totals with no label, or another in each group, as a province has among its own districts."""
        largest = np.zeros(self.groups.max() + 1)
        np.maximum.at(largest, self.groups, self.counts)
        informative = (self._sums(self.counts > 0) > _MIN_PARTS) & (largest >= _MIN_UNLABELLED_TOTAL)
        if informative.sum() < _MIN_EXACT_SUMS:
            return None
        maxima = np.flatnonzero(self.counts == largest[self.groups])
        is_total = np.zeros(len(self.groups), dtype=bool)
        is_total[maxima[np.unique(self.groups[maxima], return_index=True)[1]]] = True
        return self._by_sum(is_total, informative, has_label=False)

    def _by_sum(self, is_total: Bools, informative: Bools, has_label: bool = True) -> Redundant | None:
        """The verdict on some rows, one in a group: exact totals, nearly exact ones, a question, or no totals."""
        total = self._sums(self.counts * is_total)
        rest = self._sums(self.counts * ~is_total)
        part_counts = self._sums(~is_total & (self.counts > 0))
        informative = informative & (total + rest > 0)
        if not total[informative].any():
            return None
        # The other categories may be several partitions, such as narrow and broad age bands.
        partitions = round(rest[informative].sum() / total[informative].sum())
        if has_label and 1 < partitions <= (len(self.present) - 1) / _MIN_PARTS:
            rest /= partitions
        exact = informative & np.isclose(total, rest, rtol=EXACT)
        near = informative & (rest <= total * (1 + NEAR)) & (rest >= total * _MIN_COMPLETENESS)
        matching = near if has_label and len(self.present) > _MIN_PARTS else exact
        sizes = np.maximum(total, rest)
        mostly_exact = exact.sum() >= _MIN_EXACT_SHARE * informative.sum()
        sounds_like_a_part = has_label and names_a_part(self.labels[self.categories[is_total.argmax()]])
        if sizes[matching].sum() < _MIN_MATCHING_SHARE * sizes[informative].sum():
            return None
        if sounds_like_a_part and not mostly_exact:
            return None
        exact_sums = (exact & (part_counts > 1)).sum()
        beyond_chance = exact_sums >= _MIN_EXACT_SUMS or len(np.unique(total[exact])) >= _MIN_DISTINCT_TOTALS
        is_stated = exact.sum() == informative.sum() or self.table.options.totals is not None
        found = self._beside(is_total, Basis.STATED if is_stated else Basis.GUESSED)
        if found and (sounds_like_a_part or not mostly_exact or not beyond_chance):
            self._ask(f"{self._name(is_total)} may be the total of the other rows", found.rows)
        return found

    def _beside(self, is_total: Bools, basis: Basis) -> Redundant | None:
        """The rows that repeat each other in the groups that have a positive total."""
        total = self._sums(self.counts * is_total)
        rows = (total > 0)[self.groups] & ~is_total
        if self.keep_parts:
            complete = np.isclose(total, self._sums(self.counts * ~is_total), rtol=EXACT) & (total > 0)
            rows = np.where(complete[self.groups], is_total, rows)
        return self._found(rows, f"{self._name(is_total)} is the total", basis)

    def _by_subtotals(self) -> Redundant | None:
        """Age bands that overlap others, or categories such as ``public transport`` that add up their neighbours."""
        rows = self._overlapping_ages()
        for order in (self.present, self.present[::-1]):
            sums = self.category_sums[order]
            exact = totals_above(sums)
            for at, end in (dict(enumerate(run_ends(sums, NEAR).tolist())) | exact).items():
                parts = [order[position] for position in range(at + 1, end + 1) if position not in exact]
                if len(parts) >= _MIN_PARTS and not names_a_part(self.labels[order[at]]):
                    rows |= self._if_subtotal(self.categories == order[at], np.isin(self.categories, parts))
        return self._found(rows, f"{self._name(rows)} hold what others do", Basis.STATED)

    def _if_subtotal(self, is_total: Bools, is_part: Bools) -> Bools:
        total = self._sums(self.counts * is_total)
        parts = self._sums(self.counts * is_part)
        if len(np.unique(total)) < _MIN_EXACT_SUMS or not np.allclose(total, parts, rtol=NEAR):
            return np.zeros_like(is_total)
        if not np.allclose(total, parts, rtol=EXACT):
            self._ask(f"{self._name(is_total)} may add up some of the other rows", is_total)
        return is_total

    def _overlapping_ages(self) -> Bools:
        """The age bands outside the finest partition of all ages. Each group may have bands of its own."""
        rows = np.zeros(len(self.groups), dtype=bool)
        bands = {at: band for at in self.present if (band := age_band(self.labels[at]))}
        if self.dimension.relation is not Relation.PARTS or not _overlap(bands):
            return rows
        in_a_band = np.flatnonzero(np.isin(self.categories, list(bands)))
        own_bands = pd.Series(self.categories[in_a_band]).groupby(self.groups[in_a_band]).agg(frozenset)
        for own, groups in own_bands.groupby(own_bands.to_numpy(), sort=False).groups.items():
            ages = {at: bands[at] for at in own}
            if _overlap(ages):
                partition = covering(ages) or covering(bands)
                beyond = [at for at, band in ages.items() if at not in partition and band.is_range]
                rows |= np.isin(self.groups, groups) & np.isin(self.categories, beyond)
                if not set(partition) & set(ages):
                    raise self.table.error(f"the ages {self._name(rows)} overlap; select some with {option('where')}")
        return rows

    def _name(self, rows: Bools) -> str:
        if self.dimension.column == NO_COLUMN:
            return "the largest row of each"
        examples = listing(map(repr, self.dimension.cells.among(rows)), most=3)
        return f"{examples} under {self.table.describe([self.dimension.column])}"

    def _ask(self, problem: str, rows: Bools) -> None:
        if self.table.options.totals is None and not self.table.context.has_open_choice:
            sums = {"drop": self.counts[~rows].sum(), "keep": self.counts.sum()}
            self.table.ask_which(problem, {FileOption("totals", name): f"sum {sums[name]:,.0f}" for name in sums})

    def _found(self, rows: Bools, why: str, basis: Basis) -> Redundant | None:
        if not rows.any():
            return None
        detail = f", since {why}; {option('totals', 'keep')} adds all rows"
        return Redundant(rows, Reason("that other rows hold too", detail, basis))


def _overlap(bands: dict[int, AgeBand]) -> bool:
    """Whether a range of ages overlaps another band. Single numbers alone may be codes."""
    return any(earlier.overlaps(later) and earlier != later for earlier, later in pairwise(sorted(bands.values())))
