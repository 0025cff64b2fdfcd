"""What the kernels of a sweep read and write."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst, LandGraph
from regionopt.heuristics.local_search.feedback import Feedback
from regionopt.heuristics.local_search.simulated import FIELD_COUNT, Simulated
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.penalties.constraint_state import ConstraintState, label_count
from regionopt.heuristics.penalties.soft_constraints import SoftConstraints
from regionopt.support.arrays import Bools, Floats, Ints, Singles

# A sweep ends after this many visits per cluster, on average.
MAX_VISITS_PER_CLUSTER = 4

# The columns of ``Scratch.region_totals``. The last two sum one area's links times the amplitudes of u and of λ.
MOBILITY, INFECTIONS, INFLOW, EXPORT_PRICE = range(4)
_TOTAL_COUNT = 4
# The rows of ``Scratch.coefficients``. They are unsigned, which spares numba a test for negative indices.
OTHER_REGION = np.uint64(0)
OWN_REGION = np.uint64(1)


class ProblemArrays(NamedTuple):
    """What stays the same for a whole search.

    Attributes:
        dynamics: the epidemic, without the links that cross zones. Its graph's weights are the contagion.
        link_mobility: the mobility of each link of that graph, over the horizon. All are positive.
        land: the map, without borders unless regions must be contiguous.
        closable: the areas that may close as part of a cluster.
        extra_links: pairs with no trips that a constraint may need together, each with a negligible mobility.
        strength: the mobility of all of each area's links.
        unsaturated_share: by area, a lower estimate of the share of its linearised infections left after saturation.
    """

    dynamics: Dynamics
    link_mobility: Floats
    land: LandGraph
    closable: Bools
    extra_links: Graph
    strength: Floats
    unsaturated_share: Floats
    feedback: Feedback
    constraints: SoftConstraints


class SweepState(NamedTuple):
    """The division during a sweep.

    Attributes:
        clusters: what moves.
        isolated: the simulation with each cluster as a region of its own.
        isolated_blocks: the same with each block, which gives the infections and fields of a closed area.
        labels: each area's current region.
        fields: the current estimates of u and λ.
        flat_fields: a view of ``fields`` with each area's u and λ in one row, so that one vector loop covers both.
    """

    clusters: Clusters
    isolated: Simulated
    isolated_blocks: Simulated
    labels: Ints
    fields: Singles
    flat_fields: Singles
    constraints: ConstraintState

    @classmethod
    def allocate(cls, arrays: ProblemArrays, blocks: Clusters, isolated: Simulated) -> SweepState:
        """For moving ``blocks``, with space for a division, which ``sweep`` copies in."""
        area_count = len(isolated.labels)
        fields = np.empty_like(isolated.fields)
        return cls(
            clusters=blocks,
            isolated=isolated,
            isolated_blocks=isolated,
            labels=np.empty_like(isolated.labels),
            fields=fields,
            flat_fields=fields.reshape(area_count, -1),
            constraints=ConstraintState.allocate(arrays.constraints, area_count),
        )


class Origin(NamedTuple):
    """The parts of a solution that a sweep starts from."""

    labels: Ints
    fields: Singles
    row_values: Floats

    @classmethod
    def of(cls, solution: Solution) -> Origin:
        """Shares the solution's arrays."""
        return cls(solution.labels, solution.simulated.fields, solution.row_values)


class Scratch(NamedTuple):
    """Scratch space for one thread's sweeps.

    Attributes:
        region_totals: by region, sums over its links with the visited cluster; all 0 between visits. A region is
            among the ``candidates`` exactly when its ``MOBILITY`` is positive, except for a new region and closing.
        candidates: the regions that the visited cluster might be in next.
        gain_bounds: an optimistic estimate of the gain of moving to each of the ``candidates``.
        coefficients: what multiplies a neighbour's ``flat_fields`` in the linear estimate.
        amplitudes: by area, the amplitudes of its u and λ.
        received_amplitudes: by area, those of the visited cluster times the contagion between them; 0 between uses.
        queue: the clusters in the order of their visits.
    """

    region_totals: Floats
    candidates: Ints
    gain_bounds: Floats
    coefficients: Singles
    amplitudes: Floats
    received_amplitudes: Floats
    breadth_first: BreadthFirst
    queue: Ints

    @classmethod
    def allocate(cls, fields: Singles) -> Scratch:
        """For a country with ``fields`` of this shape."""
        area_count = len(fields)
        # Every present region, a new one, closing, and one entry that the linear estimate writes ahead.
        max_candidates = area_count + 3
        return cls(
            region_totals=np.zeros((label_count(area_count), _TOTAL_COUNT)),
            candidates=np.empty(max_candidates, np.int64),
            gain_bounds=np.empty(max_candidates),
            coefficients=np.empty((2, fields[0].size), np.float32),
            amplitudes=np.empty((area_count, FIELD_COUNT)),
            received_amplitudes=np.zeros((area_count, FIELD_COUNT)),
            breadth_first=BreadthFirst.allocate(area_count),
            queue=np.empty(MAX_VISITS_PER_CLUSTER * area_count, np.int64),
        )
