"""Deciding which rows of a table of areas are the areas, and which add them up or split them further."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.instances.params import MATCHING, TOTALS
from regionopt.instances.reading.options import FileOption, option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.totals.subtotals import Subtotal
from regionopt.instances.reading.totals.sums import equal, is_multiple, run_ends
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import counted, listing


class Levels:
    """The candidates of one table. The flows, or else the shapes, show which of them are true."""

    def __init__(
        self, table: Table, ids: Sequence[str], names: Sequence[str], population: Floats, subtotals: list[Subtotal]
    ) -> None:
        self.table, self.ids, self.names, self.population, self.subtotals = table, ids, names, population, subtotals

    def evident(self) -> Bools:
        """The totals that the table shows by itself, since their parts are nearly all the people."""
        systematic = any(each.systematic for each in self.subtotals)
        return self._mask(each.rows for each in self.subtotals if each.systematic or (each.named and systematic))

    @cached_property
    def _is_coarse(self) -> bool:
        """Numbers with few digits, such as 10,000 and 30,000, add up by chance."""
        unit = max(np.gcd.reduce(self.population.astype(np.int64)), 1)
        return bool(np.median(self.population) < TOTALS.telling_units * unit)

    def by_flows(self, flows: sparse.csr_array) -> Bools:
        """The rows to leave out. A true area has trips of its own, which are not the sum of other rows' trips."""
        both_ways = (flows, flows.T.tocsr()) if self.subtotals else ()
        active: Bools = np.asarray(flows.sum(axis=0) + flows.sum(axis=1)) > 0
        suspects = [each for each in self.subtotals if active[each.rows].any() and active[each.parts].any()]
        pieces = connected_components(flows, directed=False)[1] if suspects else np.zeros(0)
        finest = ~self._mask(each.rows for each in self.subtotals)
        sums = [np.asarray(way.sum(axis=1)) for way in both_ways]
        repeated = [
            each.rows
            for each in suspects
            # Each level has flows of its own, or one matrix holds the levels together.
            if (len(each.parts) > 1 and not np.isin(pieces[each.rows], pieces[each.parts]).any())
            or _trips_add_up(
                each._replace(parts=each.parts[finest[each.parts]]) if finest[each.parts].any() else each,
                both_ways,
                sums,
            )
        ]
        doubled = self._mask(repeated)
        if doubled.any() and not self.evident().any():
            doubled &= self._confirmed(doubled, "and so may their trips")
        return self._reported(doubled | self._unused(active & ~doubled, "trips"), active & ~doubled)

    def by_shapes(self, drawn: Bools | None) -> Bools:
        """The rows to leave out where there are no flows to tell: by which rows have a shape, or else by asking."""
        if drawn is not None and not drawn.all():
            return self._reported(self._unused(drawn, "shape"), drawn)
        totals = self.evident()
        sure = totals.sum() >= TOTALS.evidence and not self._is_coarse
        if not totals.any():
            large = TOTALS.nested_share * self.population.sum() if not self._is_coarse else np.inf
            sums = self._mask(each.rows for each in self.subtotals if len(each.parts) > 1)
            totals = self._mask(each.rows for each in self.subtotals if each.named)
            totals |= sums & (self.population[sums].sum() >= large)
        if totals.any() and not sure:
            totals &= self._confirmed(totals, "and no flows show whether they are areas")
        return self._reported(totals, ~totals)

    def _unused(self, active: Bools, lacking: str) -> Bools:
        """Rows that the other file does not use, and that hold the same people as rows that it does."""
        people, idle = self.population, ~active & (self.population > 0)
        if not idle.any():
            return idle
        evident = self.evident()
        unused = self._idle_sums(self.subtotals, active) | self._idle_runs(active, fewest=2) | (evident & idle)
        if unused.sum() >= TOTALS.evidence:  # Among such totals, a repeat is a province of one area.
            unused |= self._idle_runs(active, fewest=1)
        # The finest rows under an unused total are areas: without one of them it would not add up.
        finest = self._mask(each.parts for each in self.subtotals if each.systematic) & ~evident
        unused &= ~finest | self._mask(each.parts for each in self.subtotals if active[each.rows].all())
        coarse = self._is_coarse
        few = 2 * idle.sum() < active.sum() and (unused[idle].all() or idle.sum() == 1)
        if is_multiple(people[idle].sum(), people[active].sum()) and (few or not coarse or evident[idle].all()):
            return idle
        # Rounded or incomplete totals match no sum, but a few idle rows that hold everybody again are suspect.
        again = people[idle].sum() / people[active].sum() if active.sum() >= max(TOTALS.active_areas, idle.sum()) else 0
        if again >= MATCHING.nearly_all and people[idle & ~unused].sum() >= MATCHING.most * people[active].sum():
            return idle & self._confirmed(idle, f"having no {lacking} and as many people as all others")
        sure = self._idle_sums([each for each in self.subtotals if each.named], active)
        if not (doubtful := unused & ~sure).any() or (evident.any() and not coarse):
            return unused
        if evident.any():
            return unused & self._confirmed(doubtful, f"and have no {lacking}")
        # Among many areas without trips, a few equal a sum by chance too.
        if not coarse and people[unused].sum() >= MATCHING.most * people[idle].sum():
            return unused
        if self.table.options.totals is None:
            self.table.warn(
                f"kept {self._named(doubtful)}, which may add up other rows and have no {lacking}; "
                f"{option('totals', 'drop')} leaves them out",
                serious=coarse,
            )
        return unused if self.table.options.totals else sure

    def _idle_sums(self, subtotals: list[Subtotal], active: Bools) -> Bools:
        """The side of each sum that is not used, where the other side is."""
        found = [each.rows for each in subtotals if not active[each.rows].any() and active[each.parts].any()]
        found += [each.parts for each in subtotals if active[each.rows].all() and not active[each.parts].any()]
        return self._mask(found)

    def _idle_runs(self, active: Bools, fewest: int) -> Bools:
        """Unused rows that add up the ``fewest`` or more used rows next to them, whatever else stands between those."""
        found = []
        for order in (np.arange(len(active)), np.arange(len(active))[::-1]):
            ends = run_ends((self.population * ~active)[order], (self.population * active)[order])
            counts = np.cumsum(active[order])
            found.append(order[counts[ends] >= counts + fewest])
        return self._mask(found)

    def _confirmed(self, totals: Bools, doubt: str) -> bool:
        if self.table.options.totals is None:
            problem = f"{self._named(totals)} may add up other rows, {doubt}; if they are areas, give --totals keep"
            self.table.ask(problem, FileOption("totals", "drop"))
        return True

    def _reported(self, dropped: Bools, active: Bools) -> Bools:
        table, people = self.table, self.population
        # No true area is larger than all others and yet unknown to the flows.
        huge = ~dropped & ~active & (people > people[active].max(initial=0))
        national = people[huge].sum() >= MATCHING.most * people[active].sum() and active.sum() >= TOTALS.active_areas
        if huge.any() and (dropped.any() or national):
            dropped = dropped | (huge & self._confirmed(huge, "being larger than any area that the other files know"))
        if not dropped.any():
            return dropped
        if table.options.totals:
            table.context.use("totals")
        if table.options.totals == "keep":
            return np.zeros_like(dropped)
        table.warn(
            f"left out {counted(int(dropped.sum()), 'row')} with {people[dropped].sum():,.0f} people whom other rows "
            f"hold too: {self._named(dropped)}; {option('totals', 'keep')} takes them for areas",
            serious=not table.options.totals and not self.evident().any(),
        )
        return dropped

    def _named(self, rows: Bools) -> str:
        largest = sorted(np.flatnonzero(rows).tolist(), key=lambda row: -self.population[row])
        return listing(self.names[row] + f" ({self.ids[row]})" * (self.ids[row] != self.names[row]) for row in largest)

    def _mask(self, groups: Iterable[Ints]) -> Bools:
        mask = np.zeros(len(self.ids), dtype=bool)
        for rows in groups:
            mask[rows] = True
        return mask


def _trips_add_up(subtotal: Subtotal, both_ways: Sequence[sparse.csr_array], sums: Sequence[Floats]) -> bool:
    """Whether, in each direction in which a row has trips, those to each area are the sum of its parts'."""
    for way, trips in zip(both_ways, sums, strict=True):
        if own := trips[subtotal.rows].sum():
            if not equal(own, trips[subtotal.parts].sum(), TOTALS.count_tolerance):
                return False
            if (
                np.abs(way[subtotal.rows].sum(axis=0) - way[subtotal.parts].sum(axis=0)).sum()
                > TOTALS.count_tolerance * own
            ):
                return False
    return True
