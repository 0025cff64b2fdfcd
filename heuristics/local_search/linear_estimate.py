"""A first, hopeful guess at every move of a unit, for one pass over its links. Few moves survive it."""

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.heuristics.local_search.feedback import Echo
from regionopt.heuristics.local_search.solution import PREVALENCE, PRICE, Simulated
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import inner_kernel

# The columns of a survey, which has a row for each region. The last two are scratch space.
TRIPS, HARM, _SENT, _RETURNED = range(4)
# Infections that pass through an area are guessed from the echo's shapes; this keeps the guess on the low side.
_PASSING = 0.85


@inner_kernel
def survey(
    links: Graph,
    echo: Echo,
    trust: Floats,
    members: Ints,
    alone: Simulated,
    labels: Ints,
    fields: Singles,
    levels: Floats,
    probes: Singles,
    totals: Floats,
    regions: Ints,
) -> int:
    """Add the unit's daily trips with each region, and the infections that they bring, to ``totals``.

    The infections are linear around the unit ``alone``: a little low for other regions, and a little high for
    its own. The regions are written into ``regions``, and their number is returned. ``probes`` is scratch space.
    """
    starts, neighbours, weights = links
    steps, found = np.uint64(fields.shape[2]), 0
    unit, own = alone.labels[members[0]], np.uint64(labels[members[0]])
    for area in members:
        for step in range(steps):
            probes[0, PREVALENCE, step] = alone.fields[area, PRICE, step] * trust[area]
            probes[0, PRICE, step] = alone.fields[area, PREVALENCE, step]
            probes[1, PREVALENCE, step] = alone.fields[area, PRICE, step]
            probes[1, PRICE, step] = fields[area, PREVALENCE, step]
        round_trips = 0.0
        for link in range(starts[area], starts[area + 1]):
            other, trips = neighbours[link], weights[link]
            if alone.labels[other] == unit:
                continue
            region = np.uint64(labels[other])
            probe, harm = np.uint64(region == own), np.float32(0.0)
            # The two rows lie end to end, so this runs on through the second.
            for step in range(steps + steps):
                harm += probes[probe, 0, step] * fields[other, 0, step]
            regions[found] = region
            found += totals[region, TRIPS] == 0
            totals[region, TRIPS] += trips
            totals[region, HARM] += trips * harm
            totals[region, _SENT] += trips * levels[other, PREVALENCE]
            totals[region, _RETURNED] += trips * levels[other, PRICE]
            round_trips += probe * trips * trips * echo.response[other]
        totals[own, HARM] -= round_trips * levels[area, PREVALENCE] * levels[area, PRICE]
        totals[own, _SENT] = 0.0
        for index in range(found):
            region = np.uint64(regions[index])
            totals[region, HARM] += _PASSING * echo.response[area] * totals[region, _SENT] * totals[region, _RETURNED]
            totals[region, _SENT] = totals[region, _RETURNED] = 0.0
    return found
