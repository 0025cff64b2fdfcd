"""Infections to second order in the links between groups of areas. docs/formulation.md proves it a lower bound.

It expands the running totals of docs/bounds.md around the low corner of a box, where only the links inside each group
are open. Between the corners an area's infections lie above their chord in the pressure, which makes a linear system.
"""

import math
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import ACTIVE_COUNT, EXPOSED, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.equations import step_forward
from regionopt.formulations.certificate.cumulative import Corner, inflow_prices
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, kernel

# The share of the susceptible that the shared step infects. Infections enter the totals through the pressure instead.
_INFECTED_SHARE = 0.0
# The groups of origin are padded to a multiple of this, the factor by which ``_add_inflow`` is unrolled.
_UNROLL_FACTOR = 4


class Expansion(NamedTuple):
    """What open links between groups add to weighted sums of infections, at least. No entry is negative.

    Attributes:
        first: by sum and groups q and p, what travel from p to q adds.
        second: by sum and groups q, r and p, what travel from p to q and then from q to r adds.
    """

    first: Floats
    second: Floats


class _Linearised(NamedTuple):
    """By step and area: V at the low corner, the chords' slopes, and for each sum its derivative by the inflow."""

    prevalence: Floats
    slopes: Floats
    prices: Floats


class _Scratch(NamedTuple):
    """Working memory. The last axis of the first three is the group of origin.

    Attributes:
        totals, response: what travel from there adds to an area's totals, by compartment, and to its total of U / N.
        inflow: what it adds to the inflow of the area in hand.
        export_prices: by group of destination, the derivative of a sum by that area's total of U / N.
    """

    totals: Floats
    response: Floats
    inflow: Floats
    export_prices: Floats


def expand(low: Corner, high: Corner, between: Graph, group: Ints, group_count: int, importance: Floats) -> Expansion:
    """The expansion in the links ``between`` groups. An area whose ``group`` is ``group_count`` is in none.

    ``importance`` is by sum and area.
    """
    rise = (high.pressure - low.pressure).clip(min=np.finfo(np.float64).tiny)
    slopes = low.susceptible * (-np.expm1(-rise) / rise)
    prices = np.stack([inflow_prices(low.dynamics._replace(importance=weights), slopes) for weights in importance])
    padded = math.ceil(group_count / _UNROLL_FACTOR) * _UNROLL_FACTOR
    first = np.zeros((len(importance), group_count, padded))
    second = np.zeros((len(importance), group_count, group_count, padded))
    areas = np.flatnonzero(group < group_count)
    totals = np.zeros((len(group), ACTIVE_COUNT, padded))
    scratch = _Scratch(totals, np.zeros((len(group), padded)), np.empty(padded), np.empty(group_count))
    _run(
        low.dynamics,
        between,
        group,
        areas,
        _Linearised(low.prevalence, slopes, prices),
        scratch,
        Expansion(first, second),
    )
    return Expansion(first[..., :group_count], second[..., :group_count])


@kernel
def _run(
    low: Dynamics, between: Graph, group: Ints, areas: Ints, system: _Linearised, scratch: _Scratch, found: Expansion
) -> None:
    """Run the linear system for all groups of origin at once."""
    for step in range(low.steps):
        _step(low, between, group, areas, system, scratch, found, step)


@in_place_kernel
def _step(
    low: Dynamics,
    between: Graph,
    group: Ints,
    areas: Ints,
    system: _Linearised,
    scratch: _Scratch,
    found: Expansion,
    step: int,
) -> None:
    """Price what each area receives and passes on in one step, and advance its totals."""
    totals, response, inflow, export_prices = scratch
    for area in areas:
        for origin in range(len(inflow)):
            response[area, origin] = totals[area, UNTESTED, origin] / low.population[area]
    for area in areas:
        _sum_by_group(between, area, group, system.prevalence[step], inflow)
        for weighted in range(len(system.prices)):
            prices = system.prices[weighted, step]
            _add_multiple(found.first[weighted, group[area]], prices[area], inflow)
            _sum_by_group(between, area, group, prices, export_prices)
            _add_outer_product(found.second[weighted, group[area]], export_prices, response[area])
        _add_inflow(low.graph, area, response, inflow)
        _advance(low, area, system.slopes[step, area], inflow, totals[area])


@in_place_kernel
def _sum_by_group(graph: Graph, area: int, group: Ints, values: Floats, sums: Floats) -> None:
    """For each group, the sum of W times ``values`` over the area's links to it."""
    for position in range(len(sums)):
        sums[position] = 0.0
    for link in range(graph.starts[area], graph.starts[area + 1]):
        other = graph.neighbours[link]
        sums[np.uint64(group[other])] += graph.weights[link] * values[other]


@in_place_kernel
def _add_multiple(sums: Floats, factor: float, values: Floats) -> None:
    for position in range(len(sums)):
        sums[position] += factor * values[position]


@in_place_kernel
def _add_outer_product(sums: Floats, factors: Floats, values: Floats) -> None:
    for row in range(len(factors)):
        factor = factors[row]
        if factor != 0:
            for column in range(len(values)):
                sums[row, column] += factor * values[column]


@in_place_kernel
def _add_inflow(graph: Graph, area: int, response: Floats, inflow: Floats) -> None:
    """Add what the area receives from inside its own group, by group of origin."""
    # Four sums at a time stay in registers, and share the loads of a link.
    for batch in range(len(inflow) // _UNROLL_FACTOR):
        origin = batch * _UNROLL_FACTOR
        first = second = third = fourth = 0.0
        for link in range(graph.starts[area], graph.starts[area + 1]):
            weight = graph.weights[link]
            other = response[graph.neighbours[link], origin:]
            first += weight * other[0]
            second += weight * other[1]
            third += weight * other[2]
            fourth += weight * other[3]
        inflow[origin] += first
        inflow[origin + 1] += second
        inflow[origin + 2] += third
        inflow[origin + 3] += fourth


@in_place_kernel
def _advance(dynamics: Dynamics, area: int, slope: float, inflow: Floats, totals: Floats) -> None:
    """One step of an area's ``totals``, which are by compartment and group of origin."""
    rates = dynamics.rates
    per_pressure = slope / dynamics.population[area]
    for origin in range(len(inflow)):
        now = (0.0, totals[EXPOSED, origin], totals[TESTED, origin], totals[UNTESTED, origin])
        infectious = dynamics.contact_factor[area] * (now[TESTED] + now[UNTESTED])
        moved = step_forward(rates, now, _INFECTED_SHARE)
        infected = per_pressure * (rates.local * infectious + rates.travel * inflow[origin])
        totals[EXPOSED, origin] = moved[EXPOSED] + infected
        totals[TESTED, origin] = moved[TESTED]
        totals[UNTESTED, origin] = moved[UNTESTED]
