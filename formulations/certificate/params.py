"""What tunes the certified bound. No value here can make it wrong, only looser or slower."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParams:
    """Gaps are shares of the incumbent's cost. Work is counted, never timed."""

    negligible_gap: float = 1e-5  # ends all work
    small_gap: float = 5e-3  # is not worth a split
    wide_gap: float = 0.02  # is explained in a note
    max_splits: int = 2
    split_work: int = 60_000  # the most splits times pairs of areas
    split_stall: float = 0.05  # a split that closes less of the gap is the last
    search_steps: tuple[int, int] = (48, 96)  # the fewest and the most steps of the multiplier search
    search_work: int = 60_000_000  # between those limits, the pairs that its steps visit
    search_share: float = 0.4  # its share of the time that a limit leaves
    separation_interval: int = 6  # its steps between looks for violated rows
    at_rest: float = 1e-3  # a smaller move ends it
    detours: int = 24  # triangles are sought through so many of a block's busiest neighbours
    violation: float = 0.05  # a triangle that is violated by less is left out
    damping: float = 0.85  # the share of the multipliers used: in full they leave ties, where cuts are weakest
    fixing_rounds: int = 30
    fixing_stall: float = 0.005  # a round that fixes less of the free trips is the last
    max_hops: int = 40
    max_link_hops: int = 40_000_000  # a cut keeps one number for every link and hop
    negligible_hop: float = 1e-3  # hops end once the rest could add no more than this share of the most infections
    cuts: tuple[int, int] = (20, 60)  # the fewest and the most cuts for a box
    cut_work: int = 600_000_000  # between those limits, the links that they visit
    split_share: float = 0.5
    toll: float = 0.02
    toll_scale: float = 1.0
    tree_degree: int = 24
    tree_violation: float = 0.02
    tree_work: int = 1_000_000
    tree_terms: int = 100_000
    reach: int = 100
    count_reach: int = 30
    longest_stride: float = 0.5
    stride_growth: float = 1.1
    price_range: float = 1e6
    order: float = 1
    anchor: int = 1
    least_scale: float = 0.02
    rep_scale: float = 100
    stride: float = 1.0
    decay: float = 1e9
    cut_stride: float = 1.0
    cut_decay: float = 1.0
    fixing_slack: float = 0.0
    whole: float = 0.9
    patience: int = 0
    toll_power: float = 1
    sweeps: int = 3
    forgetting: float = 2
    cut_patience: int = 5  # cutting ends when so many cuts ...
    cut_stall: float = 3e-5  # ... raise the bound by less than this share


PARAMS = BoundParams()
