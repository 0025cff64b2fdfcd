"""An optimistic estimate of every move of a cluster, for one pass over its links. Few moves survive it."""

import numpy as np

from regionopt.heuristics.local_search.solution import PREVALENCE, PRICE
from regionopt.heuristics.local_search.sweep_state import ProblemArrays, Scratch, SweepState
from regionopt.support.arrays import Ints
from regionopt.support.compiling import in_place_kernel

# The columns of ``Scratch.totals``, which has a row for each region. The last two are used only here.
TRIPS, HARM, _SENT, _RETURNED = range(4)


@in_place_kernel
def linear_estimate(data: ProblemArrays, state: SweepState, members: Ints, scratch: Scratch) -> int:
    """Add the cluster's daily trips with each region, and the infections that they bring, to ``scratch.totals``.

    The infections are linear around the cluster alone: a little low for other regions, and a little high for
    its own. The regions are written into ``scratch.regions``, and their number is returned.
    """
    (starts, neighbours, weights), response = data.dynamics.graph, data.feedback.response
    alone, labels, fields, both_fields = state.alone, state.labels, state.fields, state.both_fields
    levels, probes, totals, regions = scratch.levels, scratch.probes, scratch.totals, scratch.regions
    steps, found = np.uint64(fields.shape[2]), 0
    cluster, own = alone.labels[members[0]], np.uint64(labels[members[0]])
    for area in members:
        # What multiplies a neighbour's u and λ: one row for other regions, and one for the area's own.
        for step in range(steps):
            probes[0, step] = alone.fields[area, PRICE, step] * data.unsaturated[area]
            probes[0, steps + step] = alone.fields[area, PREVALENCE, step]
            probes[1, step] = alone.fields[area, PRICE, step]
            probes[1, steps + step] = fields[area, PREVALENCE, step]
        round_trips = 0.0
        for link in range(starts[area], starts[area + 1]):
            other, trips = neighbours[link], weights[link]
            if alone.labels[other] == cluster:
                continue
            region = np.uint64(labels[other])
            probe, harm = np.uint64(region == own), np.float32(0.0)
            for step in range(steps + steps):
                harm += probes[probe, step] * both_fields[other, step]
            regions[found] = region
            found += totals[region, TRIPS] == 0
            totals[region, TRIPS] += trips
            totals[region, HARM] += trips * harm
            totals[region, _SENT] += trips * levels[other, PREVALENCE]
            totals[region, _RETURNED] += trips * levels[other, PRICE]
            round_trips += probe * trips * trips * response[other]
        totals[own, HARM] -= round_trips * levels[area, PREVALENCE] * levels[area, PRICE]
        totals[own, _SENT] = 0.0
        for index in range(found):
            region = np.uint64(regions[index])
            passing = data.params.pass_through * response[area]
            totals[region, HARM] += passing * totals[region, _SENT] * totals[region, _RETURNED]
            totals[region, _SENT] = totals[region, _RETURNED] = 0.0
    return found
