"""What moving each block to another region would change, to first order."""

from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import Sensitivities, sensitivities
from regionopt.model import Evaluation
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import vector_kernel


class BlockMoves(NamedTuple):
    """Blocks, the regions that they could go to, and the change in mobility and (to first order) infections."""

    block: Ints
    region: Ints
    mobility: Floats
    infections: Floats


class _Areas(NamedTuple):
    """The areas in ``order`` of their blocks, and each area's block, zone and region."""

    order: Ints
    block: Ints
    zone: Ints
    region: Ints


def block_moves(here: Evaluation, rules: Rules) -> BlockMoves:
    """Each block into each region of its zone that it has trips with, or into a new region of its own.

    The new region of block b has the number ``rules.block_count`` + b.
    """
    problem, count = here.problem, rules.block_count
    areas = _Areas(*np.array([np.argsort(rules.block), rules.block, rules.zone, here.division.labels], dtype=np.int64))
    run = sensitivities(problem.dynamics_under(here.division))
    room = min(len(problem.dynamics.graph.weights), count * here.division.region_count)
    ties = BlockMoves(np.empty(room, np.int64), np.empty(room, np.int64), np.zeros(room), np.zeros(room))
    found = _add_up_ties(problem.dynamics.graph, run, areas, np.full(count, -1, np.int64), ties)
    block, region = ties.block[:found], ties.region[:found]
    trips, prices = ties.mobility[:found], ties.infections[:found]
    regions = np.empty(count, dtype=np.int64)
    regions[rules.block] = here.division.labels
    at_home = region == regions[block]

    def change(tie: Floats) -> Floats:
        home = np.zeros(count)
        home[block[at_home]] = tie[at_home]
        return np.where(at_home, 0.0, tie) - home[block]

    return BlockMoves(block, np.where(at_home, count + block, region), problem.horizon * change(trips), change(prices))


@vector_kernel
def _add_up_ties(links: Graph, run: Sensitivities, areas: _Areas, entry_of: Ints, ties: BlockMoves) -> int:
    """Write the daily trips between each block and each region, with their price in infections, and count them."""
    found = 0
    for area in areas.order:
        block = areas.block[area]
        for link in range(links.starts[area], links.starts[area + 1]):
            other = links.neighbours[link]
            if areas.block[other] == block or areas.zone[other] != areas.zone[area]:
                continue
            region, price = areas.region[other], 0.0
            if entry_of[region] < 0 or ties.block[entry_of[region]] != block:
                entry_of[region], ties.block[found], ties.region[found] = found, block, region
                found += 1
            for step in range(run.price.shape[1]):
                price += run.price[area, step] * run.prevalence[other, step]
                price += run.price[other, step] * run.prevalence[area, step]
            ties.mobility[entry_of[region]] += links.weights[link]
            ties.infections[entry_of[region]] += links.weights[link] * price
    return found
