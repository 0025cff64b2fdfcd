"""Bound the cost in a box, and split the weakest box on its most doubtful variable while that pays (step 7)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.multiplier_search import search_multipliers
from regionopt.formulations.certificate.network import Box, PairVariables
from regionopt.formulations.certificate.outcomes import Outcomes
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.subgradient import cost_bounds
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.arrays import Floats


class _Leaf(NamedTuple):
    """No feasible division in ``box`` costs less than ``cost``. ``point`` is where the best may lie."""

    cost: float
    box: Box
    point: Floats


def lowest_costs(variables: PairVariables, outcomes: Outcomes, known: float, workers: Workers) -> Iterator[float]:
    """Ever higher numbers that no feasible division's cost lies below. One division costs ``known``."""

    def refined(leaf: _Leaf, workers: Workers) -> Iterator[_Leaf]:
        yield leaf
        if leaf.cost >= (1 - PARAMS.negligible_gap) * known:
            return
        multipliers = search_multipliers(variables, leaf.box, outcomes, workers.clock.portion(PARAMS.search_share))
        for level in cost_bounds(variables, leaf.box, multipliers, workers):
            leaf = _Leaf(max(leaf.cost, outcomes.lowest_cost(multipliers.gamma, level)), leaf.box, multipliers.point)
            yield leaf
            if leaf.cost >= (1 - PARAMS.negligible_gap) * known:
                return

    for root in refined(_Leaf(outcomes.lowest_cost(), variables.box, np.zeros(len(variables))), workers):
        yield root.cost
    leaves = [root]
    for _ in range(min(PARAMS.max_splits, PARAMS.split_work // len(variables.network.problem.country.pairs[0]))):
        weakest, *others = leaves
        doubt = variables.trips * weakest.point * (1 - weakest.point)
        if weakest.cost >= (1 - PARAMS.small_gap) * known or not doubt.any():
            return
        halves = [weakest._replace(box=half) for half in weakest.box.split(int(doubt.argmax()))]
        halves = workers.each(lambda half: list(refined(half, workers.serial()))[-1], halves)
        leaves = sorted(others + halves, key=lambda leaf: leaf.cost)
        yield leaves[0].cost
        if min(half.cost for half in halves) - weakest.cost < PARAMS.split_stall * (known - weakest.cost):
            return
