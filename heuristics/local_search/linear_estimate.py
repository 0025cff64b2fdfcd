"""An optimistic estimate of every move of a cluster, from one pass over its links. It rules out most moves."""

import numpy as np

from regionopt.heuristics.local_search.simulated import PREVALENCE, PRICE
from regionopt.heuristics.local_search.sweep_state import (
    EXPORT_PRICE,
    INFECTIONS,
    INFLOW,
    MOBILITY,
    OTHER_REGION,
    OWN_REGION,
    ProblemArrays,
    Scratch,
    SweepState,
)
from regionopt.support.arrays import Floats, Ints, Singles
from regionopt.support.compiling import in_place_kernel

# The share that is counted of the infections that pass through an area. Below 1, the estimate stays optimistic.
_PASS_THROUGH_SHARE = 0.85


@in_place_kernel
def linear_estimate(arrays: ProblemArrays, state: SweepState, members: Ints, scratch: Scratch) -> int:
    """Sum the mobility and the infections of a cluster's links with each region, into ``scratch.region_totals``.

    The infections are linearised around the isolated cluster: a little low for other regions, and a little high for
    its own. The regions are listed in ``scratch.candidates``, and their number is returned.
    """
    starts, neighbours, link_contagion = arrays.dynamics.graph
    response = arrays.feedback.response
    totals = scratch.region_totals
    amplitudes = scratch.amplitudes
    cluster_of = state.isolated.labels
    cluster = cluster_of[members[0]]
    own_region = np.uint64(state.labels[members[0]])
    column_count = np.uint64(state.flat_fields.shape[1])
    count = 0
    for area in members:
        _set_coefficients(state.isolated.fields, state.fields, arrays.unsaturated_share, area, scratch.coefficients)
        own_feedback = 0.0
        for link in range(starts[area], starts[area + 1]):
            other = neighbours[link]
            if cluster_of[other] == cluster:
                continue
            region = np.uint64(state.labels[other])
            row = OWN_REGION if region == own_region else OTHER_REGION
            per_contagion = np.float32(0.0)
            for column in range(column_count):
                per_contagion += scratch.coefficients[row, column] * state.flat_fields[other, column]
            mobility = arrays.link_mobility[link]
            contagion = link_contagion[link]
            inflow = contagion * amplitudes[other, PREVALENCE]
            export_price = contagion * amplitudes[other, PRICE]
            round_trip = contagion * contagion * response[other]
            own_feedback += round_trip if region == own_region else 0.0
            # Write first, and advance only for a new region: this compiles to code without a branch.
            scratch.candidates[count] = region
            if totals[region, MOBILITY] == 0:
                count += 1
            totals[region, MOBILITY] += mobility
            totals[region, INFECTIONS] += contagion * per_contagion
            totals[region, INFLOW] += inflow
            totals[region, EXPORT_PRICE] += export_price
        # The fields of its own region already contain the area's feedback, and what passes through it.
        totals[own_region, INFECTIONS] -= own_feedback * amplitudes[area, PREVALENCE] * amplitudes[area, PRICE]
        totals[own_region, INFLOW] = 0.0
        _add_pass_through(totals, scratch.candidates, count, response[area])
    return count


@in_place_kernel
def _set_coefficients(
    isolated_fields: Singles, fields: Singles, unsaturated_share: Floats, area: int, coefficients: Singles
) -> None:
    """The area's λ, which multiplies a neighbour's u, followed by its u, which multiplies the neighbour's λ."""
    steps = np.uint64(fields.shape[2])
    for step in range(steps):
        coefficients[OTHER_REGION, step] = isolated_fields[area, PRICE, step] * unsaturated_share[area]
        coefficients[OTHER_REGION, steps + step] = isolated_fields[area, PREVALENCE, step]
        coefficients[OWN_REGION, step] = isolated_fields[area, PRICE, step]
        coefficients[OWN_REGION, steps + step] = fields[area, PREVALENCE, step]


@in_place_kernel
def _add_pass_through(totals: Floats, candidates: Ints, count: int, response: float) -> None:
    """Add the infections that an area would receive from each region and return to it. Clears the sums for that."""
    counted_response = _PASS_THROUGH_SHARE * response
    for index in range(count):
        region = np.uint64(candidates[index])
        totals[region, INFECTIONS] += counted_response * totals[region, INFLOW] * totals[region, EXPORT_PRICE]
        totals[region, INFLOW] = 0.0
        totals[region, EXPORT_PRICE] = 0.0
