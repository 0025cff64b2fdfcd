"""Children of two parents."""

import numpy as np

from regionopt.heuristics.local_search.connectivity import pieces_of
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.perturbation import draw_pair, force
from regionopt.support.arrays import Floats, Ints, common_refinement


def cross(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Move, in the first, the pieces that both keep together."""
    pieces = search.data.conform(common_refinement(first.labels, second.labels), search.rng)
    pieces = common_refinement(pieces, first.labels)
    return search.move_pieces(first, pieces)


def rebuild(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Start again from the pieces that both keep together."""
    solution = search.start_from(common_refinement(first.labels, second.labels), first)
    return search.move_pieces(solution, solution.labels)


def transplant(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Give the first a region of the second."""
    area = _disputed_area(search, first, second)
    graft = second.labels == second.labels[area]
    return force(search, first, graft, len(graft))


def exchange(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Partition crossover: give the first the second's borders, in one connected stretch where they differ."""
    theirs = _matched(second.labels, first.labels, search.data.arrays.strength)
    disputed = theirs != first.labels
    if not disputed.any():
        return first
    stretches = pieces_of(search.data.partners, 1 * disputed)
    stretch = stretches == stretches[search.rng.choice(np.flatnonzero(disputed))]
    return force(search, first, stretch, theirs)


def _matched(labels: Ints, others: Ints, weights: Floats) -> Ints:
    """``labels`` renamed to those of the ``others`` that they overlap most, each used once. The rest get new ones."""
    keys, key_of = np.unique(labels * len(labels) + others, return_inverse=True)
    own, other = np.divmod(keys[np.argsort(-np.bincount(key_of, weights), kind="stable")], len(labels))
    mutual = np.intersect1d(np.unique(own, return_index=True)[1], np.unique(other, return_index=True)[1])
    names = len(labels) + np.arange(len(labels))
    names[own[mutual]] = other[mutual]
    return names[labels]


def _disputed_area(search: LocalSearch, one: Solution, other: Solution) -> int:
    first, second, trips = search.data.pairs
    disputed = (one.labels[first] == one.labels[second]) != (other.labels[first] == other.labels[second])
    return draw_pair(search, trips * disputed)[0]
