"""Problems for the search's tests: with every extension of the model, with islands, and with closed areas."""

from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import sparse

import regionopt as ro
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.support.clock import Clock


def local_search_on(data, seed):
    """A local search under the initial penalties."""
    search = LocalSearch(data, np.random.default_rng(seed), Clock(), data.penalty_manager())
    search.weights = search.manager.weights(band=0.5)
    return search


def extended(plain, seed, *, contact_factors=True):
    """``plain`` with later testing, and strong random stays, worths and contact factors, a fifth of them 0."""
    rng = np.random.default_rng(seed)

    def factors(count):
        return rng.choice([0.0, 0.3, 1.0, 1.5, 2.2], count)

    stay_days = plain.country.flows.copy()
    trip_worth = plain.country.flows.copy()
    stay_days.data *= factors(stay_days.nnz)
    trip_worth.data *= factors(trip_worth.nnz)
    contact_factor = factors(len(plain.country)) if contact_factors else None
    country = replace(plain.country, stay_days=stay_days, trip_worth=trip_worth, contact_factor=contact_factor)
    return ro.Problem(country, plain.state, replace(plain.parameters, days_to_test=4), plain.horizon)


def with_islands(problem, islands):
    """``problem``, in which each list of areas in ``islands`` has lost its borders with all other areas."""
    land_mass = np.zeros(len(problem.country), dtype=int)
    for number, areas in enumerate(islands, start=1):
        land_mass[areas] = number
    adjacency = sparse.csr_array(problem.country.adjacency.toarray() & (land_mass[:, None] == land_mass))
    country = replace(problem.country, adjacency=adjacency, border_lengths=None)
    return ro.Problem(country, problem.state, problem.parameters, problem.horizon)


def plain_contiguous(graph, land_mass, areas):
    """Whether the marked ``areas`` are connected in a NetworkX graph, and so is their part on each land mass."""
    parts = [areas, *(areas & (land_mass == mass) for mass in set(land_mass))]
    return all(nx.is_connected(graph.subgraph(np.flatnonzero(part))) for part in parts if part.any())


def closed_terms(country, rng, scale=1.0):
    """Random coefficients of either sign for closed areas, and for pairs of them."""
    ids = country.ids
    single = {area: scale * rng.normal() for area in ids[::2]}
    pairs = {(ids[first], ids[second]): scale * rng.normal() for first, second in rng.choice(len(ids), (len(ids), 2))}
    return single | pairs
