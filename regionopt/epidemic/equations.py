"""One Euler step of one area, forwards and backwards. Every deterministic kernel is built on these."""

import numpy as np

from regionopt.epidemic.dynamics import Graph, Rates
from regionopt.support.arrays import Floats
from regionopt.support.compiling import inline_kernel, kernel

Compartments = tuple[float, float, float, float]


@inline_kernel
def risk(rates: Rates, infectious: float, inflow: float, per_person: float) -> float:
    """The share of an area's susceptible people who are infected in one step; ``inflow`` is y."""
    share = (rates.local * infectious + rates.travel * inflow) * per_person
    return share if share < 1.0 else 1.0


@inline_kernel
def next_untested(rates: Rates, exposed: float, untested: float) -> float:
    """U one step on. It does not depend on this step's infections."""
    return untested * (1.0 - rates.recovery) + (1.0 - rates.tested) * rates.onset * exposed


@inline_kernel
def step_forward(rates: Rates, now: Compartments, share: float) -> Compartments:
    """S, E, T and U one step on, when ``share`` of the susceptible are infected."""
    susceptible, exposed, tested, untested = now
    return (
        susceptible * (1.0 - share),
        exposed * (1.0 - rates.onset) + susceptible * share,
        tested * (1.0 - rates.recovery) + rates.tested * rates.onset * exposed,
        next_untested(rates, exposed, untested),
    )


@inline_kernel
def pressure_price(
    later: Compartments, susceptible: float, share: float, per_person: float, importance: float
) -> float:
    """The infections, now and later, per unit of β_loc (T + U) + β_mob y in this step.

    ``later`` holds the derivatives of all later infections by S, E, T and U after the step.
    """
    return (importance - later[0] + later[1]) * susceptible * per_person if share < 1.0 else 0.0


@inline_kernel
def step_backward(
    rates: Rates, later: Compartments, share: float, price: float, exported: float, importance: float
) -> Compartments:
    """The derivatives before a step; ``exported`` is what one more untested person causes elsewhere in it."""
    by_susceptible, by_exposed, by_tested, by_untested = later
    by_onset = rates.tested * by_tested + (1.0 - rates.tested) * by_untested
    return (
        by_susceptible + (importance - by_susceptible + by_exposed) * share,
        by_exposed * (1.0 - rates.onset) + rates.onset * by_onset,
        by_tested * (1.0 - rates.recovery) + rates.local * price,
        by_untested * (1.0 - rates.recovery) + rates.local * price + exported,
    )


@inline_kernel
def load(rows: Floats, area: int) -> Compartments:
    """One area's column of the first four rows."""
    return rows[0, area], rows[1, area], rows[2, area], rows[3, area]


@inline_kernel
def store(rows: Floats, area: int, values: Compartments) -> None:
    """Write one area's column of the first four rows."""
    rows[0, area], rows[1, area], rows[2, area], rows[3, area] = values


@kernel
def multiply_twice(graph: Graph, vectors: Floats, products: Floats) -> None:
    """``products[k] = W @ vectors[:, k]`` for k = 0 and 1, in one pass over the links.

    The latent stage delays every effect by a step, so two steps' products are known at once.
    """
    starts, neighbours, weights = graph
    one, two = np.uint64(1), np.uint64(2)
    for area in range(len(starts) - 1):
        link, end = np.uint64(starts[area]), np.uint64(starts[area + 1])
        # Separate sums for odd and even links halve the chain of dependent additions.
        first = second = first_odd = second_odd = 0.0
        while link + one < end:
            even, odd = neighbours[link], neighbours[link + one]
            first += weights[link] * vectors[even, 0]
            second += weights[link] * vectors[even, 1]
            first_odd += weights[link + one] * vectors[odd, 0]
            second_odd += weights[link + one] * vectors[odd, 1]
            link += two
        if link < end:
            first += weights[link] * vectors[neighbours[link], 0]
            second += weights[link] * vectors[neighbours[link], 1]
        products[0, area] = first + first_odd
        products[1, area] = second + second_odd
