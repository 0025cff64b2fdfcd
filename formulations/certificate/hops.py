"""Remove time from the running totals: one number for each area and hop (step 4 of the proof).

Hop 0 holds each area's infections, times its importance. Hop n + 1 holds its prevalence, weighted over the steps by
how much an inflow at that step adds to hop n.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.arrays import Floats

# A floor on divisors. It steers only the choice among valid bounds.
TINY = 1e-140
# A floor on the rise of the pressure between the corners, at which the chord becomes the tangent.
_MIN_RISE = 1e-300
# A cut stores one number for every link and hop. This limits their count, down to the minimum number of hops.
_MAX_LINK_HOPS = 40_000_000
_MIN_HOPS = 2
# Hops end once the rest could add no more than this share of the high corner's infections.
_NEGLIGIBLE_SHARE = 1e-3


class Hop(NamedTuple):
    """By area, inequalities between its value v in this hop and the values v′ in the next.

    Attributes:
        base, gain: a and κ in v ≥ a + κ Y, where Y = Σ W x v′ over the area's links.
        least: v at the low corner.
        profile: ψ′, by step: v′ is the prevalence weighted by it.
        low, high: v′ at the corners.
        low_inflow, high_inflow: Y at the corners.
        root_base, root_slope: the chord of the root, √v′ ≥ ``root_base`` + ``root_slope`` · v′ between the corners.
    """

    base: Floats
    gain: Floats
    least: Floats
    profile: Floats
    low: Floats
    high: Floats
    low_inflow: Floats
    high_inflow: Floats
    root_base: Floats
    root_slope: Floats


class HopChain(NamedTuple):
    """The ``hops`` of a box. Hop 0 holds for the sum over the areas, once ``pair_terms`` @ x is added to it."""

    hops: list[Hop]
    pair_terms: Floats


def hops_in(network: Network, box: Box, workers: Workers, max_hops: int = BoundParams.max_hops) -> HopChain:
    """Inequalities that the running totals meet everywhere in a box of pairs."""
    low, high = corners(network, box, workers)
    slopes = _chord_slopes(low, high)
    inflow_range = np.maximum(high.inflow - low.inflow, 0.0)
    isolated = network.dynamics(np.zeros_like(box.sure))
    starts, neighbours, weights = high.dynamics.graph
    area_count = len(starts) - 1
    links = sparse.csr_array((weights, neighbours, starts), shape=(area_count, area_count))
    affordable_hops = max(_MIN_HOPS, _MAX_LINK_HOPS // (len(weights) + 1))
    negligible = _NEGLIGIBLE_SHARE * (network.importance * high.infections).sum()

    hops: list[Hop] = []
    profile = None
    least = network.importance * low.infections
    influence = np.ones(area_count)  # What one unit of an area's value adds to the infections, with all links open.
    for _ in range(min(max_hops, affordable_hops)):
        workers.check()
        prices = inflow_prices(isolated, slopes, profile)
        profile, gain = _rank_one_fit(prices, inflow_range, influence)
        residual = prices - profile[:, None] * gain
        hop = _hop(least, gain, profile, low, high)
        if hops:
            worst_residual = (np.minimum(residual, 0.0) * inflow_range).sum(axis=0)
            hop = hop._replace(base=hop.base + worst_residual)
        else:
            pair_terms = _residual_by_pair(network, box, residual, low, high)
        hops.append(hop)
        least = hop.low
        influence = links @ (influence * gain)
        remainder = (influence * (hop.high - hop.low)).sum()
        if remainder <= negligible or np.isnan(remainder):
            break
    return HopChain(hops, pair_terms)


def _hop(least: Floats, gain: Floats, profile: Floats, low: Corner, high: Corner) -> Hop:
    """The hop whose prices are exactly ``profile`` times ``gain``."""
    low_inflow = _weighted(profile, low.inflow)
    low_value = _weighted(profile, low.prevalence)
    high_value = _weighted(profile, high.prevalence)
    low_root = np.sqrt(low_value)
    high_root = np.sqrt(high_value)
    root_slope = np.divide(1.0, low_root + high_root, out=np.zeros_like(low_value), where=high_value > TINY)
    return Hop(
        base=least - gain * low_inflow,
        gain=gain,
        least=least,
        profile=profile,
        low=low_value,
        high=high_value,
        low_inflow=low_inflow,
        high_inflow=_weighted(profile, high.inflow),
        root_base=low_root * high_root * root_slope,
        root_slope=root_slope,
    )


def _residual_by_pair(network: Network, box: Box, residual: Floats, low: Corner, high: Corner) -> Floats:
    """Hop 0 is multiplied by no x, so its residual can be charged to each open pair, which loses less."""
    at_low_corner = pair_effects(network, residual, low.prevalence, box.free)
    prevalence_range = high.prevalence - low.prevalence
    worst_rise = pair_effects(network, np.minimum(residual, 0.0), prevalence_range, box.possible)
    return at_low_corner + worst_rise


def _chord_slopes(low: Corner, high: Corner) -> Floats:
    """Infections are concave in the pressure, so between the corners they lie above this chord."""
    rise = np.maximum(high.pressure - low.pressure, _MIN_RISE)
    return np.asarray(low.susceptible * (-np.expm1(-rise) / rise))


def _rank_one_fit(prices: Floats, inflow_range: Floats, influence: Floats) -> tuple[Floats, Floats]:
    """One profile over the steps and a gain for each area, whose product fits ``prices`` where the inflow can vary."""
    area_weights = influence * inflow_range[-1]
    profile = (prices * area_weights).sum(axis=1)
    profile /= profile.sum() or 1.0
    priced_range = (prices * inflow_range).sum(axis=0)
    profile_range = _weighted(profile, inflow_range)
    gain = np.divide(priced_range, profile_range, out=prices.sum(axis=0), where=profile_range > 0)
    return profile, gain


def _weighted(profile: Floats, totals: Floats) -> Floats:
    # Unlike a matrix product, einsum adds in the same order on any number of cores.
    return np.asarray(np.einsum("t,ta->a", profile, totals))
