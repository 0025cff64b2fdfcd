"""The adjoint pass: the derivative of the infections by every pair of areas, at the cost of two simulations."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from regionopt.epidemic.compartments import ACTIVE_COUNT, SUSCEPTIBLE, UNTESTED
from regionopt.epidemic.dynamics import OUTSIDE_PRICE, Dynamics
from regionopt.epidemic.equations import load, multiply_twice, pressure_price, step_backward, store
from regionopt.epidemic.simulator import RISK_ROW, TRACE_ROWS, run_forward
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel, vector_kernel


class Sensitivities(NamedTuple):
    """What the gradient is made of. ``prevalence`` and ``price`` may both be in single precision.

    Attributes:
        infections: The infections over the horizon, by area.
        prevalence: u = U / N, by area and step.
        price: λ, the derivative of all infections by the inflow y, by area and step.
    """

    infections: Floats
    prevalence: NDArray[np.floating[Any]]
    price: NDArray[np.floating[Any]]


@kernel
def sensitivities(dynamics: Dynamics) -> Sensitivities:
    """Simulate forwards, then run the adjoint equations backwards."""
    rates = dynamics.rates
    steps = dynamics.steps
    importance = dynamics.importance
    size = len(dynamics.population)
    trace = np.empty((steps + 1, TRACE_ROWS, size))
    infections = run_forward(dynamics, trace)

    prevalence = np.empty((size, steps))
    price = np.empty((size, steps))
    per_person = np.empty(size)
    derivatives = np.empty((ACTIVE_COUNT, size))
    # The pressure prices and their products with W, for two steps at a time: the later, then the earlier.
    pressure_prices = np.empty((size, 2))
    neighbour_prices = np.empty((2, size))
    for area in range(size):
        per_person[area] = 1.0 / dynamics.population[area]
        store(derivatives, area, (0.0, 0.0, 0.0, 0.0))

    for steps_done in range(steps):
        step = steps - 1 - steps_done
        parity = steps_done % 2
        now = trace[step]
        if parity == 0:
            before = trace[max(step - 1, 0)]
            for area in range(size):
                later = load(derivatives, area)
                share = now[RISK_ROW, area]
                pressure_prices[area, 0] = pressure_price(
                    later, now[SUSCEPTIBLE, area], share, per_person[area], importance[area]
                )
                # Exports reach only the derivative by U, which the earlier step's price does not read.
                local_price = dynamics.contact_factor[area] * pressure_prices[area, 0]
                earlier = step_backward(rates, later, share, local_price, 0.0, importance[area])
                pressure_prices[area, 1] = pressure_price(
                    earlier, before[SUSCEPTIBLE, area], before[RISK_ROW, area], per_person[area], importance[area]
                )
            multiply_twice(dynamics.graph, pressure_prices, neighbour_prices)
        for area in range(size):
            own_price = pressure_prices[area, parity]
            by_prevalence = rates.travel * neighbour_prices[parity, area]
            if len(dynamics.outside):
                by_prevalence += dynamics.outside[area, OUTSIDE_PRICE, step]
            later = load(derivatives, area)
            exported = by_prevalence * per_person[area]
            local_price = dynamics.contact_factor[area] * own_price
            earlier = step_backward(rates, later, now[RISK_ROW, area], local_price, exported, importance[area])
            store(derivatives, area, earlier)
            prevalence[area, step] = now[UNTESTED, area] * per_person[area]
            price[area, step] = rates.travel * own_price
    return Sensitivities(infections, prevalence, price)


@vector_kernel
def pair_prices(found: Sensitivities, first: Ints, second: Ints, contagion: Floats) -> Floats:
    """g_ij = W_ij Σ_t (λ_i u_j + λ_j u_i), the infections that each pair adds; ``contagion`` holds its W_ij.

    The sum over the steps is in the precision of ``found``. It is vectorised when those arrays are contiguous.
    """
    prevalence = found.prevalence
    price = found.price
    prices = np.empty(len(contagion))
    for pair in range(len(contagion)):
        i = first[pair]
        j = second[pair]
        total = price.dtype.type(0.0)
        for step in range(price.shape[1]):
            total += price[i, step] * prevalence[j, step] + price[j, step] * prevalence[i, step]
        prices[pair] = contagion[pair] * total
    return prices
