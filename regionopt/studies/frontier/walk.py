"""Small greedy steps from one division towards more net mobility, or towards fewer infections.

A search costs hundreds of simulations for one point of the frontier. A step costs a few, so walks from the
searched points fill the curve between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.model import Division, Evaluation
from regionopt.results.terms import net_mobility
from regionopt.studies.frontier.block_moves import BlockMoves, block_moves, block_regions, size_changes, term_gains
from regionopt.support.arrays import Bools, Ints

# If the best moves together break a constraint, this many are tried one by one.
_MAX_SINGLE_MOVES = 12


class StepSize(NamedTuple):
    """The change in net mobility, or in infections, that makes one step."""

    mobility: float
    infections: float


def walk(start: Evaluation, target: float, size: StepSize, rules: Rules) -> Iterator[Evaluation]:
    """Feasible divisions, each one step on from the last, until the net mobility passes ``target``."""
    loosening = net_mobility(start) < target
    current = start
    while not _has_passed(current, target, loosening):
        step = _next_step(current, loosening, size, rules)
        if step is None:
            return
        yield step
        current = step


def _has_passed(current: Evaluation, target: float, loosening: bool) -> bool:
    if loosening:
        return net_mobility(current) >= target
    return net_mobility(current) < target


def _next_step(current: Evaluation, loosening: bool, size: StepSize, rules: Rules) -> Evaluation | None:
    """The first trial that is feasible and, when simulated, improves the criterion of the walk's direction."""
    for labels in _trial_labels(current, loosening, size, rules):
        trial = current.problem.evaluate(labels, current.given_weights)
        improves = net_mobility(trial) > net_mobility(current) if loosening else trial.infections < current.infections
        if improves and not rules.broken(trial):
            return trial
    return None


def _trial_labels(current: Evaluation, loosening: bool, size: StepSize, rules: Rules) -> Iterator[Ints]:
    """The divisions after the best moves: first as many together as make one step, then each by itself."""
    regions = block_regions(current.division, rules)
    moves = block_moves(current, rules)
    moves = moves._replace(mobility=moves.mobility + term_gains(moves, current, rules))
    ranked = _ranked(moves, loosening, _passes_quick_checks(moves, current.division, regions, rules))

    def labels_after(chosen: Ints) -> Ints:
        moved = regions.copy()
        moved[moves.block[chosen]] = moves.region[chosen]
        return moved[rules.block]

    step_shares = abs(moves.mobility[ranked]) / size.mobility + abs(moves.infections[ranked]) / size.infections
    batch_size = np.searchsorted(np.cumsum(step_shares), 1.0)
    if batch_size > 1:
        yield labels_after(ranked[:batch_size])
    for move in ranked[:_MAX_SINGLE_MOVES]:
        yield labels_after(move)


def _ranked(moves: BlockMoves, loosening: bool, allowed: Bools) -> Ints:
    """The positions of each block's best allowed move, by rising loss in one criterion per gain in the other."""
    if loosening:
        gain = moves.mobility
        loss = moves.infections
    else:
        gain = -moves.infections
        loss = -moves.mobility
    useful = np.flatnonzero((gain > 0) & allowed)
    ranked = useful[np.argsort(loss[useful] / gain[useful], kind="stable")]
    _, first_of_block = np.unique(moves.block[ranked], return_index=True)
    return ranked[np.sort(first_of_block)]


def _passes_quick_checks(moves: BlockMoves, division: Division, regions: Ints, rules: Rules) -> Bools:
    """Which moves keep the limits on sizes and counts, and join a bordering region if regions must be connected.

    Without this filter, infeasible moves would use up all the trials. ``regions`` is each block's region.
    """
    block_count = rules.block_count
    people = size_changes(moves, regions, np.bincount(rules.block, division.country.population).astype(np.float64))
    areas = size_changes(moves, regions, np.bincount(rules.block).astype(np.float64))
    # With closed areas, one area by itself is no region.
    min_areas = 2 if rules.closed_areas else 1

    passes = np.ones(len(moves.block), dtype=bool)
    region_count = np.full(len(passes), division.open_region_count if rules.closed_areas else division.region_count)
    for people_in, areas_in in zip(people, areas, strict=True):
        is_region = areas_in.after >= min_areas
        passes &= ~is_region | ((rules.min_population <= people_in.after) & (people_in.after <= rules.max_population))
        region_count += is_region
        region_count -= areas_in.before >= min_areas
    passes &= (rules.min_regions <= region_count) & (region_count <= rules.max_regions)
    if rules.adjacency is not None:
        # A block and a region are coded as one number.
        area, neighbour = rules.adjacency.nonzero()
        bordering = rules.block[area] * block_count + division.labels[neighbour]
        creates_region = moves.region >= block_count
        passes &= creates_region | np.isin(moves.block * block_count + moves.region, bordering)
    return passes
