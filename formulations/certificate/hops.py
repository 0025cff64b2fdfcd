"""Remove time from the running totals: one number for each area and hop (step 4 of the proof).

Hop 0 holds each area's infections, times its importance. Hop n + 1 holds its prevalence, weighted over the steps by
how much an inflow at that step adds to hop n.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.arrays import Floats

# Keeps quotients finite. It steers only the choice among valid bounds.
TINY = 1e-140


class Hop(NamedTuple):
    """By area: its value v is at least ``base`` + ``gain`` · Y, where Y = Σ W x v′ over its neighbours.

    v is also at least ``least``. The next hop's values v′ are the prevalence weighted by ``profile``. They lie between
    ``low`` and ``high``, and Y lies between ``low_inflow`` and ``high_inflow``. On that range,
    √v′ is at least ``root_base`` + ``root_slope`` · v′.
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


def hops_in(network: Network, box: Box, workers: Workers) -> tuple[list[Hop], Floats]:
    """Inequalities that the running totals meet everywhere in a box of pairs.

    Hop 0's holds for the sum over the areas, once the second result, a term for each open pair, is added to it.
    """
    low, high = corners(network, box, workers)
    slopes, width = _chord_slopes(low, high), np.maximum(high.inflow - low.inflow, 0.0)
    alone = network.dynamics(np.zeros_like(box.sure))
    starts, neighbours, weights = high.dynamics.graph
    links = sparse.csr_array((weights, neighbours, starts), shape=network.problem.country.links.shape)
    hops: list[Hop] = []
    profile, least, reach = None, network.importance * low.infections, np.ones(len(starts) - 1)
    for _ in range(min(PARAMS.max_hops, max(2, PARAMS.max_link_hops // (len(weights) + 1)))):
        workers.check()
        prices = inflow_prices(alone, slopes, profile)
        profile, gain = _common_profile(prices, width, reach)
        misfit = prices - profile[:, None] * gain
        low_inflow, high_inflow = _weighted(profile, low.inflow), _weighted(profile, high.inflow)
        base, under = least - gain * low_inflow, np.minimum(misfit, 0.0)
        if hops:
            base += (under * width).sum(axis=0)
        else:
            # Hop 0 is multiplied by no x, so its misfit can be charged to each pair, which loses less.
            pair_terms = pair_effects(network, misfit, low.prevalence, box.free)
            pair_terms += pair_effects(network, under, high.prevalence - low.prevalence, box.possible)
        lowest, highest = _weighted(profile, low.prevalence), _weighted(profile, high.prevalence)
        slope = np.divide(1.0, np.sqrt(lowest) + np.sqrt(highest), out=np.zeros_like(lowest), where=highest > TINY)
        chord = np.sqrt(lowest) * np.sqrt(highest) * slope, slope
        hops.append(Hop(base, gain, least, profile, lowest, highest, low_inflow, high_inflow, *chord))
        least, reach = lowest, links @ (reach * gain)
        if (
            not (reach * (highest - lowest)).sum()
            > PARAMS.negligible_hop * (network.importance * high.infections).sum()
        ):
            break
    return hops, pair_terms


def _chord_slopes(low: Corner, high: Corner) -> Floats:
    """Infections are concave in the pressure, so between the corners they lie above this chord."""
    rise = np.maximum(high.pressure - low.pressure, 1e-300)
    return np.asarray(low.escaped * (-np.expm1(-rise) / rise))


def _common_profile(prices: Floats, width: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """One profile over the steps and a gain for each area, whose product fits ``prices`` where the inflow can vary."""
    profile = (prices * (reach * width[-1])).sum(axis=1)
    profile /= profile.sum() or 1.0
    room = _weighted(profile, width)
    return profile, np.divide((prices * width).sum(axis=0), room, out=prices.sum(axis=0), where=room > 0)


def _weighted(profile: Floats, totals: Floats) -> Floats:
    # Unlike a matrix product, einsum adds in the same order on any number of cores.
    return np.asarray(np.einsum("t,ta->a", profile, totals))
