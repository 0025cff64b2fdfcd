"""A linear bound on the products x · v of one hop, area by area (step 5 of the proof).

Each link of an area carries a price on x · v, the area's value if the link is open. The price is split. One part
pays the larger of McCormick's two bounds. The rest, summed over the links, is bounded by a square: an area cannot
be open to its neighbours when it exports and shut to them when it imports.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.hops import TINY, Hop
from regionopt.support.arrays import Bools, Floats
from regionopt.support.compiling import inline_kernel, kernel

_NEWTON_STEPS = 4


class Links(NamedTuple):
    """The links that may be open. ``mirror`` is the same link seen from its other end."""

    graph: Graph
    mirror: NDArray[np.uint32]
    free: Bools


class Messages(NamedTuple):
    """By link: a hop reads ``price`` and ``arriving``, and writes the others at the mirror link.

    ``arriving`` and ``leaving`` estimate v′ and v given that the link is open. Any values give a valid bound.
    """

    price: Floats
    arriving: NDArray[np.float32]
    next_price: Floats
    leaving: NDArray[np.float32]


@inline_kernel
def _tangent_point(cap: Floats, rate: Floats, count: int, point: float) -> float:
    """The largest t with t = Σ min(cap, t · rate), by Newton's method from above."""
    for _ in range(_NEWTON_STEPS):
        capped = rates = 0.0
        for row in range(count):
            full = cap[row] <= point * rate[row]
            capped += cap[row] if full else 0.0
            rates += 0.0 if full else rate[row]
        lower = capped / max(1.0 - rates, 1e-9)
        if not lower < 0.999 * point:
            break
        point = lower
    return point


@kernel
def bound_products(
    links: Links, hop: Hop, x: Floats, messages: Messages, slopes: Floats, areas: tuple[int, int]
) -> float:
    """Σ price · x · v ≥ the returned constant + Σ slopes · x + Σ next_price · x · v′, over a range of ``areas``.

    The bound is made tight at ``x``, and its slopes are added to ``slopes``.
    """
    (starts, neighbours, weights), mirror, free = links
    price, arriving, next_price, leaving = messages
    size, constant = len(starts), 0.0
    cap, growth, wholes, ratios = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    givens, lowests, onward = np.empty(size), np.empty(size), np.empty(size)
    for area in range(areas[0], areas[1]):
        first, last = starts[area], starts[area + 1]
        base, gain, most = hop.base[area], hop.gain[area], hop.high_inflow[area]
        floor = (hop.least[area] - base) / gain if gain > 0 else 0.0
        inflow = 0.0
        for link in range(first, last):
            inflow += weights[link] * x[link] * arriving[link]

        caps = rates = 0.0
        for link in range(first, last):
            row, other, weight = link - first, neighbours[link], weights[link]
            # The inflow given that this link is open: at least its lowest, and at least what a shut link leaves over.
            lowest = max(floor, hop.low_inflow[area] + weight * hop.low[other]) if free[link] else -math.inf
            left_over = (inflow - (1.0 - x[link]) * (most - weight * hop.high[other])) / x[link]
            given = max(lowest, left_over)
            root = weight * (arriving[link] * hop.root_slope[other] + hop.root_base[other])
            whole, rate = math.sqrt(weight * price[link]), root / max(given, TINY)
            cap[row], growth[row] = x[link] * root * whole / weight, x[link] * root * rate / weight
            wholes[row], ratios[row], givens[row], lowests[row] = whole, rate, given, lowest
            caps += cap[row]
            rates += growth[row]
        point = _tangent_point(cap, growth, last - first, caps) if rates > 1.0 else 0.0

        constant -= gain * point * point
        passed = 0.0
        for link in range(first, last):
            row, other, weight = link - first, neighbours[link], weights[link]
            whole, rate, given, lowest = wholes[row], ratios[row], givens[row], lowests[row]
            squared = min(whole, point * rate)
            rest = gain * max(price[link] - squared * squared / weight, 0.0)
            on_root = 2.0 * gain * point * squared
            onward[row] = on_root * hop.root_slope[other]
            slope = price[link] * base + on_root * hop.root_base[other]
            if given > lowest:
                passed += rest
                forgone = rest * (most - weight * hop.high[other]) if free[link] else 0.0
                slope += forgone
                constant -= forgone
            else:
                slope += rest * lowest
            slopes[link] += slope
            estimate = base + gain * min(given * max(1.0, point * rate / max(whole, TINY)), most)
            leaving[mirror[link]] = max(estimate, hop.least[area])
        for link in range(first, last):
            next_price[mirror[link]] = onward[link - first] + passed * weights[link]
    return constant
