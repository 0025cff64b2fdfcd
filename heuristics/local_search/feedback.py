"""The echo: infections that a unit passes to a neighbour, which passes them straight back.

With its region frozen, a unit that stays is charged its echo twice and one that joins is not charged it at all.
That is up to 5% of what is at stake, more than most moves gain. One round trip accounts for nine tenths of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.gradient import Sensitivities
from regionopt.heuristics.local_search.solution import PREVALENCE, PRICE
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import inner_kernel

# Longer round trips add this much, with little spread between countries, starts and sizes of unit.
_LONGER_TRIPS = 1.08


class Echo(NamedTuple):
    """A neighbour j that receives A(s) and whose exports are worth B(t) returns Σ B(t) G(t − s) A(s).

    G is its delayed response. That sum is close to ``response[j]`` · (A @ ``sent``) · (B @ ``returned``), and equal
    to it when A or B has the shape that u or λ has in the whole country.
    """

    sent: Floats
    returned: Floats
    response: Floats

    @classmethod
    def of(cls, dynamics: Dynamics, whole: Sensitivities, susceptible: Floats) -> Echo:
        """``whole`` is a run of the open country, and ``susceptible`` each area's typical share in it."""
        rates, steps = dynamics.rates, dynamics.steps
        delayed, exposed, tested, untested = np.zeros(steps), rates.travel, 0.0, 0.0
        for step in range(1, steps):
            delayed[step] = untested
            infected = rates.local * (tested + untested) * float(susceptible.mean())
            onset = rates.onset * exposed
            exposed += infected - onset
            tested += rates.tested * onset - rates.recovery * tested
            untested += (1 - rates.tested) * onset - rates.recovery * untested
        prevalence, price = dynamics.population @ whole.prevalence, whole.price.mean(axis=0)
        sent, returned = np.convolve(delayed, price[::-1])[:steps][::-1], np.convolve(delayed, prevalence)[:steps]
        scale = float(price @ returned)
        if not 0 < scale < np.inf:
            return cls(np.zeros(steps), np.zeros(steps), np.zeros(len(susceptible)))
        return cls(sent.copy(), returned / scale, _LONGER_TRIPS * susceptible / dynamics.population)


@inner_kernel
def echo_of(
    echo: Echo,
    links: Graph,
    unit: Sensitivities,
    members: Ints,
    unit_of: Ints,
    labels: Ints,
    region: int,
    scratch: Floats,
) -> float:
    """The infections that come back from ``region`` to a placed unit. ``scratch`` is two rows of zeros."""
    starts, neighbours, weights = links
    for local, area in enumerate(members):
        sent = returned = 0.0
        for step in range(len(echo.sent)):
            sent += unit.prevalence[local, step] * echo.sent[step]
            returned += unit.price[local, step] * echo.returned[step]
        for link in range(starts[area], starts[area + 1]):
            scratch[0, neighbours[link]] += weights[link] * sent
            scratch[1, neighbours[link]] += weights[link] * returned
    total = 0.0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and unit_of[other] != unit_of[area]:
                total += scratch[0, other] * scratch[1, other] * echo.response[other]
            scratch[0, other] = scratch[1, other] = 0.0
    return total


@inner_kernel
def take_levels(echo: Echo, areas: Ints, fields: Singles, levels: Floats) -> None:
    """Sum up each area's u and λ in the two numbers that its echo depends on."""
    for area in areas:
        sent = returned = 0.0
        for step in range(len(echo.sent)):
            sent += fields[area, PREVALENCE, step] * echo.sent[step]
            returned += fields[area, PRICE, step] * echo.returned[step]
        levels[area, PREVALENCE], levels[area, PRICE] = sent, returned


@inner_kernel
def ripple(
    echo: Echo, links: Graph, members: Ints, unit_of: Ints, labels: Ints, fields: Singles, levels: Floats, sign: float
) -> None:
    """Add a unit's effect to the fields of its neighbours in its region; with ``sign`` −1, take it away.

    Later moves of the same sweep then see it, which they must: two moves interact as much as one echoes.
    """
    starts, neighbours, weights = links
    steps = np.uint64(len(echo.sent))
    for area in members:
        sent, returned = levels[area, PREVALENCE], levels[area, PRICE]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == labels[area] and unit_of[other] != unit_of[area]:
                coupling = sign * weights[link] * echo.response[other]
                for step in range(steps):
                    fields[other, PREVALENCE, step] += coupling * sent * echo.returned[step]
                    fields[other, PRICE, step] += coupling * returned * echo.sent[step]
