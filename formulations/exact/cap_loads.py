"""Compiled lower bounds on the load of a partial set on each cap, from the minorants of its box."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.exact.caps import Caps
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel, kernel


class Loads(NamedTuple):
    """A *slot* is a position among the free elements of a box.

    Attributes:
        terms: by monomial and cap, the minorant of the load beyond the elements' ``min_loads``.
        slots: those of the partial set, in rising order.
        headroom: by the number of those and by cap, an upper bound on the slack that is left.
    """

    terms: Floats
    slots: Ints
    headroom: Floats


@kernel
def loads_in(caps: Caps, inside: int, free: Ints, minorants: Floats) -> Loads:
    """The loads in a box, with the headroom of the set that holds only ``inside``."""
    count = len(caps.headroom)
    terms = np.zeros((minorants.shape[1], count))
    headroom = np.empty((len(free) + 1, count))
    for cap in range(count):
        for bounded in range(len(minorants)):
            weight = caps.on_sums[cap, bounded]
            if weight != 0:
                for monomial in range(len(terms)):
                    terms[monomial, cap] += weight * minorants[bounded, monomial]
        for slot in range(len(free)):
            terms[_cubic_count(slot), cap] -= caps.min_loads[cap, free[slot]]
        headroom[0, cap] = caps.headroom[cap] - terms[0, cap]
        for element in range(caps.min_loads.shape[1]):
            if inside >> element & 1:
                headroom[0, cap] += caps.min_loads[cap, element]
    return Loads(terms, np.empty(len(free), np.int64), headroom)


@in_place_kernel
def add_load(loads: Loads, joined: int, slot: int) -> bool:
    """Add a ``slot`` to the first ``joined``. False if that set breaks a cap, and so does every set that holds it."""
    if loads.headroom.shape[1] == 0:
        return True
    loads.slots[joined] = slot
    left = loads.headroom[joined + 1]
    single = _cubic_count(slot)
    for cap in range(len(left)):
        left[cap] = loads.headroom[joined, cap] - loads.terms[single, cap]
    for middle in range(joined):
        pair = single + _quadratic_count(loads.slots[middle])
        _subtract(left, loads.terms[pair])
        for first in range(middle):
            _subtract(left, loads.terms[pair + 1 + loads.slots[first]])
    return has_headroom(loads, joined + 1)


@in_place_kernel
def has_headroom(loads: Loads, joined: int) -> bool:
    """False if the set of the first ``joined`` slots breaks a cap."""
    min_headroom = 0.0
    for headroom in loads.headroom[joined]:
        min_headroom = min(min_headroom, headroom)
    return min_headroom >= 0


@inline_kernel
def _subtract(values: Floats, amounts: Floats) -> None:
    for position in range(len(values)):
        values[position] -= amounts[position]


@inline_kernel
def _quadratic_count(variables: int) -> int:
    """The number of monomials up to degree 2 in so many variables."""
    return 1 + variables + variables * (variables - 1) // 2


@inline_kernel
def _cubic_count(variables: int) -> int:
    """The number of monomials up to degree 3 in so many variables, which is the position of the next variable."""
    return _quadratic_count(variables) + variables * (variables - 1) * (variables - 2) // 6
