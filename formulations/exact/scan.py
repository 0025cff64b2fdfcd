"""The compiled enumeration of the sets in a box whose upper bound exceeds a threshold."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.cap_loads import Loads, add_load, has_headroom, loads_in
from regionopt.formulations.exact.caps import Caps
from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.region_rules import RegionRules, is_region
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel

# A scan gives up after visiting this many partial sets, so that its caller can read the clock.
_MAX_VISITS = 400_000
# The branches of a partial set, in the order in which they are taken.
_JOIN = 0
_LEAVE = 1


class ScanQuery(NamedTuple):
    """All of a scan that does not depend on the box.

    Attributes:
        constant, form: the part of a set's value that is known without simulation. The symmetric ``form`` has each
            element's term on its diagonal, and each pair's term on both sides of it.
        costs: the cost of a unit of each of the box's bounded sums. None is negative.
        threshold: only sets whose bound exceeds it are wanted.
        min_members: only sets with at least this many elements are wanted.
    """

    rules: RegionRules
    caps: Caps
    decisions: Decisions
    constant: float
    form: Floats
    costs: Floats
    threshold: float
    min_members: int


class _Path(NamedTuple):
    """By depth: the mask of the partial set, the number of free elements in it, and its next branch."""

    chosen: Ints
    joined: Ints
    branch: Ints


@kernel
def scan(
    query: ScanQuery, inside: int, free: Ints, minorants: Floats, best_only: bool, found: Ints
) -> tuple[int, bool, int]:
    """Depth-first search over the sets that hold ``inside`` and any of the ``free`` elements.

    ``minorants`` is as in ``SetBox``. With ``best_only``, the threshold rises to each set that is found, and the best
    is left in ``found[0]``. Returns the number of sets in ``found``, whether the search finished, and its visits.
    """
    size = len(free)
    # For a partial set with so many free elements, the terms of the bound up to degree 2, over the undecided ones.
    # The constant is in the last corner. Terms of degree 3 are never positive, and enter as elements join.
    forms = np.empty((size + 1, size + 1, size + 1))
    cubic = np.empty((size, size, size))
    _set_known_part(query, inside, free, forms[0])
    _subtract_costs(query.costs, minorants, forms[0], cubic)
    undecided = np.zeros(size + 1, np.int64)
    for done in range(size):
        undecided[size - 1 - done] = undecided[size - done] | 1 << free[size - 1 - done]
    path = _Path(np.full(size + 1, inside, np.int64), np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64))
    scratch = np.empty((2, len(query.rules.pieces.owner)), np.int64)
    loads = loads_in(query.caps, inside, free, minorants)
    if not has_headroom(loads, 0):
        return 0, True, 1
    return _search(query, free, forms, cubic, loads, undecided, path, scratch, best_only, found)


@in_place_kernel
def _search(
    query: ScanQuery,
    free: Ints,
    forms: Floats,
    cubic: Floats,
    loads: Loads,
    undecided: Ints,
    path: _Path,
    scratch: Ints,
    best_only: bool,
    found: Ints,
) -> tuple[int, bool, int]:
    size = len(free)
    threshold = query.threshold
    count = 0
    visits = 0
    depth = 0
    while depth >= 0:
        if path.branch[depth] == _JOIN:
            visits += 1
            value = _upper_bound(forms[path.joined[depth]], depth)
            if value <= threshold or not _can_complete(query, path.chosen[depth], undecided[depth]):
                depth -= 1
                continue
            if visits > _MAX_VISITS:
                return count, False, visits
            if depth == size and _is_wanted(query, path.chosen[depth], scratch):
                if best_only:
                    threshold = value
                    count = 0
                if count == len(found):
                    return count, False, visits
                found[count] = path.chosen[depth]
                count += 1
        if depth == size or path.branch[depth] > _LEAVE:
            depth -= 1
            continue
        if path.branch[depth] == _JOIN and not add_load(loads, path.joined[depth], depth):
            path.branch[depth] = _LEAVE
        _descend(forms, cubic, free, path, depth)
        depth += 1
    return count, True, visits


@in_place_kernel
def _set_known_part(query: ScanQuery, inside: int, free: Ints, form: Floats) -> None:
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
def _subtract_costs(costs: Floats, minorants: Floats, form: Floats, cubic: Floats) -> None:
    """The loops meet the monomials in rising order. ``cubic`` is by the first of three elements, and the other two."""
    size = len(cubic)
    form[size, size] -= _cost(costs, minorants, 0)
    monomial = 1
    for last in range(size):
        form[last, last] -= _cost(costs, minorants, monomial)
        monomial += 1
        for middle in range(last):
            form[last, middle] -= _cost(costs, minorants, monomial)
            monomial += 1
            for first in range(middle):
                cubic[first, last, middle] = -_cost(costs, minorants, monomial)
                monomial += 1


@inline_kernel
def _cost(costs: Floats, minorants: Floats, monomial: int) -> float:
    total = 0.0
    for bounded in range(len(costs)):
        total += costs[bounded] * minorants[bounded, monomial]
    return total


@in_place_kernel
def _upper_bound(form: Floats, depth: int) -> float:
    """No completion of a partial set has a higher value, since x_i x_j ≤ (x_i + x_j) / 2.

    Only the lower triangle of a form is kept up to date.
    """
    size = len(form) - 1
    total = form[size, size]
    for slot in range(depth, size):
        pairs = 0.0
        for other in range(depth, slot):
            pairs += max(form[slot, other], 0.0)
        for other in range(slot + 1, size):
            pairs += max(form[other, slot], 0.0)
        total += max(form[slot, slot] + pairs / 2, 0.0)
    return float(total)


@in_place_kernel
def _descend(forms: Floats, cubic: Floats, free: Ints, path: _Path, depth: int) -> None:
    """Take the next branch on the element at ``depth``."""
    joins = path.branch[depth] == _JOIN
    path.branch[depth] += 1
    path.branch[depth + 1] = _JOIN
    path.chosen[depth + 1] = path.chosen[depth]
    path.joined[depth + 1] = path.joined[depth]
    if not joins:
        return
    path.chosen[depth + 1] |= 1 << free[depth]
    path.joined[depth + 1] += 1
    size = len(free)
    before = forms[path.joined[depth]]
    after = forms[path.joined[depth + 1]]
    after[size, size] = before[size, size] + before[depth, depth]
    for slot in range(depth + 1, size):
        after[slot, slot] = before[slot, slot] + before[slot, depth]
        for other in range(depth + 1, slot):
            after[slot, other] = before[slot, other] + cubic[depth, slot, other]


@in_place_kernel
def _can_complete(query: ScanQuery, chosen: int, undecided: int) -> bool:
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
    if (chosen | required) & ~possible or people > rules.max_population:
        return False
    if len(rules.touching) and chosen:
        possible = _component(rules.touching, chosen & -chosen, possible)
        if chosen & ~possible:
            return False
    people = 0.0
    for element in range(len(rules.population)):
        people += rules.population[element] if possible >> element & 1 else 0.0
    return people >= rules.min_population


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
def _is_wanted(query: ScanQuery, members: int, scratch: Ints) -> bool:
    rest = members
    for _ in range(query.min_members - 1):
        rest &= rest - 1
    return rest != 0 and is_region(query.rules, members, scratch)
