"""Rows with the same key, such as one area and day: which are parts to add, and which would count twice."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regionopt.instances.reading.balance import Reason
from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.options import FileOption, format_choices
from regionopt.instances.reading.parsing.categories import partition_fault, sex
from regionopt.instances.reading.parsing.dates import is_date
from regionopt.instances.reading.parsing.dimensions import Dimension, Relation, find_dimensions, is_added, no_dimension
from regionopt.instances.reading.parsing.grouping import after_first, combination_count, combined
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.category_totals import CategoryTotals, Redundant
from regionopt.instances.reading.totals.copies import copies_to_drop, find_copies
from regionopt.instances.reading.vocabulary import KEY_NOUNS, STATISTICS, mentions
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# The key of a row that is dropped anyway. Any negative key means the same.
NO_KEY = -1

# Adding rows that no column distinguishes is a warning from this share of the counts.
_UNEXPLAINED_PARTS_WARNING = 0.01
# Areas that have rows for only one sex are a warning from this share of the people.
_ONE_SEX_WARNING = 0.01
# Rows may repeat each other if, in more than this share of their groups,
_MAX_ALIKE_SHARE = 0.5
# the smallest count is at least this share of the largest. Counts below this size are alike by chance.
_MIN_REPEAT_RATIO = 0.9
_MIN_INFORMATIVE_COUNT = 3


@dataclass
class RepeatedKeys:
    """The rows of a table, of which those with one key are to be added.

    Attributes:
        keys: each row's key; negative for rows that are dropped anyway.
        counts: each row's count.
        key_columns: the columns that the keys come from, in which one key may be spelt in several ways.
        taken: other columns that cannot split a count, such as the count itself.
        repeats: whether rows that are alike in every cell are by default added (``"sum"``) or count ``"once"``.
        weighted: whether the rows have a stay or a worth of their own, which a total would lose.
    """

    table: Table
    keys: Ints
    counts: Floats
    key_columns: Collection[int]
    taken: Collection[int | None]
    repeats: str = "once"
    weighted: bool = False
    _found: list[Redundant] = field(default_factory=list, init=False)

    def leave_out(self) -> Bools:
        """The redundant rows, which are entered in the table's balance."""
        dropped = np.zeros(len(self.table), dtype=bool)
        for rows, reason in self.redundant():
            self.table.balance.leave_out(counted(int(rows.sum()), "row"), self.counts[rows].sum(), reason)
            dropped |= rows
        return dropped

    def redundant(self) -> list[Redundant]:
        """The rows that must not be added, for each reason."""
        ascending = np.sort(self.keys[self.keys >= 0])
        if (ascending[1:] != ascending[:-1]).all():
            return []
        self.counts = np.nan_to_num(self.counts)
        groups = combined(self.keys)
        is_repeated = (np.bincount(groups) > 1)[groups] & (self.keys >= 0)
        repeated = np.flatnonzero(is_repeated)
        copies = np.zeros(len(self.table), dtype=bool)
        copies[repeated] = find_copies(self.table.rows(is_repeated), groups[repeated], self.key_columns)
        self.keys = np.where(self.keys < 0, NO_KEY, groups)  # Small numbers are grouped without hashing.
        self._found = copies_to_drop(self.table, copies, self.counts, self.key_columns, self.repeats)
        if not (after_first(groups[repeated]) & ~copies[repeated]).any():
            return self._found

        added = self._reduce_dimensions()
        repeated = repeated[self._kept[repeated]]
        if not added and len(repeated):
            self._drop_totals(no_dimension(len(self.table)).subset(repeated), repeated, combined(groups[repeated]))
            repeated = repeated[self._kept[repeated]]
        self._note_parts(repeated[after_first(groups[repeated]) & ~copies[repeated]], added)
        return self._found

    @property
    def _kept(self) -> Bools:
        kept: Bools = self.keys >= 0
        for found in self._found:
            kept &= ~found.rows
        return kept

    def _drop(self, positions: Ints, reason: Reason) -> None:
        rows = np.zeros(len(self.table), dtype=bool)
        rows[positions] = True
        self._found.append(Redundant(rows, reason))

    def _reduce_dimensions(self) -> list[Dimension]:
        """Drop totals, and ask for one value where rows must not be added. Returns the dimensions that are added."""
        used = {*self.key_columns, *self.taken} - {None}
        if len(self.table.header) <= len(used):
            return []
        kept = self._kept
        found = find_dimensions(self.table.rows(kept), self.keys[kept], used)
        dimensions = [each._replace(cells=self.table.text(each.column)) for each in found]
        for dimension in dimensions:
            if dimension.relation is Relation.PARTS and self.table.kind == "areas":
                self._drop_statistics(dimension)
            if dimension.relation is not Relation.TIMES:
                rows = np.flatnonzero(self._kept)
                others = (other.cells.codes[rows] for other in dimensions if other is not dimension)
                self._drop_totals(dimension.subset(rows), rows, combined(self.keys[rows], *others))
        return [dimension for dimension in dimensions if self._add_or_choose(dimension)]

    def _drop_statistics(self, dimension: Dimension) -> None:
        """Rows such as the median age are listed among the ages, but count nobody."""
        cells = dimension.cells
        rows = cells.mask(lambda text: mentions(text, STATISTICS)) & self._kept
        if rows.any() and (self._kept & ~rows).any():
            examples = listing(map(repr, cells.among(rows)), most=3)
            self._drop(np.flatnonzero(rows), Reason("that count nobody", f": {examples}"))

    def _drop_totals(self, dimension: Dimension, rows: Ints, groups: Ints) -> None:
        found = CategoryTotals(self.table, dimension, groups, self.counts[rows], self.weighted).redundant()
        if found is not None:
            self.table.context.use("totals")
            if self.table.options.totals != "keep":
                self._drop(rows[found.rows], found.reason)

    def _add_or_choose(self, dimension: Dimension) -> bool:
        """Whether rows are added over a dimension. If they may be alternatives, this asks and goes on with one."""
        column, cells, relation = dimension
        rows = np.flatnonzero(self._kept)
        codes = cells.codes[rows]
        if combination_count(self.keys[rows], codes) == combination_count(self.keys[rows]):
            return False
        if is_added(self.table, column):
            self.table.context.use("add")
            return True
        if relation is Relation.PARTS or (relation is Relation.UNKNOWN and self.table.kind != "areas"):
            return True
        noun = KEY_NOUNS[self.table.kind]
        problem = f"each {noun} may have several rows, which differ under {self.table.describe([column])}"
        self.table.ask_which(problem, self._choices(dimension))
        self._drop(rows[codes != np.bincount(codes).argmax()], Reason("not selected"))
        return False

    def _choices(self, dimension: Dimension) -> dict[FileOption, str]:
        """The options that select each value of a dimension, and the one that adds them all, with their sums."""
        column, cells, relation = dimension
        kept = self._kept
        sums = np.bincount(cells.codes[kept], self.counts[kept])
        codes = np.unique(cells.codes[kept]).tolist()
        codes.sort(key=cells.values.__getitem__, reverse=relation is Relation.TIMES)
        selections = {selection(self.table, column, cells.values[at]): f"sum {sums[at]:,.0f}" for at in codes}
        adding = FileOption("add", self.table.reference(column))
        add = {adding: f"if they are parts of one count; sum {sums.sum():,.0f}"}
        return add | selections if relation is Relation.UNKNOWN else selections | add

    def _note_parts(self, parts: Ints, added: list[Dimension]) -> None:
        """Say that some rows were added to earlier ones. That is a warning unless the table shows them to be parts."""
        if not len(parts):
            return
        table = self.table
        rows = counted(len(parts), "row")
        text = f"added {rows} to an earlier row of the same {KEY_NOUNS[table.kind]}, as parts of one count"
        if not added:
            share = self.counts[parts].sum() / max(self.counts.sum(), 1)
            text += f", though no column shows that they are; they hold {share:.1%} of its {table.balance.unit}"
            table.warn(text, serious=share >= _UNEXPLAINED_PARTS_WARNING and not self.weighted)
            return
        text += f", over {table.describe([each.column for each in added])}"
        doubts = list(filter(None, (self._doubt(dimension, added) for dimension in added)))
        table.warn("; ".join([text, *doubts]), serious=bool(doubts))

    def _doubt(self, dimension: Dimension, added: list[Dimension]) -> str | None:
        """Why the rows over one of the ``added`` dimensions may not be its parts, or not all of them."""
        table = self.table
        column, cells, relation = dimension
        if relation is not Relation.UNKNOWN:
            # Trips and cases are sparse, so that a category may lack by chance.
            exhaustive = table.kind == "areas"
            fault = partition_fault(cells.among(self._kept), exhaustive)
            return fault or (self._missing_sex(cells) if exhaustive else None)
        # Dates of onset split a day's cases. Dates of publication repeat them.
        others = [other for other in added if other is not dimension]
        if any(map(is_date, table.sample(column))) and not self._mostly_repeat(others):
            return None
        return f"to be sure, give {format_choices(self._choices(dimension))}"

    def _missing_sex(self, cells: TextColumn) -> str | None:
        """Say so if many people live in areas that have rows for only one of the table's two sexes."""
        kept = self._kept
        sexes = cells.mapped(sex)[kept]
        areas = combined(self.keys[kept])
        has_men = np.bincount(areas, sexes == "male") > 0
        has_women = np.bincount(areas, sexes == "female") > 0
        incomplete = has_men != has_women
        share = self.counts[kept][incomplete[areas]].sum() / max(self.counts[kept].sum(), 1)
        if share < _ONE_SEX_WARNING or not (has_men & has_women).any():
            return None
        return f"it has only one sex for {counted(int(incomplete.sum()), 'area')}"

    def _mostly_repeat(self, others: list[Dimension]) -> bool:
        """Whether the rows that agree in their key and in the ``others`` mostly have about the same count."""
        kept = self._kept
        groups = combined(self.keys[kept], *(other.cells.codes[kept] for other in others))
        counts = pd.Series(self.counts[kept]).groupby(groups).agg(["size", "min", "max"])
        informative = counts[(counts["size"] > 1) & (counts["max"] >= _MIN_INFORMATIVE_COUNT)]
        alike = informative["min"] >= _MIN_REPEAT_RATIO * informative["max"]
        return bool(alike.sum() > _MAX_ALIKE_SHARE * len(informative))
