"""What the kernels of a sweep read and write."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import BreadthFirst
from regionopt.heuristics.local_search.solution import Simulated, Solution
from regionopt.heuristics.params import MoveParams
from regionopt.heuristics.penalties.constraint_state import ConstraintState
from regionopt.heuristics.penalties.soft_constraints import SoftConstraints
from regionopt.support.arrays import Floats, Ints, Singles


class Feedback(NamedTuple):
    """A neighbour j that receives A(s) and whose exports are worth B(t) returns Σ B(t) G(t − s) A(s).

    G is its delayed response. That sum is close to ``response[j]`` · (A @ ``sent``) · (B @ ``returned``), and equal
    to it when A or B has the shape that u or λ has in the whole country.
    """

    sent: Floats
    returned: Floats
    response: Floats


class ProblemArrays(NamedTuple):
    """What stays the same for a whole search.

    Attributes:
        dynamics: the epidemic, without the links that cross zones.
        borders: which areas touch; empty unless regions must be contiguous.
        candidates: partners that a constraint may call for though no trips link them, as tiny numbers of trips.
        strength: each area's daily trips, both ways.
        unsaturated: by area, the share of a linear estimate that is sure to be left after saturation.
    """

    dynamics: Dynamics
    borders: Graph
    candidates: Graph
    strength: Floats
    unsaturated: Floats
    feedback: Feedback
    constraints: SoftConstraints
    horizon: float
    params: MoveParams


class SweepState(NamedTuple):
    """The ``clusters`` that move, each simulated ``alone``, and a division that follows their moves.

    ``both_fields`` is a view of ``fields`` with each area's u and λ in one row, so that one vector loop covers both.
    """

    clusters: Clusters
    alone: Simulated
    labels: Ints
    fields: Singles
    both_fields: Singles
    constraints: ConstraintState

    @classmethod
    def of(cls, data: ProblemArrays, clusters: Clusters, alone: Simulated) -> SweepState:
        """With room for a division, which ``sweep`` copies in."""
        labels, fields = np.empty_like(alone.labels), np.empty_like(alone.fields)
        constraints = ConstraintState.of(data.constraints, len(labels))
        return cls(clusters, alone, labels, fields, fields.reshape(len(fields), -1), constraints)


class Origin(NamedTuple):
    """The division that a sweep starts from, with its rows' ``values``."""

    labels: Ints
    fields: Singles
    values: Floats

    @classmethod
    def of(cls, solution: Solution) -> Origin:
        """The parts of a solution that a sweep reads."""
        return cls(solution.labels, solution.simulated.fields, solution.values)


class Scratch(NamedTuple):
    """Room for one thread's sweeps. ``totals`` and ``sums`` are all zero between uses."""

    totals: Floats
    sums: Floats
    search: BreadthFirst
    levels: Floats
    probes: Singles
    regions: Ints
    hopes: Floats
    queue: Ints

    @classmethod
    def of(cls, fields: Singles, params: MoveParams) -> Scratch:
        """For a country with such ``fields``."""
        size = len(fields)
        return cls(
            totals=np.zeros((2 * size, 4)),
            sums=np.zeros((2, size)),
            search=BreadthFirst.of(size),
            levels=np.empty((size, 2)),
            probes=np.empty((2, fields[0].size), np.float32),
            regions=np.empty(size + 2, np.int64),
            hopes=np.empty(size + 2),
            queue=np.empty(params.visits * size, np.int64),
        )
