"""A coarse problem as set partitioning: which sets may be chosen, and what each adds to the objective and the rows."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from regionopt.epidemic.dynamics import Dynamics, restrict
from regionopt.epidemic.simulator import TRACE_ROWS, run_forward
from regionopt.formulations.certificate.workers import Workers
from regionopt.formulations.exact.masks import masks_of, members_of, region_masks
from regionopt.formulations.exact.region_rules import RegionRules, hubs_of
from regionopt.formulations.exact.work import Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock
from regionopt.support.compiling import kernel

# The position of the gain among the quantities.
GAIN = 0

# The work of simulating an average set: for each link and each area of the country in a step, and once.
_WORK_PER_LINK = 0.35
_WORK_PER_AREA = 3.0
_WORK_PER_SIMULATION = 1_500
# The further work on a set: once, and for each pair of sub-regions.
_WORK_PER_SET = 300
_WORK_PER_PAIR = 4
# Sets are evaluated in batches of about this much work, between which the clock is read.
_BATCH_WORK = 20e6


class Partitioning:
    """The *elements* are the sub-regions, and sets of them are bit masks.

    A partition has *quantities*, each of which is a constant plus a sum over its sets. The first is the gain: the total
    objective, before the shortfalls of soft constraints. The others are the slacks of the rows that span regions.

    A term on two closed areas is no sum over regions. If there is one, a further element marks the *closed set*, which
    holds all closed areas of a partition and may hold none. Every other set is one region.

    Attributes:
        size: the number of elements.
        region_rules: what a set must meet to be a region.
        closed_marker: the mask of that further element, or 0.
        hard: the positions of the slacks that must not be negative.
        soft: those of the slacks whose negative part is a shortfall, which is subtracted from the gain.
        constants, on_region: by quantity, its constant and what each region adds.
        on_pairs, on_products: by pair and quantity, what it adds in a region, and in the closed set.
        on_simulated: by simulated column of the coarse problem and quantity, the coefficient.
        simulation_work, set_work: the work of simulating an average set, and of finding its quantities.
    """

    def __init__(self, coarse: CoarseProblem, threads: int = 1) -> None:
        self.coarse = coarse
        self.region_rules = RegionRules.of(coarse)
        self._threads = threads
        has_products = len(coarse.closed.first) > 0
        self.size = coarse.size + 1 if has_products else coarse.size
        self.closed_marker = 1 << coarse.size if has_products else 0

        gain = coarse.gain()
        hard = _as_lower_limits(coarse.side_constraints[hubs_of(coarse) < 0] + _count_row(coarse))
        rows = LinearRows.of([gain.slopes], -gain.constant) + hard + coarse.soft_constraints
        self.hard = slice(1, 1 + len(hard))
        self.soft = slice(self.hard.stop, len(rows))

        columns = coarse.columns
        by_column = rows.matrix.toarray().T
        self.constants = coarse.mobility.constant * by_column[columns.mobility] - rows.lower
        self.on_region = by_column[columns.regions]
        self.on_pairs = by_column[: coarse.pair_count] + np.outer(coarse.mobility.slopes, by_column[columns.mobility])
        self.on_simulated = by_column[columns.simulated]
        on_closed, on_products = np.split(by_column[columns.closed], [coarse.closed.part_count])
        self.on_products = np.zeros_like(self.on_pairs)
        self.on_products[coarse.pair[coarse.closed.first, coarse.closed.second]] = on_products
        self._on_closing = -np.outer(coarse.exempt, self.on_region)
        self._on_closing[: len(on_closed)] += on_closed
        self._on_closing[~coarse.closable] = 0.0

        dynamics = coarse.problem.dynamics
        work_per_step = _WORK_PER_LINK * len(dynamics.graph.weights) + _WORK_PER_AREA * len(dynamics.population)
        self.simulation_work = _WORK_PER_SIMULATION + dynamics.steps * work_per_step
        self.set_work = float(_WORK_PER_SET + _WORK_PER_PAIR * coarse.pair_count)
        if self.on_simulated.any():
            self.set_work += self.simulation_work

    @cached_property
    def singles(self) -> Floats:
        """By sub-region, the quantities that it adds when it is alone in its region."""
        return self._as_regions(1 << np.arange(self.coarse.size)) + self._on_closing

    @cached_property
    def closable(self) -> int:
        """The mask of the sub-regions that the closed set may hold. They form no set by themselves."""
        if not self.closed_marker:
            return 0
        return int(masks_of(self.coarse.closable & self.region_rules.allow(1 << np.arange(self.coarse.size))))

    @property
    def is_only_simulated(self) -> Bools:
        """By quantity, whether it has no terms but infections."""
        others = np.vstack([self.on_region, self.on_pairs, self.on_products, self._on_closing])
        return np.asarray(~others.any(axis=0))

    @property
    def max_sets(self) -> int:
        """No feasible partition has more sets."""
        rules = self.coarse.rules
        uncounted = 1 if self.closed_marker else int(self.coarse.exempt.sum())
        return int(min(self.size, rules.max_regions + uncounted))

    def allowed(self, sets: Ints) -> Bools:
        """Which of the non-empty ``sets`` may be chosen."""
        is_closed_set = sets & self.closed_marker != 0
        all_closable = sets & ~(self.closable | self.closed_marker) == 0
        is_closed_area = all_closable & (np.bitwise_count(sets) == 1)
        is_region = self.region_rules.allow(sets & ~self.closed_marker) & ~is_closed_area
        return np.asarray(np.where(is_closed_set, all_closable, is_region))

    def quantities(self, sets: Ints, work: Work) -> Floats:
        """By set, the quantities that it adds."""
        table = np.empty((len(sets), len(self.constants)))
        batch_size = max(1, int(_BATCH_WORK / self.set_work))
        for start in range(0, len(sets), batch_size):
            batch = slice(start, start + batch_size)
            work.spend(len(sets[batch]) * self.set_work)
            table[batch] = self._batch_quantities(sets[batch])
        return table

    def simulated(self, regions: Ints) -> Floats:
        """By region, its infections and then each weighted sum of them."""
        coarse = self.coarse
        by_area = np.zeros((len(regions), len(coarse.subregions.labels)))

        def simulate(part: Ints) -> None:
            _simulate_each(coarse.problem.dynamics, coarse.subregions.labels, regions, part, by_area)

        parts = np.array_split(np.arange(len(regions)), self._threads)
        Workers(Clock(), self._threads, len(coarse.problem.pair_mobility)).each(simulate, parts)
        return np.column_stack([by_area.sum(axis=1), (coarse.weighted.matrix @ by_area.T).T])

    def labels(self, sets: Ints) -> Ints:
        """The labels of the sub-regions under a partition into ``sets``."""
        size = self.coarse.size
        labels = members_of(sets, size).argmax(axis=0)
        is_closed = sets[labels] & self.closed_marker != 0
        return np.where(is_closed, len(sets) + np.arange(size), labels)

    def sets(self, labels: Ints) -> Ints:
        """The sets of the partition with these ``labels``."""
        regions = region_masks(labels)
        if not self.closed_marker:
            return regions
        closed = int(masks_of(self.coarse.is_closed(labels)))
        return np.append(regions[regions & closed == 0], closed | self.closed_marker)

    def _batch_quantities(self, sets: Ints) -> Floats:
        is_region = (sets & self.closed_marker == 0) & (np.bitwise_count(sets) > 1)
        table = np.empty((len(sets), len(self.constants)))
        table[is_region] = self._as_regions(sets[is_region])
        alone = members_of(sets[~is_region], self.coarse.size)
        table[~is_region] = alone @ self.singles + self._pairs_in(alone) @ self.on_products
        return table

    def _as_regions(self, sets: Ints) -> Floats:
        table = self._pairs_in(members_of(sets, self.coarse.size)) @ self.on_pairs + self.on_region
        if self.on_simulated.any():
            table += self.simulated(sets) @ self.on_simulated
        return np.asarray(table)

    def _pairs_in(self, members: Bools) -> Floats:
        return np.asarray(members[:, self.coarse.first] & members[:, self.coarse.second], dtype=np.float64)


def _count_row(coarse: CoarseProblem) -> LinearRows:
    """The limits on the number of regions."""
    rules = coarse.rules
    count = sparse.eye_array(1, coarse.columns.total, k=coarse.columns.regions)
    lower = rules.min_regions if rules.has_min_regions else -math.inf
    return LinearRows.of(count, lower, rules.max_regions)


def _as_lower_limits(rows: LinearRows) -> LinearRows:
    """One row for each finite limit, with upper limits negated."""
    one_sided = LinearRows.of(sparse.vstack([rows.matrix, -rows.matrix]), lower=np.append(rows.lower, -rows.upper))
    return one_sided[np.isfinite(one_sided.lower)]


@kernel
def _simulate_each(dynamics: Dynamics, subregion: Ints, regions: Ints, positions: Ints, infections: Floats) -> None:
    """Fill the rows of ``infections``, which is by region and area, at these ``positions``."""
    is_held = np.empty(len(subregion), np.int64)
    areas = np.empty(len(subregion), np.int64)
    for position in positions:
        count = 0
        for area in range(len(subregion)):
            is_held[area] = regions[position] >> subregion[area] & 1
            areas[count] = area
            count += is_held[area]
        found = run_forward(restrict(dynamics, is_held, areas[:count]), np.empty((2, TRACE_ROWS, count)))
        for local in range(count):
            infections[position, areas[local]] = found[local]
