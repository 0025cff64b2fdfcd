"""The settings of the certified bound."""

from dataclasses import dataclass

from regionopt.support.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class BoundParams(Settings):
    """How much work the certified bound does. No value can make it wrong, only looser or slower.

    The values are those at an effort of 1. The steps are those of the proof in docs/bounds.md.

    Attributes:
        target_gap: the gap, as a share of the incumbent's total cost, at which branching (step 7) stops; 0 to 1. The
            threshold in force is ``target_gap / effort``.
        max_splits: the maximum number of boxes that branching splits; 0 turns branching off. The number in force is
            ``effort * min(max_splits, 60,000 / pairs of areas with trips)``, where ``effort`` counts half a unit less
            under constraints on sizes or counts, and a whole unit less under one on trip loss.
        max_gradient_steps: the maximum number of projected gradient steps on the simulator (step 6); at least 1. More
            steps give better multipliers, which matters most under constraints. It is multiplied by the effort, up to
            4, and lowered towards 48 in very large countries.
        max_cuts: the maximum number of cuts that are averaged into the bound (step 6); at least 1. It is multiplied by
            the effort, up to 4, and lowered towards 20 in very large countries.
        max_hops: the maximum number of trips in a chain of infections that a cut accounts for (step 4); at least 1.
            Time and memory for a cut grow in proportion. Hops that add next to nothing are left out in any case.
    """

    target_gap: float = setting(5e-3, 0, 1)
    max_splits: int = setting(2)
    max_gradient_steps: int = setting(96, 1)
    max_cuts: int = setting(60, 1)
    max_hops: int = setting(40, 1)
