"""Deciding which rows of a table of areas are the areas, and which belong to a coarser or a finer level.

A row is *active* if the file that is the evidence (the flows, or else the shapes) uses it. An inhabited row that is
not active is *idle*.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.subtotal_flows import totals_with_trips
from regionopt.instances.reading.totals.subtotals import Subtotal, row_mask
from regionopt.instances.reading.totals.sums import is_multiple, run_ends
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing

# Populations are too round for a sum to be evidence if their median is below this multiple of their common divisor.
_MIN_PRECISE_MULTIPLE = 100

# Without evidence from another file, this many evident totals are dropped without a question.
_MIN_TOTALS_WITHOUT_QUESTION = 2
# Without any evidence, unsystematic sums are suspect if together they hold this share of the listed people.
_MIN_SUSPECT_SHARE = 0.25

# Among this many idle totals, an idle row that equals one neighbour is a total too.
_MIN_TOTALS_FOR_SINGLE_PARTS = 2
# Idle rows are few if there are more than this many active rows for each.
_ACTIVE_ROWS_PER_FEW_IDLE = 2
# With fewer active rows, being idle is no evidence against a row.
_MIN_ACTIVE_ROWS = 10
# Idle rows are an inexact level if they hold the first share of the active rows' people,
# and those of them that match no sum hold the second.
_MIN_INEXACT_LEVEL_SHARE = 0.9
_MIN_UNMATCHED_SHARE = 0.5
# Idle rows that match a sum do so by more than chance if they hold this share of the idle rows' people.
_MIN_MATCHED_SHARE = 0.5
# Idle rows larger than every active row are suspect by themselves if they hold this share of the active rows' people.
_MIN_OVERSIZED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Levels:
    """The rows of a table of areas, with its candidates for totals."""

    table: Table
    ids: Sequence[str]
    names: Sequence[str]
    population: Floats
    subtotals: list[Subtotal]

    def evident(self) -> Bools:
        """The totals that the table shows by itself, since their parts are nearly all the people."""
        if not any(each.systematic for each in self.subtotals):
            return self._mask([])
        return self._mask(each.rows for each in self.subtotals if each.systematic or each.named)

    def by_flows(self, flows: sparse.csr_array) -> Bools:
        """The rows to leave out. A true area has trips of its own, which are not the sum of other rows' trips."""
        has_trips: Bools = np.asarray(flows.sum(axis=0) + flows.sum(axis=1)) > 0
        repeating = totals_with_trips(self.subtotals, flows, has_trips)
        if repeating.any() and not self.evident().any():
            self._ask_to_drop(repeating, "and so may their trips")
        active = has_trips & ~repeating
        return self._finish(repeating | self._redundant_idle_rows(active, lacking="trips"), active)

    def by_shapes(self, has_shape: Bools | None) -> Bools:
        """The rows to leave out where there are no flows: by which rows have a shape, or else by the table alone."""
        if has_shape is not None and not has_shape.all():
            return self._finish(self._redundant_idle_rows(has_shape, lacking="shape"), has_shape)
        totals = self.evident()
        is_certain = totals.sum() >= _MIN_TOTALS_WITHOUT_QUESTION and not self._is_rounded
        if not totals.any():
            totals = self._suspects()
        if totals.any() and not is_certain:
            self._ask_to_drop(totals, "and no flows show whether they are areas")
        return self._finish(totals, ~totals)

    @cached_property
    def _is_rounded(self) -> bool:
        """Whether populations have so few significant digits, as 10,000 and 30,000 do, that they add up by chance."""
        divisor = max(np.gcd.reduce(self.population.astype(np.int64)), 1)
        return bool(np.median(self.population) < _MIN_PRECISE_MULTIPLE * divisor)

    def _suspects(self) -> Bools:
        """The candidates that their names support, and sums of several parts if those hold many people."""
        named = self._mask(each.rows for each in self.subtotals if each.named)
        sums = self._mask(each.rows for each in self.subtotals if len(each.parts) > 1)
        if not self._is_rounded and self._people(sums) >= _MIN_SUSPECT_SHARE * self.population.sum():
            return named | sums
        return named

    def _redundant_idle_rows(self, active: Bools, lacking: str) -> Bools:
        """Idle rows that hold the same people as active rows. ``lacking`` says what idle rows lack, for messages."""
        idle = ~active & (self.population > 0)
        if not idle.any():
            return idle
        matched = self._matching_a_sum(active, idle)
        if self._are_whole_levels(active, idle, matched):
            return idle
        if self._are_an_inexact_level(active, idle, matched):
            self._ask_to_drop(idle, f"having no {lacking} and as many people as all others")
            return idle
        return self._beyond_chance(active, idle, matched, lacking)

    def _matching_a_sum(self, active: Bools, idle: Bools) -> Bools:
        """The idle rows that are a total of active rows, or the parts of an active total."""
        evident = self.evident()
        matched = self._idle_sides(self.subtotals, active) | self._idle_runs(active, min_parts=2) | (evident & idle)
        if matched.sum() >= _MIN_TOTALS_FOR_SINGLE_PARTS:
            matched |= self._idle_runs(active, min_parts=1)
        # The finest rows under an idle total are areas: without one of them it would not add up.
        finest = self._mask(each.parts for each in self.subtotals if each.systematic) & ~evident
        under_active_total = self._mask(each.parts for each in self.subtotals if active[each.rows].all())
        return matched & (~finest | under_active_total)

    def _are_whole_levels(self, active: Bools, idle: Bools, matched: Bools) -> bool:
        """Whether the idle rows hold exactly the active rows' people, once or several times."""
        if not is_multiple(self._people(idle), self._people(active)):
            return False
        if not self._is_rounded or self.evident()[idle].all():
            return True
        are_few = _ACTIVE_ROWS_PER_FEW_IDLE * idle.sum() < active.sum()
        return bool(are_few and (matched[idle].all() or idle.sum() == 1))

    def _are_an_inexact_level(self, active: Bools, idle: Bools, matched: Bools) -> bool:
        """Whether idle rows hold about everybody again but match no sum, as rounded or incomplete totals do."""
        if active.sum() < max(_MIN_ACTIVE_ROWS, idle.sum()):
            return False
        active_people = self._people(active)
        holds_everybody = self._people(idle) / active_people >= _MIN_INEXACT_LEVEL_SHARE
        is_unmatched = self._people(idle & ~matched) >= _MIN_UNMATCHED_SHARE * active_people
        return bool(holds_everybody and is_unmatched)

    def _beyond_chance(self, active: Bools, idle: Bools, matched: Bools, lacking: str) -> Bools:
        """The matched rows to leave out. Where a match may be chance, this asks, or keeps the row with a note."""
        named = self._idle_sides([each for each in self.subtotals if each.named], active)
        doubtful = matched & ~named
        if not doubtful.any():
            return matched
        if self.evident().any():
            if self._is_rounded:
                self._ask_to_drop(doubtful, f"and have no {lacking}")
            return matched
        # Among many idle areas, a few equal a sum by chance too.
        if not self._is_rounded and self._people(matched) >= _MIN_MATCHED_SHARE * self._people(idle):
            return matched
        if self.table.options.totals:
            return matched
        self.table.warn(
            f"kept {self._describe(doubtful)}, which may add up other rows and have no {lacking}; "
            f"{option('totals', 'drop')} leaves them out",
            serious=self._is_rounded,
        )
        return named

    def _idle_sides(self, subtotals: list[Subtotal], active: Bools) -> Bools:
        """For each candidate with one active side, total or parts, the other side."""
        totals = [each.rows for each in subtotals if not active[each.rows].any() and active[each.parts].any()]
        parts = [each.parts for each in subtotals if active[each.rows].all() and not active[each.parts].any()]
        return self._mask(totals + parts)

    def _idle_runs(self, active: Bools, min_parts: int) -> Bools:
        """Idle rows that add up the active rows directly after or before them, ignoring any idle rows between."""
        idle_people = np.where(active, 0, self.population)
        active_people = np.where(active, self.population, 0)
        downwards = np.arange(len(active))
        found = []
        for order in (downwards, downwards[::-1]):
            ends = run_ends(idle_people[order], active_people[order])
            active_so_far = np.cumsum(active[order])
            part_counts: Ints = active_so_far[ends] - active_so_far
            found.append(order[part_counts >= min_parts])
        return self._mask(found)

    def _finish(self, totals: Bools, active: Bools) -> Bools:
        """The rows to leave out, with any oversized ones and after the option ``totals``. A note names them."""
        totals = self._with_oversized(totals, active)
        if not totals.any():
            return totals
        choice = self.table.options.totals
        if choice:
            self.table.context.use("totals")
        if choice == "keep":
            return np.zeros_like(totals)
        self.table.warn(
            f"left out {counted(int(totals.sum()), 'row')} with {self._people(totals):,.0f} people whom other rows "
            f"hold too: {self._describe(totals)}; {option('totals', 'keep')} takes them for areas",
            serious=not choice and not self.evident().any(),
        )
        return totals

    def _with_oversized(self, totals: Bools, active: Bools) -> Bools:
        """Add the idle rows that are larger than every active row, since a true area of that size would be active."""
        largest_active = self.population[active].max(initial=0)
        oversized: Bools = ~totals & ~active & (self.population > largest_active)
        if not oversized.any():
            return totals
        holds_many = self._people(oversized) >= _MIN_OVERSIZED_SHARE * self._people(active)
        if totals.any() or (holds_many and active.sum() >= _MIN_ACTIVE_ROWS):
            self._ask_to_drop(oversized, "being larger than any area that the other files know")
            return totals | oversized
        return totals

    def _ask_to_drop(self, rows: Bools, reason: str) -> None:
        """Ask whether some rows are totals, unless the option ``totals`` is given."""
        if self.table.options.totals is None:
            problem = f"{self._describe(rows)} may add up other rows, {reason}; if they are areas, give --totals keep"
            self.table.ask(problem, FileOption("totals", "drop"))

    def _describe(self, rows: Bools) -> str:
        """Some rows for a message, the most populous first."""
        largest_first = sorted(np.flatnonzero(rows).tolist(), key=lambda row: -self.population[row])
        return listing(map(self._label, largest_first))

    def _label(self, row: int) -> str:
        name = self.names[row]
        return name if name == self.ids[row] else f"{name} ({self.ids[row]})"

    def _people(self, rows: Bools) -> float:
        people: float = self.population[rows].sum()
        return people

    def _mask(self, row_sets: Iterable[Ints]) -> Bools:
        return row_mask(len(self.ids), row_sets)
