"""A problem in which a pair's mobility and its contagion are not proportional, and either may be 0."""

import numpy as np

import regionopt as ro
from regionopt.epidemic.dynamics import Graph


class UnevenProblem(ro.Problem):
    """``plain``, with two independent random factors on each pair's trips."""

    def __init__(self, plain, seed):
        super().__init__(plain.country, plain.start, plain.parameters, plain.horizon)
        rng = np.random.default_rng(seed)
        self._mobility = self.horizon * _reweighted(self.country.links, rng)
        self._contagion = _reweighted(self.country.links, rng)
        self.dynamics = self.dynamics._replace(graph=Graph.of(self._contagion))

    @property
    def link_mobility(self):
        return self._mobility

    @property
    def link_contagion(self):
        return self._contagion

    @property
    def pair_mobility(self):
        first, second, _ = self.country.pairs
        return self._mobility.toarray()[first, second]

    @property
    def pair_contagion(self):
        first, second, _ = self.country.pairs
        return self._contagion.toarray()[first, second]

    @property
    def open_mobility(self):
        return float(self._mobility.sum() / 2)

    def mobility_of(self, division):
        together = division.labels[:, None] == division.labels
        return float(self._mobility.toarray()[together].sum() / 2)


def _reweighted(links, rng):
    """``links`` times symmetric factors. A fifth of those are 0, and stay as explicit entries."""
    factors = np.triu(rng.choice([0.0, 0.3, 1.0, 1.5, 2.2], links.shape), 1)
    entries = links.tocoo()
    reweighted = links.copy()
    reweighted.data = links.data * (factors + factors.T)[entries.row, entries.col]
    return reweighted
