"""Small greedy steps from one division towards more mobility, or towards fewer infections.

A search costs hundreds of simulations for one point of the frontier. A step costs a few, so walks from the
searched points fill the curve between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.model import Division, Evaluation
from regionopt.studies.frontier.block_moves import BlockMoves, block_moves
from regionopt.support.arrays import Bools, Ints

# Where the best moves together break a constraint, this many are tried one by one.
_SINGLE_TRIES = 12


class StepSize(NamedTuple):
    """The change in mobility, or in infections, that makes one step."""

    mobility: float
    infections: float


def walk(start: Evaluation, goal: float, size: StepSize, rules: Rules) -> Iterator[Evaluation]:
    """Divisions that meet the rules, each a step nearer to the mobility ``goal``, until it is passed."""
    here, loosening = start, goal > start.mobility
    while (goal > here.mobility) == loosening:
        tried = (here.problem.evaluate(labels) for labels in _next_labels(here, loosening, size, rules))
        ahead = (one for one in tried if _advances(here, one, loosening) and not rules.broken(one))
        if (step := next(ahead, None)) is None:
            return
        yield (here := step)


def _advances(here: Evaluation, there: Evaluation, loosening: bool) -> bool:
    return there.mobility > here.mobility if loosening else there.infections < here.infections


def _next_labels(here: Evaluation, loosening: bool, size: StepSize, rules: Rules) -> Iterator[Ints]:
    """The moves with the best rate of exchange: first as many as make a step, then each by itself."""
    regions = np.empty(rules.block_count, dtype=np.int64)
    regions[rules.block] = here.division.labels
    moves = block_moves(here, rules)
    gain, price = (moves.mobility, moves.infections) if loosening else (-moves.infections, -moves.mobility)
    useful = np.flatnonzero((gain > 0) & _plausible(moves, here.division, regions, rules))
    ranked = useful[np.argsort(price[useful] / gain[useful], kind="stable")]
    ranked = ranked[np.sort(np.unique(moves.block[ranked], return_index=True)[1])]
    lengths = abs(moves.mobility[ranked]) / size.mobility + abs(moves.infections[ranked]) / size.infections
    together = ranked[: np.searchsorted(np.cumsum(lengths), 1.0)]
    for chosen in [together] * (len(together) > 1) + list(ranked[:_SINGLE_TRIES]):
        moved = regions.copy()
        moved[moves.block[chosen]] = moves.region[chosen]
        yield moved[rules.block]


def _plausible(moves: BlockMoves, division: Division, regions: Ints, rules: Rules) -> Bools:
    """Which moves pass the rules that are quick to test. The others would use up all the tries."""
    count = len(regions)
    people = np.bincount(rules.block, division.country.population)
    region_people = np.bincount(regions, people, minlength=2 * count)
    source = regions[moves.block]
    founds, empties = moves.region >= count, np.bincount(regions)[source] == 1
    joined = region_people[moves.region] + people[moves.block]
    region_count = division.region_count + founds - empties
    passes: Bools = (rules.min_population <= joined) & (joined <= rules.max_population)
    passes &= empties | (region_people[source] - people[moves.block] >= rules.min_population)
    passes &= (rules.min_regions <= region_count) & (region_count <= rules.max_regions)
    if rules.adjacency is not None:
        area, neighbour = rules.adjacency.nonzero()
        borders = rules.block[area] * count + division.labels[neighbour]
        passes &= founds | np.isin(moves.block * count + moves.region, borders)
    return passes
