"""A linear bound on the products x · v of one hop, area by area (step 5 of the proof, whose symbols are used here).

Each link of an area carries a price π on x · v, the area's value if the link is open. The price is split. One part
takes the larger of McCormick's two bounds. The other, s² / W, is summed over the links and bounded by the tangent to a
square at τ: an area cannot be open to its neighbours when it exports and shut to them when it imports.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.hops import TINY, Hop
from regionopt.support.arrays import Bools, Floats
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel

_NEWTON_STEPS = 4
# Newton's method has converged when a step leaves more than this share of τ.
_CONVERGED_RATIO = 0.999
_MIN_NEWTON_SLOPE = 1e-9


class Links(NamedTuple):
    """The links that may be open. ``mirror`` is the same link seen from its other end; a ``free`` one may be shut."""

    graph: Graph
    mirror: NDArray[np.uint32]
    free: Bools


class Messages(NamedTuple):
    """By link: a hop reads ``price`` and ``arriving``, and writes the others at the mirror link.

    ``arriving`` and ``leaving`` estimate v′ and v given that the link is open. Any estimates give a valid bound.
    """

    price: Floats
    arriving: NDArray[np.float32]
    next_price: Floats
    leaving: NDArray[np.float32]


class Split(NamedTuple):
    """Working arrays, by a link's position among those of one area. The best s for a given τ is min(max_s, τ · rate).

    Attributes:
        max_s: √(W π), at which the square takes the whole price.
        rate: W √v′ over ``open_inflow``.
        max_term, term_rate: ``max_s`` and ``rate`` times x √v′. The best τ is the sum of s x √v′.
        min_inflow: the minimum of Y with the link open, or −∞ for a link that cannot be shut.
        open_inflow: the larger of McCormick's two bounds on x Y, over x.
        square_price: the price that the square puts on x · v′.
    """

    max_s: Floats
    rate: Floats
    max_term: Floats
    term_rate: Floats
    min_inflow: Floats
    open_inflow: Floats
    square_price: Floats


class CutTerms(NamedTuple):
    """What the hops add up: ``slopes`` by link, and each area's part of the constant, which is never positive."""

    slopes: Floats
    area_constants: Floats


@kernel
def bound_products(
    links: Links, hop: Hop, x: Floats, messages: Messages, terms: CutTerms, areas: tuple[int, int]
) -> float:
    """Σ price · x · v ≥ the returned constant + Σ slopes · x + Σ next_price · x · v′, over a range of ``areas``.

    The bound is made tight at ``x``, and is added to ``terms``. It holds for each area by itself.
    """
    split = empty_split(len(links.graph.starts))
    constant = 0.0
    for area in range(areas[0], areas[1]):
        constant = bound_area(links, hop, x, messages, terms, area, split, constant)
    return constant


@inline_kernel
def empty_split(size: int) -> Split:
    """Working arrays for areas with up to ``size`` links."""
    return Split(
        np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    )


@in_place_kernel
def bound_area(
    links: Links, hop: Hop, x: Floats, messages: Messages, terms: CutTerms, area: int, split: Split, constant: float
) -> float:
    """Add one area's bound to ``terms`` and to ``constant``, which is returned, and write its messages."""
    tangent = optimal_split(links, hop, x, messages, area, split)
    raised = _apply_split(links, hop, messages, area, split, tangent, terms.slopes, constant)
    terms.area_constants[area] += raised - constant
    return raised


@in_place_kernel
def optimal_split(links: Links, hop: Hop, x: Floats, messages: Messages, area: int, split: Split) -> float:
    """Fill ``split`` for one area at the point ``x``, and return the best τ."""
    max_tangent, total_rate = _fill_split(links, hop, x, messages, area, split)
    if not total_rate > 1.0:
        return 0.0  # Then this is the only fixed point, and the square takes no price.
    link_count = links.graph.starts[area + 1] - links.graph.starts[area]
    return _fixed_point(split.max_term, split.term_rate, link_count, max_tangent)


@in_place_kernel
def inflow_floor(hop: Hop, area: int) -> float:
    """The inflow at which base + gain · Y reaches the area's value at the low corner."""
    gain = hop.gain[area]
    return float((hop.least[area] - hop.base[area]) / gain) if gain > 0 else 0.0


@in_place_kernel
def inflow_at(links: Links, x: Floats, messages: Messages, area: int) -> float:
    """The estimate of the area's inflow Y at the point ``x``."""
    starts, _, weights = links.graph
    inflow = 0.0
    for link in range(starts[area], starts[area + 1]):
        inflow += weights[link] * x[link] * messages.arriving[link]
    return inflow


