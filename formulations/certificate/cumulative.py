"""The epidemic in running totals, where opening a link can only add infections (step 1 of the proof).

Arrays are by step and area, and each entry sums all steps up to and including its own.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.equations import load, step_backward, step_forward, store
from regionopt.epidemic.gradient import Sensitivities, pair_prices
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.workers import Workers
from regionopt.support.arrays import Bools, Floats
from regionopt.support.compiling import inline_kernel, kernel


class Corner(NamedTuple):
    """The totals when every link is either open or shut: of the risk, of U / N, and of y."""

    dynamics: Dynamics
    pressure: Floats
    prevalence: Floats
    inflow: Floats

    @property
    def infections(self) -> Floats:
        """Each area's infections over the horizon. The simulator never gives fewer."""
        return np.asarray(-self.dynamics.start[0] * np.expm1(-self.pressure[-1]))

    @property
    def escaped(self) -> Floats:
        """The people who are still susceptible, which is also the slope of infections in the pressure."""
        return np.asarray(self.dynamics.start[0] * np.exp(-self.pressure))


def corner(network: Network, together: Bools) -> Corner:
    """Run the totals with the given pairs open."""
    dynamics = network.dynamics(together)
    pressure, prevalence, inflow = np.empty((3, dynamics.steps, len(dynamics.population)))
    _accumulate(dynamics, dynamics.start.copy(), pressure, prevalence, inflow)
    return Corner(dynamics, pressure, prevalence, inflow)


def corners(network: Network, box: Box, workers: Workers) -> list[Corner]:
    """The lowest and the highest totals that a box of pairs allows."""
    return workers.each(lambda together: corner(network, together), box)


def inflow_prices(dynamics: Dynamics, slopes: Floats, profile: Floats | None = None) -> Floats:
    """What one unit of inflow adds to a target, when infections rise with the pressure at the given ``slopes``.

    The target is the infections by importance, or else every area's prevalence weighted over the steps by ``profile``.
    """
    prices, by_infections = np.empty_like(slopes), float(profile is None)
    weights = np.zeros(dynamics.steps) if profile is None else profile
    _pull_back(dynamics, slopes, by_infections, weights, np.zeros_like(dynamics.start), prices)
    return prices


def pair_effects(network: Network, prices: Floats, prevalence: Floats, chosen: Bools) -> Floats:
    """What the ``chosen`` pairs carry in both directions, at these prices; 0 for the other pairs."""
    first, second, trips = network.problem.country.pairs
    found, effects = Sensitivities(prices[0], prevalence.T.copy(), prices.T.copy()), np.zeros(len(trips))
    effects[chosen] = pair_prices(found, first[chosen], second[chosen], trips[chosen])
    return effects


@inline_kernel
def _row_sum(graph: Graph, area: int, values: Floats) -> float:
    total = 0.0
    for link in range(graph.starts[area], graph.starts[area + 1]):
        total += graph.weights[link] * values[graph.neighbours[link]]
    return total


@kernel
def _accumulate(dynamics: Dynamics, totals: Floats, pressure: Floats, prevalence: Floats, inflow: Floats) -> None:
    graph, population, start, rates, steps, _, _ = dynamics
    for step in range(steps):
        travelling = prevalence[step]
        for area in range(len(population)):
            travelling[area] = totals[3, area] / population[area]
        for area in range(len(population)):
            now = load(totals, area)
            arriving = _row_sum(graph, area, travelling)
            risk = (rates.local * (now[2] + now[3]) + rates.travel * arriving) / population[area]
            inflow[step, area], pressure[step, area] = arriving, risk
            # Totals age like the counts themselves, and gain the start and all infections so far.
            _, exposed, tested, untested = step_forward(rates, now, 0.0)
            totals[1, area] = exposed + start[1, area] - start[0, area] * math.expm1(-risk)
            totals[2, area] = tested + start[2, area]
            totals[3, area] = untested + start[3, area]


@kernel
def _pull_back(
    dynamics: Dynamics, slopes: Floats, by_infections: float, profile: Floats, derivatives: Floats, prices: Floats
) -> None:
    graph, population, _, rates, steps, _, importance = dynamics
    for done in range(steps):
        step = steps - 1 - done
        now, direct = prices[step], by_infections if done == 0 else 0.0
        for area in range(len(population)):
            now[area] = slopes[step, area] * (derivatives[1, area] + direct * importance[area]) / population[area]
        for area in range(len(population)):
            exported = (rates.travel * _row_sum(graph, area, now) + profile[step]) / population[area]
            store(derivatives, area, step_backward(rates, load(derivatives, area), 0.0, now[area], exported, 0.0))
        for area in range(len(population)):
            now[area] *= rates.travel
