"""Crossovers: children of two parents."""

import numpy as np

from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.perturbation import draw_pair, force
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Floats, Ints, common_refinement


def cross(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """In the first parent, move the pieces that both keep together."""
    data = search.data
    first_outline = data.outline_by_component(first.labels)
    shared = data.enforce_hard_constraints(
        common_refinement(first_outline, data.outline_by_component(second.labels)), search.rng
    )
    # The repair may have joined pieces across the first parent's borders.
    pieces = common_refinement(shared, first_outline)
    return search.move_pieces(first, pieces)


def rebuild(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Start again from the pieces that both parents keep together."""
    solution = search.start_from(common_refinement(first.labels, second.labels), first)
    return search.move_pieces(solution, solution.labels)


def transplant(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Copy a region of the second parent into the first, where the two differ."""
    pairs = search.data.pairs
    differs = pairs.cut_by(first.labels) != pairs.cut_by(second.labels)
    area, _ = draw_pair(search, pairs.mobility * differs)
    region = second.labels == second.labels[area]
    unused_label = search.data.area_count
    return force(search, first, region, unused_label)


def exchange(search: LocalSearch, first: Solution, second: Solution) -> Solution:
    """Partition crossover: copy the second parent's borders into the first, in one connected stretch that differs."""
    second_labels = _match_labels(second.labels, first.labels, search.data.arrays.strength)
    differs = second_labels != first.labels
    if not differs.any():
        return first
    stretches = connected_pieces(search.data.partners, differs.astype(np.int64))
    area = search.rng.choice(np.flatnonzero(differs))
    return force(search, first, stretches == stretches[area], second_labels)


def _match_labels(labels: Ints, reference: Ints, weights: Floats) -> Ints:
    """``labels``, renamed so that two regions that are each other's largest overlap have the ``reference`` label.

    Overlaps are sums of the areas' ``weights``. Regions without a match get labels that ``reference`` does not use.
    """
    size = len(labels)
    keys, key_of_area = np.unique(labels * size + reference, return_inverse=True)
    overlaps = np.bincount(key_of_area, weights)
    largest_first = keys[np.argsort(-overlaps, kind="stable")]
    regions, reference_regions = np.divmod(largest_first, size)
    _, largest_of_region = np.unique(regions, return_index=True)
    _, largest_of_reference = np.unique(reference_regions, return_index=True)
    mutual = np.intersect1d(largest_of_region, largest_of_reference)
    new_label = size + np.arange(size)
    new_label[regions[mutual]] = reference_regions[mutual]
    return new_label[labels]