@inline_kernel
def implied_inflow(open_inflow: float, uncapped_s: float, max_s: float) -> float:
    """The bound's estimate of Y with a link open. Where the square takes the whole price, it exceeds McCormick's."""
    return open_inflow * max(1.0, uncapped_s / max(max_s, TINY))


@in_place_kernel
def _fill_split(links: Links, hop: Hop, x: Floats, messages: Messages, area: int, split: Split) -> tuple[float, float]:
    """Fill ``split`` for one area at the point ``x``. Returns the sums of ``max_term`` and of ``term_rate``."""
    starts, neighbours, weights = links.graph
    first = starts[area]
    last = starts[area + 1]
    max_inflow = hop.high_inflow[area]
    floor = inflow_floor(hop, area)
    inflow = inflow_at(links, x, messages, area)

    max_tangent = 0.0
    total_rate = 0.0
    for link in range(first, last):
        other = neighbours[link]
        weight = weights[link]
        min_inflow = -math.inf
        if links.free[link]:
            min_inflow = max(floor, hop.low_inflow[area] + weight * hop.low[other])
        max_shut_inflow = max_inflow - weight * hop.high[other]
        open_inflow = max(min_inflow, (inflow - (1.0 - x[link]) * max_shut_inflow) / x[link])
        weighted_root = weight * (messages.arriving[link] * hop.root_slope[other] + hop.root_base[other])
        max_s = math.sqrt(weight * messages.price[link])
        rate = weighted_root / max(open_inflow, TINY)
        max_term = x[link] * weighted_root * max_s / weight
        term_rate = x[link] * weighted_root * rate / weight

        position = link - first
        split.max_s[position] = max_s
        split.rate[position] = rate
        split.max_term[position] = max_term
        split.term_rate[position] = term_rate
        split.min_inflow[position] = min_inflow
        split.open_inflow[position] = open_inflow
        max_tangent += max_term
        total_rate += term_rate
    return max_tangent, total_rate


@in_place_kernel
def _fixed_point(max_term: Floats, term_rate: Floats, count: int, tangent: float) -> float:
    """The largest τ with τ = Σ min(max_term, τ · term_rate), by Newton's method from a ``tangent`` above it."""
    for _ in range(_NEWTON_STEPS):
        capped_sum = 0.0
        uncapped_rate = 0.0
        for position in range(count):
            capped = max_term[position] <= tangent * term_rate[position]
            capped_sum += max_term[position] if capped else 0.0
            uncapped_rate += 0.0 if capped else term_rate[position]
        improved = capped_sum / max(1.0 - uncapped_rate, _MIN_NEWTON_SLOPE)
        if not improved < _CONVERGED_RATIO * tangent:
            break
        tangent = improved
    return tangent


@in_place_kernel
def _apply_split(
    links: Links,
    hop: Hop,
    messages: Messages,
    area: int,
    split: Split,
    tangent: float,
    slopes: Floats,
    constant: float,
) -> float:
    """Add one area's terms to ``slopes`` and to ``constant``, which is returned, and write its messages."""
    starts, neighbours, weights = links.graph
    first = starts[area]
    last = starts[area + 1]
    base = hop.base[area]
    gain = hop.gain[area]
    max_inflow = hop.high_inflow[area]
    constant -= gain * tangent * tangent
    inflow_price = 0.0  # The price on Y itself, from the links that take McCormick's second bound.
    for link in range(first, last):
        position = link - first
        other = neighbours[link]
        weight = weights[link]
        price = messages.price[link]
        max_s = split.max_s[position]
        uncapped_s = tangent * split.rate[position]
        open_inflow = split.open_inflow[position]
        min_inflow = split.min_inflow[position]

        s = min(max_s, uncapped_s)
        root_price = 2.0 * gain * tangent * s
        split.square_price[position] = root_price * hop.root_slope[other]
        slope = price * base + root_price * hop.root_base[other]

        mccormick_price = gain * max(price - s * s / weight, 0.0)
        if open_inflow > min_inflow:
            inflow_price += mccormick_price
            shut_loss = mccormick_price * (max_inflow - weight * hop.high[other]) if links.free[link] else 0.0
            slope += shut_loss
            constant -= shut_loss
        else:
            slope += mccormick_price * min_inflow
        slopes[link] += slope

        estimate = base + gain * min(implied_inflow(open_inflow, uncapped_s, max_s), max_inflow)
        messages.leaving[links.mirror[link]] = max(estimate, hop.least[area])
    for link in range(first, last):
        messages.next_price[links.mirror[link]] = split.square_price[link - first] + inflow_price * weights[link]
    return float(constant)
