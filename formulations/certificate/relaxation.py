"""Linear functions of the pairs that never exceed the infections, anywhere in a box."""

from functools import partial

import numpy as np

from regionopt.formulations.certificate.hops import hops_in
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.products import Links, Messages, bound_products
from regionopt.formulations.certificate.workers import Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats

# At exactly 0, a link's value given that it is open would be 0 / 0.
_LEAST_OPEN = 1e-6
# Fixed, so that the sums do not depend on the number of threads.
_PARTS = 2


class Relaxation:
    """Gives cuts for a box of pairs. Each cut learns from the last, so cuts at nearby points get tighter."""

    def __init__(self, network: Network, box: Box, workers: Workers) -> None:
        self._workers = workers
        self._hops, self._pair_terms = hops_in(network, box, workers)
        self._pair = network.pair[box.possible[network.pair]]
        graph = network.dynamics(box.possible).graph
        workers.check()
        # In a symmetric matrix with sorted rows, the links in column order are the mirrors of those in row order.
        mirror = np.argsort(graph.neighbours, kind="stable").astype(np.uint32)
        self._links = Links(graph, mirror, box.free[self._pair])
        self._arriving = [hop.low.astype(np.float32)[graph.neighbours] for hop in self._hops]
        middles = np.searchsorted(graph.starts, np.arange(1, _PARTS) * len(mirror) // _PARTS).tolist()
        self._parts = list(zip([0, *middles], [*middles, len(graph.starts) - 1], strict=True))
        self.work = len(self._pair) * len(self._hops)  # the links that one cut visits

    def cut(self, together: Floats) -> Affine:
        """A bound that holds at every whole point of the box, and is nearly the tightest at ``together``."""
        constant, slopes = self._by_link(np.maximum(together, _LEAST_OPEN)[self._pair])
        rounding = ROUNDING * float(abs(constant) + np.abs(slopes).sum() + np.abs(self._pair_terms).sum())
        return Affine(constant - rounding, self._pair_terms + np.bincount(self._pair, slopes, len(together)))

    def _by_link(self, x: Floats) -> Affine:
        starts, neighbours, weights = self._links.graph
        constant, price = float(self._hops[0].base.sum()), self._hops[0].gain[neighbours] * weights
        slopes, spare = np.zeros(len(x)), np.empty(len(x))
        for hop in range(1, len(self._hops)):
            messages = Messages(price, self._arriving[hop], spare, self._arriving[hop - 1])
            work = partial(bound_products, self._links, self._hops[hop], x, messages, slopes)
            constant += sum(self._workers.each(work, self._parts))
            price, spare = spare, price
        price *= np.repeat(self._hops[-1].low, np.diff(starts))
        slopes += price
        return Affine(constant, slopes)
