"""Finding the rows for all ages, both sexes or all modes among the rows for each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.categories import age_band, covering, names_a_part, names_a_total
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.dimensions import Dimension, Kind
from regionopt.instances.reading.totals.sums import EXACT_TOLERANCE, ROUNDED_TOLERANCE, totals_above, totals_in_groups
from regionopt.instances.reading.vocabulary import UNITS
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# A category that is called a total must be the largest in its group for this share of its counts.
_MIN_LARGEST_SHARE = 0.9

# Parts may be withheld, so a total matches them if they add up to at least this share of it.
_MIN_COMPLETENESS = 0.8
# A category is a total if it matches the others in groups that hold this share of the counts.
_MIN_MATCHING_SHARE = 0.9
# It is one without a question if it matches exactly in this share of the groups, and chance is ruled out:
# by this many exact sums of several parts, or by this many distinct exact totals.
_MIN_EXACT_SHARE = 0.5
_MIN_EXACT_SUMS = 2
_MIN_DISTINCT_TOTALS = 5

# The other categories may be several partitions, such as narrow and broad age bands, if there are this many
# categories for each, and each category is below this share of the total.
_MIN_PARTS_PER_PARTITION = 2
_MAX_PART_SHARE = 0.9
# A subtotal must take this many distinct values over the groups.
_MIN_DISTINCT_SUBTOTALS = 2
# Keeps a divisor positive.
_TINY = 1e-9


class _Comparison(NamedTuple):
    """A candidate for the total against the other categories, with an entry for each group.

    Attributes:
        total: the candidate's count.
        rest: the sum of the other categories, for one partition.
        part_count: the number of other categories with a positive count.
        informative: whether the group has several rows and a positive count.
    """

    total: Floats
    rest: Floats
    part_count: Floats
    informative: Bools

    @property
    def exact(self) -> Bools:
        """The informative groups in which the candidate equals the rest."""
        return self.informative & np.isclose(self.total, self.rest, rtol=EXACT_TOLERANCE)

    @property
    def approximate(self) -> Bools:
        """The informative groups in which it would do so but for rounded or withheld parts."""
        not_above = self.rest <= self.total * (1 + ROUNDED_TOLERANCE)
        nearly_complete = self.rest >= self.total * _MIN_COMPLETENESS
        return self.informative & not_above & nearly_complete

    @property
    def is_mostly_exact(self) -> bool:
        """Whether enough of the informative groups are exact."""
        return bool(self.exact.sum() >= _MIN_EXACT_SHARE * self.informative.sum())

    @property
    def rules_out_chance(self) -> bool:
        """Whether the exact groups are too many, or too varied, to be a coincidence."""
        exact = self.exact
        exact_sums = (exact & (self.part_count > 1)).sum()
        return bool(exact_sums >= _MIN_EXACT_SUMS or len(np.unique(self.total[exact])) >= _MIN_DISTINCT_TOTALS)

    def holds_nearly_all(self, groups: Bools) -> bool:
        """Whether some groups hold nearly all the counts of the informative ones."""
        sizes = np.maximum(self.total, self.rest)
        return bool(sizes[groups].sum() >= _MIN_MATCHING_SHARE * sizes[self.informative].sum())


class CategoryTotals:
    """The totals in one dimension of a table.

    The rows of a group differ in this dimension only, so each group is a separate test of a total. A category is an
    index into the dimension's distinct values.
    """

    def __init__(self, table: Table, dimension: Dimension, groups: Ints, counts: Floats) -> None:
        self.table = table
        self.dimension = dimension
        self.groups = groups
        self.counts = np.abs(counts)
        self.categories = dimension.cells.codes
        self.labels = dimension.cells.values
        self.category_sums = np.bincount(self.categories, self.counts, len(self.labels)).astype(np.float64)
        self.group_sizes = np.bincount(groups)

    def redundant(self) -> Bools:
        """The rows that would count somebody twice. A total is preferred to its parts, which may be incomplete."""
        present = pd.unique(self.categories).tolist()
        named = [category for category in present if names_a_total(self.labels[category])]
        if len(named) == 1 and self._is_largest(named[0]):
            return self._parts_of(named[0], "is their total")
        largest = int(self.category_sums.argmax())
        others = [category for category in present if category != largest]
        if self._adds_up(largest, others):
            return self._parts_of(largest, "adds them up")
        subtotals = self._subtotals(present) or self._overlapping_ages(present)
        rows: Bools = np.isin(self.categories, subtotals) if subtotals else self._unlabelled_totals()
        if rows.any():
            examples = listing(map(repr, self.dimension.cells.among(rows)), most=3)
            self._note(rows, f"that add up others: {examples}")
        return rows

    def _group_sums(self, weights: Floats | Bools) -> Floats:
        return np.bincount(self.groups, weights, len(self.group_sizes)).astype(np.float64)

    def _counts_of(self, categories: list[int]) -> Floats:
        """Each group's count in some categories."""
        return self._group_sums(self.counts * np.isin(self.categories, categories))

    def _is_largest(self, category: int) -> bool:
        """Whether a category is nearly always the largest of its group. ``All-terrain vehicle`` only sounds so."""
        if self.category_sums[category] <= 0:
            return False
        total_of_row = self._counts_of([category])[self.groups]
        exceeding = (total_of_row > 0) & (self.counts > total_of_row * (1 + ROUNDED_TOLERANCE))
        allowed = (1 - _MIN_LARGEST_SHARE) * total_of_row[self.categories == category].sum()
        return bool(total_of_row[exceeding].sum() <= allowed)

    def _adds_up(self, category: int, others: list[int]) -> bool:
        """Whether one category is the sum of the others nearly everywhere. Asks if that may be chance."""
        # Two parts, such as men and women, are often equal.
        if len(others) == 1 and self.dimension.kind is Kind.PARTS:
            return False
        comparison = self._compare(category, others)
        matching = comparison.exact if len(others) == 1 else comparison.approximate
        if not comparison.informative.any() or not comparison.holds_nearly_all(matching):
            return False
        named_like_a_part = names_a_part(self.labels[category])
        if named_like_a_part and not comparison.is_mostly_exact:
            return False
        is_certain = not named_like_a_part and comparison.is_mostly_exact and comparison.rules_out_chance
        if not is_certain and self.table.options.totals is None:
            self._ask_about(category, comparison)
        return True

    def _compare(self, category: int, others: list[int]) -> _Comparison:
        total = self._counts_of([category])
        rest = self._counts_of(others)
        part_count = self._group_sums(np.isin(self.categories, others) & (self.counts > 0))
        informative = (self.group_sizes > 1) & (total + rest > 0)
        partitions = round(rest[informative].sum() / max(total[informative].sum(), _TINY))
        has_enough_parts = _MIN_PARTS_PER_PARTITION * partitions <= len(others)
        all_smaller = (self.category_sums[others] < _MAX_PART_SHARE * self.category_sums[category]).all()
        if partitions > 1 and has_enough_parts and all_smaller:
            rest = rest / partitions
        return _Comparison(total, rest, part_count, informative)

    def _ask_about(self, category: int, comparison: _Comparison) -> None:
        informative = comparison.informative
        share = comparison.rest[informative].sum() / comparison.total[informative].sum()
        self.table.ask(
            f"under {self.table.describe([self.dimension.column])}, {self.labels[category]!r} may be the total of the "
            f"others, which add up to {share:.0%} of it; if it is one more part, give --totals keep",
            FileOption("totals", "drop"),
        )

    def _subtotals(self, present: list[int]) -> list[int]:
        """Categories such as ``public transport`` that add up those next to them in the table, in every group."""
        found = set()
        for order in (present, present[::-1]):
            runs = totals_above(self.category_sums[order])
            for at, end in runs.items():
                parts = [order[position] for position in range(at + 1, end + 1) if position not in runs]
                if self._is_subtotal(order[at], parts):
                    found.add(order[at])
        return sorted(found)

    def _is_subtotal(self, category: int, parts: list[int]) -> bool:
        if len(parts) <= 1 or names_a_part(self.labels[category]):
            return False
        total = self._counts_of([category])
        varies = len(np.unique(total)) >= _MIN_DISTINCT_SUBTOTALS
        return varies and np.allclose(total, self._counts_of(parts), rtol=ROUNDED_TOLERANCE)

    def _overlapping_ages(self, present: list[int]) -> list[int]:
        """The age bands that repeat the people of narrower ones."""
        if self.dimension.kind is not Kind.PARTS:
            return []
        parsed = {category: age_band(self.labels[category]) for category in present}
        bands = {category: band for category, band in parsed.items() if band is not None}
        partition = covering(bands)
        if not partition:
            return []
        return [category for category, band in bands.items() if category not in partition and band.first < band.last]

    def _unlabelled_totals(self) -> Bools:
        """Totals that have another label in each group, as a province has among its own districts."""
        rows = totals_in_groups(self.groups, self.counts)
        if any(map(names_a_part, self.dimension.cells.among(rows))):
            return np.zeros_like(rows)
        return rows

    def _parts_of(self, total: int, relation: str) -> Bools:
        """The other rows of the groups that have a positive total."""
        is_total = self.categories == total
        has_total = self._group_sums(is_total & (self.counts > 0)) > 0
        rows: Bools = has_total[self.groups] & ~is_total
        if rows.any():
            self._note(rows, f"in all, since {self.labels[total]!r} {relation}")
        return rows

    def _note(self, rows: Bools, reason: str) -> None:
        if self.table.options.totals:
            self.table.context.use("totals")
        if self.table.options.totals != "keep":
            self.table.note(
                f"under {self.table.describe([self.dimension.column])}, left out {counted(int(rows.sum()), 'row')} "
                f"with {self.counts[rows].sum():,.0f} {UNITS[self.table.kind]} {reason}; "
                f"{option('totals', 'keep')} adds all rows"
            )
