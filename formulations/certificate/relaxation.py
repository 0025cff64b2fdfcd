"""Cuts: linear functions of the pairs that never exceed the infections at a whole point of a box (steps 4 and 5)."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.formulations.certificate.floors import Floors, bound_floored_products
from regionopt.formulations.certificate.hops import hops_in
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.products import CutTerms, Links, Messages, bound_products
from regionopt.formulations.certificate.workers import Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats

# At x = 0, a link's value given that it is open would be 0 / 0.
_MIN_OPENING = 1e-6
# The areas are shared out in this many ranges. It is fixed, so that the sums do not depend on the number of threads.
_RANGE_COUNT = 2


class PerspectiveCut(NamedTuple):
    """``on_pairs`` + ``on_closed`` @ c, where an area's c may be 1 only if all its pairs are shut."""

    on_pairs: Affine
    on_closed: Floats


class Relaxation:
    """Gives cuts for a box of pairs. Each cut starts from the estimates of the last, so nearby cuts get tighter.

    With ``floors``, which are on free pairs, the cuts hold only at the whole points that meet them.

    Attributes:
        work: the number of links that one cut visits.
    """

    def __init__(
        self,
        network: Network,
        box: Box,
        workers: Workers,
        max_hops: int = BoundParams.max_hops,
        floors: Floors | None = None,
    ) -> None:
        self._workers = workers
        self._hops, self._pair_terms = hops_in(network, box, workers, max_hops)
        self._pair_of_link = network.pair[box.possible[network.pair]]
        graph = network.dynamics(box.possible).graph
        workers.check()
        # In a symmetric matrix with sorted rows, the links in column order are the mirrors of those in row order.
        mirror = np.argsort(graph.neighbours, kind="stable").astype(np.uint32)
        self._links = Links(graph, mirror, box.free[self._pair_of_link])
        self._estimates = [hop.low.astype(np.float32)[graph.neighbours] for hop in self._hops]
        self._link_counts = np.diff(graph.starts)
        self._area_of_link = np.repeat(np.arange(len(self._link_counts)), self._link_counts)
        self._ranges = _area_ranges(graph)
        self._bound_products: Callable[..., float] = bound_products
        if floors is not None:
            self._bound_products = partial(
                bound_floored_products, floors.by_link(self._area_of_link, self._pair_of_link)
            )
        self.work = len(self._pair_of_link) * len(self._hops)

    def cut(self, together: Floats) -> Affine:
        """A bound that holds at every whole point of the box, and is nearly the tightest at ``together``."""
        cut, _ = self._cut_at(np.maximum(together, _MIN_OPENING)[self._pair_of_link], len(together))
        return cut

    def perspective_cut(self, together: Floats, closed: Floats) -> PerspectiveCut:
        """A tighter cut where the areas are partly ``closed``: each one's constant is multiplied by 1 − c.

        Its links are then open by x / (1 − c), given that the area is. An area with a link that is fixed open is
        taken as open, so that the cut can be lifted off the box.
        """
        closable = np.bincount(self._area_of_link, ~self._links.free, len(closed)) == 0
        open_shares = np.where(closable, np.maximum(1 - closed, _MIN_OPENING), 1.0)
        openings = together[self._pair_of_link] / open_shares[self._area_of_link]
        cut, area_constants = self._cut_at(openings.clip(_MIN_OPENING, 1.0), len(together))
        return PerspectiveCut(cut, np.where(closable, -area_constants * (1 - ROUNDING), 0.0))

    def _cut_at(self, openings: Floats, pair_count: int) -> tuple[Affine, Floats]:
        """The cut by pair for these values by link, and each area's part of its constant."""
        terms = CutTerms(np.zeros(len(openings)), np.zeros(len(self._link_counts)))
        constant = self._substitute_hops(openings, terms)
        magnitude = abs(constant) + np.abs(terms.slopes).sum() + np.abs(self._pair_terms).sum()
        slopes = self._pair_terms + np.bincount(self._pair_of_link, terms.slopes, pair_count)
        return Affine(constant - ROUNDING * float(magnitude), slopes), terms.area_constants

    def _substitute_hops(self, openings: Floats, terms: CutTerms) -> float:
        """Fill ``terms`` hop by hop, and return the cut's constant. The terms for pairs are left out."""
        graph = self._links.graph
        first_hop = self._hops[0]
        constant = float(first_hop.base.sum())
        prices = first_hop.gain[graph.neighbours] * graph.weights
        next_prices = np.empty(len(openings))
        for number in range(1, len(self._hops)):
            messages = Messages(prices, self._estimates[number], next_prices, self._estimates[number - 1])
            bound_range = partial(self._bound_products, self._links, self._hops[number], openings, messages, terms)
            constant += sum(self._workers.each(bound_range, self._ranges))
            prices, next_prices = next_prices, prices
        # The values after the last hop are at least those of the low corner.
        prices *= np.repeat(self._hops[-1].low, self._link_counts)
        terms.slopes[:] += prices
        return constant


def _area_ranges(graph: Graph) -> list[tuple[int, int]]:
    """Consecutive ranges of areas, each with about as many links."""
    first_links = np.arange(1, _RANGE_COUNT) * len(graph.neighbours) // _RANGE_COUNT
    first_areas = np.searchsorted(graph.starts, first_links).tolist()
    return list(pairwise([0, *first_areas, len(graph.starts) - 1]))
