"""Floors on an area's open links, multiplied by its value (step 5 of the proof, whose symbols are used here).

McCormick's bounds let an area with half-open links export next to nothing: each link may be shut whenever the area is
infected. Under ``MaxTripLoss`` they cannot all be. So a part of each link's price is traded for a price on the area's
value itself, as in the reformulation-linearisation technique.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.hops import TINY, Hop
from regionopt.formulations.certificate.products import (
    CutTerms,
    Links,
    Messages,
    Split,
    bound_area,
    empty_split,
    implied_inflow,
    inflow_at,
    inflow_floor,
    optimal_split,
)
from regionopt.formulations.certificate.row_properties import row_slack, star_roots
from regionopt.model.country import Country
from regionopt.model.rows import RowTable
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# The steps of bisection for an area's multiplier μ.
_BISECTIONS = 6


class LinkFloors(NamedTuple):
    """For each area, Σ ``shares`` · x over its links ≥ its ``demands``. Links that are not free have no share."""

    shares: Floats
    demands: Floats


class Floors(NamedTuple):
    """For each area, its row of ``shares`` @ x ≥ its ``demands``. The columns are ``country.pairs``."""

    shares: sparse.csr_array
    demands: Floats

    def on_face(self, possible: Bools, free: Bools) -> "Floors":
        """Floors on the ``free`` pairs alone, which hold whatever values the other ``possible`` pairs take."""
        held = self.shares @ (possible & ~free).astype(np.float64)
        return Floors(self.shares @ sparse.diags_array(free.astype(np.float64)), self.demands - held)

    def by_link(self, area_of_link: Ints, pair_of_link: Ints) -> LinkFloors:
        """The floors on these links. Pairs that have no link count as open."""
        shares = np.zeros(len(area_of_link))
        if len(shares):
            shares[:] = self.shares[area_of_link, pair_of_link]
        unlinked = self.shares.sum(axis=1) - np.bincount(area_of_link, shares, len(self.demands))
        return LinkFloors(shares, self.demands - unlinked)


def floors_among(rows: RowTable, country: Country) -> Floors | None:
    """Each area's first row Σ_k t_k x_k ≥ d on its own pairs, with d and all t_k positive, or ``None``."""
    on_others = (rows.mobility != 0) | (rows.infections != 0) | (rows.regions != 0) | rows.by_area | rows.on_closed
    candidates = np.flatnonzero(~on_others & (rows.lower > 0))
    roots = star_roots(rows.matrix[candidates], rows.first, rows.second)
    areas, firsts = np.unique(roots, return_index=True)
    chosen = candidates[firsts[areas >= 0]]
    areas = areas[areas >= 0]
    if not len(areas):
        return None

    terms = rows.matrix[chosen].tocoo()
    pairs = _pair_positions(country, rows.first[terms.col], rows.second[terms.col])
    has_trips = pairs >= 0
    positions = (areas[terms.row[has_trips]], pairs[has_trips])
    shares = sparse.csr_array((terms.data[has_trips], positions), shape=(len(country), len(country.pairs[0])))
    # Pairs with no trips count as open.
    held = np.bincount(terms.row[~has_trips], terms.data[~has_trips], len(chosen))
    demands = np.zeros(len(country))
    demands[areas] = (rows.lower - row_slack(rows))[chosen] - held
    return Floors(shares, demands)


def _pair_positions(country: Country, first: Ints, second: Ints) -> Ints:
    """The positions of pairs of areas in ``country.pairs``, or −1."""
    lower, upper, _ = country.pairs
    numbers = sparse.csr_array((np.arange(1, len(lower) + 1), (lower, upper)), shape=(len(country), len(country)))
    return np.asarray(numbers[np.minimum(first, second), np.maximum(first, second)] - 1, dtype=np.int64)


