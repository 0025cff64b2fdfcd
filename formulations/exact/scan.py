"""The compiled enumeration of the sets in a box whose quadratic bounds all exceed a threshold."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.region_rules import RegionRules, is_region
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# A scan gives up after visiting this many partial sets, so that its caller can read the clock.
_MAX_VISITS = 400_000
# Sums of people in another order may differ by this share, so pruning leaves the limit itself to ``is_region``.
_POPULATION_TOLERANCE = 1e-9
# The branches of a partial set, in the order in which they are taken.
_JOIN = 0
_LEAVE = 1


class Query(NamedTuple):
    """All of a scan that does not depend on the box.

    Attributes:
        constant, form: the part of a set's value that is known without simulation. The symmetric ``form`` has each
            element's term on its diagonal, and each pair's term on both sides of it.
        costs: what a unit of each of the box's bounded sums takes off the value. None is negative.
        threshold: only sets whose bounds exceed it are wanted.
        min_members: only sets with at least this many elements are wanted.
    """

    rules: RegionRules
    decisions: Decisions
    constant: float
    form: Floats
    costs: Floats
    threshold: float
    min_members: int


@kernel
def scan(
    query: Query, inside: int, free: Ints, minorants: Floats, best_only: bool, found: Ints
) -> tuple[int, bool, int]:
    """Depth-first search over the sets that hold ``inside`` and any of the ``free`` elements.

    ``minorants`` is as in ``SetBox``. With ``best_only``, the threshold rises to each set that is found, and the best
    is left in ``found[0]``. Returns the number of sets in ``found``, whether the search finished, and its visits.
    """
    rules = query.rules
    size = len(free)
    forms = _forms(query, inside, free, minorants)
    optimism = _optimism(forms)
    # By depth, bound and free element, what that element adds to the partial set. The last entry is the set's value.
    margins = np.empty((size + 1, len(forms), size + 1))
    _copy_diagonals(forms, margins[0])
    undecided = np.zeros(size + 1, np.int64)
    for done in range(size):
        undecided[size - 1 - done] = undecided[size - done] | 1 << free[size - 1 - done]
    chosen = np.full(size + 1, inside, np.int64)
    branch = np.zeros(size + 1, np.int64)
    scratch = np.empty((2, len(rules.pieces.owner)), np.int64)

    threshold = query.threshold
    count = 0
    visits = 0
    depth = 0
    while depth >= 0:
        if branch[depth] == _JOIN:
            visits += 1
            value = _upper_bound(margins, optimism, depth)
            if value <= threshold or not _can_complete(query, chosen[depth], undecided[depth]):
                depth -= 1
                continue
            if visits > _MAX_VISITS:
                return count, False, visits
            if depth == size and _is_wanted(query, chosen[depth], scratch):
                if best_only:
                    threshold = value
                    count = 0
                if count == len(found):
                    return count, False, visits
                found[count] = chosen[depth]
                count += 1
        if depth == size or branch[depth] > _LEAVE:
            depth -= 1
            continue
        _descend(forms, free, depth, branch, chosen, margins)
        depth += 1
    return count, True, visits


@kernel
def _forms(query: Query, inside: int, free: Ints, minorants: Floats) -> Floats:
    """Each upper bound on the value as a form over the free elements, with its constant in the last corner."""
    size = len(free)
    forms = np.zeros((len(minorants), size + 1, size + 1))
    for bound in range(len(minorants)):
        _add_known_part(query, inside, free, forms[bound])
        for bounded in range(len(query.costs)):
            for row in range(size + 1):
                for column in range(size + 1):
                    forms[bound, row, column] -= query.costs[bounded] * minorants[bound, bounded, row, column]
    return forms


@in_place_kernel
def _add_known_part(query: Query, inside: int, free: Ints, form: Floats) -> None:
    size = len(free)
    form[size, size] = query.constant
    for row in range(size):
        for column in range(size):
            form[row, column] = query.form[free[row], free[column]]
    for element in range(len(query.form)):
        if not inside >> element & 1:
            continue
        for slot in range(size):
            form[slot, slot] += query.form[element, free[slot]]
        for other in range(element + 1):
            if inside >> other & 1:
                form[size, size] += query.form[element, other]


@in_place_kernel
def _copy_diagonals(forms: Floats, diagonals: Floats) -> None:
    for bound in range(len(forms)):
        for slot in range(forms.shape[1]):
            diagonals[bound, slot] = forms[bound, slot, slot]


@kernel
def _optimism(forms: Floats) -> Floats:
    """By depth, bound and element, half of its positive terms with the undecided ones: x_i x_j ≤ (x_i + x_j) / 2."""
    size = forms.shape[1] - 1
    optimism = np.zeros((size + 1, len(forms), size))
    for done in range(size):
        depth = size - 1 - done
        for bound in range(len(forms)):
            for slot in range(size):
                term = forms[bound, depth, slot]
                share = term / 2 if term > 0 and slot != depth else 0.0
                optimism[depth, bound, slot] = optimism[depth + 1, bound, slot] + share
    return optimism


@in_place_kernel
def _upper_bound(margins: Floats, optimism: Floats, depth: int) -> float:
    """No completion of the partial set at ``depth`` has a higher value."""
    size = optimism.shape[2]
    lowest = np.inf
    for bound in range(optimism.shape[1]):
        total = margins[depth, bound, size]
        for slot in range(depth, size):
            gain = margins[depth, bound, slot] + optimism[depth, bound, slot]
            total += gain if gain > 0 else 0.0
        lowest = total if total < lowest else lowest
    return lowest


@in_place_kernel
def _descend(forms: Floats, free: Ints, depth: int, branch: Ints, chosen: Ints, margins: Floats) -> None:
    """Take the next branch on the element at ``depth``."""
    size = len(free)
    joins = branch[depth] == _JOIN
    branch[depth] += 1
    branch[depth + 1] = _JOIN
    chosen[depth + 1] = chosen[depth] | 1 << free[depth] if joins else chosen[depth]
    for bound in range(len(forms)):
        for slot in range(depth + 1, size + 1):
            margins[depth + 1, bound, slot] = margins[depth, bound, slot]
        if joins:
            margins[depth + 1, bound, size] += margins[depth, bound, depth]
            for slot in range(depth + 1, size):
                margins[depth + 1, bound, slot] += forms[bound, depth, slot]


@in_place_kernel
def _can_complete(query: Query, chosen: int, undecided: int) -> bool:
    """False only if no set of the ``chosen`` and some ``undecided`` elements is wanted. Exact for the decisions."""
    rules = query.rules
    excluded = 0
    required = 0
    people = 0.0
    for element in range(len(rules.population)):
        if chosen >> element & 1:
            excluded |= rules.forbidden[element] | query.decisions.apart[element]
            required |= query.decisions.together[element]
            people += rules.population[element]
    possible = (chosen | undecided) & ~excluded
    if (chosen | required) & ~possible or people > rules.max_population * (1 + _POPULATION_TOLERANCE):
        return False
    if len(rules.touching) and chosen:
        possible = _component(rules.touching, chosen & -chosen, possible)
        if chosen & ~possible:
            return False
    people = 0.0
    for element in range(len(rules.population)):
        people += rules.population[element] if possible >> element & 1 else 0.0
    return people >= rules.min_population * (1 - _POPULATION_TOLERANCE)


@in_place_kernel
def _component(touching: Ints, start: int, possible: int) -> int:
    """The elements that are connected to ``start`` through ``possible`` ones."""
    reached = start
    before = 0
    while reached != before:
        before = reached
        for element in range(len(touching)):
            reached |= touching[element] & possible if reached >> element & 1 else 0
    return reached


@in_place_kernel
def _is_wanted(query: Query, members: int, scratch: Ints) -> bool:
    rest = members
    for _ in range(query.min_members - 1):
        rest &= rest - 1
    return rest != 0 and is_region(query.rules, members, scratch)
