"""The epidemic in running totals, where opening a link can only add infections (step 1 of the proof).

Arrays are by step and area, and each entry sums all steps up to and including its own. The transitions are linear, so
the totals follow the simulator's own step, ``step_forward`` with nobody infected, and its adjoint ``step_backward``.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.equations import load, step_backward, step_forward, store
from regionopt.epidemic.gradient import Sensitivities, pair_prices
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.arrays import Bools, Floats
from regionopt.support.compiling import inline_kernel, kernel

# The share of the susceptible that the shared step infects. Infections enter the totals through the pressure instead.
_INFECTED_SHARE = 0.0


class Corner(NamedTuple):
    """The running totals when every link is either open or shut.

    Attributes:
        pressure: P, the total of the risk of infection.
        prevalence: V, the total of U / N.
        inflow: y, the total of Σ W x U / N over an area's links.
    """

    dynamics: Dynamics
    pressure: Floats
    prevalence: Floats
    inflow: Floats

    @property
    def infections(self) -> Floats:
        """Each area's infections over the horizon. The simulator never gives fewer."""
        return np.asarray(-self.dynamics.start[SUSCEPTIBLE] * np.expm1(-self.pressure[-1]))

    @property
    def susceptible(self) -> Floats:
        """The people who are still susceptible, which is also the slope of infections in the pressure."""
        return np.asarray(self.dynamics.start[SUSCEPTIBLE] * np.exp(-self.pressure))


def corner(network: Network, together: Bools) -> Corner:
    """Run the totals with the given pairs open."""
    dynamics = network.dynamics(together)
    pressure, prevalence, inflow = np.empty((3, dynamics.steps, len(dynamics.population)))
    _accumulate(dynamics, dynamics.start.copy(), pressure, prevalence, inflow)
    return Corner(dynamics, pressure, prevalence, inflow)


def corners(network: Network, box: Box, workers: Workers) -> list[Corner]:
    """The lowest and the highest totals that a box of pairs allows."""
    return workers.each(lambda together: corner(network, together), [box.sure, box.possible])


def inflow_prices(dynamics: Dynamics, slopes: Floats, profile: Floats | None = None) -> Floats:
    """The derivative of a target by the inflow, by step and area, when infections have ``slopes`` in the pressure.

    The target is the infections by importance, or else every area's prevalence weighted over the steps by ``profile``.
    """
    infection_weight = 0.0
    if profile is None:
        infection_weight = 1.0
        profile = np.zeros(dynamics.steps)
    prices = np.empty_like(slopes)
    _run_adjoint(dynamics, slopes, infection_weight, profile, np.zeros_like(dynamics.start), prices)
    return prices


def pair_effects(network: Network, prices: Floats, prevalence: Floats, chosen: Bools) -> Floats:
    """W_ij Σ_t (price_i · prevalence_j + price_j · prevalence_i) for the ``chosen`` pairs, and 0 for the others."""
    first, second, _ = network.problem.country.pairs
    contagion = network.problem.pair_contagion
    unused_infections = np.empty(0)
    by_area = Sensitivities(unused_infections, prevalence.T.copy(), prices.T.copy())
    effects = np.zeros(len(contagion))
    effects[chosen] = pair_prices(by_area, first[chosen], second[chosen], contagion[chosen])
    return effects


@inline_kernel
def _row_sum(graph: Graph, area: int, values: Floats) -> float:
    total = 0.0
    for link in range(graph.starts[area], graph.starts[area + 1]):
        total += graph.weights[link] * values[graph.neighbours[link]]
    return total


@kernel
def _accumulate(dynamics: Dynamics, totals: Floats, pressure: Floats, prevalence: Floats, inflow: Floats) -> None:
    """Fill the last three arrays. ``totals`` is by compartment and area, and begins as a copy of the start."""
    graph = dynamics.graph
    population = dynamics.population
    start = dynamics.start
    rates = dynamics.rates
    for step in range(dynamics.steps):
        travelling = prevalence[step]
        for area in range(len(population)):
            travelling[area] = totals[UNTESTED, area] / population[area]
        for area in range(len(population)):
            now = load(totals, area)
            arriving = _row_sum(graph, area, travelling)
            # Unlike the risk in one step, its total is not capped at 1.
            infectious = dynamics.contact_factor[area] * (now[TESTED] + now[UNTESTED])
            total_risk = (rates.local * infectious + rates.travel * arriving) / population[area]
            inflow[step, area] = arriving
            pressure[step, area] = total_risk
            # Totals move between compartments like the counts, and gain the start and all infections so far.
            moved = step_forward(rates, now, _INFECTED_SHARE)
            attack_rate = -math.expm1(-total_risk)
            totals[EXPOSED, area] = moved[EXPOSED] + start[EXPOSED, area] + start[SUSCEPTIBLE, area] * attack_rate
            totals[TESTED, area] = moved[TESTED] + start[TESTED, area]
            totals[UNTESTED, area] = moved[UNTESTED] + start[UNTESTED, area]


@kernel
def _run_adjoint(
    dynamics: Dynamics, slopes: Floats, infection_weight: float, profile: Floats, derivatives: Floats, prices: Floats
) -> None:
    """Fill ``prices``. ``derivatives`` is that of the target by each total, by compartment and area; it begins as 0."""
    graph = dynamics.graph
    population = dynamics.population
    importance = dynamics.importance
    rates = dynamics.rates
    for done in range(dynamics.steps):
        step = dynamics.steps - 1 - done
        price = prices[step]
        # The infections over the horizon are the total of the last step.
        direct_weight = infection_weight if done == 0 else 0.0
        for area in range(len(population)):
            per_infection = derivatives[EXPOSED, area] + direct_weight * importance[area]
            price[area] = slopes[step, area] * per_infection / population[area]
        for area in range(len(population)):
            exported = (rates.travel * _row_sum(graph, area, price) + profile[step]) / population[area]
            local_price = dynamics.contact_factor[area] * price[area]
            earlier = step_backward(rates, load(derivatives, area), _INFECTED_SHARE, local_price, exported, 0.0)
            store(derivatives, area, earlier)
        for area in range(len(population)):
            price[area] *= rates.travel
