"""Children of two parents."""

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.perturbation import draw_pair, force
from regionopt.support.arrays import common_refinement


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


def _disputed_area(search: LocalSearch, one: Solution, other: Solution) -> int:
    first, second, trips = search.data.pairs
    disputed = (one.labels[first] == one.labels[second]) != (other.labels[first] == other.labels[second])
    return draw_pair(search, trips * disputed)[0]
