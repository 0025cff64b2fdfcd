"""The model in continuous time, one event at a time (Gillespie's exact method).

Infectious people make contacts at rates that depend only on their own area, and a contact infects with
probability S/N. So an event changes the rate of one area, and costs the logarithm of the number of areas.
"""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.stochastic import Runs, whole_people
from regionopt.epidemic.transitions import NO_BRANCH, Outflow, outflows
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel

# The areas' event rates are the leaves of a binary tree of sums, in which node k has the children 2k and 2k + 1.
_ROOT = 1


class _EventRates(NamedTuple):
    """Events per person and Euler step.

    Attributes:
        flows: Every transition but infection.
        local: The contacts of an infectious person in their own area, by area.
        away: The contacts of an untested person in other areas, by area.
        cumulative_weights: The cumulative sum of W over the links, from 0, for drawing where such a contact is.
    """

    flows: tuple[Outflow, ...]
    local: Floats
    away: Floats
    cumulative_weights: Floats


def event_runs(dynamics: Dynamics, counts: Floats, days: int, rng: np.random.Generator, runs: int) -> Runs:
    """``runs`` runs from the state ``counts``, which is by compartment and area."""
    rates = _event_rates(dynamics)
    totals = np.empty((runs, days + 1, COMPARTMENT_COUNT), np.int64)
    infections = np.empty((runs, len(dynamics.population)), np.int64)
    for run in range(runs):
        people = whole_people(counts, rng)
        susceptible_at_start = people[SUSCEPTIBLE].copy()
        totals[run, 0] = people.sum(axis=1)
        # Waiting times are memoryless, so starting afresh each day is exact.
        for day in range(1, days + 1):
            _advance(dynamics, rates, dynamics.steps // days, people, rng)
            totals[run, day] = people.sum(axis=1)
        infections[run] = susceptible_at_start - people[SUSCEPTIBLE]
    return Runs(totals, infections)


def _event_rates(dynamics: Dynamics) -> _EventRates:
    cumulative_weights = np.concatenate([[0.0], np.cumsum(dynamics.graph.weights)])
    area_weights = np.diff(cumulative_weights[dynamics.graph.starts])
    away = dynamics.rates.travel * area_weights / dynamics.population
    local = dynamics.rates.local * dynamics.contact_factor
    return _EventRates(outflows(dynamics.rates), local, away, cumulative_weights)


@kernel
def _advance(dynamics: Dynamics, rates: _EventRates, steps: int, people: Ints, rng: np.random.Generator) -> None:
    """Take ``people``, by compartment and area, on by the duration of ``steps`` Euler steps."""
    size = len(dynamics.population)
    tree = np.empty(2 * size)  # The leaves start at position ``size``.
    for area in range(size):
        tree[size + area] = _area_rate(rates, people, area)
    for node in range(size - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]

    time = 0.0
    while tree[_ROOT] > 0:
        time += rng.standard_exponential() / tree[_ROOT]
        if time > steps:
            break
        leaf = _find_leaf(tree, rng.random() * tree[_ROOT])
        changed_area = _apply_event(dynamics, rates, people, leaf - size, rng.random() * tree[leaf], rng)
        _set_leaf(tree, size + changed_area, _area_rate(rates, people, changed_area))


@inline_kernel
def _area_rate(rates: _EventRates, people: Ints, area: int) -> float:
    """The rate of all events in an area, summed in the order in which ``_apply_event`` goes through them."""
    total = 0.0
    for flow in rates.flows:
        total += flow.rate * people[flow.source, area]
    total += rates.local[area] * (people[TESTED, area] + people[UNTESTED, area])
    return float(total + rates.away[area] * people[UNTESTED, area])


@inline_kernel
def _apply_event(
    dynamics: Dynamics, rates: _EventRates, people: Ints, area: int, draw: float, rng: np.random.Generator
) -> int:
    """Carry out the first event at which the area's cumulative rate exceeds ``draw``. Returns the area that changes."""
    cumulative = 0.0
    for flow in rates.flows:
        cumulative += flow.rate * people[flow.source, area]
        if draw < cumulative:
            branches = flow.branch != NO_BRANCH and rng.random() < flow.branch_share
            _move(people, area, flow.source, flow.branch if branches else flow.target)
            return area

    up_to_local = cumulative + rates.local[area] * (people[TESTED, area] + people[UNTESTED, area])
    up_to_away = up_to_local + rates.away[area] * people[UNTESTED, area]
    if draw >= up_to_away:  # Only by rounding.
        return area
    contacted = area
    if draw >= up_to_local:
        contacted = _draw_neighbour(dynamics.graph, rates.cumulative_weights, area, rng)
    if rng.random() * dynamics.population[contacted] < people[SUSCEPTIBLE, contacted]:
        _move(people, contacted, SUSCEPTIBLE, EXPOSED)
    return contacted


@inline_kernel
def _draw_neighbour(graph: Graph, cumulative_weights: Floats, area: int, rng: np.random.Generator) -> int:
    """A neighbour of ``area``, with a probability in proportion to W."""
    first = graph.starts[area]
    end = graph.starts[area + 1]
    draw = cumulative_weights[first] + rng.random() * (cumulative_weights[end] - cumulative_weights[first])
    link = first + np.searchsorted(cumulative_weights[first + 1 : end], draw, side="right")
    return int(graph.neighbours[link])


@inline_kernel
def _move(people: Ints, area: int, source: int, target: int) -> None:
    people[source, area] -= 1
    people[target, area] += 1


@inline_kernel
def _find_leaf(tree: Floats, draw: float) -> int:
    """The first leaf at which the cumulative rate exceeds ``draw``."""
    node = _ROOT
    while 2 * node < len(tree):
        node *= 2
        left_rate = tree[node]
        if draw >= left_rate:
            draw -= left_rate
            node += 1
    return node


@inline_kernel
def _set_leaf(tree: Floats, leaf: int, rate: float) -> None:
    """Change a leaf, and the sums above it."""
    tree[leaf] = rate
    node = leaf
    while node > _ROOT:
        node //= 2
        tree[node] = tree[2 * node] + tree[2 * node + 1]
