"""What moving each block to another region would change, to first order."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.model import Division, Evaluation
from regionopt.model.rows import ClosedTerms, RowTable
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import vector_kernel

_NO_ENTRY = -1


class BlockMoves(NamedTuple):
    """For each move: the block, its target region, and the change in mobility and (to first order) infections."""

    block: Ints
    region: Ints
    mobility: Floats
    infections: Floats


class SizeChange(NamedTuple):
    """For each move, the size of one of its two regions ``before`` and ``after`` it."""

    before: Floats
    after: Floats


class _RegionLinks(NamedTuple):
    """For each block and region with links between them: the mobility and marginal infections of those links."""

    block: Ints
    region: Ints
    mobility: Floats
    infections: Floats


class _AreaLabels(NamedTuple):
    """The areas in ``order`` of their blocks, and each area's block, zone and region."""

    order: Ints
    block: Ints
    zone: Ints
    region: Ints


def block_moves(current: Evaluation, rules: Rules) -> BlockMoves:
    """Each block into each region of its zone that it has links with, or into a new region of its own.

    The new region of block b has the number ``rules.block_count`` + b.
    """
    links = _region_links(current, rules)
    # A block's entry for its own region stands for the move to a new region, which gains no links.
    is_own_region = links.region == block_regions(current.division, rules)[links.block]
    target = np.where(is_own_region, rules.block_count + links.block, links.region)

    def change(by_link: Floats) -> Floats:
        lost = np.zeros(rules.block_count)
        lost[links.block[is_own_region]] = by_link[is_own_region]
        gained = np.where(is_own_region, 0.0, by_link)
        return gained - lost[links.block]

    return BlockMoves(links.block, target, change(links.mobility), change(links.infections))


def block_regions(division: Division, rules: Rules) -> Ints:
    """Each block's region, in a division that keeps the blocks whole."""
    regions = np.empty(rules.block_count, dtype=np.int64)
    regions[rules.block] = division.labels
    return regions


def size_changes(moves: BlockMoves, regions: Ints, block_sizes: Floats) -> tuple[SizeChange, SizeChange]:
    """The sum of ``block_sizes`` over each move's source region, and over its target. ``regions`` is by block."""
    region_sizes = np.bincount(regions, block_sizes, minlength=2 * len(regions)).astype(np.float64)
    source = region_sizes[regions[moves.block]]
    target = region_sizes[moves.region]
    moved = block_sizes[moves.block]
    return SizeChange(source, source - moved), SizeChange(target, target + moved)


def term_gains(moves: BlockMoves, current: Evaluation, rules: Rules) -> Floats:
    """How far each move lowers the cost of the objective's terms, to first order, through pairs and closed areas."""
    if not current.term_costs or not len(moves.block):
        return np.zeros(len(moves.block))
    rows = current.weights.term_rows(current.problem.country)
    row_slopes = (rows.values(current) < rows.upper).astype(np.float64)
    on_pairs = _pair_gains(moves, current, rules, rows, row_slopes)
    return on_pairs + _closure_gains(moves, current.division, rules, rows.closed, row_slopes)


def _pair_gains(moves: BlockMoves, current: Evaluation, rules: Rules, rows: RowTable, row_slopes: Floats) -> Floats:
    pair_slopes = rows.matrix.T @ row_slopes

    # Each pair counts from both ends.
    area = np.concatenate([rows.first, rows.second])
    partner = np.concatenate([rows.second, rows.first])
    slopes = np.concatenate([pair_slopes, pair_slopes])
    separable = rules.block[area] != rules.block[partner]
    block = rules.block[area[separable]]
    partner_region = current.division.labels[partner[separable]]
    shape = (rules.block_count, 2 * rules.block_count)
    by_block_and_region = sparse.csr_array((slopes[separable], (block, partner_region)), shape=shape)

    source = block_regions(current.division, rules)[moves.block]
    return np.asarray(by_block_and_region[moves.block, moves.region] - by_block_and_region[moves.block, source])


def _closure_gains(
    moves: BlockMoves, division: Division, rules: Rules, closed: ClosedTerms, row_slopes: Floats
) -> Floats:
    """The gains from the areas that each move closes or reopens, each as if all other areas stayed as they are."""
    slopes = closed.matrix.T @ row_slopes
    is_pair = closed.first != closed.second
    counts_for_first = ~is_pair | division.is_closed[closed.second]
    counts_for_second = is_pair & division.is_closed[closed.first]
    gain_if_closed = np.zeros(len(rules.block))
    np.add.at(gain_if_closed, closed.first[counts_for_first], slopes[counts_for_first])
    np.add.at(gain_if_closed, closed.second[counts_for_second], slopes[counts_for_second])

    regions = block_regions(division, rules)
    areas = size_changes(moves, regions, np.bincount(rules.block).astype(np.float64))
    sums = size_changes(moves, regions, np.bincount(rules.block, gain_if_closed).astype(np.float64))
    gains = np.zeros(len(moves.block))
    for areas_in, gain_in in zip(areas, sums, strict=True):
        gains += np.where(areas_in.after == 1, gain_in.after, 0.0)
        gains -= np.where(areas_in.before == 1, gain_in.before, 0.0)
    return gains


def _region_links(current: Evaluation, rules: Rules) -> _RegionLinks:
    problem = current.problem
    contagion = problem.dynamics.graph
    link_mobility = np.asarray(problem.link_mobility.data, dtype=np.float64)
    gradient = sensitivities(problem.dynamics_under(current.division))
    # Writable copies of one dtype, so that the kernel is compiled once.
    areas = _AreaLabels(
        order=np.argsort(rules.block).astype(np.int64),
        block=rules.block.astype(np.int64),
        zone=rules.zone.astype(np.int64),
        region=current.division.labels.astype(np.int64),
    )
    capacity = min(len(link_mobility), rules.block_count * current.division.region_count)
    links = _RegionLinks(
        np.empty(capacity, np.int64), np.empty(capacity, np.int64), np.zeros(capacity), np.zeros(capacity)
    )
    latest_entry = np.full(rules.block_count, _NO_ENTRY, np.int64)
    count = _sum_region_links(contagion, link_mobility, gradient, areas, latest_entry, links)
    return _RegionLinks(links.block[:count], links.region[:count], links.mobility[:count], links.infections[:count])


@vector_kernel
def _sum_region_links(
    contagion: Graph,
    link_mobility: Floats,
    gradient: Sensitivities,
    areas: _AreaLabels,
    latest_entry: Ints,
    links: _RegionLinks,
) -> int:
    """Fill ``links`` and return their number. ``latest_entry`` is scratch space: each region's last entry in them."""
    count = 0
    for area in areas.order:
        block = areas.block[area]
        for link in range(contagion.starts[area], contagion.starts[area + 1]):
            other = contagion.neighbours[link]
            if areas.block[other] == block or areas.zone[other] != areas.zone[area]:
                continue
            region = areas.region[other]
            entry = latest_entry[region]
            if entry == _NO_ENTRY or links.block[entry] != block:
                entry = count
                count += 1
                latest_entry[region] = entry
                links.block[entry] = block
                links.region[entry] = region

            infections_per_contagion = 0.0
            for step in range(gradient.price.shape[1]):
                infections_per_contagion += gradient.price[area, step] * gradient.prevalence[other, step]
                infections_per_contagion += gradient.price[other, step] * gradient.prevalence[area, step]
            links.mobility[entry] += link_mobility[link]
            links.infections[entry] += contagion.weights[link] * infections_per_contagion
    return count
