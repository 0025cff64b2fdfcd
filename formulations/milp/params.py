"""The settings of the surrogate MILP."""

from dataclasses import dataclass

from regionopt.support.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class MilpParams(Settings):
    """How much work the surrogate MILP does on one linearisation, at an effort of 1.

    Where a limit ends HiGHS's work early, its last point is rounded. Higher limits give the search better starting
    divisions, and take longer.

    Attributes:
        lp_steps: the maximum number of simplex iterations on the LP relaxation, over all rounds; at least 1. It is
            multiplied by the effort.
        lp_rounds: the maximum number of rounds of cuts on the LP relaxation; at least 1.
        mip_rows: branch and bound is tried only on a model with at most ``mip_rows * effort`` rows, or twice as many
            when rounding has failed, since it costs much more than rounding; at least 0.
        mip_rounds: the maximum number of rounds of cuts on the MILP; at least 1.
        mip_nodes: the maximum number of nodes in each of those rounds; at least 1. It is multiplied by an effort above
            1, as are the numbers of rounds.
        tangents: the maximum number of weighted sums of infections, such as caps by province, that are linearised at a
            time; at least 0. Each takes an adjoint pass. Those furthest from their limits are held constant.
        repairs: how many times a solution that the simulator rejects is repaired under the tangent at that solution;
            at least 0.
    """

    lp_steps: int = setting(400, 1)
    lp_rounds: int = setting(10, 1)
    mip_rows: int = setting(60)
    mip_rounds: int = setting(3, 1)
    mip_nodes: int = setting(20, 1)
    tangents: int = setting(16)
    repairs: int = setting(4)
