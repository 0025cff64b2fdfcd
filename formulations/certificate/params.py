"""What tunes the certified bound. No value here can make it wrong, only looser or slower."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParams:
    """Gaps are shares of the incumbent's cost. Work is counted, never timed. All is for an effort of 1."""

    wide_gap: float = 0.02  # is explained in a note

    # Branching
    small_gap: float = 5e-3  # is not worth a split
    max_splits: int = 2
    split_work: int = 60_000  # the most splits times pairs of areas
    split_effort: float = 0.3  # for each half, which starts from its parent's multipliers
    split_stall: float = 0.05  # a split that closes less of the gap is the last
    max_root_effort: float = 4.0  # more goes to splits alone

    # Steps on the simulator
    search_steps: tuple[int, int] = (48, 96)  # the fewest and the most, unless they stall
    search_work: int = 60_000_000  # between those limits, the pairs that they visit
    search_share: float = 0.4  # their share of the time that a limit leaves
    search_patience: int = 12  # they end when so many steps ...
    search_stall: float = 3e-4  # ... change the cost by less than this share
    at_rest: float = 1e-3  # a smaller move ends them too
    strides: tuple[float, float] = (1.0, 4.0)  # the shortest and the longest, in units of each variable's scale
    stride_cut: float = 0.7  # after a step that mostly undoes the last
    least_scale: float = 0.02  # added to every scale, as a share of their mean
    representative_scale: float = 100.0  # times the least: they cost nothing themselves, and would swing wildly

    # Prices of rows on mobility or infections
    longest_stride: float = 0.5  # the largest relative change in a step
    stride_growth: float = 1.1  # while a price keeps its direction
    price_range: float = 1e6  # how far from a typical price they may go

    # The pool of other rows
    separation_interval: int = 6  # steps between looks for violated rows
    idle_rounds: int = 1  # a row is dropped when more looks running find it without a multiplier
    sweeps: int = 3  # over the rows, for one projection
    detours: int = 24  # triangles are sought through so many of a block's busiest neighbours
    violation: float = 0.05  # a triangle that is violated by less is left out
    tree_violation: float = 0.02  # likewise for a tree
    tree_degree: int = 16  # trees grow through so many of a block's busiest neighbours
    toll: float = 0.2  # lengthens the lightest links, since a row on those is met at no cost
    toll_scale: float = 3.0  # links with so many times the mean scale pay half of it
    tree_work: int = 1_000_000  # the most links that one look visits, for each family of rows
    tree_terms: int = 100_000  # the most terms that it finds
    reach: int = 50  # the most blocks in a neighbourhood that a connected region must fill or leave
    count_reach: int = 15  # likewise, in rows for the number of regions

    # Steps on cuts
    nearly_whole: float = 0.1  # a variable this near to 0 or 1 may be fixed there
    damping: float = 0.85  # the share of the multipliers that fixing uses: in full they leave ties
    fixing_rounds: int = 30
    fixing_stall: float = 0.005  # a round that fixes less of the free trips is the last
    max_hops: int = 40
    max_link_hops: int = 40_000_000  # a cut keeps one number for every link and hop
    negligible_hop: float = 1e-3  # hops end once the rest could add no more than this share of the most infections
    cuts: tuple[int, int] = (20, 60)  # the fewest and the most for a box, unless they stall
    cut_work: int = 600_000_000  # between those limits, the links that they visit
    cut_stride: float = 2.0  # falls with the root of the count
    cut_patience: int = 6  # cutting ends when so many cuts ...
    cut_stall: float = 5e-5  # ... raise the bound by less than this share


PARAMS = BoundParams()
