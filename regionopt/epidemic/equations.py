"""One Euler step of one area, forwards and backwards. Every deterministic kernel is built on these.

They are ``transitions.transition_matrix`` and its transpose, written out for speed, with infection added.
The tests hold them to that matrix.
"""

import numpy as np

from regionopt.epidemic.compartments import EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Graph, Rates
from regionopt.support.arrays import Floats
from regionopt.support.compiling import inline_kernel, kernel

# One value for each active compartment: S, E, T and U.
Compartments = tuple[float, float, float, float]


@inline_kernel
def risk(rates: Rates, infectious: float, inflow: float, per_person: float) -> float:
    """The share of an area's susceptible people who are infected in one step, at most 1.

    ``infectious`` is f (T + U), with the area's contact factor f. ``inflow`` is y and ``per_person`` is 1 / N.
    """
    share = (rates.local * infectious + rates.travel * inflow) * per_person
    return share if share < 1.0 else 1.0


@inline_kernel
def next_untested(rates: Rates, exposed: float, untested: float) -> float:
    """U one step on. It does not depend on this step's infections."""
    return untested * (1.0 - rates.recovery - rates.detection) + (1.0 - rates.tested) * rates.onset * exposed


@inline_kernel
def step_forward(rates: Rates, now: Compartments, share: float) -> Compartments:
    """S, E, T and U one step on, when ``share`` of the susceptible are infected."""
    susceptible, exposed, tested, untested = now
    return (
        susceptible * (1.0 - share),
        exposed * (1.0 - rates.onset) + susceptible * share,
        tested * (1.0 - rates.recovery) + rates.tested * rates.onset * exposed + rates.detection * untested,
        next_untested(rates, exposed, untested),
    )


@inline_kernel
def pressure_price(
    later: Compartments, susceptible: float, share: float, per_person: float, importance: float
) -> float:
    """The derivative of all infections, now and later, by the infection pressure f β_loc (T + U) + β_mob y of a step.

    ``later`` holds the derivatives of all later infections by S, E, T and U after the step.
    """
    if share < 1.0:
        by_infection = importance - later[SUSCEPTIBLE] + later[EXPOSED]
        return by_infection * susceptible * per_person
    return 0.0  # The risk is at its cap.


@inline_kernel
def step_backward(
    rates: Rates, later: Compartments, share: float, price: float, exported: float, importance: float
) -> Compartments:
    """The derivatives of the infections by S, E, T and U before a step, from those after it.

    ``price`` is the step's ``pressure_price`` times the area's contact factor. ``exported`` is the derivative by U
    through this step's travel.
    """
    by_susceptible, by_exposed, by_tested, by_untested = later
    by_onset = rates.tested * by_tested + (1.0 - rates.tested) * by_untested
    by_detection = rates.detection * (by_tested - by_untested)
    return (
        by_susceptible + (importance - by_susceptible + by_exposed) * share,
        by_exposed * (1.0 - rates.onset) + rates.onset * by_onset,
        by_tested * (1.0 - rates.recovery) + rates.local * price,
        by_untested * (1.0 - rates.recovery) + rates.local * price + exported + by_detection,
    )


@inline_kernel
def load(rows: Floats, area: int) -> Compartments:
    """One area's values, from an array by compartment and area."""
    return rows[SUSCEPTIBLE, area], rows[EXPOSED, area], rows[TESTED, area], rows[UNTESTED, area]


@inline_kernel
def store(rows: Floats, area: int, values: Compartments) -> None:
    """Write one area's values to an array by compartment and area."""
    rows[SUSCEPTIBLE, area] = values[SUSCEPTIBLE]
    rows[EXPOSED, area] = values[EXPOSED]
    rows[TESTED, area] = values[TESTED]
    rows[UNTESTED, area] = values[UNTESTED]


@kernel
def multiply_twice(graph: Graph, vectors: Floats, products: Floats) -> None:
    """``products[k] = W @ vectors[:, k]`` for k = 0 and 1, in one pass over the links.

    The latent stage delays every effect by a step, so two steps' products are known at once.
    """
    starts, neighbours, weights = graph
    # numba makes a float of the sum of an unsigned and a signed integer.
    one = np.uint64(1)
    two = np.uint64(2)
    for area in range(len(starts) - 1):
        link = np.uint64(starts[area])
        end = np.uint64(starts[area + 1])
        # Separate sums for odd and even links halve the chain of dependent additions.
        first_even = second_even = first_odd = second_odd = 0.0
        while link + one < end:
            even = neighbours[link]
            odd = neighbours[link + one]
            first_even += weights[link] * vectors[even, 0]
            second_even += weights[link] * vectors[even, 1]
            first_odd += weights[link + one] * vectors[odd, 0]
            second_odd += weights[link + one] * vectors[odd, 1]
            link += two
        if link < end:
            first_even += weights[link] * vectors[neighbours[link], 0]
            second_even += weights[link] * vectors[neighbours[link], 1]
        products[0, area] = first_even + first_odd
        products[1, area] = second_even + second_odd
