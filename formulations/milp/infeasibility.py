"""Proofs that no division of single areas meets the rules, from relaxations small enough to solve.

Every division that meets the rules is feasible in each relaxation, so an infeasible one is a proof. Infections may
take any value here and predicates are left out, since no row states them soundly.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.protocol import LIMIT_TOLERANCE
from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.coarse import CoarseProblem, first_positions
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.formulations.milp.partition import PartitionModel
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.model.rows import RowTable
from regionopt.support.arrays import Bools, Ints
from regionopt.support.clock import Clock

# The partitioning MILP: its maximum number of blocks, of rounds of cuts, and of nodes in each round.
_MAX_BLOCKS = 26
_MAX_ROUNDS = 12
_MAX_NODES = 200
# The LP on pairs: its maximum number of pairs of areas, and of simplex iterations.
_MAX_LP_PAIRS = 100_000
_MAX_LP_ITERATIONS = 20_000
# The label of the region that holds all blocks outside the core.
_REST = -1


def prove_infeasible(problem: Problem, rules: Rules, clock: Clock) -> bool:
    """True only if no division meets the rules. False says nothing: the effort is limited."""
    if _core_is_infeasible(problem, rules, clock):
        return True
    if rules.block_count <= _MAX_BLOCKS:
        return _milp_is_infeasible(problem, rules, rules.block, clock)
    if not (len(rules.rows) or rules.min_mobility):
        return False
    if len(problem.pair_mobility) + len(rules.rows.first) > _MAX_LP_PAIRS or clock.expired:
        return False
    return _PairProgram(problem, rules).model().relax(clock, _MAX_LP_ITERATIONS).status == "infeasible"


def _milp_is_infeasible(problem: Problem, rules: Rules, subregions: Ints, clock: Clock) -> bool:
    no_objective = Objective(gamma=0.0, mobility_weight=0.0)
    coarse = CoarseProblem(problem, no_objective, rules, Division(problem.country, subregions))
    return PartitionModel(coarse).solve(clock, rounds=_MAX_ROUNDS, nodes=_MAX_NODES).status == "infeasible"


def _core_is_infeasible(problem: Problem, rules: Rules, clock: Clock) -> bool:
    """Partition only a *core* of blocks. All others form one further region, in a zone of its own.

    A block that is alone in the core may have partners outside it. So under ``ClosedAreas`` the core has no more
    regions than the division, and rows allow for any value of their terms on closed areas.
    """
    core = _core_blocks(rules)
    if len(core) <= 1:
        return False
    in_core = np.isin(rules.block, core)
    relaxed = replace(
        ConstraintData.none(problem.country),
        zone=np.where(in_core, rules.zone + 1, 0),
        apart=rules.apart[in_core[rules.apart].all(axis=1)],
        rows=_rows_on(problem, rules, kept=in_core[rules.rows.first] & in_core[rules.rows.second]),
        closed_areas=rules.closed_areas,
        max_regions=rules.max_regions + 1,
    )
    return _milp_is_infeasible(problem, Rules(**vars(relaxed)), np.where(in_core, rules.block, _REST), clock)


def _core_blocks(rules: Rules) -> Ints:
    """The blocks that ``apart`` and the shortest rows name most often."""
    table = rules.rows
    entries = table.matrix.tocoo()
    row_lengths = np.diff(table.matrix.indptr)
    entry_weights = 1 / row_lengths[entries.row] ** 2
    areas = np.concatenate([rules.apart.ravel(), table.first[entries.col], table.second[entries.col]])
    weights = np.concatenate([np.ones(rules.apart.size), entry_weights, entry_weights])
    block_weights = np.bincount(rules.block[areas], weights)
    count = min(_MAX_BLOCKS - 1, np.count_nonzero(block_weights))
    return np.argsort(-block_weights, kind="stable")[:count]


def _rows_on(problem: Problem, rules: Rules, kept: Bools) -> RowTable:
    """The rows over the ``kept`` columns, with limits that allow for any value of all other terms."""
    table = rules.rows
    dropped = table.matrix[:, ~kept]
    min_others, max_others = range_without_pairs(table, problem, rules.region_range)
    lower = table.lower - table.tolerance - max_others - dropped.maximum(0).sum(axis=1)
    upper = table.upper + table.tolerance - min_others - dropped.minimum(0).sum(axis=1)
    return RowTable.on_pairs(
        problem.country, table.first[kept], table.second[kept], table.matrix[:, kept], lower, upper
    )


class _PairProgram:
    """An LP over all pairs of blocks with trips or in rows: no transitivity, but a population limit around each block.

    The columns are those pairs, which may be of a block with itself, then mobility and infections.
    """

    def __init__(self, problem: Problem, rules: Rules) -> None:
        self._problem = problem
        self._rules = rules
        self._people = np.bincount(rules.block, problem.country.population)
        first_area, second_area, _ = problem.country.pairs
        trip_keys = self._key(first_area, second_area)
        row_keys = self._key(rules.rows.first, rules.rows.second)
        self._keys, columns = np.unique(np.append(trip_keys, row_keys), return_inverse=True)
        self._trip_columns = columns[: len(trip_keys)]
        self._row_columns = columns[len(trip_keys) :]
        self._first, self._second = np.divmod(self._keys, rules.block_count)

    def model(self) -> HighsModel:
        """The LP, with no objective."""
        model = HighsModel()
        inside_block = self._first == self._second
        possible = self._may_join() | inside_block
        model.add_columns(inside_block.astype(np.float64), possible.astype(np.float64), np.zeros_like(possible))
        min_totals = np.array([self._rules.min_mobility, 0.0])
        max_totals = np.array([self._problem.open_mobility, self._problem.state.susceptible.sum()])
        model.add_columns(min_totals, max_totals, np.zeros(len(max_totals), dtype=bool), max_totals.clip(min=1))
        mobility = np.bincount(self._trip_columns, self._problem.pair_mobility, len(self._keys))
        model.add_rows(LinearRows.of([np.append(mobility, -1.0)], 0.0, 0.0))
        model.add_rows(self._stated_rows())
        model.add_rows(self._population_rows())
        return model

    def _key(self, first_area: Ints, second_area: Ints) -> Ints:
        """One number for each unordered pair of blocks."""
        low, high = np.sort([self._rules.block[first_area], self._rules.block[second_area]], axis=0)
        return np.asarray(low * self._rules.block_count + high)

    def _may_join(self) -> Bools:
        rules = self._rules
        zone = rules.zone[first_positions(rules.block)]
        same_zone = zone[self._first] == zone[self._second]
        people = self._people[self._first] + self._people[self._second]
        small_enough = people <= rules.max_population * (1 + LIMIT_TOLERANCE)
        apart = np.isin(self._keys, self._key(rules.apart[:, 0], rules.apart[:, 1]))
        return np.asarray(same_zone & small_enough & ~apart)

    def _stated_rows(self) -> LinearRows:
        """The rules' rows, with limits that allow for any value of the terms that have no column."""
        table = self._rules.rows
        entries = table.matrix.tocoo()
        positions = (entries.row, self._row_columns[entries.col])
        on_pairs = sparse.csr_array((entries.data, positions), shape=(len(table), len(self._keys)))
        on_totals = sparse.csr_array(np.column_stack([table.mobility, table.infections]))
        others = replace(table, mobility=np.zeros(len(table)), infections=np.zeros(len(table)))
        min_others, max_others = range_without_pairs(others, self._problem, self._rules.region_range)
        lower = table.lower - table.tolerance - max_others
        upper = table.upper + table.tolerance - min_others
        return LinearRows.of(sparse.hstack([on_pairs, on_totals]), lower, upper)

    def _population_rows(self) -> LinearRows:
        """For each block, the maximum of the people in the other blocks of its region."""
        blocks = np.append(self._first, self._second)
        partners = np.append(self._second, self._first)
        columns = np.tile(np.arange(len(self._keys)), 2)
        people = np.where(blocks != partners, self._people[partners], 0)
        matrix = sparse.csr_array((people, (blocks, columns)), shape=(len(self._people), len(self._keys)))
        capacity = self._rules.max_population - self._people
        if self._rules.closed_areas:
            capacity = capacity.clip(min=0)  # An area that is too large for any region may be closed.
        return LinearRows.of(matrix, upper=capacity)