@kernel
def bound_floored_products(
    floors: LinkFloors, links: Links, hop: Hop, x: Floats, messages: Messages, terms: CutTerms, areas: tuple[int, int]
) -> float:
    """Like ``bound_products``, for the whole points that meet the ``floors``. It overwrites the prices."""
    starts = links.graph.starts
    split = empty_split(len(starts))
    full_prices = np.empty(len(starts))
    constant = 0.0
    for area in range(areas[0], areas[1]):
        for link in range(starts[area], starts[area + 1]):
            full_prices[link - starts[area]] = messages.price[link]
        multiplier = _best_multiplier(floors, links, hop, x, messages, area, split, full_prices)
        value_price = _trade_prices(floors, links, messages, area, full_prices, multiplier)
        if not value_price > 0:
            value_price = _trade_prices(floors, links, messages, area, full_prices, 0.0)
        constant = bound_area(links, hop, x, messages, terms, area, split, constant)
        if value_price > 0:
            constant += _price_value(links, hop, x, messages, terms, area, full_prices, value_price)
    return constant


@in_place_kernel
def _trade_prices(
    floors: LinkFloors, links: Links, messages: Messages, area: int, full_prices: Floats, multiplier: float
) -> float:
    """Lower the area's prices to π′ = max(π − μ t, 0). Returns D, the price that its value gets in exchange."""
    first = links.graph.starts[area]
    value_price = multiplier * floors.demands[area]
    for link in range(first, links.graph.starts[area + 1]):
        remainder = full_prices[link - first] - multiplier * floors.shares[link]
        messages.price[link] = max(remainder, 0.0)
        value_price += min(remainder, 0.0)
    return float(value_price)


@in_place_kernel
def _best_multiplier(
    floors: LinkFloors,
    links: Links,
    hop: Hop,
    x: Floats,
    messages: Messages,
    area: int,
    split: Split,
    full_prices: Floats,
) -> float:
    """The μ that makes the area's bound highest at ``x``, by bisection on the derivative of that concave function."""
    if floors.demands[area] <= 0 or not _derivative(floors, links, hop, x, messages, area, split) > 0:
        return 0.0
    total_price = 0.0
    spare_share = -floors.demands[area]
    for link in range(links.graph.starts[area], links.graph.starts[area + 1]):
        total_price += messages.price[link] if floors.shares[link] > 0 else 0.0
        spare_share += floors.shares[link]
    low = 0.0
    high = total_price / max(spare_share, TINY)  # From here on, links whose price is used up meet the demand.
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        _trade_prices(floors, links, messages, area, full_prices, middle)
        if _derivative(floors, links, hop, x, messages, area, split) > 0:
            low = middle
        else:
            high = middle
    return low


@in_place_kernel
def _derivative(
    floors: LinkFloors, links: Links, hop: Hop, x: Floats, messages: Messages, area: int, split: Split
) -> float:
    """The derivative of the area's bound by μ at the present prices, over its gain κ."""
    tangent = optimal_split(links, hop, x, messages, area, split)
    floor = inflow_floor(hop, area)
    excess_inflow = max(inflow_at(links, x, messages, area) - floor, 0.0)
    first = links.graph.starts[area]
    derivative = floors.demands[area] * excess_inflow
    for link in range(first, links.graph.starts[area + 1]):
        if messages.price[link] > 0:
            position = link - first
            uncapped_s = tangent * split.rate[position]
            inflow = implied_inflow(split.open_inflow[position], uncapped_s, split.max_s[position])
            derivative -= floors.shares[link] * x[link] * (inflow - floor)
        else:
            derivative -= floors.shares[link] * excess_inflow
    return float(derivative)


@in_place_kernel
def _price_value(
    links: Links,
    hop: Hop,
    x: Floats,
    messages: Messages,
    terms: CutTerms,
    area: int,
    full_prices: Floats,
    value_price: float,
) -> float:
    """Add Σ (π − π′) x v_lo + D (a + κ Y − v_lo) to the area's terms. Returns its constant."""
    starts, _, weights = links.graph
    least = hop.least[area]
    gain = hop.gain[area]
    excess_value = max(hop.base[area] + gain * inflow_at(links, x, messages, area) - least, 0.0)
    max_value = max(hop.base[area] + gain * hop.high_inflow[area], least)
    for link in range(starts[area], starts[area + 1]):
        terms.slopes[link] += (full_prices[link - starts[area]] - messages.price[link]) * least
        messages.next_price[links.mirror[link]] += value_price * gain * weights[link]
        if messages.price[link] == 0:
            # The bound takes such a link to be open whenever the area's value is high.
            messages.leaving[links.mirror[link]] = min(least + excess_value / x[link], max_value)
    constant = value_price * (hop.base[area] - least)
    terms.area_constants[area] += constant
    return float(constant)
