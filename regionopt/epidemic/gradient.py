"""The adjoint pass: what every pair of areas adds to the infections, for the price of two simulations."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.equations import load, multiply_twice, pressure_price, step_backward, store
from regionopt.epidemic.simulator import RISK_ROW, run_forward
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import kernel, vector_kernel


class Sensitivities(NamedTuple):
    """By area: its infections, and by area and step u = U / N and λ = ∂ all infections / ∂ y."""

    infections: Floats
    prevalence: Floats
    price: Floats


@kernel
def sensitivities(dynamics: Dynamics) -> Sensitivities:
    """Simulate forwards, then run the adjoint equations backwards."""
    rates, steps, size = dynamics.rates, dynamics.steps, len(dynamics.population)
    importance = dynamics.importance
    trace = np.empty((steps + 1, RISK_ROW + 1, size))
    infections = run_forward(dynamics, trace)
    prevalence, price = np.empty((size, steps)), np.empty((size, steps))
    per_person, derivatives = np.empty(size), np.empty((4, size))
    prices, exported = np.empty((size, 2)), np.empty((2, size))
    for area in range(size):
        per_person[area] = 1.0 / dynamics.population[area]
        store(derivatives, area, (0.0, 0.0, 0.0, 0.0))

    for done in range(steps):
        step = steps - 1 - done
        now = trace[step]
        if done % 2 == 0:
            before = trace[max(step - 1, 0)]
            for area in range(size):
                later, share = load(derivatives, area), now[RISK_ROW, area]
                prices[area, 0] = pressure_price(later, now[0, area], share, per_person[area], importance[area])
                # Exports reach only the derivative by U, which the next price does not read.
                sooner = step_backward(rates, later, share, prices[area, 0], 0.0, importance[area])
                prices[area, 1] = pressure_price(
                    sooner, before[0, area], before[RISK_ROW, area], per_person[area], importance[area]
                )
            multiply_twice(dynamics.graph, prices, exported)
        for area in range(size):
            own, abroad = prices[area, done % 2], rates.travel * exported[done % 2, area]
            if len(dynamics.outside):
                abroad += dynamics.outside[area, 1, step]
            later, share = load(derivatives, area), now[RISK_ROW, area]
            store(
                derivatives, area, step_backward(rates, later, share, own, abroad * per_person[area], importance[area])
            )
            prevalence[area, step] = now[3, area] * per_person[area]
            price[area, step] = rates.travel * own
    return Sensitivities(infections, prevalence, price)


@vector_kernel
def pair_prices(found: Sensitivities, first: Ints, second: Ints, trips: Floats) -> Floats:
    """g_ij = W_ij Σ_t (λ_i u_j + λ_j u_i) for the given pairs."""
    _, prevalence, price = found
    prices = np.empty(len(trips))
    for pair in range(len(trips)):
        i, j = first[pair], second[pair]
        total = 0.0
        for step in range(price.shape[1]):
            total += price[i, step] * prevalence[j, step] + price[j, step] * prevalence[i, step]
        prices[pair] = trips[pair] * total
    return prices
