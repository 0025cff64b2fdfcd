"""Deciding which rows of a table of areas belong to another level, such as the provinces beside the towns.

Rows are left out only if they hold exactly everybody again, or exactly the people of an area whose name or code they
share. Rows that merely may be totals are asked about.
A row is *idle* if it is inhabited and the flows, or else the shapes, do not use it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from regionopt.instances.reading.balance import Basis, Reason
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.parsing.grouping import codes_of
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.sums import CLOSE, EXACT, NEAR, are_rounded, multiple_error, totals_above
from regionopt.instances.reading.vocabulary import words
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# Many offices give the level in the first characters of a code, as in E06 and E12.
_LEVEL_PREFIX = 3
# The maximum number of grouping columns that are searched for levels.
_MAX_GROUPINGS = 5
# The relative differences up to which a total matches the rows after it. A wide one also finds sums by chance,
# which spoil an outline that a narrower one finds.
_OUTLINE_TOLERANCES = (EXACT, CLOSE / 10, CLOSE)
# The rows of a coarser level are on average more than this many times as large as the areas.
_MIN_SIZE_RATIO = 2
# One row may be the sum of fewer areas than this by chance.
_MIN_AREAS_BEYOND_CHANCE = 5
# A round or inexact sum of fewer areas than this is no reason to ask.
_MIN_AREAS_TO_ASK = 3
# Sums that are no level are asked about from this share of the people: if they are idle, and if no row is used.
_MIN_IDLE_SHARE = 0.005
_MIN_SHARE_WITHOUT_FLOWS = 0.25
# Idle rows larger than every other are doubtful by themselves if they hold this share of the others' people,
_MIN_OVERSIZED_SHARE = 0.5
# and there are this many others.
_MIN_USED_ROWS = 10


class _Candidate(NamedTuple):
    """Rows that may be totals. If each is the sum of some rows, ``covered`` is the people in all those rows."""

    rows: Bools
    covered: float = 0.0


@dataclass(frozen=True, eq=False)
class Levels:
    """The rows of a table of areas, and the text of its grouping columns."""

    table: Table
    ids: Sequence[str]
    names: Sequence[str]
    population: Floats
    groupings: Sequence[Sequence[str]]

    def likely_totals(self) -> Bools:
        """The totals that the table suggests by itself."""
        matching = [each for each in self._table_candidates if self._error(each) <= NEAR]
        best = min(matching, key=lambda each: (-self._depth(each), self._error(each)), default=None)
        return np.zeros(len(self.ids), dtype=bool) if best is None else best.rows

    def totals(self, used: Bools | None, flows: sparse.csr_array | None = None) -> Bools:
        """The rows to leave out. ``used`` marks the rows that the ``flows`` or the shapes use, if there are any."""
        found, is_proved = self._find(used, flows)
        rows = found.rows
        if not rows.any():
            return rows
        choice = self.table.options.totals
        self.table.context.use("totals")
        if choice == "keep":
            return np.zeros_like(rows)
        if not is_proved and choice is None and not self.table.context.has_open_choice:
            self.table.ask_which(
                f"{self._describe(rows)} may hold the same people as other rows, as totals do",
                {
                    FileOption("totals", "drop"): f"{self._people(~rows):,.0f} people",
                    FileOption("totals", "keep"): f"{self.population.sum():,.0f} people",
                },
            )
        detail = f": {self._describe(rows)}; {option('totals', 'keep')} takes them for areas"
        basis = Basis.STATED
        if not is_proved and self._error_with_nation(found) > CLOSE:
            basis = Basis.GUESSED
            detail += (
                f". They do not add up to the other {self._people(~rows):,.0f}, so they may include areas or miss "
                f"totals; {option('skip')} or {option('where')} leaves out just the rows that you name"
            )
        what = counted(int(rows.sum()), "row")
        self.table.balance.leave_out(what, self._people(rows), Reason("whom other rows hold too", detail, basis))
        return rows

    def _find(self, used: Bools | None, flows: sparse.csr_array | None) -> tuple[_Candidate, bool]:
        """The rows that are or may be totals, and whether that is proved."""
        candidates = self._table_candidates
        has_evidence = used is not None
        if used is None:
            used = np.zeros(len(self.ids), dtype=bool)
        idle = ~used & (self.population > 0)
        if has_evidence:
            candidates = [*(_Candidate(rows) for rows in self._idle_levels(used, idle) if rows.any()), *candidates]
        if flows is not None:
            # Flows that hold each level apart leave it a component of its own.
            _, components = csgraph.connected_components(flows, directed=False)
            candidates = [*candidates, *(each for each in self._coarse_classes(components) if used[each.rows].all())]
        # The nation and its regions also add up to the provinces and their towns, so the most levels come first.
        matching = sorted(
            (each for each in candidates if self._error_with_nation(each) <= NEAR),
            key=lambda each: (
                used[each.rows].any(),
                -self._depth(each),
                self._error_with_nation(each),
                self._error(each),
            ),
        )
        for candidate in matching:
            rows = candidate.rows
            area_count = (~rows).sum()
            many_areas = area_count >= _MIN_AREAS_BEYOND_CHANCE
            is_exact = self._error(candidate) <= EXACT
            is_precise = is_exact and not self._is_rounded
            # Round or inexact sums often come about by chance, so their totals must be fewer than the areas.
            if not is_precise and (area_count <= rows.sum() or area_count < _MIN_AREAS_TO_ASK):
                continue
            if not used[rows].any() or (is_exact if flows is None else _repeat_trips(rows, flows)):
                return candidate, bool(is_precise or (is_exact and has_evidence and many_areas))
            if is_precise and many_areas:
                return candidate, False
        doubtful = self._doubtful_rows(used, idle)
        return _Candidate(doubtful), bool(doubtful.any() and self._labelled_repeats(used, idle)[doubtful].all())

    def _idle_levels(self, used: Bools, idle: Bools) -> Iterator[Bools]:
        """All idle rows; the classes without a used row; and those of them whose rows are large, unlike areas."""
        yield idle
        if not idle.any() or not used.any():
            return
        for classes in self._classes:
            unused = idle & ~np.isin(classes, classes[used])
            class_means = np.bincount(classes, self.population) / np.bincount(classes)
            yield unused
            yield unused & (class_means[classes] > _MIN_SIZE_RATIO * self.population[used].mean())

    def _coarse_classes(self, classes: Ints) -> Iterator[_Candidate]:
        """The classes whose rows are much larger than those of the commonest, if they hold everybody again."""
        sizes = np.bincount(classes)
        means = np.bincount(classes, self.population) / sizes
        coarse = _Candidate(means[classes] > _MIN_SIZE_RATIO * means[sizes.argmax()])
        if self._error(coarse) <= CLOSE:
            yield coarse

    def _depth(self, candidate: _Candidate) -> int:
        """How many times the totals hold everybody."""
        return round(self._people(candidate.rows) / self._people(~candidate.rows))

    def _error(self, candidate: _Candidate) -> float:
        """By what share the candidate's totals miss holding everybody else, once or at several levels."""
        rest = self._people(~candidate.rows)
        if rest <= 0 or (~candidate.rows).sum() <= 1:
            return np.inf
        # No total holds more than everybody.
        if self.population[candidate.rows].max(initial=0) > (1 + NEAR) * rest:
            return np.inf
        return min(multiple_error(self._people(candidate.rows), rest), abs(candidate.covered / rest - 1))

    def _error_with_nation(self, candidate: _Candidate) -> float:
        """The error if the largest row may be the nation, which proves nothing about the other rows."""
        by_largest_row = candidate._replace(covered=self.population[candidate.rows].max())
        return min(self._error(candidate), self._error(by_largest_row))

    @cached_property
    def _is_rounded(self) -> bool:
        return are_rounded(self.population)

    @cached_property
    def _classes(self) -> list[Ints]:
        """Ways to classify the rows that may tell the levels apart: by a grouping column, or by the form of the id."""
        lengths = [str(len(area)) for area in self.ids]
        prefixes = [area[:_LEVEL_PREFIX] for area in self.ids]
        return [codes_of(texts) for texts in (*self.groupings[:_MAX_GROUPINGS], lengths, prefixes)]

    @cached_property
    def _orders(self) -> list[Ints]:
        """The distinct orders of the rows in which a total may directly precede its parts."""
        as_listed = np.arange(len(self.ids))
        by_id = np.argsort(np.array(self.ids, dtype=object), kind="stable")
        by_group = [np.lexsort((-self.population, codes_of(groups))) for groups in self.groupings[:_MAX_GROUPINGS]]
        return list({order.tobytes(): order for order in (as_listed, as_listed[::-1], by_id, *by_group)}.values())

    def _sums(self, order: Ints, tolerance: float) -> Iterator[tuple[int, Ints]]:
        """Each row that adds up those after it in an order, and those rows."""
        for at, end in totals_above(self.population[order], tolerance).items():
            yield int(order[at]), order[at + 1 : end + 1]

    @cached_property
    def _table_candidates(self) -> list[_Candidate]:
        """The totals of each outline, exact ones first; all rows outside the largest class; and the coarse classes."""
        candidates = []
        for tolerance in _OUTLINE_TOLERANCES:
            for order in self._orders:
                totals = np.zeros(len(self.ids), dtype=bool)
                parts = np.zeros_like(totals)
                for total, rows in self._sums(order, tolerance):
                    totals[total] = True
                    parts[rows] = True
                candidates.append(_Candidate(totals, covered=self._people(totals & ~parts)))
        for classes in self._classes:
            others = (classes != np.bincount(classes).argmax()) & (self.population > 0)
            if 2 * others.sum() <= len(others):
                candidates.append(_Candidate(others))
            candidates += self._coarse_classes(classes)
        return [each for each in candidates if each.rows.any()]

    def _doubtful_rows(self, used: Bools, idle: Bools) -> Bools:
        """Idle rows that may repeat the people of others, though they are no whole level."""
        doubtful = np.zeros_like(idle)
        if not idle.any():
            return doubtful
        if not self._is_rounded:
            doubtful = self._idle_sums_and_parts(used, idle)
            min_share = _MIN_IDLE_SHARE if used.any() else _MIN_SHARE_WITHOUT_FLOWS
            if self._people(doubtful) < min_share * self.population.sum():
                doubtful[:] = False
        for _, repeat in self._duplicate_pairs(idle):
            doubtful[repeat] = True
        oversized = idle & (self.population > self.population[used].max(initial=0))
        hold_many = self._people(oversized) >= _MIN_OVERSIZED_SHARE * self._people(used)
        if hold_many and used.sum() >= _MIN_USED_ROWS:
            doubtful |= oversized
        return doubtful

    def _idle_sums_and_parts(self, used: Bools, idle: Bools) -> Bools:
        """The idle rows that are the exact sum of several others, or the parts of a row that is used."""
        found = np.zeros_like(idle)
        for order in self._orders:
            for total, parts in self._sums(order, EXACT):
                if len(parts) > 1 and idle[total]:
                    found[total] = True
                elif len(parts) > 1 and not used[parts].any():
                    found[parts] = True
        return found

    def _duplicate_pairs(self, idle: Bools) -> Iterator[tuple[int, int]]:
        """Pairs with one population, and one name within the other, as a city and its state. The second is idle."""
        order = np.lexsort((idle, self.population))
        for at in np.flatnonzero((np.diff(self.population[order]) == 0) & idle[order[1:]]):
            row, repeat = order[at : at + 2].tolist()
            if self._is_named_after(row, repeat) or self._is_named_after(repeat, row):
                yield row, repeat

    def _labelled_repeats(self, used: Bools, idle: Bools) -> Bools:
        """Idle rows with exactly the people of a used area, and its name or code: a duplicate or its districts."""
        found = np.zeros_like(idle)
        if self._is_rounded:
            return found
        for row, repeat in self._duplicate_pairs(idle):
            found[repeat] = used[row]
        for order in self._orders:
            for total, parts in self._sums(order, EXACT):
                if used[total] and idle[parts].all() and all(self._is_district(part, total) for part in parts):
                    found[parts] = True
        return found

    def _is_district(self, row: int, area: int) -> bool:
        return self.ids[row].startswith(self.ids[area]) or self._is_named_after(row, area)

    def _is_named_after(self, row: int, other: int) -> bool:
        """Whether a row's name has all the words of another's."""
        other_words = set(words(self.names[other]))
        return bool(other_words) and other_words <= set(words(self.names[row]))

    def _describe(self, rows: Bools) -> str:
        """Some rows for a message, the most populous first."""
        largest_first = sorted(np.flatnonzero(rows).tolist(), key=lambda row: -self.population[row])
        names = (self.names[row] for row in largest_first)
        ids = (self.ids[row] for row in largest_first)
        return listing((name if name == area else f"{name} ({area})" for name, area in zip(names, ids, strict=True)), 8)

    def _people(self, rows: Bools) -> float:
        return float(self.population[rows].sum())


def _repeat_trips(totals: Bools, flows: sparse.csr_array) -> bool:
    """Whether the totals' flows are apart from the areas', or hold those again. A true area's do neither."""
    areas = ~totals
    for matrix in (flows, flows.T):
        with_areas = (matrix @ areas - matrix.diagonal())[areas]
        with_totals = (matrix @ totals)[areas]
        if not with_areas.any() or (with_totals.any() and (with_totals < (1 - NEAR) * with_areas).any()):
            return False
    return True
