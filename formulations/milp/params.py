"""How much work the MILP and its rounding do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MilpParams:
    """Limits on work are those of one linearisation at effort 1.

    Attributes:
        lp_steps, lp_rounds: simplex steps, and rounds of cuts, on the LP relaxation.
        mip_rounds, mip_nodes: rounds of cuts, and nodes in each, on the MILP.
        mip_rows: branching costs much more than rounding, so it is tried only on a model with so few rows, or twice
            as many when rounding has failed.
        mip_time_share: of the time left, so that some remains for the simulator and for later linearisations.
        tangents: weighted sums of infections that are linearised at a time, the nearest to their limits first.
        repairs: how often a solution that the simulator rejects is repaired under the tangent at that solution.
        rows_per_round: side constraints stated at the start, and added in a round.
        penalties: the rounding's rising prices of breaking a rule by one sub-region's worth, in units of the largest
            gain of one sub-region.
        rounding_rows, rounding_entries: only so many of the tightest rows steer the rounding. All judge its result.
    """

    lp_steps: int = 400
    lp_rounds: int = 10
    mip_rounds: int = 3
    mip_nodes: int = 20
    mip_rows: int = 60
    mip_time_share: float = 0.3
    tangents: int = 16
    repairs: int = 4
    rows_per_round: int = 60
    penalties: tuple[float, ...] = (0.03, 0.15, 0.7, 4.0, 1e6)
    rounding_rows: int = 200
    rounding_entries: int = 200_000


@dataclass(frozen=True)
class ProofParams:
    """A proof of infeasibility tries a MILP over ``blocks`` in ``rounds`` of ``nodes``, and an LP over ``pairs``."""

    blocks: int = 26
    rounds: int = 12
    nodes: int = 200
    pairs: int = 100_000
    lp_steps: int = 20_000


@dataclass(frozen=True)
class RecombinationParams:
    """Set partitioning over the regions that the search has seen.

    Attributes:
        regions_per_area: the pool keeps the latest regions, until an area lies in so many on average.
        steps_per_row: simplex steps on the LP relaxation, which is mostly integral.
        branched, nodes: where it is not, so many further regions go into so many nodes of branch and bound.
        branching_work: what that counts as, in passes over the matrix.
    """

    regions_per_area: int = 60
    steps_per_row: int = 10
    branched: int = 60
    nodes: int = 10
    branching_work: float = 20
