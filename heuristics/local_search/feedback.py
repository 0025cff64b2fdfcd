"""The feedback correction: infections that a cluster passes to a neighbour, which passes them straight back.

With its region frozen, a cluster that stays is charged its feedback twice, and one that joins is not charged it at all.
That is up to 5% of the infections at stake, more than most moves gain. One round trip accounts for nine tenths of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, INFECTIOUS, UNTESTED
from regionopt.epidemic.dynamics import Dynamics, Graph, Rates
from regionopt.epidemic.gradient import Sensitivities
from regionopt.epidemic.transitions import transition_matrix
from regionopt.heuristics.local_search.simulated import PREVALENCE, PRICE
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel

# The ratio of all feedback to that of one round trip. It varies little between countries and starts.
_LONGER_ROUND_TRIPS = 1.08


class Feedback(NamedTuple):
    """A rank-one approximation of the infections that return through a neighbour.

    If neighbour j receives the inflow A(s) and its exports have the price B(t), it returns Σ B(t) G(t − s) A(s)
    infections, where G is its impulse response. That is close to

        ``response[j]`` · (A @ ``inflow_profile``) · (B @ ``export_profile``),

    and equal to it when A or B has the shape that u or λ has in the whole country. An area's *amplitudes* are
    u @ ``inflow_profile`` and λ @ ``export_profile``.
    """

    inflow_profile: Floats
    export_profile: Floats
    response: Floats

    @classmethod
    def of(cls, dynamics: Dynamics, open_run: Sensitivities, susceptible_share: Floats) -> Feedback:
        """From a run of the open country, and each area's typical ``susceptible_share`` during it."""
        steps = dynamics.steps
        local_share = float((dynamics.contact_factor * susceptible_share).mean())
        impulse = impulse_response(dynamics.rates, steps, local_share)
        prevalence = dynamics.population @ open_run.prevalence
        price = open_run.price.mean(axis=0)
        # The price of an inflow depends on the steps after it, so that convolution runs backwards in time.
        inflow_profile = np.convolve(impulse, price[::-1])[:steps][::-1]
        export_profile = np.convolve(impulse, prevalence)[:steps]
        scale = float(price @ export_profile)
        if not 0 < scale < np.inf:
            return cls(np.zeros(steps), np.zeros(steps), np.zeros(len(susceptible_share)))
        response = _LONGER_ROUND_TRIPS * susceptible_share / dynamics.population
        return cls(inflow_profile.copy(), export_profile / scale, response)


def impulse_response(rates: Rates, steps: int, susceptible_share: float) -> Floats:
    """G: an area's untested infectious people at each step, per unit of inflow at step 0 and of susceptible share.

    The epidemic in the area is linearised at a constant ``susceptible_share``, which includes its contact factor.
    """
    matrix = transition_matrix(rates)
    matrix[EXPOSED, INFECTIOUS] += rates.local * susceptible_share
    counts = np.zeros(COMPARTMENT_COUNT)
    counts[EXPOSED] = rates.travel
    untested = np.zeros(steps)
    for step in range(1, steps):
        untested[step] = counts[UNTESTED]
        counts = matrix @ counts
    return untested


@in_place_kernel
def returning_infections(
    graph: Graph,
    feedback: Feedback,
    cluster_of: Ints,
    labels: Ints,
    members: Ints,
    region: int,
    run: Sensitivities,
    received: Floats,
) -> float:
    """The infections that return to a cluster from its neighbours in ``region``.

    ``run`` simulates the cluster's ``members`` there. ``received`` is ``Scratch.received_amplitudes``.
    """
    starts, neighbours, contagion = graph
    for index in range(len(members)):
        area = members[index]
        prevalence = 0.0
        price = 0.0
        for step in range(len(feedback.inflow_profile)):
            prevalence += run.prevalence[index, step] * feedback.inflow_profile[step]
            price += run.price[index, step] * feedback.export_profile[step]
        for link in range(starts[area], starts[area + 1]):
            received[neighbours[link], PREVALENCE] += contagion[link] * prevalence
            received[neighbours[link], PRICE] += contagion[link] * price

    infections = 0.0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and cluster_of[other] != cluster_of[area]:
                infections += received[other, PREVALENCE] * received[other, PRICE] * feedback.response[other]
            # This also makes a neighbour of several members count once.
            received[other, PREVALENCE] = 0.0
            received[other, PRICE] = 0.0
    return infections


@in_place_kernel
def update_amplitudes(feedback: Feedback, areas: Ints, fields: Singles, amplitudes: Floats) -> None:
    """Compute the ``amplitudes`` of ``areas`` from their ``fields``."""
    for area in areas:
        prevalence = 0.0
        price = 0.0
        for step in range(len(feedback.inflow_profile)):
            prevalence += fields[area, PREVALENCE, step] * feedback.inflow_profile[step]
            price += fields[area, PRICE, step] * feedback.export_profile[step]
        amplitudes[area, PREVALENCE] = prevalence
        amplitudes[area, PRICE] = price


@in_place_kernel
def propagate(
    graph: Graph,
    feedback: Feedback,
    cluster_of: Ints,
    labels: Ints,
    members: Ints,
    amplitudes: Floats,
    fields: Singles,
    sign: float,
) -> None:
    """Add a cluster's effect to the ``fields`` of its neighbours in its region; with ``sign`` −1, subtract it.

    Later moves of the same sweep must see it, since two moves interact as much as one feeds back.
    """
    starts, neighbours, contagion = graph
    steps = np.uint64(len(feedback.inflow_profile))
    for area in members:
        prevalence = amplitudes[area, PREVALENCE]
        price = amplitudes[area, PRICE]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == labels[area] and cluster_of[other] != cluster_of[area]:
                coupling = sign * contagion[link] * feedback.response[other]
                for step in range(steps):
                    fields[other, PREVALENCE, step] += coupling * prevalence * feedback.export_profile[step]
                    fields[other, PRICE, step] += coupling * price * feedback.inflow_profile[step]
