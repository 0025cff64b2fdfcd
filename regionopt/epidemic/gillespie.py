"""The model in continuous time, one event at a time (Gillespie's exact method).

Infectious people make contacts at rates that depend only on their own area, and a contact infects with
chance S/N. So an event changes the rate of one area, and costs the logarithm of the number of areas.
"""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Rates
from regionopt.epidemic.stochastic import whole_people
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import inline_kernel, kernel


class _Contacts(NamedTuple):
    """The running sum of W over the links, and for each area the rate of one untested person's contacts elsewhere."""

    running: Floats
    away: Floats


def event_runs(dynamics: Dynamics, counts: Floats, days: int, rng: np.random.Generator, runs: int) -> tuple[Ints, Ints]:
    """``runs`` runs from the state ``counts``: totals by run, day and compartment, and infections by run and area."""
    running = np.concatenate([[0.0], np.cumsum(dynamics.graph.weights)])
    contacts = _Contacts(running, dynamics.rates.travel * np.diff(running[dynamics.graph.starts]) / dynamics.population)
    totals, infections = np.empty((runs, days + 1, 6), np.int64), np.empty((runs, counts.shape[1]), np.int64)
    for run in range(runs):
        people = whole_people(counts, rng)
        totals[run, 0], infections[run] = people.sum(axis=1), people[0]
        # Waiting times have no memory, so starting afresh each day is exact.
        for day in range(1, days + 1):
            _advance(dynamics, contacts, dynamics.steps // days, people, rng)
            totals[run, day] = people.sum(axis=1)
        infections[run] -= people[0]
    return totals, infections


@kernel
def _advance(dynamics: Dynamics, contacts: _Contacts, steps: int, people: Ints, rng: np.random.Generator) -> None:
    """Run for the time of ``steps`` Euler steps, the unit of the rates."""
    rates, size = dynamics.rates, len(dynamics.population)
    # A binary tree of sums: the areas' rates are its leaves, from position ``size``.
    tree = np.empty(2 * size)
    for area in range(size):
        tree[size + area] = _area_rate(rates, contacts, people, area)
    for node in range(size - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]

    time = 0.0
    while tree[1] > 0:
        time += rng.standard_exponential() / tree[1]
        if time > steps:
            break
        area = _pick(tree, rng.random() * tree[1]) - size
        area = _happen(dynamics, contacts, people, area, rng.random() * tree[size + area], rng)
        node = size + area
        tree[node] = _area_rate(rates, contacts, people, area)
        while node > 1:
            node //= 2
            tree[node] = tree[2 * node] + tree[2 * node + 1]


@inline_kernel
def _thresholds(rates: Rates, contacts: _Contacts, people: Ints, area: int) -> tuple[float, float, float, float, float]:
    """Running sums of an area's rates: onset, removal of T, removal of U, local contact, contact elsewhere."""
    onset = rates.onset * people[1, area]
    tested = onset + rates.recovery * people[2, area]
    untested = tested + rates.recovery * people[3, area]
    local = untested + rates.local * (people[2, area] + people[3, area])
    return onset, tested, untested, local, local + contacts.away[area] * people[3, area]


@inline_kernel
def _area_rate(rates: Rates, contacts: _Contacts, people: Ints, area: int) -> float:
    return _thresholds(rates, contacts, people, area)[4]


@inline_kernel
def _pick(tree: Floats, mark: float) -> int:
    """The leaf in whose share of the total ``mark`` falls."""
    node = 1
    while 2 * node < len(tree):
        node *= 2
        beyond = mark >= tree[node]
        mark -= tree[node] * beyond
        node += beyond
    return node


@inline_kernel
def _happen(
    dynamics: Dynamics, contacts: _Contacts, people: Ints, area: int, mark: float, rng: np.random.Generator
) -> int:
    """Carry out the event in whose share of the area's rate ``mark`` falls, and return the area that it changes."""
    onset, tested, untested, local, away = _thresholds(dynamics.rates, contacts, people, area)
    if mark < onset:
        _move(people, area, 1, 2 if rng.random() < dynamics.rates.tested else 3)
    elif mark < tested:
        _move(people, area, 2, 4)
    elif mark < untested:
        _move(people, area, 3, 5)
    elif mark < away:
        if mark >= local:
            first, end = dynamics.graph.starts[area], dynamics.graph.starts[area + 1]
            trip = contacts.running[first] + rng.random() * (contacts.running[end] - contacts.running[first])
            link = first + np.searchsorted(contacts.running[first + 1 : end], trip, side="right")
            area = int(dynamics.graph.neighbours[link])
        if rng.random() * dynamics.population[area] < people[0, area]:
            _move(people, area, 0, 1)
    return area


@inline_kernel
def _move(people: Ints, area: int, source: int, target: int) -> None:
    people[source, area] -= 1
    people[target, area] += 1
