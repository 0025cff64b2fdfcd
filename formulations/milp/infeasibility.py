"""Proofs that no division of single areas meets the rules, from relaxations small enough to solve.

Every division that meets the rules is feasible in each relaxation, so an infeasible one is a proof. Infections may
take any value here and predicates are left out, since no row states them soundly.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.constraints.rules import Rules
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.formulations.milp.params import ProofParams
from regionopt.formulations.milp.partition import PartitionModel
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.model.rows import RowTable
from regionopt.support.arrays import Bools, Ints
from regionopt.support.clock import Clock


def prove_infeasible(problem: Problem, rules: Rules, clock: Clock, params: ProofParams | None = None) -> bool:
    """True only if no division meets the rules. False says nothing: the effort is limited."""
    params = params or ProofParams()
    if _named_blocks_collide(problem, rules, clock, params):
        return True
    if rules.block_count <= params.blocks:
        return _no_partition(problem, rules, rules.block, clock, params)
    return _trips_do_not_fit(problem, rules, clock, params)


def _no_partition(problem: Problem, rules: Rules, labels: Ints, clock: Clock, params: ProofParams) -> bool:
    model = PartitionModel(CoarseProblem(problem, Objective(0.0, 0.0), rules, Division(problem.country, labels)))
    return model.solve(clock, rounds=params.rounds, nodes=params.nodes).status == "infeasible"


def _named_blocks_collide(problem: Problem, rules: Rules, clock: Clock, params: ProofParams) -> bool:
    """Partition only the blocks that ``apart`` and the shortest rows name. All others form one region aside."""
    table, entries = rules.rows, rules.rows.matrix.tocoo()
    ends = np.concatenate([rules.apart.ravel(), table.first[entries.col], table.second[entries.col]])
    shortness = 1 / np.diff(table.matrix.indptr)[entries.row] ** 2
    weight = np.bincount(rules.block[ends], np.concatenate([np.ones(rules.apart.size), shortness, shortness]))
    core = np.argsort(-weight, kind="stable")[: min(params.blocks - 1, np.count_nonzero(weight))]
    if len(core) < 2:
        return False
    named = np.isin(rules.block, core)
    kept = named[table.first] & named[table.second]
    relaxed = replace(
        ConstraintData.none(problem.country),
        zone=np.where(named, rules.zone + 1, 0),
        apart=rules.apart[named[rules.apart].all(axis=1)],
        rows=_without(problem, rules, kept),
        max_regions=rules.max_regions + 1,
    )
    return _no_partition(problem, Rules(**vars(relaxed)), np.where(named, rules.block, -1), clock, params)


def _without(problem: Problem, rules: Rules, kept: Bools) -> RowTable:
    """The rows over the ``kept`` columns, with limits that leave room for any value of all other terms."""
    table, others = rules.rows, rules.rows.matrix[:, ~kept]
    least, most = range_without_pairs(table, problem, rules.region_range)
    lower = table.lower - table.tolerance - most - others.maximum(0).sum(axis=1)
    upper = table.upper + table.tolerance - least - others.minimum(0).sum(axis=1)
    return RowTable.on_pairs(
        problem.country, table.first[kept], table.second[kept], table.matrix[:, kept], lower, upper
    )


def _trips_do_not_fit(problem: Problem, rules: Rules, clock: Clock, params: ProofParams) -> bool:
    """An LP over all pairs of blocks with trips or in rows: no transitivity, but a population limit around each."""
    table, (first, second, trips) = rules.rows, problem.country.pairs
    if not (len(table) or rules.min_mobility) or len(trips) + len(table.first) > params.pairs or clock.expired:
        return False

    def keys(one: Ints, other: Ints) -> Ints:
        low, high = np.sort([rules.block[one], rules.block[other]], axis=0)
        return np.asarray(low * rules.block_count + high)

    pairs, column = np.unique(np.append(keys(first, second), keys(table.first, table.second)), return_inverse=True)
    (low, high), count = np.divmod(pairs, rules.block_count), len(pairs)
    people = np.bincount(rules.block, problem.country.population)
    zone = rules.zone[np.unique(rules.block, return_index=True)[1]]
    possible = (zone[low] == zone[high]) & (people[low] + people[high] <= rules.max_population)
    possible = (possible & ~np.isin(pairs, keys(*rules.apart.T))) | (low == high)

    # The columns are the pairs, mobility and infections.
    model = HighsModel()
    model.add_columns((low == high).astype(np.float64), possible.astype(np.float64), np.zeros(count, dtype=bool))
    most = np.array([problem.open_mobility, problem.state.susceptible.sum()])
    model.add_columns(np.array([rules.min_mobility, 0.0]), most, np.zeros(2, dtype=bool), most.clip(min=1))
    mobility = np.bincount(column[: len(trips)], problem.pair_mobility, count)
    model.add_rows(LinearRows.of([np.append(mobility, -1.0)], 0.0, 0.0))
    entries = table.matrix.tocoo()
    on_pairs = sparse.csr_array((entries.data, (entries.row, column[len(trips) + entries.col])), (len(table), count))
    matrix = sparse.hstack([on_pairs, sparse.csr_array(np.column_stack([table.mobility, table.infections]))])
    rest = replace(table, mobility=0 * table.mobility, infections=0 * table.infections)
    lowest, highest = range_without_pairs(rest, problem, rules.region_range)
    model.add_rows(
        LinearRows.of(matrix, table.lower - table.tolerance - highest, table.upper + table.tolerance - lowest)
    )
    ends, partners = np.append(low, high), np.append(high, low)
    around = sparse.csr_array(
        (people[partners] * (ends != partners), (ends, np.tile(np.arange(count), 2))), (len(people), count)
    )
    model.add_rows(LinearRows.of(around, upper=rules.max_population - people))
    return model.relax(clock, params.lp_steps).status == "infeasible"
