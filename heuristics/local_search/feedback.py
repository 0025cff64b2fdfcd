"""The feedback correction: infections that a cluster passes to a neighbour, which passes them straight back.

With its region frozen, a cluster that stays is charged its feedback twice and one that joins is not charged it at all.
That is up to 5% of what is at stake, more than most moves gain. One round trip accounts for nine tenths of it.
"""

from __future__ import annotations

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.gradient import Sensitivities
from regionopt.heuristics.local_search.solution import PREVALENCE, PRICE
from regionopt.heuristics.local_search.sweep_state import Feedback, ProblemArrays, SweepState
from regionopt.heuristics.params import MoveParams
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel


def feedback_of(dynamics: Dynamics, whole: Sensitivities, susceptible: Floats, params: MoveParams) -> Feedback:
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
        return Feedback(np.zeros(steps), np.zeros(steps), np.zeros(len(susceptible)))
    return Feedback(sent.copy(), returned / scale, params.longer_feedback * susceptible / dynamics.population)


@in_place_kernel
def feedback_to(
    data: ProblemArrays, state: SweepState, cluster: Sensitivities, members: Ints, region: int, scratch: Floats
) -> float:
    """The infections that come back from ``region`` to a placed cluster. ``scratch`` is two rows of zeros."""
    (starts, neighbours, weights), feedback = data.dynamics.graph, data.feedback
    labels, cluster_of = state.labels, state.clusters.of
    for local, area in enumerate(members):
        sent = returned = 0.0
        for step in range(len(feedback.sent)):
            sent += cluster.prevalence[local, step] * feedback.sent[step]
            returned += cluster.price[local, step] * feedback.returned[step]
        for link in range(starts[area], starts[area + 1]):
            scratch[0, neighbours[link]] += weights[link] * sent
            scratch[1, neighbours[link]] += weights[link] * returned
    total = 0.0
    for area in members:
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == region and cluster_of[other] != cluster_of[area]:
                total += scratch[0, other] * scratch[1, other] * feedback.response[other]
            scratch[0, other] = scratch[1, other] = 0.0
    return total


@in_place_kernel
def take_levels(feedback: Feedback, areas: Ints, fields: Singles, levels: Floats) -> None:
    """Sum up each area's u and λ in the two numbers that its feedback depends on."""
    for area in areas:
        sent = returned = 0.0
        for step in range(len(feedback.sent)):
            sent += fields[area, PREVALENCE, step] * feedback.sent[step]
            returned += fields[area, PRICE, step] * feedback.returned[step]
        levels[area, PREVALENCE], levels[area, PRICE] = sent, returned


@in_place_kernel
def propagate(data: ProblemArrays, state: SweepState, members: Ints, levels: Floats, sign: float) -> None:
    """Add a cluster's effect to the fields of its neighbours in its region; with ``sign`` −1, take it away.

    Later moves of the same sweep then see it, which they must: two moves interact as much as one feeds back.
    """
    fields = state.fields
    (starts, neighbours, weights), feedback = data.dynamics.graph, data.feedback
    labels, cluster_of = state.labels, state.clusters.of
    steps = np.uint64(len(feedback.sent))
    for area in members:
        sent, returned = levels[area, PREVALENCE], levels[area, PRICE]
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if labels[other] == labels[area] and cluster_of[other] != cluster_of[area]:
                coupling = sign * weights[link] * feedback.response[other]
                for step in range(steps):
                    fields[other, PREVALENCE, step] += coupling * sent * feedback.returned[step]
                    fields[other, PRICE, step] += coupling * returned * feedback.sent[step]
