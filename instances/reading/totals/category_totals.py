"""Finding the rows for all ages, both sexes or all modes among the rows for each."""

import numpy as np
import pandas as pd

from regionopt.instances.params import MATCHING, TOTALS
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.categories import age_band, covering, names_a_part, names_a_total
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.dimensions import Dimension, Kind
from regionopt.instances.reading.totals.sums import totals_above, totals_in_groups
from regionopt.instances.reading.vocabulary import UNITS
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing


class CategoryTotals:
    """One dimension of a table. The rows of a group differ in nothing else, so each group can show a total."""

    def __init__(self, table: Table, dimension: Dimension, groups: Ints, counts: Floats) -> None:
        self.table, self.dimension, self.groups, self.counts = table, dimension, groups, np.abs(counts)
        self.codes, self.values = dimension.cells.codes, dimension.cells.values
        self.sums = np.bincount(self.codes, self.counts, len(self.values)).astype(np.float64)
        self.shared: Bools = np.bincount(groups) > 1

    def redundant(self) -> Bools:
        """The rows that would count somebody twice. A total is kept before its parts, which may be incomplete."""
        present = pd.unique(self.codes).tolist()
        named = [value for value in present if names_a_total(self.values[value])]
        largest = int(self.sums.argmax())
        if len(named) == 1 and self.sums[named[0]] > 0 and self._is_largest(named[0]):
            return self._parts_of(named[0], "is their total")
        if self._adds_up(largest, [value for value in present if value != largest]):
            return self._parts_of(largest, "adds them up")
        subtotals = self._subtotals(present) or self._overlapping_ages(present)
        rows: Bools = np.isin(self.codes, subtotals) if subtotals else self._unlabelled_totals()
        if rows.any():
            self._note(rows, f"that add up others: {listing(map(repr, self.dimension.cells.among(rows)), 3)}")
        return rows

    def _by_group(self, values: list[int]) -> Floats:
        return np.bincount(self.groups, self.counts * np.isin(self.codes, values), len(self.shared)).astype(np.float64)

    def _is_largest(self, value: int) -> bool:
        """``All-terrain vehicle`` sounds like a total too."""
        total = self._by_group([value])[self.groups]
        exceeded = (total > 0) & (self.counts > total * (1 + TOTALS.count_tolerance))
        return bool(total[exceeded].sum() <= (1 - TOTALS.agreement) * total[self.codes == value].sum())

    def _adds_up(self, value: int, others: list[int]) -> bool:
        """Whether one value's count is the sum of the others' nearly everywhere. Asks if that may be chance."""
        total, rest = self._by_group([value]), self._by_group(others)
        parts = np.bincount(self.groups, np.isin(self.codes, others) & (self.counts > 0), len(total))
        judged = self.shared & (total + rest > 0)
        if not judged.any() or (len(others) == 1 and self.dimension.kind is Kind.PARTS):
            return False
        # The parts may be given twice over, as narrow and as broad bands of age.
        times = max(round(rest[judged].sum() / max(total[judged].sum(), 1e-9)), 1)
        if times > 1 and 2 * times <= len(others) and (self.sums[others] < TOTALS.agreement * self.sums[value]).all():
            rest = rest / times
        exact = judged & np.isclose(total, rest, rtol=TOTALS.tolerance)
        near = judged & (rest <= total * (1 + TOTALS.count_tolerance)) & (rest >= total * TOTALS.incomplete_parts)
        size = np.maximum(total, rest)
        if size[exact if len(others) == 1 else near].sum() < TOTALS.agreement * size[judged].sum():
            return False
        mostly_exact = exact.sum() >= MATCHING.most * judged.sum()
        is_part = names_a_part(self.values[value])
        if is_part and not mostly_exact:
            return False
        enough = (exact & (parts > 1)).sum() >= TOTALS.evidence or len(np.unique(total[exact])) >= TOTALS.repeats
        if (is_part or not (mostly_exact and enough)) and self.table.options.totals is None:
            self.table.ask(
                f"under {self.table.describe([self.dimension.column])}, {self.values[value]!r} may be the total of the "
                f"others, which add up to {rest[judged].sum() / total[judged].sum():.0%} of it; "
                "if it is one more part, give --totals keep",
                FileOption("totals", "drop"),
            )
        return True

    def _subtotals(self, present: list[int]) -> list[int]:
        """Values such as ``public transport`` that add up those next to them in the table, in every group."""
        found = set()
        for order in (present, present[::-1]):
            runs = totals_above(self.sums[order])
            for at, end in runs.items():
                parts = [order[part] for part in range(at + 1, end + 1) if part not in runs]
                total, rest = self._by_group([order[at]]), self._by_group(parts)
                holds = np.allclose(total, rest, TOTALS.count_tolerance) and len(np.unique(total)) >= TOTALS.evidence
                if holds and len(parts) > 1 and not names_a_part(self.values[order[at]]):
                    found.add(order[at])
        return sorted(found)

    def _overlapping_ages(self, present: list[int]) -> list[int]:
        """The bands of age that repeat the people of narrower ones."""
        bands = {value: band for value in present if (band := age_band(self.values[value])) is not None}
        kept = covering(bands) if self.dimension.kind is Kind.PARTS else []
        return [value for value, band in bands.items() if kept and value not in kept and band.first < band.last]

    def _unlabelled_totals(self) -> Bools:
        """Totals that have another label in each group, as a province has among its own districts."""
        rows = totals_in_groups(self.groups, self.counts)
        return rows & (not any(map(names_a_part, self.dimension.cells.among(rows))))

    def _parts_of(self, total: int, relation: str) -> Bools:
        has_total = np.bincount(self.groups, (self.codes == total) & (self.counts > 0), len(self.shared)) > 0
        rows: Bools = has_total[self.groups] & (self.codes != total)
        if rows.any():
            self._note(rows, f"in all, since {self.values[total]!r} {relation}")
        return rows

    def _note(self, rows: Bools, why: str) -> None:
        if self.table.options.totals:
            self.table.context.use("totals")
        if self.table.options.totals != "keep":
            self.table.note(
                f"under {self.table.describe([self.dimension.column])}, left out {counted(int(rows.sum()), 'row')} "
                f"with {self.counts[rows].sum():,.0f} {UNITS[self.table.kind]} {why}; "
                f"{option('totals', 'keep')} adds all rows"
            )
