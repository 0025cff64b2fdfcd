"""Problems in which neither the worth of a pair's trips nor the contagion that they carry is proportional to them."""

import numpy as np
from scipy import sparse

import regionopt as ro
from regionopt.epidemic.dynamics import Graph
from tests.oracle import plain_area_infections, random_problem


def _random_factors(rng, size):
    """A symmetric matrix with a wide spread, in which about one entry in five is 0. That of the first pair is not."""
    upper = np.triu(rng.lognormal(0, 1, (size, size)) * (rng.random((size, size)) > 0.2), 1)
    upper[0, 1] = rng.lognormal(0, 1)
    return upper + upper.T


class UnevenProblem(ro.Problem):
    """Each pair's mobility is multiplied by its entry in ``worth``, and its contagion by that in ``contact``."""

    def __init__(self, plain, worth, contact):
        super().__init__(plain.country, plain.state, plain.parameters, plain.horizon)
        self.plain, self.worth, self.contact = plain, worth, contact
        self.dynamics = self.dynamics._replace(graph=Graph.of(self.link_contagion))

    def _by_link(self, factors):
        links = self.country.links
        rows = np.repeat(np.arange(len(self.country)), np.diff(links.indptr))
        return sparse.csr_array((links.data * factors[rows, links.indices], links.indices, links.indptr), links.shape)

    def _by_pair(self, factors):
        first, second, trips = self.country.pairs
        return trips * factors[first, second]

    @property
    def link_mobility(self):
        return self._by_link(self.horizon * self.worth)

    @property
    def pair_mobility(self):
        return self._by_pair(self.horizon * self.worth)

    @property
    def link_contagion(self):
        return self._by_link(self.contact)

    @property
    def pair_contagion(self):
        return self._by_pair(self.contact)

    @property
    def open_mobility(self):
        return float(self.pair_mobility.sum())

    def mobility_of(self, division):
        first, second, _ = self.country.pairs
        return float(self.pair_mobility[division.labels[first] == division.labels[second]].sum())

    def oracle_outcome(self, together):
        """Mobility and infections for the matrix x, by the oracle and without the methods above."""
        mobility = self.horizon * (self.country.flows.toarray() * self.worth * together).sum()
        return mobility, plain_area_infections(self.plain, self.contact * together).sum()


def uneven_problem(seed, size, *, harsh=False):
    rng = np.random.default_rng([seed, 19])
    return UnevenProblem(
        random_problem(seed, size, harsh=harsh), _random_factors(rng, size), _random_factors(rng, size)
    )
