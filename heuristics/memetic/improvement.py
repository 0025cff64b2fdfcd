"""One piece of the search's work: from a starting point to a local optimum that meets the constraints."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regionopt.heuristics.local_search.local_search import Descent
from regionopt.heuristics.local_search.solution import Position
from regionopt.heuristics.memetic.population import Member
from regionopt.heuristics.penalties.penalty_manager import Tariff
from regionopt.support.arrays import Bools

_MOST_RAISES = 12
_ROUNDS = 1


class Offspring(NamedTuple):
    """``broken`` marks the conditions that the lenient prices failed to enforce."""

    member: Member
    broken: Bools
    work: float


def breed(descent: Descent, tariff: Tariff, begin: Callable[[Descent], Position]) -> Offspring:
    """Descend under lenient prices, raise the fines until the limits hold, and then gain what the limits allow."""
    rng = descent.rng
    descent.prices = tariff.lenient(float(np.exp(rng.normal(0, 0.5))), float(np.exp(rng.uniform(-3.5, 0))))
    position = descent.leiden(begin(descent), _ROUNDS)
    broken = position.broken
    for attempt in range(_MOST_RAISES):
        if position.within_limits:
            break
        descent.reprice(tariff.raised(descent.prices, position.broken))
        position = descent.leiden(position, min(attempt // 2, 1))
    if tariff.has_shadow_prices and position.within_limits:
        for share in (0.8, 0.5, 0.0):
            descent.reprice(tariff.prohibitive(share), strict=True)
            position = descent.move_blocks(position)
    return Offspring(judge(descent, tariff, position), broken, descent.work.done)


def judge(descent: Descent, tariff: Tariff, position: Position) -> Member:
    """Rank a position by how far it is from feasible, and by its true cost."""
    landscape = descent.landscape
    distance = float(tariff.usual @ (position.excess * position.broken))
    if not landscape.approves(position):
        distance += float(tariff.usual.min())
    first, second, _ = landscape.pairs
    cut = position.labels[first] != position.labels[second]
    return Member(position, (distance, position.cost(landscape.true_prices)), cut)
